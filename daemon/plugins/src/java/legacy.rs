//! The configurations `compile` and `runtime`, and their kin in other source sets.
//!
//! A build whose wrapper is old enough has them from the start. One without a wrapper gets them when it names one.

use kiln_dsl::build;
use kiln_dsl::build::Old;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_script::{Gc, Result};

use crate::support::{configurations, derived_name, extend};

pub fn add_configurations_on_demand(project: Gc<Project>) -> Result<()> {
    configurations(project)?.add_rule("The compile and runtime configurations of older builds", move |name| {
        let sets = project.read_items("sourceSets")?.iter().map(|set| set.to()).collect::<Result<Vec<Gc<Bean>>>>()?;
        let is_named =
            |set: &Gc<Bean>| ["compile", "runtime"].iter().any(|noun| derived_name("", set.name(), noun) == name);
        // With a newer wrapper the name is free for the build's own use.
        if build().wrapper_version().is_some() || !sets.iter().any(is_named) {
            return Ok(());
        }
        build().allow(Old::CompileConfigurations)?;
        sets.into_iter().try_for_each(|set| add_configurations(project, set))?;
        connect_standard_sets(project)
    });
    Ok(())
}

pub fn add_configurations_if_standard_for(project: Gc<Project>, set: Gc<Bean>) -> Result<()> {
    if build().has(Old::CompileConfigurations) { add_configurations(project, set) } else { Ok(()) }
}

pub fn add_configurations_if_standard(project: Gc<Project>) -> Result<()> {
    if build().has(Old::CompileConfigurations) { connect_standard_sets(project) } else { Ok(()) }
}

fn add_configurations(project: Gc<Project>, set: Gc<Bean>) -> Result<()> {
    let (all, name) = (configurations(project)?, |noun| derived_name("", set.name(), noun));
    if all.known_element(&name("compile"))?.is_some() || all.known_element(&name("runtime"))?.is_some() {
        return Ok(());
    }
    for (noun, what) in [("compile", "Dependencies"), ("runtime", "Runtime dependencies")] {
        let created = all.create(&name(noun))?;
        created.write("visible", false)?;
        created.write("description", format!("{what} for source set '{}' (deprecated).", set.name()))?;
    }
    let uses = [("runtime", "compile"), ("implementation", "compile"), ("runtimeClasspath", "runtime")];
    uses.iter().try_for_each(|(child, parent)| extend(project, &name(child), &name(parent)))
}

fn connect_standard_sets(project: Gc<Project>) -> Result<()> {
    let all = configurations(project)?;
    let uses = [
        ("testCompile", "compile"),
        ("testRuntime", "runtime"),
        ("apiElements", "runtime"),
        ("runtimeElements", "runtime"),
    ];
    for (child, parent) in uses {
        if all.known_element(child)?.is_some() && all.known_element(parent)?.is_some() {
            extend(project, child, parent)?;
        }
    }
    Ok(())
}
