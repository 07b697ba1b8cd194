//! A failure as text: the message, its causes, the place in the source, the calls that led there, and hints.

use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use kiln_proto::{Failure, SourceLocation};

/// Endless recursion leaves a stack of which the start says everything.
const DEEPEST_CALL_SHOWN: usize = 12;

pub fn render(failure: &Failure, working_dir: &Path, has_colour: bool) -> String {
    let labelled = |label: &str, colour: AnsiColor, text: &str| {
        let style = if has_colour { colour.on_default().bold() } else { Style::new() };
        format!("{style}{label}:{style:#} {}\n", text.trim_end().replace('\n', "\n    "))
    };
    let mut text = labelled("error", AnsiColor::Red, &failure.message);
    for cause in &failure.causes {
        text += &labelled("  cause", AnsiColor::Red, cause);
    }
    if let Some(location) = &failure.location {
        text += &snippet(location, working_dir, has_colour);
    }
    for call in failure.call_stack.iter().take(DEEPEST_CALL_SHOWN) {
        let place = format!("{}:{}: {}", shortened(call, working_dir), call.line, call.source_line.trim());
        text += &labelled("  called from", AnsiColor::Blue, &place);
    }
    if failure.call_stack.len() > DEEPEST_CALL_SHOWN {
        text += &format!("  and {} more\n", failure.call_stack.len() - DEEPEST_CALL_SHOWN);
    }
    for hint in &failure.hints {
        text += &labelled("hint", AnsiColor::Cyan, hint);
    }
    text
}

pub fn snippet(location: &SourceLocation, working_dir: &Path, has_colour: bool) -> String {
    let path = shortened(location, working_dir);
    let line = location.source_line.lines().next().unwrap_or_default();
    if line.trim().is_empty() {
        return format!(" --> {path}:{}\n", location.line);
    }
    let snippet = Snippet::source(line)
        .path(path)
        .line_start(location.line as usize)
        .annotation(AnnotationKind::Primary.span(byte_range(line, location)));
    let renderer = if has_colour { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[Group::with_level(Level::ERROR).element(snippet)]) + "\n"
}

/// A span that runs past its first line is cut off there.
fn byte_range(line: &str, location: &SourceLocation) -> Range<usize> {
    let offset = |characters| line.char_indices().nth(characters).map_or(line.len(), |(offset, _)| offset);
    let start = location.column.saturating_sub(1) as usize;
    offset(start)..offset(start + location.length as usize)
}

fn shortened<'a>(location: &'a SourceLocation, working_dir: &Path) -> &'a str {
    Path::new(&location.file).strip_prefix(working_dir).ok().and_then(Path::to_str).unwrap_or(&location.file)
}
