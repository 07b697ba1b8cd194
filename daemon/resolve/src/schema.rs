//! A project's attribute schema, with the rules that Gradle's JVM plugins put there.

use serde::Serialize;

use crate::Text;
use crate::attribute::{BUNDLING, CATEGORY, JVM_ENVIRONMENT, JVM_VERSION, LIBRARY_ELEMENTS, USAGE};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Schema {
    /// A JVM plugin is applied: its rules hold, and POMs offer variants.
    pub jvm: bool,
    /// The attributes that disambiguate first, after the JVM's.
    pub precedence: Vec<Text>,
    /// The attributes that have rules in scripts.
    pub scripted: Vec<Text>,
}

pub const JVM_PRECEDENCE: [&str; 6] = [CATEGORY, USAGE, JVM_VERSION, LIBRARY_ELEMENTS, BUNDLING, JVM_ENVIRONMENT];

/// Whether an unequal value will do; `None` leaves it to other rules.
pub(crate) fn jvm_compatibility(attribute: &str, requested: &str, offered: &str) -> Option<bool> {
    let accepted: &[&str] = match (attribute, requested) {
        (JVM_VERSION, _) => return Some(offered.parse::<i64>().ok()? <= requested.parse().ok()?),
        (JVM_ENVIRONMENT, _) => return Some(true),
        (USAGE, "java-api") => &["java-api-jars", "java-runtime", "java-runtime-jars"],
        (USAGE, "java-runtime") => &["java-runtime-jars"],
        (LIBRARY_ELEMENTS, "classes" | "resources" | "classes+resources") => &["jar"],
        (BUNDLING, "external") => &["embedded", "shadowed"],
        (BUNDLING, "embedded") => &["shadowed"],
        _ => &[],
    };
    accepted.contains(&offered).then_some(true)
}

pub(crate) fn jvm_preference(attribute: &str, requested: Option<&str>, offered: &[Text]) -> Option<Text> {
    match (attribute, requested) {
        (JVM_VERSION, _) => offered.iter().max_by_key(|version| version.parse::<i64>().ok()).cloned(),
        (USAGE, None | Some("java-runtime")) => first_offered(&["java-runtime-jars", "java-runtime"], offered),
        (USAGE, Some("java-api")) => {
            first_offered(&["java-api-jars", "java-api", "java-runtime-jars", "java-runtime"], offered)
        }
        (LIBRARY_ELEMENTS, None) => first_offered(&["jar"], offered),
        (BUNDLING, None | Some("external")) => first_offered(&["external", "embedded"], offered),
        (JVM_ENVIRONMENT, _) => first_offered(&[requested.unwrap_or_default(), "standard-jvm"], offered),
        (USAGE | LIBRARY_ELEMENTS | BUNDLING, Some(requested)) => first_offered(&[requested], offered),
        _ => None,
    }
}

/// What any consumer gets of an attribute that it did not ask for, with or without a JVM plugin.
pub(crate) fn unrequested_preference(attribute: &str, is_published: bool, offered: &[Text]) -> Option<Text> {
    match attribute {
        CATEGORY => first_offered(&["library", "platform"], offered),
        USAGE if is_published => first_offered(&["java-runtime"], offered),
        LIBRARY_ELEMENTS if is_published => first_offered(&["jar"], offered),
        _ => None,
    }
}

fn first_offered(preferences: &[&str], offered: &[Text]) -> Option<Text> {
    preferences.iter().find_map(|preferred| offered.iter().find(|value| ***value == **preferred)).cloned()
}
