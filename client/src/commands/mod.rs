//! The words that are commands when they stand first. Anywhere else, and after a colon, they name tasks.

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
];

pub fn find(line: &CommandLine) -> Option<&'static NamedCommand> {
    let first = line.build.task_arguments.first()?;
    COMMANDS.iter().find(|command| command.word == first)
}
