//! `Javadoc`.

use std::sync::LazyLock;

use kiln_dsl::files::FileCollection;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::process::MODULARITY;
use kiln_dsl::tasks::{TaskBehavior, TaskType, TrackedFields, Work};
use kiln_model::{Action, JavadocAction, Normalization};
use kiln_script::{Class, Gc, Map, Rest, Result, Value};

use super::toolchains::{jdk_of, project_tool};
use crate::support::stated_version;
use crate::tasks::SOURCE_TASK;

/// Each is the tool's option of the same name, in lower case.
const SWITCHES: [&str; 17] = [
    "author",
    "breakIterator",
    "docFilesSubDirs",
    "keyWords",
    "linkSource",
    "noComment",
    "noDeprecated",
    "noDeprecatedList",
    "noHelp",
    "noIndex",
    "noNavBar",
    "noSince",
    "noTree",
    "serialWarn",
    "splitIndex",
    "use",
    "version",
];
const TEXTS: [&str; 12] = [
    "bottom",
    "charSet",
    "docEncoding",
    "docTitle",
    "doclet",
    "encoding",
    "footer",
    "header",
    "locale",
    "overview",
    "source",
    "windowTitle",
];
const FILES: [&str; 2] = ["stylesheetFile", "helpFile"];
/// With the option that is repeated for each element.
const LISTS: [(&str, &str); 4] =
    [("links", "-link"), ("tags", "-tag"), ("taglets", "-taglet"), ("noQualifiers", "-noqualifier")];
const PATHS: [&str; 3] = ["docletpath", "tagletPath", "bootClasspath"];

pub fn classes() -> Vec<&'static Class> {
    vec![&JAVADOC, &OPTIONS, &MEMBER_LEVEL, &OUTPUT_LEVEL]
}

static MEMBER_LEVEL: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.external.javadoc.JavadocMemberLevel", &["PUBLIC", "PROTECTED", "PACKAGE", "PRIVATE"])
});

static OUTPUT_LEVEL: LazyLock<Class> =
    LazyLock::new(|| Class::enumeration("org.gradle.external.javadoc.JavadocOutputLevel", &["VERBOSE", "QUIET"]));

/// Options that the script names itself. A later one of the same name replaces the earlier.
fn add_option(options: Gc<Bean>, name: &str, words: Vec<Value>) -> Result<()> {
    options.stored_or_make("added", || Ok(Map::new().into()))?.to::<Map>()?.insert(name, words);
    Ok(())
}

fn with_flag(name: &str, value: Value) -> Vec<Value> {
    if value.is_null() { Vec::new() } else { vec![format!("-{name}").into(), value] }
}

/// Adds a switch or an option with one value, and returns the object through which that can be changed.
fn named_option(options: Gc<Bean>, name: &str, value: Value) -> Result<Value> {
    static OPTION: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.external.javadoc.JavadocOptionFileOption", |c| {
            let set = |this: Gc<Bean>, value: Value| {
                let words = match &value {
                    Value::Bool(is_set) => is_set.then(|| format!("-{}", this.name()).into()).into_iter().collect(),
                    value => with_flag(this.name(), value.clone()),
                };
                this.store("value", value);
                this.owner().map_or(Ok(()), |options| add_option(options, this.name(), words))
            };
            c.property("option", |this: Gc<Bean>| this.name().to_owned());
            c.mutable("value", |this: Gc<Bean>| this.stored("value"), set);
        })
    });
    let option = options.child_bean(&OPTION)?.with_name(name);
    option.write("value", value).map(|()| option.this())
}

static OPTIONS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.external.javadoc.StandardJavadocDocletOptions", |c| {
        c.extends(&BEAN)
            .implements("org.gradle.external.javadoc.CoreJavadocOptions")
            .implements("org.gradle.external.javadoc.MinimalJavadocOptions")
            .fields(&SWITCHES, Kind::Flag)
            .field_or("noTimestamp", Kind::Flag, true)
            .fields(&TEXTS, Kind::Text)
            .fields(&FILES, Kind::File)
            .field("memberLevel", Kind::Enum(&MEMBER_LEVEL))
            .field_or("outputLevel", Kind::Enum(&OUTPUT_LEVEL), "QUIET")
            .method("quiet", |this: Gc<Bean>| this.write("outputLevel", "QUIET").map(|()| this))
            .method("verbose", |this: Gc<Bean>| this.write("outputLevel", "VERBOSE").map(|()| this))
            .method("linksOffline", |this: Gc<Bean>, url: Value, location: Value| {
                add_option(this, &format!("link {}", url.text()?), vec!["-linkoffline".into(), url, location])
                    .map(|()| this)
            })
            .method("group", |this: Gc<Bean>, name: String, packages: Rest| {
                let packages = Value::from(kiln_dsl::files::flatten(&packages.0)).call("join", &[":".into()])?;
                add_option(this, &format!("group {name}"), vec!["-group".into(), name.into(), packages]).map(|()| this)
            })
            .method("addBooleanOption", |this: Gc<Bean>, name: String, is_set: Option<bool>| {
                named_option(this, &name, is_set.unwrap_or_default().into())
            })
            .methods(&["addStringOption", "addFileOption"], |this: Gc<Bean>, name: String, value: Option<Value>| {
                named_option(this, &name, value.into())
            });
        for name in SWITCHES.into_iter().chain(["noTimestamp"]) {
            c.method(name, move |this: Gc<Bean>, is_set: Option<bool>| {
                this.write(name, is_set.unwrap_or(true)).map(|()| this)
            });
        }
        for name in FILES.into_iter().chain(["overview"]) {
            c.tracked_files(name, Normalization::NameOnly);
        }
        for name in PATHS {
            c.tracked_files(name, Normalization::Classpath);
        }
        for name in TEXTS {
            c.method(name, move |this: Gc<Bean>, text: Value| this.write(name, text).map(|()| this));
        }
        for name in LISTS.map(|(name, _)| name).into_iter().chain(PATHS).chain(["jFlags"]) {
            c.field(name, Kind::List).appender(name, name);
        }
        for (method, level) in [
            ("showFromPublic", "PUBLIC"),
            ("showFromProtected", "PROTECTED"),
            ("showFromPackage", "PACKAGE"),
            ("showFromPrivate", "PRIVATE"),
            ("showAll", "PRIVATE"),
        ] {
            c.method(method, move |this: Gc<Bean>| this.write("memberLevel", level).map(|()| this));
        }
    })
});

