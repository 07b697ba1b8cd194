//! The attributes by which a consumer chooses among variants.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Text;

/// The names of the attributes that Gradle defines.
pub mod attribute {
    pub const ARTIFACT_TYPE: &str = "artifactType";
    pub const BUNDLING: &str = "org.gradle.dependency.bundling";
    pub const CATEGORY: &str = "org.gradle.category";
    pub const DOCS_TYPE: &str = "org.gradle.docstype";
    pub const JVM_ENVIRONMENT: &str = "org.gradle.jvm.environment";
    pub const JVM_VERSION: &str = "org.gradle.jvm.version";
    pub const LIBRARY_ELEMENTS: &str = "org.gradle.libraryelements";
    pub const STATUS: &str = "org.gradle.status";
    pub const USAGE: &str = "org.gradle.usage";
}

/// Values by attribute name. Numbers and booleans are held as text, since published metadata spells them both ways.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Attributes(Vec<(Text, Text)>);

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&Text> {
        self.0.iter().find(|(key, _)| **key == *name).map(|(_, value)| value)
    }

    pub fn has(&self, name: &str, value: &str) -> bool {
        self.get(name).is_some_and(|own| **own == *value)
    }

    pub fn insert(&mut self, name: impl Into<Text>, value: impl Into<Text>) {
        let (name, value) = (name.into(), value.into());
        match self.0.binary_search_by(|(key, _)| key.cmp(&name)) {
            Ok(index) => self.0[index].1 = value,
            Err(index) => self.0.insert(index, (name, value)),
        }
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|(key, _)| **key != *name);
    }

    #[must_use]
    pub fn with(mut self, name: impl Into<Text>, value: impl Into<Text>) -> Self {
        self.insert(name, value);
        self
    }

    /// These attributes, with `overrides` laid over them.
    #[must_use]
    pub fn merged(&self, overrides: &Self) -> Self {
        overrides.iter().fold(self.clone(), |merged, (name, value)| merged.with(name.clone(), value.clone()))
    }

    /// In order of name.
    pub fn iter(&self) -> impl Iterator<Item = (&Text, &Text)> {
        self.0.iter().map(|(name, value)| (name, value))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<Name: Into<Text>, Value: Into<Text>> FromIterator<(Name, Value)> for Attributes {
    fn from_iter<Pairs: IntoIterator<Item = (Name, Value)>>(pairs: Pairs) -> Self {
        pairs.into_iter().fold(Self::default(), |attributes, (name, value)| attributes.with(name, value))
    }
}

impl fmt::Display for Attributes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> = self.iter().map(|(name, value)| format!("{name}={value}")).collect();
        write!(formatter, "{{{}}}", pairs.join(", "))
    }
}
