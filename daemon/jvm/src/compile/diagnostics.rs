//! Reads what javac printed back into data.
//!
//! A `DiagnosticListener` would give the data directly, but javac then prints nothing, and its public interface cannot
//! word a message as the compiler does. The layout is fixed: a heading `FILE:LINE: KIND: TEXT`, the source line, a
//! caret, and the rest of the text indented.

use kiln_model::{Diagnostic, Severity, SourceLocation};

/// In each language that javac speaks.
const KINDS: [(&str, Severity); 11] = [
    ("error:", Severity::Error),
    ("Fehler:", Severity::Error),
    ("エラー:", Severity::Error),
    ("错误:", Severity::Error),
    ("warning:", Severity::Warning),
    ("Warnung:", Severity::Warning),
    ("警告:", Severity::Warning),
    ("Note:", Severity::Note),
    ("Hinweis:", Severity::Note),
    ("ノート:", Severity::Note),
    ("注:", Severity::Note),
];

pub(super) fn read(text: &str) -> Vec<Diagnostic> {
    let lines: Vec<&str> = text.lines().collect();
    let (mut rest, mut diagnostics) = (&lines[..], Vec::new());
    while let [first, later @ ..] = rest {
        rest = later;
        let Some(mut diagnostic) = heading(first) else { continue };
        if let (Some(location), [source_line, caret, later @ ..]) = (&mut diagnostic.location, rest)
            && caret.trim_start_matches([' ', '\t']) == "^"
        {
            point_at(location, source_line, caret.len() - 1);
            rest = later;
        }
        while let [detail, later @ ..] = rest
            && let Some(detail) = detail.strip_prefix("  ")
        {
            diagnostic.message.extend(["\n", detail]);
            rest = later;
        }
        diagnostics.push(diagnostic);
    }
    diagnostics
}

/// javac names only the characters that an editor's choice of encoding left in a file.
pub(super) fn encoding_hint(text: &str) -> Option<String> {
    if text.contains(r"'\u0000'") {
        Some("A source file seems to be in UTF-16. Save it as UTF-8, or set options.encoding on the task.".to_owned())
    } else {
        let hint = "A source file has a byte-order mark, which javac rejects. Save it as UTF-8 without one.";
        text.contains(r"'\ufeff'").then(|| hint.to_owned())
    }
}

fn heading(line: &str) -> Option<Diagnostic> {
    let kind_at = |start: usize| {
        KINDS.iter().find_map(|(label, severity)| Some((start, *severity, line[start..].strip_prefix(label)?.trim())))
    };
    let after_place = line.match_indices(": ").map(|(start, _)| start + 2).filter(|_| line.starts_with('/'));
    let (start, severity, text) = std::iter::once(0).chain(after_place).find_map(kind_at)?;
    let location = line[..start].strip_suffix(": ").map(|place| {
        let numbered = place.rsplit_once(':').and_then(|(file, number)| Some((file, number.parse().ok()?)));
        let (file, line) = numbered.unwrap_or((place, 0));
        SourceLocation { file: file.into(), line, column: 0, length: 0, source_line: String::new() }
    });
    let categorized = text.strip_prefix('[').and_then(|text| text.split_once("] ")).filter(|it| !it.0.contains(' '));
    let message = categorized.map_or(text, |(_, message)| message).to_owned();
    Some(Diagnostic { severity, message, location, category: categorized.map(|(category, _)| category.to_owned()) })
}

/// javac counts in UTF-16, and marks only a place. The word that starts there is what an editor should underline.
fn point_at(location: &mut SourceLocation, source_line: &str, units_before: usize) {
    let mut units = 0;
    let is_before = |character: &char| {
        units += character.len_utf16();
        units <= units_before
    };
    let before = source_line.chars().take_while(is_before).count();
    let is_in_word = |character: &char| character.is_alphanumeric() || matches!(character, '_' | '$');
    let mut marked = source_line.chars().skip(before);
    let starts_word = marked.next().is_some_and(|first| first == '.' || first == '@' || is_in_word(&first));
    location.column = before as u32 + 1;
    location.length = 1 + if starts_word { marked.take_while(is_in_word).count() as u32 } else { 0 };
    source_line.clone_into(&mut location.source_line);
}
