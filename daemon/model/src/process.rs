//! Programs that a build starts.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Serialize;

use crate::Environment;

/// Changes to the request's environment, so that a plan does not depend on variables that no script read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct EnvironmentChanges {
    /// Start from nothing instead of the request's variables.
    pub replace: bool,
    /// `None` removes the variable.
    pub variables: BTreeMap<String, Option<String>>,
}

impl EnvironmentChanges {
    pub fn apply(&self, inherited: &Environment) -> Environment {
        let mut environment = if self.replace { Environment::new() } else { inherited.clone() };
        for (name, value) in &self.variables {
            match value {
                Some(value) => environment.insert(name.clone(), value.clone()),
                None => environment.remove(name),
            };
        }
        environment
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct ProcessSpec {
    /// A path, or a name to find on the `PATH`.
    pub program: String,
    pub arguments: Vec<String>,
    pub working_dir: PathBuf,
    pub environment: EnvironmentChanges,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct ExecAction {
    pub process: ProcessSpec,
    /// Run it from the client, which has the terminal. Never set together with `input` or a capture.
    pub foreground: bool,
    pub input: Option<Vec<u8>>,
    /// Return the stream in the result instead of showing it.
    pub capture_output: bool,
    pub capture_error: bool,
    pub ignore_exit_value: bool,
}

impl ExecAction {
    /// Returns both streams and any exit code, for the caller to judge.
    pub fn capturing(process: ProcessSpec) -> Self {
        Self { process, capture_output: true, capture_error: true, ignore_exit_value: true, ..Self::default() }
    }
}
