//! `kiln why TASK`: which input made a task run, the last time that it did.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use clap::Parser;
use kiln_proto::history_client::HistoryClient;
use kiln_proto::{ExplainRequest, ExplainResponse, Outcome, QueryRequest, TaskRun};
use kiln_shared::exit_code;
use serde::Deserialize;
use serde_json::json;

use super::why_module::{self, Question};
use crate::arguments::CommandLine;
use crate::error::Error;
use crate::invocation::invocation;
use crate::reach::{addressed, ask};
use crate::render::{Printer, terse_duration};
use crate::{json, model};

const MOST_REASONS_SHOWN: usize = 10;

/// Says which input made a task run, or who brought a module in.
#[derive(Parser)]
#[command(bin_name = "kiln why")]
pub struct Arguments {
    /// A task's name or path, or a module as GROUP:NAME.
    subject: String,
    /// For a task: name the parts of its cache key that differ from those in this output of `kiln why --json`.
    #[arg(long, value_name = "FILE", conflicts_with_all = ["projects", "configurations"])]
    compare: Option<PathBuf>,
    /// For a module: look in this project only.
    #[arg(long = "project", value_name = "PATH")]
    projects: Vec<String>,
    /// For a module: look in this configuration only.
    #[arg(long = "configuration", value_name = "NAME")]
    configurations: Vec<String>,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

/// What `--compare` needs of this command's JSON.
#[derive(Deserialize)]
struct Saved {
    runs: Vec<SavedRun>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SavedRun {
    task: String,
    cache_key_parts: Vec<SavedPart>,
}

#[derive(Deserialize)]
struct SavedPart {
    name: String,
    digest: String,
}

pub fn run(line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    let Some(arguments) = super::parse::<Arguments>(&line, printer)? else { return Ok(exit_code::SUCCESS) };
    let name = arguments.subject.rsplit(':').next().unwrap_or_default().to_owned();
    let request = ExplainRequest { invocation: Some(invocation(&line)?), task_name: name.clone() };
    let mut answer = ask(&line, printer, async |channel, build_id| {
        let mut client = HistoryClient::new(channel).max_decoding_message_size(usize::MAX);
        client.explain(addressed(request.clone(), build_id)).await
    })?;
    let question = QueryRequest { task_names: vec![name], omit_projects: true, ..QueryRequest::default() };
    let build = model::query(&line, question, printer)?;
    let is_meant = |task: &str| selects(&arguments.subject, &build.current_project, task);
    answer.runs.retain(|run| is_meant(&run.task));
    let is_task = !answer.runs.is_empty() || build.named_tasks.iter().any(|task| is_meant(task));
    // `app:test` could be either. It is the task, unless an option asks about a module.
    let is_narrowed = !arguments.projects.is_empty() || !arguments.configurations.is_empty();
    if is_narrowed || !is_task && arguments.compare.is_none() && arguments.subject.find(':').is_some_and(|at| at > 0) {
        let Arguments { subject: module, projects, configurations, json, .. } = arguments;
        return why_module::explain(&line, &Question { module, projects, configurations, json }, printer);
    }
    if !is_task {
        // The history outlasts a broken script, so that matters only now.
        if let Some(failure) = answer.failure.or(build.failure) {
            printer.failure(&failure);
            return Ok(exit_code::FAILURE);
        }
        return Err(Error::usage(format!("The build has no task '{}'.", arguments.subject))
            .hint("Give a task's whole name or path, or a module as GROUP:NAME. kiln tasks --all lists the tasks."));
    }
    printer.out(&match &arguments.compare {
        Some(file) => compare(&answer, file, arguments.json)?,
        None if arguments.json => json::text("kiln.v1.ExplainResponse", &answer),
        None if answer.runs.is_empty() => {
            format!("{} has never had work to do here, as far as kiln remembers.\n", arguments.subject)
        }
        None => answer.runs.iter().map(describe).collect(),
    });
    Ok(exit_code::SUCCESS)
}

/// As on a build's command line: a bare name stands for the tasks of the current project and of those below it.
fn selects(word: &str, current_project: &str, task: &str) -> bool {
    let own = format!("{}:", current_project.trim_end_matches(':'));
    match word.find(':') {
        Some(0) => task == word,
        Some(_) => task.strip_prefix(&own) == Some(word),
        None => task.starts_with(&own),
    }
}

fn describe(run: &TaskRun) -> String {
    let verb = match run.outcome() {
        Outcome::FromCache => "came from the build cache",
        Outcome::Failed => "ran and failed",
        _ => "ran",
    };
    let ago = (UNIX_EPOCH + Duration::from_millis(run.ended_millis)).elapsed().unwrap_or_default();
    let took = Duration::from_millis(run.duration_millis);
    let mut text = format!("{} {verb} {} ago, in {}, because:\n", run.task, terse_duration(ago), terse_duration(took));
    text.extend(run.reasons.iter().take(MOST_REASONS_SHOWN).map(|reason| format!("  {}\n", reason.text)));
    if let others @ 1.. = (run.reason_count as usize).saturating_sub(MOST_REASONS_SHOWN) {
        text += &format!("  and {others} more\n");
    }
    text
}

fn compare(answer: &ExplainResponse, file: &Path, as_json: bool) -> Result<String, Error> {
    let bytes = std::fs::read(file).map_err(Error::io(&format!("read {}", file.display())))?;
    let saved: Saved = serde_json::from_slice(&bytes)
        .map_err(|error| Error::new(format!("{} is not an output of kiln why --json: {error}.", file.display())))?;
    let differences = |own: &TaskRun| {
        let other = saved.runs.iter().find(|it| it.task == own.task && !it.cache_key_parts.is_empty())?;
        let ours: BTreeMap<_, _> = own.cache_key_parts.iter().map(|part| (&part.name, &part.digest)).collect();
        let theirs: BTreeMap<_, _> = other.cache_key_parts.iter().map(|part| (&part.name, &part.digest)).collect();
        let names = ours.keys().chain(theirs.keys()).filter(|name| ours.get(**name) != theirs.get(**name));
        Some((own.task.clone(), names.map(|name| (*name).clone()).collect::<BTreeSet<_>>()))
    };
    let compared: Vec<_> = answer.runs.iter().filter(|run| !run.cache_key.is_empty()).filter_map(differences).collect();
    if compared.is_empty() {
        return Err(Error::new(format!("No such task has a cache key both here and in {}.", file.display()))
            .hint("Run the task with --build-cache in both places first."));
    }
    if as_json {
        let tasks: Vec<_> =
            compared.iter().map(|(task, parts)| json!({"task": task, "differingParts": parts})).collect();
        return Ok(format!("{:#}\n", json!({"tasks": tasks})));
    }
    let describe = |(task, parts): &(String, BTreeSet<String>)| match parts.is_empty() {
        true => format!("{task} has the same cache key.\n"),
        false => {
            parts.iter().fold(format!("The cache key of {task} differs in:\n"), |text, it| text + "  " + it + "\n")
        }
    };
    Ok(compared.iter().map(describe).collect())
}
