//! The suite that needs programs besides Rust and a JDK. It runs with `--ignored`, and fails where one is missing.

mod git;
mod graph_viewers;
mod grpc_clients;
mod http_cache;
mod publishing;

pub const MODULES: &[&[crate::Test]] =
    &[git::TESTS, graph_viewers::TESTS, grpc_clients::TESTS, http_cache::TESTS, publishing::TESTS];
