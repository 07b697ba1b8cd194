//! The suite that needs programs besides Rust and a JDK. It runs with `--ignored`, and fails where one is missing.

pub const MODULES: &[&[crate::Test]] = &[];
