//! `kiln doctor`: whether a build will run, and all that stands in its way.

mod report;
mod unrun;

use std::rc::Rc;
use std::sync::Arc;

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

/// The payload of the error for a statement that needs a JVM.
struct NeedsJvm;

pub fn needs_jvm(error: &Error) -> bool {
    error.payload().is_some_and(|payload| payload.is::<NeedsJvm>())
}

/// Prints the report, and fails if it has a problem.
pub fn diagnose(planner: &Planner, format: ReportFormat, context: &BuildContext) -> Result<(), Failure> {
    let is_offline = context.request.options.offline;
    let is_quick = !context.request.options.thorough_diagnosis;
    let mut context = context.clone();
    Arc::make_mut(&mut context.request).options.offline |= is_quick;
    let without_jvm: fn() -> Error = || Error::unsupported("a JVM here", "").with_payload(Rc::new(NeedsJvm));
    let conclude = move |build: &Build, examination: &Examination| {
        Findings { build, examination, is_offline, is_quick, report: Report::default() }.conclude()
    };
    let report = planner.examine(&context, is_quick.then_some(without_jvm), conclude)?;
    let text = match format {
        ReportFormat::Text => report.to_string(),
        ReportFormat::Json => serde_json::to_string_pretty(&report).expect("the report is plain data") + "\n",
    };
    let print = |stream, text: String| {
        context.console.emit(Event::Output { task: None, stream, level: LogLevel::Quiet, bytes: text.into() });
    };
    if let Some(task) = &report.namesake {
        print(Stream::Err, format!("note: 'doctor' is kiln's own command. The build's task runs as kiln {task}\n"));
    }
    print(Stream::Out, text);
    if report.ok { Ok(()) } else { Err(Failure::new("kiln cannot run all of this build.")) }
}

struct Findings<'a> {
    build: &'a Build,
    examination: &'a Examination,
    /// As the user asked for it. A quick look is offline in any case.
    is_offline: bool,
    is_quick: bool,
    report: Report,
}

fn is_for_want_of_a_download(problem: &Problem) -> bool {
    problem.hints.iter().any(|hint| hint.contains("without --offline"))
}

fn ask_jdk(task: &Value) -> Result<()> {
    let class = task.type_of().host_class();
    let mut tools = TOOLS.into_iter().filter(|name| class.is_some_and(|class| class.member(name).is_some()));
    tools.try_for_each(|name| task.read(name).map(drop))
}

impl Findings<'_> {
    fn conclude(mut self) -> Result<Report> {
        let build = self.build;
        // The question is recorded, with or without an answer.
        build.default_jdk().ok();
        self.take(None);
        for project in build.find_project(":").map(|root| root.all_projects()).unwrap_or_default() {
            for element in project.tasks().elements()? {
                let task = project.find_task(&element.name);
                build.tolerate(task.and_then(|task| task.map_or(Ok(()), |it| ask_jdk(&it.value()))))?;
                let path = project.absolute_path(&element.name);
                if &*element.name == "doctor" {
                    self.report.namesake.get_or_insert_with(|| path.clone());
                }
                self.take(Some(path));
            }
        }
        self.add_plugins();
        for warning in crate::beside::skipped::warnings() {
            self.report.warnings.push(self.problem(&warning));
        }
        for error in unrun::errors(build, self.examination, &self.report.plugins)? {
            self.add_latent(&error);
        }
        let mut report = self.report;
        for list in [&mut report.problems, &mut report.unchecked, &mut report.warnings] {
            list.sort_by(|left, right| left.place.cmp(&right.place));
        }
        report.ok = report.problems.is_empty() && report.jdks.iter().all(JdkNeed::is_met);
        Ok(report)
    }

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
                let will_download =
                    found.is_none() && version.is_some() && !self.is_offline && self.build.downloads_jdks();
                jdks.push(JdkNeed { version, vendor, found, will_download, tasks: Vec::new() });
                jdks.len() - 1
            });
        let tasks = &mut jdks[index].tasks;
        let new = task.filter(|task| tasks.last() != Some(task));
        tasks.extend(new);
    }

    fn problem(&self, error: &Error) -> Problem {
        let failure = to_failure(error);
        Problem {
            place: failure.location.as_ref().map(|at| self.place(&at.file, at.line)),
            column: failure.location.as_ref().map(|at| at.column),
            message: failure.to_string(),
            hints: failure.hints,
            tasks: Vec::new(),
            latent: false,
        }
    }

    /// Why a quick look cannot tell whether a build would have this error too.
    fn doubt(&self, error: &Error, problem: &Problem) -> Option<&'static str> {
        if needs_jvm(error) {
            return Some("calls a Java class, which takes a JVM");
        }
        if self.is_quick && is_for_want_of_a_download(problem) {
            return Some("needs a download");
        }
        let stands_alone = error.is_unsupported() || error.class_name().ends_with("CompilationFailedException");
        (!self.report.unchecked.is_empty() && !stands_alone).then_some("fails, perhaps because another was left out")
    }

    fn add_problem(&mut self, error: &Error, task: Option<String>) {
        // A statement that failed leaves its variable null.
        let has_failed = !(self.report.problems.is_empty() && self.report.unchecked.is_empty());
        if has_failed && error.is_a("java.lang.NullPointerException") {
            return;
        }
        let mut problem = self.problem(error);
        let list = match self.doubt(error, &problem) {
            Some(reason) => {
                (problem.message, problem.hints) = (format!("This statement {reason}."), Vec::new());
                &mut self.report.unchecked
            }
            None => &mut self.report.problems,
        };
        // The same line fails in each project that runs it, in slightly different words.
        let is_same = |known: &&mut Problem| {
            (&known.place, known.column) == (&problem.place, problem.column)
                && (problem.place.is_some() || known.message == problem.message)
        };
        match list.iter_mut().find(is_same) {
            Some(known) if !known.tasks.is_empty() => known.tasks.extend(task),
            Some(_) => {}
            None => list.push(Problem { tasks: task.into_iter().collect(), ..problem }),
        }
    }

    fn add_latent(&mut self, error: &Error) {
        let problem = Problem { latent: true, ..self.problem(error) };
        let mut known = self.report.problems.iter().chain(&self.report.warnings);
        if is_for_want_of_a_download(&problem) || known.any(|known| known.place == problem.place) {
            return;
        }
        self.report.unchecked.retain(|known| known.place != problem.place);
        self.report.problems.push(problem);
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
