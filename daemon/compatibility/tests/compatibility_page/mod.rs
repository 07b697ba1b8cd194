//! `docs/compatibility.md`, from the tables of plugins.

use std::collections::{BTreeMap, BTreeSet};

use kiln_compatibility::{Purpose, plugins_beside_the_build, registry};

const INTRODUCTION: &str = "\
# Compatibility

Every plugin that kiln knows. Any other stops the build, with [three ways out](other-plugins.md#unknown-plugins).
[`kiln doctor`](doctor.md) checks a build against this page.

This page is generated from kiln's tables. To rewrite it, run `KILN_WRITE_DOCS=1 cargo test -p kiln-compatibility`.
";

fn listed<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect::<Vec<_>>().join(", ")
}

fn implemented() -> String {
    let mut plugins = registry().external;
    plugins.sort_by_key(|plugin| plugin.ids);
    let rows =
        plugins.iter().map(|plugin| format!("| {} | {} |\n", listed(plugin.ids), plugin.known_versions.join(" to ")));
    "| Plugin | Versions that kiln knows |\n|---|---|\n".to_owned() + &rows.collect::<String>()
}

fn beside() -> String {
    let mut by_purpose: BTreeMap<Purpose, String> = BTreeMap::new();
    for entry in plugins_beside_the_build() {
        let purpose = entry.purpose.expect("kiln's own entries have a purpose");
        let caveat = entry.caveat.as_deref().unwrap_or_default();
        let row = format!("| {} | {} | {caveat} |\n", listed(entry.ids()), listed(&entry.checks));
        *by_purpose.entry(purpose).or_default() += &row;
    }
    let table = |(purpose, rows)| {
        format!("\n### {purpose:?}\n\n| Plugin | Left out of `check` | Note |\n|---|---|---|\n{rows}")
    };
    by_purpose.into_iter().map(table).collect()
}

fn page() -> String {
    let core: BTreeSet<&str> = registry().plugins.iter().map(|plugin| plugin.id).collect();
    format!(
        "{INTRODUCTION}\n## Core plugins\n\n[Plugins and task types](plugins.md) says where they differ from Gradle's.\n\n{}\n\n\
         ## Third-party plugins that kiln implements\n\n{}\n## Plugins beside the build\n\n\
         Scripts that configure them evaluate, and [their tasks do not run](other-plugins.md). The entries are \
         model-labelled.\n{}",
        listed(core),
        implemented(),
        beside()
    )
}

#[test]
fn the_page_is_up_to_date() {
    super::check_page("compatibility.md", &page());
}

#[test]
fn no_id_has_two_standings() {
    let registry = registry();
    let of_table = plugins_beside_the_build().iter().flat_map(|entry| entry.ids().map(String::as_str));
    let implemented = registry.external.iter().flat_map(|plugin| plugin.ids.iter().copied());
    let mut seen = BTreeSet::new();
    for id in registry.plugins.iter().map(|plugin| plugin.id).chain(implemented).chain(of_table) {
        assert!(seen.insert(id), "'{id}' is listed twice");
    }
}
