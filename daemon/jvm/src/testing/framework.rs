//! What differs between the test frameworks: the adapter that drives each, and the options that it gets.
//!
//! An adapter is compiled against the build's own version of its framework, so kiln brings no framework along.

use std::path::{Path, PathBuf};

use kiln_model::{Failure, Jdk, TestFramework, TestNgOptions};

use super::detection::Classpath;
use crate::files::text;
use crate::programs::{Sources, java_sources};
use crate::wire::Outgoing;
use crate::{Jvm, TaskContext};

const COMMON: &Sources = &java_sources![
    "kiln/Wire.java",
    "kiln/testing/NameFilter.java",
    "kiln/testing/Reporter.java",
    "kiln/testing/TestRun.java",
    "kiln/testing/WarmUp.java",
];

const COMMON_PACKAGES: &[&str] = &["kiln/testing", "junit", "org/junit", "org/hamcrest"];

const JUPITER_JAR: &str = "junit-jupiter-api-";
const JUPITER_SAMPLE: &Sources = &java_sources!["kiln/testing/JupiterRehearsal.java"];

pub(super) struct Adapter {
    pub main_class: &'static str,
    sources: &'static Sources,
    /// How the names of the framework's jars usually start.
    jar_names: &'static [&'static str],
    /// Those that a spare JVM may load classes from, beside `COMMON_PACKAGES`.
    packages: &'static [&'static str],
    /// A class that every supported version has.
    marker: &'static str,
    title: &'static str,
    remedy: &'static str,
}

const JUNIT_4: Adapter = Adapter {
    main_class: "kiln.testing.JUnit4Runner",
    sources: &java_sources![
        "kiln/testing/JUnit4Listener.java",
        "kiln/testing/JUnit4Runner.java",
        "kiln/testing/JUnit4Rehearsal.java"
    ],
    jar_names: &["junit-4", "junit-dep", "hamcrest"],
    packages: &[],
    marker: "org/junit/runners/model/RunnerBuilder.class",
    title: "JUnit 4.5 or later",
    remedy: "Add testImplementation 'junit:junit:4.13.2', which also runs tests written for older versions.",
};

const JUNIT_3: Adapter = Adapter {
    main_class: "kiln.testing.JUnit3Runner",
    sources: &java_sources!["kiln/testing/JUnit3Runner.java"],
    jar_names: &["junit-3"],
    marker: "junit/framework/TestCase.class",
    ..JUNIT_4
};

const PLATFORM: Adapter = Adapter {
    main_class: "kiln.testing.PlatformRunner",
    sources: &java_sources![
        "kiln/testing/PlatformListener.java",
        "kiln/testing/PlatformRunner.java",
        "kiln/testing/PlatformRehearsal.java"
    ],
    jar_names: &["junit-platform", "opentest4j", JUPITER_JAR],
    packages: &["org/opentest4j", "org/apiguardian", "org/jspecify", "kotlin/Metadata.class"],
    marker: "org/junit/platform/launcher/Launcher.class",
    title: "The JUnit Platform launcher",
    remedy: "Add an engine such as 'org.junit.jupiter:junit-jupiter', and testRuntimeOnly \
             'org.junit.platform:junit-platform-launcher'.",
};

const TESTNG: Adapter = Adapter {
    main_class: "kiln.testing.TestNgRunner",
    sources: &java_sources!["kiln/testing/TestNgListener.java", "kiln/testing/TestNgRunner.java"],
    jar_names: &["testng"],
    packages: &["org/testng", "org/slf4j", "org/yaml", "com/beust", "com/google/inject", "org/apache/tools", "bsh"],
    marker: "org/testng/TestNG.class",
    title: "TestNG",
    remedy: "Add 'org.testng:testng' to testImplementation.",
};

