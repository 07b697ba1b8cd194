//! Every option of Gradle's command line, and what kiln does with it.

use std::collections::HashMap;
use std::num::NonZeroU32;

use kiln_proto::LogLevel;

use self::Effect::{Flag, Refused, Value};
use super::{Command, CommandLine};
use crate::error::Error;
use crate::render::ConsoleMode;

/// The error completes "Invalid value 'x' for --option: ...".
type Applied = Result<(), String>;

#[derive(Clone, Copy)]
pub enum Effect {
    Flag(fn(&mut CommandLine)),
    /// With the value's placeholder.
    Value(&'static str, fn(&mut CommandLine, &str) -> Applied),
    /// It would change the result and kiln cannot honour it. With a way out.
    Refused(&'static str),
}

pub struct OptionSpec {
    pub long: &'static str,
    /// Each character is a spelling.
    pub short: &'static str,
    /// Empty for an option that `--help` leaves out.
    pub help: &'static str,
    pub effect: Effect,
    /// Gradle would refuse it, so a fallback leaves it out.
    pub is_own: bool,
}

impl OptionSpec {
    pub fn is_named(&self, name: &str) -> bool {
        self.long == name || name.chars().count() == 1 && self.short.contains(name)
    }

    /// `None` unless it takes a value.
    pub fn placeholder(&self) -> Option<&'static str> {
        if let Value(placeholder, _) = self.effect { Some(placeholder) } else { None }
    }

    /// The values that it takes, if they can be listed.
    pub fn choices(&self) -> Vec<&'static str> {
        match self.long {
            "console" => CONSOLE_MODES.iter().map(|(name, _)| *name).collect(),
            _ => self.placeholder().filter(|it| it.contains('|')).into_iter().flat_map(|it| it.split('|')).collect(),
        }
    }
}

const fn option(long: &'static str, short: &'static str, help: &'static str, effect: Effect) -> OptionSpec {
    OptionSpec { long, short, help, effect, is_own: false }
}

/// An option that Gradle does not have.
const fn own(long: &'static str, help: &'static str, effect: Effect) -> OptionSpec {
    OptionSpec { long, short: "", help, effect, is_own: true }
}

/// An option that tunes a part of Gradle which kiln does not have.
const fn ignored(long: &'static str, short: &'static str) -> OptionSpec {
    option(long, short, "", Flag(|_| ()))
}

const fn refused(long: &'static str, short: &'static str, way_out: &'static str) -> OptionSpec {
    option(long, short, "", Refused(way_out))
}

const CONSOLE_MODES: [(&str, ConsoleMode); 6] = {
    use ConsoleMode::{Auto, Colored, Json, Plain, Rich, Verbose};
    [("auto", Auto), ("plain", Plain), ("colored", Colored), ("rich", Rich), ("verbose", Verbose), ("json", Json)]
};

const USE_GRADLE: &str = "Leave it out, or run this command with Gradle.";

