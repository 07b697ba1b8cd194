//! What a client wants to know.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use kiln_proto::{Part, QueryRequest};

/// A request without its invocation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Question {
    pub(crate) projects: Vec<String>,
    parts: BTreeSet<Part>,
    pub(crate) configurations: Vec<String>,
    /// Each as the client wrote it, and as the build would.
    pub(crate) owned_files: Vec<(String, PathBuf)>,
    pub(crate) task_names: Vec<String>,
    pub(crate) omits_projects: bool,
}

/// Why a question has no answer, though the build may be sound.
#[derive(Clone, Debug)]
pub enum Refusal {
    Malformed(String),
    /// It names something that the build does not have.
    Unknown(String),
}

impl Question {
    pub fn new(request: &QueryRequest, working_dir: &Path) -> Result<Self, Refusal> {
        let part = |number: &i32| {
            let known = Part::try_from(*number).ok().filter(|part| *part != Part::Unspecified);
            known.ok_or_else(|| Refusal::Malformed(format!("{number} is not a part that this kiln knows")))
        };
        if [&request.projects, &request.configurations, &request.owned_files]
            .into_iter()
            .flatten()
            .any(String::is_empty)
        {
            return Err(Refusal::Malformed("a project, configuration or file has an empty name".to_owned()));
        }
        let located = |file: &String| (file.clone(), kiln_dsl::files::resolve(working_dir, file));
        Ok(Self {
            projects: request.projects.clone(),
            parts: request.parts.iter().map(part).collect::<Result<_, _>>()?,
            configurations: request.configurations.clone(),
            owned_files: request.owned_files.iter().map(located).collect(),
            task_names: request.task_names.clone(),
            omits_projects: request.omit_projects,
        })
    }

    /// The build knows its root with links resolved, and an editor may have come through one.
    pub(crate) fn for_root(mut self, root: &Path) -> Self {
        for (_, file) in self.owned_files.iter_mut().filter(|(_, file)| !file.starts_with(root)) {
            let is_root = |ancestor: &&Path| ancestor.canonicalize().is_ok_and(|real| real == root);
            if let Some(relative) = file.ancestors().find(is_root).and_then(|alias| file.strip_prefix(alias).ok()) {
                *file = root.join(relative);
            }
        }
        self
    }

    /// Every command asks whether it hides a task, which is no reason to keep a whole evaluation in memory.
    pub(crate) fn is_passing(&self) -> bool {
        self.omits_projects && self.owned_files.is_empty()
    }

    pub(crate) fn wants(&self, part: Part) -> bool {
        self.parts.contains(&part)
    }
}
