//! `kiln bsp` and `kiln bsp install`.

use std::path::Path;

use clap::{Parser, Subcommand};
use kiln_proto::daemon_client::DaemonClient;
use kiln_proto::{QueryRequest, StatusRequest};
use kiln_shared::{Home, exit_code};
use tonic::Status;
use tonic::transport::Channel;

use crate::arguments::CommandLine;
use crate::error::Error;
use crate::invocation::{start_build, text_of};
use crate::launch::Launcher;
use crate::reach::reach;
use crate::render::Printer;
use crate::{block_on, model};

/// Speaks the Build Server Protocol on standard input and output.
#[derive(Parser)]
#[command(bin_name = "kiln bsp")]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(Subcommand)]
enum Action {
    /// Writes .bsp/kiln.json, by which editors find the server. It keeps -P, -D, -I and --offline for them.
    Install,
}

pub fn run(line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    match super::parse::<Arguments>(&line, printer)? {
        None => Ok(exit_code::SUCCESS),
        Some(Arguments { action: Some(Action::Install) }) => install(&line, printer),
        Some(Arguments { action: None }) => {
            let template = start_build(line)?;
            let connect: kiln_bsp::Connect =
                Box::new(|| Box::pin(async { connect().await.map_err(|error| error.to_failure().message) }));
            block_on(async { Ok(kiln_bsp::serve(connect, template).await) })
        }
    }
}

/// An editor stays open for days, so kilnd is looked for anew each time: it may have been upgraded.
async fn connect() -> Result<Channel, Error> {
    let attempt = async |channel: Channel, build_id: &str| {
        let status = DaemonClient::new(channel.clone()).status(StatusRequest {}).await?.into_inner();
        if status.build_id == build_id { Ok(channel) } else { Err(Status::failed_precondition("it is another kilnd")) }
    };
    reach(&Home::from_environment()?, &mut Launcher::find()?, |line| eprintln!("{line}"), attempt).await
}

fn install(line: &CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    let build = model::query(line, QueryRequest { omit_projects: true, ..QueryRequest::default() }, printer)?;
    if let Some(failure) = build.failure.filter(|_| build.root_dir.is_empty()) {
        printer.failure(&failure);
        return Ok(exit_code::FAILURE);
    }
    let dir = Path::new(&build.root_dir).join(".bsp");
    let (file, details) = (dir.join("kiln.json"), kiln_bsp::connection_details(&command(line)?));
    let written = std::fs::create_dir_all(&dir).and_then(|()| std::fs::write(&file, format!("{details:#}\n")));
    written.map_err(Error::io(&format!("write {}", file.display())))?;
    printer.out(&format!("Wrote {}\n", file.display()));
    Ok(exit_code::SUCCESS)
}

/// An editor's `PATH` is often not the shell's, so the program is named in full.
fn command(line: &CommandLine) -> Result<Vec<String>, Error> {
    let own = std::env::current_exe().map_err(Error::io("find kiln's own executable"))?;
    let invocation = &line.invocation;
    let mut options: Vec<String> = [("-P", &invocation.project_properties), ("-D", &invocation.system_properties)]
        .into_iter()
        .flat_map(|(option, properties)| properties.iter().map(move |(name, value)| format!("{option}{name}={value}")))
        .collect();
    options.sort();
    options.extend(line.build.init_scripts.iter().map(|script| format!("--init-script={script}")));
    options.extend(invocation.offline.then(|| "--offline".to_owned()));
    Ok([vec![text_of(&own)?, "bsp".to_owned()], options].concat())
}
