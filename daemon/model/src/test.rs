//! Test runs and their results.

use std::path::PathBuf;

use serde::Serialize;

use crate::{EnvironmentChanges, FileSource, JvmLaunch, Patterns};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Selection {
    pub includes: Vec<String>,
    pub excludes: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct TestNgOptions {
    pub groups: Selection,
    pub suite_files: Vec<PathBuf>,
    pub listeners: Vec<String>,
    pub parallel: Option<String>,
    pub thread_count: Option<u32>,
    pub suite_name: String,
    pub test_name: String,
    pub preserve_order: bool,
    pub group_by_instances: bool,
    pub config_failure_policy: String,
    /// Where TestNG's own reporters write, when the build asks for them.
    pub default_listeners_dir: Option<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum TestFramework {
    JUnit4 { categories: Selection },
    JUnitPlatform { tags: Selection, engines: Selection },
    TestNg(TestNgOptions),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct TestFilter {
    /// The script's `includeTestsMatching` and `excludeTestsMatching`.
    pub names: Selection,
    /// `--tests`, which narrows the script's choice.
    pub command_line: Vec<String>,
    pub fail_on_no_match: bool,
}

/// `--failed` and `--affected`. Together they choose the tests of either, and without them all are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct TestScope {
    pub failed: bool,
    pub affected: bool,
}

impl TestScope {
    pub fn is_full(&self) -> bool {
        !self.failed && !self.affected
    }
}

/// What to print beside failures, which are always shown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TestLogging {
    pub started: bool,
    pub passed: bool,
    pub skipped: bool,
    pub standard_output: bool,
    pub standard_error: bool,
    pub full_stack_traces: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct TestAction {
    /// Its classpath ends with a JUnit Platform launcher where the build declares none.
    pub launch: JvmLaunch,
    pub working_dir: PathBuf,
    pub environment: EnvironmentChanges,
    pub framework: TestFramework,
    pub class_dirs: Vec<FileSource>,
    /// Chooses among the class files below `class_dirs`.
    pub class_patterns: Patterns,
    pub scan_for_test_classes: bool,
    pub filter: TestFilter,
    #[serde(skip_serializing_if = "TestScope::is_full")]
    pub scope: TestScope,
    /// Where the XML results go.
    pub results_dir: Option<PathBuf>,
    /// Where the HTML report on those results goes.
    pub html_dir: Option<PathBuf>,
    pub ignore_failures: bool,
    pub fail_fast: bool,
    /// Gradle 9 fails when there are test sources but no tests.
    pub fail_on_no_tests: bool,
    /// Classes per JVM; 0 is no limit.
    pub fork_every: u32,
    #[serde(skip)]
    pub max_parallel_forks: u32,
    /// Whether the next run's JVM may be started ahead of it.
    #[serde(skip)]
    pub keeps_spare: bool,
    #[serde(skip)]
    pub logging: TestLogging,
    /// Whether to call `ActionHooks::test_event`.
    #[serde(skip)]
    pub has_listeners: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TestTotals {
    pub passed: u32,
    pub failed: u32,
    pub skipped: u32,
}

impl TestTotals {
    pub fn count(&self) -> u32 {
        self.passed + self.failed + self.skipped
    }
}

/// A test, or a suite: the whole run, one JVM, or a class.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TestDescriptor {
    pub name: String,
    pub display_name: String,
    pub class_name: Option<String>,
    pub is_suite: bool,
    pub parent: Option<std::sync::Arc<TestDescriptor>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TestException {
    pub class_name: String,
    pub message: Option<String>,
    pub stack_trace: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TestResult {
    /// For a single test, one of the three counts is 1.
    pub totals: TestTotals,
    pub start_millis: i64,
    pub end_millis: i64,
    pub exceptions: Vec<TestException>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TestEvent {
    Started(TestDescriptor),
    Finished(TestDescriptor, TestResult),
    Output { test: TestDescriptor, is_error: bool, text: String },
}
