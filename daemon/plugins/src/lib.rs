//! Gradle's core plugins, written against the DSL as a user's plugins would be.

pub mod application;
pub mod base;
mod constants;
pub mod distribution;
pub mod ear;
mod help;
pub mod java;
pub mod reports;
pub mod support;
pub mod tasks;
pub mod testing;
pub mod tools;
mod unfinished;
pub mod war;

use kiln_dsl::project::Project;
use kiln_dsl::{Plugin, Registry};
use kiln_script::{Class, Gc, Result};

use crate::java::languages;
use crate::unfinished::old_maven;

const KOTLIN_DSL: &str = "org.gradle.kotlin.dsl.plugins.dsl.KotlinDslPlugin";

pub fn registry() -> Registry {
    let plugin = |id, class_name, apply| Plugin { id, class_name, apply };
    let plugins = vec![
        plugin("application", "org.gradle.api.plugins.ApplicationPlugin", application::apply),
        plugin("base", "org.gradle.api.plugins.BasePlugin", base::apply),
        plugin("distribution", "org.gradle.api.distribution.plugins.DistributionPlugin", distribution::apply),
        plugin("ear", "org.gradle.plugins.ear.EarPlugin", ear::apply),
        plugin(
            "groovy-gradle-plugin",
            "org.gradle.plugin.devel.internal.precompiled.PrecompiledGroovyPluginsPlugin",
            languages::apply_groovy_scripts,
        ),
        plugin("java", "org.gradle.api.plugins.JavaPlugin", java::apply),
        plugin("java-base", "org.gradle.api.plugins.JavaBasePlugin", java::apply_base),
        plugin(
            "java-gradle-plugin",
            "org.gradle.plugin.devel.plugins.JavaGradlePluginPlugin",
            java::gradle_plugin::apply,
        ),
        plugin("java-library", "org.gradle.api.plugins.JavaLibraryPlugin", java::apply_library),
        plugin("java-platform", "org.gradle.api.plugins.JavaPlatformPlugin", java::platform::apply),
        plugin("java-test-fixtures", "org.gradle.api.plugins.JavaTestFixturesPlugin", java::apply_test_fixtures),
        plugin("jvm-ecosystem", "org.gradle.api.plugins.JvmEcosystemPlugin", java::apply_ecosystem),
        plugin("jvm-test-suite", "org.gradle.api.plugins.JvmTestSuitePlugin", testing::suites::apply),
        plugin("jvm-toolchains", "org.gradle.api.plugins.JvmToolchainsPlugin", java::toolchains::apply),
        plugin("kotlin-dsl", KOTLIN_DSL, languages::apply_kotlin_dsl),
        plugin("kotlin.kotlin-dsl", KOTLIN_DSL, languages::apply_kotlin_dsl),
        plugin("lifecycle-base", "org.gradle.language.base.plugins.LifecycleBasePlugin", base::apply_lifecycle),
        plugin("maven", "org.gradle.api.plugins.MavenPlugin", old_maven::apply),
        plugin("project-report", "org.gradle.api.plugins.ProjectReportsPlugin", reports::project_report::apply),
        plugin("reporting-base", "org.gradle.api.plugins.ReportingBasePlugin", base::apply_reporting),
        plugin("war", "org.gradle.api.plugins.WarPlugin", war::apply),
    ];
    Registry { plugins, external: Vec::new(), stand_ins: None, classes, prepare_project }
}

pub fn classes() -> Vec<&'static Class> {
    let own: Vec<&'static Class> = vec![
        &base::BASE_EXTENSION,
        &base::BASE_CONVENTION,
        &base::REPORTING,
        &base::REPORT,
        &distribution::DISTRIBUTION,
    ];
    let modules = [
        application::classes,
        constants::classes,
        ear::classes,
        help::classes,
        java::classes,
        reports::classes,
        tasks::classes,
        testing::classes,
        unfinished::classes,
        war::classes,
    ];
    own.into_iter().chain(modules.iter().flat_map(|classes| classes())).collect()
}

fn prepare_project(project: Gc<Project>) -> Result<()> {
    project.when_needed(move || {
        help::register(project)?;
        reports::register(project)?;
        unfinished::register(project)
    })
}
