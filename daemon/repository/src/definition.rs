//! Repositories as a build declares them.

use std::fmt;
use std::path::PathBuf;

use url::Url;

use crate::ContentFilter;

/// The address of Maven Central.
pub fn maven_central_url() -> String {
    maven_toolbox::Resolver::default().repository.base_url
}

/// Addresses are `http:`, `https:` or `file:` URLs, or absolute paths.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RepositoryDefinition {
    /// Unique among the repositories of a session.
    pub name: String,
    pub kind: RepositoryKind,
    pub metadata_sources: MetadataSources,
    pub content: ContentFilter,
    pub credentials: Option<Credentials>,
    pub allow_insecure_protocol: bool,
}

impl RepositoryDefinition {
    pub fn new(name: impl Into<String>, kind: RepositoryKind) -> Self {
        let is_flat = matches!(kind, RepositoryKind::FlatDirectories(_));
        Self {
            name: name.into(),
            kind,
            metadata_sources: MetadataSources { descriptor: !is_flat, artifact: is_flat, ..MetadataSources::default() },
            content: ContentFilter::default(),
            credentials: None,
            allow_insecure_protocol: false,
        }
    }

    pub fn maven(name: impl Into<String>, url: impl Into<String>) -> Self {
        Self::new(name, RepositoryKind::Maven { url: url.into(), artifact_urls: Vec::new() })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RepositoryKind {
    Maven {
        url: String,
        /// Further places for files, but not for POMs.
        artifact_urls: Vec<String>,
    },
    /// Maven's own cache, which may hold a POM without its jar.
    MavenLocal(String),
    Ivy {
        descriptor_patterns: Vec<IvyPattern>,
        artifact_patterns: Vec<IvyPattern>,
        /// Takes a dependency's `revConstraint` in place of its `rev`.
        dynamic_mode: bool,
    },
    FlatDirectories(Vec<PathBuf>),
}

/// An address with tokens such as `[module]`, and optional parts in parentheses.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct IvyPattern {
    pub address: String,
    /// The dots of an organisation become slashes.
    pub m2_compatible: bool,
}

/// What shows that a repository has a module. They are tried in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct MetadataSources {
    pub gradle_metadata: bool,
    /// A POM or an `ivy.xml`.
    pub descriptor: bool,
    pub artifact: bool,
    /// Keeps a descriptor that points to Gradle Module Metadata.
    pub ignore_redirection: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Credentials {
    Basic { username: String, password: String },
    Header { name: String, value: String },
}

impl Credentials {
    /// Takes them out of an address, which can then be shown and stored.
    pub(crate) fn take_from(url: &mut Url) -> Option<Self> {
        let decode = |text| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
        let (username, password) = (decode(url.username()), decode(url.password().unwrap_or_default()));
        // These fail only for a URL without a host, which has no credentials either.
        let _ = (url.set_username(""), url.set_password(None));
        (!username.is_empty() || !password.is_empty()).then_some(Self::Basic { username, password })
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Credentials(..)")
    }
}
