//! Ant-style patterns, with Gradle's rules.

use kiln_model::Patterns;

/// Left out of every tree, with all that they hold.
const EXCLUDED_DIRECTORIES: [&str; 6] = [".git", ".svn", ".hg", ".bzr", "CVS", "SCCS"];

const EXCLUDED_NAMES: [&str; 11] = [
    ".DS_Store",
    ".bzrignore",
    ".cvsignore",
    ".gitattributes",
    ".gitignore",
    ".gitmodules",
    ".hgignore",
    ".hgsub",
    ".hgsubstate",
    ".hgtags",
    "vssver.scc",
];

/// Chooses the entries that pass every one of some filters, and Ant's default excludes.
#[derive(Clone, Debug)]
pub struct Matcher {
    filters: Vec<Filter>,
}

impl Matcher {
    pub fn new(filters: &[Patterns]) -> Self {
        Self { filters: filters.iter().filter(|patterns| !patterns.is_empty()).map(Filter::new).collect() }
    }

    pub fn of(patterns: &Patterns) -> Self {
        Self::new(std::slice::from_ref(patterns))
    }

    /// A directory is included when something below it could be. Only the entry itself is judged: it is for a walk to
    /// stay out of the directories that do not match.
    pub fn matches(&self, relative: &str, is_directory: bool) -> bool {
        !is_excluded_by_default(relative) && self.filters.iter().all(|filter| filter.matches(relative, is_directory))
    }
}

fn is_excluded_by_default(relative: &str) -> bool {
    let name = relative.rsplit('/').next().unwrap_or(relative);
    let is_wrapped_in = |mark: char| name.len() > 1 && name.starts_with(mark) && name.ends_with(mark);
    name.ends_with('~')
        || name.starts_with(".#")
        || name.starts_with("._")
        || is_wrapped_in('#')
        || is_wrapped_in('%')
        || EXCLUDED_NAMES.contains(&name)
        || relative.split('/').any(|segment| EXCLUDED_DIRECTORIES.contains(&segment))
}

#[derive(Clone, Debug)]
struct Filter {
    includes: Vec<Vec<String>>,
    excludes: Vec<Vec<String>>,
    ignore_case: bool,
}

impl Filter {
    fn new(patterns: &Patterns) -> Self {
        let ignore_case = patterns.ignore_case;
        let parse_all = |texts: &[String]| texts.iter().map(|text| parse(text, ignore_case)).collect();
        Self { includes: parse_all(&patterns.includes), excludes: parse_all(&patterns.excludes), ignore_case }
    }

    fn matches(&self, relative: &str, is_directory: bool) -> bool {
        let folded = self.ignore_case.then(|| relative.to_lowercase());
        let path: Vec<&str> =
            folded.as_deref().unwrap_or(relative).split('/').filter(|name| !name.is_empty()).collect();
        (self.includes.is_empty() || self.includes.iter().any(|steps| path_matches(steps, &path, is_directory)))
            && !self.excludes.iter().any(|steps| path_matches(steps, &path, false))
    }
}

fn parse(pattern: &str, ignore_case: bool) -> Vec<String> {
    const SEPARATORS: [char; 2] = ['/', '\\'];
    let fold = |step: &str| if ignore_case { step.to_lowercase() } else { step.to_owned() };
    let mut steps: Vec<String> = pattern.split(SEPARATORS).filter(|step| !step.is_empty()).map(fold).collect();
    if pattern.ends_with(SEPARATORS) {
        steps.push("**".to_owned());
    }
    steps.dedup_by(|later, earlier| later == "**" && earlier == "**");
    steps
}

fn path_matches(steps: &[String], path: &[&str], may_continue: bool) -> bool {
    match (steps.split_first(), path.split_first()) {
        (None, rest) => rest.is_none(),
        (Some((step, later)), _) if step == "**" => {
            may_continue || (0..=path.len()).rev().any(|skipped| path_matches(later, &path[skipped..], false))
        }
        (Some(_), None) => may_continue,
        (Some((step, later)), Some((name, below))) => {
            name_matches(step, name) && path_matches(later, below, may_continue)
        }
    }
}

/// Matches `*` and `?`. Going back to the latest star is enough, which keeps the time quadratic at worst.
fn name_matches(pattern: &str, name: &str) -> bool {
    let (mut pattern, mut name) = (pattern.chars(), name.chars());
    let mut latest_star = None;
    loop {
        let wanted = pattern.next();
        if wanted == Some('*') {
            latest_star = Some((pattern.clone(), name.clone()));
            continue;
        }
        match (wanted, name.next()) {
            (None, None) => return true,
            (Some(wanted), Some(found)) if wanted == '?' || wanted == found => {}
            _ => {
                let Some((after_star, unswallowed)) = &mut latest_star else { return false };
                if unswallowed.next().is_none() {
                    return false;
                }
                (pattern, name) = (after_star.clone(), unswallowed.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn patterns(includes: &[&str], excludes: &[&str]) -> Patterns {
        let owned = |texts: &[&str]| texts.iter().map(|text| text.to_string()).collect();
        Patterns { includes: owned(includes), excludes: owned(excludes), ignore_case: false }
    }

    #[test]
    fn files_match_by_ant_rules() {
        for (pattern, path, expected) in [
            ("*.java", "A.java", true),
            ("*.java", "a/A.java", false),
            ("**/*.java", "A.java", true),
            ("**/*.java", "a/b/A.java", true),
            ("**/*.java", "A.javax", false),
            ("a/", "a/b/c", true),
            ("a", "a/b", false),
            ("/a/b", "a/b", true),
            ("a\\b", "a/b", true),
            ("a/**/b", "a/b", true),
            ("a/**/**/b", "a/x/y/b", true),
            ("a**b", "axb", true),
            ("a**b", "a/b", false),
            ("?.txt", "é.txt", true),
            ("?.txt", ".txt", false),
            ("*a*b", "aXbab", true),
            ("[a]", "a", false),
            ("", "a", false),
        ] {
            assert_eq!(Matcher::new(&[patterns(&[pattern], &[])]).matches(path, false), expected, "{pattern} {path}");
        }
    }

    #[test]
    fn a_directory_is_included_when_its_contents_could_be() {
        let matcher = Matcher::new(&[patterns(&["a/b/*.txt", "c/**/d"], &["c/skip/**", "**/*.tmp"])]);
        for (path, expected) in [("a", true), ("a/b", true), ("a/c", false), ("c/x", true), ("c/skip", false)] {
            assert_eq!(matcher.matches(path, true), expected, "{path}");
        }
    }

    #[test]
    fn every_filter_has_to_agree() {
        let loose = Patterns { ignore_case: true, ..patterns(&["*.TXT"], &[]) };
        let matcher = Matcher::new(&[loose, patterns(&["a*"], &[])]);
        assert!(matcher.matches("a.Txt", false));
        assert!(!matcher.matches("A.txt", false));
    }

    #[test]
    fn version_control_and_editor_files_are_left_out() {
        let matcher = Matcher::new(&[]);
        for path in [".git", "a/.git/config", "a/.gitignore", "A.java~", "#A#", ".#A", "a/.DS_Store"] {
            assert!(!matcher.matches(path, false), "{path}");
        }
        for path in [".gitkeep", "#", ".github/a", "a~/b"] {
            assert!(matcher.matches(path, false), "{path}");
        }
    }
}
