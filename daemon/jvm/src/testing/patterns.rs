//! Tells from a class's name alone whether test name patterns could match in it. `NameFilter.java` has the last word.

pub(super) fn may_concern(patterns: &[String], class: &str) -> bool {
    patterns.iter().any(|pattern| may_match(pattern, class))
}

fn may_match(pattern: &str, class: &str) -> bool {
    let is_simple = pattern.starts_with(char::is_uppercase);
    let class = class.rsplit_once('.').filter(|_| is_simple).map_or(class, |(_, simple)| simple);
    let (literal, is_open) = pattern.split_once('*').map_or((pattern, false), |(start, _)| (start, true));
    // After the class's name may come a method, or a nested class, which is run through this one.
    let continues = |rest: &str| rest.is_empty() || rest.starts_with(['.', '$']);
    is_open && class.starts_with(literal) || literal.strip_prefix(class).is_some_and(continues)
}

#[cfg(test)]
mod tests {
    use super::may_match;

    #[test]
    fn a_pattern_rules_out_the_classes_that_it_cannot_reach() {
        for pattern in ["*", "*Other", "Box", "B*", "Box.fits", "Box$Lid.shuts", "a.*", "a.b.Box", "a.b.Box.f*"] {
            assert!(may_match(pattern, "a.b.Box"), "{pattern}");
        }
        for pattern in ["", "Bo", "Boxes", "Other*", "a.b", "b.Box", "a.c.*", "a.b.Boxes.fits"] {
            assert!(!may_match(pattern, "a.b.Box"), "{pattern}");
        }
    }
}
