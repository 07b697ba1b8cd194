//! What public builds bring along: plugins that kiln does not implement, missing toolchains, scripts from a server.

pub mod beside;
pub mod doctor;
pub mod scripts;
pub mod toolchains;
pub mod unknown;

use std::sync::{Arc, Mutex};

use crate::support::Reply;

/// The target of each.
type Requests = Arc<Mutex<Vec<String>>>;

/// Starts a server on loopback, and returns its address. `answer` gets that address and a request's target.
fn serve(answer: fn(&str, &str) -> Vec<u8>) -> (String, Requests) {
    let requests = Requests::default();
    let log = requests.clone();
    let address = crate::support::serve(move |request| {
        log.lock().unwrap().push(request.target.to_owned());
        Reply::Body(answer(request.base, request.target))
    });
    (address, requests)
}
