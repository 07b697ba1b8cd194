//! Bytes under the name that the API gives them.

use std::path::PathBuf;
use std::sync::Arc;

use prost::Message;
use sha2::{Digest, Sha256};
use tonic::Status;

use crate::api;

#[derive(Clone)]
pub struct Blob {
    pub(crate) digest: api::Digest,
    content: Content,
}

#[derive(Clone)]
enum Content {
    Bytes(Arc<[u8]>),
    /// Read again only if the server lacks it.
    File(PathBuf),
}

impl Blob {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self { digest: digest_of(bytes), content: Content::Bytes(bytes.into()) }
    }

    /// `bytes` are what the file holds.
    pub fn of_file(path: PathBuf, bytes: &[u8]) -> Self {
        Self { digest: digest_of(bytes), content: Content::File(path) }
    }

    pub(crate) fn of_message(message: &impl Message) -> Self {
        Self::of_bytes(&message.encode_to_vec())
    }

    pub(crate) fn read(&self) -> Result<Arc<[u8]>, Status> {
        match &self.content {
            Content::Bytes(bytes) => Ok(Arc::clone(bytes)),
            Content::File(path) => {
                let unchanged = std::fs::read(path).ok().filter(|bytes| digest_of(bytes) == self.digest);
                unchanged.map(Arc::from).ok_or_else(|| Status::aborted(format!("{} has changed", path.display())))
            }
        }
    }
}

pub(crate) fn digest_of(bytes: &[u8]) -> api::Digest {
    api::Digest { hash: format!("{:x}", Sha256::digest(bytes)), size_bytes: bytes.len() as i64 }
}

/// A negative size, which only a faulty server can name, is larger than any limit.
pub(crate) fn size_of(digest: &api::Digest) -> u64 {
    u64::try_from(digest.size_bytes).unwrap_or(u64::MAX)
}

pub(crate) fn verified(digest: &api::Digest, bytes: Vec<u8>) -> Result<Vec<u8>, Status> {
    if digest_of(&bytes) == *digest {
        return Ok(bytes);
    }
    Err(Status::data_loss(format!("the blob {} is damaged", digest.hash)))
}
