//! Compiles the files that changed, then those that their changes affect, in widening rounds.
//!
//! Each round compiles all that was chosen so far, against the class files of the rest, and writes nothing. Whatever is
//! unusual, an error included, gives up, and the caller compiles everything; so diagnostics are never an artefact of a
//! stale class.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use kiln_model::Failure;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Compilation;
use super::impact::{Impact, changed, changed_on_classpath, loses_package};
use super::state::{State, Unit};
use super::worker::Reply;
use crate::abi::{ClassAbi, Name};

pub(super) const MOST_ROUNDS: usize = 5;

pub(super) struct Partial {
    pub reply: Reply,
    pub compiled: Vec<PathBuf>,
    /// Of all sources.
    pub units: Vec<Unit>,
}

/// Positions among the sources.
type Chosen = BTreeSet<usize>;

/// `None` when everything has to be compiled.
pub(super) fn attempt(compilation: &Compilation<'_>, previous: &State) -> Result<Option<Partial>, Failure> {
    let sources = compilation.inputs.sources;
    let Some(upstream) = changed_on_classpath(&compilation.jvm.abis, &previous.classpath, &compilation.classpath)
    else {
        return Ok(None);
    };
    let known: FxHashMap<&Path, &Unit> = previous.units.iter().map(|unit| (unit.source.as_path(), unit)).collect();
    let old: Vec<_> = sources.iter().map(|source| known.get(source.path.as_path()).copied()).collect();
    let rounds = Rounds { compilation, previous, upstream, old };

    let mut chosen: Chosen = (0..sources.len())
        .filter(|index| rounds.old[*index].is_none_or(|unit| unit.digest != sources[*index].digest))
        .collect();
    // What is known before compiling: an edited file counts as its old self.
    let mut wanted = rounds.wanted(&chosen, &rounds.old);
    for _ in 0..MOST_ROUNDS {
        let Some(more) = wanted else { break };
        chosen.extend(more);
        if chosen.len() == sources.len() {
            break;
        }
        let Some((reply, fresh)) = rounds.compile(&chosen)? else { break };
        let mut current = rounds.old.clone();
        chosen.iter().zip(&fresh).for_each(|(index, unit)| current[*index] = Some(unit));
        wanted = rounds.wanted(&chosen, &current);
        if wanted.as_ref().is_some_and(|wanted| wanted.is_subset(&chosen)) {
            return Ok(Some(Partial {
                reply,
                compiled: chosen.iter().map(|index| sources[*index].path.clone()).collect(),
                units: current.into_iter().flatten().cloned().collect(),
            }));
        }
    }
    Ok(None)
}

struct Rounds<'a> {
    compilation: &'a Compilation<'a>,
    previous: &'a State,
    /// The classes that changed on the classpath.
    upstream: Vec<ClassAbi>,
    /// The previous unit of each source.
    old: Vec<Option<&'a Unit>>,
}

impl Rounds<'_> {
    fn compile(&self, chosen: &Chosen) -> Result<Option<(Reply, Vec<Unit>)>, Failure> {
        if chosen.is_empty() {
            return Ok(Some((Reply { succeeded: true, ..Reply::default() }, Vec::new())));
        }
        let sources: Vec<_> = chosen.iter().map(|index| &self.compilation.inputs.sources[*index]).collect();
        let kept =
            self.old.iter().enumerate().filter(|(index, _)| !chosen.contains(index)).filter_map(|(_, unit)| *unit);
        let kept: FxHashSet<_> = kept.flat_map(|unit| &unit.outputs).collect();
        let stale = self.previous.units.iter().flat_map(|unit| &unit.outputs).filter(|output| !kept.contains(output));
        let reply = self.compilation.capture(&sources, Some(stale.collect()))?;
        // javac does not see it as an error when a source declares a class that it also has as a class file.
        let is_sound = reply.succeeded && !reply.files.iter().any(|file| kept.contains(&file.relative));
        Ok(Unit::all(&sources, &reply.files).filter(|_| is_sound).map(|units| (reply, units)))
    }

    /// The sources that have to be compiled along with the chosen ones, given the present unit of each source.
    fn wanted(&self, chosen: &Chosen, current: &[Option<&Unit>]) -> Option<Chosen> {
        let jvm = self.compilation.jvm;
        let before = self.previous.units.iter().flat_map(Unit::abis);
        let after = current.iter().flatten().flat_map(|unit| unit.abis());
        let mut changes = changed(before.clone(), after.clone());
        changes.extend(&self.upstream);
        let mut wanted = chosen.clone();
        if !changes.is_empty() {
            if loses_package(before, after.clone()) {
                return None;
            }
            let classpath = jvm.abis.snapshots(&self.compilation.classpath)?;
            let impact = Impact::spread(changes, after.chain(classpath.iter().flat_map(|entry| &entry.classes)));
            let is_affected = |index: &usize| {
                !chosen.contains(index) && current[*index].is_some_and(|unit| impact.affects(unit, &jvm.vocabularies))
            };
            wanted.extend((0..current.len()).filter(is_affected));
        }
        Some(with_companions(wanted, current))
    }
}

/// Adds the files that declare the companions of the chosen ones, or their supertypes.
pub(super) fn with_companions(mut chosen: Chosen, units: &[Option<&Unit>]) -> Chosen {
    let companions = |index: usize| units[index].into_iter().flat_map(|unit| unit.companions.iter().copied());
    let mut pending: Vec<Name> = chosen.iter().flat_map(|index| companions(*index)).collect();
    if pending.is_empty() {
        return chosen;
    }
    let mut declarations: FxHashMap<Name, Vec<(usize, &[Name])>> = FxHashMap::default();
    for (index, unit) in units.iter().enumerate() {
        for (class, supertypes) in unit.iter().flat_map(|unit| &unit.classes) {
            declarations.entry(class.id()).or_default().push((index, supertypes));
        }
    }
    while let Some(name) = pending.pop() {
        for (index, supertypes) in declarations.remove(&name).unwrap_or_default() {
            pending.extend(supertypes);
            if chosen.insert(index) {
                pending.extend(companions(index));
            }
        }
    }
    chosen
}
