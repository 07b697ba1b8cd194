//! The kiln command: it reads the command line, reaches the daemon and draws what the daemon reports.
//!
//! A build with nothing to do takes a few milliseconds, most of them here. So the client has one thread, reads no
//! file, makes one call and writes its output once.

mod arguments;
mod build;
mod commands;
mod connection;
mod error;
mod fallback;
mod foreground;
mod invocation;
mod json;
mod launch;
mod model;
mod reach;
mod render;
mod shell;
mod signals;
mod status;
mod watch;

use std::process::ExitCode;

use kiln_shared::{Home, VERSION, exit_code};

use crate::arguments::{Command, CommandLine};
use crate::error::Error;
use crate::render::Printer;

pub fn main() -> ExitCode {
    let words: Vec<_> = std::env::args_os().skip(1).collect();
    let command_line = arguments::parse(words.iter().cloned());
    let mut printer = Printer::new(command_line.as_ref().ok().and_then(|line| line.console).unwrap_or_default());
    let served = shell::serve(&words, &mut printer);
    let code =
        served.unwrap_or_else(|| command_line.and_then(|line| run(line, &mut printer))).unwrap_or_else(|error| {
            printer.last_failure(&error.to_failure());
            error.exit_code()
        });
    let printed_everything = printer.close();
    ExitCode::from(if code == exit_code::SUCCESS && !printed_everything { exit_code::FAILURE } else { code })
}

fn run(line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    if line.show_version {
        printer.out(&format!("kiln {VERSION}\n"));
    }
    match line.command {
        Command::Help => match commands::find(&line) {
            Some(command) => return commands::help(command, line, printer),
            None => printer.out(&(arguments::help() + &commands::overview())),
        },
        Command::Version => {}
        Command::Status => printer.out(&block_on(status::report(&Home::from_environment()?))?),
        Command::Stop => printer.out(&block_on(status::stop(&Home::from_environment()?))?),
        Command::Build => {
            return match commands::choose(&line, printer) {
                Some(command) => commands::run(command, line, printer),
                None => block_on(build::run(&Home::from_environment()?, line, printer)),
            };
        }
    }
    Ok(exit_code::SUCCESS)
}

fn block_on<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.map_err(Error::io("start"))?.block_on(work)
}
