//! Incremental compilation with annotation processors that declare themselves isolating or aggregating.
//!
//! A source file is compiled together with all that processors made of it. Whatever an aggregating processor has seen is
//! compiled every time, from source, so that it sees what it would in a clean build. Processors expect real files, so
//! each round removes stale ones and lets javac write. Whatever is unusual, an error included, compiles everything.

mod lineage;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use kiln_model::{Digest, Failure};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use self::lineage::Lineage;
use super::Compilation;
use super::impact::{Impact, changed, changed_on_classpath, loses_package};
use super::incremental::{MOST_ROUNDS, with_companions};
use super::state::Unit;
use crate::InputFile;
use crate::abi::ClassAbi;
use crate::files::files_below;

/// Has the worker report what each file came from.
const TRACE_OPTION: &str = "-XDkiln.trace";

/// Paths of sources that a person wrote.
type Chosen = BTreeSet<PathBuf>;

#[derive(Serialize, Deserialize)]
struct State {
    settings: Digest,
    /// The ABI of each entry.
    classpath: Vec<Digest>,
    lineage: Lineage,
}

pub(super) fn run(compilation: &Compilation<'_>) -> Result<Vec<u8>, Failure> {
    let (settings, sources) = (compilation.settings(), compilation.written_sources());
    let previous = compilation.inputs.previous.and_then(|bytes| postcard::from_bytes::<State>(bytes).ok());
    let partial = previous.filter(|it| it.settings == settings).map(|it| attempt(compilation, &sources, &it));
    let lineage = match partial.transpose()?.flatten() {
        Some(lineage) => Some(lineage),
        None => {
            let (stale, options) = (compilation.ledger.written(), options(compilation, false));
            let (reply, written) = compilation.replace_on_disk(&stale, &sources, &options)?;
            compilation.report(&reply, sources.len(), None)?;
            Lineage::read(&reply.trace, &sources, &written, &compilation.action.destination)
        }
    };
    let state = lineage.map(|lineage| State { settings, classpath: compilation.classpath.clone(), lineage });
    Ok(state.and_then(|state| postcard::to_stdvec(&state).ok()).unwrap_or_default())
}

/// Of every file on a path, in order.
pub(super) fn contents_of(path: &[PathBuf]) -> Vec<Option<Digest>> {
    let files_of = |entry: &PathBuf| match entry.is_dir() {
        true => BTreeSet::from_iter(files_below(entry)),
        false => BTreeSet::from([entry.clone()]),
    };
    path.iter().flat_map(files_of).map(|file| std::fs::read(file).ok().map(|bytes| Digest::of(&bytes))).collect()
}

fn options(compilation: &Compilation<'_>, sees_outputs: bool) -> Vec<String> {
    [compilation.options.all(sees_outputs), vec![TRACE_OPTION.to_owned()]].concat()
}

/// `None` when everything has to be compiled.
fn attempt(
    compilation: &Compilation<'_>,
    sources: &[&InputFile],
    previous: &State,
) -> Result<Option<Lineage>, Failure> {
    let Some(upstream) = changed_on_classpath(&compilation.jvm.abis, &previous.classpath, &compilation.classpath)
    else {
        return Ok(None);
    };
    let (destination, options) = (&compilation.action.destination, options(compilation, true));
    let rounds = Rounds { compilation, before: &previous.lineage, upstream };
    let mut current = previous.lineage.clone();
    let mut wanted = rounds.first_choice(sources).and_then(|chosen| rounds.widen(chosen, &current));
    for _ in 0..MOST_ROUNDS {
        let Some(chosen) = wanted else { break };
        let batch: Vec<_> = sources.iter().copied().filter(|source| chosen.contains(&source.path)).collect();
        if batch.len() == sources.len() {
            break;
        }
        let stale = current.take_out(&chosen, destination);
        let (reply, written) = compilation.replace_on_disk(&stale, &batch, &options)?;
        let fresh = match batch.is_empty() {
            true => Some(Lineage::default()),
            false => Lineage::read(&reply.trace, &batch, &written, destination).filter(|_| reply.succeeded),
        };
        if !fresh.is_some_and(|fresh| current.absorb(fresh)) {
            break;
        }
        wanted = rounds.widen(chosen.clone(), &current);
        if wanted.as_ref() == Some(&chosen) {
            compilation.report(&reply, batch.len(), Some(batch.iter().map(|source| source.path.clone()).collect()))?;
            return Ok(Some(current));
        }
    }
    Ok(None)
}

struct Rounds<'a> {
    compilation: &'a Compilation<'a>,
    before: &'a Lineage,
    /// The classes that changed on the classpath.
    upstream: Vec<ClassAbi>,
}

impl Rounds<'_> {
    /// The sources that were added, edited or removed, and those for which a processor may have looked at one of them.
    /// It sees more of a class than its ABI, such as its private fields.
    fn first_choice(&self, sources: &[&InputFile]) -> Option<Chosen> {
        let before = self.before;
        let written = before.units.iter().filter(|unit| !before.generated.contains_key(&unit.source));
        let mut known: FxHashMap<&Path, Digest> = written.map(|unit| (unit.source.as_path(), unit.digest)).collect();
        let edited = sources.iter().filter(|source| known.remove(source.path.as_path()) != Some(source.digest));
        let mut chosen: Chosen = edited.map(|source| source.path.clone()).collect();
        chosen.extend(known.into_keys().map(Path::to_owned));
        if chosen.iter().any(|source| source.ends_with("package-info.java")) {
            return None;
        }
        let touched = before.units.iter().filter(|unit| chosen.contains(&unit.source)).flat_map(Unit::abis);
        let impact = Impact::spread(touched.collect(), before.units.iter().flat_map(Unit::abis));
        let origins: BTreeSet<_> = before.generated.values().flatten().collect();
        let reached = before.units.iter().filter(|unit| {
            before.origin_of(&unit.source).is_some_and(|origin| origins.contains(origin))
                && impact.affects(unit, &self.compilation.jvm.vocabularies)
        });
        chosen.extend(reached.filter_map(|unit| before.origin_of(&unit.source)).cloned());
        chosen.extend(before.aggregated.iter().cloned());
        Some(chosen)
    }

    /// Adds the sources that the differences between the last compilation and `current` affect.
    fn widen(&self, mut chosen: Chosen, current: &Lineage) -> Option<Chosen> {
        let jvm = self.compilation.jvm;
        let (before, after) =
            (self.before.units.iter().flat_map(Unit::abis), current.units.iter().flat_map(Unit::abis));
        let mut changes = changed(before.clone(), after.clone());
        changes.extend(&self.upstream);
        if loses_package(before, after.clone()) {
            return None;
        }
        let classpath =
            if changes.is_empty() { Vec::new() } else { jvm.abis.snapshots(&self.compilation.classpath)? };
        let impact = Impact::spread(changes, after.chain(classpath.iter().flat_map(|entry| &entry.classes)));
        let units: Vec<_> = current.units.iter().map(Some).collect();
        loop {
            let is_wanted = |index: &usize| {
                let unit = &current.units[*index];
                current.origin_of(&unit.source).is_none_or(|origin| chosen.contains(origin))
                    || impact.affects(unit, &jvm.vocabularies)
            };
            let wanted = with_companions((0..units.len()).filter(is_wanted).collect(), &units);
            let count = chosen.len();
            chosen.extend(wanted.into_iter().filter_map(|it| current.origin_of(&current.units[it].source)).cloned());
            if chosen.len() == count {
                return Some(chosen);
            }
        }
    }
}
