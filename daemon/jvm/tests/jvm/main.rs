//! The crate against a real JDK, the one that `JAVA_HOME` or the `PATH` gives.

mod abi;
mod compile;
mod fixture;
mod incremental;
mod jdk;
mod process;
mod programs;
mod tool;
