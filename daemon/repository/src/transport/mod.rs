//! HTTP: pooled connections, redirects, credentials and retries.
//!
//! Redirects are followed here and not by the HTTP library, so that credentials of any kind stay with the origin that
//! they were declared for. They never appear in an error.

mod names;
mod proxy;
mod tls;

use std::collections::BTreeMap;
use std::time::Duration;

use base64::Engine as _;
use kiln_model::{Cancellation, Environment};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use ureq::http::{Response, StatusCode};
use ureq::unversioned::transport::DefaultConnector;
use ureq::{Agent, Body, Proxy, RequestBuilder};
use url::Url;

use self::names::RecentNames;
use self::proxy::ProxySettings;
use self::tls::TrustedRoots;
use crate::pool::THREAD_LIMIT;
use crate::{Credentials, Payload};

const REDIRECT_LIMIT: usize = 10;
const LARGE_UPLOAD: u64 = 1 << 20;
/// The longest that a server's `Retry-After` holds a build up.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

/// Why a transfer failed.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub message: String,
    pub kind: FaultKind,
    /// A timeout or a 5xx, after which Gradle tries no later repository.
    pub is_critical: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FaultKind {
    /// No connection could be made.
    Unreachable,
    /// A busy or failing server, or a transfer that broke off. Another attempt may succeed.
    Passing {
        retry_after: Option<Duration>,
    },
    WrongChecksum,
    Denied,
    Untrusted,
    Unsupported,
    /// The fault is on this machine.
    Cache,
    Cancelled,
    Other,
}

impl Fault {
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Self {
        Self { message: message.into(), kind, is_critical: false }
    }

    pub fn passing(message: impl Into<String>) -> Self {
        Self::new(FaultKind::Passing { retry_after: None }, message)
    }

    pub fn cancelled() -> Self {
        Self::new(FaultKind::Cancelled, "The build was cancelled.")
    }
}

/// How one request wants the network used.
pub(crate) struct Network {
    proxies: ProxySettings,
    roots: TrustedRoots,
    attempts: u32,
    first_pause: Duration,
    connect_timeout: Duration,
    read_timeout: Duration,
}

impl Network {
    pub fn new(environment: &Environment, properties: &BTreeMap<String, String>) -> Self {
        let number = |name: &str, default: u32| {
            let value = properties.get(&format!("org.gradle.internal.{name}"));
            value.and_then(|value| value.trim().parse().ok()).unwrap_or(default)
        };
        let duration = |name, default| Duration::from_millis(number(name, default).into());
        Self {
            proxies: ProxySettings::new(environment, properties),
            roots: TrustedRoots::new(environment),
            attempts: number("repository.max.tentatives", 3).max(1),
            first_pause: duration("repository.initial.backoff", 500),
            connect_timeout: duration("http.connectionTimeout", 30_000),
            read_timeout: duration("http.socketTimeout", 30_000),
        }
    }

    /// Runs `attempt` until it succeeds or fails for good, with growing pauses.
    pub fn retrying<T>(
        &self,
        cancellation: &Cancellation,
        mut attempt: impl FnMut() -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let mut pause = self.first_pause;
        for _ in 1..self.attempts {
            let wait = match attempt() {
                Err(Fault { kind: FaultKind::Passing { retry_after }, .. }) => retry_after.unwrap_or(pause),
                Err(Fault { kind: FaultKind::Unreachable | FaultKind::WrongChecksum, .. }) => pause,
                settled => return settled,
            };
            sleep(wait.min(LONGEST_PAUSE), cancellation)?;
            pause = pause.saturating_mul(2);
        }
        attempt()
    }
}

fn sleep(mut remaining: Duration, cancellation: &Cancellation) -> Result<(), Fault> {
    while !cancellation.is_cancelled() {
        if remaining.is_zero() {
            return Ok(());
        }
        let step = remaining.min(Duration::from_millis(50));
        std::thread::sleep(step);
        remaining -= step;
    }
    Err(Fault::cancelled())
}

/// What a repository's declaration says about reaching it.
#[derive(Clone, Copy)]
pub(crate) struct Access<'a> {
    pub credentials: Option<&'a Credentials>,
    pub allow_insecure_protocol: bool,
}

pub(crate) enum Answer {
    Found(Response<Body>),
    NotModified,
    Missing,
}

