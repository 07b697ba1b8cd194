//! javac's options: the build's own, and those that Gradle adds unasked.

use std::path::{Path, PathBuf};

use kiln_model::{CompileAction, Failure};

use crate::CompileInputs;
use crate::files::{search_path, text};
use crate::modules::{Paths, is_descriptor_source};

/// Options whose value is a path or a list of paths.
const PATH_OPTIONS: &[&str] = &[
    "-d",
    "-s",
    "-h",
    "-cp",
    "-classpath",
    "--class-path",
    "-sourcepath",
    "--source-path",
    "--module-source-path",
    "-p",
    "--module-path",
    "--upgrade-module-path",
    "--patch-module",
    "--system",
    "-processorpath",
    "--processor-path",
    "--processor-module-path",
    "-bootclasspath",
    "--boot-class-path",
    "-extdirs",
    "-endorseddirs",
];

/// The starts of other options with which javac reads or runs more than the sources and the classpath.
const FAR_REACHING: &[&str] =
    &["-Xplugin", "-Xbootclasspath", "-Djava.", "-processor", "-proc:only", "-proc:full", "-Xprint"];

pub(super) struct Options<'a> {
    action: &'a CompileAction,
    inputs: &'a CompileInputs<'a>,
    own: Vec<String>,
    is_module: bool,
}

impl<'a> Options<'a> {
    pub fn new(action: &'a CompileAction, inputs: &'a CompileInputs<'a>) -> Result<Self, Failure> {
        if let Some(option) = action.arguments.iter().find(|option| option.starts_with("-J")) {
            return Err(Failure::new(format!("The option {option} is for a JVM, and cannot be in compilerArgs."))
                .hint("Put it, without -J, in options.forkOptions.jvmArgs."));
        }
        let is_module = inputs.sources.iter().any(|source| is_descriptor_source(&source.path));
        let own = with_absolute_paths(without_argument_files(action)?, &action.working_dir);
        Ok(Self { action, inputs, own, is_module })
    }

    /// Whether each class depends on nothing but the sources, the classpath and the options' text.
    pub fn are_self_contained(&self) -> bool {
        self.inputs.processor_path.is_empty() && self.are_plain()
    }

    /// The same, but for what annotation processors do.
    pub fn are_plain(&self) -> bool {
        let reaches_far = |option: &String| {
            PATH_OPTIONS.contains(&option.as_str()) || FAR_REACHING.iter().any(|start| option.starts_with(start))
        };
        !self.is_module && !self.own.iter().any(reaches_far)
    }

    pub fn own(&self) -> &[String] {
        &self.own
    }

    /// With `sees_outputs`, the classes of the last compilation come first on the classpath.
    pub fn all(&self, sees_outputs: bool) -> Vec<String> {
        let Self { action, inputs, .. } = self;
        let mut options = vec!["-XDuseUnsharedTable=true".to_owned()];
        let mut add = |names: &[&str], value: String| {
            if !self.own.iter().any(|option| names.contains(&option.as_str())) {
                options.extend([names[0].to_owned(), value]);
            }
        };
        add(&["-d"], text(&action.destination));
        action.generated_sources.iter().for_each(|directory| add(&["-s"], text(directory)));
        action.headers.iter().for_each(|directory| add(&["-h"], text(directory)));
        if !self.is_module {
            add(&["-sourcepath", "--source-path", "--module-source-path"], String::new());
        }
        if !inputs.processor_path.is_empty() {
            add(&["-processorpath", "--processor-path", "--processor-module-path"], search_path(inputs.processor_path));
        }
        let outputs = sees_outputs.then_some(&action.destination);
        let entries = outputs.into_iter().chain(inputs.classpath.iter().map(|entry| &entry.path));
        let paths = Paths::divide(entries, self.is_module && action.infer_module_path);
        add(&["-classpath", "-cp", "--class-path"], search_path(paths.classes));
        if !paths.modules.is_empty() {
            add(&["--module-path", "-p"], search_path(paths.modules));
        }
        if inputs.processor_path.is_empty() && !self.own.iter().any(|option| option.contains("-processor")) {
            options.push("-proc:none".to_owned());
        }
        options.extend(self.own.iter().cloned());
        options
    }
}

/// Only javac's launcher reads `@file`.
fn without_argument_files(action: &CompileAction) -> Result<Vec<String>, Failure> {
    let mut arguments = Vec::new();
    for argument in &action.arguments {
        let Some(file) = argument.strip_prefix('@').map(|file| action.working_dir.join(file)) else {
            arguments.push(argument.clone());
            continue;
        };
        let content = std::fs::read_to_string(&file).map_err(|error| Failure::io("read", &file, error))?;
        arguments.extend(shlex::split(&content).ok_or_else(|| Failure::io("read", &file, "a quote is not closed"))?);
    }
    Ok(arguments)
}

/// The worker serves every project, so its own working directory means nothing.
fn with_absolute_paths(arguments: Vec<String>, working_dir: &Path) -> Vec<String> {
    let mut result: Vec<String> = Vec::with_capacity(arguments.len());
    for argument in arguments {
        let is_path_option = |name: &str| PATH_OPTIONS.contains(&name);
        if let Some(option) = result.last().filter(|option| is_path_option(option)) {
            result.push(absolute_value(option, &argument, working_dir));
        } else if let Some((option, value)) = argument.split_once('=').filter(|(option, _)| is_path_option(option)) {
            result.extend([option.to_owned(), absolute_value(option, value, working_dir)]);
        } else if let Some((option, value)) =
            argument.split_once(':').filter(|_| argument.starts_with("-Xbootclasspath"))
        {
            result.push(format!("{option}:{}", absolute_value(option, value, working_dir)));
        } else {
            result.push(argument);
        }
    }
    result
}

fn absolute_value(option: &str, value: &str, working_dir: &Path) -> String {
    let absolute = |list: &str| {
        search_path(
            list.split(':')
                .filter(|path| !path.is_empty())
                .map(|path| working_dir.join(path))
                .collect::<Vec<PathBuf>>(),
        )
    };
    match (option, value.split_once('=')) {
        ("--system", _) if value == "none" => value.to_owned(),
        ("--patch-module" | "--module-source-path", Some((module, list))) => format!("{module}={}", absolute(list)),
        _ => absolute(value),
    }
}
