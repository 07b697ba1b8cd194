//! Which of a task's tests to run under `--failed` and `--affected`, and in which order to run them always.

use kiln_model::{LogLevel, TestAction, TestFramework};
use rustc_hash::FxHashSet;

use super::contents::Contents;
use super::detection::Classpath;
use super::fork::has_suite_files;
use super::history::History;
use super::reach::Graph;
use crate::TaskContext;

pub(super) struct Choice<'a> {
    action: &'a TestAction,
    pub classes: Vec<String>,
    /// Choose among the tests of those classes. None leaves them all.
    pub patterns: Vec<String>,
}

/// Or else the reason why all tests have to run.
type Narrowed<T> = Result<T, &'static str>;

impl<'a> Choice<'a> {
    pub fn new(action: &'a TestAction, classes: Vec<String>) -> Self {
        Self { action, classes, patterns: Vec::new() }
    }

    /// Tells the user what the options come to. False if all tests are left.
    pub fn narrow(&mut self, history: &History, contents: &Contents<'_>, context: TaskContext<'_>) -> bool {
        if self.action.scope.is_full() {
            return false;
        }
        let all = self.classes.len();
        let narrowed = self.apply_scope(history, contents);
        let line = match (narrowed, self.classes.len()) {
            (Err(reason), _) => format!("Running all tests, since {reason}."),
            (Ok(()), 0) => self.nothing_to_run(history),
            (Ok(()), count) => format!("Running {count} of {all} test {}.", if all == 1 { "class" } else { "classes" }),
        };
        context.log(LogLevel::Lifecycle, &line);
        narrowed.is_ok()
    }

    fn apply_scope(&mut self, history: &History, contents: &Contents<'_>) -> Narrowed<()> {
        let scope = self.action.scope;
        let affected = if scope.affected { self.affected(history, contents)? } else { FxHashSet::default() };
        let (mut chosen, mut patterns) = (affected.clone(), Vec::from_iter(affected));
        let mut classpath = Classpath::new(contents.inputs.classpath);
        if scope.failed && history.last_run.is_none() {
            return Err("no earlier run is known");
        }
        for test in history.failures.iter().filter(|_| scope.failed) {
            let root = test.root().ok_or("a failed test belongs to no test class")?;
            chosen.insert(root.to_owned());
            patterns.extend(test.patterns(&mut classpath));
        }
        if has_suite_files(self.action) && !chosen.is_empty() {
            return Err("suite files name their own classes");
        }
        self.classes.retain(|class| chosen.contains(class));
        // A TestNG method may depend on the others of its class.
        if scope.failed && !matches!(self.action.framework, TestFramework::TestNg(_)) {
            self.patterns = patterns;
        }
        Ok(())
    }

    fn affected(&self, history: &History, contents: &Contents<'_>) -> Narrowed<FxHashSet<String>> {
        let before = history.last_full_run.as_ref().ok_or("no full run is known")?;
        if before.differs_beyond_classes(contents.summary()) {
            return Err("a resource, a library or a setting has changed");
        }
        let changed = before.changed_classes(contents.summary());
        if changed.is_empty() {
            return Ok(FxHashSet::default());
        }
        let options =
            format!("{:?}", (&self.action.launch.jvm_arguments, &self.action.environment, &self.action.framework));
        let reached = Graph::with_reflection(contents, &changed, &options).spread(changed);
        // A suite file may name any class.
        let is_affected = |class: &&String| has_suite_files(self.action) || reached.has(class);
        Ok(self.classes.iter().filter(is_affected).cloned().collect())
    }

    fn nothing_to_run(&self, history: &History) -> String {
        let scope = self.action.scope;
        let reason = match (scope.failed, scope.affected) {
            (true, true) => "none failed last time or is affected by a change since the last full run",
            (true, false) => "none failed last time",
            (false, _) => "none is affected by a change since the last full run",
        };
        let has_failures = !scope.failed && history.failures.iter().next().is_some();
        format!(
            "No tests to run: {reason}.{}",
            if has_failures { " Some failed last time; --failed runs them." } else { "" }
        )
    }

    /// Last time's failures first, then the classes that can reach one that has changed since.
    pub fn order(&mut self, history: &History, contents: &Contents<'_>) {
        let Some(before) = history.last_run.as_ref().filter(|_| self.classes.len() > 1) else { return };
        let changed = before.changed_classes(contents.summary());
        let graph = if changed.is_empty() { Graph::default() } else { Graph::of_classes(contents, &changed) };
        let reached = graph.spread(changed);
        let failed: FxHashSet<_> = history.failures.iter().filter_map(|test| test.root()).collect();
        self.classes.sort_by_cached_key(|class| (!failed.contains(class.as_str()), !reached.has(class)));
    }
}
