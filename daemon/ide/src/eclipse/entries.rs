//! The entries of `.classpath`, as the objects that scripts change in `whenMerged`.

use std::path::Path;
use std::sync::LazyLock;

use kiln_dsl::files::Anchor;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::xml::Element;
use kiln_script::{Class, ClassBuilder, Gc, Map, Result, Value};

use crate::generator::model_class;

const JAVADOC: &str = "javadoc_location";
const NATIVE_LIBRARIES: &str = "org.eclipse.jdt.launching.CLASSPATH_ATTR_LIBRARY_PATH_ENTRY";

pub(super) fn classes() -> Vec<&'static Class> {
    vec![
        &ENTRY,
        &ABSTRACT_LIBRARY,
        &OUTPUT,
        &CONTAINER,
        &SOURCE_FOLDER,
        &PROJECT,
        &LIBRARY,
        &VARIABLE,
        &ACCESS_RULE,
        &FILE_REFERENCE,
    ]
}

pub(super) fn entry(class: &'static Class, path: impl Into<Value>) -> Result<Gc<Bean>> {
    let entry = Bean::new(class, Anchor::Build)?;
    entry.write("path", path).map(|()| entry)
}

pub(super) fn set_attribute(entry: Gc<Bean>, name: &str, value: impl Into<Value>) -> Result<()> {
    entry.child("entryAttributes")?.to::<Map>().map(|attributes| drop(attributes.insert(name, value)))
}

pub(super) fn is_a(entry: &Value, class: &Class) -> bool {
    entry.type_of().is_a(class.name())
}

static ENTRY: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.AbstractClasspathEntry", |c| {
        c.implements("org.gradle.plugins.ide.eclipse.model.ClasspathEntry")
            .field("path", Kind::Text)
            .field("exported", Kind::Flag)
            .field("accessRules", Kind::Set)
            .field("entryAttributes", Kind::Map)
            .mutable(
                "nativeLibraryLocation",
                |this: Gc<Bean>| Ok(this.child("entryAttributes")?.to::<Map>()?.get(NATIVE_LIBRARIES)),
                |this: Gc<Bean>, location: Value| set_attribute(this, NATIVE_LIBRARIES, location),
            )
            .method("toString", |this: Gc<Bean>| {
                Ok(format!("{}{{path='{}'}}", this.this().type_of().simple_name(), this.require_text("path")?))
            });
    })
});

fn entry_class(name: &str, kind: &'static str, declare: impl FnOnce(&mut ClassBuilder)) -> Class {
    model_class(&format!("eclipse.model.{name}"), |c| {
        declare(c.property("kind", move |_: Value| kind));
        c.extends(&ENTRY);
    })
}

pub(super) static OUTPUT: LazyLock<Class> = LazyLock::new(|| {
    entry_class("Output", "output", |c| {
        c.constructor(|path: String| entry(&OUTPUT, path));
    })
});

pub(super) static CONTAINER: LazyLock<Class> = LazyLock::new(|| {
    entry_class("Container", "con", |c| {
        c.constructor(|path: String| entry(&CONTAINER, path));
    })
});

pub(super) static PROJECT: LazyLock<Class> = LazyLock::new(|| {
    entry_class("ProjectDependency", "src", |c| {
        c.constructor(|path: String| entry(&PROJECT, path));
    })
});

pub(super) static SOURCE_FOLDER: LazyLock<Class> = LazyLock::new(|| {
    entry_class("SourceFolder", "src", |c| {
        c.fields(&["output", "name"], Kind::Text)
            .fields(&["includes", "excludes"], Kind::List)
            .field("dir", Kind::File)
            .constructor(|path: String, output: Option<String>| {
                let folder = entry(&SOURCE_FOLDER, path)?;
                folder.write("output", output).map(|()| folder)
            });
    })
});

pub(super) static ABSTRACT_LIBRARY: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.AbstractLibrary", |c| {
        let set_library = |this: Gc<Bean>, reference: Value| {
            this.write("path", reference.child("path")?).map(|()| this.store("library", reference))
        };
        let set_javadoc = |this: Gc<Bean>, reference: Value| {
            this.store("javadocPath", &reference);
            set_attribute(this, JAVADOC, if reference.is_null() { reference } else { reference.child("jarURL")? })
        };
        c.extends(&ENTRY)
            .fields(&["sourcePath", "moduleVersion"], Kind::Any)
            .mutable("library", |this: Gc<Bean>| this.stored("library"), set_library)
            .mutable("javadocPath", |this: Gc<Bean>| this.stored("javadocPath"), set_javadoc);
    })
});

pub(super) static LIBRARY: LazyLock<Class> = LazyLock::new(|| {
    entry_class("Library", "lib", |c| {
        c.extends(&ABSTRACT_LIBRARY).constructor(|reference: Gc<Bean>| library(&LIBRARY, reference));
    })
});

