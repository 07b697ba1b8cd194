//! An HTTP server on loopback, which lives as long as the test run.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

pub struct Request<'a> {
    /// The server's own address.
    pub base: &'a str,
    pub target: &'a str,
    /// One line each.
    pub headers: &'a [String],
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
            let head: Vec<_> =
                BufReader::new(&stream).lines().map_while(Result::ok).take_while(|it| !it.is_empty()).collect();
            let Some((first, headers)) = head.split_first() else { continue };
            let target = first.split(' ').nth(1).unwrap();
            let (status, header, body) = match answer(Request { base: &base, target, headers }) {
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