#[derive(PartialEq, Eq, Hash)]
struct AgentKey {
    proxy: Option<Proxy>,
    /// `None` for plain HTTP, which spares loading the certificates.
    roots: Option<TrustedRoots>,
    timeouts: (Duration, Duration),
}

/// The daemon's connections: one pool for each way of connecting that a request has asked for.
#[derive(Default)]
pub(crate) struct Http {
    agents: Mutex<FxHashMap<AgentKey, Agent>>,
}

impl Http {
    /// One attempt at a `GET`.
    pub fn get(&self, network: &Network, url: &Url, access: Access, headers: &[(&str, &str)]) -> Result<Answer, Fault> {
        let mut current = url.clone();
        for _ in 0..=REDIRECT_LIMIT {
            let credentials = access.credentials.filter(|_| current.origin() == url.origin());
            let mut response = self.send(network, &current, credentials, headers)?;
            let status = response.status();
            if status.is_success() {
                return Ok(Answer::Found(response));
            }
            drain(&mut response);
            match status {
                StatusCode::NOT_MODIFIED => return Ok(Answer::NotModified),
                StatusCode::NOT_FOUND => return Ok(Answer::Missing),
                _ if status.is_redirection() => current = redirect_target(&current, &response, access)?,
                _ => return Err(status_fault(&response)),
            }
        }
        Err(too_many_redirects())
    }

    fn send(
        &self,
        network: &Network,
        url: &Url,
        credentials: Option<&Credentials>,
        headers: &[(&str, &str)],
    ) -> Result<Response<Body>, Fault> {
        let mut request = self.agent(network, url)?.get(url.as_str());
        for (name, value) in headers {
            request = request.header(*name, *value);
        }
        authorized(request, credentials).call().map_err(connection_fault)
    }

    /// One attempt at a `PUT`. Only a redirect that keeps the method is followed.
    pub fn put(&self, network: &Network, url: &Url, access: Access, payload: Payload<'_>) -> Result<(), Fault> {
        let mut current = url.clone();
        for _ in 0..=REDIRECT_LIMIT {
            let credentials = access.credentials.filter(|_| current.origin() == url.origin());
            let request = authorized(self.agent(network, &current)?.put(current.as_str()), credentials);
            let request = request.content_type("application/octet-stream");
            let sent = match payload {
                Payload::Bytes(bytes) => request.send(bytes),
                Payload::File(path) => {
                    let unreadable = |error| Fault::new(FaultKind::Other, format!("{}: {error}.", path.display()));
                    // A server that refuses can then say so before a large file is sent.
                    let file = std::fs::File::open(path).map_err(unreadable)?;
                    let is_large = file.metadata().is_ok_and(|metadata| metadata.len() > LARGE_UPLOAD);
                    if is_large { request.header("Expect", "100-continue").send(file) } else { request.send(file) }
                }
            };
            let mut response = sent.map_err(connection_fault)?;
            drain(&mut response);
            match response.status() {
                status if status.is_success() => return Ok(()),
                StatusCode::TEMPORARY_REDIRECT | StatusCode::PERMANENT_REDIRECT => {
                    current = redirect_target(&current, &response, access)?;
                }
                _ => return Err(status_fault(&response)),
            }
        }
        Err(too_many_redirects())
    }

    fn agent(&self, network: &Network, url: &Url) -> Result<Agent, Fault> {
        let proxy = network.proxies.for_url(url)?;
        let uses_tls = url.scheme() == "https" || proxy.as_ref().is_some_and(proxy::uses_tls);
        let roots = uses_tls.then(|| network.roots.clone());
        let key = AgentKey { proxy, roots, timeouts: (network.connect_timeout, network.read_timeout) };
        let mut agents = self.agents.lock();
        if let Some(agent) = agents.get(&key) {
            return Ok(agent.clone());
        }
        let mut config = Agent::config_builder()
            .proxy(key.proxy.clone())
            .http_status_as_error(false)
            .max_redirects(0)
            .user_agent(concat!("kiln/", env!("CARGO_PKG_VERSION")))
            .max_idle_connections(4 * THREAD_LIMIT)
            .max_idle_connections_per_host(2 * THREAD_LIMIT)
            .timeout_connect(Some(network.connect_timeout))
            .timeout_per_read(Some(network.read_timeout))
            .timeout_per_write(Some(network.read_timeout));
        if let Some(roots) = &key.roots {
            config = config.tls_config(roots.load()?);
        }
        let agent = Agent::with_parts(config.build(), DefaultConnector::default(), RecentNames::default());
        agents.insert(key, agent.clone());
        Ok(agent)
    }
}

