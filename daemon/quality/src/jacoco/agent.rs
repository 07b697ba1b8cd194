//! The agent that records which code a task's JVMs run.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::errors::{invalid_data, raise};
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::{args, build};
use kiln_model::{Failure, TreeRoot};
use kiln_plugins::base::in_build_dir;
use kiln_plugins::support::lazily;
use kiln_script::{Class, Closure, Gc, Result, Value};

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&SETTINGS, &OUTPUT]
}

static OUTPUT: LazyLock<Class> = LazyLock::new(|| {
    let constants = ["FILE", "TCP_SERVER", "TCP_CLIENT", "NONE"];
    Class::enumeration("org.gradle.testing.jacoco.plugins.JacocoTaskExtension$Output", &constants)
});

static SETTINGS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.plugins.JacocoTaskExtension", |c| {
        c.extends(&BEAN)
            .field_or("enabled", Kind::Flag, true)
            .field_or("append", Kind::Flag, true)
            .field_or("dumpOnExit", Kind::Flag, true)
            .fields(&["includeNoLocationClasses", "jmx"], Kind::Flag)
            .fields(&["destinationFile", "classDumpDir"], Kind::File)
            .fields(&["includes", "excludes", "excludeClassLoaders"], Kind::List)
            .fields(&["sessionId", "address"], Kind::Text)
            .field_or("port", Kind::Number, 0)
            .field_or("output", Kind::Enum(&OUTPUT), "FILE")
            .property("agentClasspath", |this: Gc<Bean>| this.project()?.child("configurations")?.get("jacocoAgent"))
            .property("asJvmArg", jvm_argument);
    })
});

pub(super) fn attach(task: Gc<Bean>) -> Result<()> {
    if task.extensions().find("jacoco").is_some() {
        return Ok(());
    }
    let settings = task.extensions().create("jacoco", &SETTINGS)?;
    settings.store("task", task.this());
    settings.set_convention("destinationFile", move || in_build_dir(task, &format!("jacoco/{}.exec", task.name())));
    let arguments = Closure::native(move |_| {
        Ok(if settings.read_flag("enabled")? { vec![jvm_argument(settings)?] } else { Vec::new() }.into())
    });
    task.invoke("jvmArgumentProviders.add", args![arguments])?;
    task.invoke("outputs.file", &[lazily(move || data_file(settings))])?.call("optional", &[])?;
    // Each of the task's JVMs appends to the file, so it has to start empty.
    let remove_data = Closure::native(move |_| {
        if let Some(file) = data_file(settings)?.filter(|file| file.is_file()) {
            std::fs::remove_file(&file).map_err(|error| raise(Failure::io("delete", &file, error)))?;
        }
        Ok(Value::Null)
    });
    task.invoke("doFirst", args![remove_data]).map(drop)
}

fn data_file(settings: Gc<Bean>) -> Result<Option<PathBuf>> {
    let is_written = settings.read_flag("enabled")? && settings.require_text("output")? == "FILE";
    if is_written { settings.read_path("destinationFile") } else { Ok(None) }
}

/// The agent is a jar inside the jar of its module.
fn agent_jar(settings: Gc<Bean>) -> Result<PathBuf> {
    for jar in settings.child("agentClasspath")?.to::<Vec<PathBuf>>()? {
        let agent = build().services().tools.unpack(&TreeRoot::Zip(jar)).map_err(raise)?.join("jacocoagent.jar");
        if build().has_definition(&agent) {
            return Ok(agent);
        }
    }
    Err(invalid_data("The configuration jacocoAgent holds no JaCoCo agent.")
        .hint("Add org.jacoco:org.jacoco.agent to it, without a classifier."))
}

fn jvm_argument(settings: Gc<Bean>) -> Result<String> {
    let text = |name| settings.read_text(name);
    let joined = |name| settings.read_texts(name).map(|names| Some(names.join(":")).filter(|text| !text.is_empty()));
    // Relative paths spare the agent's parser the commas of the directories above.
    let working_dir = Value::from(settings.stored("task")).require_path("workingDir")?;
    let path = |name| settings.read_path(name).map(|it| it.map(|it| kiln_dsl::files::relative_to(&working_dir, &it)));
    let options = [
        ("destfile", path("destinationFile")?),
        ("append", text("append")?),
        ("includes", joined("includes")?),
        ("excludes", joined("excludes")?),
        ("exclclassloader", joined("excludeClassLoaders")?),
        ("inclnolocationclasses", text("includeNoLocationClasses")?),
        ("sessionid", text("sessionId")?),
        ("dumponexit", text("dumpOnExit")?),
        ("output", text("output")?.map(|output| output.to_lowercase().replace('_', ""))),
        ("address", text("address")?),
        ("port", text("port")?.filter(|port| port != "0")),
        ("classdumpdir", path("classDumpDir")?),
        ("jmx", text("jmx")?),
    ];
    let options: Vec<_> = options.into_iter().filter_map(|(name, value)| Some(format!("{name}={}", value?))).collect();
    Ok(format!("-javaagent:{}={}", agent_jar(settings)?.display(), options.join(",")))
}
