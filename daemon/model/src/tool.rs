//! Programs from a resolved classpath, such as compilers and checkers, that run in a JVM which is kept warm.

use std::path::PathBuf;

use serde::Serialize;

use crate::{FileSource, InputFiles, Jdk, Output};

/// The names and texts of Java files.
pub type JavaSources = &'static [(&'static str, &'static str)];

/// A call of a class's `main`. Returning is success, and a `kiln.tool.ToolFailure` is the task's failure as it stands.
/// `System.exit` works too, at the price of the warm JVM.
///
/// The tool's classes stay loaded for later calls.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct ToolAction {
    /// As messages call it: "Checkstyle", "The Groovy compiler".
    pub name: String,
    pub jdk: Jdk,
    pub jvm_arguments: Vec<String>,
    /// Without one it runs in an empty directory, in a JVM that all builds can share.
    pub working_dir: Option<PathBuf>,
    pub classpath: Vec<FileSource>,
    /// kiln's own code for calling the tool. It is compiled against the classpath, once, and loaded with it.
    pub driver: JavaSources,
    /// The driver's or the tool's.
    pub main_class: String,
    pub arguments: Vec<ToolArgument>,
    #[serde(skip)]
    pub inputs: Vec<InputFiles>,
    #[serde(skip)]
    pub outputs: Vec<Output>,
    /// What the task wrote last time is deleted first.
    pub removes_former_outputs: bool,
    /// Return standard output in the result instead of showing it.
    pub capture_output: bool,
    /// A failure of the tool is only an exit code in the result.
    pub ignore_exit_value: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum ToolArgument {
    Text(String),
    /// An argument for each regular file of the input with this name.
    Files(String),
    /// One argument: the entries of the input with this name that exist, joined as a classpath.
    SearchPath(String),
}

impl ToolAction {
    pub fn new(name: &str, jdk: Jdk, classpath: Vec<FileSource>, main_class: &str) -> Self {
        Self {
            name: name.to_owned(),
            jdk,
            jvm_arguments: Vec::new(),
            working_dir: None,
            classpath,
            driver: &[],
            main_class: main_class.to_owned(),
            arguments: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            removes_former_outputs: true,
            capture_output: false,
            ignore_exit_value: false,
        }
    }
}

impl From<String> for ToolArgument {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for ToolArgument {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}
