//! The built-in work of a task.
//!
//! An action is all that its tool needs. It implies its own inputs and outputs, so the one description is
//! fingerprinted, explained and run.

use std::path::PathBuf;

use serde::Serialize;

use crate::{
    CompileAction, CopyAction, ExecAction, FileSource, JavaExecAction, JavadocAction, StartScriptsAction, TestAction,
    ToolAction,
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Action {
    Compile(Box<CompileAction>),
    Javadoc(Box<JavadocAction>),
    Test(Box<TestAction>),
    JavaExec(Box<JavaExecAction>),
    Tool(Box<ToolAction>),
    StartScripts(Box<StartScriptsAction>),
    Exec(Box<ExecAction>),
    Copy(Box<CopyAction>),
    /// Has no outputs, so it always runs, and is up to date when there was nothing to delete.
    Delete {
        targets: Vec<FileSource>,
        follow_links: bool,
    },
    /// Writes one HTML report on the XML results of test tasks.
    TestReport {
        results: Vec<FileSource>,
        destination: PathBuf,
    },
    /// Writes a generated file.
    Write {
        file: PathBuf,
        content: Vec<u8>,
    },
    /// Writes the name of the one main class in the first directory that has any, or else nothing. A class with the
    /// annotation goes before the others.
    FindMainClass {
        directories: Vec<FileSource>,
        annotation: String,
        file: PathBuf,
    },
    /// Prints a report. Always runs.
    Print(String),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ActionResult {
    pub did_work: bool,
    pub exit_code: Option<i32>,
    pub captured_output: Vec<u8>,
    pub captured_error: Vec<u8>,
}

impl ActionResult {
    pub fn worked(did_work: bool) -> Self {
        Self { did_work, ..Self::default() }
    }
}
