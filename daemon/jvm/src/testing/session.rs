//! Follows a test run: keeps the tree of what is running, adds up results, and tells the console, the scripts and the
//! XML report.

use std::collections::BTreeMap;
use std::sync::Arc;

use kiln_model::{
    ActionHooks, Event, Failure, LogLevel, TestAction, TestCase, TestDescriptor, TestEvent, TestException, TestResult,
    TestTotals,
};

use super::display::{Display, title};
use super::failures::Tally;
use super::fork::Signal;
use super::report::Report;
use crate::TaskContext;
use crate::wire::Incoming;

/// A JVM's number, and the id that it gave; ids rise with time. The JVM's own suite is 0.
type Key = (u32, i64);
const ROOT: Key = (0, 0);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Passed,
    Failed,
    Skipped,
}

/// A test or suite that has ended.
pub(super) struct Ended {
    pub test: Arc<TestDescriptor>,
    pub verdict: Verdict,
    pub result: TestResult,
    /// The `toString()` of each exception.
    pub summaries: Vec<String>,
}

struct Running {
    test: Arc<TestDescriptor>,
    parent: Option<Key>,
    result: TestResult,
}

/// How far a JVM said that it came.
#[derive(Default)]
struct Progress {
    is_done: bool,
    fault: Option<String>,
    exit_caller: Option<String>,
}

pub(super) struct Session<'a> {
    action: &'a TestAction,
    hooks: &'a dyn ActionHooks,
    context: TaskContext<'a>,
    display: Display<'a>,
    report: Option<Report>,
    running: BTreeMap<Key, Running>,
    jvms: BTreeMap<u32, Progress>,
    pub totals: TestTotals,
    pub tally: Tally,
    /// The first JVM that did not get through its tests.
    pub breakdown: Option<Failure>,
}

impl<'a> Session<'a> {
    pub fn start(
        action: &'a TestAction,
        report: Option<Report>,
        hooks: &'a dyn ActionHooks,
        context: TaskContext<'a>,
    ) -> Result<Self, Failure> {
        let mut session = Self {
            action,
            hooks,
            context,
            display: Display::new(&action.logging, context),
            report,
            running: BTreeMap::new(),
            jvms: BTreeMap::new(),
            totals: TestTotals::default(),
            tally: Tally::default(),
            breakdown: None,
        };
        let name = format!("Gradle Test Run {}", context.task.map_or("", |task| task));
        session.open(ROOT, None, plain_suite(name.trim_end()), now())?;
        Ok(session)
    }

    pub fn receive(&mut self, jvm: u32, signal: Signal) -> Result<(), Failure> {
        match signal {
            Signal::Started => {
                self.open((jvm, 0), Some(ROOT), plain_suite(&format!("Gradle Test Executor {jvm}")), now())
            }
            Signal::Message(message) => self.read(jvm, message),
            Signal::Printed(stream, bytes) => {
                self.context.print(stream, LogLevel::Quiet, &bytes);
                Ok(())
            }
            Signal::Ended(end) => {
                let failure = self.judge(jvm, end);
                if let Some(test) = self.innermost(jvm).filter(|_| failure.is_some()) {
                    self.tally.note(&test, Verdict::Failed);
                }
                self.breakdown = self.breakdown.take().or(failure);
                self.abandon((jvm, 0))
            }
        }
    }

    /// Ends whatever still runs, and writes the report.
    pub fn finish(&mut self) -> Result<(), Failure> {
        self.abandon(ROOT)?;
        self.report.take().map_or(Ok(()), Report::write)
    }

    fn read(&mut self, jvm: u32, mut message: Incoming) -> Result<(), Failure> {
        let kind = message.text();
        match kind.as_str() {
            "suite" | "test" => {
                let (id, millis, parent) = (message.number(), message.number(), (jvm, message.number()));
                let (name, display_name, class_name) = (message.text(), message.text(), message.text());
                let class_name = Some(class_name).filter(|name| !name.is_empty());
                let test = TestDescriptor { name, display_name, class_name, is_suite: kind == "suite", parent: None };
                let parent = if self.running.contains_key(&parent) { parent } else { (jvm, 0) };
                return self.open((jvm, id), Some(parent), test, millis);
            }
            "finish" | "skip" => {
                let (id, millis) = (message.number(), message.number());
                return self.close((jvm, id), millis, kind == "skip", exceptions(message));
            }
            "out" | "err" => return self.output(jvm, kind == "err", message.text()),
            "exit" => self.jvms.entry(jvm).or_default().exit_caller = Some(message.text()),
            "fault" => self.jvms.entry(jvm).or_default().fault = Some(message.text()),
            _ => self.jvms.entry(jvm).or_default().is_done = true,
        }
        Ok(())
    }

    fn open(
        &mut self,
        key: Key,
        parent: Option<Key>,
        mut test: TestDescriptor,
        start_millis: i64,
    ) -> Result<(), Failure> {
        test.parent = parent.and_then(|parent| self.running.get(&parent)).map(|parent| parent.test.clone());
        self.display.started(&test);
        self.notify(|| TestEvent::Started(test.clone()))?;
        let test = Arc::new(test);
        self.announce(key, parent, &test, Event::TestStarted);
        self.running
            .insert(key, Running { test, parent, result: TestResult { start_millis, ..TestResult::default() } });
        Ok(())
    }

