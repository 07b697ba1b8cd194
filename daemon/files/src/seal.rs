//! Vouching for a directory that is made once and then kept. The seal is a file beside it.

use std::path::{Path, PathBuf};
use std::{fs, io};

use kiln_model::Digest;

use crate::{Stamp, walk};

pub fn seal(directory: &Path) -> io::Result<()> {
    fs::write(seal_file(directory), imprint(directory).0)
}

/// Whether no file in it was written, added or removed since it was sealed.
pub fn is_sealed(directory: &Path) -> bool {
    directory.is_dir() && fs::read(seal_file(directory)).is_ok_and(|stored| stored == imprint(directory).0)
}

pub fn seal_file(directory: &Path) -> PathBuf {
    directory.with_extension("seal")
}

fn imprint(directory: &Path) -> Digest {
    let entries = walk(directory, &[]).unwrap_or_default();
    let stamps: Vec<_> =
        entries.iter().map(|it| (&it.relative, Stamp::at(&it.path).filter(|_| !it.is_directory))).collect();
    Digest::of(&postcard::to_stdvec(&stamps).unwrap_or_default())
}
