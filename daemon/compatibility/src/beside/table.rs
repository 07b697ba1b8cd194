//! The entries that describe plugins: kiln's own table, and the users' files.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use kiln_dsl::errors::{invalid_data, raise};
use kiln_dsl::{Build, build};
use kiln_model::{Failure, SourceLocation};
use kiln_script::{Gc, Result};
use serde::Deserialize;

pub const FILE_IN_BUILD: &str = "gradle/kiln-plugins.toml";

/// The simple name of every class of a plugin starts with this.
pub const STAND_IN: &str = "StandIn";
const FILE_IN_USER_HOME: &str = "kiln-plugins.toml";
const FILE_PROPERTY: &str = "kiln.pluginsFile";

/// `docs/other-plugins.md` explains the keys.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Entry {
    /// The entry's key.
    #[serde(skip)]
    pub id: String,
    pub aliases: Vec<String>,
    pub purpose: Option<Purpose>,
    pub caveat: Option<String>,
    pub modules: Vec<String>,
    pub types: Vec<String>,
    pub applies: Vec<String>,
    pub extensions: Vec<String>,
    pub reaches_subprojects: bool,
    pub test_extensions: Vec<String>,
    pub values: BTreeMap<String, String>,
    pub tasks: Vec<String>,
    pub checks: Vec<String>,
    pub before: BTreeMap<String, Vec<String>>,
    pub replaces: Vec<String>,
    pub task_properties: BTreeMap<String, Vec<String>>,
    pub source_sets: Vec<String>,
    pub configurations: Vec<String>,
    pub extends: BTreeMap<String, Vec<String>>,
    pub dependencies: BTreeMap<String, Vec<String>>,
    pub with: BTreeMap<String, Arc<Entry>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Purpose {
    Formatting,
    Analysis,
    Reports,
    Documentation,
    Publishing,
    Benchmarks,
    Deployment,
    Development,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    plugins: BTreeMap<String, Entry>,
}

impl Entry {
    pub fn ids(&self) -> impl Iterator<Item = &String> {
        [&self.id].into_iter().chain(&self.aliases)
    }

    /// Whether one of its `types` is this class, or a class or package around it.
    pub fn has_type(&self, class: &str) -> bool {
        let is_class = class.rsplit('.').next().is_some_and(|name| name.starts_with(char::is_uppercase));
        let covers =
            |known: &String| class.strip_prefix(known).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
        is_class && self.types.iter().any(covers)
    }

    /// The one class that stands for all its types.
    pub fn class_name(&self) -> String {
        format!("{}.{STAND_IN}", self.types.first().unwrap_or(&self.id))
    }
}

fn parse(text: &str) -> Result<Vec<Arc<Entry>>, toml::de::Error> {
    let entries = toml::from_str::<File>(text)?.plugins.into_iter();
    let complete = |(id, entry): (String, Entry)| {
        Arc::new(Entry { id, aliases: entry.aliases.iter().flat_map(|alias| alternatives(alias)).collect(), ..entry })
    };
    Ok(entries.map(complete).collect())
}

/// In the order of their ids.
pub fn built_in() -> &'static [Arc<Entry>] {
    static ENTRIES: LazyLock<Vec<Arc<Entry>>> =
        LazyLock::new(|| parse(include_str!("../../plugins.toml")).expect("a test reads the table"));
    &ENTRIES
}

/// What the users' files say.
struct OwnEntries(Vec<Arc<Entry>>);

/// The first entry that passes the test. The users' come before kiln's.
pub fn find(is_wanted: impl Fn(&Entry) -> bool) -> Result<Option<Arc<Entry>>> {
    let build = build().root_build();
    let own = build.slots.get_or_make(|| Ok(Gc::new(OwnEntries(read_own_entries(&build)?))))?;
    Ok(own.0.iter().chain(built_in()).find(|entry| is_wanted(entry)).cloned())
}

fn read_own_entries(build: &Build) -> Result<Vec<Arc<Entry>>> {
    let mut entries = Vec::new();
    if let Some(path) = build.setting(FILE_PROPERTY).map(|path| build.root_dir().join(path)) {
        let missing = || invalid_data(format!("{FILE_PROPERTY} names {}, which does not exist.", path.display()));
        entries.extend(read(build, &path)?.ok_or_else(missing)?);
    }
    for path in [build.root_dir().join(FILE_IN_BUILD), build.gradle_user_home().join(FILE_IN_USER_HOME)] {
        entries.extend(read(build, &path)?.into_iter().flatten());
    }
    Ok(entries)
}

fn read(build: &Build, path: &Path) -> Result<Option<Vec<Arc<Entry>>>> {
    let Some(text) = build.read_definition_text(path)? else { return Ok(None) };
    parse(&text).map(Some).map_err(|error| {
        let span = error.span().unwrap_or_default();
        let line_start = text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
        let location = SourceLocation {
            file: path.to_owned(),
            line: text[..span.start].matches('\n').count() as u32 + 1,
            column: text[line_start..span.start].chars().count() as u32 + 1,
            length: text[span].lines().next().unwrap_or_default().chars().count().max(1) as u32,
            source_line: text[line_start..].lines().next().unwrap_or_default().to_owned(),
        };
        let failure = Failure::new(format!("The table of plugins is not valid: {}", error.message().trim()));
        let hint =
            "An entry starts with a line like [plugins.\"com.example.lint\"]; docs/other-plugins.md lists its keys.";
        raise(Failure { location: Some(Box::new(location)), ..failure.hint(hint) })
    })
}

/// `a{B,C}` is `aB` and `aC`. Braces without a comma stay.
pub fn alternatives(pattern: &str) -> Vec<String> {
    let group = |(open, _): (usize, &str)| {
        let close = open + pattern[open..].find('}')?;
        pattern[open..close].contains(',').then_some((open, close))
    };
    let Some((open, close)) = pattern.match_indices('{').find_map(group) else { return vec![pattern.to_owned()] };
    let with = |choice| alternatives(&format!("{}{choice}{}", &pattern[..open], &pattern[close + 1..]));
    pattern[open + 1..close].split(',').flat_map(with).collect()
}
