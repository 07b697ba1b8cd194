//! Ivy's `conf="a,b->c;*->d"`: which configurations of a dependency each of the module's own asks for.

use kiln_resolve::{ModuleVersionId, Text};

/// Pairs of an own configuration, or `*`, `%` or `!name`, and one of the dependency.
#[derive(Default)]
pub(super) struct Mapping(Vec<(String, String)>);

impl Mapping {
    /// A part without an arrow takes its right side from `defaults`, or else maps to the same name.
    pub fn add(&mut self, text: &str, defaults: &Self) -> Result<(), String> {
        for part in text.split(';').filter(|part| !part.trim().is_empty()) {
            match part.split("->").collect::<Vec<_>>()[..] {
                [left, right] => names(left).for_each(|own| names(right).for_each(|target| self.push(own, target))),
                [left] => names(left).for_each(|own| self.add_by_default(own, defaults)),
                _ => return Err(format!("'{part}' is not a mapping of configurations")),
            }
        }
        Ok(())
    }

    fn add_by_default(&mut self, own: &str, defaults: &Self) {
        let targets = defaults.targets(&[own]);
        if targets.is_empty() {
            self.push(own, own);
        }
        targets.iter().for_each(|target| self.push(own, target));
    }

    pub fn push(&mut self, own: &str, target: &str) {
        self.0.push((own.to_owned(), target.to_owned()));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Settles targets such as `[org=acme]api`, which count only for some dependencies.
    pub fn apply_conditions(&mut self, dependency: &ModuleVersionId) {
        self.0.retain_mut(|(_, target)| {
            let Some((condition, name)) = target.strip_prefix('[').and_then(|rest| rest.split_once(']')) else {
                return true;
            };
            let (attribute, expected) = condition.split_once('=').unwrap_or_default();
            let actual = match attribute.trim_end_matches('!').trim() {
                "org" | "organisation" | "organization" => &*dependency.module.group,
                "module" => &dependency.module.name,
                "revision" => &dependency.version,
                _ => "",
            };
            let holds = (actual == expected.trim()) != attribute.ends_with('!');
            *target = name.to_owned();
            holds
        });
    }

    /// What the first configuration of `hierarchy` asks for; the others are those that it extends.
    pub fn targets(&self, hierarchy: &[&str]) -> Vec<Text> {
        let asking = hierarchy.first().copied().unwrap_or_default();
        let mapped = |key: &str, declaring: &str| -> Vec<Text> {
            let targets = self.0.iter().filter(|(own, _)| own == key);
            targets.map(|(_, target)| target.replace('@', declaring).replace('#', asking).into()).collect()
        };
        let mut targets: Vec<_> = hierarchy.iter().flat_map(|name| mapped(name, name)).collect();
        if targets.is_empty() {
            targets = mapped("%", asking);
        }
        let is_left_out =
            self.0.iter().any(|(own, _)| own.strip_prefix('!').is_some_and(|name| hierarchy.contains(&name)));
        if !is_left_out {
            targets.extend(mapped("*", asking));
        }
        indexmap::IndexSet::<_>::from_iter(targets).into_iter().collect()
    }
}

pub(super) fn names(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|name| !name.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn targets(text: &str, hierarchy: &[&str]) -> String {
        let (mut defaults, mut mapping) = (Mapping::default(), Mapping::default());
        defaults.add("test->runtime", &Mapping::default()).unwrap();
        mapping.add(text, &defaults).unwrap();
        mapping.apply_conditions(&ModuleVersionId::new("acme", "kit", "1"));
        mapping.targets(hierarchy).join(" ")
    }

    #[test]
    fn mappings_follow_ivy() {
        assert_eq!(targets("a,b->c,d", &["b"]), "c d");
        assert_eq!(targets("a;test", &["test", "a"]), "runtime a");
        assert_eq!(targets("a->@,#(*)", &["b", "a"]), "a b(*)");
        assert_eq!(targets("a->x;%->y", &["b"]), "y");
        assert_eq!(targets("*,!a->x", &["b", "a"]), "");
        assert_eq!(targets("a->[org=acme]x,[org!=acme]y", &["a"]), "x");
    }
}
