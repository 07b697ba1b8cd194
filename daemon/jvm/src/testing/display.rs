//! What the console shows of a test run.

use std::sync::Arc;

use kiln_model::{LogLevel, TestDescriptor, TestLogging, TestTotals};

use super::session::{Ended, Verdict};
use crate::TaskContext;

/// How many frames of each exception a short trace shows.
const SHOWN_FRAMES: usize = 5;

/// Frames that only say how a test was called or an assertion made.
const PLUMBING: &[&str] = &[
    "java.",
    "jdk.",
    "sun.",
    "junit.",
    "kiln.testing.",
    "org.junit.",
    "org.testng.",
    "org.opentest4j.",
    "org.hamcrest.",
    "org.assertj.",
];

pub(super) struct Display<'a> {
    logging: &'a TestLogging,
    context: TaskContext<'a>,
    /// Whose output was shown last, and whether it was standard error.
    last_output: Option<(Arc<TestDescriptor>, bool)>,
}

impl<'a> Display<'a> {
    pub fn new(logging: &'a TestLogging, context: TaskContext<'a>) -> Self {
        Self { logging, context, last_output: None }
    }

    pub fn started(&self, test: &TestDescriptor) {
        if self.logging.started && !test.is_suite {
            self.context.log(LogLevel::Lifecycle, &format!("{} STARTED", title(test)));
        }
    }

    pub fn ended(&self, ended: &Ended) {
        let test = &ended.test;
        match ended.verdict {
            Verdict::Failed => {
                let traces = ended
                    .result
                    .exceptions
                    .iter()
                    .map(|exception| self.trace(&exception.stack_trace, test.class_name.as_deref()));
                self.context.log(
                    LogLevel::Error,
                    &format!("{} FAILED\n{}", title(test), indented(&traces.collect::<Vec<_>>().join("\n"))),
                );
            }
            Verdict::Skipped if self.logging.skipped => {
                self.context.log(LogLevel::Lifecycle, &format!("{} SKIPPED", title(test)))
            }
            Verdict::Passed if self.logging.passed && !test.is_suite => {
                self.context.log(LogLevel::Lifecycle, &format!("{} PASSED", title(test)))
            }
            _ => {}
        }
    }

    pub fn output(&mut self, test: &Arc<TestDescriptor>, is_error: bool, text: &str) {
        let is_wanted = if is_error { self.logging.standard_error } else { self.logging.standard_output };
        let level = if is_wanted { LogLevel::Lifecycle } else { LogLevel::Info };
        if level < self.context.build.request.options.log_level {
            return;
        }
        let last = self.last_output.replace((test.clone(), is_error));
        if !last.is_some_and(|(last, was_error)| Arc::ptr_eq(&last, test) && was_error == is_error) {
            self.context.log(level, &format!("{} STANDARD_{}", title(test), if is_error { "ERROR" } else { "OUT" }));
        }
        self.context.log(level, &indented(text));
    }

    /// A stack trace without plumbing. Unless the build wants it full, each exception keeps only its first frames and
    /// those in the test's class.
    pub fn trace(&self, stack_trace: &str, class: Option<&str>) -> String {
        let mut frames_shown = 0;
        let mut is_shown = |line: &&str| {
            let Some(frame) = line.strip_prefix('\t').and_then(|rest| rest.trim_start().strip_prefix("at ")) else {
                frames_shown = 0;
                return !line.trim_start().starts_with("... ") || !line.ends_with(" more");
            };
            // A frame may start with its class loader and module.
            let method = frame.split('(').next().and_then(|method| method.rsplit('/').next()).unwrap_or(frame);
            let is_own = class.is_some_and(|class| method.starts_with(class));
            let is_telling = is_own || !PLUMBING.iter().any(|start| method.starts_with(start));
            frames_shown += usize::from(is_telling);
            is_telling && (self.logging.full_stack_traces || frames_shown <= SHOWN_FRAMES * if is_own { 4 } else { 1 })
        };
        stack_trace.lines().filter(&mut is_shown).collect::<Vec<_>>().join("\n").replace("\n\t", "\n    ")
    }
}

/// As in `SizeTest > Empty > zero()`, from the outermost class down.
pub(super) fn title(test: &TestDescriptor) -> String {
    let mut path: Vec<_> = std::iter::successors(Some(test), |test| test.parent.as_deref()).collect();
    path.reverse();
    let from_class = path.iter().skip_while(|node| node.class_name.is_none());
    let mut names: Vec<_> = from_class.map(|node| node.display_name.as_str()).collect();
    if let Some(class) = &test.class_name
        && !path.iter().any(|node| node.name == *class)
    {
        names.insert(names.len() - 1, class);
    }
    if names.is_empty() { test.display_name.clone() } else { names.join(" > ") }
}

/// As in `12 tests: 10 passed, 1 failed, 1 skipped`.
pub(super) fn summary(totals: TestTotals) -> String {
    let TestTotals { passed, failed, skipped } = totals;
    let noun = if totals.count() == 1 { "test" } else { "tests" };
    format!("{} {noun}: {passed} passed, {failed} failed, {skipped} skipped", totals.count())
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("    {line}")).collect::<Vec<_>>().join("\n")
}
