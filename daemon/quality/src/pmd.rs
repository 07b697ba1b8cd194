//! The `pmd` plugin.

use std::sync::LazyLock;

use kiln_dsl::build::Tool;
use kiln_dsl::errors::invalid_data;
use kiln_dsl::files::FileCollection;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::TaskType;
use kiln_model::{FileSource, Normalization};
use kiln_plugins::driver;
use kiln_plugins::java::source_set_tasks::ask_for_libraries;
use kiln_plugins::support::{Role, configuration, configurations};
use kiln_plugins::tools::ToolSettings;
use kiln_script::{Class, ClassBuilder, Gc, Rest, Result, Value};

use crate::analysis::{self, ANT_AND_LOGGING, Analyser, analyse_java, resource_file};
use crate::reports::{self, FILE_REPORT, Formats};

const DEFAULT_RULES: &str = "category/java/errorprone.xml";

static PMD: Analyser = Analyser {
    name: "pmd",
    title: "PMD",
    tool: Tool::Pmd,
    extension: &EXTENSION,
    task: &TASK,
    shared: &[
        "consoleOutput",
        "incrementalAnalysis",
        "maxFailures",
        "ruleSetConfig",
        "ruleSetFiles",
        "ruleSets",
        "rulesMinimumPriority",
        "threads",
    ],
    modules: |version| {
        let modules: &[_] = if version.starts_with(['5', '6']) { &["pmd-java"] } else { &["pmd-java", "pmd-ant"] };
        modules.iter().map(|module| format!("net.sourceforge.pmd:{module}:{version}")).collect()
    },
    borrowed: ANT_AND_LOGGING,
    driver: driver!("Pmd", "AntTask", "Verdict"),
    is_report_required: |_, format| Ok(matches!(format, "html" | "xml")),
    use_source_set,
    inputs: &["classpath", "ruleSetFiles", "ruleSetConfig"],
    add_settings,
};

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&EXTENSION, &TASK, &REPORTS]
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    let description = "The additional libraries that are available for type resolution during analysis";
    ask_for_libraries(&configuration(project, "pmdAux", Role::Tool, description, &[])?, "java-runtime")?;
    PMD.apply(project).map(drop)
}

fn use_source_set(task: Gc<Bean>, set: Gc<Bean>) -> Result<()> {
    analyse_java(task, set)?;
    let additional = configurations(task.project()?)?.get("pmdAux")?;
    task.set_convention("classpath", move || {
        Ok(vec![set.child("output")?, set.child("compileClasspath")?, additional.clone()].into())
    });
    Ok(())
}

fn no_files(this: Gc<Bean>) -> Gc<FileCollection> {
    FileCollection::of(this.anchor(), Vec::new())
}

fn declare_settings(c: &mut ClassBuilder) -> &mut ClassBuilder {
    c.field_from("ruleSetFiles", Kind::Files, no_files)
        .field("ruleSetConfig", Kind::Any)
        .field("consoleOutput", Kind::Flag)
        .lazy_or("rulesMinimumPriority", Kind::Number, 5)
        .lazy_or("maxFailures", Kind::Number, 0)
        .lazy_or("threads", Kind::Number, 1)
        // kiln keeps no cache of PMD's either way, and the result is the same.
        .lazy_or("incrementalAnalysis", Kind::Flag, true)
}

/// The default gives way to rules in a file.
fn rule_sets(extension: Gc<Bean>) -> Result<Value> {
    if let Some(chosen) = extension.stored("ruleSets") {
        return Ok(chosen);
    }
    let has_own = !extension.child("ruleSetConfig")?.is_null() || !extension.read_sources("ruleSetFiles")?.is_empty();
    Ok(if has_own { Vec::new() } else { vec![DEFAULT_RULES] }.into())
}

static EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.PmdExtension", |c| {
        declare_settings(c.extends(&analysis::EXTENSION))
            .mutable("ruleSets", rule_sets, |this: Gc<Bean>, names: Vec<Value>| this.store("ruleSets", names))
            .method("ruleSets", |this: Gc<Bean>, names: Rest| {
                kiln_dsl::files::flatten(&names.0).into_iter().for_each(|name| this.stored_list("ruleSets").push(name));
            })
            .method("ruleSetFiles", |this: Gc<Bean>, files: Rest| {
                this.write("ruleSetFiles", vec![this.child("ruleSetFiles")?, files.0.into()])
            });
    })
});

static FORMATS: Formats =
    &[("csv", &FILE_REPORT), ("html", &FILE_REPORT), ("sarif", &FILE_REPORT), ("xml", &FILE_REPORT)];
static REPORTS: LazyLock<Class> =
    LazyLock::new(|| reports::container("org.gradle.api.plugins.quality.PmdReports", FORMATS));

static TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.Pmd", |c| {
        declare_settings(c.extends(&analysis::TASK))
            .field("ruleSets", Kind::List)
            .fields(&["classpath", "pmdClasspath"], Kind::Files)
            .nested("reports", &REPORTS)
            .behavior(&PMD);
    })
});

fn add_settings(task: Gc<Bean>, settings: &mut ToolSettings) -> Result<()> {
    let priority = task.read_number("rulesMinimumPriority")?.unwrap_or_default();
    if !(1..=5).contains(&priority) {
        return Err(invalid_data(format!("rulesMinimumPriority is {priority}, and has to be from 1 (highest) to 5.")));
    }
    let mut files = task.read_sources("ruleSetFiles")?;
    files.extend(resource_file(&task.child("ruleSetConfig")?)?.map(FileSource::Path));
    let (mut names, directory) = (task.read_texts("ruleSets")?, task.anchor().dir());
    // A name is that of a resource of PMD's, or else of a file.
    let named_files = names.iter().map(|name| FileSource::Path(kiln_dsl::files::resolve(&directory, name))).collect();
    for name in &mut names {
        let file = kiln_dsl::files::resolve(&directory, &name);
        if kiln_dsl::build().has_definition(&file) {
            *name = file.display().to_string();
        }
    }
    settings
        .copy(&task, &["rulesMinimumPriority", "maxFailures", "threads", "consoleOutput"])?
        .reads("ruleSets", named_files, Normalization::ContentOnly)
        .list("ruleSets", names)
        .files("ruleSetFiles", files, Normalization::ContentOnly);
    settings.action.inputs.last_mut().into_iter().for_each(|files| files.must_exist = true);
    settings.search_path("classpath", task.read_sources("classpath")?, Normalization::Classpath);
    Ok(())
}
