//! The `codenarc` plugin.

use std::sync::LazyLock;

use kiln_dsl::build::Tool;
use kiln_dsl::errors::{invalid_data, unknown};
use kiln_dsl::files::FileCollection;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::TaskType;
use kiln_model::Normalization;
use kiln_plugins::driver;
use kiln_plugins::tools::ToolSettings;
use kiln_script::{Class, ClassBuilder, Gc, Result, Value};

use crate::analysis::{self, ANT_AND_LOGGING, Analyser, declare_config, text_of_file};
use crate::reports::{self, FILE_REPORT, Formats};

const LIMITS: [&str; 3] = ["maxPriority1Violations", "maxPriority2Violations", "maxPriority3Violations"];

static CODENARC: Analyser = Analyser {
    name: "codenarc",
    title: "CodeNarc",
    tool: Tool::CodeNarc,
    extension: &EXTENSION,
    task: &TASK,
    shared: &["config", LIMITS[0], LIMITS[1], LIMITS[2]],
    modules: |version| vec![format!("org.codenarc:CodeNarc:{version}")],
    borrowed: ANT_AND_LOGGING,
    driver: driver!("CodeNarc", "AntTask", "Verdict"),
    is_report_required: |extension, format| Ok(extension.require_text("reportFormat")? == format),
    use_source_set: |task, set| {
        task.write(
            "source",
            FileCollection::deferred(set.anchor(), move || Ok(set.this().try_get("allGroovy")?.into())),
        )
    },
    inputs: &["compilationClasspath", "config"],
    add_settings,
};

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&EXTENSION, &TASK, &REPORTS]
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    let config = project.root().dir().join("config/codenarc/codenarc.xml");
    CODENARC.apply(project)?.write("config", text_of_file(project, config)?)
}

fn declare_settings(c: &mut ClassBuilder) -> &mut ClassBuilder {
    LIMITS.iter().fold(declare_config(c), |c, limit| c.field_or(limit, Kind::Number, 0))
}

fn known_format(format: &Value) -> Result<Value> {
    let (name, known) = (format.text()?, FORMATS.iter().map(|(name, _)| (*name).to_owned()));
    if known.clone().any(|known| known == name) {
        Ok(name.into())
    } else {
        Err(unknown("Report format", &name, "", known))
    }
}

static EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.CodeNarcExtension", |c| {
        declare_settings(c.extends(&analysis::EXTENSION)).field_or(
            "reportFormat",
            Kind::Converted(known_format),
            "html",
        );
    })
});

static FORMATS: Formats =
    &[("console", &FILE_REPORT), ("html", &FILE_REPORT), ("text", &FILE_REPORT), ("xml", &FILE_REPORT)];
static REPORTS: LazyLock<Class> =
    LazyLock::new(|| reports::container("org.gradle.api.plugins.quality.CodeNarcReports", FORMATS));

static TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.CodeNarc", |c| {
        declare_settings(c.extends(&analysis::TASK))
            .field("codenarcClasspath", Kind::Files)
            .file_collection("compilationClasspath")
            .nested("reports", &REPORTS)
            .behavior(&CODENARC);
    })
});

fn add_settings(task: Gc<Bean>, settings: &mut ToolSettings) -> Result<()> {
    let config = task.read_path("configFile")?;
    settings
        .required_file("config", config.ok_or_else(|| invalid_data("CodeNarc needs a `configFile`."))?)
        .set("console", task.read_flag("reports.console.required")?)
        .search_path("compilationClasspath", task.read_sources("compilationClasspath")?, Normalization::Classpath)
        .group("limits", |limits| limits.copy(&task, &LIMITS).map(drop))
        .map(drop)
}
