//! The plugins that check code and measure coverage.

mod analysis;
mod checkstyle;
mod codenarc;
mod jacoco;
mod pmd;
mod reports;

use kiln_dsl::Plugin;
use kiln_script::Class;

pub fn plugins() -> Vec<Plugin> {
    let plugin = |id, class_name, apply| Plugin { id, class_name, apply };
    vec![
        plugin("checkstyle", "org.gradle.api.plugins.quality.CheckstylePlugin", checkstyle::apply),
        plugin("codenarc", "org.gradle.api.plugins.quality.CodeNarcPlugin", codenarc::apply),
        plugin("jacoco", "org.gradle.testing.jacoco.plugins.JacocoPlugin", jacoco::apply),
        plugin(
            "jacoco-report-aggregation",
            "org.gradle.testing.jacoco.plugins.JacocoReportAggregationPlugin",
            jacoco::aggregation::apply,
        ),
        plugin("pmd", "org.gradle.api.plugins.quality.PmdPlugin", pmd::apply),
    ]
}

pub fn classes() -> Vec<&'static Class> {
    [analysis::classes, checkstyle::classes, codenarc::classes, jacoco::classes, pmd::classes, reports::classes]
        .iter()
        .flat_map(|classes| classes())
        .collect()
}
