//! An empty build directory with its own `KILN_HOME` and `GRADLE_USER_HOME`, and so its own daemon.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::{Finished, Running};

pub const KILN: &str = env!("CARGO_BIN_EXE_kiln");
pub const KILND: &str = env!("CARGO_BIN_EXE_kilnd");

/// Dropping it stops the daemon and deletes everything.
pub struct Sandbox {
    /// The build's directory, named `sample`.
    pub root: PathBuf,
    pub home: PathBuf,
    _dir: TempDir,
}

impl Sandbox {
    pub fn new() -> Self {
        let dir = tempfile::Builder::new().prefix("kiln-test-").tempdir().unwrap();
        let base = dir.path().canonicalize().unwrap();
        fs::create_dir(base.join("sample")).unwrap();
        Self { root: base.join("sample"), home: base.join("home"), _dir: dir }
    }

    pub fn with_script(script: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write("settings.gradle", "");
        sandbox.write("build.gradle", script);
        sandbox
    }

    /// For a build that uses Maven Central: each file is then downloaded once for all tests and all runs.
    pub fn share_downloads(&self) {
        self.share("repository", "downloads");
        self.share_workers();
    }

    /// Spares each test a second of compiling kiln's own Java programs, which are named by their content.
    pub fn share_workers(&self) {
        self.share("engine/jvm/programs", "programs");
    }

    fn share(&self, in_home: &str, name: &str) {
        let (shared, link) = (Path::new(env!("CARGO_TARGET_TMPDIR")).join(name), self.home.join(in_home));
        fs::create_dir_all(&shared).unwrap();
        fs::create_dir_all(link.parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(shared, link).unwrap();
    }

    pub fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.root.join(relative)
    }

    pub fn write(&self, relative: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative)).unwrap_or_else(|error| panic!("could not read {relative}: {error}"))
    }

    /// kiln with these arguments, split as a shell would. Run it with `Running::start`.
    pub fn command(&self, arguments: &str) -> Command {
        // A long run may want a release build, or a copy that no rebuild replaces.
        self.command_of(std::env::var_os("KILN_TEST_CLIENT").unwrap_or(KILN.into()), arguments)
    }

    pub fn command_of(&self, program: impl AsRef<Path>, arguments: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .args(shlex::split(arguments).expect("the arguments' quotes must be closed"))
            .current_dir(&self.root)
            .env("KILN_HOME", &self.home)
            .env("GRADLE_USER_HOME", self.root.with_file_name("gradle-home"))
            // kiln reuses the files in a user's Maven cache.
            .env("HOME", self.root.with_file_name("user"))
            // Ends the daemon of a test run that was killed.
            .env("KILN_IDLE_SECONDS", "600")
            .env_remove("NO_COLOR")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn start(&self, arguments: &str) -> Running {
        Running::start(&mut self.command(arguments))
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Finished {
        self.start(arguments).finish()
    }

    /// Returns standard output.
    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> String {
        self.run(arguments).expect_code(0).stdout
    }

    /// Expects a failed build, and returns standard error.
    #[track_caller]
    pub fn fail(&self, arguments: &str) -> String {
        self.run(arguments).expect_code(1).stderr
    }

    pub fn daemon_pid(&self) -> Option<i32> {
        self.succeed("--status").lines().find_map(|line| line.strip_prefix("pid: ")?.parse().ok())
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        // If this fails, the daemon exits when its home is deleted.
        let _ = self.command("--stop").current_dir("/").output();
    }
}
