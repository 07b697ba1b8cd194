//! Fetching what an action made. Only plain files come back, and only at or below the paths that were asked for.

use std::collections::BTreeMap;

use prost::Message;
use rustc_hash::FxHashMap;
use tonic::Status;

use crate::blob::{digest_of, size_of};
use crate::{Client, Finished, api};

/// All of them are held in memory.
const LARGEST_BYTES: u64 = 512 << 20;
/// A small tree that names one directory over and over can stand for any amount.
const LONGEST_LISTING_BYTES: usize = 64 << 20;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct OutputPath {
    /// Below the action's directory.
    pub path: String,
    pub is_directory: bool,
}

/// The API's `Tree`, with each directory as the bytes that its digest was taken of.
#[derive(Message)]
struct Tree {
    #[prost(bytes = "vec", tag = "1")]
    root: Vec<u8>,
    #[prost(bytes = "vec", repeated, tag = "2")]
    children: Vec<Vec<u8>>,
}

type Listing = BTreeMap<String, api::Digest>;

impl Client {
    pub(crate) async fn fetch_outputs(
        &self,
        result: api::ActionResult,
        asked: &[OutputPath],
    ) -> Result<Finished, Status> {
        let listing = if result.exit_code == 0 { self.list_outputs(&result, asked).await? } else { Listing::new() };
        let streams = [(result.stdout_raw, result.stdout_digest), (result.stderr_raw, result.stderr_digest)];
        let streams = streams.map(|(raw, digest)| (digest.filter(|_| raw.is_empty()), raw));
        let digests: Vec<_> = listing.values().chain(streams.iter().flat_map(|(digest, _)| digest)).collect();
        let contents = self.download(within_limit(&digests)?).await?;
        let content = |digest: &api::Digest| contents.get(&digest.hash).cloned().unwrap_or_default();
        let [stdout, stderr] = streams.map(|(digest, raw)| digest.as_ref().map_or(raw, content));
        let files = listing.into_iter().map(|(path, digest)| (path, content(&digest))).collect();
        Ok(Finished { exit_code: result.exit_code, stdout, stderr, files })
    }

    async fn list_outputs(&self, result: &api::ActionResult, asked: &[OutputPath]) -> Result<Listing, Status> {
        let expect = |path: &str, is_directory: bool, digest: &Option<api::Digest>| {
            let was_asked = asked.iter().any(|output| output.path == path && output.is_directory == is_directory);
            let digest =
                digest.clone().filter(|_| was_asked).ok_or_else(|| damaged("has an output that was not asked for"))?;
            Ok::<_, Status>((path.to_owned(), digest))
        };
        let files = result.output_files.iter().map(|file| expect(&file.path, false, &file.digest));
        let mut listing: Listing = files.collect::<Result<_, _>>()?;
        let directories = result.output_directories.iter().map(|it| expect(&it.path, true, &it.tree_digest));
        let directories: Listing = directories.collect::<Result<_, _>>()?;
        if asked.iter().any(|output| output.is_directory && !directories.contains_key(&output.path)) {
            return Err(damaged("lacks an output directory"));
        }
        let trees = self.download(within_limit(&Vec::from_iter(directories.values()))?).await?;
        for (path, digest) in directories {
            list_tree(path, &trees[&digest.hash], &mut listing)?;
        }
        Ok(listing)
    }
}

fn list_tree(path: String, bytes: &[u8], listing: &mut Listing) -> Result<(), Status> {
    let malformed = || damaged("has a malformed directory");
    let tree = Tree::decode(bytes).map_err(|_| malformed())?;
    let children: FxHashMap<_, _> = tree.children.iter().map(|child| (digest_of(child), child)).collect();
    let (mut pending, mut listed_bytes) = (vec![(path, &tree.root)], 0);
    while let Some((parent, bytes)) = pending.pop() {
        let directory = api::Directory::decode(&bytes[..]).map_err(|_| malformed())?;
        let mut path_of = |name: &str| {
            listed_bytes += parent.len() + name.len();
            let is_plain = !matches!(name, "" | "." | "..") && !name.contains(['/', '\0']) && name.len() < 256;
            (is_plain && listed_bytes <= LONGEST_LISTING_BYTES).then(|| format!("{parent}/{name}"))
        };
        if !directory.symlinks.is_empty() {
            return Err(damaged("has a link"));
        }
        for file in directory.files {
            let (path, digest) = path_of(&file.name).zip(file.digest).ok_or_else(malformed)?;
            listing.insert(path, digest);
        }
        for child in directory.directories {
            let bytes = child.digest.and_then(|digest| children.get(&digest).copied());
            let path = path_of(&child.name).filter(|path| !listing.contains_key(path));
            pending.push(path.zip(bytes).ok_or_else(malformed)?);
        }
    }
    Ok(())
}

fn within_limit<'a, 'b>(digests: &'a [&'b api::Digest]) -> Result<&'a [&'b api::Digest], Status> {
    match digests.iter().fold(0, |sum: u64, digest| sum.saturating_add(size_of(digest))) {
        ..=LARGEST_BYTES => Ok(digests),
        _ => Err(Status::out_of_range(format!("an action's outputs are larger than {} MB", LARGEST_BYTES >> 20))),
    }
}

fn damaged(complaint: &str) -> Status {
    Status::data_loss(format!("an action's result {complaint}"))
}
