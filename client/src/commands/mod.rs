//! The words that are commands when they stand first. Anywhere else, and after a colon, they name tasks.

mod doctor;
mod namesakes;
mod query;

use crate::arguments::CommandLine;
use crate::error::Error;
use crate::render::Printer;

pub struct NamedCommand {
    pub word: &'static str,
    /// kiln's own options are already read. The command's word and its arguments are the line's task arguments.
    pub run: fn(CommandLine, &mut Printer) -> Result<u8, Error>,
}

#[rustfmt::skip]
static COMMANDS: &[NamedCommand] = &[
    NamedCommand { word: "query", run: query::run },
    NamedCommand { word: "doctor", run: doctor::run },
];

pub fn find(line: &CommandLine) -> Option<&'static NamedCommand> {
    let first = line.build.task_arguments.first()?;
    COMMANDS.iter().find(|command| command.word == first)
}

pub fn run(command: &NamedCommand, line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    namesakes::look_for(command.word, &line, printer);
    (command.run)(line, printer)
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
