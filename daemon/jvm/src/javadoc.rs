//! Runs the JDK's `javadoc`.

use std::path::{Path, PathBuf};
use std::process::Stdio;

use kiln_model::{Failure, JavadocAction, LogLevel, ProcessSpec, Stream};

use crate::files::{create_directory, files_below, remove_below, search_path, text, write};
use crate::jdk::development_tool;
use crate::launch::argument_file;
use crate::modules::{Paths, is_descriptor_source};
use crate::process::{Child, Source};
use crate::{TaskContext, scratch_directory};

pub(crate) fn run(
    action: &JavadocAction,
    sources: &[PathBuf],
    classpath: &[PathBuf],
    state_dir: &Path,
    context: TaskContext<'_>,
) -> Result<(), Failure> {
    let tool = development_tool(&action.jdk, "javadoc")?;
    let destination = &action.destination;
    files_below(destination).iter().try_for_each(|page| remove_below(destination, page))?;
    create_directory(destination)?;

    // Options for the tool's own JVM work only on the command line, and argument files do not nest.
    let is_direct = |argument: &String| {
        argument.starts_with("-J")
            || argument.strip_prefix('@').is_some_and(|file| action.working_dir.join(file).is_file())
    };
    let (mut arguments, options): (Vec<_>, Vec<_>) = action.arguments.iter().cloned().partition(is_direct);
    let scratch = scratch_directory(state_dir)?;
    let file = scratch.path().join("javadoc.options");
    write(&file, argument_file(&with_implicit_options(options, action, sources, classpath)).as_bytes())?;
    arguments.push(format!("@{}", file.display()));

    let spec = ProcessSpec {
        program: text(&tool),
        arguments,
        working_dir: action.working_dir.clone(),
        ..ProcessSpec::default()
    };
    let (mut output, mut diagnostics) = (Vec::new(), Vec::new());
    let child = Child::start(&spec, &context.build.request.environment, Stdio::null())?;
    let exit_code = child.wait(None, &context.build.cancellation, |source, bytes| {
        if source == Source::Out { &mut output } else { &mut diagnostics }.extend_from_slice(bytes);
        Ok(())
    })?;
    context.print(Stream::Out, LogLevel::Lifecycle, &output);
    context.print(Stream::Err, if exit_code == 0 { LogLevel::Warn } else { LogLevel::Error }, &diagnostics);
    if exit_code != 0 && action.fail_on_error {
        return Err(Failure::new("Javadoc generation failed; see the errors above."));
    }
    Ok(())
}

fn with_implicit_options(
    mut options: Vec<String>,
    action: &JavadocAction,
    sources: &[PathBuf],
    classpath: &[PathBuf],
) -> Vec<String> {
    let has = |options: &[String], names: &[&str]| options.iter().any(|option| names.contains(&option.as_str()));
    if !has(&options, &["-d"]) {
        options.extend(["-d".to_owned(), text(&action.destination)]);
    }
    if !has(&options, &["-quiet", "-verbose"]) {
        options.push("-quiet".to_owned());
    }
    let is_module = action.infer_module_path && sources.iter().any(|source| is_descriptor_source(source));
    let paths = Paths::divide(classpath, is_module);
    for (option, entries) in [("-classpath", paths.classes), ("--module-path", paths.modules)] {
        if !entries.is_empty() && !has(&options, &[option]) {
            options.extend([option.to_owned(), search_path(entries)]);
        }
    }
    options.extend(sources.iter().map(|source| text(source)));
    options
}