#[rustfmt::skip]
pub static OPTIONS: &[OptionSpec] = &[
    option("exclude-task", "x", "Leave out a task, and what only it needs", Value("TASK", exclude_task)),
    option("project-prop", "P", "Set a project property", Value("NAME=VALUE", project_property)),
    option("system-prop", "D", "Set a system property", Value("NAME=VALUE", system_property)),
    option("init-script", "I", "Run a script before the settings", Value("FILE", init_script)),
    option("include-build", "", "Include another build, as includeBuild does", Value("DIR", include_build)),
    option("project-dir", "p", "Act as if started in this directory", Value("DIR", project_dir)),
    option("gradle-user-home", "g", "Use this in place of ~/.gradle", Value("DIR", gradle_user_home)),
    option("dry-run", "m", "List the tasks without running them", Flag(|line| line.build.dry_run = true)),
    option("continue", "", "After a failure, run what does not depend on it",
        Flag(|line| line.build.continue_after_failure = true)),
    option("no-continue", "", "", Flag(|line| line.build.continue_after_failure = false)),
    option("rerun-tasks", "", "Run tasks that are up to date too", Flag(|line| line.build.rerun_tasks = true)),
    option("continuous", "t", "Build again whenever an input changes", Flag(|line| line.build.watch = true)),
    option("profile", "", "Write a trace, and print the critical path", Flag(|line| line.build.profile = true)),
    option("build-cache", "", "Keep the outputs of tasks, and reuse them", Flag(|line| line.build.build_cache = Some(true))),
    option("no-build-cache", "", "", Flag(|line| line.build.build_cache = Some(false))),
    own("remote-cache", "Share outputs on a grpc:// or grpcs:// server", Value("URL", |line, url| remote(line, "CACHE", url))),
    own("remote-executor", "Compile and test on such a server", Value("URL", |line, url| remote(line, "EXECUTOR", url))),
    own("remote-jobs", "Give it this many actions at once", Value("COUNT", |line, count| count_of(count).and(remote(line, "JOBS", count)))),
    own("remote-instance", "The name of its instance", Value("NAME", |line, name| remote(line, "INSTANCE", name))),
    own("remote-header", "Send it this header", Value("NAME=VALUE", |line, pair| remote_item(line, "HEADERS", pair))),
    own("remote-platform", "Ask it for workers with this property", Value("NAME=VALUE", |line, pair| remote_item(line, "PLATFORM", pair))),
    option("max-workers", "", "Run at most this many tasks at once", Value("COUNT", max_workers)),
    option("offline", "", "Use only what is already downloaded", Flag(|line| line.invocation.offline = true)),
    option("refresh-dependencies", "U", "Ask the repositories again",
        Flag(|line| line.invocation.refresh_dependencies = true)),
    option("write-locks", "", "Write the dependency lock files", Flag(|line| line.build.write_locks = true)),
    option("dependency-verification", "F", "How to treat verification-metadata.xml", Value("strict|lenient|off", verification)),
    option("update-locks", "", "Write the lock files, letting only these modules change", Value("GROUP:NAME,...", update_locks)),
    own("ignore-plugin", "Go on without a plugin that kiln does not know", Value("ID", ignore_plugin)),
    own("fallback", "Have ./gradlew run what kiln cannot", Flag(|line| switch(line, "kiln.fallback", true))),
    own("no-fallback", "", Flag(|line| switch(line, "kiln.fallback", false))),
    own("newer-jdk", "Let a newer JDK replace a missing toolchain", Flag(|line| switch(line, "kiln.newerJdk", true))),
    option("quiet", "q", "Print only errors and what the build itself prints",
        Flag(|line| line.build.set_log_level(LogLevel::Quiet))),
    option("warn", "w", "Print that and warnings", Flag(|line| line.build.set_log_level(LogLevel::Warn))),
    option("info", "i", "Print more, such as why a task runs", Flag(|line| line.build.set_log_level(LogLevel::Info))),
    option("debug", "d", "Print everything", Flag(|line| line.build.set_log_level(LogLevel::Debug))),
    option("console", "", "auto, plain, colored, rich, verbose or json", Value("MODE", console)),
    option("no-daemon", "", "Stop the daemon afterwards, if this started it", Flag(|line| line.no_daemon = true)),
    option("daemon", "", "", Flag(|line| line.no_daemon = false)),
    option("status", "", "Describe the daemon", Flag(|line| ask_for(line, Command::Status))),
    option("stop", "", "Cancel the daemon's builds and stop it", Flag(|line| ask_for(line, Command::Stop))),
    option("version", "v", "Print kiln's version", Flag(version)),
    option("show-version", "V", "Print it, then build", Flag(|line| line.show_version = true)),
    option("help", "h?", "Print this", Flag(|line| ask_for(line, Command::Help))),

    ignored("configuration-cache", ""), ignored("no-configuration-cache", ""),
    ignored("configure-on-demand", ""), ignored("no-configure-on-demand", ""),
    ignored("parallel", ""), ignored("no-parallel", ""),
    ignored("problems-report", ""), ignored("no-problems-report", ""),
    ignored("watch-fs", ""), ignored("no-watch-fs", ""),
    ignored("stacktrace", "s"), ignored("full-stacktrace", "S"),
    ignored("no-scan", ""), ignored("non-interactive", ""), ignored("recompile-scripts", ""),
    option("configuration-cache-problems", "", "", Value("MODE", |_, value| one_of(value, &["fail", "warn"]))),
    option("priority", "", "", Value("PRIORITY", |_, value| one_of(value, &["normal", "low"]))),
    option("project-cache-dir", "", "", Value("DIR", |_, _| Ok(()))),
    option("warning-mode", "", "", Value("MODE", |_, value| one_of(value, &["all", "fail", "summary", "none"]))),

    refused("build-file", "b", "Give the script its usual name, and choose its directory with -p."),
    refused("settings-file", "c", "Give the script its usual name, and choose its directory with -p."),
    refused("foreground", "", "Run kilnd, which stays in the foreground."),
    refused("no-rebuild", "a", "Leave it out, or name the tasks to skip with -x."),
    refused("no-search-upward", "u", "Put a settings.gradle in the directory, which ends the search there."),
    refused("task-graph", "", "--dry-run lists the tasks in their order."),

    refused("export-keys", "", USE_GRADLE),
    refused("property-upgrade-report", "", USE_GRADLE),
    refused("refresh-keys", "", USE_GRADLE),
    refused("scan", "", USE_GRADLE),
    refused("write-verification-metadata", "M", USE_GRADLE),
];

