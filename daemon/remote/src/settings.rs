//! The `kiln.remote.*` properties, checked. No message quotes an address or a header, since either may hold a secret.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::Path;
use std::time::Duration;

use kiln_model::{Failure, RemoteProperties};
use tonic::metadata::{AsciiMetadataKey, AsciiMetadataValue};
use tonic::transport::{Certificate, ClientTlsConfig, Identity};
use url::{Host, Url};

const NAMES: [&str; 13] = [
    "cache",
    "certificate",
    "client.certificate",
    "client.key",
    "executor",
    "headers",
    "insecure",
    "instance",
    "jdk",
    "jobs",
    "platform",
    "push",
    "timeout",
];
const DEFAULT_JOBS: usize = 16;
/// Each has a thread.
const MOST_JOBS: usize = 1000;
const DEFAULT_TIMEOUT_SECONDS: usize = 15 * 60;
const LONGEST_TIMEOUT_SECONDS: usize = 24 * 60 * 60;

pub struct Settings {
    pub cache: Option<Address>,
    pub executor: Option<Address>,
    pub push: bool,
    /// How many actions the executor has at once.
    pub jobs: usize,
    /// For one action.
    pub timeout: Duration,
    /// `None` leaves the properties to the caller.
    pub platform: Option<BTreeMap<String, String>>,
    /// Where the workers have their JDK.
    pub jdk_home: Option<String>,
}

/// A server, and all that it takes to be let in.
#[derive(Clone)]
pub struct Address {
    /// With `http` or `https`, as the transport wants it.
    pub(crate) uri: String,
    pub(crate) tls: Option<ClientTlsConfig>,
    pub(crate) instance: String,
    pub(crate) headers: Vec<(AsciiMetadataKey, AsciiMetadataValue)>,
}

impl Settings {
    /// Files are relative to `root_dir`.
    pub fn parse(properties: &RemoteProperties, root_dir: &Path) -> Result<Self, Failure> {
        if let Some(name) = properties.0.keys().find(|name| !NAMES.contains(&name.as_str())) {
            return Err(invalid(name, "is unknown").hint(format!("The settings are {}.", NAMES.join(", "))));
        }
        let reader = Reader { properties, root_dir };
        Ok(Self {
            cache: reader.address("cache")?,
            executor: reader.address("executor")?,
            push: reader.flag("push")?.unwrap_or(true),
            jobs: reader.count("jobs", MOST_JOBS)?.unwrap_or(DEFAULT_JOBS),
            timeout: Duration::from_secs(
                reader.count("timeout", LONGEST_TIMEOUT_SECONDS)?.unwrap_or(DEFAULT_TIMEOUT_SECONDS) as u64,
            ),
            platform: reader.pairs("platform")?.map(BTreeMap::from_iter),
            jdk_home: properties.get("jdk").map(str::to_owned),
        })
    }
}

struct Reader<'a> {
    properties: &'a RemoteProperties,
    root_dir: &'a Path,
}

