//! Tasks that have the name of a command.

use kiln_proto::{QueryRequest, QueryResponse};

use crate::arguments::CommandLine;
use crate::model;
use crate::render::Printer;

/// They put the question into their own request, which spares an evaluation.
const ASK_THEMSELVES: [&str; 2] = ["query", "doctor"];

/// Tells the user of a task that the command hides.
pub fn look_for(word: &str, line: &CommandLine, printer: &mut Printer) {
    if let Some(response) = (!ASK_THEMSELVES.contains(&word)).then(|| ask(word, line, printer)).flatten() {
        mention(word, &response, printer);
    }
}

pub fn exists(word: &str, line: &CommandLine, printer: &mut Printer) -> bool {
    ask(word, line, printer).is_some_and(|response| !response.named_tasks.is_empty())
}

/// Outside a build no daemon is started for this. A build that is broken is for the command to report, if it needs one.
fn ask(word: &str, line: &CommandLine, printer: &mut Printer) -> Option<QueryResponse> {
    let request = QueryRequest { task_names: vec![word.to_owned()], omit_projects: true, ..QueryRequest::default() };
    is_in_build(line).then(|| model::query(line, request, printer).ok())?
}

pub fn mention(word: &str, response: &QueryResponse, printer: &mut Printer) {
    let own = format!("{}:{word}", response.current_project.trim_end_matches(':'));
    let tasks = &response.named_tasks;
    if let Some(task) = tasks.iter().find(|task| **task == own).or(tasks.first()) {
        printer.notice(&format!("note: '{word}' is kiln's own command. The build's task runs as kiln {task}"));
    }
}

pub fn is_in_build(line: &CommandLine) -> bool {
    let start = std::env::current_dir().and_then(|dir| dir.join(&line.invocation.project_dir).canonicalize());
    start.is_ok_and(|start| kiln_shared::layout::root_of(&start).is_some())
}
