//! `VersionNumber`: `major.minor.micro.patch-qualifier`, as scripts compare versions with it.

use std::cmp::Ordering;
use std::sync::LazyLock;

use kiln_script::{Class, Gc, Object, Result, Value};

#[derive(Clone, Default)]
struct VersionNumber {
    numbers: [i64; 4],
    qualifier: Option<String>,
    has_patch: bool,
}

impl VersionNumber {
    /// What does not start with a number is 0.0.0. A fourth number is a qualifier, unless the scheme has a patch.
    fn parse(text: &str, has_patch: bool) -> Self {
        let (mut version, mut rest) = (Self { has_patch, ..Self::default() }, text);
        for position in 0..if has_patch { 4 } else { 3 } {
            let separators: &[char] = if position == 3 { &['.', '_'] } else { &['.'] };
            let Some(digits) = (if position == 0 { Some(rest) } else { rest.strip_prefix(separators) }) else { break };
            let end = digits.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(digits.len());
            let Ok(number) = digits[..end].parse() else { break };
            (version.numbers[position], rest) = (number, &digits[end..]);
        }
        match rest.strip_prefix(['.', '-']).filter(|_| rest.len() < text.len()) {
            Some(qualifier) => Self { qualifier: Some(qualifier.to_owned()), ..version },
            None if rest.is_empty() => version,
            None => Self::default(),
        }
    }

    /// A qualifier comes before the release.
    fn compare(&self, other: &Self) -> Ordering {
        let key = |it: &Self| (it.numbers, it.qualifier.is_none(), it.qualifier.as_deref().map(str::to_lowercase));
        key(self).cmp(&key(other))
    }
}

impl Object for VersionNumber {
    fn class(&self) -> &'static Class {
        &VERSION_NUMBER
    }

    fn text(&self) -> Result<Option<String>> {
        let numbers = self.numbers.map(|number| number.to_string());
        let qualifier = self.qualifier.as_ref().map(|qualifier| format!("-{qualifier}")).unwrap_or_default();
        Ok(Some(numbers[..if self.has_patch { 4 } else { 3 }].join(".") + &qualifier))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.downcast::<Self>().is_some_and(|other| self.compare(&other).is_eq())))
    }
}

pub(super) static VERSION_NUMBER: LazyLock<Class> = LazyLock::new(|| {
    static WITH_PATCH: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.util.VersionNumber$Scheme", |c| {
            c.function("parse", |text: String| Gc::new(VersionNumber::parse(&text, true)));
        })
    });
    Class::build("org.gradle.util.VersionNumber", |c| {
        type This = Gc<VersionNumber>;
        for (position, name) in ["major", "minor", "micro", "patch"].into_iter().enumerate() {
            c.property(name, move |this: This| this.numbers[position]);
        }
        c.implements("java.lang.Comparable")
            .constant("UNKNOWN", || Gc::new(VersionNumber::default()))
            .function("parse", |text: Option<String>| Gc::new(VersionNumber::parse(&text.unwrap_or_default(), false)))
            .function("withPatchNumber", || kiln_script::Type::host(&WITH_PATCH))
            .function("version", |major: i64, minor: Option<i64>| {
                Gc::new(VersionNumber { numbers: [major, minor.unwrap_or(0), 0, 0], ..VersionNumber::default() })
            })
            .constructor(|major: i64, minor: i64, micro: i64, qualifier: Option<String>| {
                Gc::new(VersionNumber { numbers: [major, minor, micro, 0], qualifier, has_patch: false })
            })
            .property("qualifier", |this: This| this.qualifier.clone())
            .property("baseVersion", |this: This| Gc::new(VersionNumber { qualifier: None, ..(*this).clone() }))
            .method("compareTo", |this: This, other: This| this.compare(&other) as i64);
    })
});

pub(super) static INTERNAL_VERSION_NUMBER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.util.internal.VersionNumber", |c| {
        c.extends(&VERSION_NUMBER);
    })
});
