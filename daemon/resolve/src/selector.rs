//! What a version string asks for: one version, a range, a prefix or the latest of a status.

use std::cmp::Ordering;

use crate::{Text, Version};

#[derive(Clone, Debug)]
pub enum VersionSelector {
    Exact(Text),
    Range(VersionRange),
    /// `1.+` holds `1.`.
    Prefix(Text),
    /// `latest.release` holds `release`.
    Latest(Text),
}

#[derive(Clone, Debug)]
pub struct VersionRange {
    lower: Option<Bound>,
    upper: Option<Bound>,
}

#[derive(Clone, Debug)]
struct Bound {
    version: Version,
    inclusive: bool,
}

impl VersionSelector {
    pub fn parse(text: &Text) -> Self {
        if let Some(selector) = parse_brackets(text) {
            selector
        } else if let Some(prefix) = text.strip_suffix('+') {
            Self::Prefix(prefix.into())
        } else if let Some(status) = text.strip_prefix("latest.") {
            Self::Latest(status.into())
        } else {
            Self::Exact(text.clone())
        }
    }

    pub fn is_dynamic(&self) -> bool {
        !matches!(self, Self::Exact(_))
    }

    /// Whether a version that is already chosen will do, so that no list is needed.
    pub(crate) fn settles_for_a_match(&self) -> bool {
        matches!(self, Self::Exact(_) | Self::Range(_))
    }

    /// An empty selector accepts any version. `Latest` accepts any here too, since it judges by status.
    pub fn accepts(&self, version: &Version) -> bool {
        match self {
            Self::Exact(exact) => exact.is_empty() || **exact == *version.as_str(),
            Self::Range(range) => range.contains(version),
            Self::Prefix(prefix) => version.as_str().starts_with(&**prefix),
            Self::Latest(_) => true,
        }
    }
}

impl VersionRange {
    fn contains(&self, version: &Version) -> bool {
        let above = |bound: &Bound| match version.compare(&bound.version) {
            Ordering::Equal => bound.inclusive,
            ordering => ordering.is_gt(),
        };
        let below = |bound: &Bound| match version.compare(&bound.version) {
            ordering if bound.inclusive => ordering.is_le(),
            // `[1,2)` leaves out `2-rc1` too.
            ordering => ordering.is_lt() && !version.as_str().starts_with(bound.version.as_str()),
        };
        self.lower.as_ref().is_none_or(above) && self.upper.as_ref().is_none_or(below)
    }
}

fn parse_brackets(text: &str) -> Option<VersionSelector> {
    const BRACKETS: [char; 4] = ['[', ']', '(', ')'];
    let inner = text.strip_prefix(['[', ']', '('])?.strip_suffix([']', '[', ')'])?;
    let (lower_inclusive, upper_inclusive) = (text.starts_with('['), text.ends_with(']'));
    let is_word = |word: &str| !word.contains(|c: char| c == ',' || c.is_whitespace() || BRACKETS.contains(&c));
    let Some((lower, upper)) = inner.split_once(',') else {
        let single = inner.trim();
        let is_single = lower_inclusive && upper_inclusive && !single.is_empty() && is_word(single);
        return is_single.then(|| VersionSelector::Exact(single.into()));
    };
    let (lower, upper) = (lower.trim(), upper.trim());
    if !is_word(lower) || !is_word(upper) || (lower.is_empty() && upper.is_empty()) {
        return None;
    }
    if lower == upper && lower_inclusive && upper_inclusive {
        return Some(VersionSelector::Exact(lower.into()));
    }
    let bound = |text: &str, inclusive| (!text.is_empty()).then(|| Bound { version: Version::new(text), inclusive });
    Some(VersionSelector::Range(VersionRange {
        lower: bound(lower, lower_inclusive),
        upper: bound(upper, upper_inclusive),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn accepted(selector: &str) -> String {
        let selector = VersionSelector::parse(&selector.into());
        let versions = ["0.9", "1", "1.5", "2-rc1", "2", "10"];
        versions.into_iter().filter(|version| selector.accepts(&Version::new(*version))).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn selectors_accept_what_gradle_accepts() {
        assert_eq!(accepted("[1,2]"), "1 1.5 2-rc1 2");
        assert_eq!(accepted("[1, 2)"), "1 1.5");
        assert_eq!(accepted("]1,2["), "1.5");
        assert_eq!(accepted("(,1]"), "0.9 1");
        assert_eq!(accepted("[2,)"), "2 10");
        assert_eq!(accepted("1+"), "1 1.5 10");
        assert_eq!(accepted("[1]"), "1");
        assert_eq!(accepted("[1,2),[3,4)"), "");
    }
}
