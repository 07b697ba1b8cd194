//! Keeps `docs/api.md` equal to the binding tables. With `KILN_WRITE_DOCS=1` it rewrites the page.

mod compatibility_page;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use kiln_dsl::objects::{BEAN, NAMED_BEAN};
use kiln_script::{Class, Member};

const INTRODUCTION: &str = "\
# Supported Gradle API

The plugins, classes and members that scripts can use. [Build logic](build-logic-api.md) says where they differ from
Gradle's. Anything else stops the build with an error.

This page is generated from the binding tables. To rewrite it, run `KILN_WRITE_DOCS=1 cargo test -p kiln-compatibility`.

| Notation | Meaning |
|---|---|
| `name` | A property, with its getter. One that holds a `Property` can be assigned. |
| `name=` | A property that also has a setter. |
| `name()` | A method, in one or more forms. |
| `.name` | A static member or an enum's constant. |
| A: B | A also has the members of B. |
";

type Classes = BTreeMap<&'static str, &'static Class>;

/// The nearest ancestors that have an entry of their own.
fn listed_parents(class: &Class, listed: &Classes) -> Vec<&'static Class> {
    let nearest = |parent: &&'static Class| {
        if listed.contains_key(parent.name()) { vec![*parent] } else { listed_parents(parent, listed) }
    };
    class.parents().iter().flat_map(nearest).collect()
}

/// A declared property has both getters. A lone `getX`, which may take arguments, is shown as a method.
fn notations(members: &[(&str, &Member)], prefix: &str) -> BTreeSet<String> {
    let methods: BTreeSet<String> =
        members.iter().filter(|(_, member)| member.is_method()).map(|(name, _)| name.to_lowercase()).collect();
    let is_property =
        |name: &str| ["get", "is"].iter().all(|verb| methods.contains(&format!("{verb}{}", name.to_lowercase())));
    let is_accessor =
        |name: &str| ["get", "is", "set"].iter().filter_map(|verb| name.strip_prefix(verb)).any(is_property);
    let mut notations = BTreeSet::new();
    for (name, member) in members {
        if member.is_readable() && is_property(name) {
            notations.insert(format!("{prefix}{name}{}", if member.is_writable() { "=" } else { "" }));
        }
        if member.is_method() && !is_accessor(name) {
            notations.insert(format!("{prefix}{name}()"));
        }
    }
    notations
}

/// What every enum or exception has is left out.
fn all_notations(class: &Class) -> BTreeSet<String> {
    const OF_ENUMS: [&str; 6] = [".valueOf()", ".values()", "compareTo()", "name", "name()", "ordinal()"];
    if class.member("printStackTrace").is_some() {
        return BTreeSet::new();
    }
    let mut all = notations(&class.members(), "");
    all.extend(notations(&class.static_members(), "."));
    all.retain(|notation| class.enum_names().is_empty() || !OF_ENUMS.contains(&notation.as_str()));
    all.extend(class.enum_names().iter().map(|name| format!(".{name}")));
    all
}

fn entry(class: &Class, short_name: &str, listed: &Classes) -> String {
    let parents = listed_parents(class, listed);
    let inherited: BTreeSet<String> = parents.iter().flat_map(|parent| all_notations(parent)).collect();
    let own: Vec<String> = all_notations(class).difference(&inherited).cloned().collect();
    let parents: BTreeSet<&str> = parents.iter().map(|parent| parent.simple_name()).collect();
    let mut line = format!("- **{short_name}**");
    if !parents.is_empty() {
        line += &format!(": {}", Vec::from_iter(parents).join(", "));
    }
    if !own.is_empty() {
        line += &format!(" `{}`", own.join(" "));
    }
    line + "\n"
}

fn page() -> String {
    let registry = kiln_compatibility::registry();
    let plugins: BTreeSet<String> = registry.plugins.iter().map(|plugin| format!("`{}`", plugin.id)).collect();
    let classes = registry.all_classes().into_iter().chain([&*BEAN, &*NAMED_BEAN]);
    let listed: Classes = classes.map(|class| (class.name(), class)).collect();
    let mut packages: BTreeMap<&str, String> = BTreeMap::new();
    for (name, class) in &listed {
        let (package, short_name) = name.split_at(name.find(char::is_uppercase).unwrap_or_default());
        *packages.entry(package.trim_end_matches('.')).or_default() += &entry(class, short_name, &listed);
    }
    let start = format!("{INTRODUCTION}\n## Plugins\n\n{}\n", Vec::from_iter(plugins).join(", "));
    packages.iter().fold(start, |page, (package, entries)| format!("{page}\n## {package}\n\n{entries}"))
}

/// Writes the page first, if that is asked for.
fn check_page(name: &str, expected: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(name);
    if std::env::var_os("KILN_WRITE_DOCS").is_some() {
        std::fs::write(&path, expected).expect("the page can be written");
    }
    let actual = std::fs::read_to_string(&path).unwrap_or_default();
    assert!(actual == expected, "docs/{name} is out of date; run `KILN_WRITE_DOCS=1 cargo test -p kiln-compatibility`");
}

#[test]
fn the_api_reference_is_up_to_date() {
    check_page("api.md", &page());
}
