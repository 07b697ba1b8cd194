//! What `java-gradle-plugin` publishes: the plugins' jar, and for each id a POM that leads to it.

use kiln_dsl::args;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_script::{Closure, Gc, Result, Type, Value};

use super::PUBLICATION;
use crate::publication::{component, coordinates};

pub(super) fn add_later(project: Gc<Project>) -> Result<()> {
    project.after_evaluate(Closure::native(move |_| add(project).map(Value::from)).into())
}

fn add(project: Gc<Project>) -> Result<()> {
    let extension = kiln_plugins::support::extension(project, "gradlePlugin")?;
    if !extension.read_flag("automatedPublishing")? {
        return Ok(());
    }
    let publication = |name: &str| -> Result<Gc<Bean>> {
        project.invoke("publishing.publications.maybeCreate", args![name, Type::host(&PUBLICATION)])?.to()
    };
    let main = publication("pluginMaven")?;
    if component(main).is_none() {
        main.invoke("from", &[project.invoke("components.getByName", args!["java"])?])?;
    }
    for plugin in extension.read_items("plugins")? {
        let (marker, id) =
            (publication(&format!("{}PluginMarkerMaven", plugin.require_text("name")?))?, plugin.require_text("id")?);
        marker.write("alias", true)?;
        marker.write("artifactId", format!("{id}.gradle.plugin"))?;
        marker.write("groupId", id)?;
        marker.write("pom.name", plugin.get("displayName")?)?;
        marker.write("pom.description", plugin.get("description")?)?;
        let lead_to_main = Closure::native(move |xml| {
            let id = coordinates(main)?;
            let list = xml[0].call("asNode", &[])?.call("appendNode", args!["dependencies"])?;
            let dependency = list.call("appendNode", args!["dependency"])?;
            for (name, text) in [("groupId", id.module.group), ("artifactId", id.module.name), ("version", id.version)]
            {
                dependency.call("appendNode", args![name, &*text])?;
            }
            Ok(Value::Null)
        });
        marker.invoke("pom.withXml", args![lead_to_main])?;
    }
    Ok(())
}
