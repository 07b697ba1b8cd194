//! Downloading and transforming the files that were chosen.

use std::path::PathBuf;

use kiln_model::Failure;
use kiln_resolve::{ArtifactChoice, Attributes};
use kiln_script::{Gc, Result};

use super::{Criteria, Part, ResolvedFile, Selection, Source};
use crate::dependencies::artifact_view::loose_component;
use crate::dependencies::lazy_files;
use crate::dependencies::publish_artifact::split_file_name;
use crate::dependencies::resolved_configuration::descendants;
use crate::errors::to_failure;
use crate::files::FileCollection;

impl Selection {
    /// Gives each file of a file dependency a part of its own.
    fn list_files(&mut self) -> Result<()> {
        for part in std::mem::take(&mut self.parts) {
            let Part::Files(files) = part else {
                self.parts.push(part);
                continue;
            };
            for file in files.files()? {
                let file_name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
                if !self.passes_filter(|| loose_component(&file_name))? {
                    continue;
                }
                let mut name = split_file_name(&file_name, "");
                if name.extension.is_empty() || (&*name.extension != "jar" && file.is_dir()) {
                    (name.kind, name.extension) = ("directory".into(), "".into());
                }
                let offer = self.offer(&file_name, &Attributes::default(), vec![(name, Source::Loose(file))])?;
                match self.choose(self.matcher(), None, &file_name, vec![offer], &self.requested) {
                    Ok(part) => self.parts.extend(part),
                    Err(failure) => self.failures.push(failure),
                }
            }
        }
        Ok(())
    }

    /// Downloads and transforms. What fails is left out, and added to the failures.
    pub fn fetch(&mut self) -> Result<Vec<ResolvedFile>> {
        self.list_files()?;
        let parts = std::mem::take(&mut self.parts);
        let chosen = parts.iter().filter_map(|part| match part {
            Part::Chosen { node, files, choice } => {
                Some(files.iter().map(move |(name, source)| (node, name, source, choice)))
            }
            Part::Files(_) => None,
        });
        let chosen: Vec<_> = chosen.flatten().collect();
        let published = |(_, _, source, _): &(_, _, &Source, _)| {
            if let Source::Published(it) = source { Some(it.clone()) } else { None }
        };
        let mut downloads =
            self.resolution.download(&chosen.iter().filter_map(published).collect::<Vec<_>>())?.into_iter();
        let mut resolved: Vec<ResolvedFile> = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        for (node, name, source, choice) in chosen {
            let file = match source {
                Source::Published(_) => downloads.next().unwrap_or(Ok(None)),
                Source::Local(artifact) => Ok(Some(artifact.file()?)),
                Source::Loose(file) => Ok(Some(file.clone())),
            };
            match file.and_then(|file| self.transformed(file, *node, choice)) {
                Ok(files) => resolved.extend(files.into_iter().filter(|file| seen.insert(file.clone())).map(|file| {
                    ResolvedFile { node: *node, name: name.clone(), attributes: choice.attributes.clone(), file }
                })),
                Err(failure) => self.failures.push(failure),
            }
        }
        Ok(resolved)
    }

    fn transformed(
        &self,
        file: Option<PathBuf>,
        node: Option<usize>,
        choice: &ArtifactChoice,
    ) -> Result<Vec<PathBuf>, Failure> {
        choice.transforms.iter().try_fold(Vec::from_iter(file), |inputs, transform| {
            let outputs = inputs.iter().map(|input| {
                let failed = |error| to_failure(&error).context(format!("Failed to transform {}.", input.display()));
                self.transforms[*transform].run(input, self.files_below(node, *transform)).map_err(failed)
            });
            Ok(outputs.collect::<Result<Vec<_>, Failure>>()?.concat())
        })
    }

    /// The files of what a node depends on, in the form that a transform takes.
    fn files_below(&self, node: Option<usize>, transform: usize) -> Gc<FileCollection> {
        let (resolution, attributes) = (self.resolution, self.requested.merged(&self.signatures[transform].from));
        let files = move || {
            let below = descendants(&resolution.graph, Vec::from_iter(node));
            let mut selection =
                Self::new(resolution, Criteria { attributes: attributes.clone(), ..Criteria::default() })?;
            for &other in resolution.graph.order.iter().filter(|other| Some(**other) != node && below.contains(other)) {
                selection.add_node(other, |_| true)?;
            }
            let files = selection.fetch()?.into_iter().map(|resolved| resolved.file).collect();
            if selection.failures.is_empty() { Ok(files) } else { Err(resolution.error("files", selection.failures)) }
        };
        lazy_files(resolution.configuration.management.anchor, files, |_| Ok(()))
    }
}
