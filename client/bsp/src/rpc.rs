//! JSON-RPC 2.0, framed with `Content-Length` headers.

use std::io::{self, BufRead, Read, Write};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

const LONGEST_HEADER_BYTES: u64 = 8 << 10;
const LARGEST_MESSAGE_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Parse = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    NotInitialized = -32002,
    Cancelled = -32800,
    Failed = -32803,
}

#[derive(Debug)]
pub struct Error {
    pub code: Code,
    pub message: String,
}

pub type Result<T = Value> = std::result::Result<T, Error>;

impl Code {
    pub fn with(self, message: impl Into<String>) -> Error {
        Error { code: self, message: message.into() }
    }
}

pub enum Incoming {
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification {
        method: String,
        params: Value,
    },
    /// The id is null when it could not be read.
    Malformed {
        id: Value,
        error: Error,
    },
    /// This server makes no requests, so it has no use for one.
    Response,
}

/// `None` at the end of the input.
pub fn receive(input: &mut impl BufRead) -> Option<Incoming> {
    let unreadable = |reason: &str| Some(Incoming::Malformed { id: Value::Null, error: Code::Parse.with(reason) });
    let Some(length) = read_headers(input).ok()? else {
        return unreadable("The message has no valid Content-Length header.");
    };
    if length > LARGEST_MESSAGE_BYTES {
        io::copy(&mut input.take(length), &mut io::sink()).ok()?;
        return unreadable("The message is too large.");
    }
    let mut body = vec![0; length as usize];
    input.read_exact(&mut body).ok()?;
    match serde_json::from_slice(&body) {
        Ok(message) => Some(classify(message)),
        Err(error) => unreadable(&format!("The message is not JSON: {error}")),
    }
}

/// After a message without a length, its body runs into the next header, which is therefore looked for anywhere in a line.
fn read_headers(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let (mut length, mut has_headers) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.take(LONGEST_HEADER_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && has_headers {
            return Ok(length);
        }
        has_headers |= !line.is_empty();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        }
    }
}

fn classify(message: Value) -> Incoming {
    let invalid = |id: Option<Value>, reason: &str| Incoming::Malformed {
        id: id.unwrap_or_default(),
        error: Code::InvalidRequest.with(reason),
    };
    let Value::Object(mut message) = message else { return invalid(None, "A message must be one JSON object.") };
    let (id, params) = (message.remove("id"), message.remove("params").unwrap_or_default());
    if id.as_ref().is_some_and(|id| !id.is_string() && !id.is_number() && !id.is_null()) {
        return invalid(None, "An id must be a string or a number.");
    }
    if message.get("jsonrpc").is_none_or(|version| version != "2.0") {
        return invalid(id, "The member jsonrpc must be \"2.0\".");
    }
    match (message.remove("method"), id) {
        (Some(Value::String(method)), Some(id)) => Incoming::Request { id, method, params },
        (Some(Value::String(method)), None) => Incoming::Notification { method, params },
        (None, _) if message.contains_key("result") || message.contains_key("error") => Incoming::Response,
        (_, id) => invalid(id, "The member method must be a string."),
    }
}

pub fn params<T: DeserializeOwned>(params: Value) -> Result<T> {
    serde_json::from_value(params).map_err(|error| Code::InvalidParams.with(format!("Invalid parameters: {error}.")))
}

pub fn respond(id: Value, result: Result) {
    send(&match result {
        Ok(result) => json!({ "jsonrpc": "2.0", "id": id, "result": without_nulls(result) }),
        Err(Error { code, message }) => {
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } })
        }
    });
}

pub fn notify(method: &str, params: Value) {
    send(&json!({ "jsonrpc": "2.0", "method": method, "params": without_nulls(params) }));
}

/// The protocol's optional members are left out, not null.
fn without_nulls(mut value: Value) -> Value {
    fn strip(value: &mut Value) {
        match value {
            Value::Object(members) => {
                members.retain(|_, member| !member.is_null());
                members.values_mut().for_each(strip);
            }
            Value::Array(items) => items.iter_mut().for_each(strip),
            _ => {}
        }
    }
    strip(&mut value);
    value
}

/// With nobody left to read, the process ends, and with it its calls to the daemon and the programs that it runs.
fn send(message: &Value) {
    let (body, mut output) = (message.to_string(), io::stdout().lock());
    if write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush()).is_err() {
        std::process::exit(kiln_shared::exit_code::FAILURE.into());
    }
}