fn arguments(task: Gc<Bean>) -> Result<Vec<String>> {
    let options: Gc<Bean> = task.child("options")?.to()?;
    let flag = |name: &str| format!("-{}", name.to_lowercase());
    let mut arguments =
        options.read_texts("jFlags")?.iter().map(|it| format!("-J{}", it.trim_start_matches("-J"))).collect::<Vec<_>>();
    arguments.extend(task.read_text("maxMemory")?.map(|size| format!("-J-Xmx{size}")));
    for name in TEXTS.into_iter().chain(FILES) {
        let title = if matches!(name, "docTitle" | "windowTitle") && options.read_text("doclet")?.is_none() {
            task.read_text("title")?
        } else {
            None
        };
        arguments.extend(options.read_text(name)?.or(title).into_iter().flat_map(|text| [flag(name), text]));
    }
    for name in SWITCHES.into_iter().chain(["noTimestamp"]) {
        arguments.extend((options.read_flag(name)? && options.read_text("doclet")?.is_none()).then(|| flag(name)));
    }
    for (name, option) in LISTS {
        arguments.extend(options.read_texts(name)?.into_iter().flat_map(|item| [option.to_owned(), item]));
    }
    for name in PATHS {
        let entries = options.read_texts(name)?;
        arguments.extend([flag(name), entries.join(":")].into_iter().filter(|_| !entries.is_empty()));
    }
    for name in ["memberLevel", "outputLevel"] {
        arguments.extend(options.read_text(name)?.map(|level| flag(&level)));
    }
    let added = options.stored("added").map_or(Ok(Map::new()), |added| added.to())?;
    for word in kiln_dsl::files::flatten(&added.values()) {
        arguments.push(word.text()?);
    }
    Ok(arguments)
}

struct Documenting;

impl TaskBehavior for Documenting {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        Ok(Some(Work::new(Action::Javadoc(Box::new(JavadocAction {
            jdk: jdk_of(&task.read("javadocTool")?)?,
            sources: task.read_sources("source")?,
            classpath: task.read_sources("classpath")?,
            destination: task.require_path("destinationDir")?,
            arguments: arguments(task)?,
            infer_module_path: task.read_flag("modularity.inferModulePath")?,
            working_dir: task.anchor().dir(),
            fail_on_error: task.read_flag("failOnError")?,
        })))))
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("source")?, task.child("classpath")?])
    }

    fn output_directories(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("destinationDir")?])
    }

    fn is_cacheable(&self) -> bool {
        true
    }

    fn is_contained(&self) -> bool {
        true
    }
}

/// The usual place of a documentation task's output.
pub fn below_docs(task: Gc<Bean>, name: &str) -> Result<Option<std::path::PathBuf>> {
    let java = task.project()?.extensions().find("java");
    java.map(|java| Ok(java.require_path("docsDir")?.join(name))).transpose()
}

pub fn default_title(task: Gc<Bean>) -> Result<String> {
    let project = task.project()?;
    let version = stated_version(project)?;
    Ok(format!("{}{} API", project.name(), version.map_or(String::new(), |version| format!(" {version}"))))
}

pub static JAVADOC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.javadoc.Javadoc", |c| {
        c.extends(&SOURCE_TASK)
            .field_from("classpath", Kind::Files, |task: Gc<Bean>| FileCollection::of(task.anchor(), Vec::new()))
            .field_from("destinationDir", Kind::File, |task: Gc<Bean>| below_docs(task, "javadoc"))
            .field_from("title", Kind::Text, default_title)
            .field_or("failOnError", Kind::Flag, true)
            .field("maxMemory", Kind::Text)
            .lazy_from("javadocTool", Kind::Any, project_tool)
            .nested("options", &OPTIONS)
            .tracked_inside("options")
            .nested("modularity", &MODULARITY)
            .behavior(Documenting);
    })
});
