//! The `checkstyle` plugin.

use std::sync::LazyLock;

use kiln_dsl::build::Tool;
use kiln_dsl::errors::invalid_data;
use kiln_dsl::files::relative_to;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::TaskType;
use kiln_model::{FileSource, Normalization};
use kiln_plugins::driver;
use kiln_plugins::support::lazily;
use kiln_plugins::tools::ToolSettings;
use kiln_script::{Class, ClassBuilder, Gc, Map, Result};

use crate::analysis::{self, Analyser, analyse_java, declare_config, resource_file, text_of_file};
use crate::reports::{self, FILE_REPORT, Formats, STYLED_REPORT};

static CHECKSTYLE: Analyser = Analyser {
    name: "checkstyle",
    title: "Checkstyle",
    tool: Tool::Checkstyle,
    extension: &EXTENSION,
    task: &TASK,
    shared: &[
        "config",
        "configDirectory",
        "configProperties",
        "enableExternalDtdLoad",
        "maxErrors",
        "maxWarnings",
        "showViolations",
    ],
    modules: |version| vec![format!("com.puppycrawl.tools:checkstyle:{version}")],
    borrowed: &["commons-logging:commons-logging:1.2"],
    driver: driver!("Checkstyle", "Findings", "Verdict"),
    is_report_required: |_, format| Ok(format != "sarif"),
    use_source_set: analyse_java,
    inputs: &["classpath", "config", "configDirectory"],
    add_settings,
};

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&EXTENSION, &TASK, &REPORTS]
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    let extension = CHECKSTYLE.apply(project)?;
    extension.convene("configDirectory", move || Ok(project.root().dir().join("config/checkstyle")))?;
    let file = lazily(move || Ok(extension.require_path("configDirectory")?.join("checkstyle.xml")));
    extension.write("config", text_of_file(project, file)?)
}

fn declare_settings(c: &mut ClassBuilder) -> &mut ClassBuilder {
    declare_config(c)
        .field("configProperties", Kind::Map)
        .lazy("configDirectory", Kind::Directory)
        .file_alias("configDir", "configDirectory")
        .field_or("maxErrors", Kind::Number, 0)
        .field_or("maxWarnings", Kind::Number, i32::MAX)
        .field_or("showViolations", Kind::Flag, true)
        .lazy_or("enableExternalDtdLoad", Kind::Flag, false)
}

static EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.CheckstyleExtension", |c| {
        declare_settings(c.extends(&analysis::EXTENSION));
    })
});

static FORMATS: Formats = &[("html", &STYLED_REPORT), ("sarif", &FILE_REPORT), ("xml", &FILE_REPORT)];
static REPORTS: LazyLock<Class> =
    LazyLock::new(|| reports::container("org.gradle.api.plugins.quality.CheckstyleReports", FORMATS));

static TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.Checkstyle", |c| {
        declare_settings(c.extends(&analysis::TASK))
            .fields(&["classpath", "checkstyleClasspath"], Kind::Files)
            .nested("reports", &REPORTS)
            .behavior(&CHECKSTYLE);
    })
});

fn add_settings(task: Gc<Bean>, settings: &mut ToolSettings) -> Result<()> {
    let config = task.read_path("configFile")?;
    settings.required_file("config", config.ok_or_else(|| invalid_data("Checkstyle needs a `configFile`."))?);
    settings.copy(&task, &["maxErrors", "maxWarnings", "showViolations", "enableExternalDtdLoad"])?;
    if let Some(stylesheet) = resource_file(&task.child("reports.html.stylesheet")?)? {
        settings.required_file("stylesheet", stylesheet);
    }
    settings.set("projectDir", relative_to(kiln_dsl::build().root_dir(), &task.anchor().dir()));
    let properties = Map::new();
    if let Some(directory) = task.read_path("configDirectory")? {
        properties.insert("config_loc", directory.clone());
        settings.reads(
            "configDirectory",
            vec![FileSource::directory(directory, Vec::new())],
            Normalization::RelativePath,
        );
    }
    properties.insert_all(&task.child("configProperties")?.to()?);
    settings.map("configProperties", &properties.into()).map(drop)
}
