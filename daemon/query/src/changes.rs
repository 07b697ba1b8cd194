//! How two answers to one question differ.

use kiln_proto::{ChangeKind, Configuration, Part, Project, ProjectChange, QueryResponse, SourceSet};
use rustc_hash::FxHashMap;

pub fn changes_between(before: &QueryResponse, after: &QueryResponse) -> Vec<ProjectChange> {
    let change = |project: &Project, kind: ChangeKind, parts: Vec<Part>| ProjectChange {
        project: project.path.clone(),
        kind: kind.into(),
        parts: parts.into_iter().map(i32::from).collect(),
    };
    let mut former: FxHashMap<&str, &Project> = before.projects.iter().map(|it| (it.path.as_str(), it)).collect();
    let mut changes = Vec::new();
    for project in &after.projects {
        match former.remove(project.path.as_str()) {
            None => changes.push(change(project, ChangeKind::Added, Vec::new())),
            Some(old) if old != project => changes.push(change(project, ChangeKind::Changed, parts(old, project))),
            Some(_) => {}
        }
    }
    let gone = before.projects.iter().filter(|project| former.contains_key(project.path.as_str()));
    changes.extend(gone.map(|project| change(project, ChangeKind::Removed, Vec::new())));
    changes
}

fn parts(old: &Project, new: &Project) -> Vec<Part> {
    let directories = |set: &SourceSet| SourceSet {
        compiler: None,
        compile_classpath: None,
        runtime_classpath: None,
        processor_path: None,
        ..set.clone()
    };
    let compilation = |set: &SourceSet| {
        let classpaths = [&set.compile_classpath, &set.runtime_classpath, &set.processor_path].map(Clone::clone);
        set.compile_classpath.is_some().then(|| (set.compiler.clone(), classpaths))
    };
    let declarations = |it: &Configuration| Configuration { graph: None, files: None, ..it.clone() };
    let (sets, configurations) = ([&old.source_sets, &new.source_sets], [&old.configurations, &new.configurations]);
    let parts = [
        (Part::SourceSets, differ(sets, |set| Some(directories(set)))),
        (Part::Classpaths, differ(sets, compilation)),
        (Part::Tasks, old.tasks != new.tasks),
        (Part::Configurations, differ(configurations, |it| Some(declarations(it)))),
        (Part::Graphs, differ(configurations, |it| it.graph.clone())),
        (Part::Files, differ(configurations, |it| it.files.clone())),
        (Part::Launches, old.launches != new.launches),
    ];
    parts.into_iter().filter_map(|(part, differs)| differs.then_some(part)).collect()
}

fn differ<T, View: PartialEq>([old, new]: [&Vec<T>; 2], view: impl Fn(&T) -> Option<View>) -> bool {
    !old.iter().filter_map(&view).eq(new.iter().filter_map(&view))
}