pub fn help() -> String {
    let mut text = String::from(
        "kiln runs a Gradle build without Gradle.\n\n\
         Usage: kiln [OPTION]... [TASK [TASK OPTION]...]...\n\n  \
         kiln build                      compile, test and package\n  \
         kiln :app:test --tests '*Io*'   run some tests of one project\n  \
         kiln tasks                      list the tasks of this build\n  \
         kiln help --task test           describe a task and its options\n\n\
         Options, which may stand anywhere:\n",
    );
    for option in OPTIONS.iter().filter(|option| !option.help.is_empty()) {
        let short = option.short.chars().next().map(|letter| format!("-{letter},")).unwrap_or_default();
        let placeholder = option.placeholder().unwrap_or_default();
        text += &format!("  {short:4}{:30} {}\n", format!("--{} {placeholder}", option.long), option.help);
    }
    text + "\nOptions that only tune Gradle, such as --parallel and --stacktrace, are accepted and ignored.\n\
            kiln --completions bash|fish|zsh prints a shell's completion script, and kiln --manual the manual page.\n"
}

/// Two options can also be given as `-D` properties, over which the options themselves win.
pub fn apply_system_properties(line: &mut CommandLine) -> Result<(), Error> {
    let mut fall_back =
        |name: &str, is_unset: fn(&CommandLine) -> bool, apply: fn(&mut CommandLine, &str) -> Applied| {
            let Some(value) = line.invocation.system_properties.get(name).filter(|_| is_unset(line)).cloned() else {
                return Ok(());
            };
            apply(line, &value).map_err(|reason| Error::usage(format!("Invalid value '{value}' for {name}: {reason}.")))
        };
    fall_back("org.gradle.console", |line| line.console.is_none(), console)?;
    fall_back("org.gradle.logging.level", |line| line.build.log_level() == LogLevel::Unspecified, log_level)
}

fn ask_for(line: &mut CommandLine, command: Command) {
    line.command = line.command.max(command);
}

fn version(line: &mut CommandLine) {
    line.show_version = true;
    ask_for(line, Command::Version);
}

fn exclude_task(line: &mut CommandLine, task: &str) -> Applied {
    line.build.excluded_tasks.push(task.to_owned());
    Ok(())
}

fn project_property(line: &mut CommandLine, assignment: &str) -> Applied {
    assign(&mut line.invocation.project_properties, assignment)
}

fn system_property(line: &mut CommandLine, assignment: &str) -> Applied {
    assign(&mut line.invocation.system_properties, assignment)
}

