//! A build's events as the protocol's tasks, with their reports.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use kiln_proto::{self as proto, Outcome, Severity, TaskFinished, TestFinished, Verdict, event};
use serde_json::{Value, json};

use crate::builds::Status;
use crate::output::Output;
use crate::rpc;
use crate::session::{Call, MessageType};
use crate::targets::{self, Selection, Target};

pub struct Progress<'a> {
    call: &'a Call,
    /// Keeps the ids of this build's tasks apart from those of others.
    number: u64,
    /// The URIs of targets, by the paths of their tasks.
    compile_tasks: HashMap<&'a str, String>,
    test_tasks: HashMap<&'a str, String>,
    /// These are reported even when they have nothing to do.
    requested: HashSet<&'a str>,
    /// The task whose output is that of the user's program.
    program_task: Option<&'a str>,
    /// By path, and for a test by that of its task and its own id. Children sort after their parents.
    open: BTreeMap<String, Open>,
    outputs: HashMap<(String, bool), Output<'a>>,
}

struct Open {
    task_id: Value,
    /// For a test.
    display_name: Option<String>,
    started: Instant,
    /// How many errors and warnings, once a compiler has run.
    diagnostics: Option<[usize; 2]>,
    tests: proto::TestProgress,
}

impl<'a> Progress<'a> {
    pub fn new(call: &'a Call, selection: &'a Selection, program_task: Option<&'a str>) -> Self {
        let selected = selection.targets().unwrap_or_default();
        let test_task = |target: &Target<'a>| Some((target.test_launch()?.task.as_str(), target.uri()));
        Self {
            call,
            number: call.session.next_build_number(),
            compile_tasks: targets::all(&selection.outline)
                .map(|it| (it.set.compile_task.as_str(), it.uri()))
                .collect(),
            test_tasks: selected.iter().filter_map(test_task).collect(),
            requested: selected.iter().map(|target| target.set.compile_task.as_str()).collect(),
            program_task,
            open: BTreeMap::new(),
            outputs: HashMap::new(),
        }
    }

    pub fn show(&mut self, event: event::Kind) {
        match event {
            event::Kind::Output(output) => self.print(output),
            event::Kind::Waiting(_) => self.call.log(MessageType::Log, None, "Waiting for another build to finish."),
            event::Kind::TaskStarted(started) => self.start_task(&started.task),
            event::Kind::TaskFinished(finished) => self.finish_task(&finished),
            event::Kind::Diagnostics(report) => self.compiled(&report),
            event::Kind::TestProgress(totals) => {
                if let Some(open) = self.open.get_mut(&totals.task) {
                    open.tests = totals;
                }
            }
            event::Kind::TestStarted(started) => self.start_test(&started.task, started.test.unwrap_or_default()),
            event::Kind::TestFinished(finished) => self.finish_test(finished),
            _ => {}
        }
    }

    fn id_of(&self, key: &str) -> String {
        format!("{}{key}", self.number)
    }

    fn print(&mut self, proto::Output { task, standard_error, data, .. }: proto::Output) {
        let (call, id) = (self.call, self.open.contains_key(&task).then(|| self.id_of(&task)));
        let is_program = self.program_task == Some(&task);
        let open = || match is_program {
            true => Output::of_program(call, standard_error),
            false => Output::of_task(call, id, standard_error),
        };
        self.outputs.entry((task, standard_error)).or_insert_with(open).write(&data);
    }

    fn start_task(&mut self, path: &str) {
        let of_kind =
            |kind, tasks: &HashMap<&str, String>| Some((kind, json!({ "target": { "uri": tasks.get(path)? } })));
        let data = of_kind("compile-task", &self.compile_tasks).or_else(|| of_kind("test-task", &self.test_tasks));
        self.start(path.to_owned(), None, None, data);
    }

    fn compiled(&mut self, report: &proto::Diagnostics) {
        let count = |severity| report.diagnostics.iter().filter(|it| it.severity() == severity).count();
        if let Some(open) = self.open.get_mut(&report.task) {
            open.diagnostics = Some([count(Severity::Error), count(Severity::Warning)]);
        }
        if let Some(target) = self.compile_tasks.get(report.task.as_str()) {
            self.call.session.diagnostics.borrow_mut().compiled(target, report, self.call.origin.as_deref());
        }
    }

