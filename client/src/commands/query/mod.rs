//! `kiln query`: the model, a classpath, or the owners of files.

mod text;

use clap::{Parser, Subcommand, ValueEnum};
use kiln_proto::{Classpath, Failure, Part, QueryRequest, QueryResponse};
use kiln_shared::exit_code;

use super::namesakes;
use crate::arguments::CommandLine;
use crate::error::Error;
use crate::render::Printer;
use crate::{json, model};

/// Prints what the build consists of.
#[derive(Parser)]
#[command(bin_name = "kiln query")]
pub struct Arguments {
    #[command(subcommand)]
    subject: Option<Subject>,
    /// Paths of projects. The default is all of them.
    projects: Vec<String>,
    /// Print these parts in place of source-sets, classpaths, tasks and configurations.
    #[arg(long, value_delimiter = ',')]
    parts: Vec<PartName>,
    /// Narrow configurations, graphs and files to this configuration.
    #[arg(long = "configuration")]
    configurations: Vec<String>,
    /// Print JSON.
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Subject {
    /// Prints a configuration's files, one a line, in order.
    Classpath {
        project: String,
        configuration: String,
        /// Add the source jar of each file that has one, after a tab.
        #[arg(long)]
        sources: bool,
    },
    /// Prints the project and source set of each file.
    Owner {
        #[arg(required = true)]
        files: Vec<String>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum PartName {
    Projects = Part::Unspecified as isize,
    SourceSets = Part::SourceSets as isize,
    Classpaths = Part::Classpaths as isize,
    Tasks = Part::Tasks as isize,
    Configurations = Part::Configurations as isize,
    Graphs = Part::Graphs as isize,
    Files = Part::Files as isize,
    Launches = Part::Launches as isize,
    SourceJars = Part::SourceJars as isize,
}

const USUAL_PARTS: [PartName; 3] = [PartName::Classpaths, PartName::Tasks, PartName::Configurations];

pub fn run(line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    let Some(arguments) = super::parse::<Arguments>(&line, printer)? else { return Ok(exit_code::SUCCESS) };
    let word = &line.build.task_arguments[0];
    let request = QueryRequest { task_names: vec![word.clone()], ..arguments.request() };
    let mut response = model::query(&line, request, printer)?;
    namesakes::mention(word, &response, printer);
    response.named_tasks.clear();

    let has_answer = response.stale || response.failure.is_none();
    printer.out(&match &arguments.subject {
        _ if arguments.json => json::text("kiln.v1.QueryResponse", &response),
        _ if !has_answer => String::new(),
        Some(Subject::Classpath { .. }) => classpaths(&response).map(text::files).collect(),
        Some(Subject::Owner { files }) => text::owners(files, &response.owners),
        None => text::model(&response),
    });
    if response.stale {
        printer.notice("warning: This answer is stale. It comes from the last evaluation that succeeded.");
    }
    let failures = failures(&response);
    failures.iter().for_each(|failure| printer.failure(failure));
    Ok(if failures.is_empty() { exit_code::SUCCESS } else { exit_code::FAILURE })
}

impl Arguments {
    fn request(&self) -> QueryRequest {
        match &self.subject {
            Some(Subject::Classpath { project, configuration, sources }) => QueryRequest {
                projects: vec![project.clone()],
                parts: [Part::Files].into_iter().chain(sources.then_some(Part::SourceJars)).map(i32::from).collect(),
                configurations: vec![configuration.clone()],
                ..QueryRequest::default()
            },
            Some(Subject::Owner { files }) => {
                QueryRequest { owned_files: files.clone(), omit_projects: true, ..QueryRequest::default() }
            }
            None => {
                let parts = if self.parts.is_empty() { &USUAL_PARTS[..] } else { &self.parts };
                QueryRequest {
                    projects: self.projects.clone(),
                    parts: parts.iter().map(|part| *part as i32).filter(|part| *part != 0).collect(),
                    configurations: self.configurations.clone(),
                    ..QueryRequest::default()
                }
            }
        }
    }
}

fn classpaths(response: &QueryResponse) -> impl Iterator<Item = &Classpath> {
    response.projects.iter().flat_map(|project| {
        let sets = project.source_sets.iter();
        let of_sets = sets.flat_map(|set| [&set.compile_classpath, &set.runtime_classpath, &set.processor_path]);
        let of_configurations = project.configurations.iter().map(|configuration| &configuration.files);
        of_sets.chain(of_configurations).chain(project.launches.iter().map(|launch| &launch.classpath)).flatten()
    })
}

/// Each once, though a missing module is missing from many classpaths.
fn failures(response: &QueryResponse) -> Vec<&Failure> {
    let mut all: Vec<&Failure> = response.failure.iter().collect();
    for project in &response.projects {
        all.extend(project.failures.iter().chain(project.tasks.iter().flat_map(|task| &task.failure)));
        for graph in project.configurations.iter().flat_map(|configuration| &configuration.graph) {
            let edges = graph.components.iter().flat_map(|component| &component.dependencies);
            all.extend(graph.failures.iter().chain(edges.flat_map(|edge| &edge.failure)));
        }
    }
    all.extend(classpaths(response).flat_map(|classpath| &classpath.failures));
    let mut seen = std::collections::HashSet::new();
    all.retain(|failure| seen.insert((failure.message.lines().next(), &failure.causes, &failure.location)));
    all
}
