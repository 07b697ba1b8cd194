//! Gradle's order of versions.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::fmt;

use crate::Text;

/// A version, split for comparison. It has no `Ord`, as different spellings may tie.
#[derive(Clone, Debug)]
pub struct Version {
    text: Text,
    parts: Vec<Part>,
    /// How many parts come before the qualifier.
    base_parts: usize,
}

#[derive(Clone, Copy, Debug)]
struct Part {
    start: usize,
    end: usize,
    number: Option<i64>,
}

impl Version {
    pub fn new(text: impl Into<Text>) -> Self {
        let text = text.into();
        let part = |start: usize, end: usize| Part { start, end, number: text[start..end].parse().ok() };
        let mut parts = Vec::with_capacity(4);
        let mut base_parts = None;
        let mut start = 0;
        let mut in_digits = false;
        for (index, byte) in text.bytes().enumerate() {
            let is_separator = matches!(byte, b'.' | b'-' | b'_' | b'+');
            if is_separator || (index > start && byte.is_ascii_digit() != in_digits) {
                parts.push(part(start, index));
                start = index + usize::from(is_separator);
                if byte != b'.' && index > 0 {
                    base_parts.get_or_insert(parts.len());
                }
            }
            in_digits = byte.is_ascii_digit();
        }
        if start < text.len() {
            parts.push(part(start, text.len()));
        }
        Self { base_parts: base_parts.unwrap_or(parts.len()), parts, text }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn text(&self) -> &Text {
        &self.text
    }

    /// Whether anything follows the leading dotted parts, as in `1.0-rc1` or `1.0a`.
    pub fn is_qualified(&self) -> bool {
        self.base_parts < self.parts.len()
    }

    /// The text before the qualifier.
    pub fn base(&self) -> &str {
        if self.is_qualified() { &self.text[..self.parts[self.base_parts - 1].end] } else { &self.text }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        self.compare_parts(&self.parts, other, &other.parts)
    }

    /// Compares without the qualifiers.
    pub fn compare_base(&self, other: &Self) -> Ordering {
        self.compare_parts(&self.parts[..self.base_parts], other, &other.parts[..other.base_parts])
    }

    fn compare_parts(&self, ours: &[Part], other: &Self, theirs: &[Part]) -> Ordering {
        for (left, right) in ours.iter().zip(theirs) {
            let (left_text, right_text) = (&self.text[left.start..left.end], &other.text[right.start..right.end]);
            match (left.number, right.number) {
                _ if left_text == right_text => {}
                (Some(left), Some(right)) if left == right => {}
                (None, None) => return compare_words(left_text, right_text),
                (left, right) => return left.cmp(&right),
            }
        }
        let extra = |part: &Part| if part.number.is_some() { Ordering::Greater } else { Ordering::Less };
        match (ours.get(theirs.len()), theirs.get(ours.len())) {
            (Some(part), _) => extra(part),
            (_, Some(part)) => extra(part).reverse(),
            _ => Ordering::Equal,
        }
    }
}

/// A stable sort that bears Gradle's order of versions, in which `1-RC1` and `1-RC2` both tie with `1-rc`. The standard
/// library's may panic on that.
pub fn highest_first<T>(items: impl IntoIterator<Item = T>, compare: impl Fn(&T, &T) -> Ordering) -> Vec<T> {
    // Listings mostly ascend, and then each item goes to the front.
    let mut sorted = VecDeque::new();
    for item in items {
        sorted.insert(sorted.partition_point(|placed| compare(placed, &item).is_ge()), item);
    }
    sorted.into()
}

fn compare_words(left: &str, right: &str) -> Ordering {
    match (special_rank(left), special_rank(right)) {
        (0, 0) => left.cmp(right),
        (left, right) => left.cmp(&right),
    }
}

fn special_rank(word: &str) -> i8 {
    const SPECIAL: [(&str, i8); 7] =
        [("dev", -1), ("rc", 1), ("snapshot", 2), ("final", 3), ("ga", 4), ("release", 5), ("sp", 6)];
    SPECIAL.iter().find(|(special, _)| word.eq_ignore_ascii_case(special)).map_or(0, |(_, rank)| *rank)
}

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_ascend() {
        let ascending = "1.0-dev 1.0-Beta 1.0-alpha 1.0-rc1 1.0-SNAPSHOT 1.0.Final 1.0-ga 1.0-sp 1.0 1.0.0 1.9 1.10";
        let versions: Vec<_> = ascending.split(' ').map(Version::new).collect();
        for pair in versions.windows(2) {
            assert_eq!(pair[0].compare(&pair[1]), Ordering::Less, "{} < {}", pair[0], pair[1]);
            assert_eq!(pair[1].compare(&pair[0]), Ordering::Greater);
        }
    }

    #[test]
    fn spellings_tie() {
        for (left, right) in [("1.0-RC2", "1.0-rc1"), ("1.a.1", "1-a+1"), ("1a1", "1.a.1"), ("1.01", "1.1")] {
            assert_eq!(Version::new(left).compare(&Version::new(right)), Ordering::Equal, "{left} = {right}");
        }
    }

    #[test]
    fn the_base_ends_at_the_first_boundary_that_is_not_a_dot() {
        assert_eq!(Version::new("1.0.1").compare_base(&Version::new("1.0-5")), Ordering::Greater);
        assert_eq!(Version::new("1.0").compare_base(&Version::new("1.0a")), Ordering::Equal);
        assert!(!Version::new("1.2.Final").is_qualified());
        assert!(Version::new("2.1-jre").is_qualified());
    }
}
