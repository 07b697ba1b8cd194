//! The `kiln.v1` gRPC protocol, generated from the files under `kiln/v1`, which also document it.

tonic::include_proto!("kiln.v1");

/// The metadata key with which a client names the kilnd that it expects.
pub const BUILD_ID_KEY: &str = "kiln-build-id";

/// The protocol's files with their comments, as an encoded `FileDescriptorSet`.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

impl From<event::Kind> for Event {
    fn from(kind: event::Kind) -> Self {
        Self { kind: Some(kind) }
    }
}

impl From<run_request::Kind> for RunRequest {
    fn from(kind: run_request::Kind) -> Self {
        Self { kind: Some(kind) }
    }
}
