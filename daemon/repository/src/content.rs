//! Content filters: which modules a repository is asked for.

use fancy_regex::Regex;
use kiln_model::Failure;
use kiln_resolve::{ModuleId, Version, VersionSelector};

use crate::maven;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ContentFilter {
    /// When there are any, a module has to match one.
    pub includes: Vec<ContentRule>,
    pub excludes: Vec<ContentRule>,
    pub without_releases: bool,
    pub without_snapshots: bool,
}

/// An absent part matches anything.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ContentRule {
    pub syntax: RuleSyntax,
    pub group: String,
    pub module: Option<String>,
    pub version: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RuleSyntax {
    /// Names as they are; the version may be a range.
    Plain,
    Subgroups,
    Regex,
}

/// A [`ContentFilter`], compiled.
pub(crate) struct Content {
    includes: Vec<Rule>,
    excludes: Vec<Rule>,
    without_releases: bool,
    without_snapshots: bool,
}

struct Rule {
    group: Matcher,
    module: Option<Matcher>,
    version: Option<Matcher>,
}

pub(crate) enum Matcher {
    Exact(String),
    Subgroups(String),
    Regex(Box<Regex>),
    Versions(String, VersionSelector),
}

impl Content {
    pub fn new(filter: &ContentFilter) -> Result<Self, Failure> {
        let compile = |rules: &[ContentRule]| rules.iter().map(Rule::new).collect::<Result<_, _>>();
        Ok(Self {
            includes: compile(&filter.includes)?,
            excludes: compile(&filter.excludes)?,
            without_releases: filter.without_releases,
            without_snapshots: filter.without_snapshots,
        })
    }

    /// Without a version: whether any version of the module might pass.
    pub fn admits(&self, module: &ModuleId, version: Option<&str>) -> bool {
        let is_wrong_kind =
            |version| if maven::is_any_snapshot(version) { self.without_snapshots } else { self.without_releases };
        let included = self.includes.iter().any(|rule| rule.matches(module, version).unwrap_or(true));
        let excluded = self.excludes.iter().any(|rule| rule.matches(module, version).unwrap_or(false));
        (included || self.includes.is_empty()) && !excluded && !version.is_some_and(is_wrong_kind)
    }
}

impl Rule {
    fn new(rule: &ContentRule) -> Result<Self, Failure> {
        let name = |text: &String| match rule.syntax {
            RuleSyntax::Plain => Ok(Matcher::Exact(text.clone())),
            RuleSyntax::Subgroups => Ok(Matcher::Subgroups(text.clone())),
            RuleSyntax::Regex => Matcher::regex(text).map_err(Failure::new),
        };
        let version = |text: &String| match rule.syntax {
            RuleSyntax::Regex => name(text),
            _ => Ok(Matcher::Versions(text.clone(), VersionSelector::parse(&text.as_str().into()))),
        };
        Ok(Self {
            group: name(&rule.group)?,
            module: rule.module.as_ref().map(name).transpose()?,
            version: rule.version.as_ref().map(version).transpose()?,
        })
    }

    /// `None` when it depends on a version that was not given.
    fn matches(&self, module: &ModuleId, version: Option<&str>) -> Option<bool> {
        if !self.group.matches(&module.group) || self.module.as_ref().is_some_and(|name| !name.matches(&module.name)) {
            return Some(false);
        }
        self.version.as_ref().map_or(Some(true), |matcher| Some(matcher.matches(version?)))
    }
}

impl Matcher {
    /// Matches whole strings, as Java's `matches` does.
    pub fn regex(pattern: &str) -> Result<Self, String> {
        let regex = Regex::new(&format!("^(?:{pattern})$"));
        regex
            .map(|regex| Self::Regex(Box::new(regex)))
            .map_err(|error| format!("'{pattern}' is not a valid regular expression: {error}"))
    }

    pub fn matches(&self, text: &str) -> bool {
        match self {
            Self::Exact(name) => name == text,
            Self::Subgroups(group) => {
                text.strip_prefix(group.as_str()).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            }
            Self::Regex(regex) => regex.is_match(text).unwrap_or(false),
            Self::Versions(literal, selector) => literal == text || selector.accepts(&Version::new(text)),
        }
    }
}
