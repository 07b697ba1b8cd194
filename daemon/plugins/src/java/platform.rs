//! The `java-platform` plugin: a project that offers only constraints.

use std::sync::LazyLock;

use kiln_dsl::errors::invalid_data;
use kiln_dsl::objects::{Access, BEAN, Bean};
use kiln_dsl::project::Project;
use kiln_script::{Class, Closure, Gc, Result, Value};

use super::components::{MavenScope, add_component, offer};
use super::source_set_tasks::ask_for_libraries;
use crate::support::{Role, configuration, configurations, lazily, set_attributes};

pub static PLATFORM_EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.JavaPlatformExtension", |c| {
        c.extends(&BEAN).method("allowDependencies", |this: Gc<Bean>| this.store("allows dependencies", true));
    })
});

pub fn apply(project: Gc<Project>) -> Result<()> {
    if project.has_plugin("java")? {
        return Err(invalid_data(
            "A project cannot be both a platform and a library: it applies 'java-platform' and 'java'.",
        ));
    }
    project.apply_plugin("base")?;
    project.apply_plugin("jvm-ecosystem")?;
    let extension = project.extensions().create("javaPlatform", &PLATFORM_EXTENSION)?;
    configuration(project, "api", Role::Scope, (), &[])?;
    configuration(project, "runtime", Role::Scope, (), &["api"])?;
    ask_for_libraries(&configuration(project, "classpath", Role::Resolvable, (), &["runtime"])?, "java-runtime")?;
    for (scope, plain, enforced) in
        [("api", "apiElements", "enforcedApiElements"), ("runtime", "runtimeElements", "enforcedRuntimeElements")]
    {
        let usage = format!("java-{scope}");
        set_attributes(
            &configuration(project, plain, Role::Consumable, (), &[scope])?,
            &[("category", "platform"), ("usage", &usage)],
        )?;
        let enforced = configuration(project, enforced, Role::Consumable, (), &[scope])?;
        set_attributes(&enforced, &[("category", "enforced-platform"), ("usage", &usage)])?;
        let capability = lazily(move || {
            Ok(format!(
                "{}:{}-derived-enforced-platform:{}",
                project.require_text("group")?,
                project.name(),
                project.require_text("version")?
            ))
        });
        enforced.invoke("outgoing.capability", &[capability])?;
    }
    add_component(project, "javaPlatform")?;
    offer(project, "javaPlatform", "apiElements", MavenScope::COMPILE)?;
    offer(project, "javaPlatform", "runtimeElements", MavenScope::RUNTIME)?;
    project.after_evaluate(Closure::native(move |_| refuse_dependencies(project, extension).map(Value::from)).into())
}

fn refuse_dependencies(project: Gc<Project>, extension: Gc<Bean>) -> Result<()> {
    let declared = configurations(project)?.get("runtime")?.read_items("allDependencies")?;
    if declared.is_empty() || extension.stored("allows dependencies").is_some() {
        return Ok(());
    }
    Err(invalid_data(format!(
        "The platform {} declares dependencies, and not only constraints.",
        project.display_name()
    ))
    .hint("Move them into `constraints { }`, or call `javaPlatform.allowDependencies()`."))
}
