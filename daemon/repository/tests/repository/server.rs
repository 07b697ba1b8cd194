//! A small HTTP server that serves a directory, misbehaves on demand, and doubles as a proxy.

use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use sha1::{Digest, Sha1};

#[derive(Clone)]
pub enum Reply {
    Status(u16),
    Redirect(String),
    /// Promises the whole file, sends half, and hangs up.
    CutOff,
    Body(Vec<u8>),
}

#[derive(Clone)]
pub struct Request {
    pub target: String,
    /// By lower-case name.
    pub headers: HashMap<String, String>,
}

#[derive(Default)]
struct State {
    root: PathBuf,
    planned: HashMap<String, VecDeque<Reply>>,
    requests: Vec<Request>,
    connections: usize,
}

#[derive(Clone)]
pub struct Server {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub fn start(root: &Path) -> Self {
        Self::listen(root, "http", |server, stream| server.serve(stream))
    }

    /// Also gives the self-signed certificate, as PEM.
    pub fn start_with_tls(root: &Path) -> (Self, String) {
        let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        #[expect(deprecated, reason = "it picks ring, the one provider that is compiled in")]
        let config = rustls::ServerConfig::builder().with_no_client_auth();
        let config = config.with_single_cert(vec![identity.cert.der().clone()], identity.signing_key.into());
        let config = Arc::new(config.unwrap());
        let server = Self::listen(root, "https", move |server, stream| {
            server.serve(rustls::StreamOwned::new(rustls::ServerConnection::new(config.clone()).unwrap(), stream))
        });
        (server, identity.cert.pem())
    }

    /// A proxy that opens tunnels to loopback.
    pub fn start_proxy() -> Self {
        Self::listen(Path::new(""), "http", |server, mut client| {
            let request = server.read_request(&mut BufReader::new(&client))?;
            assert!(request.target.starts_with("127.0.0.1:"));
            let mut upstream = TcpStream::connect(&request.target).ok()?;
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").ok()?;
            let (mut from_client, mut to_upstream) = (client.try_clone().ok()?, upstream.try_clone().ok()?);
            std::thread::spawn(move || std::io::copy(&mut from_client, &mut to_upstream));
            std::io::copy(&mut upstream, &mut client).ok().map(drop)
        })
    }

    fn listen(
        root: &Path,
        scheme: &str,
        handle: impl Fn(&Self, TcpStream) -> Option<()> + Clone + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = Arc::new(Mutex::new(State { root: root.to_owned(), ..State::default() }));
        let server = Self { url: format!("{scheme}://{}", listener.local_addr().unwrap()), state };
        let serving = server.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                serving.state.lock().connections += 1;
                let (server, handle) = (serving.clone(), handle.clone());
                std::thread::spawn(move || handle(&server, stream));
            }
        });
        server
    }

    /// The next requests for `path` get these replies.
    pub fn plan(&self, path: &str, replies: impl IntoIterator<Item = Reply>) {
        self.state.lock().planned.insert(format!("/{path}"), replies.into_iter().collect());
    }

    /// The requests since the last call.
    pub fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.state.lock().requests)
    }

    /// The last segments of the requests since the last call.
    pub fn take_names(&self) -> Vec<String> {
        self.take_requests().iter().map(|request| request.target.rsplit('/').next().unwrap().to_owned()).collect()
    }

    pub fn connections(&self) -> usize {
        self.state.lock().connections
    }

    fn read_request(&self, reader: &mut impl BufRead) -> Option<Request> {
        let mut lines = reader.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let target = lines.next()?.split(' ').nth(1)?.to_owned();
        let header = |line: String| line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()));
        let request = Request { target, headers: lines.filter_map(header).collect() };
        self.state.lock().requests.push(request.clone());
        Some(request)
    }

    fn serve(&self, stream: impl Read + Write) -> Option<()> {
        let mut reader = BufReader::new(stream);
        loop {
            let request = self.read_request(&mut reader)?;
            let planned = self.state.lock().planned.get_mut(&request.target).and_then(VecDeque::pop_front);
            let is_cut_off = matches!(planned, Some(Reply::CutOff));
            let (status, header, body) = match (planned, self.content(&request.target)) {
                (Some(Reply::Status(status)), _) => (status, "Retry-After: 0".to_owned(), Vec::new()),
                (Some(Reply::Redirect(location)), _) => (302, format!("Location: {location}"), Vec::new()),
                (Some(Reply::Body(body)), _) => (200, "Server: test".to_owned(), body),
                (_, Some(body)) if request.headers.get("if-none-match") == Some(&sha1(&body)) => {
                    (304, "Server: test".to_owned(), Vec::new())
                }
                (_, Some(body)) => (200, format!("ETag: {}", sha1(&body)), body),
                (_, None) => (404, "Server: test".to_owned(), b"no such file".to_vec()),
            };
            let head = format!("HTTP/1.1 {status} Reply\r\n{header}\r\nContent-Length: {}\r\n\r\n", body.len());
            let sent = if is_cut_off { &body[..body.len() / 2] } else { &body };
            reader.get_mut().write_all(&[head.as_bytes(), sent].concat()).ok()?;
            reader.get_mut().flush().ok().filter(|()| !is_cut_off)?;
        }
    }

    fn content(&self, target: &str) -> Option<Vec<u8>> {
        if let Some(file) = target.strip_suffix(".sha1") {
            return Some(format!("{}  file\n", sha1(&self.content(file)?)).into_bytes());
        }
        let path = self.state.lock().root.join(&target[1..]);
        let Ok(entries) = path.read_dir() else { return std::fs::read(path).ok() };
        let links = entries.flatten().map(|entry| format!("<a href=\"{}/\">", entry.file_name().display()));
        Some(links.fold("<a href='../'><a href='?C=N'>".to_owned(), |page, link| page + &link).into_bytes())
    }
}

pub fn sha1(bytes: &[u8]) -> String {
    format!("{:x}", Sha1::digest(bytes))
}
