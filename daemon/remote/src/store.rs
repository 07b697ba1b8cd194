//! The content store: small blobs travel in batches, and large ones as streams.

use std::sync::Arc;

use bazel_remote_apis::google::bytestream::byte_stream_client::ByteStreamClient;
use bazel_remote_apis::google::bytestream::{ReadRequest, WriteRequest};
use rustc_hash::{FxHashMap, FxHashSet};
use tonic::transport::Channel;
use tonic::{Response, Status};
use uuid::Uuid;

use crate::api::content_addressable_storage_client::ContentAddressableStorageClient;
use crate::blob::{size_of, verified};
use crate::client::{LARGEST_REPLY_BYTES, check};
use crate::{Blob, Client, api};

/// A digest and its framing, which count towards the size of a message.
const BYTES_PER_BLOB: u64 = 100;
const DIGESTS_PER_QUESTION: usize = 10_000;
const CHUNK_BYTES: usize = 1 << 20;
const BULK_BYTES: u64 = 1 << 20;

/// Contents by their hashes.
pub(crate) type Contents = FxHashMap<String, Vec<u8>>;

impl Client {
    pub(crate) async fn upload_missing(&self, blobs: &[Blob]) -> Result<(), Status> {
        let (unknown, mut missing) = (self.not_known_present(blobs), FxHashSet::default());
        for chunk in unknown.chunks(DIGESTS_PER_QUESTION) {
            let ask = async |channel| {
                let blob_digests = chunk.iter().map(|blob| blob.digest.clone()).collect();
                let question =
                    api::FindMissingBlobsRequest { instance_name: self.instance(), blob_digests, ..Default::default() };
                storage(channel).find_missing_blobs(self.request(question)).await
            };
            let answer = self.call(chunk.len() as u64 * BYTES_PER_BLOB, ask).await?;
            missing.extend(answer.missing_blob_digests.into_iter().map(|digest| digest.hash));
        }
        let (missing, present): (Vec<_>, Vec<_>) =
            unknown.into_iter().partition(|it| missing.contains(&it.digest.hash));
        self.note_present(&present);
        let is_bulk = missing.iter().map(|blob| size_of(&blob.digest)).sum::<u64>() > BULK_BYTES;
        let _turn = if is_bulk { Some(self.bulk_upload.lock().await) } else { None };
        self.upload(missing).await
    }

    /// Without asking what the server has.
    pub(crate) async fn upload(&self, blobs: impl IntoIterator<Item = &Blob>) -> Result<(), Status> {
        let (blobs, capabilities) = (self.not_known_present(blobs), self.capabilities().await?);
        if blobs.iter().any(|blob| size_of(&blob.digest) > capabilities.largest_blob_bytes) {
            return Err(Status::out_of_range(format!(
                "it takes no blob over {} bytes",
                capabilities.largest_blob_bytes
            )));
        }
        let (batches, large) = divide(&blobs, |blob| &blob.digest, capabilities.largest_batch_bytes);
        for (batch, bytes) in batches {
            self.upload_batch(&batch, bytes).await?;
        }
        for blob in large {
            self.write_stream(blob).await?;
        }
        self.note_present(&blobs);
        Ok(())
    }

    /// A blob that the server lacks is `NotFound`, and one that fails its digest `DataLoss`.
    pub(crate) async fn download(&self, digests: &[&api::Digest]) -> Result<Contents, Status> {
        let (empty, wanted): (Vec<_>, Vec<_>) =
            FxHashSet::from_iter(digests.iter().copied()).into_iter().partition(|digest| digest.size_bytes == 0);
        let mut contents = Contents::default();
        for digest in empty {
            contents.insert(digest.hash.clone(), verified(digest, Vec::new())?);
        }
        let (batches, large) = divide(&wanted, |digest| digest, self.capabilities().await?.largest_batch_bytes);
        for (batch, bytes) in batches {
            contents.extend(self.download_batch(&batch, bytes).await?);
        }
        for digest in large {
            contents.insert(digest.hash.clone(), self.read_stream(digest).await?);
        }
        Ok(contents)
    }

    /// After a break it goes on where it was.
    pub(crate) async fn read_stream(&self, digest: &api::Digest) -> Result<Vec<u8>, Status> {
        let mut bytes = Vec::new();
        let read = async |channel| {
            let (resource_name, read_offset) = (self.resource("", digest), bytes.len() as i64);
            let request = self.request(ReadRequest { resource_name, read_offset, read_limit: 0 });
            let mut streams = ByteStreamClient::new(channel).max_decoding_message_size(LARGEST_REPLY_BYTES);
            let mut chunks = streams.read(request).await?.into_inner();
            while bytes.len() as u64 <= size_of(digest)
                && let Some(chunk) = chunks.message().await?
            {
                bytes.extend(chunk.data);
            }
            Ok(Response::new(()))
        };
        self.call(size_of(digest), read).await?;
        verified(digest, bytes)
    }

