//! From the chosen tasks to all that have to run, in Gradle's order.
//!
//! Tasks are taken depth first: what a task should follow, what it must follow, then its dependencies, each sorted.
//! A finalizer comes as soon after the tasks that it finalizes as its own dependencies allow.

use indexmap::IndexMap;
use kiln_model::PlannedTask;
use kiln_script::{Gc, Result};
use rustc_hash::FxHashSet;

use super::{Producers, Task};
use crate::errors::gradle_error;

/// Edges are positions in `Graph::nodes`.
#[derive(Default)]
struct Node {
    dependencies: Vec<usize>,
    must_follow: Vec<usize>,
    should_follow: Vec<usize>,
    finalizers: Vec<usize>,
    /// The tasks that name this one as their finalizer.
    finalized: Vec<usize>,
    /// Those, and the ones whose finalizer needs this task.
    serves: Vec<usize>,
    is_requested: bool,
    state: State,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Waiting,
    Visiting,
    Placed(usize),
}

struct Graph {
    nodes: IndexMap<Gc<Task>, Node>,
    excluded: FxHashSet<Gc<Task>>,
    order: Vec<usize>,
    path: Vec<usize>,
    waiting_finalizers: Vec<usize>,
}

/// Every task keeps its order, until the caller knows better: scripts may still add actions.
pub(crate) fn order_tasks(
    selections: &[Vec<Gc<Task>>],
    excluded: FxHashSet<Gc<Task>>,
) -> Result<Vec<(Gc<Task>, PlannedTask)>> {
    let mut graph =
        Graph { nodes: IndexMap::new(), excluded, order: Vec::new(), path: Vec::new(), waiting_finalizers: Vec::new() };
    let entries: Vec<Vec<usize>> = selections.iter().map(|tasks| graph.add_all(tasks.clone())).collect();
    graph.discover()?;
    graph.mark_purposes(&entries.concat());
    let mut earlier_entries = vec![0; graph.nodes.len()];
    for (word, tasks) in entries.iter().enumerate() {
        let start = graph.order.len();
        tasks.iter().try_for_each(|entry| graph.place(*entry))?;
        graph.order[start..].iter().for_each(|node| earlier_entries[*node] = word);
    }
    while let Some(finalizer) = graph.waiting_finalizers.pop() {
        graph.place(finalizer)?;
    }
    Ok(graph.order.iter().map(|node| graph.planned(*node, &entries[..earlier_entries[*node]])).collect())
}

impl Graph {
    fn task(&self, node: usize) -> Gc<Task> {
        self.nodes.keys()[node]
    }

    fn add_all(&mut self, mut tasks: Vec<Gc<Task>>) -> Vec<usize> {
        tasks.retain(|task| !self.excluded.contains(task));
        tasks.sort_by(|left, right| left.compare(right));
        let add = |task| {
            let entry = self.nodes.entry(task);
            let index = entry.index();
            entry.or_default();
            index
        };
        tasks.into_iter().map(add).collect()
    }

    fn discover(&mut self) -> Result<()> {
        let explain = |task: Gc<Task>| {
            move |error| {
                gradle_error(format!("Could not determine the dependencies of task '{}'.", task.path()))
                    .caused_by(error)
                    .at(task.location.clone())
            }
        };
        let mut next = 0;
        while next < self.nodes.len() {
            let task = self.task(next);
            let mut found = Producers::for_task(task);
            task.project().build().enter(|| task.find_dependencies(&mut found)).map_err(explain(task))?;
            self.nodes[next].dependencies = self.add_all(found.into_tasks());
            let finalizers = self.add_all(task.resolve(&task.finalized_by).map_err(explain(task))?);
            finalizers.iter().for_each(|finalizer| self.nodes[*finalizer].finalized.push(next));
            self.nodes[next].finalizers = finalizers;
            next += 1;
        }
        for node in 0..self.nodes.len() {
            let task = self.task(node);
            self.nodes[node].must_follow = self.present(task.resolve(&task.must_run_after).map_err(explain(task))?);
            self.nodes[node].should_follow = self.present(task.resolve(&task.should_run_after).map_err(explain(task))?);
        }
        Ok(())
    }

