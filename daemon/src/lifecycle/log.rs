//! The daemon's log. When the file is full it takes the place of the previous one, so two are all there ever is.

use std::backtrace::Backtrace;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tracing::level_filters::LevelFilter;

const LARGEST_LOG_BYTES: u64 = 2 << 20;

/// Taking over standard error keeps the last words of an abort, and tells the client that the daemon is ready.
pub fn start(path: &Path, level: LevelFilter, takes_standard_error: bool) -> io::Result<()> {
    let log = CappedLog::open(path, LARGEST_LOG_BYTES, takes_standard_error)?;
    // A full disk must not turn every message into a complaint about the log.
    tracing_subscriber::fmt().with_max_level(level).log_internal_errors(false).with_writer(Mutex::new(log)).init();
    std::panic::set_hook(Box::new(|panic| tracing::error!("{panic}\n{}", Backtrace::force_capture())));
    Ok(())
}

struct CappedLog {
    path: PathBuf,
    file: File,
    size: u64,
    largest_size: u64,
    takes_standard_error: bool,
}

impl CappedLog {
    fn open(path: &Path, largest_size: u64, takes_standard_error: bool) -> io::Result<Self> {
        let file = File::options().create(true).append(true).open(path)?;
        if takes_standard_error {
            rustix::stdio::dup2_stderr(&file)?;
        }
        Ok(Self { path: path.to_owned(), size: file.metadata()?.len(), file, largest_size, takes_standard_error })
    }
}

impl Write for CappedLog {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.size > 0 && self.size + bytes.len() as u64 > self.largest_size {
            // If the file was deleted there is nothing to keep.
            let _ = fs::rename(&self.path, self.path.with_added_extension("1"));
            *self = Self::open(&self.path, self.largest_size, self.takes_standard_error)?;
        }
        let written = self.file.write(bytes)?;
        self.size += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_lines_are_kept_within_the_cap_across_restarts() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("kilnd.log");
        for lines in [10..15, 15..21] {
            let mut log = CappedLog::open(&path, 10, false).unwrap();
            lines.for_each(|number| log.write_all(format!("{number}\n").as_bytes()).unwrap());
        }
        assert_eq!(fs::read_to_string(dir.path().join("kilnd.log.1")).unwrap(), "16\n17\n18\n");
        assert_eq!(fs::read_to_string(&path).unwrap(), "19\n20\n");
        assert_eq!(dir.path().read_dir().unwrap().count(), 2);
    }
}
