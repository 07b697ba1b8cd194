//! `buildTarget/test`.

use kiln_proto::Part;
use serde::Deserialize;
use serde_json::Value;

use crate::builds::Build;
use crate::rpc::{self, Code, Result};
use crate::running::ProgramOptions;
use crate::session::{Call, MessageType};
use crate::targets::{Identifier, Selection};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct TestParams {
    targets: Vec<Identifier>,
    #[serde(flatten)]
    options: ProgramOptions,
}

/// The protocol has no way to choose tests but those of its Scala extension, so clients use these for Java too.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Choice {
    test_classes: Option<Vec<TestClasses>>,
    suites: Option<Vec<Suite>>,
    jvm_options: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct TestClasses {
    target: Identifier,
    classes: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Suite {
    class_name: String,
    #[serde(default)]
    tests: Vec<String>,
}

pub async fn test(call: &Call, TestParams { targets, options }: TestParams) -> Result {
    let choice = Choice::read(options.data_kind.as_deref(), options.data)?;
    if options.working_directory.is_some() || choice.jvm_options.as_ref().is_some_and(|options| !options.is_empty()) {
        let warning = "kiln takes the tests' directory and JVM options from the build, and ignores the request's.";
        call.log(MessageType::Warning, None, warning);
    }
    let selection = Selection::of(call, &targets, &[Part::Launches]).await?;
    let mut words = Vec::new();
    for target in selection.targets()? {
        let Some((launch, patterns)) = target.test_launch().zip(choice.patterns(&target.uri())) else {
            call.log(MessageType::Log, None, &format!("{} has no tests to run.", target.name()));
            continue;
        };
        // A task that is up to date would report no results.
        words.extend([launch.task.clone(), "--rerun".to_owned()]);
        words.extend(patterns.iter().map(|pattern| format!("--tests={pattern}")));
        words.extend(options.arguments.iter().flatten().cloned());
    }
    let mut build = Build::new(call, &selection, words);
    build.variables = options.environment_variables.unwrap_or_default();
    Ok(build.run().await?.result(call))
}

impl Choice {
    fn read(kind: Option<&str>, data: Value) -> Result<Self> {
        match kind {
            None => Ok(Self::default()),
            Some("scala-test-suites") if data.is_array() => {
                let whole = |class_name| Suite { class_name, tests: Vec::new() };
                let suites = rpc::params::<Vec<String>>(data)?.into_iter().map(whole).collect();
                Ok(Self { suites: Some(suites), ..Self::default() })
            }
            Some("scala-test" | "scala-test-suites" | "scala-test-suites-selection") => rpc::params(data),
            Some(other) => {
                Err(Code::InvalidParams.with(format!("kiln cannot choose tests by data of the kind {other}.")))
            }
        }
    }

    /// No patterns choose all tests. `None` when only other targets' tests are chosen.
    fn patterns(&self, target: &str) -> Option<Vec<String>> {
        let mut patterns = Vec::new();
        for Suite { class_name, tests } in self.suites.iter().flatten() {
            patterns.extend(tests.is_empty().then(|| class_name.clone()));
            patterns.extend(tests.iter().map(|test| format!("{class_name}.{}", test.trim_end_matches("()"))));
        }
        let Some(listed) = self.test_classes.as_ref().filter(|listed| !listed.is_empty()) else {
            return Some(patterns);
        };
        let own = listed.iter().find(|item| item.target.uri == target)?;
        Some([patterns, own.classes.clone()].concat())
    }
}