    fn present(&self, mut tasks: Vec<Gc<Task>>) -> Vec<usize> {
        tasks.sort_by(|left, right| left.compare(right));
        tasks.iter().filter_map(|task| self.nodes.get_index_of(task)).collect()
    }

    fn closure(&self, start: &[usize], edges: impl Fn(&Node) -> Vec<usize>) -> FxHashSet<usize> {
        let (mut seen, mut open) = (FxHashSet::default(), start.to_vec());
        while let Some(node) = open.pop() {
            if seen.insert(node) {
                open.extend(edges(&self.nodes[node]));
            }
        }
        seen
    }

    fn mark_purposes(&mut self, entries: &[usize]) {
        for node in self.closure(entries, |node| node.dependencies.clone()) {
            self.nodes[node].is_requested = true;
        }
        for finalizer in 0..self.nodes.len() {
            let finalized = self.nodes[finalizer].finalized.clone();
            if !finalized.is_empty() {
                for node in self.closure(&[finalizer], |node| node.dependencies.clone()) {
                    self.nodes[node].serves.extend(finalized.iter().filter(|other| **other != node));
                }
            }
        }
    }

    /// Whether placing `start` now would run into a task that is being placed.
    fn leads_back(&self, start: usize) -> bool {
        let edges = |node: &Node| match node.state {
            State::Waiting => [&node.dependencies[..], &node.must_follow, &node.finalized].concat(),
            _ => Vec::new(),
        };
        self.closure(&[start], edges).iter().any(|node| self.nodes[*node].state == State::Visiting)
    }

    fn place(&mut self, node: usize) -> Result<()> {
        match self.nodes[node].state {
            State::Placed(_) => return Ok(()),
            State::Visiting => return Err(self.cycle(node)),
            State::Waiting => self.nodes[node].state = State::Visiting,
        }
        self.path.push(node);
        for earlier in self.nodes[node].should_follow.clone() {
            if !self.leads_back(earlier) {
                self.place(earlier)?;
            }
        }
        let edges = &self.nodes[node];
        [&edges.finalized[..], &edges.must_follow, &edges.dependencies]
            .concat()
            .into_iter()
            .try_for_each(|it| self.place(it))?;
        self.path.pop();
        self.nodes[node].state = State::Placed(self.order.len());
        self.order.push(node);
        self.waiting_finalizers.extend(&self.nodes[node].finalizers);
        while let Some(position) = self.waiting_finalizers.iter().position(|finalizer| self.is_due(*finalizer)) {
            let finalizer = self.waiting_finalizers.remove(position);
            self.place(finalizer)?;
        }
        Ok(())
    }

    fn is_due(&self, finalizer: usize) -> bool {
        let is_placed = |node: &usize| matches!(self.nodes[*node].state, State::Placed(_));
        self.nodes[finalizer].finalized.iter().all(is_placed) && !self.leads_back(finalizer)
    }

    fn cycle(&self, node: usize) -> kiln_script::Error {
        let members = self.path.iter().skip_while(|other| **other != node).chain([&node]);
        let paths: Vec<String> = members.map(|member| self.task(*member).path().to_string()).collect();
        gradle_error(format!("These tasks wait for each other: {}", paths.join(" -> ")))
            .at(self.task(node).location.clone())
    }

    fn planned(&self, index: usize, earlier_entries: &[Vec<usize>]) -> (Gc<Task>, PlannedTask) {
        let (task, node) = (self.task(index), &self.nodes[index]);
        let positions = |nodes: &[usize]| -> Vec<usize> {
            nodes
                .iter()
                .filter_map(
                    |node| if let State::Placed(position) = self.nodes[*node].state { Some(position) } else { None },
                )
                .collect()
        };
        let mut follows = [&node.must_follow[..], &node.should_follow, &node.serves].concat();
        if task.behavior().is_some_and(|behavior| behavior.destroys()) {
            follows.extend(earlier_entries.concat());
        }
        let own = positions(&[index])[0];
        let planned = PlannedTask {
            path: task.path().clone(),
            project: task.project().number(),
            project_dir: task.project().dir().to_owned(),
            depends_on: positions(&node.dependencies),
            runs_after: positions(&follows).into_iter().filter(|position| *position < own).collect(),
            requested: node.is_requested,
            finalizes: positions(&node.serves),
            keeps_order: true,
        };
        (task, planned)
    }
}
