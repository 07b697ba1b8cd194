//! Which task may start next. The rules are those of `PlannedTask`; threads and files play no part here.
//!
//! Among the tasks that may start, the plan's order decides, which costs nothing to follow. Once tasks turn out to take
//! time, the one with the longest way still behind it goes first.

use std::time::Duration;

use kiln_model::{Outcome, Plan, PlannedTask, TaskIndex};
use rustc_hash::{FxHashMap, FxHashSet};

/// A choice by rank looks at every task, so each slow task pays for only this many.
const RANKED_CHOICES: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Waiting,
    Running,
    Finished(Outcome),
    /// It will never start.
    Dropped,
}

enum Verdict {
    Ready,
    Blocked,
    /// Only a finalizer needs it, and whether that will run is still open. It holds up nothing by its place.
    Undecided,
    Drop,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Next {
    Run(TaskIndex),
    /// Ask again when a running task has finished.
    Wait,
    Done,
}

pub(crate) struct Schedule<'a> {
    plan: &'a Plan,
    continues_after_failure: bool,
    states: Vec<State>,
    running: Vec<TaskIndex>,
    /// Waiting tasks that are being worked on ahead of their turn, which they do not get meanwhile.
    held: Vec<TaskIndex>,
    /// No task before this one is waiting.
    first_waiting: TaskIndex,
    is_aborted: bool,
    /// For each task, how long the build will take at least from its start. Empty until it is asked for.
    ranks: Vec<Duration>,
    ranked_choices_left: u32,
}

/// The tasks that are running or have an earlier place, as far as they keep another from starting.
#[derive(Default)]
struct Ahead {
    projects: FxHashSet<usize>,
    keeps_order: bool,
}

impl Ahead {
    fn add(&mut self, task: &PlannedTask) {
        self.projects.insert(task.project);
        self.keeps_order |= task.keeps_order;
    }

    fn holds_up(&self, task: &PlannedTask, decoupled: bool) -> bool {
        self.projects.contains(&task.project)
            || (!decoupled && (self.keeps_order || (task.keeps_order && !self.projects.is_empty())))
    }
}

impl<'a> Schedule<'a> {
    pub fn new(plan: &'a Plan, continues_after_failure: bool) -> Self {
        let states = vec![State::Waiting; plan.tasks.len()];
        let (running, held, ranks) = Default::default();
        Self {
            plan,
            continues_after_failure,
            states,
            running,
            held,
            first_waiting: 0,
            is_aborted: false,
            ranks,
            ranked_choices_left: 0,
        }
    }

    /// Has the next few choices follow the critical path.
    pub fn favor_critical_path(&mut self, expected: impl Fn(&PlannedTask) -> Duration) {
        self.ranked_choices_left = RANKED_CHOICES;
        if !self.ranks.is_empty() {
            return;
        }
        self.ranks = vec![Duration::ZERO; self.plan.tasks.len()];
        let mut next_in_project = FxHashMap::default();
        for (index, task) in self.plan.tasks.iter().enumerate().rev() {
            let next: &mut Duration = next_in_project.entry(task.project).or_default();
            let own = if self.states[index] == State::Waiting { expected(task) } else { Duration::ZERO };
            let rank = self.ranks[index].max(*next) + own;
            (self.ranks[index], *next) = (rank, rank);
            for earlier in task.depends_on.iter().chain(&task.runs_after) {
                self.ranks[*earlier] = self.ranks[*earlier].max(rank);
            }
        }
    }

    pub fn next(&mut self) -> Next {
        loop {
            if let Some(index) = self.best_ready() {
                return self.start(index);
            }
            if !self.running.is_empty() || !self.held.is_empty() {
                return Next::Wait;
            }
            let Some(index) = self.states.iter().position(|state| *state == State::Waiting) else { return Next::Done };
            // Nothing runs, so the first waiting task is an undecided one. Unless its question has just been settled,
            // the task that would settle it is ordered after it.
            match self.verdict(&self.plan.tasks[index]) {
                Verdict::Undecided if self.may_start_on_trust(index) => return self.start(index),
                Verdict::Ready => return self.start(index),
                _ => self.states[index] = State::Dropped,
            }
        }
    }

    pub fn finish(&mut self, index: TaskIndex, outcome: Outcome) {
        self.states[index] = State::Finished(outcome);
        self.running.retain(|running| *running != index);
        self.is_aborted |= outcome == Outcome::Failed && !self.continues_after_failure;
    }

    /// Not even finalizers start after this.
    pub fn cancel(&mut self) {
        self.states.iter_mut().filter(|state| **state == State::Waiting).for_each(|state| *state = State::Dropped);
    }

