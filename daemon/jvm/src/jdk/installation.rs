//! What a Java installation says about itself.

use std::collections::HashMap;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use kiln_model::{BuildRequest, Cancellation, Environment, Failure, Jdk, ProcessSpec};
use parking_lot::Mutex;

use super::{has_compiler, version_numbers};
use crate::process::{Child, is_executable};

/// Differs once an installation was replaced or upgraded in place.
pub(crate) type Stamp = [Option<(u64, u64, i64, i64)>; 2];

pub(crate) fn stamp(home: &Path) -> Stamp {
    ["release", "bin/java"].map(|name| {
        let metadata = home.join(name).metadata().ok()?;
        Some((metadata.ino(), metadata.size(), metadata.ctime(), metadata.ctime_nsec()))
    })
}

#[derive(Default)]
pub(super) struct Installations {
    known: Mutex<HashMap<PathBuf, (Stamp, Jdk)>>,
}

impl Installations {
    pub fn describe(&self, home: &Path) -> Result<Jdk, Failure> {
        let home =
            true_home(home).ok_or_else(|| Failure::new(format!("There is no bin/java in {}.", home.display())))?;
        let stamp = stamp(&home);
        if let Some((_, jdk)) = self.known.lock().get(&home).filter(|(known, _)| *known == stamp) {
            return Ok(jdk.clone());
        }
        let jdk = match from_release_file(&home) {
            Some(jdk) => jdk,
            None => Jdk { home: home.clone(), ..ask(&home.join("bin/java"), &home, &Environment::new())? },
        };
        self.known.lock().insert(home, (stamp, jdk.clone()));
        Ok(jdk)
    }

    /// The installation behind a `java` on the `PATH`. A version manager's shim may choose another one at any time, so
    /// it is asked each time.
    pub fn of_launcher(&self, java: &Path, request: &BuildRequest) -> Result<Jdk, Failure> {
        let target = java.canonicalize().map_err(|error| Failure::io("read", java, error))?;
        let is_home =
            |home: &&Path| ["release", "lib/modules", "lib/rt.jar"].iter().any(|file| home.join(file).exists());
        match target.ancestors().nth(2).filter(is_home) {
            Some(home) => self.describe(home),
            None => self.describe(&ask(java, &request.start_dir, &request.environment)?.home),
        }
    }
}

/// Resolves links, a macOS bundle, and the `jre` directory inside a JDK 8.
fn true_home(home: &Path) -> Option<PathBuf> {
    let home =
        [home.to_owned(), home.join("Contents/Home")].into_iter().find(|home| is_executable(&home.join("bin/java")))?;
    let home = home.canonicalize().ok()?;
    let enclosing = home.parent().filter(|parent| home.ends_with("jre") && has_compiler(parent));
    Some(enclosing.unwrap_or(&home).to_owned())
}

fn from_release_file(home: &Path) -> Option<Jdk> {
    let text = std::fs::read_to_string(home.join("release")).ok()?;
    described(home, setting(&text, "JAVA_VERSION")?, setting(&text, "IMPLEMENTOR")?)
}

fn ask(java: &Path, working_dir: &Path, environment: &Environment) -> Result<Jdk, Failure> {
    let spec = ProcessSpec {
        program: java.display().to_string(),
        arguments: vec!["-XshowSettings:properties".into(), "-version".into()],
        working_dir: working_dir.to_owned(),
        ..ProcessSpec::default()
    };
    let (_, text) = Child::start(&spec, environment, Stdio::null())?.output(&Cancellation::default())?;
    let answer = || {
        described(
            setting(&text, "java.home")?.as_ref(),
            setting(&text, "java.version")?,
            setting(&text, "java.vendor")?,
        )
    };
    answer().ok_or_else(|| Failure::new(format!("{} did not tell its version.\n{}", java.display(), text.trim())))
}

fn setting<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let (_, value) = text.lines().filter_map(|line| line.split_once('=')).find(|(key, _)| key.trim() == name)?;
    Some(value.trim().trim_matches('"'))
}

fn described(home: &Path, version: &str, vendor: &str) -> Option<Jdk> {
    let major = match version_numbers(version)[..] {
        [1, major, ..] | [major, ..] => major,
        [] => return None,
    };
    Some(Jdk { home: home.to_owned(), major, version: version.to_owned(), vendor: vendor.to_owned() })
}