pub(super) static VARIABLE: LazyLock<Class> = LazyLock::new(|| {
    entry_class("Variable", "var", |c| {
        c.extends(&ABSTRACT_LIBRARY).constructor(|reference: Gc<Bean>| library(&VARIABLE, reference));
    })
});

pub(super) fn library(class: &'static Class, reference: Gc<Bean>) -> Result<Gc<Bean>> {
    let library = Bean::new(class, Anchor::Build)?;
    library.write("library", reference).map(|()| library)
}

static ACCESS_RULE: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.AccessRule", |c| {
        c.fields(&["kind", "pattern"], Kind::Text)
            .constructor(|kind: Value, pattern: Value| access_rule(kind, pattern));
    })
});

fn access_rule(kind: impl Into<Value>, pattern: impl Into<Value>) -> Result<Gc<Bean>> {
    let rule = Bean::new(&ACCESS_RULE, Anchor::Build)?;
    rule.write("kind", kind)?;
    rule.write("pattern", pattern).map(|()| rule)
}

static FILE_REFERENCE: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.FileReference", |c| {
        for name in ["file", "path", "relativeToPathVariable"] {
            c.property(name, move |this: Gc<Bean>| this.stored(name));
        }
        c.property("jarURL", |this: Gc<Bean>| Ok(format!("jar:{}!/", Anchor::Build.uri(&this.child("file")?)?)));
    })
});

/// `path` is how `.classpath` names the file: by its own path, or from a variable.
pub(super) fn file_reference(file: &Path, path: &str) -> Result<Gc<Bean>> {
    let reference = Bean::new(&FILE_REFERENCE, Anchor::Build)?;
    reference.store("file", file);
    reference.store("path", path);
    reference.store("relativeToPathVariable", Path::new(path) != file);
    Ok(reference)
}

/// `None` for a kind that Eclipse does not define.
pub(super) fn read(element: &Element) -> Result<Option<Value>> {
    let path = element.attribute("path").unwrap_or_default();
    let reference = |path: &str| file_reference(Path::new(path), path);
    let found = match element.attribute("kind") {
        Some("output") => entry(&OUTPUT, path)?,
        Some("con") => entry(&CONTAINER, path)?,
        Some("src") if path.starts_with('/') => entry(&PROJECT, path)?,
        Some("src") => {
            let folder = entry(&SOURCE_FOLDER, path)?;
            folder.write("output", element.attribute("output"))?;
            for (property, attribute) in PATTERNS {
                folder.write(property, element.attribute(attribute).map(|text| text.split('|').collect::<Vec<_>>()))?;
            }
            folder
        }
        Some(kind @ ("lib" | "var")) => {
            let library = library(if kind == "lib" { &LIBRARY } else { &VARIABLE }, reference(path)?)?;
            library.write("sourcePath", element.attribute("sourcepath").map(reference).transpose()?)?;
            library
        }
        _ => return Ok(None),
    };
    found.write("exported", element.attribute("exported") == Some("true"))?;
    for attribute in element.all("attributes").flat_map(|list| list.all("attribute")) {
        set_attribute(found, attribute.attribute("name").unwrap_or_default(), attribute.attribute("value"))?;
    }
    let rules = element.all("accessrules").flat_map(|list| list.all("accessrule"));
    let rules = rules.map(|rule| access_rule(rule.attribute("kind"), rule.attribute("pattern")));
    found.write("accessRules", rules.collect::<Result<Vec<_>>>()?)?;
    Ok(Some(found.this()))
}

const PATTERNS: [(&str, &str); 2] = [("includes", "including"), ("excludes", "excluding")];

pub(super) fn write(entry: &Value) -> Result<Element> {
    let mut element = Element::new("classpathentry");
    if is_a(entry, &SOURCE_FOLDER) {
        for (property, attribute) in PATTERNS {
            let patterns = entry.read_texts(property)?;
            element = element.with_optional(attribute, (!patterns.is_empty()).then(|| patterns.join("|")));
        }
        element = element.with_optional("output", entry.read_text("output")?);
    } else if is_a(entry, &ABSTRACT_LIBRARY) && !entry.child("sourcePath")?.is_null() {
        element.set("sourcepath", entry.require_text("sourcePath.path")?);
    }
    element = element
        .with("kind", entry.require_text("kind")?)
        .with("path", entry.require_text("path")?)
        .with_optional("exported", entry.read_flag("exported")?.then_some("true"));
    let mut rules = Element::new("accessrules");
    for rule in entry.read_items("accessRules")? {
        let rule = Element::new("accessrule")
            .with("kind", rule.require_text("kind")?)
            .with("pattern", rule.require_text("pattern")?);
        rules.find_or_add(rule);
    }
    let mut attributes = Element::new("attributes");
    for (name, value) in entry.child("entryAttributes")?.to::<Map>()?.entries().iter().filter(|(_, it)| !it.is_null()) {
        attributes.children.push(Element::new("attribute").with("name", name.text()?).with("value", value.text()?));
    }
    Ok(element.holding([rules, attributes].into_iter().filter(|list| !list.children.is_empty())))
}
