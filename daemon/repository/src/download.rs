//! Bringing one URL into the cache: whole, checked, and without a transfer where a known copy will do.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use kiln_model::{Cancellation, Environment, Event, Failure, FailureKind};
use tempfile::NamedTempFile;
use ureq::Body;
use ureq::http::Response;
use url::Url;

use crate::cache::foreign::ForeignCaches;
use crate::cache::{Cache, StoredFile};
use crate::checksum::{self, Algorithm};
use crate::repository::Repository;
use crate::resources::{self, METADATA_LIMIT, Problem, Resources, Role, Want};
use crate::transport::{self, Answer, Fault, FaultKind, Network};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
const CHECKSUM_PROPERTY: &str = "kiln.checksums";

pub(crate) struct Downloader {
    network: Network,
    foreign: ForeignCaches,
    compares_checksums: bool,
}

/// One URL on its way.
struct Transfer<'a> {
    downloader: &'a Downloader,
    resources: &'a Resources,
    url: &'a Url,
    want: Want<'a>,
}

impl Downloader {
    pub fn new(environment: &Environment, properties: &BTreeMap<String, String>) -> Self {
        Self {
            network: Network::new(environment, properties),
            foreign: ForeignCaches::new(environment, properties.get("maven.repo.local")),
            compares_checksums: properties.get(CHECKSUM_PROPERTY).is_none_or(|value| value != "false"),
        }
    }

    /// `None` when the server has no such file. `previous` is what the cache holds, but no longer trusts.
    pub fn download(
        &self,
        resources: &Resources,
        url: &Url,
        want: Want,
        previous: Option<StoredFile>,
    ) -> Result<Option<StoredFile>, Fault> {
        let transfer = Transfer { downloader: self, resources, url, want };
        let unreachable = &resources.build.unreachable;
        if let Some(fault) = unreachable.lock().get(&url.origin()) {
            return Err(fault.clone());
        }
        let result = self.network.retrying(&resources.cancellation, || transfer.attempt(previous.as_ref()));
        if let Err(fault @ Fault { kind: FaultKind::Unreachable, .. }) = &result {
            unreachable.lock().insert(url.origin(), fault.clone());
        }
        result
    }
}

impl Transfer<'_> {
    fn attempt(&self, previous: Option<&StoredFile>) -> Result<Option<StoredFile>, Fault> {
        if let Some(copy) = self.known_copy(previous)? {
            return Ok(Some(copy));
        }
        let condition = previous.and_then(|file| file.etag.as_deref()).map(|etag| ("If-None-Match", etag));
        let mut response = match self.get(self.url, condition.as_slice())? {
            Answer::Found(response) => response,
            Answer::NotModified if condition.is_some() => return Ok(previous.cloned()),
            Answer::NotModified => return Err(Fault::passing("The server answered 304 Not Modified unasked.")),
            Answer::Missing => return Ok(None),
        };
        let file = self.receive(&mut response)?;
        let sha1 = Algorithm::Sha1.of_file(file.path()).map_err(|error| local_fault(&error))?;
        self.compare_checksum(&response, &sha1)?;
        let mut stored = self.store(file, sha1)?;
        stored.etag = transport::header(&response, "etag").map(str::to_owned);
        Ok(Some(stored))
    }

    fn get(&self, url: &Url, headers: &[(&str, &str)]) -> Result<Answer, Fault> {
        if self.resources.cancellation.is_cancelled() {
            return Err(Fault::cancelled());
        }
        if !matches!(url.scheme(), "http" | "https") {
            let message =
                format!("kiln does not support {}: repositories, only https:, http: and file:.", url.scheme());
            return Err(Fault::new(FaultKind::Unsupported, message));
        }
        self.resources.shared.http.get(&self.downloader.network, url, self.want.repository.access(), headers)
    }

    fn store(&self, file: NamedTempFile, sha1: String) -> Result<StoredFile, Fault> {
        let stored = self.resources.shared.cache.insert(file, sha1, self.want.owner, self.want.name);
        stored.map_err(|failure| local_fault(&failure))
    }

    /// The cache's earlier file, or one of Gradle's or Maven's, if it has the hash that the server publishes.
    fn known_copy(&self, previous: Option<&StoredFile>) -> Result<Option<StoredFile>, Fault> {
        // A descriptor is hardly larger than its checksum.
        if self.want.role != Role::Artifact || previous.is_some_and(|file| file.etag.is_some()) {
            return Ok(None);
        }
        let candidates = self.downloader.foreign.candidates(self.want.owner, self.want.name);
        if candidates.is_empty() && previous.is_none() {
            return Ok(None);
        }
        let Some(published) = self.published_sha1()? else { return Ok(None) };
        if let Some(previous) = previous.filter(|file| file.sha1 == published) {
            return Ok(Some(previous.clone()));
        }
        let mut copies = candidates.iter().filter_map(|file| self.resources.shared.cache.stage_copy(file).ok());
        copies.find(|(_, sha1)| *sha1 == published).map(|(copy, sha1)| self.store(copy, sha1)).transpose()
    }

    /// Many repositories publish no checksums, and some answer the question with an error.
    fn published_sha1(&self) -> Result<Option<String>, Fault> {
        let mut url = self.url.clone();
        url.set_path(&format!("{}.sha1", self.url.path()));
        match self.get(&url, &[]) {
            Ok(Answer::Found(mut response)) => {
                let text = response.body_mut().with_config().limit(4096).read_to_string();
                Ok(text.ok().as_deref().and_then(checksum::parse_sha1))
            }
            Err(fault) if matches!(fault.kind, FaultKind::Cancelled | FaultKind::Unreachable) => Err(fault),
            _ => Ok(None),
        }
    }

    fn compare_checksum(&self, response: &Response<Body>, actual: &str) -> Result<(), Fault> {
        if self.want.role == Role::Index || !self.downloader.compares_checksums {
            return Ok(());
        }
        let published = match transport::header(response, "x-checksum-sha1").and_then(checksum::parse_sha1) {
            Some(sha1) => Some(sha1),
            None => self.published_sha1()?,
        };
        match published {
            Some(published) if published != actual => Err(Fault::new(
                FaultKind::WrongChecksum,
                format!("Its SHA-1 checksum is {actual}, but the repository publishes {published}."),
            )),
            _ => Ok(()),
        }
    }

    fn receive(&self, response: &mut Response<Body>) -> Result<NamedTempFile, Fault> {
        let resources = self.resources;
        let largest = if self.want.role == Role::Artifact { u64::MAX } else { METADATA_LIMIT };
        let emit = |event| resources.emit(event);
        receive(&resources.shared.cache, response, self.url, largest, &resources.cancellation, emit)
    }
}

