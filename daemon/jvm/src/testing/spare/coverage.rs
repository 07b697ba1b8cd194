//! JaCoCo's agent in a spare JVM. The agent creates its file when it starts and writes to it however the JVM ends, so a
//! spare gets a file of its own, which is appended to the real one if the spare has run tests.

use std::fs::File;
use std::path::{Path, PathBuf};

use kiln_model::{Failure, ProcessSpec};
use tempfile::TempDir;

use crate::files::{create_directory, text};

const DATA: &str = "jacoco.exec";

/// Options that neither open a port nor write other files.
const PLAIN_VALUES: &[&str] = &["append=true", "output=file", "jmx=false"];
const PLAIN_NAMES: &[&str] = &[
    "destfile",
    "includes",
    "excludes",
    "exclclassloader",
    "inclbootstrapclasses",
    "inclnolocationclasses",
    "sessionid",
    "dumponexit",
];

pub(in crate::testing) struct Agent<'a> {
    pub jar: &'a str,
    pub destination: &'a str,
}

impl<'a> Agent<'a> {
    /// `None` unless the option starts JaCoCo's agent, and has it do nothing but append to a file.
    pub fn parse(option: &'a str) -> Option<Self> {
        let (jar, settings) = option.strip_prefix("-javaagent:")?.split_once(".jar=")?;
        let is_plain = |setting: &str| {
            PLAIN_VALUES.contains(&setting)
                || setting.split_once('=').is_some_and(|(name, _)| PLAIN_NAMES.contains(&name))
        };
        let destination = settings.split(',').filter_map(|setting| setting.strip_prefix("destfile=")).next_back()?;
        let jar = option.strip_prefix("-javaagent:")?.get(..jar.len() + ".jar".len())?;
        (Path::new(jar).ends_with("jacocoagent.jar") && settings.split(',').all(is_plain))
            .then_some(Self { jar, destination })
    }
}

pub(in crate::testing) struct Coverage {
    scratch: TempDir,
    destination: PathBuf,
}

impl Coverage {
    /// Changes the agent's option, if the command has one.
    pub(super) fn divert(command: &mut ProcessSpec, state_dir: &Path) -> Result<Option<Self>, Failure> {
        for option in &mut command.arguments {
            let Some(destination) = Agent::parse(option).map(|agent| agent.destination.to_owned()) else { continue };
            let scratch = crate::scratch_directory(state_dir)?;
            let file = text(&scratch.path().join(DATA));
            if file.contains(',') {
                return Err(Failure::new(format!("JaCoCo cannot be given the path {file}.")));
            }
            *option = option.replace(&format!("destfile={destination}"), &format!("destfile={file}"));
            return Ok(Some(Self { scratch, destination: command.working_dir.join(destination) }));
        }
        Ok(None)
    }

    /// No other JVM of the task may still be writing.
    pub fn deliver(&self) -> Result<(), Failure> {
        self.destination.parent().map(create_directory).transpose()?;
        let append = || {
            let mut destination = File::options().create(true).append(true).open(&self.destination)?;
            std::io::copy(&mut File::open(self.scratch.path().join(DATA))?, &mut destination)
        };
        append().map(drop).map_err(|error| Failure::io("write", &self.destination, error))
    }
}
