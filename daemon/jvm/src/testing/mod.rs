//! Runs tests in forked JVMs.
//!
//! Each JVM has a thread that passes its messages on to the action's own thread, where scripts may listen.

mod choice;
mod contents;
mod detection;
mod display;
mod failures;
mod fork;
mod framework;
mod history;
pub(crate) mod html;
mod patterns;
mod reach;
mod remote;
mod report;
mod session;
mod spare;

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use kiln_model::{ActionHooks, Cancellation, Failure, LogLevel, TestAction, TestTotals};

use crate::{Jvm, TaskContext, TestInputs};
use choice::Choice;
use contents::Contents;
use fork::{Launcher, Signal};
use history::History;
use report::Report;
use session::Session;

const TICK: Duration = Duration::from_millis(20);
/// Tests that print faster than this many messages are handled have to wait.
const BACKLOG: usize = 256;

/// What the daemon keeps between runs.
#[derive(Default)]
pub(crate) struct State {
    pub spares: spare::Spares,
    caches: contents::Caches,
}

pub(crate) fn run(
    jvm: &Jvm,
    action: &TestAction,
    inputs: &TestInputs<'_>,
    hooks: &dyn ActionHooks,
    context: TaskContext<'_>,
) -> Result<TestTotals, Failure> {
    let candidates = detection::test_classes(action, inputs)?;
    let (mut history, contents) = (History::load(jvm, action, context), Contents::of(&jvm.tests.caches, inputs));
    let mut choice = Choice::new(action, candidates);
    let is_narrowed = choice.narrow(&history, &contents, context);
    if is_narrowed && choice.classes.is_empty() {
        return Ok(TestTotals::default());
    }
    choice.order(&history, &contents);
    let report = action.results_dir.as_deref().map(Report::new).transpose()?;
    let mut session = Session::start(action, report, hooks, context)?;
    if !choice.classes.is_empty() {
        let launcher = Launcher::new(jvm, action, inputs, &choice.patterns, context)?;
        let processors = || std::thread::available_parallelism().map_or(1, usize::from);
        let max_workers = context.build.request.options.max_workers.unwrap_or_else(processors);
        let left = inputs.executor.map(|executor| {
            remote::run(executor, &launcher, &choice.classes, &mut session, &context.build.cancellation)
        });
        let left = left.transpose()?;
        let lanes = fork::lanes(action, left.as_ref().unwrap_or(&choice.classes), max_workers);
        let (stop, (sender, signals)) = (Cancellation::default(), sync_channel(BACKLOG));
        let followed = std::thread::scope(|scope| {
            for lane in &lanes {
                let (launcher, stop, sender) = (&launcher, &stop, sender.clone());
                scope.spawn(move || launcher.run_lane(lane, stop, &sender));
            }
            drop(sender);
            let followed = follow(&mut session, signals, action, context);
            stop.cancel();
            followed
        });
        followed.and(launcher.finish(lanes.len()))?;
    }
    session.finish()?;
    let is_complete = session.breakdown.is_none() && !(action.fail_fast && session.totals.failed > 0);
    let is_unfiltered = is_complete && action.filter.command_line.is_empty();
    history.failures.update(&session.tally, &choice.classes, is_unfiltered, is_unfiltered && !is_narrowed);
    history.save(contents.summary(), is_unfiltered && action.scope.is_full());
    html::write(action)?;
    if session.totals.count() > 0 {
        context.log(LogLevel::Lifecycle, &display::summary(session.totals));
    }
    session.breakdown.map_or_else(|| conclude(action, session.totals, context), Err)
}

fn follow(
    session: &mut Session<'_>,
    signals: Receiver<(u32, Signal)>,
    action: &TestAction,
    context: TaskContext<'_>,
) -> Result<(), Failure> {
    while !(action.fail_fast && session.totals.failed > 0) {
        context.build.cancellation.check()?;
        match signals.recv_timeout(TICK) {
            Ok((jvm, signal)) => session.receive(jvm, signal)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Ok(())
}

fn conclude(action: &TestAction, totals: TestTotals, context: TaskContext<'_>) -> Result<TestTotals, Failure> {
    if totals.count() == 0 {
        return no_tests(action).filter(|_| action.scope.is_full()).map_or(Ok(totals), Err);
    }
    if totals.failed == 0 {
        return Ok(totals);
    }
    let mut message = format!("There were failing tests: {} of {}.", totals.failed, totals.count());
    match (&action.html_dir, &action.results_dir) {
        (Some(directory), _) => {
            message += &format!(" See the report at: file://{}", directory.join(html::PAGE).display())
        }
        (None, results) => {
            message.extend(results.iter().map(|directory| format!(" The results are in {}", directory.display())))
        }
    }
    if !action.ignore_failures {
        return Err(Failure::new(message));
    }
    context.log(LogLevel::Warn, &message);
    Ok(totals)
}

fn no_tests(action: &TestAction) -> Option<Failure> {
    let (filter, patterns) = (&action.filter, &action.class_patterns);
    if filter.names.includes.is_empty() && filter.names.excludes.is_empty() && filter.command_line.is_empty() {
        return action.fail_on_no_tests.then(|| {
            Failure::new("There are test sources, but the test task did not discover any tests to execute.")
                .hint("Check the task's framework, such as useJUnitPlatform(), or set failOnNoDiscoveredTests = false.")
        });
    }
    let rules = [
        (&patterns.includes, "include rules"),
        (&patterns.excludes, "exclude rules"),
        (&filter.names.includes, "filter.includeTestsMatching"),
        (&filter.names.excludes, "filter.excludeTestsMatching"),
        (&filter.command_line, "--tests filter"),
    ];
    let given = rules.iter().filter(|(patterns, _)| !patterns.is_empty());
    let given: Vec<_> = given.map(|(patterns, origin)| format!("[{}]({origin})", patterns.join(", "))).collect();
    filter.fail_on_no_match.then(|| Failure::new(format!("No tests found for given includes: {}", given.join(" "))))
}
