//! The repository layer against real directories, and real servers on loopback.

mod caching;
mod faults;
mod fixture;
mod metadata;
mod network;
mod server;
mod verification;
