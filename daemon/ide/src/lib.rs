//! The plugins that write editors' project files.

mod eclipse;
mod generator;
mod idea;
mod libraries;
mod projects;

use kiln_dsl::Plugin;
use kiln_script::Class;

pub fn plugins() -> Vec<Plugin> {
    vec![
        Plugin { id: "eclipse", class_name: "org.gradle.plugins.ide.eclipse.EclipsePlugin", apply: eclipse::apply },
        Plugin { id: "idea", class_name: "org.gradle.plugins.ide.idea.IdeaPlugin", apply: idea::apply },
    ]
}

pub fn classes() -> Vec<&'static Class> {
    let shared: Vec<&'static Class> =
        vec![&generator::GENERATOR_TASK, &generator::XML_MERGER, &generator::PROPERTIES_MERGER];
    [shared, eclipse::classes(), idea::classes()].concat()
}
