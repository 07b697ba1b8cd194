//! Writing small jars, and looking into those that a build wrote.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

/// A jar `NAME.jar` that holds `NAME.txt` with the text `NAME`.
pub fn write_jar(path: &Path) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    let name = path.file_stem().unwrap().to_str().unwrap();
    let mut jar = ZipWriter::new(File::create(path).unwrap());
    let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    jar.start_file(format!("{name}.txt"), options).unwrap();
    jar.write_all(name.as_bytes()).unwrap();
    jar.finish().unwrap();
}

/// Sorted.
#[track_caller]
pub fn archive_entries(path: &Path) -> Vec<String> {
    let mut archive = open(path);
    let mut names: Vec<_> = (0..archive.len())
        .map(|index| String::from_utf8_lossy(archive.by_index(index).unwrap().name_raw()).into_owned())
        .collect();
    names.sort();
    names
}

#[track_caller]
pub fn archive_text(path: &Path, entry: &str) -> String {
    let mut archive = open(path);
    let file = archive.by_name(entry).unwrap_or_else(|error| panic!("{entry} in {}: {error}", path.display()));
    io::read_to_string(file).unwrap()
}

#[track_caller]
fn open(path: &Path) -> ZipArchive<File> {
    let file = File::open(path).unwrap_or_else(|error| panic!("could not open {}: {error}", path.display()));
    ZipArchive::new(file).unwrap()
}
