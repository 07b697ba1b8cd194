//! From a `Test` task's settings to its action.

use std::path::PathBuf;
use std::rc::Rc;

use kiln_dsl::build::Old;
use kiln_dsl::errors::gradle_error;
use kiln_dsl::files::PatternSet;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::process::{environment_changes, jvm_launch};
use kiln_dsl::tasks::{Callbacks, TaskBehavior, Work};
use kiln_dsl::{args, build};
use kiln_model::{Action, FileSource, JvmLaunch, Patterns, TestAction, TestFilter, TestFramework, TestScope};
use kiln_script::{Gc, Result, Value};

use super::listeners::Listeners;
use super::options::{framework, logging, selection, warn_of_report_settings};
use crate::tasks::launcher;

pub(super) const ONLY_FAILED: &str = "the option --failed";
pub(super) const ONLY_AFFECTED: &str = "the option --affected";

pub struct Testing;

impl TaskBehavior for Testing {
    fn is_cacheable(&self) -> bool {
        true
    }

    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let framework = framework(task.child("options")?.to()?)?;
        let (class_dirs, class_patterns) = test_classes(task)?;
        warn_of_report_settings(task)?;
        let listeners = Listeners::of(task);
        let count =
            |name: &str| Ok::<_, kiln_script::Error>(u32::try_from(task.read_number(name)?.unwrap_or(0)).unwrap_or(0));
        let action = TestAction {
            launch: launch(task, &framework)?,
            working_dir: task.require_path("workingDir")?,
            environment: environment_changes(task)?,
            framework,
            class_dirs,
            class_patterns,
            scan_for_test_classes: task.read_flag("scanForTestClasses")?,
            filter: TestFilter {
                names: selection(&task.child("filter")?, "Patterns")?,
                command_line: Value::from(task.stored_list("patterns of the command line")).to()?,
                fail_on_no_match: task.read_flag("filter.failOnNoMatchingTests")?,
            },
            scope: TestScope { failed: is_on(task, ONLY_FAILED)?, affected: is_on(task, ONLY_AFFECTED)? },
            results_dir: Some(results_dir(task)?),
            html_dir: report_dir(task, "html")?,
            ignore_failures: task.read_flag("ignoreFailures")?,
            fail_fast: task.read_flag("failFast")?,
            fail_on_no_tests: task.read_flag("failOnNoDiscoveredTests")?,
            fork_every: count("forkEvery")?,
            max_parallel_forks: count("maxParallelForks")?.max(1),
            keeps_spare: build().setting("kiln.test.spare").is_none_or(|value| value != "false"),
            logging: logging(task.child("testLogging")?.to()?)?,
            has_listeners: listeners.is_some(),
        };
        let callbacks = listeners.map(|listeners| Rc::new(listeners) as Rc<dyn Callbacks>);
        Ok(Some(Work { callbacks, ..Work::new(Action::Test(Box::new(action))) }))
    }

    fn prefetch(&self, task: Gc<Bean>) -> Result<()> {
        match framework(task.child("options")?.to()?)? {
            TestFramework::JUnitPlatform { .. } => missing_launcher(task, &task.read_sources("classpath")?).map(drop),
            _ => Ok(()),
        }
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("classpath")?, task.child("testClassesDirs")?])
    }

    fn output_directories(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![results_dir(task)?.into(), report_dir(task, "html")?.into()])
    }
}

fn is_on(task: Gc<Bean>, switch: &str) -> Result<bool> {
    task.stored(switch).map_or(Ok(false), |on| on.truthy())
}

fn report_dir(task: Gc<Bean>, format: &str) -> Result<Option<PathBuf>> {
    let report = task.child("reports")?.child(format)?;
    if report.read_flag("required")? { report.read_path("outputLocation") } else { Ok(None) }
}

/// The HTML reports are made from the XML results, so a build that wants none still has them written, out of the way.
pub(super) fn results_dir(task: Gc<Bean>) -> Result<PathBuf> {
    let aside = || Ok(task.project()?.build_dir()?.join("tmp").join(task.name()).join("results"));
    report_dir(task, "junitXml")?.map_or_else(aside, Ok)
}

fn test_classes(task: Gc<Bean>) -> Result<(Vec<FileSource>, Patterns)> {
    let (directories, patterns): (_, Gc<PatternSet>) = (task.read_sources("testClassesDirs")?, task.this().to()?);
    if patterns.has_specs() {
        Ok((patterns.apply(directories)?, Patterns::default()))
    } else {
        Ok((directories, patterns.patterns()?))
    }
}

fn launch(task: Gc<Bean>, framework: &TestFramework) -> Result<JvmLaunch> {
    let mut launch = jvm_launch(task, launcher(task)?)?;
    let mut defaults = Vec::new();
    if task.read_text("maxHeapSize")?.is_none() {
        defaults.push("-Xmx512m".to_owned());
    }
    if launch.jdk.major > 8 && build().has(Old::TestsOpenJdkPackages) {
        defaults
            .extend(["java.util", "java.lang"].map(|package| format!("--add-opens=java.base/{package}=ALL-UNNAMED")));
    }
    launch.jvm_arguments.splice(..0, defaults);
    if matches!(framework, TestFramework::JUnitPlatform { .. }) {
        let missing = missing_launcher(task, &launch.classpath)?;
        launch.classpath.extend(missing);
    }
    Ok(launch)
}

/// Gradle brings a JUnit Platform launcher for builds that declare none. kiln takes the one that matches the
/// build's engine, from the build's repositories.
fn missing_launcher(task: Gc<Bean>, classpath: &[FileSource]) -> Result<Vec<FileSource>> {
    let version_of = |module: &str| {
        classpath.iter().find_map(|source| match source {
            FileSource::Path(path) => {
                path.file_name()?.to_str()?.strip_prefix(module)?.strip_suffix(".jar").map(str::to_owned)
            }
            _ => None,
        })
    };
    let has_launcher = ["junit-platform-launcher", "junit-platform-console-standalone"]
        .iter()
        .any(|module| version_of(module).is_some());
    let Some(version) = version_of("junit-platform-engine-").filter(|_| !has_launcher) else { return Ok(Vec::new()) };
    let project = task.project()?;
    let dependency = project
        .invoke("dependencies.create", args![format!("org.junit.platform:junit-platform-launcher:{version}@jar")])?;
    let detached = project.invoke("configurations.detachedConfiguration", &[dependency])?;
    detached.invoke("resolutionStrategy.disableDependencyVerification", &[])?;
    task.anchor().sources(&detached).map_err(|error| {
        gradle_error("The tests need a JUnit Platform launcher.")
            .hint(format!("Add `testRuntimeOnly 'org.junit.platform:junit-platform-launcher:{version}'`, from a repository that has it."))
            .caused_by(error)
    })
}
