//! An HTTP server on loopback, which lives as long as the test run.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

pub struct Request<'a> {
    /// The server's own address.
    pub base: &'a str,
    pub method: &'a str,
    pub target: &'a str,
    /// One line each.
    pub headers: &'a [String],
    pub body: &'a [u8],
}

impl<'a> Request<'a> {
    pub fn header(&self, name: &str) -> Option<&'a str> {
        let mut headers = self.headers.iter().filter_map(|line| line.split_once(": "));
        headers.find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }
}

pub enum Reply {
    Body(Vec<u8>),
    Redirect(String),
    Status(u16),
}

/// Returns the server's address.
pub fn serve(answer: impl Fn(Request<'_>) -> Reply + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    let base = address.clone();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut reader = BufReader::new(&stream);
            let head: Vec<_> = reader.by_ref().lines().map_while(Result::ok).take_while(|it| !it.is_empty()).collect();
            let Some((first, headers)) = head.split_first() else { continue };
            let mut words = first.split(' ');
            let (method, target) = (words.next().unwrap(), words.next().unwrap());
            let request = Request { base: &base, method, target, headers, body: &[] };
            let mut sent = vec![0; request.header("content-length").map_or(0, |length| length.parse().unwrap())];
            reader.read_exact(&mut sent).unwrap();
            let (status, header, body) = match answer(Request { body: &sent, ..request }) {
                Reply::Body(body) => (200, String::new(), body),
                Reply::Redirect(location) => (302, format!("Location: {location}\r\n"), Vec::new()),
                Reply::Status(status) => (status, String::new(), Vec::new()),
            };
            let head =
                format!("HTTP/1.1 {status} -\r\n{header}Content-Length: {}\r\nConnection: close\r\n\r\n", body.len());
            // A client may hang up on what it refuses.
            let _ = stream.write_all(head.as_bytes()).and_then(|()| stream.write_all(&body));
        }
    });
    address
}
