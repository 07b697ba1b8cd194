//! `kiln cache`: the size of the local build cache, and shrinking it.

use clap::{Parser, ValueEnum};
use indicatif::HumanBytes;
use kiln_proto::history_client::HistoryClient;
use kiln_proto::{CacheRemoval, TendCacheRequest, TendCacheResponse};
use kiln_shared::exit_code;

use crate::arguments::CommandLine;
use crate::error::Error;
use crate::invocation::invocation;
use crate::json;
use crate::reach::{addressed, ask};
use crate::render::Printer;

/// Looks after the local build cache.
#[derive(Parser)]
#[command(bin_name = "kiln cache")]
pub struct Arguments {
    #[arg(default_value = "info")]
    action: Action,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Action {
    /// Print its place, size and limits.
    Info = CacheRemoval::Unspecified as isize,
    /// Remove what is beyond its limits.
    Prune = CacheRemoval::Excess as isize,
    /// Remove everything.
    Clean = CacheRemoval::All as isize,
}

pub fn run(line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    let Some(arguments) = super::parse::<Arguments>(&line, printer)? else { return Ok(exit_code::SUCCESS) };
    let request = TendCacheRequest {
        invocation: Some(invocation(&line)?),
        removal: arguments.action as i32,
        init_scripts: line.build.init_scripts.clone(),
    };
    let cache = ask(&line, printer, async |channel, build_id| {
        HistoryClient::new(channel).tend_cache(addressed(request.clone(), build_id)).await
    })?;
    if let Some(failure) = &cache.failure {
        printer.failure(failure);
        return Ok(exit_code::FAILURE);
    }
    printer.out(&match arguments.json {
        true => json::text("kiln.v1.TendCacheResponse", &cache),
        false => describe(&cache, arguments.action),
    });
    Ok(exit_code::SUCCESS)
}

fn describe(cache: &TendCacheResponse, action: Action) -> String {
    let mut text = format!(
        "directory: {}\nentries: {}\nsize: {} of at most {}\ndays that an unused entry is kept: {}\n",
        cache.directory,
        cache.entries,
        HumanBytes(cache.bytes),
        HumanBytes(cache.largest_bytes),
        cache.longest_unused_days,
    );
    if action != Action::Info {
        text += &format!("removed: {} ({})\n", cache.removed_entries, HumanBytes(cache.removed_bytes));
    }
    text
}
