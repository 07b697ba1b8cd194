//! Files of repositories: local ones in place, remote ones through the cache. Every answer is recorded as a read.

use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock, Weak};
use std::time::{Duration, SystemTime};

use indexmap::IndexSet;
use kiln_model::{
    BuildContext, BuildRequest, Cancellation, Console, Digest, Event, Failure, FileKind, FileRead, Reads,
};
use kiln_resolve::ModuleVersionId;
use parking_lot::Mutex;
use url::Url;

use crate::SessionOptions;
use crate::cache::Entry;
use crate::download::{self, Downloader};
use crate::layout::Location;
use crate::repository::Repository;
use crate::service::{Build, Shared};
use crate::session::DAY;

/// The largest descriptor or listing that is read. Real ones stay below a few megabytes.
pub(crate) const METADATA_LIMIT: u64 = 32 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Artifact,
    Descriptor,
    /// `maven-metadata.xml` or a directory's index. It changes under its checksum, so that is not compared.
    Index,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lifetime {
    Fixed,
    Changing,
    Dynamic,
}

/// How far a remembered "not found" is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Absence {
    /// As long as a file would be.
    Trusted,
    ForADay,
    Rechecked,
}

#[derive(Clone, Copy)]
pub(crate) struct Want<'a> {
    pub repository: &'a Repository,
    pub owner: &'a ModuleVersionId,
    /// What the file is called in the cache.
    pub name: &'a str,
    pub role: Role,
    pub lifetime: Lifetime,
    pub absence: Absence,
}

/// A failure of one repository.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub failure: Failure,
    /// The repository may well have the module, so taking it from a later one could give another result.
    pub stops_search: bool,
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        Self { failure, stops_search: false }
    }
}

impl Problem {
    pub fn context(self, message: String) -> Self {
        Self { failure: self.failure.context(message), ..self }
    }
}

pub(crate) struct Resources {
    pub shared: Arc<Shared>,
    pub build: Arc<Build>,
    pub offline: bool,
    pub refresh: bool,
    pub cancellation: Cancellation,
    /// Weak, since a download that nobody waits for any more must not keep the client's stream open.
    console: Weak<dyn Console>,
    options: SessionOptions,
    request: Arc<BuildRequest>,
    downloader: OnceLock<Downloader>,
    files_read: Mutex<IndexSet<FileRead>>,
    expires: Mutex<Option<SystemTime>>,
}

impl Resources {
    pub fn new(shared: Arc<Shared>, build: Arc<Build>, options: &SessionOptions, context: &BuildContext) -> Self {
        let flags = &context.request.options;
        Self {
            shared,
            build,
            offline: flags.offline,
            refresh: flags.refresh_dependencies && !flags.offline,
            cancellation: context.cancellation.clone(),
            console: Arc::downgrade(&context.console),
            options: SessionOptions { repositories: Vec::new(), ..options.clone() },
            request: context.request.clone(),
            downloader: OnceLock::new(),
            files_read: Mutex::default(),
            expires: Mutex::new(flags.refresh_dependencies.then(SystemTime::now)),
        }
    }

    pub fn reads(&self) -> Reads {
        Reads { files: self.files_read.lock().iter().cloned().collect(), expires: *self.expires.lock() }
    }

    /// Keeps the session's answers from being reused by a later request.
    pub fn expire_now(&self) {
        self.expire_by(self.build.started);
    }

    pub fn emit(&self, event: Event) {
        if let Some(console) = self.console.upgrade() {
            console.emit(event);
        }
    }

    pub fn path(&self, location: &Location, want: Want) -> Result<Option<PathBuf>, Problem> {
        Ok(match location {
            Location::File(path) => (self.kind_of(path) == FileKind::File).then(|| path.clone()),
            Location::Remote(url) => self
                .remote(url, want)?
                .inspect(|path| self.record(FileRead::stamp_of(path)))
                .filter(|path| path.is_file()),
        })
    }

    /// A descriptor or an index, and the file that holds it.
    pub fn content(&self, location: &Location, want: Want) -> Result<Option<(Vec<u8>, PathBuf)>, Problem> {
        let path = match location {
            Location::File(path) => path.clone(),
            Location::Remote(url) => match self.remote(url, want)? {
                Some(path) => path,
                None => return Ok(None),
            },
        };
        let bytes = read_metadata(&path)?;
        if matches!(location, Location::File(_)) {
            self.record(FileRead::Content { path: path.clone(), digest: bytes.as_deref().map(Digest::of) });
        }
        Ok(bytes.map(|bytes| (bytes, path)))
    }

    /// Makes the answers depend on all of a local file, when they depend on more than its presence.
    pub fn depend_on_content(&self, path: &Path) -> Result<(), Failure> {
        let bytes = std::fs::read(path).map_err(|error| Failure::io("read", path, error))?;
        self.record(FileRead::Content { path: path.to_owned(), digest: Some(Digest::of(&bytes)) });
        Ok(())
    }

