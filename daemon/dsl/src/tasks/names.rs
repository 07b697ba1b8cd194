//! Abbreviated names on the command line: `cJ` for `compileJava`.

pub enum NameMatch {
    One(String),
    Several(Vec<String>),
    None,
}

/// The best kind of match that any name has decides: exact, exact but for case, a prefix, then word by word.
pub fn match_name(typed: &str, names: &[String]) -> NameMatch {
    let typed_words = words(typed);
    let tests: [&dyn Fn(&str) -> bool; 7] = [
        &|name| name == typed,
        &|name| name.eq_ignore_ascii_case(typed),
        &|name| abbreviates(&typed_words, &words(name), true),
        &|name| name.starts_with(typed),
        &|name| abbreviates(&typed_words, &words(name), false),
        &|name| name.to_lowercase().starts_with(&typed.to_lowercase()),
        &|name| abbreviates(&lowercase(&typed_words), &lowercase(&words(name)), false),
    ];
    for test in tests.iter().filter(|_| !typed.is_empty()) {
        let mut matches: Vec<String> = names.iter().filter(|name| test(name)).cloned().collect();
        matches.sort();
        matches.dedup();
        match matches.len() {
            0 => {}
            1 => return NameMatch::One(matches.remove(0)),
            _ => return NameMatch::Several(matches),
        }
    }
    NameMatch::None
}

fn abbreviates(typed: &[String], name: &[String], covers_every_word: bool) -> bool {
    let fits = if covers_every_word { typed.len() == name.len() } else { typed.len() <= name.len() };
    fits && typed.iter().zip(name).all(|(short, word)| word.starts_with(short))
}

fn lowercase(words: &[String]) -> Vec<String> {
    words.iter().map(|word| word.to_lowercase()).collect()
}

/// Splits before capitals and at dashes; a word after a dash is capitalized, so that both styles compare.
fn words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut follows_dash = false;
    for character in name.chars() {
        match words.last_mut() {
            _ if character == '-' => {}
            Some(word) if !follows_dash && !character.is_uppercase() => word.push(character),
            _ if follows_dash => words.push(character.to_uppercase().collect()),
            _ => words.push(character.to_string()),
        }
        follows_dash = character == '-';
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pick(typed: &str, names: &[&str]) -> Vec<String> {
        match match_name(typed, &names.iter().map(ToString::to_string).collect::<Vec<_>>()) {
            NameMatch::One(name) => vec![name],
            NameMatch::Several(names) => names,
            NameMatch::None => Vec::new(),
        }
    }

    #[test]
    fn closer_kinds_of_match_win() {
        assert_eq!(pick("test", &["test", "testClasses"]), ["test"]);
        assert_eq!(pick("tes", &["test", "testClasses"]), ["test"]);
        assert_eq!(pick("cJ", &["compileJava", "compileTestJava", "compileJavaExtra"]), ["compileJava"]);
        assert_eq!(pick("compilejava", &["compileJava"]), ["compileJava"]);
        assert_eq!(pick("mAL", &["my-awesome-library"]), ["my-awesome-library"]);
    }

    #[test]
    fn equal_matches_are_ambiguous() {
        assert_eq!(pick("pD", &["publishDocs", "publishDist"]), ["publishDist", "publishDocs"]);
        assert!(pick("deploy", &["build"]).is_empty());
    }
}
