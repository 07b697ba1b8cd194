//! Sets of excludes, kept in one form so that sets which exclude the same things are equal.

use std::rc::Rc;

use crate::{ArtifactPattern, Exclude, ModuleId, Text};

/// Sorted patterns, of which none covers another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Exclusions(Option<Rc<[Exclude]>>);

impl Exclusions {
    pub fn new(patterns: &[Exclude]) -> Self {
        if patterns.is_empty() {
            return Self::default();
        }
        let mut sorted = patterns.to_vec();
        sorted.sort();
        sorted.dedup();
        let wildcards: Vec<_> = sorted.iter().filter(|pattern| pattern.has_wildcard()).cloned().collect();
        sorted.retain(|narrow| {
            !wildcards.iter().any(|wide| wide != narrow && wide.meet(narrow).as_ref() == Some(narrow))
        });
        Self(Some(sorted.into()))
    }

    pub fn patterns(&self) -> &[Exclude] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn excludes(&self, module: &ModuleId) -> bool {
        self.patterns().iter().any(|pattern| pattern.artifact.is_none() && pattern.covers_module(module))
    }

    pub fn union(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (None, _) => other.clone(),
            (Some(ours), Some(theirs)) if ours != theirs => Self::new(&[&ours[..], &theirs[..]].concat()),
            _ => self.clone(),
        }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        if self == other {
            return self.clone();
        }
        let theirs = other.patterns();
        let common: Vec<_> =
            self.patterns().iter().flat_map(|ours| theirs.iter().filter_map(|theirs| ours.meet(theirs))).collect();
        Self::new(&common)
    }
}

impl Exclude {
    pub(crate) fn covers_module(&self, module: &ModuleId) -> bool {
        self.module.as_ref().is_none_or(|name| *name == module.name)
            && self.group.as_ref().is_none_or(|group| *group == module.group)
    }

    fn has_wildcard(&self) -> bool {
        self.group.is_none() || self.module.is_none() || self.artifact.is_some()
    }

    /// The pattern for what both match.
    fn meet(&self, other: &Self) -> Option<Self> {
        let (module, group) = (meet(&self.module, &other.module)?, meet(&self.group, &other.group)?);
        let artifact = match (&self.artifact, &other.artifact) {
            (None, None) => None,
            (Some(ours), Some(theirs)) => Some(ArtifactPattern {
                name: meet(&ours.name, &theirs.name)?,
                kind: meet(&ours.kind, &theirs.kind)?,
                extension: meet(&ours.extension, &theirs.extension)?,
            }),
            _ => return None,
        };
        Some(Self { group, module, artifact })
    }
}

fn meet(left: &Option<Text>, right: &Option<Text>) -> Option<Option<Text>> {
    match (left, right) {
        (Some(left), Some(right)) if left != right => None,
        _ => Some(left.as_ref().or(right.as_ref()).cloned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(patterns: &str) -> Exclusions {
        let parse = |pattern: &str| pattern.split_once(':').map(|(group, module)| Exclude::new(group, module));
        Exclusions::new(&patterns.split(' ').filter_map(parse).collect::<Vec<_>>())
    }

    #[test]
    fn a_wider_pattern_absorbs_a_narrower_one() {
        assert_eq!(set("g:a g:b h:c").union(&set("g:*")), set("g:* h:c"));
    }

    #[test]
    fn an_intersection_keeps_what_both_exclude() {
        assert_eq!(set("g:* h:b").intersection(&set("*:a h:b h:c")), set("g:a h:b"));
        assert_eq!(set("g:a").intersection(&set("g:b")), Exclusions::default());
    }
}
