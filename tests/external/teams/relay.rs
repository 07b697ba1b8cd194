//! A gRPC proxy in front of a real server, so that a test can have something happen between two calls.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};

use http_body::Frame;
use tokio::runtime::Runtime;
use tokio_stream::wrappers::TcpListenerStream;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::{Bytes, http};
use tonic::transport::Endpoint;
use tower::ServiceExt;

use super::servers::Server;

pub enum Then {
    Pass,
    Refuse(Status),
    /// The caller gets only the first piece of the answer.
    BreakOff,
}

type Event = Box<dyn FnOnce(&Server) -> Then + Send>;

#[derive(Default)]
struct Script {
    /// Each happens once, before the next call of its method.
    events: Vec<(&'static str, Event)>,
    calls: Vec<String>,
}

pub struct Relay {
    pub url: String,
    pub server: Arc<Server>,
    script: Arc<Mutex<Script>>,
    _runtime: Runtime,
}

impl Relay {
    pub fn to(server: Server) -> Self {
        let runtime = Runtime::new().unwrap();
        let (server, script) = (Arc::new(server), Arc::<Mutex<Script>>::default());
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("grpc://{}", listener.local_addr().unwrap());
        let endpoint = Endpoint::from_shared(format!("http://127.0.0.1:{}", server.port)).unwrap();
        let shared = (Arc::clone(&server), Arc::clone(&script), runtime.block_on(async { endpoint.connect_lazy() }));
        let relay = tower::service_fn(move |request: http::Request<Body>| {
            let (server, script, channel) = shared.clone();
            async move {
                let then = script.lock().unwrap().play(request.uri().path(), &server);
                if let Then::Refuse(status) = then {
                    return Ok::<_, Infallible>(status.into_http());
                }
                Ok(match (channel.oneshot(request).await, then) {
                    (Ok(response), Then::BreakOff) => response.map(|body| Body::new(FirstFrame(Some(body)))),
                    (Ok(response), _) => response,
                    (Err(error), _) => Status::unavailable(error.to_string()).into_http(),
                })
            }
        });
        runtime.spawn(tonic::transport::Server::builder().serve_with_incoming(relay, TcpListenerStream::new(listener)));
        Self { url, server, script, _runtime: runtime }
    }

    pub fn before(&self, method: &'static str, event: impl FnOnce(&Server) -> Then + Send + 'static) {
        self.script.lock().unwrap().events.push((method, Box::new(event)));
    }

    /// Acts on the server, and lets the call pass.
    pub fn meddle_before(&self, method: &'static str, act: impl FnOnce(&Server) + Send + 'static) {
        self.before(method, |server| {
            act(server);
            Then::Pass
        });
    }

    /// The methods that were called since the last time. Every event must have happened.
    #[track_caller]
    pub fn calls(&self) -> Vec<String> {
        let Script { events, calls } = std::mem::take(&mut *self.script.lock().unwrap());
        assert!(events.is_empty(), "{} was not among {calls:?}", events[0].0);
        calls
    }
}

impl Script {
    fn play(&mut self, path: &str, server: &Server) -> Then {
        let method = path.rsplit('/').next().unwrap();
        self.calls.push(method.to_owned());
        match self.events.first() {
            Some((awaited, _)) if *awaited == method => self.events.remove(0).1(server),
            _ => Then::Pass,
        }
    }
}

struct FirstFrame(Option<Body>);

impl http_body::Body for FirstFrame {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        let Some(body) = &mut self.0 else {
            let mut trailers = http::HeaderMap::new();
            Status::unavailable("the relay broke off").add_header(&mut trailers).unwrap();
            return Poll::Ready(Some(Ok(Frame::trailers(trailers))));
        };
        let frame = ready!(Pin::new(body).poll_frame(context));
        self.0 = None;
        Poll::Ready(frame)
    }
}
