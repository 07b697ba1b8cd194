//! The suite that needs programs besides Rust and a JDK. It runs with `--ignored`, and fails where one is missing.

mod containers;
mod git;
mod graph_viewers;
mod grpc_clients;
mod installation;
mod other_user;
mod publishing;
mod teams;

pub const MODULES: &[&[crate::Test]] = &[
    containers::TESTS,
    git::TESTS,
    graph_viewers::TESTS,
    grpc_clients::TESTS,
    other_user::TESTS,
    installation::TESTS,
    publishing::TESTS,
    teams::execution::TESTS,
    teams::grpc_cache::TESTS,
    teams::http_cache::TESTS,
];