    /// After a break it starts over, under a new name.
    async fn write_stream(&self, blob: &Blob) -> Result<(), Status> {
        let bytes = blob.read()?;
        let write = async |channel| {
            let (bytes, name) =
                (Arc::clone(&bytes), self.resource(&format!("uploads/{}/", Uuid::new_v4()), &blob.digest));
            let chunks = tokio_stream::iter(chunks_of(bytes, name));
            ByteStreamClient::new(channel).write(self.request(chunks)).await
        };
        // The size is the whole too when another client has finished the same blob first.
        match self.call(size_of(&blob.digest), write).await?.committed_size {
            size if size == blob.digest.size_bytes => Ok(()),
            size => Err(Status::data_loss(format!("it took {size} of {} bytes", blob.digest.size_bytes))),
        }
    }

    async fn upload_batch(&self, batch: &[&Blob], bytes: u64) -> Result<(), Status> {
        let item = |blob: &&Blob| {
            let (digest, data) = (Some(blob.digest.clone()), blob.read()?.to_vec());
            Ok(api::batch_update_blobs_request::Request { digest, data, ..Default::default() })
        };
        let send = async |channel| {
            let requests = batch.iter().map(item).collect::<Result<_, Status>>()?;
            let all = api::BatchUpdateBlobsRequest { instance_name: self.instance(), requests, ..Default::default() };
            let mut reply = storage(channel).batch_update_blobs(self.request(all)).await?;
            reply.get_mut().responses.drain(..).try_for_each(|response| check(response.status))?;
            Ok(reply)
        };
        self.call(bytes, send).await.map(drop)
    }

    async fn download_batch(&self, batch: &[&api::Digest], bytes: u64) -> Result<Contents, Status> {
        let fetch = async |channel| {
            let digests = batch.iter().copied().cloned().collect();
            let all = api::BatchReadBlobsRequest { instance_name: self.instance(), digests, ..Default::default() };
            let mut sent = Contents::default();
            for response in storage(channel).batch_read_blobs(self.request(all)).await?.into_inner().responses {
                check(response.status)?;
                sent.insert(response.digest.unwrap_or_default().hash, response.data);
            }
            Ok(Response::new(sent))
        };
        let mut sent = self.call(bytes, fetch).await?;
        let take = |digest: &&api::Digest| {
            Ok((digest.hash.clone(), verified(digest, sent.remove(&digest.hash).unwrap_or_default())?))
        };
        batch.iter().map(take).collect()
    }

    /// Each once. Every server has the empty blob.
    fn not_known_present<'a>(&self, blobs: impl IntoIterator<Item = &'a Blob>) -> Vec<&'a Blob> {
        let (present, mut seen) = (self.present.lock(), FxHashSet::default());
        let blobs = blobs.into_iter().filter(|blob| blob.digest.size_bytes > 0);
        blobs.filter(|&blob| !present.contains(&blob.digest.hash) && seen.insert(&blob.digest.hash)).collect()
    }

    fn note_present(&self, blobs: &[&Blob]) {
        self.present.lock().extend(blobs.iter().map(|blob| blob.digest.hash.clone()));
    }

    fn resource(&self, upload: &str, digest: &api::Digest) -> String {
        let instance = self.instance();
        let separator = if instance.is_empty() { "" } else { "/" };
        format!("{instance}{separator}{upload}blobs/{}/{}", digest.hash, digest.size_bytes)
    }
}

fn storage(channel: Channel) -> ContentAddressableStorageClient<Channel> {
    ContentAddressableStorageClient::new(channel).max_decoding_message_size(LARGEST_REPLY_BYTES)
}

/// The first one names the resource.
fn chunks_of(bytes: Arc<[u8]>, mut name: String) -> impl Iterator<Item = WriteRequest> + Send {
    (0..bytes.len()).step_by(CHUNK_BYTES).map(move |start| {
        let end = bytes.len().min(start + CHUNK_BYTES);
        WriteRequest {
            resource_name: std::mem::take(&mut name),
            write_offset: start as i64,
            finish_write: end == bytes.len(),
            data: bytes[start..end].to_vec(),
        }
    })
}

/// With its size in a message.
type Batch<T> = (Vec<T>, u64);

/// Returns the batches, and the items that fit into none.
fn divide<T: Copy>(items: &[T], digest: impl Fn(&T) -> &api::Digest, largest_bytes: u64) -> (Vec<Batch<T>>, Vec<T>) {
    let (mut batches, mut large) = (Vec::<Batch<T>>::new(), Vec::new());
    for item in items {
        let size = size_of(digest(item)).saturating_add(BYTES_PER_BLOB);
        match batches.last_mut() {
            _ if size > largest_bytes => large.push(*item),
            Some((batch, bytes)) if *bytes + size <= largest_bytes => {
                batch.push(*item);
                *bytes += size;
            }
            _ => batches.push((vec![*item], size)),
        }
    }
    (batches, large)
}
