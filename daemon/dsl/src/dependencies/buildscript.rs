//! `buildscript { }`: the classpath of a script, which is declared like any other and resolved only if asked for.

use std::sync::LazyLock;

use kiln_resolve::attribute;
use kiln_script::{Class, Gc, Result, Value};

use super::{Management, block};
use crate::files::Anchor;
use crate::objects::{BEAN, Bean};

impl Management {
    /// The one behind the `buildscript` of a project, or of the settings.
    pub fn of_script(anchor: Anchor) -> Result<Gc<Self>> {
        Value::from(script_handler(anchor)?).to()
    }
}

struct ScriptHandler(Gc<Bean>);

pub(super) fn script_handler(anchor: Anchor) -> Result<Gc<Bean>> {
    let make = || {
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
        Ok(Gc::new(ScriptHandler(Bean::bare(&SCRIPT_HANDLER, anchor).with_part(management))))
    };
    Ok(match anchor {
        Anchor::Project(project) => project.slots.get_or_make(make)?.0,
        Anchor::Build => crate::build().slots.get_or_make(make)?.0,
    })
}

pub(super) static SCRIPT_HANDLER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.initialization.dsl.ScriptHandler", |c| {
        type This = Gc<Management>;
        c.extends(&BEAN)
            .constant("CLASSPATH_CONFIGURATION", || "classpath")
            .property("sourceFile", |this: This| this.project().map(|project| project.build_file()));
        block(c, "configurations", |this: This| Ok(this.container()));
        block(c, "dependencies", |this: This| Ok(this.handler()));
        block(c, "repositories", |this: This| Ok(this.repositories.into()));
        block(c, "dependencyLocking", |this: This| Ok(this.locking().handler().into()));
    })
});
