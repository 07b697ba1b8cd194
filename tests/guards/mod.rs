//! What docs/security.md promises, and files as people save them.

pub mod limits;
pub mod network;
pub mod paths;
pub mod saving;
pub mod text;
pub mod xml;

use std::io::{Cursor, Write};

use crate::support::{Sandbox, assert_contains};

/// Resolves `-Pwant` from the Maven repository `repo/` or the Ivy repository `ivy/`.
const FETCHING: &str = "
    repositories { maven { url = file('repo') }; ivy { url = file('ivy') } }
    configurations { wanted }
    dependencies { wanted findProperty('want') ?: 'acme:kit:1' }
    tasks.register('fetch') { doLast { println configurations.wanted*.name } }";

/// Copies `-Parchive`, a zip or a tar, to `out/`.
const UNPACKING: &str = "tasks.register('unpack', Copy) {
    from archive.endsWith('zip') ? zipTree(archive) : tarTree(archive)
    into 'out'
}";

fn pom(body: &str) -> String {
    format!("<project><groupId>acme</groupId><artifactId>kit</artifactId><version>1</version>{body}</project>")
}

/// Publishes `acme:kit:1` to `repo/`.
fn publish(sandbox: &Sandbox, pom: impl AsRef<[u8]>) {
    sandbox.write("repo/acme/kit/1/kit-1.pom", pom);
    sandbox.write("repo/acme/kit/1/kit-1.jar", "");
}

fn zip_of(name: &str, content: &[u8]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(content).unwrap();
    zip.finish().unwrap().into_inner()
}

/// One entry's header, without its content.
fn tar_header(name: &str, size: u64, link: Option<&str>) -> Vec<u8> {
    let mut header = tar::Header::new_gnu();
    // The setter would refuse a name that climbs.
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_size(size);
    header.set_mode(0o644);
    header.set_mtime(1);
    if let Some(target) = link {
        header.set_entry_type(tar::EntryType::Symlink);
        header.set_link_name(target).unwrap();
    }
    header.set_cksum();
    header.as_bytes().to_vec()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn assert_refused(sandbox: &Sandbox, arguments: &str, reason: &str) {
    assert_contains(&sandbox.fail(arguments), reason);
}
