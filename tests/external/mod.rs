//! The suite that needs programs besides Rust and a JDK. It runs with `--ignored`, and fails where one is missing.

mod http_cache;

pub const MODULES: &[&[crate::Test]] = &[http_cache::TESTS];
