//! The input's lines are versions. They can be sorted, and each can serve as a selector.

use std::cmp::Ordering;

use kiln_resolve::{Version, VersionSelector, highest_first};

type Order = fn(&Version, &Version) -> Ordering;

pub fn check(input: &[u8]) {
    let versions: Vec<_> = String::from_utf8_lossy(input).split('\n').map(Version::new).collect();
    let sorted = highest_first(&versions, |left, right| left.compare(right));
    assert_eq!(sorted.len(), versions.len());
    let ties =
        |one: &Version| versions.iter().any(|other| one.as_str() != other.as_str() && one.compare(other).is_eq());
    assert!(versions.iter().any(ties) || sorted.is_sorted_by(|left, right| left.compare(right).is_ge()), "{sorted:?}");

    let versions = &versions[..versions.len().min(4)];
    for version in versions {
        assert!(version.as_str().starts_with(version.base()));
        let selector = VersionSelector::parse(version.text());
        let accepted = versions.iter().filter(|candidate| selector.accepts(candidate)).count();
        assert!(accepted > 0 || selector.is_dynamic() || version.as_str().starts_with('['), "{version} rejects itself");
    }
    for order in [Version::compare as Order, Version::compare_base] {
        for (first, second) in versions.iter().flat_map(|first| versions.iter().map(move |second| (first, second))) {
            assert_eq!(order(first, second), order(second, first).reverse(), "{first} and {second}");
            // Gradle's ties are not transitive.
            for third in versions.iter().filter(|third| order(first, second).is_lt() && order(second, third).is_lt()) {
                assert!(order(first, third).is_le(), "{first} < {second} < {third}");
            }
        }
    }
}
