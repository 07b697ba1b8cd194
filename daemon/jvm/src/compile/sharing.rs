//! Class-data sharing for the compiler JVM: an archive of javac's loaded classes shortens each later start.
//!
//! The archive is recorded by a separate JVM when the first worker falls idle, so no build waits for it.

use std::io::{Read, Write};
use std::net::Shutdown;
use std::path::{Path, PathBuf};

use kiln_model::{Cancellation, Environment, Failure, ProcessSpec};

use super::rehearsal;
use crate::process::Child;
use crate::wire::Decoder;

#[derive(Clone)]
pub(super) struct SharedClasses {
    archive: PathBuf,
    command: ProcessSpec,
    environment: Environment,
}

impl SharedClasses {
    pub fn new(jar: &Path, command: &ProcessSpec, environment: &Environment) -> Self {
        Self { archive: jar.with_extension("jsa"), command: command.clone(), environment: environment.clone() }
    }

    /// The JVM checks the archive, and does without one that is damaged or does not fit.
    pub fn options(&self) -> Vec<String> {
        let options =
            [format!("-XX:SharedArchiveFile={}", self.archive.display()), "-XX:+VerifySharedSpaces".to_owned()];
        if self.archive.exists() { options.into() } else { Vec::new() }
    }

    /// Tries once for each JDK, since some cannot record an archive.
    pub fn record_once(&self) {
        if std::fs::File::create_new(self.archive.with_extension("tried")).is_ok() {
            let this = self.clone();
            std::thread::spawn(move || {
                this.record().inspect_err(|failure| tracing::info!(%failure, "no class-data archive"))
            });
        }
    }

    fn record(mut self) -> Result<(), Failure> {
        let failed = |error| Failure::io("record", &self.archive, error);
        let scratch = tempfile::tempdir_in(self.archive.parent().unwrap_or(&self.archive)).map_err(failed)?;
        let staged = scratch.path().join("classes.jsa");
        self.command.arguments.insert(0, format!("-XX:ArchiveClassesAtExit={}", staged.display()));
        let (child, mut channel) = Child::start_with_channel(&self.command, &self.environment)?;
        channel.write_all(&rehearsal::request(scratch.path())?.finish()).map_err(failed)?;
        let (mut decoder, mut buffer) = (Decoder::default(), [0; 4096]);
        while let count @ 1.. = channel.read(&mut buffer).map_err(failed)? {
            if decoder.feed(&buffer[..count]).iter_mut().any(|message| message.bytes() == b"done") {
                break;
            }
        }
        channel.shutdown(Shutdown::Write).map_err(failed)?;
        match child.output(&Cancellation::default())? {
            (0, _) => std::fs::rename(&staged, &self.archive).map_err(failed),
            (exit_code, _) => Err(Failure::new(format!("The JVM's exit code was {exit_code}."))),
        }
    }
}
