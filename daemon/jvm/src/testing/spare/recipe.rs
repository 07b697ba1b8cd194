//! All that a spare JVM depends on. It serves only a run whose recipe equals its own.

use std::fs::{File, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use kiln_model::{Environment, EnvironmentChanges, Failure, Jdk, JvmLaunch, ProcessSpec};

use super::{Coverage, options};
use crate::jdk::{Stamp, stamp};
use crate::testing::framework::Adapter;

/// A JVM keeps its jars open, but looks into a directory anew for each class.
#[derive(Clone, PartialEq, Eq)]
enum Identity {
    Directory { device: u64, inode: u64 },
    File { inode: u64, size: u64, changed: (i64, i64) },
}

impl Identity {
    fn of(metadata: &Metadata) -> Self {
        let inode = metadata.ino();
        match metadata.is_dir() {
            true => Self::Directory { device: metadata.dev(), inode },
            false => Self::File { inode, size: metadata.size(), changed: (metadata.ctime(), metadata.ctime_nsec()) },
        }
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(in crate::testing) struct Recipe {
    pub(super) jdk: Jdk,
    jdk_stamp: Stamp,
    command: ProcessSpec,
    /// Whole, with the task's changes.
    pub(super) environment: Environment,
    /// The classpath, the agents and the working directory.
    files: Vec<(PathBuf, Identity)>,
    /// Whether the framework may be run, and not only loaded.
    pub(super) may_rehearse: bool,
    state_dir: PathBuf,
}

impl Recipe {
    /// `None` if starting the JVM early could show.
    pub fn new(
        launch: &JvmLaunch,
        command: &ProcessSpec,
        inherited: &Environment,
        classpath: &[&Path],
        adapter: &Adapter,
        state_dir: &Path,
    ) -> Option<Self> {
        let environment = command.environment.apply(inherited);
        let needs = options::examine(&launch.jvm_arguments, &environment)?;
        let directories: Vec<_> = classpath.iter().filter(|entry| entry.is_dir()).collect();
        // The launcher expands a star to the jars that are there when it starts.
        if directories.iter().any(|it| adapter.is_shadowed_by(it)) || classpath.iter().any(|it| it.ends_with("*")) {
            return None;
        }
        let agents = needs.agents.iter().map(|agent| command.working_dir.join(agent));
        let files =
            classpath.iter().map(|entry| entry.to_path_buf()).chain(agents).chain([command.working_dir.clone()]);
        let identify = |path: PathBuf| path.metadata().ok().map(|metadata| (path, Identity::of(&metadata)));
        Some(Self {
            jdk: launch.jdk.clone(),
            jdk_stamp: stamp(&launch.jdk.home),
            command: ProcessSpec { environment: EnvironmentChanges::default(), ..command.clone() },
            environment,
            files: files.map(identify).collect::<Option<_>>()?,
            may_rehearse: needs.allows_rehearsal && !directories.iter().any(|it| has_early_services(it)),
            state_dir: state_dir.to_owned(),
        })
    }

    /// Whether both are for the same classes on the same JDK, and yet differ.
    pub(super) fn is_outdated_by(&self, newer: &Self) -> bool {
        self != newer && self.jdk.home == newer.jdk.home && self.files[0].0 == newer.files[0].0
    }

    /// Fails if a later task of the build has replaced any of the files.
    pub(super) fn open_directories(&self) -> Result<Vec<File>, Failure> {
        let mut directories = Vec::new();
        for (path, identity) in &self.files {
            let failure = |error| Failure::io("open", path, error);
            let file = File::open(path).map_err(failure)?;
            if Identity::of(&file.metadata().map_err(failure)?) != *identity {
                return Err(Failure::new(format!("{} has changed.", path.display())));
            }
            directories.extend(matches!(identity, Identity::Directory { .. }).then_some(file));
        }
        Ok(directories)
    }

    pub(super) fn command(&self) -> Result<(ProcessSpec, Option<Coverage>), Failure> {
        let mut command = self.command.clone();
        let coverage = Coverage::divert(&mut command, &self.state_dir)?;
        Ok((command, coverage))
    }
}

/// Services that a run of the framework would come to, or that would come before it.
fn has_early_services(directory: &Path) -> bool {
    let mut services = directory.join("META-INF/services").read_dir().into_iter().flatten().flatten();
    services.any(|service| {
        let name = service.file_name();
        ["org.junit.platform.", "java.", "jdk.", "sun."].iter().any(|start| name.to_string_lossy().starts_with(start))
    })
}
