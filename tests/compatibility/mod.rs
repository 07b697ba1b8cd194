//! What public builds bring along: plugins that kiln does not implement, missing toolchains, scripts from a server.

pub mod beside;
pub mod doctor;
pub mod scripts;
pub mod toolchains;
pub mod unknown;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

/// The target of each.
type Requests = Arc<Mutex<Vec<String>>>;

/// Starts a server on loopback, and returns its address. `answer` gets that address and a request's target.
fn serve(answer: fn(&str, &str) -> Vec<u8>) -> (String, Requests) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, requests) = (format!("http://{}", listener.local_addr().unwrap()), Requests::default());
    let (base, log) = (address.clone(), requests.clone());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let head: Vec<_> =
                BufReader::new(&stream).lines().map_while(Result::ok).take_while(|it| !it.is_empty()).collect();
            let target = head[0].split(' ').nth(1).unwrap();
            log.lock().unwrap().push(target.to_owned());
            let body = answer(&base, target);
            write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len()).unwrap();
            stream.write_all(&body).unwrap();
        }
    });
    (address, requests)
}