fn authorized<Kind>(request: RequestBuilder<Kind>, credentials: Option<&Credentials>) -> RequestBuilder<Kind> {
    match credentials {
        Some(Credentials::Basic { username, password }) => {
            let token = base64::engine::general_purpose::STANDARD.encode(format!("{username}:{password}"));
            request.header("Authorization", format!("Basic {token}"))
        }
        Some(Credentials::Header { name, value }) => request.header(name, value),
        None => request,
    }
}

pub(crate) fn header<'a>(response: &'a Response<Body>, name: &str) -> Option<&'a str> {
    response.headers().get(name)?.to_str().ok()
}

/// A connection returns to the pool only once its body has been read; if that fails, it is closed.
fn drain(response: &mut Response<Body>) {
    let _ = response.body_mut().with_config().limit(64 * 1024).read_to_vec();
}

fn too_many_redirects() -> Fault {
    Fault::new(FaultKind::Other, format!("The server redirected more than {REDIRECT_LIMIT} times."))
}

fn redirect_target(from: &Url, response: &Response<Body>, access: Access) -> Result<Url, Fault> {
    let refuse = |message: String| Err(Fault::new(FaultKind::Other, message));
    let Some(target) = header(response, "location").and_then(|location| from.join(location).ok()) else {
        return refuse(format!("The server answered {} without a usable location.", response.status()));
    };
    match target.scheme() {
        "https" => Ok(target),
        "http" if access.allow_insecure_protocol || is_exempt_from_tls(&target) => Ok(target),
        "http" => refuse(format!(
            "The server redirected to {}, and plain HTTP needs `allowInsecureProtocol = true`.",
            target.origin().ascii_serialization()
        )),
        scheme => refuse(format!("The server redirected to a {scheme}: address.")),
    }
}

/// Gradle lets plain HTTP pass for this one address, and not for `localhost`, which could name any machine.
pub(crate) fn is_exempt_from_tls(url: &Url) -> bool {
    url.host_str() == Some("127.0.0.1")
}

fn status_fault(response: &Response<Body>) -> Fault {
    let kind = match response.status().as_u16() {
        401 | 403 | 407 => FaultKind::Denied,
        408 | 429 | 500.. => {
            let seconds = header(response, "retry-after").and_then(|value| value.trim().parse().ok());
            FaultKind::Passing { retry_after: seconds.map(Duration::from_secs) }
        }
        _ => FaultKind::Other,
    };
    let is_critical = response.status().is_server_error();
    Fault { is_critical, ..Fault::new(kind, format!("The server answered {}.", response.status())) }
}

fn connection_fault(error: ureq::Error) -> Fault {
    use std::io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, InvalidData, UnexpectedEof};
    let untrusted = |error: &dyn std::fmt::Display| {
        Fault::new(FaultKind::Untrusted, format!("No secure connection could be made: {error}."))
    };
    match error {
        ureq::Error::Rustls(error) => untrusted(&error),
        ureq::Error::Io(error) if error.kind() == InvalidData => untrusted(&error),
        ureq::Error::Io(error)
            if matches!(error.kind(), BrokenPipe | ConnectionAborted | ConnectionReset | UnexpectedEof) =>
        {
            Fault::passing(format!("The connection broke: {error}."))
        }
        ureq::Error::Io(error) => Fault::new(FaultKind::Unreachable, format!("Could not connect: {error}.")),
        ureq::Error::Timeout(_) => Fault {
            is_critical: true,
            ..Fault::new(FaultKind::Unreachable, format!("The server did not answer: {error}."))
        },
        ureq::Error::HostNotFound | ureq::Error::ConnectionFailed => {
            Fault::new(FaultKind::Unreachable, format!("Could not connect: {error}."))
        }
        ureq::Error::ConnectProxyFailed(reason) => {
            Fault::new(FaultKind::Other, format!("The proxy refused: {reason}."))
        }
        ureq::Error::Http(_) => Fault::new(FaultKind::Other, "The address or the credentials are not valid in HTTP."),
        error => Fault::new(FaultKind::Other, format!("The request failed: {error}.")),
    }
}
