//! Telling the user of a task that a command's word hides.

use std::path::Path;

use kiln_proto::{QueryRequest, QueryResponse};

use crate::arguments::CommandLine;
use crate::model;
use crate::render::Printer;

const SCRIPTS: [&str; 4] = ["settings.gradle", "settings.gradle.kts", "build.gradle", "build.gradle.kts"];

/// It puts the question into its own request, which spares a call.
const ASKS_ITSELF: &str = "query";

/// Outside a build no daemon is started for this. A build that is broken is for the command to report, if it needs one.
pub fn look_for(word: &str, line: &CommandLine, printer: &mut Printer) {
    if word == ASKS_ITSELF || !is_in_build(Path::new(&line.invocation.project_dir)) {
        return;
    }
    let request = QueryRequest { task_names: vec![word.to_owned()], omit_projects: true, ..QueryRequest::default() };
    if let Ok(response) = model::query(line, request, printer) {
        mention(word, &response, printer);
    }
}

pub fn mention(word: &str, response: &QueryResponse, printer: &mut Printer) {
    let own = format!("{}:{word}", response.current_project.trim_end_matches(':'));
    let tasks = &response.named_tasks;
    if let Some(task) = tasks.iter().find(|task| **task == own).or(tasks.first()) {
        printer.notice(&format!("note: '{word}' is kiln's own command. The build's task runs as kiln {task}"));
    }
}

fn is_in_build(project_dir: &Path) -> bool {
    let start = std::env::current_dir().and_then(|dir| dir.join(project_dir).canonicalize());
    start.is_ok_and(|start| start.ancestors().any(|dir| SCRIPTS.iter().any(|name| dir.join(name).is_file())))
}
