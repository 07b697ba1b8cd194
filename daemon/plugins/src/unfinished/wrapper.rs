//! The `wrapper` task.

use std::sync::LazyLock;

use kiln_dsl::objects::{Access, Fields, Kind};
use kiln_dsl::tasks::TaskType;
use kiln_script::Class;

use super::unavailable;

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&WRAPPER, &DISTRIBUTION_TYPE, &PATH_BASE]
}

static DISTRIBUTION_TYPE: LazyLock<Class> =
    LazyLock::new(|| Class::enumeration("org.gradle.api.tasks.wrapper.Wrapper$DistributionType", &["BIN", "ALL"]));

static PATH_BASE: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.api.tasks.wrapper.Wrapper$PathBase", &["PROJECT", "GRADLE_USER_HOME"])
});

pub(super) static WRAPPER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.wrapper.Wrapper", |c| {
        unavailable(c, "writing Gradle's wrapper")
            .constant("DistributionType", || kiln_script::Type::host(&DISTRIBUTION_TYPE))
            .field_from("gradleVersion", Kind::Text, |_| kiln_dsl::build().gradle_version().text)
            .fields(&["distributionUrl", "distributionSha256Sum", "distributionPath", "archivePath"], Kind::Text)
            .field_or("distributionType", Kind::Enum(&DISTRIBUTION_TYPE), "BIN")
            .fields(&["distributionBase", "archiveBase"], Kind::Enum(&PATH_BASE))
            .fields(&["jarFile", "scriptFile"], Kind::File)
            .lazy("networkTimeout", Kind::Number)
            .lazy("validateDistributionUrl", Kind::Flag)
            .option("gradle-version", "The version of Gradle that the wrapper gets.", |task, version| {
                task.write("gradleVersion", version)
            });
    })
});