/// Reads a body into a temporary file of the cache, and tells of the progress under the address `shown`.
pub(crate) fn receive(
    cache: &Cache,
    response: &mut Response<Body>,
    shown: &Url,
    largest: u64,
    cancellation: &Cancellation,
    emit: impl Fn(Event),
) -> Result<NamedTempFile, Fault> {
    let mut file = cache.temporary_file().map_err(|failure| local_fault(&failure))?;
    let (url, total): (Arc<str>, _) = (shown.as_str().into(), response.body().content_length());
    let report = |received, finished| emit(Event::Download { url: url.clone(), received, total, finished });
    let (mut received, mut reported) = (0, Instant::now());
    report(0, false);
    let (mut body, mut buffer) = (response.body_mut().as_reader(), vec![0; 64 * 1024]);
    let outcome = loop {
        let length = match body.read(&mut buffer) {
            _ if cancellation.is_cancelled() => break Err(Fault::cancelled()),
            Ok(0) => break Ok(()),
            Ok(length) => length,
            Err(error) => {
                break Err(Fault::passing(format!("The download broke off after {received} bytes: {error}.")));
            }
        };
        received += length as u64;
        if received > largest {
            break Err(Fault::new(FaultKind::Other, format!("The download was stopped: {}.", resources::too_large())));
        }
        if let Err(error) = file.write_all(&buffer[..length]) {
            break Err(local_fault(&error));
        }
        if reported.elapsed() > PROGRESS_INTERVAL {
            report(received, false);
            reported = Instant::now();
        }
    };
    report(received, true);
    outcome.map(|()| file)
}

fn local_fault(error: &dyn std::fmt::Display) -> Fault {
    Fault::new(FaultKind::Cache, format!("It could not be put in the cache: {error}"))
}

pub(crate) fn explain(fault: Fault, url: &Url, repository: &Repository) -> Problem {
    let hint = match fault.kind {
        FaultKind::Cancelled => return Problem { failure: Failure::cancelled(), stops_search: true },
        FaultKind::Unreachable => {
            "Check the network and the proxy settings, or use --offline to build from what is cached.".to_owned()
        }
        FaultKind::Passing { .. } => "The fault may pass: try again, or use --offline.".to_owned(),
        FaultKind::Denied if repository.access().credentials.is_some() => {
            "Check the repository's credentials.".to_owned()
        }
        FaultKind::Denied => "If the repository needs credentials, declare them with `credentials { }`.".to_owned(),
        FaultKind::Untrusted => {
            "To trust a private certificate authority, name its PEM file in SSL_CERT_FILE.".to_owned()
        }
        FaultKind::WrongChecksum => {
            format!("If you know that the published checksum is at fault, pass -D{CHECKSUM_PROPERTY}=false.")
        }
        FaultKind::Cache | FaultKind::Unsupported | FaultKind::Other => String::new(),
    };
    let mut failure =
        Failure::new(fault.message).context(format!("Could not GET {url} from repository '{}'.", repository.name));
    failure.hints.extend(Some(hint).filter(|hint| !hint.is_empty()));
    if fault.kind == FaultKind::Unsupported {
        failure.kind = FailureKind::Unsupported;
    }
    Problem {
        failure,
        stops_search: fault.is_critical
            || matches!(fault.kind, FaultKind::WrongChecksum | FaultKind::Cache | FaultKind::Unsupported),
    }
}
