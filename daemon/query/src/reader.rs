//! From a question to its answer: which projects are meant, and which parts of them.

use std::path::Path;

use kiln_dsl::Build;
use kiln_dsl::dependencies::{Management, coordinates_of};
use kiln_dsl::objects::Access;
use kiln_dsl::project::Project;
use kiln_proto::{self as proto, Part, QueryResponse};
use kiln_script::{Gc, Result, suggest};

use crate::classpaths::Classpaths;
use crate::failures::Failures;
use crate::{Question, Refusal, configurations, launches, owners, source_sets, tasks};

pub(crate) struct Reader<'a> {
    pub build: &'a Build,
    pub question: &'a Question,
    pub projects: Vec<Gc<Project>>,
    pub classpaths: Classpaths,
}

pub(crate) fn text(path: &Path) -> String {
    path.display().to_string()
}

/// The project with the deepest directory that holds the path.
pub(crate) fn innermost(projects: &[Gc<Project>], path: &Path) -> Option<Gc<Project>> {
    let around = projects.iter().rev().filter(|project| path.starts_with(project.dir()));
    around.max_by_key(|project| project.dir().as_os_str().len()).copied()
}

impl<'a> Reader<'a> {
    pub fn new(build: &'a Build, question: &'a Question) -> Result<Self> {
        let projects = build.inspected_projects()?;
        let classpaths = Classpaths::new(&projects, question.wants(Part::SourceJars));
        Ok(Self { build, question, projects, classpaths })
    }

    pub fn answer(&self, start_dir: &Path) -> Result<Result<QueryResponse, Refusal>> {
        let current = innermost(&self.projects, start_dir).map_or_else(|| self.build.root_project(), Ok)?;
        let selected = match self.select(current) {
            Ok(selected) => selected,
            Err(refusal) => return Ok(Err(refusal)),
        };
        if let Some(refusal) = self.check_configurations(&selected)? {
            return Ok(Err(refusal));
        }
        let describe = |project: Gc<Project>| self.build.within(project, || self.describe(project));
        Ok(Ok(QueryResponse {
            root_dir: text(self.build.root_dir()),
            current_project: current.identity_path().to_owned(),
            projects: selected.into_iter().map(describe).collect::<Result<_>>()?,
            owners: owners::find(self)?,
            named_tasks: tasks::named(&self.projects, &self.question.task_names)?,
            ..QueryResponse::default()
        }))
    }

    fn select(&self, current: Gc<Project>) -> Result<Vec<Gc<Project>>, Refusal> {
        let find = |path: &String| {
            let base = current.identity_path().trim_end_matches(':');
            let path = if path.starts_with(':') { path.clone() } else { format!("{base}:{path}") };
            let found = self.projects.iter().find(|project| project.identity_path() == path).copied();
            let known = self.projects.iter().map(|project| project.identity_path().to_owned());
            found.ok_or_else(|| unknown(format!("The build has no project '{path}'."), &path, known))
        };
        match &self.question.projects[..] {
            _ if self.question.omits_projects => Ok(Vec::new()),
            [] => Ok(self.projects.clone()),
            paths => paths.iter().map(find).collect(),
        }
    }

    fn check_configurations(&self, selected: &[Gc<Project>]) -> Result<Option<Refusal>> {
        let needs_resolving = self.question.wants(Part::Files) || self.question.wants(Part::Graphs);
        let place = if let [only] = selected { only.display_name() } else { "the build".to_owned() };
        for name in &self.question.configurations {
            let mut all = Vec::new();
            for project in selected {
                all.extend(self.build.within(*project, || Management::of(*project)?.all())?);
            }
            let exists = all.iter().any(|configuration| configuration.name == *name);
            all.retain(|configuration| configuration.can_be_resolved() || !needs_resolving);
            if !exists {
                let known = all.iter().map(|configuration| configuration.name.clone());
                return Ok(Some(unknown(format!("There is no configuration '{name}' in {place}."), name, known)));
            }
            if all.iter().all(|configuration| configuration.name != *name) {
                let heir = all.iter().find(|other| other.hierarchy().iter().any(|parent| parent.name == *name));
                let way_out = heir.map(|heir| format!(" Ask for one that extends it, such as '{}'.", heir.name));
                let way_out = way_out.unwrap_or_default();
                return Ok(Some(Refusal::Malformed(format!(
                    "The configuration '{name}' cannot be resolved.{way_out}"
                ))));
            }
        }
        Ok(None)
    }

    fn describe(&self, project: Gc<Project>) -> Result<proto::Project> {
        let wants = |parts: &[Part]| parts.iter().any(|part| self.question.wants(*part));
        let coordinates = coordinates_of(project)?;
        let mut described = proto::Project {
            path: project.identity_path().to_owned(),
            name: project.name().to_owned(),
            parent: project.parent().map(|parent| parent.identity_path().to_owned()).unwrap_or_default(),
            dir: text(project.dir()),
            build_file: text(&project.build_file()),
            build_dir: text(&project.build_dir()?),
            group: coordinates.module.group.to_string(),
            version: coordinates.version.to_string(),
            description: project.read_text("description")?.unwrap_or_default(),
            ..proto::Project::default()
        };
        let mut failures = Failures::default();
        // Tasks come first: their configuration may add dependencies, which nothing can once those are resolved.
        if wants(&[Part::Tasks]) {
            described.tasks = tasks::describe_all(project, &mut failures)?;
        }
        if wants(&[Part::SourceSets, Part::Classpaths]) {
            described.source_sets = source_sets::describe_all(self, project, &mut failures)?;
        }
        if wants(&[Part::Launches]) {
            described.launches = launches::describe_all(self, project, &mut failures)?;
        }
        if wants(&[Part::Configurations, Part::Graphs, Part::Files]) {
            described.configurations = configurations::describe_all(self, project, &mut failures)?;
        }
        self.build.context().cancellation.check().map_err(kiln_dsl::errors::raise)?;
        Ok(proto::Project { failures: failures.0, ..described })
    }
}

fn unknown(message: String, name: &str, known: impl Iterator<Item = String>) -> Refusal {
    Refusal::Unknown(
        message + &suggest(name, known).map(|close| format!(" Did you mean '{close}'?")).unwrap_or_default(),
    )
}
