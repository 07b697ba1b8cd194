//! The language, tested through the embedding API.

mod cases;
mod embedding;
mod harness;
mod java;
mod kotlin;
mod robustness;
