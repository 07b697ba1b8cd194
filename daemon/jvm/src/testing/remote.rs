//! Tests on other machines, each class in one shard.
//!
//! A shard's JVM is the one that would run here, with its messages written to a file. They are played back when it has
//! ended, so reports, listeners and totals cannot tell the difference. A shard in which anything failed runs again here,
//! and that run counts: the test may have missed something that only this machine has.

use std::fs::File;
use std::io::Write;
use std::path::{Component, Path, PathBuf};

use kiln_model::{Cancellation, Environment, Failure, Output, Stream, TestAction, TestFramework};

use super::fork::{Launcher, Signal, has_suite_files, next_number, number_option};
use super::session::Session;
use super::spare::Agent;
use crate::files::create_directory;
use crate::locale::locale;
use crate::wire::{Decoder, Incoming};
use crate::{Errand, Executor, Returned};

/// Returns the classes that are left for this machine.
pub(super) fn run(
    executor: &dyn Executor,
    launcher: &Launcher<'_>,
    classes: &[String],
    session: &mut Session<'_>,
    cancellation: &Cancellation,
) -> Result<Vec<String>, Failure> {
    if let Some(reason) = reason_to_stay(launcher.action) {
        executor.keep_local(reason);
        return Ok(classes.to_vec());
    }
    let shards = shards(classes, launcher.action.fork_every as usize, executor.width());
    let numbers: Vec<_> = shards.iter().map(|_| next_number()).collect();
    let errands: Vec<_> = shards.iter().zip(&numbers).map(|(shard, number)| errand(launcher, shard, *number)).collect();
    let mut passed = rustc_hash::FxHashSet::<&String>::default();
    executor.run(&errands, cancellation, &mut |position, returned| {
        if !has_passed(&returned) {
            return Ok(());
        }
        passed.extend(&shards[position]);
        play_back(returned, numbers[position], session)
    })?;
    let left: Vec<_> = classes.iter().filter(|class| !passed.contains(class)).cloned().collect();
    if !left.is_empty() {
        executor.keep_local(&format!("{} of its {} classes were in shards that failed", left.len(), classes.len()));
    }
    Ok(left)
}

fn reason_to_stay(action: &TestAction) -> Option<&'static str> {
    if !action.scope.is_full() || !action.filter.command_line.is_empty() {
        Some("the command line chooses among its tests")
    } else if action.launch.jvm_arguments.iter().any(|option| option.contains("jdwp")) {
        Some("a debugger is to connect to it")
    } else if has_suite_files(action) {
        Some("suite files name their own classes")
    } else if matches!(&action.framework, TestFramework::TestNg(options) if options.default_listeners_dir.is_some()) {
        Some("TestNG writes its own reports")
    } else {
        None
    }
}

fn shards(classes: &[String], fork_every: usize, width: usize) -> Vec<Vec<&String>> {
    let for_fresh_jvms = if fork_every == 0 { 1 } else { classes.len().div_ceil(fork_every) };
    let count = width.max(for_fresh_jvms).min(classes.len());
    (0..count).map(|shard| classes.iter().skip(shard).step_by(count).collect()).collect()
}

/// Of the environment it gets what the build sets, the language and the time zone. The rest may hold secrets.
fn errand<'a>(launcher: &Launcher<'a>, classes: &[&String], number: u32) -> Errand<'a> {
    let Launcher { action, environment, command, .. } = launcher;
    let zone: Environment =
        environment.get_key_value("TZ").map(|(name, zone)| (name.clone(), zone.clone())).into_iter().collect();
    let mut arguments = vec![number_option(number)];
    if let Some((language, country)) =
        locale(environment, "LC_MESSAGES").split(['.', '@']).next().and_then(|it| it.split_once('_'))
    {
        arguments.extend([format!("-Duser.language={language}"), format!("-Duser.country={country}")]);
    }
    arguments.extend(command.arguments.iter().cloned());
    let coverage = command.arguments.iter().filter_map(|option| Agent::parse(option));
    let coverage = coverage.map(|agent| resolve(&action.working_dir, agent.destination));
    Errand {
        jdk: &action.launch.jdk,
        tool: "java",
        arguments,
        listed_arguments: Vec::new(),
        environment: action.environment.apply(&zone),
        working_dir: Some(&action.working_dir),
        request: Some(launcher.request(classes)),
        outputs: coverage.map(|path| Output { path, is_directory: false }).collect(),
        is_repeatable: false,
    }
}

fn resolve(directory: &Path, relative: &str) -> PathBuf {
    Path::new(relative).components().fold(directory.to_owned(), |path, step| match step {
        Component::ParentDir => path.parent().unwrap_or(&path).to_owned(),
        step => path.join(step),
    })
}

fn messages(returned: &Returned) -> Vec<Incoming> {
    Decoder::default().feed(&returned.reply)
}

fn has_passed(returned: &Returned) -> bool {
    let mut is_done = false;
    for mut message in messages(returned) {
        match message.text().as_str() {
            "done" => is_done = true,
            "fault" => return false,
            "finish" => {
                let _id_and_time = (message.number(), message.number());
                if !message.is_exhausted() {
                    return false;
                }
            }
            _ => {}
        }
    }
    is_done && returned.exit_code == 0
}

fn play_back(returned: Returned, number: u32, session: &mut Session<'_>) -> Result<(), Failure> {
    // JaCoCo's files can be joined end to end.
    for (path, coverage) in &returned.files {
        path.parent().map(create_directory).transpose()?;
        let appended = File::options().create(true).append(true).open(path).and_then(|mut it| it.write_all(coverage));
        appended.map_err(|error| Failure::io("write", path, error))?;
    }
    let sent = messages(&returned).into_iter().map(Signal::Message);
    let printed = [Signal::Printed(Stream::Out, returned.stdout), Signal::Printed(Stream::Err, returned.stderr)];
    let mut signals = [Signal::Started].into_iter().chain(sent).chain(printed).chain([Signal::Ended(Ok(0))]);
    signals.try_for_each(|signal| session.receive(number, signal))
}