    fn close(
        &mut self,
        key: Key,
        end_millis: i64,
        is_skipped: bool,
        failures: Vec<(TestException, String)>,
    ) -> Result<(), Failure> {
        let unfinished: Vec<_> =
            self.running.iter().filter(|(_, child)| child.parent == Some(key)).map(|(key, _)| *key).collect();
        unfinished.into_iter().try_for_each(|child| self.abandon(child))?;
        let Some(Running { test, parent, mut result }) = self.running.remove(&key) else { return Ok(()) };
        let (exceptions, summaries): (Vec<_>, _) = failures.into_iter().unzip();
        let verdict = match (exceptions.is_empty(), is_skipped) {
            (false, _) => Verdict::Failed,
            (true, true) => Verdict::Skipped,
            (true, false) => Verdict::Passed,
        };
        if !test.is_suite {
            self.count(verdict, &mut result.totals, parent);
            self.tally.note(&test, verdict);
        }
        let ended = Ended { test, verdict, result: TestResult { end_millis, exceptions, ..result }, summaries };
        self.display.ended(&ended);
        self.announce(key, parent, &ended.test, |case| Event::TestFinished(case, ended.result.clone()));
        self.notify(|| TestEvent::Finished((*ended.test).clone(), ended.result.clone()))?;
        if let Some(report) = &mut self.report {
            report.add(ended);
        }
        Ok(())
    }

    /// The suites that stand for the run and for its JVMs are nothing that a user wrote, so clients hear of neither.
    fn announce(
        &self,
        key: Key,
        parent: Option<Key>,
        test: &Arc<TestDescriptor>,
        event: impl FnOnce(TestCase) -> Event,
    ) {
        let id_of = |(jvm, number): Key| (number != 0).then(|| format!("{jvm}.{number}"));
        if let Some((task, id)) = self.context.task.zip(id_of(key)) {
            let case = TestCase { task: task.clone(), id, parent: parent.and_then(id_of), descriptor: test.clone() };
            self.context.build.console.emit(event(case));
        }
    }

    /// A test that was cut short counts as skipped.
    fn abandon(&mut self, key: Key) -> Result<(), Failure> {
        let is_test = self.running.get(&key).is_some_and(|running| !running.test.is_suite);
        self.close(key, now(), is_test, Vec::new())
    }

    fn count(&mut self, verdict: Verdict, own: &mut TestTotals, mut parent: Option<Key>) {
        let add = |totals: &mut TestTotals| match verdict {
            Verdict::Passed => totals.passed += 1,
            Verdict::Failed => totals.failed += 1,
            Verdict::Skipped => totals.skipped += 1,
        };
        add(own);
        add(&mut self.totals);
        while let Some(suite) = parent.and_then(|key| self.running.get_mut(&key)) {
            add(&mut suite.result.totals);
            parent = suite.parent;
        }
        if let Some(task) = self.context.task {
            self.context.build.console.emit(Event::TestProgress { task: task.clone(), totals: self.totals });
        }
    }

    fn output(&mut self, jvm: u32, is_error: bool, text: String) -> Result<(), Failure> {
        let Some(test) = self.innermost(jvm) else { return Ok(()) };
        self.display.output(&test, is_error, &text);
        if let Some(report) = &mut self.report {
            report.add_output(&test, is_error, &text)?;
        }
        self.notify(|| TestEvent::Output { test: (*test).clone(), is_error, text })
    }

    /// What started last in a JVM and still runs.
    fn innermost(&self, jvm: u32) -> Option<Arc<TestDescriptor>> {
        self.running.range((jvm, 0)..=(jvm, i64::MAX)).next_back().map(|(_, running)| running.test.clone())
    }

    fn judge(&mut self, jvm: u32, end: Result<i32, Failure>) -> Option<Failure> {
        let progress = self.jvms.remove(&jvm).unwrap_or_default();
        let exit_code = match (end, progress.fault) {
            (Err(failure), _) => return Some(failure),
            (_, Some(fault)) => {
                return Some(Failure::new(self.display.trace(&fault, None)).context("The tests could not be run."));
            }
            (Ok(0), None) if progress.is_done => return None,
            (Ok(exit_code), None) => exit_code,
        };
        let when = match self.innermost(jvm).filter(|test| test.class_name.is_some()) {
            Some(test) => format!("while it ran {}", title(&test)),
            None if progress.is_done => "after its tests".to_owned(),
            None => "before it finished its tests".to_owned(),
        };
        let mut failure = Failure::new(format!("The test JVM ended with exit code {exit_code} {when}."));
        failure.causes.extend(
            progress
                .exit_caller
                .filter(|_| !progress.is_done)
                .map(|caller| format!("System.exit was called at {caller}.")),
        );
        Some(failure)
    }

    fn notify(&self, event: impl FnOnce() -> TestEvent) -> Result<(), Failure> {
        if self.action.has_listeners { self.hooks.test_event(event()) } else { Ok(()) }
    }
}

fn exceptions(mut message: Incoming) -> Vec<(TestException, String)> {
    let mut failures = Vec::new();
    while !message.is_exhausted() {
        let (class_name, has_message, text, summary) =
            (message.text(), message.text() == "true", message.text(), message.text());
        failures.push((
            TestException { class_name, message: has_message.then_some(text), stack_trace: message.text() },
            summary,
        ));
    }
    failures
}

fn plain_suite(name: &str) -> TestDescriptor {
    TestDescriptor {
        name: name.to_owned(),
        display_name: name.to_owned(),
        class_name: None,
        is_suite: true,
        parent: None,
    }
}

fn now() -> i64 {
    jiff::Timestamp::now().as_millisecond()
}
