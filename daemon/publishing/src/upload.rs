//! Sending a publication's files, with their signatures and checksums.

use std::path::{Path, PathBuf};

use kiln_dsl::build;
use kiln_dsl::build::Old;
use kiln_dsl::errors::raise;
use kiln_dsl::objects::Bean;
use kiln_dsl::repositories::network_properties;
use kiln_model::{Failure, LogLevel};
use kiln_repository::{Address, Algorithm, Destination, Payload, RepositoryDefinition};
use kiln_script::{Gc, Result};

use crate::publication::invalid;
use crate::{artifacts, signing};

enum Content {
    File(PathBuf),
    Text(String),
}

/// Everything is checked as it is added, so that a fault of the build leaves the repository untouched.
pub(crate) struct Upload {
    pub destination: Destination,
    publication: Gc<Bean>,
    repository: String,
    checksums: Vec<Algorithm>,
    items: Vec<(Address, Content)>,
}

impl Upload {
    pub fn open(publication: Gc<Bean>, repository: &RepositoryDefinition, checksums: &[Algorithm]) -> Result<Self> {
        let wants_few = build().has(Old::PublishesNoModuleMetadata)
            || build().system_property("org.gradle.internal.publish.checksums.insecure").as_deref() == Some("true");
        let is_wanted = |algorithm: &Algorithm| !wants_few || matches!(algorithm, Algorithm::Md5 | Algorithm::Sha1);
        let opened =
            build().services().repositories.open_for_upload(repository, &network_properties(), build().context());
        Ok(Self {
            destination: opened.map_err(raise)?,
            publication,
            repository: repository.name.clone(),
            checksums: checksums.iter().copied().filter(is_wanted).collect(),
            items: Vec::new(),
        })
    }

    /// Says whether it has a signature, which goes with it.
    pub fn add_file(&mut self, address: Address, file: &Path) -> Result<bool> {
        artifacts::check_exists(self.publication, file)?;
        if self.items.iter().any(|(taken, _)| *taken == address) {
            let reason =
                format!("multiple artifacts with the identical extension and classifier would become {}", address.path);
            return Err(invalid(self.publication, reason).hint("Give one of them another classifier."));
        }
        let signature = signing::signature_of(self.publication, file)?;
        let is_signed = signature.is_some();
        self.items.push((address.clone(), Content::File(file.to_owned())));
        self.items.extend(signature.map(|signature| (address.with_extension("asc"), Content::File(signature))));
        Ok(is_signed)
    }

    pub fn add_text(&mut self, address: Address, text: String) {
        self.items.push((address, Content::Text(text)));
    }

    pub fn send(self) -> Result<()> {
        for (position, (address, content)) in self.items.iter().enumerate() {
            let payload = match content {
                Content::File(file) => Payload::File(file),
                Content::Text(text) => Payload::Bytes(text.as_bytes()),
            };
            build().log(LogLevel::Info, &format!("Uploading {address}"));
            self.destination.write(address, payload).map_err(|failure| self.explain(failure, position))?;
            self.send_checksums(address, payload).map_err(|failure| self.explain(failure, position + 1))?;
        }
        Ok(())
    }

    fn send_checksums(&self, address: &Address, payload: Payload<'_>) -> std::result::Result<(), Failure> {
        for algorithm in &self.checksums {
            let checksum = algorithm.of(payload).map_err(|error| Failure::io("read", address.path.as_ref(), error))?;
            match self.destination.write(&address.with_extension(algorithm.name()), Payload::Bytes(checksum.as_bytes()))
            {
                // Older servers refuse files that they do not know.
                Err(failure) if matches!(algorithm, Algorithm::Sha256 | Algorithm::Sha512) => {
                    build().context().cancellation.check()?;
                    build().warn(&format!(
                        "warning: {} was published without its {}. {failure}",
                        address.path,
                        algorithm.name()
                    ));
                }
                written => written?,
            }
        }
        Ok(())
    }

    fn explain(&self, failure: Failure, sent: usize) -> kiln_script::Error {
        let names = |items: &[(Address, Content)]| {
            let lines: String =
                items.iter().map(|(address, _)| format!("\n  {}", address.path.trim_start_matches('/'))).collect();
            if lines.is_empty() { " nothing".to_owned() } else { lines }
        };
        let (published, missing) = self.items.split_at(sent);
        let mut failure = failure.context(format!(
            "Failed to publish publication '{}' to repository '{}'.",
            self.publication.name(),
            self.repository
        ));
        failure.causes.extend([format!("Published:{}", names(published)), format!("Not published:{}", names(missing))]);
        raise(failure)
    }
}