    pub fn has_dependency_that_worked(&self, index: TaskIndex) -> bool {
        self.plan.tasks[index].depends_on.iter().any(|other| self.states[*other] == State::Finished(Outcome::Executed))
    }

    /// The tasks that keep no order and would start if it were not for some of their edges, each with those.
    pub fn blocked(&self) -> impl Iterator<Item = (TaskIndex, Vec<TaskIndex>)> {
        let mut ahead = Ahead::default();
        self.running.iter().for_each(|index| ahead.add(&self.plan.tasks[*index]));
        let waiting = (self.first_waiting..self.states.len()).filter(|index| self.states[*index] == State::Waiting);
        waiting.filter_map(move |index| {
            let task = &self.plan.tasks[index];
            let is_free = !task.keeps_order && !ahead.holds_up(task, self.plan.decoupled_projects);
            ahead.add(task);
            let edges = task.depends_on.iter().chain(&task.runs_after).copied();
            (is_free && self.is_blocked(index)).then(|| (index, edges.filter(|it| !self.is_over(*it)).collect()))
        })
    }

    /// Keeps a task from starting until `release`. Refuses one whose turn has come, or never will.
    pub fn hold(&mut self, index: TaskIndex) -> bool {
        let is_blocked = self.is_blocked(index);
        self.held.extend(is_blocked.then_some(index));
        is_blocked
    }

    pub fn release(&mut self, index: TaskIndex) {
        self.held.retain(|held| *held != index);
    }

    pub fn is_over(&self, index: TaskIndex) -> bool {
        matches!(self.states[index], State::Finished(_) | State::Dropped)
    }

    fn is_blocked(&self, index: TaskIndex) -> bool {
        self.states[index] == State::Waiting && matches!(self.verdict(&self.plan.tasks[index]), Verdict::Blocked)
    }

    fn start(&mut self, index: TaskIndex) -> Next {
        self.states[index] = State::Running;
        self.running.push(index);
        self.ranked_choices_left = self.ranked_choices_left.saturating_sub(1);
        Next::Run(index)
    }

    fn best_ready(&mut self) -> Option<TaskIndex> {
        let (tasks, decoupled) = (&self.plan.tasks, self.plan.decoupled_projects);
        while self.states.get(self.first_waiting).is_some_and(|state| *state != State::Waiting) {
            self.first_waiting += 1;
        }
        let (mut ahead, mut best) = (Ahead::default(), None);
        self.running.iter().for_each(|index| ahead.add(&tasks[*index]));
        for (index, task) in tasks.iter().enumerate().skip(self.first_waiting) {
            if ahead.keeps_order && !decoupled {
                break;
            }
            if self.states[index] != State::Waiting {
                continue;
            }
            match self.verdict(task) {
                Verdict::Ready if !ahead.holds_up(task, decoupled) && !self.held.contains(&index) => {
                    if self.ranked_choices_left == 0 {
                        return Some(index);
                    }
                    best = best.filter(|best: &TaskIndex| self.ranks[*best] >= self.ranks[index]).or(Some(index));
                    ahead.add(task);
                }
                Verdict::Ready | Verdict::Blocked => ahead.add(task),
                Verdict::Undecided => {}
                Verdict::Drop => self.states[index] = State::Dropped,
            }
        }
        best
    }

    fn verdict(&self, task: &PlannedTask) -> Verdict {
        let is_wanted = (task.requested && !self.is_aborted)
            || task.finalizes.iter().any(|other| matches!(self.states[*other], State::Running | State::Finished(_)));
        if self.has_lost_a_dependency(task) {
            Verdict::Drop
        } else if !is_wanted {
            if self.are_over(&task.finalizes) { Verdict::Drop } else { Verdict::Undecided }
        } else if self.are_over(&task.depends_on) && self.are_over(&task.runs_after) {
            Verdict::Ready
        } else {
            Verdict::Blocked
        }
    }

    fn may_start_on_trust(&self, index: TaskIndex) -> bool {
        let is_sure_to_start =
            |other: &TaskIndex| self.states[*other] == State::Waiting && self.plan.tasks[*other].requested;
        !self.is_aborted && self.plan.tasks[index].finalizes.iter().any(is_sure_to_start)
    }

    fn has_lost_a_dependency(&self, task: &PlannedTask) -> bool {
        task.depends_on
            .iter()
            .any(|other| matches!(self.states[*other], State::Dropped | State::Finished(Outcome::Failed)))
    }

