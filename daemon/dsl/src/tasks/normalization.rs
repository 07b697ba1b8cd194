//! `normalization`: the parts of a runtime classpath that do not make a task run again.

use std::cell::RefCell;
use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, Result, Value};

use crate::files::Anchor;
use crate::objects::{BEAN, Fields};
use crate::project::Project;

#[derive(Default)]
struct Ignored(RefCell<Vec<String>>);

pub(super) fn ignored_entries(project: Gc<Project>) -> Vec<String> {
    project.slots.find::<Ignored>().map(|ignored| ignored.0.borrow().clone()).unwrap_or_default()
}

fn ignore(anchor: Anchor, pattern: &str) -> Result<()> {
    let ignored = anchor.project()?.slots.get_or_default::<Ignored>();
    ignored.0.borrow_mut().push(pattern.to_owned());
    Ok(())
}

pub(crate) static NORMALIZATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.normalization.InputNormalizationHandler", |c| {
        c.extends(&BEAN).nested("runtimeClasspath", &RUNTIME_CLASSPATH);
    })
});

pub(super) static RUNTIME_CLASSPATH: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.normalization.RuntimeClasspathNormalization", |c| {
        c.method("ignore", |anchor: Anchor, pattern: String| ignore(anchor, &pattern))
            .method("ignoreCompletely", |anchor: Anchor| ignore(anchor, "META-INF/**"))
            .method("ignoreManifest", |anchor: Anchor| ignore(anchor, "META-INF/MANIFEST.MF"))
            .methods(&["metaInf", "properties"], |this: Value, action: Callback| action.configure(&this))
            .method("properties", |this: Value, _pattern: String, action: Callback| action.configure(&this))
            // Without these a task runs more often than it has to, and never less.
            .methods(&["ignoreAttribute", "ignoreProperty"], |_: Value, _name: String| ());
    })
});
