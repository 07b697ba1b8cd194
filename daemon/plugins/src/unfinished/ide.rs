//! The `idea` and `eclipse` plugins.

use std::sync::LazyLock;

use kiln_dsl::objects::{BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_script::{Class, ClassBuilder, Gc, Map, Result, Value};

use super::{kept_for_later, unavailable};
use crate::support::{capitalize, describe};

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&IDEA_MODEL, &ECLIPSE_MODEL]
}

pub(crate) fn apply_idea(project: Gc<Project>) -> Result<()> {
    project.extensions().create("idea", &IDEA_MODEL)?;
    let parts: &[&str] = if project.parent().is_some() {
        &["ideaModule"]
    } else {
        &["ideaModule", "ideaProject", "ideaWorkspace", "openIdea"]
    };
    add_tasks(project, "idea", "IDEA", parts)
}

pub(crate) fn apply_eclipse(project: Gc<Project>) -> Result<()> {
    project.extensions().create("eclipse", &ECLIPSE_MODEL)?;
    add_tasks(project, "eclipse", "Eclipse", &["eclipseProject", "eclipseClasspath", "eclipseJdt"])
}

fn add_tasks(project: Gc<Project>, name: &str, editor: &'static str, parts: &[&str]) -> Result<()> {
    static TASK: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.plugins.ide.api.GeneratorTask", |c| {
            unavailable(c, "writing an editor's project files");
        })
    });
    project.register_task(name, &TASK, move |task| {
        describe(task, "IDE", &format!("Generates the {editor} project files."))
    })?;
    project.register_task(&format!("clean{}", capitalize(name)), &TASK, move |task| {
        describe(task, "IDE", &format!("Deletes the {editor} project files."))
    })?;
    parts.iter().try_for_each(|part| project.register_task(part, &TASK, |_| Ok(())).map(drop))
}

fn part(name: &str, declare: impl FnOnce(&mut ClassBuilder)) -> Class {
    Class::build(&format!("org.gradle.plugins.ide.{name}"), |c| declare(c.extends(&BEAN)))
}

fn project_name(this: Gc<Bean>) -> Result<String> {
    Ok(this.project()?.name().to_owned())
}

static FILE_HOOKS: LazyLock<Class> = LazyLock::new(|| {
    part("api.XmlFileContentMerger", |c| {
        kept_for_later(c, &["beforeMerged", "whenMerged", "withXml", "withProperties"])
    })
});

static IDEA_MODEL: LazyLock<Class> = LazyLock::new(|| {
    static MODULE: LazyLock<Class> = LazyLock::new(|| {
        part("idea.model.IdeaModule", |c| {
            let scopes = |_| {
                let sides = || Map::from_iter(["plus", "minus"].map(|side| (side, Vec::<Value>::new())));
                Map::from_iter(["PROVIDED", "COMPILE", "RUNTIME", "TEST"].map(|scope| (scope, sides())))
            };
            c.field_from("name", Kind::Text, project_name)
                .fields(
                    &[
                        "sourceDirs",
                        "testSourceDirs",
                        "resourceDirs",
                        "testResourceDirs",
                        "generatedSourceDirs",
                        "excludeDirs",
                    ],
                    Kind::Set,
                )
                .fields(&["downloadSources", "downloadJavadoc", "inheritOutputDirs"], Kind::Flag)
                .fields(&["outputDir", "testOutputDir", "contentRoot"], Kind::File)
                .fields(&["jdkName", "languageLevel", "targetBytecodeVersion"], Kind::Any)
                .field_from("scopes", Kind::Map, scopes)
                .file_collection("testSources")
                .file_collection("testResources")
                .nested("iml", &FILE_HOOKS);
        })
    });
    static PROJECT: LazyLock<Class> = LazyLock::new(|| {
        part("idea.model.IdeaProject", |c| {
            c.field_from("name", Kind::Text, project_name)
                .fields(&["jdkName", "languageLevel", "targetBytecodeVersion", "vcs", "outputFile"], Kind::Any)
                .field("wildcards", Kind::Set)
                .nested("ipr", &FILE_HOOKS);
        })
    });
    static WORKSPACE: LazyLock<Class> = LazyLock::new(|| {
        part("idea.model.IdeaWorkspace", |c| {
            c.nested("iws", &FILE_HOOKS);
        })
    });
    part("idea.model.IdeaModel", |c| {
        c.nested("module", &MODULE)
            .nested("project", &PROJECT)
            .nested("workspace", &WORKSPACE)
            .field("targetVersion", Kind::Text);
        kept_for_later(c, &["pathVariables"]);
    })
});

static ECLIPSE_MODEL: LazyLock<Class> = LazyLock::new(|| {
    static PROJECT: LazyLock<Class> = LazyLock::new(|| {
        part("eclipse.model.EclipseProject", |c| {
            c.field_from("name", Kind::Text, project_name).field("comment", Kind::Text).nested("file", &FILE_HOOKS);
            for list in ["natures", "referencedProjects"] {
                c.field(list, Kind::List).appender(list, list);
            }
            kept_for_later(c, &["buildCommand", "linkedResource", "resourceFilter"]);
        })
    });
    static CLASSPATH: LazyLock<Class> = LazyLock::new(|| {
        part("eclipse.model.EclipseClasspath", |c| {
            c.fields(&["downloadSources", "downloadJavadoc"], Kind::Flag)
                .fields(&["plusConfigurations", "minusConfigurations", "sourceSets", "containers"], Kind::List)
                .appender("containers", "containers")
                .field("defaultOutputDir", Kind::File)
                .lazy("baseSourceOutputDir", Kind::Directory)
                .lazy("containsTestFixtures", Kind::Flag)
                .lazies(&["testSourceSets", "testConfigurations"], Kind::Set)
                .nested("file", &FILE_HOOKS);
        })
    });
    static JDT: LazyLock<Class> = LazyLock::new(|| {
        part("eclipse.model.EclipseJdt", |c| {
            c.fields(&["sourceCompatibility", "targetCompatibility", "javaRuntimeName"], Kind::Any)
                .nested("file", &FILE_HOOKS);
        })
    });
    part("eclipse.model.EclipseModel", |c| {
        c.nested("project", &PROJECT).nested("classpath", &CLASSPATH).nested("jdt", &JDT);
        kept_for_later(c, &["pathVariables", "synchronizationTasks", "autoBuildTasks"]);
    })
});
