//! Describing programs to start: any program, and JVMs.

mod exec;
mod java;

pub(crate) use exec::exec_action;
pub use exec::{EXEC_SPEC, FORK_OPTIONS, environment_changes, exec_result, exec_work, provided_arguments};
pub use java::{JAVA_EXEC_SPEC, JAVA_FORK_OPTIONS, MODULARITY, java_exec_work, jvm_launch, launcher_of};
