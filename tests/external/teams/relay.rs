//! A gRPC proxy in front of a real server, so that a test can have something happen between two calls.

use std::convert::Infallible;
use std::sync::{Arc, Mutex};

use http_body::Frame;
use http_body_util::{BodyExt, StreamBody};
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
    /// The caller gets this message, and the server hears nothing.
    Lie(Vec<u8>),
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
                let forward = channel.oneshot(request);
                Ok::<_, Infallible>(match then {
                    Then::Pass => {
                        forward.await.unwrap_or_else(|error| Status::unavailable(error.to_string()).into_http())
                    }
                    Then::Refuse(status) => status.into_http(),
                    Then::BreakOff => {
                        let first = forward.await.unwrap().frame().await.unwrap().unwrap();
                        short_answer(first, &Status::unavailable("the relay broke off"))
                    }
                    Then::Lie(message) => {
                        let framed = [&[0], &(message.len() as u32).to_be_bytes()[..], &message].concat();
                        short_answer(Frame::data(framed.into()), &Status::ok(""))
                    }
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

/// An answer of one piece, which then ends with this status.
fn short_answer(piece: Frame<Bytes>, status: &Status) -> http::Response<Body> {
    let mut trailers = http::HeaderMap::new();
    status.add_header(&mut trailers).unwrap();
    let frames = tokio_stream::iter([piece, Frame::trailers(trailers)].map(Ok::<_, Status>));
    http::Response::builder()
        .header("content-type", "application/grpc")
        .body(Body::new(StreamBody::new(frames)))
        .unwrap()
}
