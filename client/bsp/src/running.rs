//! `buildTarget/run`.

use std::collections::HashMap;

use kiln_proto::{Launch, Part, RunProgram, program_ended};
use serde::Deserialize;
use serde_json::Value;

use crate::builds::{Build, Status};
use crate::rpc::{self, Code, Result};
use crate::session::{Call, MessageType};
use crate::targets::{Identifier, Selection, entries};
use crate::{jvm, programs, uri};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct RunParams {
    target: Identifier,
    #[serde(flatten)]
    options: ProgramOptions,
}

/// What a request to run and one to test have in common.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ProgramOptions {
    pub arguments: Option<Vec<String>>,
    pub environment_variables: Option<HashMap<String, String>>,
    pub working_directory: Option<String>,
    pub data_kind: Option<String>,
    #[serde(default)]
    pub data: Value,
}

/// From the protocol's Scala extension, which has its only way to name a class.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct MainClass {
    #[serde(alias = "className")]
    class: String,
    arguments: Option<Vec<String>>,
    jvm_options: Option<Vec<String>>,
    /// As `NAME=VALUE`.
    environment_variables: Option<Vec<String>>,
}

pub async fn run(call: &Call, RunParams { target, options }: RunParams) -> Result {
    let working_dir = options.working_directory.as_deref().map(uri::to_path).transpose()?;
    let (arguments, variables) =
        (options.arguments.unwrap_or_default(), options.environment_variables.unwrap_or_default());
    let main_class: Option<MainClass> = match options.data_kind.as_deref() {
        None => None,
        Some("scala-main-class") => Some(rpc::params(options.data)?),
        Some(other) => return Err(Code::InvalidParams.with(format!("kiln cannot run data of the kind {other}."))),
    };
    let selection = Selection::of(call, &[target], &[Part::Classpaths, Part::Launches]).await?;
    let target = selection.targets()?[0];
    let Some(main_class) = main_class else {
        let Some(launch) = target.programs().first().copied() else {
            let advice = "Apply the application plugin, or name a main class.";
            return Err(
                Code::InvalidParams.with(format!("{} has no task that runs a program. {advice}", target.name()))
            );
        };
        let words = [launch.task.clone()].into_iter().chain(arguments_option(&arguments)).collect();
        let mut build = Build::new(call, &selection, words);
        (build.variables, build.program) = (variables, Some((launch.task.as_str(), working_dir)));
        return Ok(build.run().await?.result(call));
    };

    let launch = jvm::launch_of(target, false);
    let tasks = launch.classpath.iter().flat_map(|classpath| classpath.built_by.clone()).collect();
    let built = Build::new(call, &selection, tasks).run().await?;
    if built != Status::Ok {
        return Ok(built.result(call));
    }
    let mut program = main_class.program(launch);
    program.arguments.extend(arguments);
    program.set_variables.extend(variables);
    program.working_dir = working_dir.unwrap_or(program.working_dir);
    let complaint = match programs::run(call, &program).await {
        None => return Ok(Status::Cancelled.result(call)),
        Some(program_ended::Result::ExitCode(0)) => return Ok(Status::Ok.result(call)),
        Some(program_ended::Result::ExitCode(code)) => format!("The program ended with exit code {code}."),
        Some(program_ended::Result::Error(reason)) => format!("Could not start {}: {reason}", program.program),
    };
    call.log(MessageType::Error, None, &complaint);
    Ok(Status::Error.result(call))
}

/// `--args` splits its value at spaces outside quotes, and knows no escapes.
fn arguments_option(arguments: &[String]) -> Option<String> {
    let quoted: Vec<_> = arguments.iter().map(|argument| format!("'{}'", argument.replace('\'', r#"'"'"'"#))).collect();
    (!quoted.is_empty()).then(|| format!("--args={}", quoted.join(" ")))
}

impl MainClass {
    fn program(self, launch: Launch) -> RunProgram {
        let classpath: Vec<&str> = entries(&launch.classpath).iter().map(|entry| entry.file.as_str()).collect();
        let class = vec!["-cp".to_owned(), classpath.join(":"), self.class];
        let (options, arguments) = (self.jvm_options.unwrap_or_default(), self.arguments.unwrap_or_default());
        let given = self.environment_variables.iter().flatten().filter_map(|variable| variable.split_once('='));
        RunProgram {
            program: launch.jdk.map_or("java".to_owned(), |jdk| format!("{}/bin/java", jdk.home)),
            arguments: [launch.jvm_arguments, options, class, arguments].concat(),
            working_dir: launch.working_dir,
            clear_environment: launch.clear_environment,
            set_variables: launch
                .set_variables
                .into_iter()
                .chain(given.map(|(name, value)| (name.into(), value.into())))
                .collect(),
            removed_variables: launch.removed_variables,
            ..RunProgram::default()
        }
    }
}