    fn finish_task(&mut self, finished: &TaskFinished) {
        let (path, outcome) = (finished.task.as_str(), finished.outcome());
        self.outputs.retain(|(task, _), _| task != path);
        if !self.open.contains_key(path) && (self.requested.contains(path) || self.test_tasks.contains_key(path)) {
            self.start_task(path);
        }
        let has_compiled = self.open.get(path).is_some_and(|open| open.diagnostics.is_some());
        if let Some(target) = self.compile_tasks.get(path).filter(|_| outcome != Outcome::Failed && !has_compiled) {
            self.call.session.diagnostics.borrow_mut().found_sound(target, self.call.origin.as_deref());
        }
        let status = match outcome {
            Outcome::Failed if *self.call.cancelled.borrow() => Status::Cancelled,
            Outcome::Failed => Status::Error,
            _ => Status::Ok,
        };
        self.finish(path, status, self.report(path));
    }

    fn report(&self, path: &str) -> Option<(&'static str, Value)> {
        let open = self.open.get(path)?;
        let (origin, time) = (&self.call.origin, open.started.elapsed().as_millis() as u64);
        if let Some(target) = self.compile_tasks.get(path) {
            let [errors, warnings] = open.diagnostics.unwrap_or_default();
            let report = json!({
                "target": { "uri": target }, "originId": origin, "time": time,
                "errors": errors, "warnings": warnings, "noOp": open.diagnostics.is_none(),
            });
            return Some(("compile-report", report));
        }
        let proto::TestProgress { passed, failed, skipped, .. } = open.tests;
        let report = json!({
            "target": { "uri": self.test_tasks.get(path)? }, "originId": origin, "time": time,
            "passed": passed, "failed": failed, "skipped": skipped, "ignored": 0, "cancelled": 0,
        });
        Some(("test-report", report))
    }

    /// A suite is a plain task, so that a client that counts tests does not count it.
    fn start_test(&mut self, task: &str, test: proto::Test) {
        let parent = if test.parent.is_empty() { task.to_owned() } else { format!("{task}/{}", test.parent) };
        let data = (!test.is_suite).then(|| ("test-start", json!({ "displayName": test.display_name })));
        self.start(format!("{task}/{}", test.id), Some(parent), Some(test.display_name), data);
    }

    fn finish_test(&mut self, finished: TestFinished) {
        // The second is a `TestStatus`.
        let (status, verdict) = match finished.verdict() {
            Verdict::Failed => (Status::Error, 2),
            Verdict::Skipped => (Status::Ok, 5),
            Verdict::Passed | Verdict::Unspecified => (Status::Ok, 1),
        };
        let test = finished.test.unwrap_or_default();
        let traces: Vec<_> = finished.failures.into_iter().map(|failure| failure.stack_trace).collect();
        let message = (!traces.is_empty()).then(|| traces.join("\n"));
        let data = json!({ "displayName": test.display_name, "status": verdict, "message": message });
        self.finish(
            &format!("{}/{}", finished.task, test.id),
            status,
            (!test.is_suite).then_some(("test-finish", data)),
        );
    }

    fn start(
        &mut self,
        key: String,
        parent: Option<String>,
        display_name: Option<String>,
        data: Option<(&str, Value)>,
    ) {
        // Before version 2.2, a task named the request behind it as its parent.
        let origin = self.call.origin.clone().filter(|_| !self.call.session.is_modern);
        let parent = parent.map(|parent| self.id_of(&parent)).or(origin);
        let task_id = json!({ "id": self.id_of(&key), "parents": parent.map(|parent| [parent]) });
        let open =
            Open { task_id, display_name, started: Instant::now(), diagnostics: None, tests: Default::default() };
        self.send("build/taskStart", &key, &open, None, data);
        self.open.insert(key, open);
    }

    fn finish(&mut self, key: &str, status: Status, data: Option<(&str, Value)>) {
        if let Some(open) = self.open.remove(key) {
            self.send("build/taskFinish", key, &open, Some(status), data);
        }
    }

    fn send(&self, method: &str, key: &str, open: &Open, status: Option<Status>, data: Option<(&str, Value)>) {
        let (data_kind, data) = data.unzip();
        let params = json!({
            "taskId": open.task_id,
            "originId": self.call.origin,
            "eventTime": SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as u64,
            "message": open.display_name.as_deref().unwrap_or(key),
            "status": status.map(|status| status as u8),
            "dataKind": data_kind,
            "data": data,
        });
        rpc::notify(method, params);
    }
}

/// Every task that was started has to be finished, however the build ends.
impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.outputs.clear();
        while let Some(key) = self.open.keys().next_back().cloned() {
            self.finish(&key, Status::Cancelled, self.report(&key));
        }
    }
}
