//! Which source file each generated file and each class came from.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use kiln_model::Digest;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::Chosen;
use crate::InputFile;
use crate::compile::ledger::Files;
use crate::compile::state::Unit;
use crate::compile::worker::CapturedFile;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Lineage {
    /// Of the sources that a person wrote, and of the generated ones.
    pub units: Vec<Unit>,
    /// Sources and resources, each with the written source that it goes back to. An aggregate has none.
    pub generated: BTreeMap<PathBuf, Option<PathBuf>>,
    /// The written sources that an aggregating processor saw, or saw something generated of.
    pub aggregated: BTreeSet<PathBuf>,
}

impl Lineage {
    /// `None` unless the trace accounts for every file that was written.
    pub fn read(trace: &[[String; 3]], sources: &[&InputFile], written: &Files, destination: &Path) -> Option<Self> {
        let of_kind = |kind: &'static str| {
            trace.iter().filter(move |[found, ..]| found == kind).map(|[_, file, class]| (Path::new(file), &**class))
        };
        if of_kind("traced").next().is_none() || of_kind("opaque").next().is_some() {
            return None;
        }
        let declaring: FxHashMap<&str, &Path> = of_kind("class").map(|(source, class)| (class, source)).collect();
        let mut lineage = Self::default();
        // A file is generated after the one that it comes from.
        for [kind, file, origin] in trace.iter().filter(|[_, file, _]| written.contains(Path::new(file))) {
            let origin = match kind.as_str() {
                "isolated" => lineage.origin_of(&declaring.get(origin.as_str())?.to_path_buf()).cloned(),
                "aggregate" => None,
                _ => continue,
            };
            lineage.generated.insert(file.into(), origin);
        }
        for (_, class) in of_kind("aggregated") {
            let origin = lineage.origin_of(&declaring.get(class)?.to_path_buf()).cloned();
            lineage.aggregated.extend(origin);
        }
        let generated_sources = lineage.generated.keys().filter(|file| file.extension().is_some_and(|it| it == "java"));
        let hashed =
            |path: &PathBuf| Some(InputFile { path: path.clone(), digest: Digest::of(&std::fs::read(path).ok()?) });
        let generated_sources = generated_sources.map(hashed).collect::<Option<Vec<_>>>()?;
        let all_sources: Vec<_> = sources.iter().copied().chain(&generated_sources).collect();
        lineage.units = units(&all_sources, of_kind("class"), destination)?;
        (lineage.files(destination).collect::<Files>() == *written).then_some(lineage)
    }

    /// A written source is its own origin.
    pub fn origin_of<'a>(&'a self, source: &'a PathBuf) -> Option<&'a PathBuf> {
        self.generated.get(source).map_or(Some(source), Option::as_ref)
    }

    /// Forgets the chosen sources with all that came of them, and every aggregate. Returns their files.
    pub fn take_out(&mut self, chosen: &Chosen, destination: &Path) -> Files {
        let goes = |origin: Option<&PathBuf>| origin.is_none_or(|origin| chosen.contains(origin));
        let (units, kept) =
            std::mem::take(&mut self.units).into_iter().partition(|it| goes(self.origin_of(&it.source)));
        self.units = kept;
        self.aggregated.retain(|source| !chosen.contains(source));
        let generated = self.generated.extract_if(.., |_, origin| goes(origin.as_ref())).collect();
        Self { units, generated, aggregated: BTreeSet::new() }.files(destination).collect()
    }

    /// False if the two have a file in common, which would be an error in a clean build.
    pub fn absorb(&mut self, fresh: Self) -> bool {
        let known: FxHashSet<_> = self.files(Path::new("")).collect();
        let is_apart = !fresh.files(Path::new("")).any(|file| known.contains(&file));
        self.units.extend(fresh.units);
        self.generated.extend(fresh.generated);
        self.aggregated.extend(fresh.aggregated);
        is_apart
    }

    fn files(&self, destination: &Path) -> impl Iterator<Item = PathBuf> {
        let classes = self.units.iter().flat_map(|unit| &unit.outputs).map(|output| destination.join(output));
        classes.chain(self.generated.keys().cloned())
    }
}

/// `classes` gives each binary name with its source.
fn units<'a>(
    sources: &[&InputFile],
    classes: impl Iterator<Item = (&'a Path, &'a str)>,
    destination: &Path,
) -> Option<Vec<Unit>> {
    let positions: FxHashMap<&Path, usize> = sources.iter().map(|source| source.path.as_path()).zip(0..).collect();
    let read = |(source, class): (&Path, &str)| {
        let relative = class.replace('.', "/") + ".class";
        let bytes = std::fs::read(destination.join(&relative)).ok()?;
        Some(CapturedFile { is_class: true, source: positions.get(source).copied(), relative, bytes })
    };
    Unit::all(sources, &classes.map(read).collect::<Option<Vec<_>>>()?)
}