impl Reader<'_> {
    fn address(&self, name: &str) -> Result<Option<Address>, Failure> {
        let Some(text) = self.properties.get(name) else { return Ok(None) };
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "grpc" | "grpcs") && url.has_host());
        let url = url.ok_or_else(|| {
            invalid(name, "is not a grpc:// or grpcs:// address")
                .hint("Write grpcs://HOST:PORT. An HTTP cache goes into `buildCache { remote(HttpBuildCache) { } }`.")
        })?;
        let has_more = !url.username().is_empty() || url.password().is_some() || url.query().is_some();
        if has_more || url.path().len() > 1 {
            return Err(invalid(name, "has more than a host and a port")
                .hint("Credentials go into KILN_REMOTE_HEADERS, and an instance's name into --remote-instance."));
        }
        let (is_secure, headers) = (url.scheme() == "grpcs", self.headers()?);
        if !is_secure && !headers.is_empty() && !is_loopback(&url) && self.flag("insecure")? != Some(true) {
            return Err(invalid(name, "would send the headers unencrypted")
                .hint("Use grpcs://, or set kiln.remote.insecure=true."));
        }
        let (scheme, port) = if is_secure { ("https", 443) } else { ("http", 80) };
        Ok(Some(Address {
            uri: format!("{scheme}://{}:{}", url.host_str().unwrap_or_default(), url.port().unwrap_or(port)),
            tls: is_secure.then(|| self.tls()).transpose()?,
            instance: self.properties.get("instance").unwrap_or_default().to_owned(),
            headers,
        }))
    }

    fn headers(&self) -> Result<Vec<(AsciiMetadataKey, AsciiMetadataValue)>, Failure> {
        let header = |(name, value): (String, String)| {
            let parsed = name.parse().ok().zip(value.parse::<AsciiMetadataValue>().ok());
            let (name, mut value) = parsed.ok_or_else(|| invalid("headers", "has one that HTTP does not allow"))?;
            value.set_sensitive(true);
            Ok((name, value))
        };
        self.pairs("headers")?.into_iter().flatten().map(header).collect()
    }

    fn tls(&self) -> Result<ClientTlsConfig, Failure> {
        let tls = match self.pem("certificate")? {
            Some(authority) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(authority)),
            None => ClientTlsConfig::new().with_native_roots(),
        };
        match (self.pem("client.certificate")?, self.pem("client.key")?) {
            (Some(certificate), Some(key)) => Ok(tls.identity(Identity::from_pem(certificate, key))),
            (None, None) => Ok(tls),
            _ => Err(invalid("client.certificate", "and kiln.remote.client.key go together")),
        }
    }

    fn pem(&self, name: &str) -> Result<Option<String>, Failure> {
        let Some(file) = self.properties.get(name) else { return Ok(None) };
        let text = std::fs::read_to_string(self.root_dir.join(file)).ok().filter(|text| text.contains("-----BEGIN "));
        text.map(Some).ok_or_else(|| invalid(name, "names no readable file in the PEM format"))
    }

    fn pairs(&self, name: &str) -> Result<Option<Vec<(String, String)>>, Failure> {
        let pair = |item: &str| {
            let parts = item.split_once('=').filter(|(key, _)| !key.trim().is_empty());
            let (key, value) = parts.ok_or_else(|| invalid(name, "is not a list of NAME=VALUE with commas between"))?;
            Ok((key.trim().to_owned(), value.trim().to_owned()))
        };
        let list = |text: &str| text.split([',', '\n']).filter(|item| !item.trim().is_empty()).map(pair).collect();
        self.properties.get(name).map(list).transpose()
    }

    fn flag(&self, name: &str) -> Result<Option<bool>, Failure> {
        let parse = |text: &str| text.to_lowercase().parse().map_err(|_| invalid(name, "is neither true nor false"));
        self.properties.get(name).map(parse).transpose()
    }

    fn count(&self, name: &str, most: usize) -> Result<Option<usize>, Failure> {
        let parse = |text: &str| {
            let count = text.parse().ok().map(NonZero::<usize>::get).filter(|count| *count <= most);
            count.ok_or_else(|| invalid(name, &format!("is '{text}', and not a whole number from 1 to {most}")))
        };
        self.properties.get(name).map(parse).transpose()
    }
}

/// A URL of an unknown scheme leaves its host as text.
fn is_loopback(url: &Url) -> bool {
    match Host::parse(url.host_str().unwrap_or_default()) {
        Ok(Host::Domain(name)) => name == "localhost",
        Ok(Host::Ipv4(address)) => address.is_loopback(),
        Ok(Host::Ipv6(address)) => address.is_loopback(),
        Err(_) => false,
    }
}

fn invalid(name: &str, complaint: &str) -> Failure {
    let variable = RemoteProperties::variable(name);
    Failure::new(format!("The setting {}{name} ({variable}) {complaint}.", RemoteProperties::PROPERTY_PREFIX))
}
