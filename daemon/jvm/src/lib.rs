//! Toolchains, the compiler worker, class files and test runs.
