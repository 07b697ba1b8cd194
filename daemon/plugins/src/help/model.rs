//! `model`.

use std::sync::LazyLock;

use kiln_dsl::errors::invalid_data;
use kiln_dsl::model::describe_model;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::tasks::{DEFAULT_TASK, TaskType};
use kiln_script::{Class, Gc, Result};

use super::{Printing, banner, title};

pub(super) static MODEL_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.reporting.model.ModelReport", |c| {
        c.extends(&DEFAULT_TASK)
            .field_or("format", Kind::Text, "full")
            .option("format", "Output format (full, short)", |task, format| task.write("format", format))
            .behavior(Printing(report));
    })
});

fn report(task: Gc<Bean>) -> Result<String> {
    let (project, format) = (task.project()?, task.require_text("format")?.to_lowercase());
    if format != "full" && format != "short" {
        return Err(invalid_data(format!("'{format}' is not a format of the model report.")).hint("Use full or short."));
    }
    Ok(banner(&title(project)?) + &describe_model(project, format == "short")?)
}
