//! `SourceSet` and its output.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::collections::CONTAINER;
use kiln_dsl::files::{BUILT_BY, FILE_COLLECTION, FileCollection, source_directory_set};
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind, NAMED_BEAN};
use kiln_script::{Class, Gc, Map, Object, Rest, Result, Value};

use crate::base::in_build_dir;
use crate::support::{derived_name, words};

pub static SOURCE_SET_CONTAINER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.SourceSetContainer", |c| {
        c.extends(&CONTAINER).extends(&BEAN);
    })
});

/// Gives a source set its text.
struct Label(String);

impl Object for Label {
    fn class(&self) -> &'static Class {
        &SOURCE_SET
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.0.clone()))
    }
}

pub fn display_name(set: Gc<Bean>) -> String {
    words(set.name()).join(" ")
}

fn directories(set: Gc<Bean>, name: &str, what: &str) -> Gc<Bean> {
    source_directory_set(set.anchor(), name, &format!("{} {what}", display_name(set)))
}

fn java(set: Gc<Bean>) -> Result<Gc<Bean>> {
    let java = directories(set, "java", "Java source");
    java.invoke("filter.include", args!["**/*.java"])?;
    java.invoke("srcDir", args![format!("src/{}/java", set.name())])?;
    java.convene("destinationDirectory", move || in_build_dir(set, &format!("classes/java/{}", set.name())))?;
    Ok(java)
}

/// Where a directory holds both, Java sources are no resources.
fn resources(set: Gc<Bean>) -> Result<Gc<Bean>> {
    let resources = directories(set, "resources", "resources");
    resources.invoke("srcDir", args![format!("src/{}/resources", set.name())])?;
    resources.store("leaves out", set.child("java")?);
    Ok(resources)
}

fn union(set: Gc<Bean>, name: &str, members: &[&str]) -> Result<Gc<Bean>> {
    let union = directories(set, name, "source");
    members.iter().try_for_each(|member| union.invoke("source", &[set.child(member)?]).map(drop))?;
    Ok(union)
}

pub static SOURCE_SET: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.SourceSet", |c| {
        c.extends(&NAMED_BEAN)
            .constant("MAIN_SOURCE_SET_NAME", || "main")
            .constant("TEST_SOURCE_SET_NAME", || "test")
            .function("isMain", |set: Gc<Bean>| set.name() == "main")
            .on_creation(|set| {
                set.with_part(Gc::new(Label(format!("source set '{}'", display_name(set)))));
                Ok(())
            })
            .made("java", java)
            .made("resources", resources)
            .made("allJava", |set: Gc<Bean>| {
                let all = union(set, "alljava", &["java"])?;
                all.invoke("filter.include", args!["**/*.java"]).map(|_| all)
            })
            .made("allSource", |set: Gc<Bean>| union(set, "allsource", &["resources", "java"]))
            .made("output", |set: Gc<Bean>| set.child_bean(&OUTPUT))
            .fields(&["compileClasspath", "runtimeClasspath", "annotationProcessorPath"], Kind::Files)
            .method("compiledBy", |set: Gc<Bean>, tasks: Rest| set.invoke("output.builtBy", &tasks.0).map(|_| set))
            .method("getCompileTaskName", |set: Gc<Bean>, language: String| {
                derived_name("compile", set.name(), &language)
            })
            .method("getTaskName", |set: Gc<Bean>, verb: Option<String>, noun: Option<String>| {
                // Without a noun, `main` is not left out.
                let (owner, noun) = noun.map_or(("main", set.name().to_owned()), |noun| (set.name(), noun));
                derived_name(&verb.unwrap_or_default(), owner, &noun)
            });
        let tasks = [
            ("", "classes"),
            ("compile", "java"),
            ("process", "resources"),
            ("", "jar"),
            ("", "javadoc"),
            ("", "javadocJar"),
            ("", "sourcesJar"),
        ];
        for (verb, noun) in tasks {
            c.property(&format!("{}TaskName", derived_name(verb, "main", noun)), move |set: Gc<Bean>| {
                derived_name(verb, set.name(), noun)
            });
        }
        let configurations = [
            "api",
            "apiElements",
            "annotationProcessor",
            "compileClasspath",
            "compileOnly",
            "compileOnlyApi",
            "implementation",
            "javadocElements",
            "runtimeClasspath",
            "runtimeElements",
            "runtimeOnly",
            "sourcesElements",
        ];
        for noun in configurations {
            c.property(&format!("{noun}ConfigurationName"), move |set: Gc<Bean>| derived_name("", set.name(), noun));
        }
    })
});

static OUTPUT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.SourceSetOutput", |c| {
        let add_directory = |output: Gc<Bean>, options: Map, directory: Value| {
            output.invoke("dirs.from", &[directory])?;
            options.get("builtBy").map(|tasks| output.invoke("dirs.builtBy", &[tasks])).transpose().map(drop)
        };
        c.extends(&FILE_COLLECTION)
            .extends(&BUILT_BY)
            .on_creation(|output| {
                let all = move || {
                    Ok(vec![output.child("classesDirs")?, output.child("resourcesDir")?, output.child("dirs")?].into())
                };
                output.with_part(FileCollection::built_by(output, FileCollection::deferred(output.anchor(), all)));
                Ok(())
            })
            .file_collection("classesDirs")
            .file_collection("dirs")
            .file_collection("generatedSourcesDirs")
            .field_from("resourcesDir", Kind::File, |output: Gc<Bean>| {
                in_build_dir(
                    output,
                    &format!("resources/{}", output.owner().map_or(String::new(), |set| set.name().to_owned())),
                )
            })
            .mutable(
                "classesDir",
                |output: Gc<Bean>| output.owner().map(|set| set.child("java.outputDir")).transpose(),
                |output: Gc<Bean>, directory: Value| {
                    output.owner().map(|set| set.write("java.outputDir", directory)).transpose()
                },
            )
            .method("dir", add_directory)
            .method("dir", move |output: Gc<Bean>, directory: Value| add_directory(output, Map::new(), directory));
    })
});
