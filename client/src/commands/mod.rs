//! The words that are commands when they stand first. After a task or a colon they name tasks, and after an option they
//! do if the build has such a task.

mod advise;
mod bsp;
mod cache;
mod components;
mod doctor;
mod graph;
mod init;
mod namesakes;
mod query;
mod why;
mod why_module;

use clap::CommandFactory;

pub use self::namesakes::is_in_build;
use crate::arguments::CommandLine;
use crate::error::Error;
use crate::render::Printer;

pub struct NamedCommand {
    pub word: &'static str,
    /// kiln's own options are already read. The command's word and its arguments are the line's task arguments.
    pub run: fn(CommandLine, &mut Printer) -> Result<u8, Error>,
    pub arguments: fn() -> clap::Command,
}

#[rustfmt::skip]
static COMMANDS: &[NamedCommand] = &[
    NamedCommand { word: "cache", run: cache::run, arguments: cache::Arguments::command },
    NamedCommand { word: "query", run: query::run, arguments: query::Arguments::command },
    NamedCommand { word: "bsp", run: bsp::run, arguments: bsp::Arguments::command },
    NamedCommand { word: "doctor", run: doctor::run, arguments: doctor::Arguments::command },
    NamedCommand { word: "why", run: why::run, arguments: why::Arguments::command },
    NamedCommand { word: "graph", run: graph::run, arguments: graph::Arguments::command },
    NamedCommand { word: "advise", run: advise::run, arguments: advise::Arguments::command },
    NamedCommand { word: "init", run: init::run, arguments: init::Arguments::command },
];

/// Sorted by word.
pub fn all() -> impl Iterator<Item = &'static NamedCommand> {
    let mut commands: Vec<_> = COMMANDS.iter().collect();
    commands.sort_unstable_by_key(|command| command.word);
    commands.into_iter()
}

pub fn find(line: &CommandLine) -> Option<&'static NamedCommand> {
    let first = line.build.task_arguments.first()?;
    COMMANDS.iter().find(|command| command.word == first)
}

/// The command that a line asks to be run, unless it means a task.
pub fn choose(line: &CommandLine, printer: &mut Printer) -> Option<&'static NamedCommand> {
    find(line).filter(|command| !(line.opens_with_option && namesakes::exists(command.word, line, printer)))
}

pub fn run(command: &NamedCommand, line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    if line.build.watch {
        let hint = format!("If the build has a task of that name, run kiln -t :{}", command.word);
        return Err(Error::usage(format!("--continuous is for tasks, and '{}' is a command.", command.word)).hint(hint));
    }
    if !line.opens_with_option {
        namesakes::look_for(command.word, &line, printer);
    }
    (command.run)(line, printer)
}

/// `--help` is one of kiln's own options, so it has to be handed back.
pub fn help(command: &NamedCommand, mut line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    line.build.task_arguments.push("--help".to_owned());
    (command.run)(line, printer)
}

/// The end of `kiln --help`.
pub fn overview() -> String {
    let words: Vec<_> = all().map(|command| command.word).collect();
    format!(
        "\nIn first place, these words are commands. Each has its own --help. A task of the same name runs as :NAME.\n  {}\n",
        words.join(", ")
    )
}

/// Reads a command's own arguments. `None` when they asked for its help, which is then printed.
fn parse<T: clap::Parser>(line: &CommandLine, printer: &mut Printer) -> Result<Option<T>, Error> {
    match T::try_parse_from(&line.build.task_arguments) {
        Ok(arguments) => Ok(Some(arguments)),
        Err(help) if !help.use_stderr() => {
            printer.out(&help.to_string());
            Ok(None)
        }
        Err(error) => {
            let text = error.to_string();
            let reason = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            Err(Error::usage(reason).hint(T::command().render_usage().to_string()))
        }
    }
}
