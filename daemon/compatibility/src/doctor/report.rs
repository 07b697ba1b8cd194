//! What `kiln doctor` found, as text and as JSON.

use std::fmt::{self, Display, Formatter};
use std::path::PathBuf;

use serde::Serialize;

#[derive(Default, Serialize)]
pub struct Report {
    /// No problem was found, and every JDK is there or can be downloaded.
    pub ok: bool,
    pub plugins: Vec<Plugin>,
    pub jdks: Vec<JdkNeed>,
    pub problems: Vec<Problem>,
    /// Statements that a build skips in the blocks of plugins beside it.
    pub warnings: Vec<Problem>,
    /// Statements that only `--thorough` carries out.
    pub unchecked: Vec<Problem>,
    /// The path of a task that is named as the command is.
    #[serde(skip)]
    pub namesake: Option<String>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Place {
    /// From the build's root.
    pub file: String,
    pub line: u32,
}

#[derive(Serialize)]
pub struct Plugin {
    pub id: String,
    pub version: Option<String>,
    pub standing: &'static str,
    pub note: Option<String>,
    #[serde(flatten)]
    pub place: Option<Place>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct JdkNeed {
    /// `None` for the JDK of the environment.
    pub version: Option<u32>,
    pub vendor: Option<String>,
    pub found: Option<FoundJdk>,
    pub will_download: bool,
    pub tasks: Vec<String>,
}

#[derive(Serialize)]
pub struct FoundJdk {
    pub version: String,
    pub vendor: String,
    pub home: PathBuf,
    /// It is newer than the one that the build asks for.
    pub replaces: bool,
}

#[derive(Serialize)]
pub struct Problem {
    #[serde(flatten)]
    pub place: Option<Place>,
    pub column: Option<u32>,
    pub message: String,
    pub hints: Vec<String>,
    /// The only tasks that it stops, if it came up while those were configured.
    pub tasks: Vec<String>,
    /// It is in code that has not run, such as a task's action.
    pub latent: bool,
}

impl JdkNeed {
    pub fn is_met(&self) -> bool {
        self.found.is_some() || self.will_download
    }

    fn row(&self) -> [String; 2] {
        let vendor = self.vendor.as_ref().map(|vendor| format!(" from {vendor}")).unwrap_or_default();
        let state = match &self.found {
            Some(FoundJdk { version, vendor, home, replaces }) => {
                let verb = if *replaces { "replaced by" } else { "found" };
                format!("{verb} {version} ({vendor}) in {}", home.display())
            }
            None if self.will_download => "not installed; kiln will download it".to_owned(),
            None if self.version.is_none() => "MISSING: install a JDK, and set JAVA_HOME to it".to_owned(),
            None => format!("MISSING{}: install it, or pass --newer-jdk", needed_by(&self.tasks)),
        };
        [self.version.map_or("default".to_owned(), |version| format!("JDK {version}{vendor}")), state]
    }
}

impl Plugin {
    fn row(&self) -> [String; 2] {
        let standing = match self.standing {
            "core" => "core plugin",
            "build-logic" => "the build's own",
            "beside" => "beside the build: scripts evaluate, its tasks do not run",
            "unknown" => "UNKNOWN",
            other => other,
        };
        let version = self.version.as_ref().map(|version| format!(" {version}")).unwrap_or_default();
        let note = self.note.as_ref().map(|note| format!(". {note}")).unwrap_or_default();
        [format!("{}{version}", self.id), format!("{standing}{note}")]
    }
}

fn needed_by(tasks: &[String]) -> String {
    const SHOWN: usize = 3;
    match tasks.len() {
        0 => String::new(),
        count if count <= SHOWN => format!(" for {}", tasks.join(", ")),
        count => format!(" for {} and {} more", tasks[..SHOWN].join(", "), count - SHOWN),
    }
}

fn write_table(out: &mut Formatter<'_>, title: &str, rows: &[[String; 2]]) -> fmt::Result {
    if rows.is_empty() {
        return Ok(());
    }
    writeln!(out, "{title}")?;
    let width = rows.iter().map(|[name, _]| name.chars().count()).max().unwrap_or_default();
    rows.iter().try_for_each(|[name, state]| writeln!(out, "  {name:width$}  {state}"))?;
    writeln!(out)
}

impl Display for Problem {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let place = self.place.as_ref().map(|at| format!("{}:{}: ", at.file, at.line)).unwrap_or_default();
        writeln!(out, "  {place}{}", self.message.replace('\n', "\n    "))?;
        if !self.tasks.is_empty() {
            writeln!(out, "    This matters only{}.", needed_by(&self.tasks))?;
        }
        if self.latent {
            writeln!(out, "    This matters only when that code runs.")?;
        }
        self.hints.iter().try_for_each(|hint| writeln!(out, "    help: {hint}"))
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write_table(out, "Plugins", &self.plugins.iter().map(Plugin::row).collect::<Vec<_>>())?;
        write_table(out, "JDKs", &self.jdks.iter().map(JdkNeed::row).collect::<Vec<_>>())?;
        for (title, list) in
            [("Warnings", &self.warnings), ("Not checked", &self.unchecked), ("Problems", &self.problems)]
        {
            if !list.is_empty() {
                writeln!(out, "{title}")?;
                list.iter().try_for_each(|problem| problem.fmt(out))?;
                writeln!(out)?;
            }
        }
        if !self.unchecked.is_empty() {
            writeln!(out, "kiln doctor --thorough checks the rest.")?;
        }
        let verdict = match self.ok {
            true if !self.unchecked.is_empty() => "kiln can run this build, as far as it was checked.",
            true => "kiln can run this build.",
            false if self.problems.iter().any(|problem| problem.tasks.is_empty() && !problem.latent) => {
                "kiln cannot run this build as it is."
            }
            false => "kiln can run this build, except for what is listed above.",
        };
        writeln!(out, "{verdict}")
    }
}
