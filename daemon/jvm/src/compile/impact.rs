//! Which source files a change of some classes can affect.
//!
//! javac comes to a class in only two ways: a source file names it, or the declarations of a class that javac came to
//! mention it. So a change first spreads to every class whose ABI mentions a changed one. A file is then affected if it
//! could name one of those: it holds the class's name as a word, and lies in its package or holds the package's last
//! word too. That covers what leaves no trace in bytecode, such as constants, unused imports, annotations that are not
//! kept, and a new class that shadows an import. Words in comments and strings count, which only compiles more.

use std::sync::Arc;

use kiln_model::Digest;
use rustc_hash::{FxHashMap, FxHashSet};

use super::state::Unit;
use crate::abi::{Abis, ClassAbi, Name};
use crate::files::BoundedCache;

/// The classes that differ between two lists, in which an earlier class hides a later one of its name.
pub(super) fn changed<'a>(
    before: impl Iterator<Item = &'a ClassAbi>,
    after: impl Iterator<Item = &'a ClassAbi>,
) -> Vec<&'a ClassAbi> {
    let mut versions: FxHashMap<&str, [Vec<&ClassAbi>; 2]> = FxHashMap::default();
    for (side, class) in before.map(|class| (0, class)).chain(after.map(|class| (1, class))) {
        versions.entry(&class.name).or_default()[side].push(class);
    }
    versions.into_values().filter(|[before, after]| before != after).flatten().flatten().collect()
}

/// The classes that differ between two classpaths; `None` when that is unknown, or more than classes differ.
pub(super) fn changed_on_classpath(abis: &Abis, before: &[Digest], after: &[Digest]) -> Option<Vec<ClassAbi>> {
    let same_start = before.iter().zip(after).take_while(|(old, new)| old == new).count();
    let (before, after) = (&before[same_start..], &after[same_start..]);
    let same_end = before.iter().rev().zip(after.iter().rev()).take_while(|(old, new)| old == new).count();
    let [before, after] = [before, after].map(|entries| abis.snapshots(&entries[..entries.len() - same_end]));
    let sides = [before?, after?];
    let [old_packaging, new_packaging] =
        sides.each_ref().map(|side| side.iter().map(|entry| entry.packaging.as_str()).collect::<String>());
    let [before, after] = sides.each_ref().map(|side| side.iter().flat_map(|entry| &entry.classes));
    let is_traceable = old_packaging == new_packaging && !loses_package(before.clone(), after.clone());
    is_traceable.then(|| changed(before, after).into_iter().cloned().collect())
}

/// An import of a whole package breaks when the package goes, without naming any of its classes.
pub(super) fn loses_package<'a>(
    mut before: impl Iterator<Item = &'a ClassAbi>,
    after: impl Iterator<Item = &'a ClassAbi>,
) -> bool {
    let packages: FxHashSet<_> = after.map(|class| class.split_name().0).collect();
    before.any(|class| !packages.contains(class.split_name().0))
}

/// The classes that a change reached, as a source file would name them.
pub(super) struct Impact<'a> {
    /// Packages, by the first word of the name of a class in them; `None` for a name that is not plain ASCII.
    packages: FxHashMap<Option<Name>, FxHashSet<&'a str>>,
}

impl<'a> Impact<'a> {
    pub fn spread(changed: Vec<&'a ClassAbi>, all: impl Iterator<Item = &'a ClassAbi>) -> Self {
        let mut unreached: Vec<_> = all.collect();
        let (mut reached, mut newly) = (Vec::new(), changed);
        while !newly.is_empty() {
            let names: FxHashSet<_> = newly.iter().map(|class| class.id()).collect();
            reached.append(&mut newly);
            newly.extend(unreached.extract_if(.., |class| class.mentions.iter().any(|name| names.contains(name))));
        }
        let mut packages: FxHashMap<_, FxHashSet<_>> = FxHashMap::default();
        for (package, name) in reached.into_iter().filter(|class| !class.is_private).map(ClassAbi::split_name) {
            packages.entry(first_word(name)).or_default().insert(package);
        }
        Self { packages }
    }

    pub fn affects(&self, unit: &Unit, vocabularies: &Vocabularies) -> bool {
        if self.packages.is_empty() {
            return false;
        }
        let Some(words) = vocabularies.of(unit) else { return true };
        let has = |word: Option<Name>| word.is_none_or(|word| words.binary_search(&word).is_ok());
        let own_package = unit.abis().next().map(|class| class.split_name().0);
        let can_see = |package: &&str| {
            let last = package.rsplit('/').next().unwrap_or_default();
            own_package.is_none_or(|own| own == *package) || !package.is_empty() && has(first_word(last))
        };
        let named = words.iter().copied().map(Some).chain([None]).filter_map(|word| self.packages.get(&word));
        named.flatten().any(can_see)
    }
}

/// The words of source files, by content.
pub(crate) struct Vocabularies(BoundedCache<Digest, Option<Arc<[Name]>>>);

impl Default for Vocabularies {
    fn default() -> Self {
        Self(BoundedCache::new(2_000_000))
    }
}

impl Vocabularies {
    /// Sorted. `None` when the file could name anything.
    fn of(&self, unit: &Unit) -> Option<Arc<[Name]>> {
        self.0.get(&unit.digest).unwrap_or_else(|| {
            let source = std::fs::read(&unit.source).ok().filter(|source| Digest::of(source) == unit.digest)?;
            let vocabulary = vocabulary(&source);
            self.0.insert(unit.digest, vocabulary.clone(), vocabulary.as_ref().map_or(1, |words| words.len()));
            vocabulary
        })
    }
}

fn vocabulary(source: &[u8]) -> Option<Arc<[Name]>> {
    // UTF-16 and escaped ASCII hide words; a module import hides packages.
    let is_disguised = source.contains(&0)
        || source.split(|byte| *byte == b'\\').skip(1).any(|rest| rest.starts_with(b"u00") || rest.starts_with(b"uu"));
    let all: Vec<_> = words(source).collect();
    if is_disguised || all.windows(2).any(|pair| pair == [b"import", b"module"]) {
        return None;
    }
    let mut names: Vec<_> = all.into_iter().map(Name::of).collect();
    names.sort_unstable();
    names.dedup();
    Some(names.into())
}

fn first_word(name: &str) -> Option<Name> {
    words(name.as_bytes()).next().filter(|_| name.is_ascii()).map(Name::of)
}

fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_').filter(|word| !word.is_empty())
}
