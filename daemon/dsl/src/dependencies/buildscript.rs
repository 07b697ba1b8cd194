//! `buildscript { }`: the classpath of a script, which is declared like any other and resolved only if asked for.

use std::cell::Cell;
use std::path::Path;
use std::sync::LazyLock;

use kiln_resolve::attribute;
use kiln_script::{Class, Gc, Result, Value};

use super::{Configuration, Management, block};
use crate::files::Anchor;
use crate::objects::Bean;

impl Management {
    /// The one behind the `buildscript` of a project, or of the settings.
    pub fn of_script(anchor: Anchor) -> Result<Gc<Self>> {
        Value::from(script_handler(anchor)?).to()
    }
}

/// Empty until a script asks for it.
#[derive(Default)]
struct ScriptHandler(Cell<Option<Gc<Bean>>>);

/// Runs a script's first blocks, and returns its `classpath` if that has dependencies. A script other than the
/// anchor's own has a `buildscript` to itself.
pub(crate) fn declare_classpath(
    anchor: Anchor,
    is_own_script: bool,
    run_blocks: impl FnOnce() -> Result<()>,
) -> Result<Option<Gc<Configuration>>> {
    let slot = anchor.slot(ScriptHandler::default);
    let set_aside = (!is_own_script).then(|| slot.0.take());
    let result = run_blocks();
    let handler = set_aside.map_or(slot.0.get(), |own| slot.0.replace(own));
    let Some(handler) = result.map(|()| handler)? else { return Ok(None) };
    let classpath = Value::from(handler).to::<Gc<Management>>()?.get("classpath")?;
    Ok((!classpath.all_dependencies()?.is_empty()).then_some(classpath))
}

/// The anchor's `buildscript`, with this script as its `sourceFile`.
pub(crate) fn handler_of_script(script: &Path, anchor: Anchor) -> Result<Gc<Bean>> {
    let handler = Bean::bare(&SCRIPT_HANDLER, anchor).with_part(Management::of_script(anchor)?);
    handler.store("sourceFile", script.to_owned());
    Ok(handler)
}

pub(super) fn script_handler(anchor: Anchor) -> Result<Gc<Bean>> {
    let slot = anchor.slot(ScriptHandler::default);
    if let Some(handler) = slot.0.get() {
        return Ok(handler);
    }
    let management = Management::new(anchor, true);
    management.use_jvm_ecosystem();
    management.configurations.create("classpath")?;
    let attributes = management.get("classpath")?.attributes;
    for (name, value) in [
        (attribute::USAGE, "java-runtime"),
        (attribute::CATEGORY, "library"),
        (attribute::LIBRARY_ELEMENTS, "jar"),
        (attribute::BUNDLING, "external"),
    ] {
        attributes.put_text(name, value)?;
    }
    let handler = Bean::bare(&SCRIPT_HANDLER, anchor).with_part(management);
    slot.0.set(Some(handler));
    Ok(handler)
}

pub(super) static SCRIPT_HANDLER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.initialization.dsl.ScriptHandler", |c| {
        type This = Gc<Management>;
        let source_file = |this: Gc<Bean>| {
            this.stored("sourceFile").unwrap_or_else(|| this.project().ok().map(|it| it.build_file()).into())
        };
        // It has no `ext` of its own: in its block, that is the project's.
        c.constant("CLASSPATH_CONFIGURATION", || "classpath")
            .property("sourceFile", source_file)
            .property("sourceURI", move |this: Gc<Bean>| source_file(this).call("toURI", &[]));
        block(c, "configurations", |this: This| Ok(this.container()));
        block(c, "dependencies", |this: This| Ok(this.handler()));
        block(c, "repositories", |this: This| Ok(this.repositories.into()));
        block(c, "dependencyLocking", |this: This| Ok(this.locking().handler().into()));
    })
});
