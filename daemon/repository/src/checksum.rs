//! The hashes that repositories and verification metadata speak in.

use std::io;
use std::path::Path;

use sha2::Digest;

use crate::Payload;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Algorithm {
    Md5,
    Sha1,
    Sha256,
    Sha512,
}

impl Algorithm {
    pub const ALL: [Self; 4] = [Self::Sha512, Self::Sha256, Self::Sha1, Self::Md5];

    pub fn name(self) -> &'static str {
        match self {
            Self::Md5 => "md5",
            Self::Sha1 => "sha1",
            Self::Sha256 => "sha256",
            Self::Sha512 => "sha512",
        }
    }

    /// In lower-case hexadecimal.
    pub fn of_file(self, path: &Path) -> io::Result<String> {
        self.of(Payload::File(path))
    }

    pub fn of(self, payload: Payload<'_>) -> io::Result<String> {
        let file = payload.open()?;
        match self {
            Self::Md5 => hash::<md5::Md5>(file),
            Self::Sha1 => hash::<sha1::Sha1>(file),
            Self::Sha256 => hash::<sha2::Sha256>(file),
            Self::Sha512 => hash::<sha2::Sha512>(file),
        }
    }
}

fn hash<Hasher: Digest + io::Write>(mut file: impl io::Read) -> io::Result<String> {
    let mut hasher = Hasher::new();
    io::copy(&mut file, &mut hasher)?;
    Ok(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}

/// The hash in a `.sha1` file, which some tools write with a file name before or after it.
pub(crate) fn parse_sha1(text: &str) -> Option<String> {
    let is_sha1 = |word: &&str| word.len() == 40 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    text.split_whitespace().find(is_sha1).map(str::to_ascii_lowercase)
}
