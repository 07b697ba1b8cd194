//! Writing to a repository. What a publication consists of, and in which order it goes, is the caller's affair.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;

use kiln_model::{BuildContext, Cancellation, Failure, FailureKind};
use kiln_resolve::{ArtifactName, ModuleVersionId};
use url::Url;

use crate::RepositoryDefinition;
use crate::layout::{Location, Pattern, Tokens, check_coordinate};
use crate::repository::Repository;
use crate::service::Shared;
use crate::transport::{Answer, Fault, FaultKind, Network};

/// A repository that is open for uploads. It never reads from the download cache.
pub struct Destination {
    shared: Arc<Shared>,
    repository: Repository,
    network: Network,
    cancellation: Cancellation,
}

/// The place of one file in a repository.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    base: Location,
    pub path: String,
}

#[derive(Clone, Copy)]
pub enum Payload<'a> {
    File(&'a Path),
    Bytes(&'a [u8]),
}

impl Address {
    /// The address of its checksum or signature.
    #[must_use]
    pub fn with_extension(&self, extension: &str) -> Self {
        Self { base: self.base.clone(), path: format!("{}.{extension}", self.path) }
    }

    /// The file `name` in its directory, or that many directories above.
    #[must_use]
    pub fn beside(&self, levels_up: usize, name: &str) -> Self {
        let directory = self.path.rsplitn(levels_up + 2, '/').nth(levels_up + 1).unwrap_or_default();
        Self { base: self.base.clone(), path: format!("{directory}/{name}") }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.base.join(&self.path).fmt(formatter)
    }
}

impl Destination {
    pub(crate) fn new(
        shared: Arc<Shared>,
        definition: &RepositoryDefinition,
        system_properties: &BTreeMap<String, String>,
        context: &BuildContext,
    ) -> Result<Self, Failure> {
        let repository = Repository::new(definition)?;
        if context.request.options.offline && repository.is_remote() {
            let message = format!("Repository '{}' is remote, and this build is offline.", definition.name);
            return Err(Failure::new(message).hint("Leave out --offline."));
        }
        let network = Network::new(&context.request.environment, system_properties);
        Ok(Self { shared, repository, network, cancellation: context.cancellation.clone() })
    }

    /// `file_revision` is the version in file names, which differs for a build of a snapshot.
    pub fn artifact(&self, id: &ModuleVersionId, file_revision: &str, name: &ArtifactName) -> Result<Address, Failure> {
        address(&self.repository.artifact_patterns, id, file_revision, name)
    }

    pub fn descriptor(&self, id: &ModuleVersionId, name: &ArtifactName) -> Result<Address, Failure> {
        address(&self.repository.descriptor_patterns, id, &id.version, name)
    }

    /// `None` when the repository has no such file.
    pub fn read(&self, address: &Address) -> Result<Option<Vec<u8>>, Failure> {
        match address.base.join(&address.path) {
            Location::File(path) => match std::fs::read(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
                read => read.map(Some).map_err(|error| Failure::io("read", &path, error)),
            },
            Location::Remote(url) => self.transfer("GET", &url, || {
                let headers = [("Cache-Control", "no-cache")];
                match self.shared.http.get(&self.network, &url, self.repository.access(), &headers)? {
                    Answer::Found(mut response) => {
                        response.body_mut().read_to_vec().map(Some).map_err(|error| Fault::passing(error.to_string()))
                    }
                    Answer::NotModified | Answer::Missing => Ok(None),
                }
            }),
        }
    }

    pub fn write(&self, address: &Address, payload: Payload<'_>) -> Result<(), Failure> {
        self.cancellation.check()?;
        match address.base.join(&address.path) {
            Location::File(path) => replace(&path, payload).map_err(|error| Failure::io("write", &path, error)),
            Location::Remote(url) => self
                .transfer("PUT", &url, || self.shared.http.put(&self.network, &url, self.repository.access(), payload)),
        }
    }

    fn transfer<T>(&self, method: &str, url: &Url, attempt: impl FnMut() -> Result<T, Fault>) -> Result<T, Failure> {
        if !matches!(url.scheme(), "http" | "https") {
            let message = format!("kiln does not publish to {}: repositories.", url.scheme());
            return Err(Failure::of_kind(FailureKind::Unsupported, message)
                .hint("Publish to a directory, and copy that; or publish with Gradle."));
        }
        self.network.retrying(&self.cancellation, attempt).map_err(|fault| {
            let failure = Failure::new(fault.message).context(format!("Could not {method} {url}."));
            match fault.kind {
                FaultKind::Cancelled => Failure::cancelled(),
                FaultKind::Denied if self.repository.access().credentials.is_some() => {
                    failure.hint("Check the repository's credentials, and that they may publish this version.")
                }
                FaultKind::Denied => failure.hint("Declare the repository's credentials with `credentials { }`."),
                _ => failure,
            }
        })
    }
}

fn address(
    patterns: &[Pattern],
    id: &ModuleVersionId,
    file_revision: &str,
    artifact: &ArtifactName,
) -> Result<Address, Failure> {
    let classifier = artifact.classifier.as_deref().unwrap_or_default();
    [&id.module.group, &id.module.name, &id.version, &artifact.name, &artifact.kind, &artifact.extension, classifier]
        .into_iter()
        .try_for_each(check_coordinate)?;
    let tokens = Tokens { module: &id.module, revision: &id.version, file_revision, artifact };
    let found = patterns.first().and_then(|it| Some(Address { base: it.base.clone(), path: it.expand(tokens)? }));
    found.ok_or_else(|| Failure::new(format!("The repository's layout has no place for {id}.")))
}

/// No reader ever sees half a file.
fn replace(path: &Path, payload: Payload<'_>) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let directory = path.parent().unwrap_or(path);
    std::fs::create_dir_all(directory)?;
    let mut staged = tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o666)).tempfile_in(directory)?;
    io::copy(&mut payload.open()?, &mut staged)?;
    staged.flush()?;
    staged.persist(path).map(drop).map_err(io::Error::from)
}

impl<'a> Payload<'a> {
    pub(crate) fn open(self) -> io::Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Self::File(path) => Box::new(File::open(path)?),
            Self::Bytes(bytes) => Box::new(bytes),
        })
    }
}
