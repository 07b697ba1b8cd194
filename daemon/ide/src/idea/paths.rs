//! IDEA's addresses of files, and its names for versions of Java.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use kiln_dsl::build::java_major;
use kiln_dsl::files::{Anchor, relative_to};
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_script::{Class, Gc, Map, Result, Value};

use crate::generator::model_class;

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&PATH, &LANGUAGE_LEVEL]
}

/// The directories from which a file's addresses start.
pub(super) struct Addresses(Vec<(String, PathBuf)>);

/// The directory of the model's own file.
pub(super) fn home_of(model: Gc<Bean>) -> Result<PathBuf> {
    Ok(model.require_path("outputFile")?.parent().unwrap_or(Path::new("/")).to_owned())
}

impl Addresses {
    pub fn of_module(model: Gc<Bean>) -> Result<Self> {
        let mut variables = vec![("MODULE_DIR".to_owned(), home_of(model)?)];
        for (name, dir) in model.child("pathVariables")?.to::<Map>()?.entries() {
            variables.push((name.text()?, model.anchor().file(&dir)?));
        }
        Ok(Self(variables))
    }

    /// From the nearest variable above the file, if there is one.
    fn path(&self, file: &Path) -> String {
        let above = self.0.iter().filter(|(_, dir)| file.starts_with(dir));
        match above.rev().max_by_key(|(_, dir)| dir.components().count()) {
            Some((name, dir)) => format!("${name}$/{}", relative_to(dir, file)),
            None => file.display().to_string(),
        }
    }

    pub fn url(&self, file: &Path) -> Result<Value> {
        let path = self.path(file);
        url(&if path.ends_with(".jar") { format!("jar://{path}!/") } else { format!("file://{path}") })
    }
}

pub(super) fn url(text: &str) -> Result<Value> {
    let path = Bean::new(&PATH, Anchor::Build)?;
    path.store("url", text);
    Ok(path.this())
}

static PATH: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.Path", |c| {
        c.constructor(|text: String| url(&text))
            .property("url", |this: Gc<Bean>| this.stored("url"))
            .property("relPath", |this: Gc<Bean>| {
                let url = this.require_text("url")?;
                Ok(url.split_once("://").map(|(_, path)| path.trim_end_matches("!/").to_owned()))
            })
            .method("toString", |this: Gc<Bean>| Ok(format!("Path{{url='{}'}}", this.require_text("url")?)));
    })
});

/// `pathFactory`, with which hooks make addresses.
pub(super) static PATH_FACTORY: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.PathFactory", |c| {
        c.method("path", |_: Gc<Bean>, text: String| url(&text)).method("path", |this: Gc<Bean>, file: PathBuf| {
            Addresses::of_module(this.owner().unwrap_or(this))?.url(&file)
        });
    })
});

static LANGUAGE_LEVEL: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.IdeaLanguageLevel", |c| {
        c.constructor(|version: Value| language_level(&version)).field("level", Kind::Text);
    })
});

/// Takes a version of Java, or IDEA's own name for a level, such as `JDK_21_PREVIEW`.
pub(super) fn language_level(notation: &Value) -> Result<Value> {
    if notation.is_null() || notation.type_of().is_a(LANGUAGE_LEVEL.name()) {
        return Ok(notation.clone());
    }
    let (level, text) = (Bean::new(&LANGUAGE_LEVEL, Anchor::Build)?, notation.text()?);
    let name = match text.split_once('_') {
        Some(("JDK", _)) => text,
        Some((_, "PREVIEW")) => format!("JDK_{text}"),
        _ => level_name(java_major(notation)?),
    };
    level.write("level", name).map(|()| level.this())
}

pub(super) fn level_name(major: u32) -> String {
    if major <= 9 { format!("JDK_1_{major}") } else { format!("JDK_{major}") }
}
