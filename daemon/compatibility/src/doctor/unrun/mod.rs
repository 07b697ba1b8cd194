//! What would fail in code that an evaluation does not run: task actions, branches not taken, functions never called.
//!
//! The scripts are read with the evaluated build at hand. Where the text shows what a receiver is, its members are
//! looked up in the binding tables. Wherever it does not, nothing is said: a false alarm is worse than a miss.

mod calls;
mod reader;
mod world;

use std::path::Path;

use kiln_dsl::Build;
use kiln_dsl::build::Examination;
use kiln_script::{Error, Result};

use self::reader::Reader;
use self::world::{Shape, World};
use super::report::Plugin;

/// More than this in one file, and they probably follow from each other.
const MOST_SYNTAX_ERRORS: usize = 20;

pub fn errors(build: &Build, examination: &Examination, plugins: &[Plugin]) -> Result<Vec<Error>> {
    let scripts = examination.scripts.take();
    let mut world = World::of(build, scripts.values().flatten(), plugins)?;
    let mut errors = Vec::new();
    for (path, target) in scripts {
        let shape = target.as_ref().map_or_else(|| world.target_of(&path), Shape::of);
        world.scripts.push((path, shape, target.is_some()));
    }
    let mut next = 0;
    // Reading one may add others, which it applies.
    while let Some((path, target, has_run)) = world.scripts.get(next).cloned() {
        next += 1;
        let Ok(bytes) = std::fs::read(&path) else { continue };
        if let Some(script) = parse_past_errors(&path, kiln_syntax::decode(&bytes), &mut errors) {
            errors.extend(Reader::read(script, target, has_run, &mut world));
        }
    }
    errors.extend(world.missing_names());
    Ok(errors)
}

/// Leaves out each line that does not parse. Errors after the first count only if the rest then parses.
fn parse_past_errors(path: &Path, mut text: String, errors: &mut Vec<Error>) -> Option<kiln_syntax::Script> {
    let first = errors.len();
    for _ in 0..MOST_SYNTAX_ERRORS {
        let error = match kiln_syntax::parse(path, text.as_str()) {
            Ok(script) => return std::sync::Arc::into_inner(script),
            Err(error) => error,
        };
        let (number, line) = (error.location.line() as usize, error.location.source_line());
        let is_whole = !line.trim().is_empty() && line.matches('{').count() == line.matches('}').count();
        errors.push(error.into());
        if !is_whole {
            break;
        }
        let lines = text.split_inclusive('\n').zip(1..);
        text = lines.map(|(line, at)| if at == number { "\n" } else { line }).collect();
    }
    errors.truncate(first + 1);
    None
}
