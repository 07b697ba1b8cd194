//! `kiln doctor`. The daemon writes the report.

use kiln_proto::{LogLevel, ReportFormat};
use kiln_shared::{Home, exit_code};

use crate::arguments::CommandLine;
use crate::error::Error;
use crate::render::Printer;

/// Says whether kiln can run this build: its plugins, the JDKs that it needs, and all that kiln does not support.
#[derive(clap::Parser)]
#[command(name = "kiln doctor", bin_name = "kiln doctor")]
pub struct Arguments {
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Download what the scripts need, and start a JVM for the Java classes that they call
    #[arg(long)]
    thorough: bool,
}

pub fn run(mut line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    let Some(Arguments { json, thorough }) = super::parse(&line, printer)? else { return Ok(exit_code::SUCCESS) };
    line.build.thorough_diagnosis = thorough;
    line.build.task_arguments.clear();
    line.build.set_diagnosis(if json { ReportFormat::Json } else { ReportFormat::Text });
    line.build.set_log_level(LogLevel::Quiet);
    crate::block_on(crate::build::run(&Home::from_environment()?, line, printer))
}
