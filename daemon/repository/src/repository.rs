//! One repository of a session: its definition, checked and turned into patterns.

use kiln_model::{Digest, Failure};
use kiln_resolve::Text;

use crate::content::Content;
use crate::layout::{Location, Pattern};
use crate::transport::{self, Access};
use crate::{Credentials, IvyPattern, MetadataSources, RepositoryDefinition, RepositoryKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flavour {
    Maven,
    MavenLocal,
    Ivy { dynamic_mode: bool },
    Flat,
}

pub(crate) struct Repository {
    pub name: Text,
    /// Covers all that decides how a module in it is read.
    pub identity: Digest,
    pub flavour: Flavour,
    pub sources: MetadataSources,
    pub content: Content,
    pub descriptor_patterns: Vec<Pattern>,
    pub artifact_patterns: Vec<Pattern>,
    credentials: Option<Credentials>,
    allow_insecure_protocol: bool,
}

impl Repository {
    pub fn new(definition: &RepositoryDefinition) -> Result<Self, Failure> {
        Self::checked(definition)
            .map_err(|failure| failure.context(format!("Repository '{}' cannot be used.", definition.name)))
    }

    fn checked(definition: &RepositoryDefinition) -> Result<Self, Failure> {
        let (flavour, descriptor_patterns, artifact_patterns) = patterns(&definition.kind)?;
        let identity = format!("{} {:?} {:?}", definition.name, definition.kind, definition.metadata_sources);
        let mut repository = Self {
            name: definition.name.as_str().into(),
            identity: Digest::of(identity.as_bytes()),
            flavour,
            sources: definition.metadata_sources,
            content: Content::new(&definition.content)?,
            descriptor_patterns,
            artifact_patterns,
            credentials: definition.credentials.clone(),
            allow_insecure_protocol: definition.allow_insecure_protocol,
        };
        repository.secure_addresses()?;
        Ok(repository)
    }

    pub fn is_maven(&self) -> bool {
        matches!(self.flavour, Flavour::Maven | Flavour::MavenLocal)
    }

    pub fn is_remote(&self) -> bool {
        let mut patterns = self.descriptor_patterns.iter().chain(&self.artifact_patterns);
        patterns.any(|pattern| matches!(pattern.base, Location::Remote(_)))
    }

    pub fn access(&self) -> Access<'_> {
        Access { credentials: self.credentials.as_ref(), allow_insecure_protocol: self.allow_insecure_protocol }
    }

    /// Takes credentials out of the URLs, which are shown and stored, and refuses plain HTTP.
    fn secure_addresses(&mut self) -> Result<(), Failure> {
        for pattern in self.descriptor_patterns.iter_mut().chain(&mut self.artifact_patterns) {
            let Location::Remote(url) = &mut pattern.base else { continue };
            self.credentials = self.credentials.take().or(Credentials::take_from(url));
            if url.scheme() == "http" && !self.allow_insecure_protocol && !transport::is_exempt_from_tls(url) {
                return Err(Failure::new(format!("{url} uses an insecure protocol."))
                    .hint("Switch to https, or set `allowInsecureProtocol = true` on the repository."));
            }
        }
        Ok(())
    }
}

fn patterns(kind: &RepositoryKind) -> Result<(Flavour, Vec<Pattern>, Vec<Pattern>), Failure> {
    let maven = |url: &String| Location::parse(url).map(Pattern::maven);
    let ivy = |patterns: &[IvyPattern]| -> Result<Vec<_>, _> {
        patterns.iter().map(|pattern| Pattern::parse(&pattern.address, pattern.m2_compatible)).collect()
    };
    Ok(match kind {
        RepositoryKind::Maven { url, artifact_urls } => {
            let for_files = std::iter::once(url).chain(artifact_urls).map(maven).collect::<Result<_, _>>()?;
            (Flavour::Maven, vec![maven(url)?], for_files)
        }
        RepositoryKind::MavenLocal(url) => (Flavour::MavenLocal, vec![maven(url)?], vec![maven(url)?]),
        RepositoryKind::Ivy { descriptor_patterns, artifact_patterns, dynamic_mode } => {
            (Flavour::Ivy { dynamic_mode: *dynamic_mode }, ivy(descriptor_patterns)?, ivy(artifact_patterns)?)
        }
        RepositoryKind::FlatDirectories(directories) => {
            let templates = ["[artifact]-[revision](-[classifier]).[ext]", "[artifact](-[classifier]).[ext]"];
            let patterns = directories.iter().flat_map(|directory| {
                templates.map(|template| Pattern {
                    base: Location::File(directory.clone()),
                    template: template.to_owned(),
                    m2_compatible: false,
                })
            });
            (Flavour::Flat, Vec::new(), patterns.collect())
        }
    })
}