    /// A copy of a local file, for when it has to go by another name.
    pub fn renamed(&self, path: &Path, want: Want) -> Result<PathBuf, Failure> {
        self.depend_on_content(path)?;
        let cache = &self.shared.cache;
        let (copy, sha1) = cache.stage_copy(path)?;
        let copy = cache.path_of(&cache.insert(copy, sha1, want.owner, want.name)?);
        self.record(FileRead::Kind { path: copy.clone(), kind: FileKind::File });
        Ok(copy)
    }

    pub fn names_in(&self, directory: &Path) -> Vec<String> {
        let entries = directory.read_dir().into_iter().flatten().flatten();
        let mut names: Vec<_> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        self.record(FileRead::Listing { path: directory.to_owned(), names: names.clone() });
        names
    }

    /// Whether asking for `location` would need no download.
    pub fn is_at_hand(&self, location: &Location, want: Want) -> bool {
        match location {
            Location::File(_) => true,
            Location::Remote(url) => {
                self.shared.cache.entry(&cache_key(url, want)).is_some_and(|entry| self.is_usable(&entry, want))
            }
        }
    }

    fn expire_by(&self, time: SystemTime) {
        let mut expires = self.expires.lock();
        *expires = Some(expires.map_or(time, |earlier| earlier.min(time)));
    }

    fn record(&self, read: FileRead) {
        self.files_read.lock().insert(read);
    }

    fn kind_of(&self, path: &Path) -> FileKind {
        let kind = match path.metadata() {
            Ok(metadata) if metadata.is_dir() => FileKind::Directory,
            Ok(_) => FileKind::File,
            Err(_) => FileKind::Missing,
        };
        self.record(FileRead::Kind { path: path.to_owned(), kind });
        kind
    }

    fn remote(&self, url: &Url, want: Want) -> Result<Option<PathBuf>, Problem> {
        let (cache, key) = (&self.shared.cache, cache_key(url, want));
        let _turn = self.shared.turns.take(&key);
        let entry = match cache.entry(&key) {
            Some(entry) if self.is_usable(&entry, want) => entry,
            _ if self.offline => {
                return Err(Failure::new(format!("No cached version of {url} is available for offline mode."))
                    .hint("Run without --offline, or run `kiln prefetch` while the network is there.")
                    .into());
            }
            stale => {
                let downloader = self
                    .downloader
                    .get_or_init(|| Downloader::new(&self.request.environment, &self.options.system_properties));
                let file = downloader.download(self, url, want, stale.and_then(|entry| entry.file));
                let file = file.map_err(|fault| download::explain(fault, url, want.repository))?;
                let entry = Entry { checked: SystemTime::now(), file };
                cache.set_entry(&key, &entry);
                entry
            }
        };
        if let Some(time) = self.lifetime_of(&entry, want).and_then(|lifetime| entry.checked.checked_add(lifetime)) {
            self.expire_by(time);
        }
        Ok(entry.file.map(|file| cache.path_of(&file)))
    }

    fn is_usable(&self, entry: &Entry, want: Want) -> bool {
        let Ok(age) = self.build.started.duration_since(entry.checked) else {
            return entry.checked <= SystemTime::now() || self.offline;
        };
        self.offline || !self.refresh && self.lifetime_of(entry, want).is_none_or(|lifetime| age < lifetime)
    }

    fn lifetime_of(&self, entry: &Entry, want: Want) -> Option<Duration> {
        let lifetime = match want.lifetime {
            Lifetime::Fixed => None,
            Lifetime::Changing => Some(self.options.cache_policy.changing_modules),
            Lifetime::Dynamic => Some(self.options.cache_policy.dynamic_versions),
        };
        match (&entry.file, want.absence) {
            (Some(_), _) | (None, Absence::Trusted) => lifetime,
            (None, Absence::ForADay) => Some(lifetime.unwrap_or(DAY).min(DAY)),
            (None, Absence::Rechecked) => Some(Duration::ZERO),
        }
    }
}

fn cache_key(url: &Url, want: Want) -> String {
    format!("{url}\n{}", want.name)
}

pub(crate) fn read_metadata(path: &Path) -> Result<Option<Vec<u8>>, Failure> {
    let mut bytes = Vec::new();
    match std::fs::File::open(path).and_then(|file| file.take(METADATA_LIMIT + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 > METADATA_LIMIT => Err(Failure::io("read", path, too_large())),
        Ok(_) => Ok(Some(bytes)),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
        Err(error) => Err(Failure::io("read", path, error)),
    }
}

pub(crate) fn too_large() -> String {
    format!("it is larger than the {} MB that kiln allows", METADATA_LIMIT >> 20)
}
