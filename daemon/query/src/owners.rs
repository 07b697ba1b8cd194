//! Which project and source set a file belongs to.

use std::path::{Path, PathBuf};

use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_files::Matcher;
use kiln_model::{FileSource, FileTree, TreeRoot};
use kiln_proto::{FileOwner, FileRole};
use kiln_script::{Gc, Result};

use crate::reader::{Reader, innermost};
use crate::source_sets::{self, files};

/// Where the files of one source set are.
struct Territory {
    project: Gc<Project>,
    name: String,
    resources: Vec<FileSource>,
    sources: Vec<FileSource>,
    generated_dirs: Vec<PathBuf>,
    output_dirs: Vec<PathBuf>,
}

/// Every project is asked, since a source set may lie anywhere.
pub(crate) fn find(reader: &Reader<'_>) -> Result<Vec<FileOwner>> {
    let wanted = &reader.question.owned_files;
    let mut territories = Vec::new();
    for &project in reader.projects.iter().filter(|_| !wanted.is_empty()) {
        let of_project = || source_sets::of(project)?.into_iter().map(|set| Territory::of(project, set)).collect();
        territories.append(&mut reader.build.within::<Result<Vec<_>>>(project, of_project)?);
    }
    let mut owners = Vec::new();
    for (as_asked, file) in wanted {
        let owner = |project: Gc<Project>, source_set: &str, role: FileRole| FileOwner {
            file: as_asked.clone(),
            project: project.identity_path().to_owned(),
            source_set: source_set.to_owned(),
            role: role.into(),
        };
        let scripts = reader.projects.iter().filter(|project| project.build_file() == *file);
        let mut own: Vec<_> = scripts.map(|project| owner(*project, "", FileRole::BuildScript)).collect();
        own.extend(territories.iter().filter_map(|set| Some(owner(set.project, &set.name, set.role_of(file)?))));
        if own.is_empty() {
            own.extend(innermost(&reader.projects, file).map(|project| owner(project, "", FileRole::Other)));
        }
        owners.append(&mut own);
    }
    Ok(owners)
}

impl Territory {
    fn of(project: Gc<Project>, set: Gc<Bean>) -> Result<Self> {
        let source_dirs = source_sets::source_dirs(set)?;
        let mut sources = set.read_sources("allSource")?;
        sources.retain(|source| root_of(source).is_none_or(|root| source_dirs.iter().any(|dir| dir == root)));
        Ok(Self {
            project,
            name: set.name().to_owned(),
            resources: set.read_sources("resources")?,
            sources,
            generated_dirs: source_sets::generated_dirs(project, set, &source_dirs)?,
            output_dirs: files(set, "output")?,
        })
    }

    fn role_of(&self, file: &Path) -> Option<FileRole> {
        let is_below = |dirs: &[PathBuf]| dirs.iter().any(|dir| file.starts_with(dir));
        let is_among = |sources: &[FileSource]| sources.iter().any(|source| holds(source, file));
        let roles = [
            (FileRole::GeneratedSource, is_below(&self.generated_dirs)),
            (FileRole::Resource, is_among(&self.resources)),
            (FileRole::Source, is_among(&self.sources)),
            (FileRole::Output, is_below(&self.output_dirs)),
        ];
        roles.into_iter().find_map(|(role, applies)| applies.then_some(role))
    }
}

fn root_of(source: &FileSource) -> Option<&Path> {
    match source {
        FileSource::Path(root) | FileSource::Tree(FileTree { root: TreeRoot::Directory(root), .. }) => Some(root),
        FileSource::Tree(_) | FileSource::Entries(_) => None,
    }
}

fn holds(source: &FileSource, file: &Path) -> bool {
    match source {
        FileSource::Path(root) => file.starts_with(root),
        FileSource::Entries(entries) => entries.iter().any(|entry| entry.path == file),
        FileSource::Tree(FileTree { root: TreeRoot::Directory(root), filters }) => {
            let Ok(relative) = file.strip_prefix(root) else { return false };
            let matcher = Matcher::new(filters);
            let mut steps = relative.ancestors().filter(|step| !step.as_os_str().is_empty());
            steps.all(|step| matcher.matches(&step.to_string_lossy(), step != relative))
        }
        FileSource::Tree(_) => false,
    }
}
