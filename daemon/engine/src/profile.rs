//! `--profile`: where a build's time went, as a trace for Perfetto and as its critical path.

use std::sync::OnceLock;
use std::thread::ThreadId;
use std::time::{Duration, Instant};

use indexmap::IndexSet;
use kiln_model::{BuildContext, Event, Failure, LogLevel, Outcome, Plan, TaskIndex};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::disk;

/// Quicker tasks are left out of the printed path.
const WORTH_PRINTING: Duration = Duration::from_millis(1);

pub struct Profile {
    started: Instant,
    planning: OnceLock<Duration>,
    /// In the order in which they ended.
    spans: Mutex<Vec<Span>>,
    /// The work on tasks ahead of their turn.
    head_starts: Mutex<Vec<Span>>,
}

#[derive(Clone, Copy)]
struct Span {
    task: TaskIndex,
    thread: ThreadId,
    start: Duration,
    length: Duration,
    outcome: Option<Outcome>,
}

impl Span {
    fn end(&self) -> Duration {
        self.start + self.length
    }
}

impl Profile {
    /// The time from now until the plan runs counts as planning.
    pub fn start() -> Self {
        Self {
            started: Instant::now(),
            planning: OnceLock::new(),
            spans: Mutex::default(),
            head_starts: Mutex::default(),
        }
    }

    pub(crate) fn end_planning(&self) {
        self.planning.get_or_init(|| self.started.elapsed());
    }

    pub(crate) fn add_task(&self, task: TaskIndex, started: Instant, outcome: Outcome) {
        self.spans.lock().push(self.span(task, started, Some(outcome)));
    }

    pub(crate) fn add_head_start(&self, task: TaskIndex, started: Instant) {
        self.head_starts.lock().push(self.span(task, started, None));
    }

    fn span(&self, task: TaskIndex, started: Instant, outcome: Option<Outcome>) -> Span {
        let (thread, start, length) = (std::thread::current().id(), started - self.started, started.elapsed());
        Span { task, thread, start, length, outcome }
    }

    pub(crate) fn report(&self, plan: &Plan, context: &BuildContext) -> Result<(), Failure> {
        let (spans, planning) = (self.spans.lock(), self.planning.get().copied().unwrap_or_default());
        let head_starts = self.head_starts.lock();
        let whole_tasks = with_head_starts(plan, &spans, &head_starts);
        let path = critical_path(plan, &whole_tasks);
        let name = jiff::Zoned::now().strftime("profile-%Y-%m-%d-%H-%M-%S.json").to_string();
        let file = plan.root_dir.join("build/reports/profile").join(name);
        let events = trace(plan, &[&spans[..], &head_starts].concat(), &path, planning);
        disk::write(&file, events.to_string().as_bytes())?;

        let line = |length: Duration, what: &str| format!("{:>9} ms  {what}\n", length.as_millis());
        let total = planning + path.iter().map(|span| span.length).sum();
        let mut text =
            format!("Critical path: {} ms of {} ms\n", total.as_millis(), self.started.elapsed().as_millis());
        text += &line(planning, "planning");
        let slow = path.iter().filter(|span| span.length >= WORTH_PRINTING);
        text.extend(slow.map(|span| line(span.length, &plan.tasks[span.task].path)));
        context.console.emit(Event::log(None, LogLevel::Lifecycle, &format!("\n{text}Trace: {}", file.display())));
        Ok(())
    }
}

/// Adds to each task the part of its head start that came after its dependencies had ended.
fn with_head_starts(plan: &Plan, spans: &[Span], head_starts: &[Span]) -> Vec<Span> {
    let end_of = |spans: &[Span], task: &TaskIndex| spans.iter().find(|span| span.task == *task).map(Span::end);
    let extend = |span: &Span| {
        let overhang = end_of(head_starts, &span.task).map_or(Duration::ZERO, |end| {
            let ready = plan.tasks[span.task].depends_on.iter().filter_map(|task| end_of(spans, task)).max();
            end.min(span.start).saturating_sub(ready.unwrap_or(end))
        });
        Span { start: span.start - overhang, length: span.length + overhang, ..*span }
    };
    spans.iter().map(extend).collect()
}

/// The chain of tasks that took longest, each of which had to follow the one before. No number of workers beats it.
fn critical_path<'a>(plan: &Plan, spans: &'a [Span]) -> Vec<&'a Span> {
    /// The length of a chain, and the position of its last span.
    type Chain = Option<(Duration, usize)>;
    let mut ending_in: Vec<Chain> = vec![None; plan.tasks.len()];
    let mut of_project: FxHashMap<usize, Chain> = FxHashMap::default();
    let (mut longest, mut of_exclusive, mut before): (Chain, Chain, Vec<Chain>) = Default::default();
    for (position, span) in spans.iter().enumerate() {
        let task = &plan.tasks[span.task];
        let runs_alone = task.keeps_order && !plan.decoupled_projects;
        let own_project = of_project.entry(task.project).or_default();
        let by_edges = task.depends_on.iter().chain(&task.runs_after).map(|earlier| ending_in[*earlier]);
        let previous = by_edges.chain([*own_project, if runs_alone { longest } else { of_exclusive }]).max().flatten();
        let chain = Some((previous.map_or(Duration::ZERO, |(length, _)| length) + span.length, position));
        (ending_in[span.task], *own_project, longest) = (chain, chain, longest.max(chain));
        of_exclusive = if runs_alone { chain } else { of_exclusive };
        before.push(previous);
    }
    let backwards = std::iter::successors(longest, |(_, position)| before[*position]);
    let mut path: Vec<_> = backwards.map(|(_, position)| &spans[position]).collect();
    path.reverse();
    path
}

/// In Chrome's trace event format. The critical path has the first track, and each worker one more.
fn trace(plan: &Plan, spans: &[Span], critical_path: &[&Span], planning: Duration) -> Value {
    let slice = |track: usize, name: &str, start: Duration, length: Duration, details: Value| {
        let (start, length) = (start.as_micros() as u64, length.as_micros() as u64);
        json!({"ph": "X", "pid": 1, "tid": track, "name": name, "ts": start, "dur": length, "args": details})
    };
    let of_task = |track, span: &Span| {
        let path = &plan.tasks[span.task].path;
        match span.outcome {
            Some(outcome) => slice(track, path, span.start, span.length, json!({"outcome": format!("{outcome:?}")})),
            None => slice(track, &format!("ahead of {path}"), span.start, span.length, json!({})),
        }
    };
    let title = |track, name| json!({"ph": "M", "pid": 1, "tid": track, "name": "thread_name", "args": {"name": name}});
    let mut workers = IndexSet::new();
    let mut events =
        vec![title(1, "critical path".to_owned()), slice(1, "planning", Duration::ZERO, planning, json!({}))];
    events.extend(critical_path.iter().map(|span| of_task(1, span)));
    events.extend(spans.iter().map(|span| of_task(workers.insert_full(span.thread).0 + 2, span)));
    events.extend((1..=workers.len()).map(|number| title(number + 1, format!("worker {number}"))));
    json!({"traceEvents": events, "displayTimeUnit": "ms"})
}
