//! Work that another machine may do. It is described in this machine's paths, and the executor translates them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use kiln_model::{Cancellation, Environment, Failure, Jdk, Output};

use crate::locale::locale;

pub(crate) const OPTION_VARIABLES: [&str; 3] = ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"];
/// They describe the machine, and some hold its passwords.
const HARMLESS_OPTIONS: [&str; 7] =
    ["-Xms", "-Xmx", "-XX:MaxRAM", "-Dhttp.", "-Dhttps.", "-Djavax.net.ssl.", "-Djava.net.prefer"];

/// Serves one task, and knows its input files.
pub trait Executor {
    /// How many errands it runs at once.
    fn width(&self) -> usize;

    /// Runs the errands side by side, and passes on each result with its position as it comes. An errand that has none is
    /// left for this machine.
    fn run(
        &self,
        errands: &[Errand<'_>],
        cancellation: &Cancellation,
        receive: &mut dyn FnMut(usize, Returned) -> Result<(), Failure>,
    ) -> Result<(), Failure>;

    /// Tells the user why work stays here, and waits until this machine has room for it. Only the first reason is told.
    fn keep_local(&self, reason: &str);
}

/// One run of a JDK's tool.
#[derive(Clone)]
pub struct Errand<'a> {
    pub jdk: &'a Jdk,
    pub tool: &'static str,
    pub arguments: Vec<String>,
    /// More of them, for an `@file`.
    pub listed_arguments: Vec<String>,
    pub environment: Environment,
    pub working_dir: Option<&'a Path>,
    /// For a program that uses `Wire.java`.
    pub request: Option<Vec<u8>>,
    pub outputs: Vec<Output>,
    /// The same inputs always give the same result.
    pub is_repeatable: bool,
}

pub struct Returned {
    pub exit_code: i32,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    /// All the messages that the program sent.
    pub reply: Vec<u8>,
    /// Each is at or below an output.
    pub files: BTreeMap<PathBuf, Vec<u8>>,
}

/// What in an environment changes the results of every JVM that inherits it, by name. Mostly nothing does.
pub fn jvm_influences(environment: &Environment) -> Vec<(&'static str, String)> {
    let options = OPTION_VARIABLES.map(|name| {
        let words = environment.get(name).into_iter().flat_map(|options| options.split_whitespace());
        let words = words.filter(|word| !HARMLESS_OPTIONS.iter().any(|start| word.starts_with(start)));
        (name, Vec::from_iter(words).join(" "))
    });
    let charset =
        locale(environment, "LC_CTYPE").split_once('.').map(|(_, charset)| charset.to_lowercase().replace('-', ""));
    let charset = charset.filter(|charset| charset != "utf8");
    let all = options.into_iter().chain([("the locale's charset", charset.unwrap_or_default())]);
    all.filter(|(_, value)| !value.is_empty()).collect()
}
