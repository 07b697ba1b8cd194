//! Shared caches and remote execution, against real servers on 127.0.0.1.

pub mod execution;
pub mod grpc_cache;
pub mod http_cache;
mod relay;
mod servers;
