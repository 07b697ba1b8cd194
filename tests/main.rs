//! Tests of the real binaries: one for each conformance case, and those that the modules below list.

/// Lists a module's test functions. One that is left out is reported as dead code.
macro_rules! tests {
    ($($test:ident),* $(,)?) => {
        pub const TESTS: &[$crate::Test] = &[$((concat!(module_path!(), "::", stringify!($test)), $test)),*];
    };
}

mod architecture;
mod bridge;
mod build_logic;
mod caching;
mod client;
mod compatibility;
mod compiler;
mod conformance;
mod editors;
mod example;
mod external;
mod freshness;
mod guards;
mod history;
mod plugins;
mod processors;
mod questions;
mod refusals;
mod repositories;
mod support;
mod test_loop;
mod third_party;
mod trust;

use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};

/// A function with its full path.
type Test = (&'static str, fn());

const MODULES: &[&[Test]] = &[
    architecture::TESTS,
    bridge::TESTS,
    build_logic::TESTS,
    caching::TESTS,
    client::command_line::TESTS,
    client::interruption::TESTS,
    client::lifecycle::TESTS,
    client::output::TESTS,
    client::programs::TESTS,
    client::protocol::TESTS,
    client::shell::TESTS,
    client::watch::TESTS,
    compatibility::beside::TESTS,
    compatibility::doctor::TESTS,
    compatibility::scripts::TESTS,
    compatibility::toolchains::TESTS,
    compatibility::unknown::TESTS,
    compiler::TESTS,
    editors::bsp::TESTS,
    editors::grpc::TESTS,
    editors::query::TESTS,
    example::TESTS,
    freshness::TESTS,
    guards::limits::TESTS,
    guards::network::TESTS,
    guards::paths::TESTS,
    guards::saving::TESTS,
    guards::text::TESTS,
    guards::xml::TESTS,
    history::TESTS,
    processors::TESTS,
    questions::advice::TESTS,
    questions::events::TESTS,
    questions::graphs::TESTS,
    questions::new_builds::TESTS,
    questions::reports::TESTS,
    plugins::checkers::TESTS,
    plugins::languages::TESTS,
    plugins::uploads::TESTS,
    refusals::TESTS,
    repositories::TESTS,
    test_loop::TESTS,
    third_party::error_prone::TESTS,
    third_party::kotlin::TESTS,
    third_party::lombok::TESTS,
    third_party::spring_boot::TESTS,
    trust::faults::TESTS,
    trust::kills::TESTS,
    trust::load::TESTS,
    trust::warm::TESTS,
];

fn main() -> ExitCode {
    // The harness reports each failure's message at the end, so only its place is added here.
    std::panic::set_hook(Box::new(|panic| panic.location().into_iter().for_each(|place| eprintln!("at {place}"))));
    let external = trials(external::MODULES).map(|trial| trial.with_ignored_flag(true));
    let all = trials(MODULES).chain(conformance::trials()).chain(external);
    libtest_mimic::run(&Arguments::from_args(), all.collect()).exit_code()
}

fn trials(modules: &'static [&'static [Test]]) -> impl Iterator<Item = Trial> {
    modules.iter().copied().flatten().map(|&(path, test)| {
        Trial::test(path.split_once("::").map_or(path, |(_, name)| name), move || {
            test();
            Ok(())
        })
    })
}