impl Adapter {
    pub fn of(framework: &TestFramework, classpath: &[PathBuf]) -> &'static Self {
        let has = |adapter: &Self| classpath.iter().any(|entry| adapter.is_named(entry));
        match framework {
            TestFramework::JUnit4 { .. }
                if has(&JUNIT_3) && Classpath::new(classpath).read(JUNIT_4.marker).is_none() =>
            {
                &JUNIT_3
            }
            TestFramework::JUnit4 { .. } => &JUNIT_4,
            TestFramework::JUnitPlatform { .. } => &PLATFORM,
            TestFramework::TestNg(_) => &TESTNG,
        }
    }

    /// Whether a directory of the classpath may hide classes that a spare JVM takes from the framework's jars.
    pub fn is_shadowed_by(&self, directory: &Path) -> bool {
        COMMON_PACKAGES.iter().chain(self.packages).any(|package| directory.join(package).exists())
    }

    fn is_named(&self, entry: &Path) -> bool {
        let name = entry.file_name().unwrap_or_default().to_string_lossy();
        self.jar_names.iter().any(|start| name.starts_with(start))
    }

    /// Built against as few jars as possible, so that it serves every project with the same framework.
    pub fn jar(
        &self,
        jvm: &Jvm,
        jdk: &Jdk,
        classpath: &[PathBuf],
        context: TaskContext<'_>,
    ) -> Result<PathBuf, Failure> {
        let choices: [Vec<_>; 2] =
            [classpath.iter().filter(|entry| self.is_named(entry)).collect(), classpath.iter().collect()];
        let has_marker = |entries: &Vec<&PathBuf>| Classpath::new(entries.iter().copied()).read(self.marker).is_some();
        let libraries = choices.into_iter().find(has_marker).ok_or_else(|| {
            Failure::new(format!("{} is not on the tests' runtime classpath.", self.title)).hint(self.remedy)
        })?;
        let libraries: Vec<&Path> = libraries.into_iter().map(PathBuf::as_path).collect();
        let is_jupiter =
            |jar: &&Path| jar.file_name().is_some_and(|name| name.to_string_lossy().starts_with(JUPITER_JAR));
        let has_jupiter = self.main_class == PLATFORM.main_class && libraries.iter().any(is_jupiter);
        let sample = if has_jupiter { JUPITER_SAMPLE } else { &[] };
        jvm.programs.jar(&[COMMON, self.sources, sample].concat(), jdk, &libraries, context)
    }
}

/// Adds the fields that the framework's adapter reads.
pub(super) fn with_options(request: Outgoing, framework: &TestFramework) -> Outgoing {
    match framework {
        TestFramework::JUnit4 { categories } => request.list(&categories.includes).list(&categories.excludes),
        TestFramework::JUnitPlatform { tags, engines } => {
            request.list(&tags.includes).list(&tags.excludes).list(&engines.includes).list(&engines.excludes)
        }
        TestFramework::TestNg(options) => {
            let suite_files: Vec<_> = options.suite_files.iter().map(|file| text(file)).collect();
            request.list(&suite_files).list(&options.listeners).list(&testng_settings(options))
        }
    }
}

/// Properties of `TestNG`, each followed by its value.
fn testng_settings(options: &TestNgOptions) -> Vec<String> {
    let unless = |value: &str, default: &str| (!value.is_empty() && value != default).then(|| value.to_owned());
    let settings = [
        ("DefaultSuiteName", unless(&options.suite_name, "")),
        ("DefaultTestName", unless(&options.test_name, "")),
        ("Groups", unless(&options.groups.includes.join(","), "")),
        ("ExcludedGroups", unless(&options.groups.excludes.join(","), "")),
        ("Parallel", options.parallel.clone()),
        ("ThreadCount", options.thread_count.map(|count| count.to_string())),
        ("ConfigFailurePolicy", unless(&options.config_failure_policy, "skip")),
        ("PreserveOrder", Some(options.preserve_order.to_string())),
        ("GroupByInstances", Some(options.group_by_instances.to_string())),
        ("UseDefaultListeners", Some(options.default_listeners_dir.is_some().to_string())),
        ("OutputDirectory", options.default_listeners_dir.as_deref().map(text)),
    ];
    settings.into_iter().filter_map(|(property, value)| Some([property.to_owned(), value?])).flatten().collect()
}
