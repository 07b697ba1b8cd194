//! One server: the connection, what it can do, and the deadline and retries of each call.

use std::error::Error;
use std::sync::{LazyLock, OnceLock};
use std::time::{Duration, Instant};

use bazel_remote_apis::google::{protobuf, rpc};
use parking_lot::Mutex;
use prost::Message;
use rustc_hash::FxHashSet;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::OnceCell;
use tokio::time::{sleep, timeout};
use tonic::metadata::MetadataValue;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Request, Response, Status};
use uuid::Uuid;

use crate::api::capabilities_client::CapabilitiesClient;
use crate::{Address, api};

const LONGEST_CONNECT: Duration = Duration::from_secs(3);
/// For a call that carries next to nothing.
const LONGEST_CALL: Duration = Duration::from_secs(10);
const SLOWEST_BYTES_PER_SECOND: u64 = 100 << 10;
pub(crate) const PAUSES: [Duration; 2] = [Duration::from_millis(20), Duration::from_millis(200)];
/// Rather than wait longer for a server that asks for it, the work is done without it.
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const STOP_POLL: Duration = Duration::from_millis(25);
/// gRPC's usual limit for a message is 4 MiB, whatever the capabilities say.
const LARGEST_BATCH_BYTES: u64 = 3 << 20;
pub(crate) const LARGEST_REPLY_BYTES: usize = 16 << 20;
/// HTTP/2's default of 64 KiB would cost a round trip for each such piece of a download.
const WINDOW_BYTES: u32 = 8 << 20;

/// It only moves bytes. Each caller's own thread runs its calls, and hashes and reads its files.
static RUNTIME: LazyLock<std::io::Result<Runtime>> =
    LazyLock::new(|| Builder::new_multi_thread().worker_threads(1).thread_name("remote").enable_all().build());

/// Serves one build, from any thread. It connects at its first call.
pub struct Client {
    address: Address,
    channel: OnceLock<Result<Channel, Status>>,
    capabilities: OnceCell<Capabilities>,
    metadata: Vec<u8>,
    /// The hashes of the blobs that the server is known to have.
    pub(crate) present: Mutex<FxHashSet<String>>,
    /// Held during a large upload, which other actions likely need too.
    pub(crate) bulk_upload: tokio::sync::Mutex<()>,
}

pub(crate) struct Capabilities {
    pub largest_batch_bytes: u64,
    pub largest_blob_bytes: u64,
    pub takes_results: bool,
    pub executes: bool,
    /// Version 2.0 wants to be told which outputs are files and which directories.
    pub has_output_paths: bool,
}

/// `google.rpc.RetryInfo`.
#[derive(Message)]
struct RetryInfo {
    #[prost(message, optional, tag = "1")]
    retry_delay: Option<protobuf::Duration>,
}

impl Client {
    pub fn new(address: Address) -> Self {
        let tool = api::ToolDetails { tool_name: "kiln".into(), tool_version: env!("CARGO_PKG_VERSION").into() };
        let metadata = api::RequestMetadata {
            tool_details: Some(tool),
            tool_invocation_id: Uuid::new_v4().to_string(),
            ..Default::default()
        };
        let (channel, capabilities, present, bulk_upload) = Default::default();
        Self { address, channel, capabilities, metadata: metadata.encode_to_vec(), present, bulk_upload }
    }

    /// Drops the work as soon as `should_stop` says so.
    pub(crate) fn block_on<T>(
        &self,
        should_stop: &dyn Fn() -> bool,
        work: impl Future<Output = Result<T, Status>>,
    ) -> Result<T, String> {
        let runtime = RUNTIME.as_ref().map_err(|error| format!("No thread could be started for it: {error}."))?;
        let stopped = async {
            while !should_stop() {
                sleep(STOP_POLL).await;
            }
        };
        runtime.block_on(async {
            tokio::select! {
                result = Box::pin(work) => result.map_err(|status| self.sentence(&status)),
                () = stopped => Err("It was no longer waited for.".to_owned()),
            }
        })
    }

    pub(crate) fn channel(&self) -> Result<Channel, Status> {
        let connect = || {
            let mut endpoint = Endpoint::from_shared(self.address.uri.clone())?
                .connect_timeout(LONGEST_CONNECT)
                .initial_stream_window_size(WINDOW_BYTES)
                .initial_connection_window_size(2 * WINDOW_BYTES);
            if let Some(tls) = &self.address.tls {
                endpoint = endpoint.tls_config(tls.clone())?;
            }
            Ok::<_, tonic::transport::Error>(endpoint.connect_lazy())
        };
        self.channel.get_or_init(|| connect().map_err(|error| Status::invalid_argument(root_cause(&error)))).clone()
    }

    pub(crate) fn instance(&self) -> String {
        self.address.instance.clone()
    }

    pub(crate) fn request<T>(&self, message: T) -> Request<T> {
        let mut request = Request::new(message);
        for (name, value) in &self.address.headers {
            request.metadata_mut().append(name.clone(), value.clone());
        }
        let metadata = MetadataValue::from_bytes(&self.metadata);
        request.metadata_mut().insert_bin("build.bazel.remote.execution.v2.requestmetadata-bin", metadata);
        request
    }

