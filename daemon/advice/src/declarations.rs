//! What a source set declares for compiling, itself or by inheritance, and what each declaration brings along.

use std::collections::BTreeSet;

use kiln_proto::{Component, Configuration, Graph, Project, SourceLocation, SourceSet};

use crate::libraries::dependency_name;

pub(crate) struct Declared {
    pub dependency: String,
    pub configuration: String,
    pub location: Option<SourceLocation>,
    /// The dependency itself, and all below it.
    pub brings: BTreeSet<String>,
}

pub(crate) struct Declarations {
    /// The compile classpath's configuration, and all that it extends.
    pub hierarchy: BTreeSet<String>,
    pub all: Vec<Declared>,
}

impl Declarations {
    pub fn of(project: &Project, set: &SourceSet) -> Self {
        let hierarchy = hierarchy(project, &set.compile_configuration);
        let mut all = Vec::new();
        if let Some(graph) = hierarchy.first().and_then(|classpath| classpath.graph.as_ref()) {
            let edges = graph.components.first().map_or(&[][..], |root| &root.dependencies);
            for configuration in &hierarchy {
                for declaration in configuration.declarations.iter().filter(|it| !it.is_constraint && !it.is_platform) {
                    let edge = edges.iter().find(|edge| !edge.is_constraint && edge.requested == declaration.selector);
                    // Tests depend on their own project for its fixtures.
                    let Some(selected) = edge.and_then(|edge| edge.selected).filter(|it| *it != 0) else { continue };
                    all.push(Declared {
                        dependency: name_of(&graph.components[selected as usize]),
                        configuration: configuration.name.clone(),
                        location: declaration.location.clone(),
                        brings: reach(graph, selected),
                    });
                }
            }
        }
        Self { hierarchy: hierarchy.iter().map(|configuration| configuration.name.clone()).collect(), all }
    }
}

impl Declared {
    /// A plugin's own dependencies have the line that applies it, where there is nothing to change.
    pub fn is_in_a_script(&self) -> bool {
        self.location.as_ref().is_some_and(|location| {
            let mut words =
                location.source_line.split(|letter: char| !letter.is_alphanumeric()).filter(|it| !it.is_empty());
            !matches!(words.next(), Some("plugins" | "id" | "alias" | "apply" | "kotlin"))
        })
    }
}

fn name_of(component: &Component) -> String {
    dependency_name(&component.project, component.module.as_ref())
}

/// The named one comes first.
fn hierarchy<'a>(project: &'a Project, name: &'a str) -> Vec<&'a Configuration> {
    let (mut found, mut pending): (Vec<&Configuration>, _) = (Vec::new(), vec![name]);
    while let Some(name) = pending.pop() {
        let is_new =
            |configuration: &&Configuration| configuration.name == name && found.iter().all(|it| it.name != name);
        if let Some(configuration) = project.configurations.iter().find(is_new) {
            pending.extend(configuration.extends_from.iter().map(String::as_str));
            found.push(configuration);
        }
    }
    found
}

fn reach(graph: &Graph, start: u32) -> BTreeSet<String> {
    let (mut seen, mut pending) = (BTreeSet::from([start]), vec![start]);
    while let Some(position) = pending.pop() {
        let edges = graph.components[position as usize].dependencies.iter().filter(|edge| !edge.is_constraint);
        pending.extend(edges.filter_map(|edge| edge.selected).filter(|next| *next != 0 && seen.insert(*next)));
    }
    seen.into_iter().map(|position| name_of(&graph.components[position as usize])).collect()
}
