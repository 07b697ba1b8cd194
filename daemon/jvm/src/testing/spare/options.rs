//! The JVM options under which it makes no difference when a JVM starts. Any that is not known here rules out a spare.

use std::path::PathBuf;

use kiln_model::Environment;

use super::coverage::Agent;
use crate::errand::OPTION_VARIABLES;

/// These lists hold the starts of options.
const HARMLESS: &[&str] = &[
    "-D",
    "-Xmx",
    "-Xms",
    "-Xmn",
    "-Xss",
    "-Xshare:off",
    "-Xshare:auto",
    "-Xint",
    "-Xverify:",
    "-noverify",
    "-server",
    "-ea",
    "-da",
    "-esa",
    "-dsa",
    "-enableassertions",
    "-disableassertions",
    "--enable-preview",
    "--enable-native-access=",
    "--illegal-access=",
    "--sun-misc-unsafe-memory-access=",
];
/// Each has a value, after `=` or as the next argument.
const WITH_VALUE: &[&str] = &["--add-opens", "--add-exports", "--add-reads", "--add-modules"];
const HARMLESS_FLAGS: &[&str] = &[
    "ActiveProcessorCount",
    "AllowRedefinitionToAddDeleteMethods",
    "EnableDynamicAgentLoading",
    "ExitOnOutOfMemoryError",
    "HeapDumpOnOutOfMemoryError",
    "HeapDumpPath",
    "IgnoreUnrecognizedVMOptions",
    "MaxDirectMemorySize",
    "MaxMetaspaceSize",
    "MaxPermSize",
    "MaxRAMPercentage",
    "MetaspaceSize",
    "OmitStackTraceInFastThrow",
    "ReservedCodeCacheSize",
    "ShowCodeDetailsInExceptionMessages",
    "TieredCompilation",
    "TieredStopAtLevel",
    "UnlockDiagnosticVMOptions",
    "UnlockExperimentalVMOptions",
    "UseG1GC",
    "UseParallelGC",
    "UsePerfData",
    "UseSerialGC",
    "UseStringDeduplication",
    "UseZGC",
];
/// With these the JVM itself runs code, opens ports or reads files.
const ACTIVE_PROPERTIES: &[&str] = &[
    "-Djava.system.class.loader",
    "-Djava.security.manager",
    "-Djava.security.properties",
    "-Djava.security.policy",
    "-Djava.class.path",
    "-Djava.ext.dirs",
    "-Djava.endorsed.dirs",
    "-Djava.nio.file.spi.",
    "-Djava.protocol.handler.pkgs",
    "-Dcom.sun.management",
    "-Djdk.module.",
    "-Djacoco-agent.",
];
/// With these a run of the framework would come to the user's classes or files.
const FRAMEWORK_PROPERTIES: &[&str] = &["-Djunit.", "-Djava.util.logging.", "-Djava.locale.providers"];
/// They only keep the JVM's `Instrumentation` for later.
const PASSIVE_AGENTS: &[&str] = &["mockito-core-", "byte-buddy-agent-"];

pub(super) struct Needs {
    pub agents: Vec<PathBuf>,
    pub allows_rehearsal: bool,
}

pub(super) fn examine(arguments: &[String], environment: &Environment) -> Option<Needs> {
    let variables = OPTION_VARIABLES.iter().filter_map(|name| environment.get(*name));
    let of_environment = variables.map(|text| shlex::split(text)).collect::<Option<Vec<_>>>()?.concat();
    let (mut needs, mut has_jacoco) = (Needs { agents: Vec::new(), allows_rehearsal: true }, false);
    let mut options = arguments.iter().chain(&of_environment);
    while let Some(option) = options.next() {
        let is_any = |starts: &[&str]| starts.iter().any(|start| option.starts_with(start));
        if WITH_VALUE.contains(&option.as_str()) {
            options.next();
        } else if let Some(agent) = Agent::parse(option).filter(|_| !has_jacoco && !of_environment.contains(option)) {
            has_jacoco = true;
            needs.agents.push(agent.jar.into());
        } else if let Some(jar) = option.strip_prefix("-javaagent:") {
            let name = jar.rsplit('/').next()?;
            let is_passive = name.ends_with(".jar") && PASSIVE_AGENTS.iter().any(|start| name.starts_with(start));
            needs.agents.push(is_passive.then_some(jar)?.into());
        } else if let Some(flag) = option.strip_prefix("-XX:") {
            HARMLESS_FLAGS.contains(&flag.trim_start_matches(['+', '-']).split('=').next()?).then_some(())?;
        } else if is_any(ACTIVE_PROPERTIES) || !is_any(HARMLESS) && !is_any(WITH_VALUE) {
            return None;
        }
        needs.allows_rehearsal &= !is_any(FRAMEWORK_PROPERTIES);
    }
    Some(needs)
}
