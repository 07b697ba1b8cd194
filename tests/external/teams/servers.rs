//! nginx and buildbox-casd. Dropping one kills it.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use bazel_remote_apis::build::bazel::remote::execution::v2 as api;
use rustix::process::Signal;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::support::{Running, eventually, files_below, is_alive};

pub struct Server {
    process: Running,
    pub port: u16,
    directory: TempDir,
}

impl Server {
    /// `configure` gets the directory and the port, and returns the content of the `http` block.
    pub fn nginx(configure: impl FnOnce(&Path, u16) -> String) -> Self {
        Self::start(|directory, port| {
            let temporary: String =
                ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|it| format!("{it}_temp_path {it};")).concat();
            let http = format!("http {{ access_log off; {temporary}\n{}\n}}", configure(directory, port));
            fs::write(
                directory.join("nginx.conf"),
                format!("daemon off; master_process off; pid pid; events {{}} {http}"),
            )
            .unwrap();
            let mut command = Command::new("nginx");
            command.env("PATH", std::env::var("PATH").unwrap() + ":/usr/sbin");
            command.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(directory);
            command
        })
    }

    pub fn buildbox(options: &str) -> Self {
        Self::start(|directory, port| {
            let mut command = Command::new(deployed("buildbox-casd.sh"));
            command.arg(port.to_string()).arg(directory).args(["--jobs=2", "--reserved=1M"]);
            // A server that is killed would leave its mounts behind.
            command.arg("--runner-arg=--staging-mode=copy-or-link").args(options.split_whitespace());
            command.env("TMPDIR", directory);
            command
        })
    }

    fn start(command: impl FnOnce(&Path, u16) -> Command) -> Self {
        let directory = tempfile::tempdir().unwrap();
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let mut command = command(directory.path(), port);
        let log = directory.path().join("log");
        let process = Running::start(command.stdout(Stdio::null()).stderr(fs::File::create(&log).unwrap()));
        let listens = || TcpStream::connect(("127.0.0.1", port)).is_ok();
        eventually(|| listens() || !is_alive(process.pid()), || format!("{command:?} did not start"));
        assert!(listens(), "{command:?} ended:\n{}", fs::read_to_string(log).unwrap());
        Self { process, port, directory }
    }

    pub fn pid(&self) -> i32 {
        self.process.pid()
    }

    pub fn signal(&self, signal: Signal) {
        self.process.signal(signal);
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.directory.path().join(relative)
    }

    pub fn files(&self, relative: &str) -> Vec<PathBuf> {
        files_below(&self.path(relative)).iter().map(|name| self.path(relative).join(name)).collect()
    }

    /// Puts a blob into buildbox-casd's store.
    pub fn plant(&self, bytes: &[u8]) -> api::Digest {
        let hash = format!("{:x}", Sha256::digest(bytes));
        let directory = self.path("cas/objects").join(&hash[..2]);
        fs::create_dir_all(&directory).and_then(|()| fs::write(directory.join(&hash[2..]), bytes)).unwrap();
        api::Digest { hash, size_bytes: bytes.len() as i64 }
    }

    /// Those of buildbox-casd's blobs that start so.
    pub fn blobs(&self, start: &[u8]) -> Vec<PathBuf> {
        let mut blobs = self.files("cas/objects");
        blobs.retain(|blob| fs::read(blob).is_ok_and(|bytes| bytes.starts_with(start)));
        assert!(!blobs.is_empty(), "no blob starts with {start:?}");
        blobs
    }
}

pub fn deployed(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("deploy").join(name)
}

pub fn evict(blobs: Vec<PathBuf>) {
    blobs.iter().for_each(|blob| fs::remove_file(blob).unwrap());
}

/// Each keeps its size, so that only its digest gives it away.
pub fn corrupt(blobs: Vec<PathBuf>) {
    for blob in blobs {
        let mut bytes = fs::read(&blob).unwrap();
        *bytes.last_mut().unwrap() ^= 1;
        fs::remove_file(&blob).and_then(|()| fs::write(&blob, bytes)).unwrap();
    }
}
