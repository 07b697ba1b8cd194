//! `kiln doctor`: whether a build will run, and all that stands in its way.

mod report;

use kiln_dsl::build::{Examination, PluginUse};
use kiln_dsl::errors::to_failure;
use kiln_dsl::external::Standing;
use kiln_dsl::files::relative_to;
use kiln_dsl::objects::Access;
use kiln_dsl::{Build, Planner};
use kiln_model::{BuildContext, Event, Failure, JdkQuery, LogLevel, ReportFormat, Stream};
use kiln_script::{Error, Result, Value};

use self::report::{FoundJdk, JdkNeed, Place, Plugin, Problem, Report};

/// The properties through which a task chooses its JDK.
const TOOLS: [&str; 3] = ["javaCompiler", "javaLauncher", "javadocTool"];

/// Prints the report, and fails if it has a problem.
pub fn diagnose(planner: &Planner, format: ReportFormat, context: &BuildContext) -> Result<(), Failure> {
    let report = planner.examine(context, conclude)?;
    let text = match format {
        ReportFormat::Text => report.to_string(),
        ReportFormat::Json => serde_json::to_string_pretty(&report).expect("the report is plain data") + "\n",
    };
    context.console.emit(Event::Output { task: None, stream: Stream::Out, level: LogLevel::Quiet, bytes: text.into() });
    if report.ok { Ok(()) } else { Err(Failure::new("kiln cannot run all of this build.")) }
}

struct Findings<'a> {
    build: &'a Build,
    examination: &'a Examination,
    report: Report,
}

fn conclude(build: &Build, examination: &Examination) -> Result<Report> {
    let mut findings = Findings { build, examination, report: Report::default() };
    // The question is recorded, with or without an answer.
    build.default_jdk().ok();
    findings.take(None);
    for project in build.find_project(":").map(|root| root.all_projects()).unwrap_or_default() {
        for element in project.tasks().elements()? {
            build.tolerate(
                project.find_task(&element.name).and_then(|task| task.map_or(Ok(()), |it| ask_jdk(&it.value()))),
            )?;
            findings.take(Some(project.absolute_path(&element.name)));
        }
    }
    build.latent_errors(examination)?.iter().for_each(|error| findings.add_latent(error));
    findings.add_plugins();
    let mut report = findings.report;
    report.problems.sort_by(|left, right| left.place.cmp(&right.place));
    report.ok = report.problems.is_empty() && report.jdks.iter().all(JdkNeed::is_met);
    Ok(report)
}

fn ask_jdk(task: &Value) -> Result<()> {
    let class = task.type_of().host_class();
    let mut tools = TOOLS.into_iter().filter(|name| class.is_some_and(|class| class.member(name).is_some()));
    tools.try_for_each(|name| task.read(name).map(drop))
}

impl Findings<'_> {
    fn place(&self, file: &std::path::Path, line: u32) -> Place {
        Place { file: relative_to(self.build.root_dir(), file), line }
    }

    /// Files what has come up since the last call, under the task that was being looked at.
    fn take(&mut self, task: Option<String>) {
        let questions = self.examination.jdks.take();
        let lacks_jdk = questions.iter().any(|(query, jdk)| jdk.is_none() && query.home.is_none());
        for (query, jdk) in questions.into_iter().filter(|(query, _)| task.is_none() || query.major.is_some()) {
            let found = jdk.map(|jdk| FoundJdk {
                replaces: query.major.is_some_and(|major| major != jdk.major),
                version: jdk.version,
                vendor: jdk.vendor,
                home: jdk.home,
            });
            self.add_jdk(query, found, task.clone());
        }
        for error in self.examination.errors.take() {
            if !(lacks_jdk && error.message().contains("JDK")) {
                self.add_problem(&error, task.clone());
            }
        }
    }

    fn add_jdk(&mut self, query: JdkQuery, found: Option<FoundJdk>, task: Option<String>) {
        let (version, vendor, jdks) = (query.major, query.vendor, &mut self.report.jdks);
        let index =
            jdks.iter().position(|need| need.version == version && need.vendor == vendor).unwrap_or_else(|| {
                let will_download = found.is_none() && version.is_some() && self.build.downloads_jdks();
                jdks.push(JdkNeed { version, vendor, found, will_download, tasks: Vec::new() });
                jdks.len() - 1
            });
        let tasks = &mut jdks[index].tasks;
        let new = task.filter(|task| tasks.last() != Some(task));
        tasks.extend(new);
    }

    fn add_problem(&mut self, error: &Error, task: Option<String>) {
        // A statement that failed leaves its variable null.
        if error.is_a("java.lang.NullPointerException") && !self.report.problems.is_empty() {
            return;
        }
        let failure = to_failure(error);
        let place = failure.location.as_ref().map(|at| self.place(&at.file, at.line));
        let message = failure.to_string();
        // The same line fails in each project that runs it, in slightly different words.
        let column = failure.location.as_ref().map(|at| at.column);
        let is_same = |known: &&mut Problem| {
            known.place == place && known.column == column && (place.is_some() || known.message == message)
        };
        match self.report.problems.iter_mut().find(is_same) {
            Some(known) if !known.tasks.is_empty() => known.tasks.extend(task),
            Some(_) => {}
            None => {
                let (hints, tasks) = (failure.hints, task.into_iter().collect());
                self.report.problems.push(Problem { place, column, message, hints, tasks, latent: false });
            }
        }
    }

    fn add_latent(&mut self, error: &Error) {
        let place = error.location().map(|at| self.place(at.path(), at.line()));
        if self.report.problems.iter().all(|known| known.place != place) {
            let (column, message, hints) =
                (error.location().map(|at| at.column()), error.to_string(), error.hints().to_vec());
            self.report.problems.push(Problem { place, column, message, hints, tasks: Vec::new(), latent: true });
        }
    }

    /// Leaves out the core plugins that only other plugins apply.
    fn add_plugins(&mut self) {
        for PluginUse { id, version, standing, location } in self.examination.plugins.take() {
            let is_listed = self.report.plugins.iter().any(|known| known.id == id && known.version == version);
            if is_listed || (standing == Standing::Core && location.is_none()) {
                continue;
            }
            let (standing, note) = match standing {
                Standing::Core => ("core", None),
                Standing::Source => ("build-logic", None),
                Standing::Implemented => ("implemented", None),
                Standing::UnknownVersion { known: [oldest, newest] } => {
                    ("implemented", Some(format!("kiln knows only the versions {oldest} to {newest}.")))
                }
                Standing::Beside => {
                    let entry = crate::beside::table::find(|entry| entry.id == id).ok().flatten();
                    ("beside", entry.and_then(|entry| entry.caveat.clone()))
                }
                Standing::Ignored => ("ignored", None),
                Standing::Unknown => ("unknown", None),
            };
            let place = location.map(|at| self.place(at.path(), at.line()));
            self.report.plugins.push(Plugin { id, version, standing, note, place });
        }
    }
}
