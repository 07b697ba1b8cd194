//! `kiln graph`: projects, tasks or dependencies, drawn as DOT, Mermaid, JSON or a page of HTML.

mod dependencies;
mod drawing;
mod formats;
mod projects;
mod tasks;

use std::path::{Path, PathBuf};

use clap::{Parser, Subcommand, ValueEnum};
use kiln_proto::{Part, QueryRequest};
use kiln_shared::exit_code;

use super::components::{is_broken, keep_current_projects};
use crate::arguments::CommandLine;
use crate::error::Error;
use crate::model;
use crate::render::Printer;

/// Draws the build's projects, tasks or dependencies.
#[derive(Parser)]
#[command(bin_name = "kiln graph")]
pub struct Arguments {
    #[command(subcommand)]
    subject: Option<Subject>,
    /// The default is what the name of the output file suggests, or else dot.
    #[arg(long, global = true)]
    format: Option<Format>,
    /// The same as --format json.
    #[arg(long, global = true, conflicts_with = "format")]
    json: bool,
    /// Write this file in place of standard output.
    #[arg(long, global = true, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Subject {
    /// Which project depends on which. This is the default.
    Projects,
    /// These tasks and all that they need, or else every task.
    Tasks { tasks: Vec<String> },
    /// The resolved graph of a configuration.
    Dependencies {
        /// The default is the current project and those below it.
        project: Option<String>,
        #[arg(default_value = "runtimeClasspath")]
        configuration: String,
        /// Names the configuration without naming a project.
        #[arg(long = "configuration", value_name = "NAME", conflicts_with = "configuration")]
        named_configuration: Option<String>,
        /// Also draw constraints, such as those of a platform.
        #[arg(long)]
        constraints: bool,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Dot,
    Mermaid,
    Html,
    Json,
}

impl Format {
    fn of_file(file: &Path) -> Option<Self> {
        match file.extension()?.to_str()? {
            "mmd" => Some(Self::Mermaid),
            "htm" => Some(Self::Html),
            name => Self::from_str(name, true).ok(),
        }
    }
}

pub fn run(line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    let Some(arguments) = super::parse::<Arguments>(&line, printer)? else { return Ok(exit_code::SUCCESS) };
    let subject = arguments.subject.unwrap_or(Subject::Projects);
    let request = subject.request();
    let configuration = request.configurations.concat();
    let mut response = model::query(&line, request, printer)?;
    if is_broken(response.failure.as_ref(), printer) {
        return Ok(exit_code::FAILURE);
    }
    let drawing = match &subject {
        Subject::Projects => projects::draw(&response),
        Subject::Tasks { tasks } => tasks::draw(&response, tasks)?,
        Subject::Dependencies { project, constraints, .. } => {
            if project.is_none() {
                keep_current_projects(&mut response);
            }
            dependencies::draw(&response, &configuration, *constraints)?
        }
    };
    let asked = arguments.format.or(arguments.json.then_some(Format::Json));
    let text = match asked.or(arguments.output.as_deref().and_then(Format::of_file)).unwrap_or(Format::Dot) {
        Format::Dot => formats::dot(&drawing),
        Format::Mermaid => formats::mermaid(&drawing),
        Format::Html => formats::html(&drawing),
        Format::Json => format!("{:#}\n", serde_json::json!(drawing)),
    };
    match &arguments.output {
        Some(file) => std::fs::write(file, text).map_err(Error::io(&format!("write {}", file.display())))?,
        None => printer.out(&text),
    }
    drawing.failures.iter().for_each(|failure| printer.failure(failure));
    Ok(if drawing.failures.is_empty() { exit_code::SUCCESS } else { exit_code::FAILURE })
}

impl Subject {
    fn request(&self) -> QueryRequest {
        let only = |part: Part| QueryRequest { parts: vec![part.into()], ..QueryRequest::default() };
        match self {
            Self::Projects => only(Part::Configurations),
            Self::Tasks { .. } => only(Part::Tasks),
            Self::Dependencies { project, configuration, named_configuration, .. } => QueryRequest {
                projects: Vec::from_iter(project.clone()),
                configurations: vec![named_configuration.as_ref().unwrap_or(configuration).clone()],
                ..only(Part::Graphs)
            },
        }
    }
}