    fn are_over(&self, tasks: &[TaskIndex]) -> bool {
        tasks.iter().all(|other| self.is_over(*other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn task(project: usize, depends_on: &[TaskIndex]) -> PlannedTask {
        PlannedTask { project, depends_on: depends_on.to_vec(), requested: true, ..PlannedTask::default() }
    }

    fn finalizer(finalizes: &[TaskIndex], runs_after: &[TaskIndex], depends_on: &[TaskIndex]) -> PlannedTask {
        PlannedTask {
            requested: false,
            finalizes: finalizes.to_vec(),
            runs_after: runs_after.to_vec(),
            ..task(0, depends_on)
        }
    }

    fn plan(tasks: impl Into<Vec<PlannedTask>>) -> Plan {
        Plan { tasks: tasks.into(), ..Plan::default() }
    }

    /// The tasks that start together, when each such group finishes before the next is chosen.
    fn waves(plan: &Plan, failing: &[TaskIndex], continues: bool) -> Vec<Vec<TaskIndex>> {
        let mut schedule = Schedule::new(plan, continues);
        let mut waves = Vec::new();
        loop {
            let mut wave = Vec::new();
            while let Next::Run(index) = schedule.next() {
                wave.push(index);
            }
            if wave.is_empty() {
                assert_eq!(schedule.next(), Next::Done);
                return waves;
            }
            for index in &wave {
                schedule.finish(*index, if failing.contains(index) { Outcome::Failed } else { Outcome::Executed });
            }
            waves.push(wave);
        }
    }

    #[test]
    fn projects_run_side_by_side_and_each_in_its_order() {
        let plan = plan([task(0, &[]), task(1, &[0]), task(1, &[]), task(2, &[])]);
        assert_eq!(waves(&plan, &[], false), [vec![0, 3], vec![1], vec![2]]);
    }

    #[test]
    fn the_longest_way_goes_first_but_a_project_keeps_its_order() {
        let plan = plan([task(0, &[]), task(1, &[]), task(2, &[]), task(2, &[]), task(3, &[1]), task(4, &[])]);
        let mut schedule = Schedule::new(&plan, false);
        let seconds = [1, 1, 1, 9, 5, 2];
        let position = |task: &PlannedTask| plan.tasks.iter().position(|other| std::ptr::eq(other, task)).unwrap();
        schedule.favor_critical_path(|task| Duration::from_secs(seconds[position(task)]));
        let started: Vec<_> = (0..5).map(|_| schedule.next()).collect();
        assert_eq!(started, [Next::Run(2), Next::Run(1), Next::Run(5), Next::Run(0), Next::Wait]);
    }

    #[test]
    fn a_task_that_keeps_order_runs_alone_unless_projects_are_decoupled() {
        let mut plan =
            plan([task(0, &[]), PlannedTask { keeps_order: true, ..task(1, &[]) }, task(2, &[]), task(3, &[])]);
        assert_eq!(waves(&plan, &[], false), [vec![0], vec![1], vec![2, 3]]);
        plan.decoupled_projects = true;
        assert_eq!(waves(&plan, &[], false), [vec![0, 1, 2, 3]]);
    }

    #[test]
    fn a_failure_stops_everything_or_only_its_dependents() {
        let plan =
            plan([task(0, &[]), task(0, &[0]), task(0, &[1]), PlannedTask { runs_after: vec![0], ..task(0, &[]) }]);
        assert_eq!(waves(&plan, &[0], false), [[0]]);
        assert_eq!(waves(&plan, &[0], true), [[0], [3]]);
    }

    #[test]
    fn a_finalizer_and_its_dependencies_run_only_if_their_task_started() {
        let plan =
            plan([task(0, &[]), finalizer(&[2], &[], &[]), task(0, &[0]), finalizer(&[2], &[2], &[1]), task(0, &[])]);
        assert_eq!(waves(&plan, &[], false), [[0], [2], [1], [3], [4]]);
        assert_eq!(waves(&plan, &[2], false), [[0], [2], [1], [3]]);
        assert_eq!(waves(&plan, &[0], false), [[0]]);
        assert_eq!(waves(&plan, &[0], true), [[0], [4]]);
    }

    #[test]
    fn a_task_may_be_ordered_after_what_only_its_finalizer_needs() {
        let plan = plan([
            finalizer(&[1], &[], &[]),
            PlannedTask { runs_after: vec![0], ..task(0, &[]) },
            finalizer(&[1], &[1], &[0]),
        ]);
        assert_eq!(waves(&plan, &[], false), [[0], [1], [2]]);
    }
}
