//! The command line, read as Gradle reads it.
//!
//! No argument-parsing crate fits its rules: kiln's own options count wherever they stand, every other word after the
//! first task belongs to the tasks and must arrive as typed, and a long name also works after a single dash.

mod options;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::ffi::OsString;

use kiln_proto::{Invocation, LogLevel, StartBuild};

use self::options::Effect;
pub use self::options::{OPTIONS, OptionSpec, help};
use crate::error::Error;
use crate::render::ConsoleMode;

/// When several are asked for, the last of these wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Command {
    #[default]
    Build,
    Status,
    Stop,
    Version,
    Help,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct CommandLine {
    pub command: Command,
    pub opens_with_option: bool,
    pub show_version: bool,
    pub console: Option<ConsoleMode>,
    pub no_daemon: bool,
    pub gradle_user_home: Option<String>,
    /// Without the working directory, and with only those variables that options stand for.
    pub invocation: Invocation,
    /// Without the invocation.
    pub build: StartBuild,
}

pub fn parse(arguments: impl IntoIterator<Item = OsString>) -> Result<CommandLine, Error> {
    let not_text = |word: OsString| Error::usage(format!("The argument '{}' is not valid UTF-8.", word.display()));
    let words = arguments.into_iter().map(|word| word.into_string().map_err(not_text)).collect::<Result<_, _>>()?;
    let mut parser = Parser { words, line: CommandLine::default() };
    parser.line.opens_with_option = parser.words.front().is_some_and(|word| is_option(word));
    while let Some(word) = parser.words.pop_front() {
        parser.read(word)?;
    }
    let mut line = parser.line;
    options::apply_system_properties(&mut line)?;
    if line.build.log_level() == LogLevel::Unspecified {
        line.build.set_log_level(LogLevel::Lifecycle);
    }
    Ok(line)
}

struct Parser {
    words: VecDeque<String>,
    line: CommandLine,
}

impl Parser {
    fn read(&mut self, word: String) -> Result<(), Error> {
        if word == "--" {
            self.line.build.task_arguments.extend(self.words.drain(..));
            return Ok(());
        }
        if is_option(&word) {
            if let Some(found) = recognize(&word) {
                return found.into_iter().try_for_each(|(option, value)| self.apply(option, value));
            }
            if self.line.build.task_arguments.is_empty() {
                return Err(unknown_option(&word));
            }
        }
        self.line.build.task_arguments.push(word);
        Ok(())
    }

    fn apply(&mut self, option: &OptionSpec, attached: Option<&str>) -> Result<(), Error> {
        let name = option.long;
        match option.effect {
            Effect::Refused(way_out) => Err(Error::usage(format!("kiln does not support --{name}.")).hint(way_out)),
            Effect::Flag(_) if attached.is_some() => Err(Error::usage(format!("The option --{name} takes no value."))),
            Effect::Flag(apply) => {
                apply(&mut self.line);
                Ok(())
            }
            Effect::Value(placeholder, apply) => {
                let value = attached.map(str::to_owned).or_else(|| self.words.pop_front().filter(|it| !is_option(it)));
                let Some(value) = value.filter(|value| !value.is_empty()) else {
                    return Err(Error::usage(format!("The option --{name} needs a value: --{name} {placeholder}.")));
                };
                apply(&mut self.line, &value)
                    .map_err(|reason| Error::usage(format!("Invalid value '{value}' for --{name}: {reason}.")))
            }
        }
    }
}

fn is_option(word: &str) -> bool {
    word.len() > 1 && word.starts_with('-')
}

/// The options that a word stands for, each with the value attached to it. `None` if the word is not kiln's.
fn recognize(word: &str) -> Option<Vec<(&'static OptionSpec, Option<&str>)>> {
    let by_name = |name: &str| OPTIONS.iter().find(|option| option.is_named(name));
    let by_letter = |letter: char| OPTIONS.iter().find(|option| option.short.contains(letter));
    if let Some(long) = word.strip_prefix("--") {
        let (name, value) = long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)));
        return Some(vec![(by_name(name)?, value)]);
    }
    if let Some(option) = by_name(&word[1..]) {
        return Some(vec![(option, None)]);
    }
    let mut letters = word[1..].chars();
    let first = by_letter(letters.next()?)?;
    let rest = letters.as_str();
    if rest.starts_with('=') || matches!(first.effect, Effect::Value(..) | Effect::Refused(_)) && !rest.is_empty() {
        return Some(vec![(first, Some(rest.strip_prefix('=').unwrap_or(rest)))]);
    }
    word[1..].chars().map(|letter| Some((by_letter(letter)?, None))).collect()
}

fn unknown_option(word: &str) -> Error {
    let typed = word.split('=').next().unwrap_or(word);
    let name = typed.trim_start_matches('-');
    let closest = OPTIONS.iter().map(|option| (strsim::damerau_levenshtein(name, option.long), option.long)).min();
    let error = Error::usage(format!("Unknown command-line option '{typed}'."));
    match closest {
        Some((distance, long)) if distance <= name.len() / 3 => error.hint(format!("Did you mean --{long}?")),
        _ => error.hint("A task's own options follow its name. Run kiln --help for kiln's."),
    }
}
