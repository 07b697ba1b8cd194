//! Handing a command that kiln cannot run to the build's Gradle wrapper.

use std::collections::HashMap;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use kiln_proto::{Failure, FailureKind, Invocation};
use kiln_shared::layout::{SETTINGS_FILES, nearest_with};

use crate::arguments::OPTIONS;
use crate::error::Error;
use crate::render::Printer;

const PROPERTY: &str = "kiln.fallback";

pub struct Fallback {
    /// `None` if the build has none.
    wrapper: Option<PathBuf>,
    reason: String,
}

impl Fallback {
    /// `None` unless kiln has refused the build, and the user has asked for Gradle in that case.
    pub fn after(failures: &[Failure], invocation: &Invocation) -> Option<Self> {
        let refusal = failures.first().filter(|failure| failure.kind() == FailureKind::Unsupported)?;
        let start = Path::new(&invocation.working_dir).join(&invocation.project_dir).canonicalize().ok()?;
        let root = nearest_with(&start, &SETTINGS_FILES).unwrap_or(&start);
        let place = refusal.location.as_ref().map(|at| {
            let file = Path::new(&at.file);
            format!(" ({}:{})", file.strip_prefix(root).unwrap_or(file).display(), at.line)
        });
        let what = refusal.causes.last().unwrap_or(&refusal.message).trim_end_matches('.');
        is_wanted(invocation, root).then(|| Self {
            wrapper: nearest_with(root, &["gradlew"]).map(|dir| dir.join("gradlew")),
            reason: format!("{what}{}", place.unwrap_or_default()),
        })
    }

    /// The wrapper takes this process over, so this returns only if it cannot start.
    pub fn run(self, printer: &mut Printer) -> Error {
        let Some(wrapper) = self.wrapper else {
            return Error::new(format!("{}, and the build has no gradlew to fall back on.", self.reason))
                .hint("Add the wrapper with `gradle wrapper`, or run this command with Gradle yourself.");
        };
        printer.notice(&format!("{}, so ./gradlew runs this command.", self.reason));
        printer.erase_progress();
        let error = Command::new(&wrapper).args(gradle_arguments()).exec();
        Error::new(format!("Could not start {}: {error}", wrapper.display()))
            .hint("Make it executable: chmod +x gradlew.")
    }
}

/// In the order in which Gradle's properties override each other.
fn is_wanted(invocation: &Invocation, root: &Path) -> bool {
    let variable = |name: &str| invocation.environment.get(name).map(PathBuf::from);
    let user_home = variable("GRADLE_USER_HOME").or_else(|| Some(variable("HOME")?.join(".gradle")));
    let read = |dir: &Path| -> Option<HashMap<String, String>> {
        java_properties::read(std::fs::File::open(dir.join("gradle.properties")).ok()?).ok()
    };
    let given =
        [&invocation.system_properties, &invocation.project_properties].map(|table| table.get(PROPERTY).cloned());
    let kept = [user_home.as_deref(), Some(root)].into_iter().map(|dir| read(dir?)?.remove(PROPERTY));
    given.into_iter().chain(kept).flatten().next().is_some_and(|value| value.trim() == "true")
}

fn gradle_arguments() -> Vec<String> {
    let (mut words, mut kept) = (std::env::args().skip(1), Vec::new());
    while let Some(word) = words.next() {
        let name = word.strip_prefix('-').and_then(|option| option.trim_start_matches('-').split('=').next());
        match OPTIONS.iter().find(|option| option.is_own && Some(option.long) == name) {
            Some(option) if option.placeholder().is_some() && !word.contains('=') => drop(words.next()),
            Some(_) => {}
            None if word == "--" => kept.extend([word].into_iter().chain(words.by_ref())),
            None => kept.push(word),
        }
    }
    kept
}
