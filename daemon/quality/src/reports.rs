//! `reports { }`: the formats in which a task can write what it found.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::collections::{Collection, NAMED_COLLECTION};
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind, NAMED_BEAN};
use kiln_plugins::base::REPORT;
use kiln_plugins::tools::ToolSettings;
use kiln_script::{Class, Gc, Result, Type, Value};

pub(crate) static FILE_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.reporting.SingleFileReport", |c| {
        c.extends(&REPORT).extends(&NAMED_BEAN).lazy_output("outputLocation", Kind::RegularFile, |_| ());
    })
});

pub(crate) static STYLED_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.reporting.CustomizableHtmlReport", |c| {
        c.extends(&FILE_REPORT).field("stylesheet", Kind::Any);
    })
});

pub(crate) static DIRECTORY_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.reporting.DirectoryReport", |c| {
        c.extends(&REPORT)
            .extends(&NAMED_BEAN)
            .lazy_output("outputLocation", Kind::Directory, |_| ())
            .property("entryPoint", |this: Gc<Bean>| Ok(this.require_path("outputLocation")?.join("index.html")));
    })
});

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&FILE_REPORT, &STYLED_REPORT, &DIRECTORY_REPORT]
}

pub(crate) type Formats = &'static [(&'static str, &'static LazyLock<Class>)];

/// The class of a task's `reports`.
pub(crate) fn container(name: &str, formats: Formats) -> Class {
    Class::build(name, |c| {
        c.extends(&BEAN)
            .extends(&NAMED_COLLECTION)
            .implements("org.gradle.api.reporting.ReportContainer")
            .attach(formats)
            .on_creation(add_reports)
            .property("enabled", |this: Value| required(&this));
        for &(format, _) in formats {
            c.made(format, move |this: Gc<Bean>| this.this().to::<Gc<Collection>>()?.get(format));
        }
    })
}

fn add_reports(container: Gc<Bean>) -> Result<()> {
    let reports = Collection::named_list(Type::host(&REPORT), container.anchor());
    container.with_part(reports);
    for (format, class) in kiln_script::Object::class(&*container).attachments::<Formats>().copied().flatten() {
        reports.add(container.child_bean(class)?.with_name(format).this())?;
    }
    Ok(())
}

fn required(container: &Value) -> Result<Vec<Value>> {
    let reports = container.items()?.unwrap_or_default().into_iter();
    reports.filter_map(|it| it.read_flag("required").map(|is_wanted| is_wanted.then_some(it)).transpose()).collect()
}

/// Both functions take the name of a format.
pub(crate) fn set_conventions(
    task: Gc<Bean>,
    is_required: impl Fn(&str) -> Result<bool> + Copy + 'static,
    location: impl Fn(&str) -> Result<PathBuf> + Copy + 'static,
) -> Result<()> {
    for report in task.read_items("reports")? {
        let report: Gc<Bean> = report.to()?;
        report.convene("required", move || is_required(report.name()))?;
        report.convene("outputLocation", move || location(report.name()))?;
    }
    Ok(())
}

/// The required reports that are directories, or else those that are files.
fn written(task: Gc<Bean>, wants_directories: bool) -> Result<Vec<(String, PathBuf)>> {
    let mut written = Vec::new();
    for report in required(&task.child("reports")?)? {
        let format = report.require_text("name")?;
        if format != "console" && report.type_of().is_a(DIRECTORY_REPORT.name()) == wants_directories {
            written.push((format, report.require_path("outputLocation")?));
        }
    }
    Ok(written)
}

pub(crate) fn locations(task: Gc<Bean>, wants_directories: bool) -> Result<Vec<Value>> {
    Ok(written(task, wants_directories)?.into_iter().map(|(_, location)| location.into()).collect())
}

/// Tells the driver the place of each required report, under the name of its format.
pub(crate) fn pass(task: Gc<Bean>, settings: &mut ToolSettings) -> Result<()> {
    for is_directory in [false, true] {
        for (format, location) in written(task, is_directory)? {
            settings.output(&format, &location, is_directory);
        }
    }
    Ok(())
}
