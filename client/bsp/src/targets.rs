//! Build targets: one for each source set.

use std::collections::{BTreeSet, HashMap};

use kiln_proto::{Classpath, ClasspathEntry, Launch, Part, Project, QueryRequest, QueryResponse, SourceSet};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::rpc::{Code, Result};
use crate::session::Call;
use crate::uri;

#[derive(Deserialize)]
pub struct Identifier {
    pub uri: String,
}

#[derive(Deserialize)]
pub struct TargetsParams {
    pub targets: Vec<Identifier>,
}

#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub project: &'a Project,
    pub set: &'a SourceSet,
}

pub fn all(model: &QueryResponse) -> impl Iterator<Item = Target<'_>> {
    model.projects.iter().flat_map(|project| project.source_sets.iter().map(move |set| Target { project, set }))
}

pub fn entries(classpath: &Option<Classpath>) -> &[ClasspathEntry] {
    classpath.as_ref().map_or(&[], |classpath| &classpath.entries)
}

impl<'a> Target<'a> {
    /// Projects may share a directory, so the path is part of it.
    pub fn uri(self) -> String {
        let (project, set) = (uri::escaped(&self.project.path), uri::escaped(&self.set.name));
        format!("{}?project={project}&sourceSet={set}", uri::of_directory(&self.project.dir))
    }

    pub fn id(self) -> Value {
        json!({ "uri": self.uri() })
    }

    pub fn name(self) -> String {
        let project = if self.project.path == ":" { &self.project.name } else { &self.project.path[1..] };
        format!("{project} [{}]", self.set.name)
    }

    pub fn launches(self) -> impl Iterator<Item = &'a Launch> {
        self.project.launches.iter().filter(move |launch| launch.source_sets.contains(&self.set.name))
    }

    /// The task that has the source set's own name, or else the first.
    pub fn test_launch(self) -> Option<&'a Launch> {
        self.launches().filter(|launch| launch.is_test).min_by_key(|launch| !is_named(launch, &self.set.name))
    }

    /// `run` comes first.
    pub fn programs(self) -> Vec<&'a Launch> {
        let mut programs: Vec<_> = self.launches().filter(|launch| !launch.is_test).collect();
        programs.sort_by_key(|launch| !is_named(launch, "run"));
        programs
    }
}

fn is_named(launch: &Launch, name: &str) -> bool {
    launch.task.rsplit(':').next() == Some(name)
}

/// The targets that a request names.
pub struct Selection {
    /// All targets, with their directories and tasks only.
    pub outline: QueryResponse,
    /// The projects of the selected ones, with the parts that were asked for.
    details: Option<QueryResponse>,
    uris: Vec<String>,
}

impl Selection {
    pub async fn of(call: &Call, identifiers: &[Identifier], parts: &[Part]) -> Result<Self> {
        let outline = call.query(call.session.request_for(&[Part::SourceSets])).await?;
        let uris: Vec<String> = identifiers.iter().map(|identifier| identifier.uri.clone()).collect();
        let projects: BTreeSet<String> = find(&outline, &uris)?.iter().map(|it| it.project.path.clone()).collect();
        let mut details = None;
        if !parts.is_empty() && !projects.is_empty() {
            let request = call.session.request_for(&[parts, &[Part::SourceSets]].concat());
            details = Some(call.query(QueryRequest { projects: projects.into_iter().collect(), ..request }).await?);
        }
        Ok(Self { outline, details, uris })
    }

    /// In the order of the request.
    pub fn targets(&self) -> Result<Vec<Target<'_>>> {
        find(self.details.as_ref().unwrap_or(&self.outline), &self.uris)
    }

    /// The usual result: for each target an item, which gets the target's id beside what `describe` gives.
    pub fn items(&self, describe: impl Fn(Target<'_>) -> Value) -> Result {
        let item = |target: Target<'_>| {
            let mut item = describe(target);
            item["target"] = target.id();
            item
        };
        Ok(json!({ "items": self.targets()?.into_iter().map(item).collect::<Vec<_>>() }))
    }
}

fn find<'a>(model: &'a QueryResponse, uris: &[String]) -> Result<Vec<Target<'a>>> {
    let known: HashMap<String, Target<'a>> = all(model).map(|target| (target.uri(), target)).collect();
    let unknown = |uri| Code::InvalidParams.with(format!("There is no build target {uri}."));
    uris.iter().map(|uri| known.get(uri).copied().ok_or_else(|| unknown(uri))).collect()
}
