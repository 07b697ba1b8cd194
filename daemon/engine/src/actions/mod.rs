//! Carrying out an action, once it has been decided that it runs.

mod delete;
mod java;
mod main_class;
mod sources;
mod tool;

use kiln_files::Files;
use kiln_jvm::{Executor, Overlap, TaskContext, process};
use kiln_model::{Action, ActionHooks, ActionResult, Digest, Event, Failure, LogLevel, Stream};

use crate::incremental::{OutputRecord, Ownership};
use crate::{Engine, copy, disk};

pub(crate) struct Runner<'a> {
    pub engine: &'a Engine,
    pub files: &'a Files,
    pub hooks: &'a dyn ActionHooks,
    pub context: TaskContext<'a>,
    pub executor: Option<&'a dyn Executor>,
}

/// What an action may know of its task's last run.
#[derive(Default)]
pub(crate) struct Former<'a> {
    pub outputs: &'a [OutputRecord],
    /// The outputs are as that run left them, and may be built on.
    pub is_reusable: bool,
    pub tool_state: Option<&'a [u8]>,
    /// Stands for a test task's present inputs beside its classes, for comparison with those of earlier runs.
    pub other_inputs: Option<Digest>,
}

#[derive(Default)]
pub(crate) struct Produced {
    pub result: ActionResult,
    pub ownership: Ownership,
    pub tool_state: Option<Vec<u8>>,
}

impl Runner<'_> {
    /// A program's exit code is left for `check_exit` to judge.
    pub fn run(&self, action: &Action, former: &Former<'_>) -> Result<Produced, Failure> {
        let worked = |()| ActionResult::worked(true);
        let result = match action {
            Action::Compile(compile) => return self.compile(compile, former, Overlap::default()),
            Action::Copy(action) => return copy::run(self, action, former),
            Action::Javadoc(javadoc) => self.javadoc(javadoc).map(worked)?,
            Action::Test(test) => self.test(test, former).map(worked)?,
            Action::JavaExec(exec) => {
                let command = self.engine.jvm.java_exec(exec, &self.paths(&exec.launch.classpath)?)?;
                process::run(&command, self.context)?
            }
            Action::Tool(tool) => self.tool(tool, former)?,
            Action::StartScripts(scripts) => {
                kiln_jvm::write_start_scripts(scripts, &self.paths(&scripts.classpath)?).map(worked)?
            }
            Action::Exec(exec) => process::run(exec, self.context)?,
            Action::Delete { targets, follow_links } => ActionResult::worked(delete::run(targets, *follow_links)?),
            Action::TestReport { results, destination } => {
                kiln_jvm::write_test_report(&self.paths(results)?, destination).map(worked)?
            }
            Action::Write { file, content } => disk::write(file, content).map(worked)?,
            Action::FindMainClass { directories, annotation, file } => {
                let content = self.main_class(directories, annotation)?.into_bytes();
                return self.run(&Action::Write { file: file.clone(), content }, former);
            }
            Action::Print(text) => {
                let (task, bytes) = (self.context.task.cloned(), text.clone().into_bytes());
                self.context.build.console.emit(Event::Output {
                    task,
                    stream: Stream::Out,
                    level: LogLevel::Quiet,
                    bytes,
                });
                worked(())
            }
        };
        Ok(Produced { result, ..Produced::default() })
    }
}

pub(crate) fn check_exit(action: &Action, result: &ActionResult) -> Result<(), Failure> {
    let (exec, program) = match action {
        Action::Exec(exec) => (&**exec, exec.process.program.clone()),
        Action::JavaExec(java) => (&java.exec, java.launch.jdk.tool("java").display().to_string()),
        _ => return Ok(()),
    };
    match result.exit_code {
        Some(code) if code != 0 && !exec.ignore_exit_value => {
            Err(Failure::new(format!("Process 'command '{program}'' finished with non-zero exit value {code}")))
        }
        _ => Ok(()),
    }
}
