//! The text of lock files.

use std::collections::BTreeMap;

use kiln_resolve::ModuleVersionId;

const HEADER: &str = "\
# This is a Gradle generated file for dependency locking.
# Manual edits can break the build and are not advised.
# This file is expected to be part of source control.
";

/// The locked modules of each configuration, in the order of the file.
pub(super) type Locks = BTreeMap<String, Vec<ModuleVersionId>>;

/// A line that makes no sense, by its number.
#[derive(Debug, PartialEq)]
pub(super) struct BadLine {
    pub number: usize,
    pub expected: &'static str,
}

pub(super) fn parse(text: &str) -> Result<Locks, BadLine> {
    let mut locks = Locks::new();
    for (number, line) in content_lines(text) {
        let bad = || BadLine { number, expected: "group:name:version=configurations" };
        let (left, configurations) = line.split_once('=').ok_or_else(bad)?;
        let module = if left == "empty" { None } else { Some(module(left).ok_or_else(bad)?) };
        for name in configurations.split(',').map(str::trim).filter(|name| !name.is_empty()) {
            locks.entry(name.to_owned()).or_default().extend(module.clone());
        }
    }
    Ok(locks)
}

/// The old format, with one file for each configuration.
pub(super) fn parse_single(text: &str) -> Result<Vec<ModuleVersionId>, BadLine> {
    content_lines(text)
        .map(|(number, line)| module(line).ok_or(BadLine { number, expected: "group:name:version" }))
        .collect()
}

pub(super) fn render(locks: &Locks) -> String {
    let mut by_module = BTreeMap::<String, Vec<&str>>::new();
    for (configuration, modules) in locks {
        modules.iter().for_each(|module| by_module.entry(module.to_string()).or_default().push(configuration));
    }
    let empty = locks.iter().filter(|(_, modules)| modules.is_empty()).map(|(name, _)| name.as_str()).collect();
    let lines = by_module.into_iter().chain([("empty".to_owned(), empty)]);
    lines.fold(HEADER.to_owned(), |text, (module, configurations)| {
        text + &format!("{module}={}\n", configurations.join(","))
    })
}

fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

fn module(notation: &str) -> Option<ModuleVersionId> {
    let (group, rest) = notation.trim().split_once(':')?;
    let (name, version) = rest.split_once(':')?;
    (!name.is_empty() && !version.is_empty()).then(|| ModuleVersionId::new(group, name, version))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn modules_are_sorted_as_text() {
        let locks = parse("a:kit:1=two,one\r\n\r\na:kit-core:1=one\r\nempty=none").unwrap();
        assert_eq!(render(&locks), format!("{HEADER}a:kit-core:1=one\na:kit:1=one,two\nempty=none\n"));
    }

    #[test]
    fn a_merge_conflict_is_reported_by_its_line() {
        assert_eq!(parse("# header\na:kit:1=one\n<<<<<<< HEAD\n").unwrap_err().number, 3);
        assert_eq!(parse("=======").unwrap_err().number, 1);
    }
}
