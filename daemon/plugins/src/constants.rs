//! The names that plugin classes offer as constants, such as `JavaPlugin.TEST_TASK_NAME`.

use std::sync::LazyLock;

use kiln_script::{Class, ClassBuilder};

use crate::support::words;

fn plugin(name: &str, declare: impl FnOnce(&mut ClassBuilder)) -> Class {
    Class::build(name, |c| declare(c.implements("org.gradle.api.Plugin")))
}

/// `compileJava` with the pattern `{}_TASK_NAME` is the constant `COMPILE_JAVA_TASK_NAME`.
fn declare(c: &mut ClassBuilder, pattern: &str, values: &[&'static str]) {
    for &value in values {
        c.constant(&pattern.replace("{}", &words(value).join("_").to_uppercase()), move || value);
    }
}

fn declare_lifecycle(c: &mut ClassBuilder) {
    declare(c, "{}_TASK_NAME", &["clean", "assemble", "build", "check"]);
    declare(c, "{}_GROUP", &["build", "verification"]);
}

static CLASSES: LazyLock<[Class; 7]> = LazyLock::new(|| {
    [
        plugin("org.gradle.language.base.plugins.LifecycleBasePlugin", declare_lifecycle),
        plugin("org.gradle.api.plugins.BasePlugin", declare_lifecycle),
        plugin("org.gradle.api.plugins.JavaBasePlugin", |c| {
            declare_lifecycle(c);
            declare(c, "{}_TASK_NAME", &["buildDependents", "buildNeeded"]);
            declare(c, "{}_GROUP", &["documentation"]);
        }),
        plugin("org.gradle.api.plugins.JavaPlugin", |c| {
            let tasks = [
                "classes",
                "compileJava",
                "compileTestJava",
                "jar",
                "javadoc",
                "processResources",
                "processTestResources",
                "test",
                "testClasses",
            ];
            declare(c, "{}_TASK_NAME", &tasks);
            let configurations = [
                "annotationProcessor",
                "api",
                "apiElements",
                "compile",
                "compileClasspath",
                "compileOnly",
                "compileOnlyApi",
                "implementation",
                "javadocElements",
                "runtime",
                "runtimeClasspath",
                "runtimeElements",
                "runtimeOnly",
                "sourcesElements",
                "testAnnotationProcessor",
                "testCompile",
                "testCompileClasspath",
                "testCompileOnly",
                "testImplementation",
                "testRuntime",
                "testRuntimeClasspath",
                "testRuntimeOnly",
            ];
            declare(c, "{}_CONFIGURATION_NAME", &configurations);
        }),
        plugin("org.gradle.api.plugins.ApplicationPlugin", |c| {
            declare(c, "TASK_{}_NAME", &["run", "startScripts", "distZip", "distTar"]);
            declare(c, "{}_GROUP", &["application"]);
            declare(c, "{}_PLUGIN_NAME", &["application"]);
        }),
        plugin("org.gradle.api.distribution.plugins.DistributionPlugin", |c| {
            declare(c, "{}_DISTRIBUTION_NAME", &["main"]);
            c.constant("TASK_INSTALL_NAME", || "installDist");
        }),
        plugin("org.gradle.api.publish.plugins.PublishingPlugin", |c| {
            declare(c, "{}_LIFECYCLE_TASK_NAME", &["publish"]);
            c.constant("PUBLISH_TASK_GROUP", || "publishing");
        }),
    ]
});

pub fn classes() -> Vec<&'static Class> {
    CLASSES.iter().collect()
}
