//! `kiln advise`: compiles, and says which declarations of dependencies to change.

use clap::Parser;
use kiln_proto::advisor_client::AdvisorClient;
use kiln_proto::{Advice, AdviceKind, AdviseRequest, AdviseResponse, LogLevel, Part, QueryRequest};
use kiln_shared::{Home, exit_code};

use super::components::{as_subject, is_broken, keep_current_projects};
use crate::arguments::CommandLine;
use crate::error::Error;
use crate::invocation::invocation;
use crate::reach::{self, addressed};
use crate::render::{Printer, counted};
use crate::{block_on, build, json, model};

/// Compares the declared dependencies with what the classes use.
#[derive(Parser)]
#[command(bin_name = "kiln advise")]
pub struct Arguments {
    /// Paths of projects. The default is the current project and those below it.
    projects: Vec<String>,
    /// Exit with 1 if there is any advice.
    #[arg(long)]
    check: bool,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

pub fn run(line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    let Some(arguments) = super::parse::<Arguments>(&line, printer)? else { return Ok(exit_code::SUCCESS) };
    let parts = vec![Part::SourceSets.into()];
    let mut model = model::query(
        &line,
        QueryRequest { projects: arguments.projects.clone(), parts, ..Default::default() },
        printer,
    )?;
    if is_broken(model.failure.as_ref(), printer) {
        return Ok(exit_code::FAILURE);
    }
    if arguments.projects.is_empty() {
        keep_current_projects(&mut model);
    }
    let sets = model.projects.iter().flat_map(|project| &project.source_sets);
    let code = compile(&line, sets.map(|set| set.classes_task.clone()).collect())?;
    if code != exit_code::SUCCESS {
        return Ok(code);
    }
    let response = ask(&line, model.projects.into_iter().map(|project| project.path).collect(), printer)?;
    if arguments.json {
        printer.out(&json::text("kiln.v1.AdviseResponse", &response));
    } else {
        print(&response, printer);
    }
    response.failures.iter().for_each(|failure| printer.failure(failure));
    let has_failed = !response.failures.is_empty() || arguments.check && !response.advice.is_empty();
    Ok(if has_failed { exit_code::FAILURE } else { exit_code::SUCCESS })
}

/// What the build prints goes to standard error, which leaves standard output to the advice.
fn compile(line: &CommandLine, tasks: Vec<String>) -> Result<u8, Error> {
    if tasks.is_empty() {
        return Ok(exit_code::SUCCESS);
    }
    let mut line = line.clone();
    line.build.task_arguments = tasks;
    if line.build.log_level() == LogLevel::Lifecycle {
        line.build.set_log_level(LogLevel::Quiet);
    }
    let mut printer = Printer::aside();
    let code = block_on(build::run(&Home::from_environment()?, line, &mut printer));
    printer.close();
    code
}

fn ask(line: &CommandLine, projects: Vec<String>, printer: &mut Printer) -> Result<AdviseResponse, Error> {
    let request =
        AdviseRequest { invocation: Some(invocation(line)?), projects, init_scripts: line.build.init_scripts.clone() };
    reach::ask(line, printer, async |channel, build_id| {
        let mut client = AdvisorClient::new(channel).max_decoding_message_size(usize::MAX);
        client.advise(addressed(request.clone(), build_id)).await
    })
}

fn print(response: &AdviseResponse, printer: &mut Printer) {
    for advice in &response.advice {
        printer.out(&format!("In {}, {}\n", as_subject(&advice.project), finding(advice)));
        advice.location.iter().for_each(|location| printer.source(location));
        printer.out(&format!("{}\n\n", remedy(advice)));
    }
    match response.advice.len() {
        0 if response.failures.is_empty() => printer.out("The declared dependencies match what the classes use.\n"),
        0 => {}
        count => printer.out(&format!("{} to make.\n", counted(count as u32, "change"))),
    }
}

fn finding(advice: &Advice) -> String {
    let Advice { source_set, user_class, used_class, .. } = advice;
    let dependency = as_subject(&advice.dependency);
    match advice.kind() {
        AdviceKind::NeedlessApi => format!("{dependency} is in no public declaration of {source_set}."),
        AdviceKind::LeakedImplementation => {
            format!("{dependency} leaks into the API: {user_class} shows {used_class}.")
        }
        AdviceKind::Unused | AdviceKind::Unspecified => format!("{dependency} is not used by {source_set}."),
        AdviceKind::Undeclared => {
            format!("{dependency} is used without being declared: {user_class} uses {used_class}.")
        }
    }
}

fn remedy(advice: &Advice) -> String {
    let Advice { dependency, configuration, wanted_configuration: wanted, .. } = advice;
    if wanted.is_empty() {
        return "Remove it, or make it runtimeOnly if it is only loaded at run time.".to_owned();
    } else if !configuration.is_empty() {
        return format!("Change {configuration} to {wanted}.");
    }
    let is_kotlin = advice.location.as_ref().is_some_and(|location| location.file.ends_with(".kts"));
    let quoted = if is_kotlin { format!("\"{dependency}\"") } else { format!("'{dependency}'") };
    let notation = if dependency.starts_with(':') { format!("project({quoted})") } else { quoted };
    let declaration = if is_kotlin { format!("{wanted}({notation})") } else { format!("{wanted} {notation}") };
    format!("It comes through that line. Add: {declaration}")
}
