//! Crates depend on each other only in the direction that `docs/architecture.md` gives.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

tests![crates_depend_as_the_table_says];

/// What each crate uses, by the last part of its directory.
type Table<'a> = BTreeMap<&'a str, Vec<&'a str>>;

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn short_name(dir: &str) -> &str {
    dir.rsplit('/').next().unwrap()
}

fn crates_in(cell: &str) -> Vec<&str> {
    cell.split('`').skip(1).step_by(2).map(short_name).collect()
}

fn table_of(page: &str) -> Table<'_> {
    let lines = page.lines().skip_while(|line| !line.starts_with("| Crate |")).skip(2);
    let rows: Vec<Vec<&str>> =
        lines.take_while(|line| line.starts_with('|')).map(|it| it.split('|').collect()).collect();
    let mut table = Table::new();
    for (index, row) in rows.iter().enumerate() {
        let below = rows[index + 1..].iter().filter(|_| row[3].contains("all below"));
        let uses: Vec<_> = crates_in(row[3]).into_iter().chain(below.flat_map(|row| crates_in(row[1]))).collect();
        table.extend(crates_in(row[1]).into_iter().map(|name| (name, uses.clone())));
    }
    table
}

fn reachable<'a>(table: &Table<'a>, start: &str) -> BTreeSet<&'a str> {
    let (mut found, mut pending) = (BTreeSet::new(), table[start].clone());
    while let Some(name) = pending.pop() {
        if found.insert(name) {
            pending.extend(table.get(name).unwrap_or_else(|| panic!("the table has no row for {name}")));
        }
    }
    found
}

fn crates_depend_as_the_table_says() {
    let page = read("docs/architecture.md");
    let table = table_of(&page);
    let root: toml::Table = read("Cargo.toml").parse().unwrap();
    let members: Vec<&str> =
        root["workspace"]["members"].as_array().unwrap().iter().flat_map(|it| it.as_str()).collect();
    let names: BTreeSet<&str> = members.iter().copied().map(short_name).collect();
    assert_eq!(BTreeSet::from_iter(table.keys().copied()), names, "the table's rows, and the workspace's members");
    for dir in members {
        let (name, allowed) = (short_name(dir), reachable(&table, short_name(dir)));
        assert!(!allowed.contains(name), "the table has a cycle through {name}");
        let manifest: toml::Table = read(&format!("{dir}/Cargo.toml")).parse().unwrap();
        let dependencies = manifest.get("dependencies").and_then(toml::Value::as_table).into_iter().flatten();
        for used in dependencies.filter_map(|(package, _)| package.strip_prefix("kiln-")) {
            assert!(allowed.contains(used), "{dir} depends on {used}, and docs/architecture.md does not allow that");
        }
    }
}
