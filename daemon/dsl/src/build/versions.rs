//! `JavaVersion` and `GradleVersion`.

use std::cmp::Ordering;
use std::sync::LazyLock;

use kiln_script::{Class, Error, Gc, Object, Result, Value};

use super::build;

const NEWEST_JAVA: u32 = 40;

fn constant_name(major: u32) -> String {
    if major <= 10 { format!("VERSION_1_{major}") } else { format!("VERSION_{major}") }
}

/// The major number of a `JavaVersion`, a number such as 1.8 or 17, or a text such as `17.0.2`.
pub fn java_major(notation: &Value) -> Result<u32> {
    let text = notation
        .enum_name()
        .map_or_else(|| notation.text(), |name| Ok(name.trim_start_matches("VERSION_").replace('_', ".")))?;
    let mut numbers = text.trim().split(|character: char| !character.is_ascii_digit()).map(str::parse::<u32>);
    let major = match (numbers.next(), numbers.next()) {
        (Some(Ok(1)), Some(Ok(minor))) => Some(minor),
        (Some(Ok(major)), _) => Some(major),
        _ => None,
    };
    major.filter(|major| (1..=NEWEST_JAVA).contains(major)).ok_or_else(|| {
        Error::illegal_argument(format!("'{text}' is not a Java version."))
            .hint("Write it like 17, '1.8' or JavaVersion.VERSION_17.")
    })
}

pub fn java_version(notation: &Value) -> Result<Value> {
    if notation.is_null() {
        return Ok(Value::Null);
    }
    Ok(Value::enum_constant(&JAVA_VERSION, &constant_name(java_major(notation)?)).into())
}

pub static JAVA_VERSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.JavaVersion", |c| {
        let names: Vec<String> = (1..=NEWEST_JAVA).map(constant_name).collect();
        c.method("toString", |this: Value| java_major(&this).map(java_version_text))
            .enumeration(&names.iter().map(String::as_str).collect::<Vec<_>>())
            .function("current", || java_version(&build().default_jdk()?.major.into()))
            .constant("VERSION_HIGHER", || java_version(&NEWEST_JAVA.into()))
            .function("toVersion", |notation: Value| java_version(&notation))
            .property("majorVersion", |this: Value| Ok(java_major(&this)?.to_string()))
            .method("isCompatibleWith", |this: Value, other: Value| Ok(java_major(&this)? >= java_major(&other)?));
        for major in 5..=12 {
            c.property(&format!("java{major}"), move |this: Value| Ok(java_major(&this)? == major))
                .property(&format!("java{major}Compatible"), move |this: Value| Ok(java_major(&this)? >= major));
        }
    })
});

#[derive(Clone, Debug)]
pub struct GradleVersion {
    pub text: String,
    pub numbers: [u32; 3],
}

impl GradleVersion {
    pub fn parse(text: &str) -> Option<Self> {
        let mut parts = text.split('-').next()?.split('.').map(str::parse::<u32>);
        let numbers = [parts.next()?.ok()?, parts.next()?.ok()?, parts.next().unwrap_or(Ok(0)).ok()?];
        Some(Self { text: text.to_owned(), numbers })
    }

    /// A preview comes before its release.
    fn compare(&self, other: &Self) -> Ordering {
        let key = |version: &Self| {
            (version.numbers, !version.text.contains('-'), version.text.split_once('-').map(|it| it.1.to_owned()))
        };
        key(self).cmp(&key(other))
    }
}

impl Object for GradleVersion {
    fn class(&self) -> &'static Class {
        &GRADLE_VERSION
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(format!("Gradle {}", self.text)))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.downcast::<Self>().is_some_and(|other| other.text == self.text)))
    }
}

pub(super) static GRADLE_VERSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.util.GradleVersion", |c| {
        type This = Gc<GradleVersion>;
        let parse = |text: String| {
            GradleVersion::parse(&text)
                .map(Gc::new)
                .ok_or_else(|| Error::illegal_argument(format!("'{text}' is not a Gradle version.")))
        };
        c.implements("java.lang.Comparable")
            .function("current", || Gc::new(build().gradle_version()))
            .function("version", parse)
            .property("version", |this: This| this.text.clone())
            .property("baseVersion", move |this: This| {
                parse(this.text.split('-').next().unwrap_or_default().to_owned())
            })
            .method("compareTo", |this: This, other: This| this.compare(&other) as i64);
    })
});

/// `1.8`, `17`.
pub fn java_version_text(major: u32) -> String {
    if major <= 8 { format!("1.{major}") } else { major.to_string() }
}
