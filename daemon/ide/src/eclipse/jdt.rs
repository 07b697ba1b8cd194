//! `.settings/org.eclipse.jdt.core.prefs`: the version of Java that the editor checks against.

use std::sync::LazyLock;

use kiln_dsl::build;
use kiln_dsl::build::{java_major, java_version, java_version_text};
use kiln_dsl::errors::gradle_error;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_script::{Class, Gc, Map, MapKind, Result, Value};

use crate::generator::{Format, Merge, PROPERTIES_MERGER, model_class};
use crate::projects::compatibility;

const COMPILER: &str = "org.eclipse.jdt.core.compiler";
const VERSIONS: [&str; 2] = ["sourceCompatibility", "targetCompatibility"];

/// The compiler's settings in a new file.
const DEFAULTS: [(&str, &str); 7] = [
    ("codegen.inlineJsrBytecode", "enabled"),
    ("codegen.unusedLocal", "preserve"),
    ("debug.lineNumber", "generate"),
    ("debug.localVariable", "generate"),
    ("debug.sourceFile", "generate"),
    ("problem.assertIdentifier", "error"),
    ("problem.enumIdentifier", "error"),
];

pub(super) static TASK: LazyLock<Class> = LazyLock::new(|| {
    let file = |model: Gc<Bean>| Ok(model.project()?.dir().join(".settings/org.eclipse.jdt.core.prefs"));
    Format { model: "eclipse.jdt", hooks: "file", file, generate }
        .task_class("org.gradle.plugins.ide.eclipse.GenerateEclipseJdt", "jdt")
});

pub(super) static MODEL: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.EclipseJdt", |c| {
        for name in VERSIONS {
            c.field_from(name, Kind::Converted(java_version), move |this: Gc<Bean>| project_version(this, name));
        }
        c.field_from("javaRuntimeName", Kind::Text, |this: Gc<Bean>| {
            let major = project_version(this, "targetCompatibility")?;
            Ok(format!("{}-{}", if major <= 5 { "J2SE" } else { "JavaSE" }, java_version_text(major)))
        })
        .nested("file", &PROPERTIES_MERGER);
    })
});

pub(super) static CONTENT: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.Jdt", |c| {
        c.fields(&VERSIONS, Kind::Converted(java_version));
    })
});

fn project_version(model: Gc<Bean>, property: &str) -> Result<u32> {
    compatibility(model.project()?, property)?.map_or_else(|| Ok(build().default_jdk()?.major), Ok)
}

fn generate(model: Gc<Bean>, merge: &Merge) -> Result<Vec<u8>> {
    let settings = Map::of_kind(MapKind::Properties);
    let set = |name: &str, value: &str| drop(settings.insert(format!("{COMPILER}.{name}"), value));
    match &merge.present {
        Some(bytes) => {
            let present = java_properties::read(&bytes[..])
                .map_err(|error| merge.unreadable().caused_by(gradle_error(error.to_string())))?;
            settings.insert_all(&Map::from_iter(present));
        }
        None => DEFAULTS.iter().for_each(|(name, value)| set(name, value)),
    }
    settings.insert("eclipse.preferences.version", "1");
    let content = model.child_bean(&CONTENT)?;
    merge.around(content, || VERSIONS.iter().try_for_each(|name| content.write(name, model.read(name)?)))?;
    for (name, version) in
        [("compliance", VERSIONS[0]), ("source", VERSIONS[0]), ("codegen.targetPlatform", VERSIONS[1])]
    {
        set(name, &java_version_text(java_major(&content.read(version)?)?));
    }
    merge.run_hooks("withProperties", &settings.clone().into())?;
    sorted_text(&settings)
}

/// Without Gradle's date, so that the file changes only when a setting does.
fn sorted_text(settings: &Map) -> Result<Vec<u8>> {
    let as_text = |(name, value): &(Value, Value)| Ok((name.text()?, value.text()?));
    let mut entries = settings.entries().iter().map(as_text).collect::<Result<Vec<_>>>()?;
    entries.sort();
    let mut bytes = Vec::new();
    let mut writer = java_properties::PropertiesWriter::new(&mut bytes);
    let written = entries.iter().try_for_each(|(name, value)| writer.write(name, value)).and_then(|()| writer.finish());
    written.map_err(|error| gradle_error(format!("Could not write the Java settings: {error}")))?;
    drop(writer);
    Ok(bytes)
}