fn assign(properties: &mut HashMap<String, String>, assignment: &str) -> Applied {
    let (name, value) = assignment.split_once('=').unwrap_or((assignment, ""));
    properties.insert(name.to_owned(), value.to_owned());
    Ok(())
}

fn project_dir(line: &mut CommandLine, dir: &str) -> Applied {
    once(!line.invocation.project_dir.is_empty())?;
    line.invocation.project_dir = dir.to_owned();
    Ok(())
}

fn gradle_user_home(line: &mut CommandLine, dir: &str) -> Applied {
    once(line.gradle_user_home.replace(dir.to_owned()).is_some())
}

fn max_workers(line: &mut CommandLine, count: &str) -> Applied {
    once(line.build.max_workers != 0)?;
    line.build.max_workers = count_of(count)?;
    Ok(())
}

fn count_of(text: &str) -> Result<u32, String> {
    text.parse().map(NonZeroU32::get).map_err(|_| "expected a whole number above 0".to_owned())
}

/// These travel as variables, which the daemon hides from the build. It checks them too, without quoting a secret.
fn remote(line: &mut CommandLine, setting: &str, value: &str) -> Applied {
    line.invocation.environment.insert(format!("KILN_REMOTE_{setting}"), value.to_owned());
    Ok(())
}

fn remote_item(line: &mut CommandLine, setting: &str, item: &str) -> Applied {
    line.invocation.environment.entry(format!("KILN_REMOTE_{setting}")).or_default().extend([item, "\n"]);
    Ok(())
}

fn verification(line: &mut CommandLine, mode: &str) -> Applied {
    system_property(line, &format!("org.gradle.dependency.verification={mode}"))
}

fn switch(line: &mut CommandLine, property: &str, is_on: bool) {
    line.invocation.system_properties.insert(property.to_owned(), is_on.to_string());
}

fn append(line: &mut CommandLine, property: &str, separator: char, item: &str) -> Applied {
    let listed = line.invocation.system_properties.entry(property.to_owned()).or_default();
    *listed = if listed.is_empty() { item.to_owned() } else { format!("{listed}{separator}{item}") };
    Ok(())
}

fn ignore_plugin(line: &mut CommandLine, id: &str) -> Applied {
    append(line, "kiln.ignorePlugins", ',', id)
}

fn include_build(line: &mut CommandLine, dir: &str) -> Applied {
    append(line, "kiln.includeBuilds", '\n', dir)
}

fn init_script(line: &mut CommandLine, file: &str) -> Applied {
    line.build.init_scripts.push(file.to_owned());
    Ok(())
}

fn update_locks(line: &mut CommandLine, modules: &str) -> Applied {
    for module in modules.split(',').map(str::trim) {
        if !matches!(module.split(':').collect::<Vec<_>>()[..], [group, name] if !group.is_empty() && !name.is_empty())
        {
            return Err("expected GROUP:NAME, or several with commas between them".to_owned());
        }
        line.build.update_locks.push(module.to_owned());
    }
    line.build.write_locks = true;
    Ok(())
}

fn console(line: &mut CommandLine, name: &str) -> Applied {
    once(line.console.replace(choose(name, &CONSOLE_MODES)?).is_some())
}

fn log_level(line: &mut CommandLine, name: &str) -> Applied {
    use LogLevel::{Debug, Info, Lifecycle, Quiet, Warn};
    let levels = [("quiet", Quiet), ("warn", Warn), ("lifecycle", Lifecycle), ("info", Info), ("debug", Debug)];
    choose(name, &levels).map(|level| line.build.set_log_level(level))
}

fn once(was_given: bool) -> Applied {
    if was_given { Err("the option was given before".to_owned()) } else { Ok(()) }
}

fn one_of(value: &str, names: &[&str]) -> Applied {
    choose(value, &names.iter().map(|name| (*name, ())).collect::<Vec<_>>())
}

fn choose<T: Copy>(value: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let chosen = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(value));
    let names = || choices.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    chosen.map(|(_, choice)| *choice).ok_or_else(|| format!("expected one of {}", names()))
}
