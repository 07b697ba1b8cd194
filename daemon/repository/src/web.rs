//! Fetching one address that belongs to no repository, with the request's proxies and certificates.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::SystemTime;

use kiln_model::{BuildContext, Failure};
use kiln_resolve::ModuleVersionId;
use tempfile::NamedTempFile;
use url::Url;

use crate::cache::Entry;
use crate::checksum::Algorithm;
use crate::resources::METADATA_LIMIT;
use crate::transport::{self, Access, Answer, Fault, FaultKind, Network};
use crate::{Credentials, RepositoryService, download};

struct Address {
    url: Url,
    credentials: Option<Credentials>,
    /// Without the query either, which often holds a token.
    shown: Url,
}

impl Address {
    fn parse(text: &str) -> Result<Self, Failure> {
        let invalid = |error| Failure::new(format!("The address of a download is not valid: {error}."));
        let mut url = Url::parse(text).map_err(invalid)?;
        let credentials = Credentials::take_from(&mut url);
        let mut shown = url.clone();
        shown.set_query(None);
        let address = Self { url, credentials, shown };
        match address.url.scheme() {
            "https" => Ok(address),
            "http" if transport::is_exempt_from_tls(&address.url) => Ok(address),
            "http" => {
                Err(address.failure("It uses an insecure protocol.").hint("Switch to https, or keep the file locally."))
            }
            _ => Err(address.failure("It is not an https: address.")),
        }
    }

    fn failure(&self, reason: &str) -> Failure {
        Failure::new(reason).context(format!("Could not download {}.", self.shown))
    }
}

impl RepositoryService {
    /// Nothing is cached. As for a repository, plain HTTP is for 127.0.0.1 alone.
    pub fn fetch(
        &self,
        address: &str,
        properties: &BTreeMap<String, String>,
        context: &BuildContext,
    ) -> Result<NamedTempFile, Failure> {
        self.download(&Address::parse(address)?, u64::MAX, properties, context)
    }

    /// The server is asked each time, as Gradle asks it for a script. The copy that is kept serves an offline build.
    pub fn fetch_and_keep(
        &self,
        address: &str,
        properties: &BTreeMap<String, String>,
        context: &BuildContext,
    ) -> Result<PathBuf, Failure> {
        let (cache, parsed) = (&self.0.cache, Address::parse(address)?);
        if context.request.options.offline {
            let absent =
                || Failure::new(format!("No copy of {} is cached.", parsed.shown)).hint("Run once without --offline.");
            return cache
                .entry(address)
                .and_then(|entry| entry.file)
                .map(|file| cache.path_of(&file))
                .ok_or_else(absent);
        }
        let download = self.download(&parsed, METADATA_LIMIT, properties, context)?;
        let sha1 =
            Algorithm::Sha1.of_file(download.path()).map_err(|error| Failure::io("read", download.path(), error))?;
        let name = parsed.url.path().rsplit('/').next().unwrap_or_default();
        let file = cache.insert(download, sha1, &ModuleVersionId::new("kiln", "web", "0"), name)?;
        let path = cache.path_of(&file);
        cache.set_entry(address, &Entry { checked: SystemTime::now(), file: Some(file) });
        Ok(path)
    }

    fn download(
        &self,
        address: &Address,
        largest: u64,
        properties: &BTreeMap<String, String>,
        context: &BuildContext,
    ) -> Result<NamedTempFile, Failure> {
        let network = Network::new(&context.request.environment, properties);
        network.retrying(&context.cancellation, || self.receive(&network, address, largest, context)).map_err(|fault| {
            if fault.kind == FaultKind::Cancelled { Failure::cancelled() } else { address.failure(&fault.message) }
        })
    }

    fn receive(
        &self,
        network: &Network,
        Address { url, credentials, shown }: &Address,
        largest: u64,
        context: &BuildContext,
    ) -> Result<NamedTempFile, Fault> {
        let access = Access { credentials: credentials.as_ref(), allow_insecure_protocol: false };
        let Answer::Found(mut response) = self.0.http.get(network, url, access, &[])? else {
            return Err(Fault::new(FaultKind::Other, "The server has no such file."));
        };
        let emit = |event| context.console.emit(event);
        download::receive(&self.0.cache, &mut response, shown, largest, &context.cancellation, emit)
    }
}
