//! Where Gradle's versions differ. The version in the build's wrapper chooses; this is the only place that knows how.

use std::cell::{Cell, OnceCell};

use kiln_script::{Result, current_location};

use super::{Build, GradleVersion};
use crate::errors::gradle_error;

/// The version whose behaviour a build without a wrapper gets.
const REFERENCE: &str = "8.11.1";

/// Something that Gradle once did or allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Old {
    LeftShift,
    OwnWrapperTask,
    MavenPlugin,
    IncrementalTaskInputs,
    CompileConfigurations,
    DuplicatesAreIncluded,
    NoModulePathInference,
    TestsOpenJdkPackages,
    ArchiveProperties,
    ReportSwitches,
    JavaExecMain,
    Conventions,
    ArchivesKeepTimestamps,
    TestTasksGetTheTestClasspath,
    NoTestsIsFine,
    PomScopesAreMerged,
    ConfigurationAsDependency,
    ForcedDependency,
    BuildSourceBeforeSettings,
    ClasspathsTakeDependencies,
    NoTargetJvmAttribute,
    PublishesNoModuleMetadata,
}

impl Old {
    /// The first version without it, what it is, and what took its place.
    fn facts(self) -> ([u32; 2], &'static str, &'static str) {
        match self {
            Self::OwnWrapperTask => ([5, 0], "Declaring a task named `wrapper`", "`wrapper { }`"),
            Self::MavenPlugin => ([7, 0], "The `maven` plugin", "`maven-publish`"),
            Self::LeftShift => ([5, 0], "`<<` on a task", "`doLast { }`"),
            Self::CompileConfigurations => {
                ([7, 0], "`compile` or `runtime`", "`implementation`, `api` or `runtimeOnly`")
            }
            Self::ArchiveProperties => {
                ([8, 0], "An old name of an archive's property", "`archiveBaseName`, `archiveClassifier` and their kin")
            }
            Self::IncrementalTaskInputs => ([8, 0], "`IncrementalTaskInputs`", "`InputChanges`"),
            Self::ReportSwitches => ([8, 0], "A report's `enabled`", "`required`"),
            Self::JavaExecMain => ([9, 0], "`main`", "`mainClass`"),
            Self::Conventions => (
                [9, 0],
                "A plugin's property on the project",
                "the plugin's block, such as `java { }` or `application { }`",
            ),
            Self::DuplicatesAreIncluded | Self::NoModulePathInference => ([7, 0], "", ""),
            Self::ClasspathsTakeDependencies => ([8, 0], "", ""),
            Self::NoTargetJvmAttribute => ([5, 3], "", ""),
            Self::PomScopesAreMerged => ([5, 0], "", ""),
            Self::BuildSourceBeforeSettings | Self::PublishesNoModuleMetadata => ([6, 0], "", ""),
            Self::ConfigurationAsDependency => ([8, 0], "A configuration as a dependency", "`extendsFrom`"),
            Self::ForcedDependency => ([8, 0], "`force = true` on a dependency", "a strict version, as in '1.0!!'"),
            Self::TestsOpenJdkPackages => ([7, 5], "", ""),
            Self::ArchivesKeepTimestamps | Self::TestTasksGetTheTestClasspath | Self::NoTestsIsFine => ([9, 0], "", ""),
        }
    }
}

#[derive(Default)]
pub(super) struct Compatibility {
    wrapper: OnceCell<GradleVersion>,
    has_warned: Cell<bool>,
}

impl Build {
    pub(super) fn read_wrapper(&self) -> Result<()> {
        let properties = self.read_properties(&self.root_dir.join("gradle/wrapper/gradle-wrapper.properties"))?;
        let version = properties.get("distributionUrl").and_then(|url| {
            let name = url
                .rsplit('/')
                .next()?
                .trim()
                .trim_end_matches(".zip")
                .trim_end_matches("-bin")
                .trim_end_matches("-all");
            GradleVersion::parse(&name[name.find(|character: char| character.is_ascii_digit())?..])
        });
        version.into_iter().for_each(|version| drop(self.compatibility.wrapper.set(version)));
        Ok(())
    }

    pub fn wrapper_version(&self) -> Option<&GradleVersion> {
        self.compatibility.wrapper.get()
    }

    pub fn gradle_version(&self) -> GradleVersion {
        self.wrapper_version().cloned().or_else(|| GradleVersion::parse(REFERENCE)).expect("the reference is a version")
    }

    /// Whether the build's version of Gradle, or else the reference, still has this.
    pub fn has(&self, old: Old) -> bool {
        self.gradle_version().numbers[..2] < old.facts().0[..]
    }

    /// For an idiom that a script uses. Without a wrapper every idiom works, and the first removed one earns a warning.
    pub fn allow(&self, old: Old) -> Result<()> {
        if self.has(old) {
            return Ok(());
        }
        let ([major, _], what, replacement) = old.facts();
        if let Some(wrapper) = self.wrapper_version() {
            let message =
                format!("{what} went away in Gradle {major}, and this build's wrapper asks for {}.", wrapper.text);
            return Err(gradle_error(message).hint(format!("Use {replacement}.")));
        }
        if !self.compatibility.has_warned.replace(true) {
            let place = current_location()
                .map(|at| format!("{}:{}: ", crate::files::relative_to(&self.root_dir, at.path()), at.line()));
            self.warn(&format!(
                "warning: {}{what} went away in Gradle {major}. Use {replacement}.",
                place.unwrap_or_default()
            ));
        }
        Ok(())
    }
}