    /// `bytes` is about how much it carries, and sets its deadline.
    pub(crate) async fn call<T>(
        &self,
        bytes: u64,
        mut attempt: impl AsyncFnMut(Channel) -> Result<Response<T>, Status>,
    ) -> Result<T, Status> {
        let longest = LONGEST_CALL + Duration::from_secs(bytes / SLOWEST_BYTES_PER_SECOND);
        let late = |_| Status::deadline_exceeded(format!("a call took more than {} s", longest.as_secs()));
        let mut pauses = PAUSES.into_iter();
        loop {
            let started = Instant::now();
            let status = match timeout(longest, Box::pin(attempt(self.channel()?))).await.map_err(late)? {
                Ok(response) => return Ok(response.into_inner()),
                Err(status) => status,
            };
            // A server that is out of reach would cost its wait again.
            let is_worth_it = bytes > 0 || started.elapsed() < LONGEST_CONNECT;
            let pause = pauses.next().filter(|_| is_worth_it).and_then(|pause| pause_before_retry(&status, pause));
            sleep(pause.ok_or(status)?).await;
        }
    }

    pub(crate) async fn capabilities(&self) -> Result<&Capabilities, Status> {
        self.capabilities.get_or_try_init(|| self.ask_capabilities()).await
    }

    pub(crate) async fn ask_capabilities(&self) -> Result<Capabilities, Status> {
        let ask = async |channel| {
            let request = self.request(api::GetCapabilitiesRequest { instance_name: self.instance() });
            CapabilitiesClient::new(channel).get_capabilities(request).await
        };
        let server = self.call(0, ask).await?;
        let cache = server.cache_capabilities.unwrap_or_default();
        if server.low_api_version.is_some_and(|version| version.major > 2) {
            return Err(Status::unimplemented("it does not speak version 2 of the API"));
        }
        let sha256 = api::digest_function::Value::Sha256 as i32;
        if !cache.digest_functions.is_empty() && !cache.digest_functions.contains(&sha256) {
            return Err(Status::unimplemented("it does not take SHA-256 digests"));
        }
        let limit = |bytes: i64| u64::try_from(bytes).ok().filter(|bytes| *bytes > 0).unwrap_or(u64::MAX);
        Ok(Capabilities {
            largest_batch_bytes: limit(cache.max_batch_total_size_bytes).min(LARGEST_BATCH_BYTES),
            largest_blob_bytes: limit(cache.max_cas_blob_size_bytes),
            takes_results: cache.action_cache_update_capabilities.is_none_or(|updates| updates.update_enabled),
            executes: server.execution_capabilities.is_some_and(|execution| execution.exec_enabled),
            has_output_paths: server.high_api_version.is_none_or(|version| (version.major, version.minor) >= (2, 1)),
        })
    }

    /// A server may quote the credentials that it refuses.
    fn sentence(&self, status: &Status) -> String {
        let mut text = status.source().map_or_else(|| status.message().to_owned(), root_cause);
        // tonic takes the error page of a proxy for a malformed message.
        if let Some((_, http_status)) = text.split_once("while receiving response with status: ") {
            text = format!("it answered with the HTTP status {http_status}");
        }
        for value in self.address.headers.iter().filter_map(|(_, value)| value.to_str().ok()) {
            if let Some(secret) = value.split_whitespace().next_back() {
                text = text.replace(secret, "***");
            }
        }
        let line: String = text.chars().map(|it| if it.is_control() { ' ' } else { it }).take(300).collect();
        format!("{:?}: {}.", status.code(), line.trim().trim_end_matches('.'))
    }
}

/// `None` if the call is not worth another try.
pub(crate) fn pause_before_retry(status: &Status, usual: Duration) -> Option<Duration> {
    let details = rpc::Status::decode(status.details()).unwrap_or_default().details;
    let asked = details.iter().find(|detail| detail.type_url.ends_with("/google.rpc.RetryInfo"));
    match asked.and_then(|detail| RetryInfo::decode(&*detail.value).ok()?.retry_delay) {
        Some(delay) => {
            let pause = Duration::try_from_secs_f64(delay.seconds as f64 + f64::from(delay.nanos) / 1e9);
            pause.ok().filter(|pause| *pause <= LONGEST_PAUSE)
        }
        // A status with a source is the connection's, and not the server's.
        None => (status.code() == Code::Unavailable || status.source().is_some()).then_some(usual),
    }
}

/// The status of one blob or one action, as that of a call.
pub(crate) fn check(status: Option<rpc::Status>) -> Result<(), Status> {
    match status.filter(|status| status.code != Code::Ok as i32) {
        Some(status) => Err(Status::with_details(status.code.into(), &status.message, status.encode_to_vec().into())),
        None => Ok(()),
    }
}

fn root_cause(mut error: &(dyn Error + 'static)) -> String {
    while let Some(cause) = error.source() {
        error = cause;
    }
    error.to_string()
}
