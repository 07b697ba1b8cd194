//! The attributes that Gradle defines, such as `Usage`, each a class with its values as constants.

use std::sync::LazyLock;

use kiln_resolve::attribute;
use kiln_script::Class;

use super::Attribute;
use crate::objects::NamedValue;

struct Standard {
    class: &'static str,
    constant: &'static str,
    attribute: &'static str,
    /// Each becomes a constant: `java-api` is `JAVA_API`. Where that does not hold, `NAME=value`.
    values: &'static str,
}

const fn standard(
    class: &'static str,
    constant: &'static str,
    attribute: &'static str,
    values: &'static str,
) -> Standard {
    Standard { class, constant, attribute, values }
}

const STANDARD: [Standard; 13] = [
    standard(
        "attributes.Usage",
        "USAGE_ATTRIBUTE",
        attribute::USAGE,
        "java-api java-runtime java-api-jars java-api-classes java-runtime-jars java-runtime-classes \
         java-runtime-resources version-catalog native-link native-runtime swift-api C_PLUS_PLUS_API=cplusplus-api",
    ),
    standard(
        "attributes.Category",
        "CATEGORY_ATTRIBUTE",
        attribute::CATEGORY,
        "library REGULAR_PLATFORM=platform enforced-platform documentation verification",
    ),
    standard(
        "attributes.LibraryElements",
        "LIBRARY_ELEMENTS_ATTRIBUTE",
        attribute::LIBRARY_ELEMENTS,
        "jar classes resources CLASSES_AND_RESOURCES=classes+resources",
    ),
    standard("attributes.Bundling", "BUNDLING_ATTRIBUTE", attribute::BUNDLING, "external embedded shadowed"),
    standard(
        "attributes.DocsType",
        "DOCS_TYPE_ATTRIBUTE",
        attribute::DOCS_TYPE,
        "javadoc sources user-manual samples doxygen",
    ),
    standard("attributes.java.TargetJvmVersion", "TARGET_JVM_VERSION_ATTRIBUTE", attribute::JVM_VERSION, ""),
    standard(
        "attributes.java.TargetJvmEnvironment",
        "TARGET_JVM_ENVIRONMENT_ATTRIBUTE",
        attribute::JVM_ENVIRONMENT,
        "standard-jvm android",
    ),
    standard(
        "attributes.VerificationType",
        "VERIFICATION_TYPE_ATTRIBUTE",
        "org.gradle.verificationtype",
        "main-sources JACOCO_RESULTS=jacoco-coverage test-results",
    ),
    standard("attributes.TestSuiteName", "TEST_SUITE_NAME_ATTRIBUTE", "org.gradle.testsuite.name", ""),
    standard(
        "attributes.TestSuiteTargetName",
        "TEST_SUITE_TARGET_NAME_ATTRIBUTE",
        "org.gradle.testsuite.target.name",
        "",
    ),
    standard(
        "attributes.TestSuiteType",
        "TEST_SUITE_TYPE_ATTRIBUTE",
        "org.gradle.testsuite.type",
        "unit-test integration-test functional-test performance-test",
    ),
    standard(
        "attributes.plugin.GradlePluginApiVersion",
        "GRADLE_PLUGIN_API_VERSION_ATTRIBUTE",
        "org.gradle.plugin.api-version",
        "",
    ),
    standard(
        "artifacts.type.ArtifactTypeDefinition",
        "ARTIFACT_TYPE_ATTRIBUTE",
        attribute::ARTIFACT_TYPE,
        "JAR_TYPE=jar ZIP_TYPE=zip DIRECTORY_TYPE=directory BINARY_DATA_TYPE=bin \
         JVM_CLASS_DIRECTORY=java-classes-directory JVM_RESOURCES_DIRECTORY=java-resources-directory",
    ),
];

pub(super) static CLASSES: LazyLock<Vec<Class>> = LazyLock::new(|| {
    let class = |standard: &Standard| {
        Class::build(&format!("org.gradle.api.{}", standard.class), |c| {
            let name = standard.attribute;
            c.extends(NamedValue::base_class()).constant(standard.constant, move || Attribute::named(name));
            for value in standard.values.split_whitespace() {
                let derived = value.to_uppercase().replace('-', "_");
                let (constant, value) =
                    value.split_once('=').map_or((derived, value), |(name, value)| (name.to_owned(), value));
                c.constant(&constant, move || value);
            }
        })
    };
    STANDARD.iter().map(class).collect()
});

pub(super) fn class_of(attribute: &str) -> Option<&'static Class> {
    STANDARD.iter().zip(&*CLASSES).find(|(standard, _)| standard.attribute == attribute).map(|(_, class)| class)
}
