//! Command lines for JVMs.

use std::path::{Path, PathBuf};

use kiln_model::{Digest, ExecAction, Failure, JavaExecAction, Jdk};

use crate::files::{search_path, text, write_atomically};
use crate::modules::Paths;

/// Linux takes at most 128 KiB in one argument.
const LONGEST_ARGUMENT: usize = 120 << 10;

pub(crate) fn java_exec(
    action: &JavaExecAction,
    classpath: &[PathBuf],
    state_dir: &Path,
) -> Result<ExecAction, Failure> {
    let launch = &action.launch;
    let module = action.main_module.as_ref().filter(|_| launch.infer_module_path);
    let paths = Paths::divide(classpath, module.is_some());
    let mut arguments = launch.jvm_arguments.clone();
    let mut exec = action.exec.clone();
    let mut add_paths = || path_arguments(&launch.jdk, &paths, state_dir).map(|paths| arguments.extend(paths));
    match (module, &action.main_class, classpath) {
        (Some(module), class, _) => {
            add_paths()?;
            let target = class.as_ref().map_or_else(|| module.clone(), |class| format!("{module}/{class}"));
            arguments.extend(["--module".to_owned(), target]);
        }
        (None, Some(class), _) => {
            add_paths()?;
            arguments.push(class.clone());
        }
        (None, None, [jar]) => arguments.extend(["-jar".to_owned(), text(jar)]),
        (None, None, _) => {
            return Err(Failure::new("No main class specified and classpath is not an executable jar.")
                .hint("Set mainClass on the task, or in the application block."));
        }
    }
    arguments.append(&mut exec.process.arguments);
    exec.process.arguments = arguments;
    exec.process.program = text(&launch.jdk.tool("java"));
    Ok(exec)
}

/// The options that set both paths, moved to a file when they are too long for a command line.
pub(crate) fn path_arguments(jdk: &Jdk, paths: &Paths<'_>, state_dir: &Path) -> Result<Vec<String>, Failure> {
    let mut arguments = Vec::new();
    for (option, entries) in [("-cp", &paths.classes), ("--module-path", &paths.modules)] {
        if !entries.is_empty() {
            arguments.extend([option.to_owned(), search_path(entries)]);
        }
    }
    if arguments.iter().all(|argument| argument.len() <= LONGEST_ARGUMENT) {
        return Ok(arguments);
    }
    let is_jar = jdk.major < 9;
    let content = if is_jar { pathing_jar(&paths.classes)? } else { argument_file(&arguments).into_bytes() };
    let file = state_dir.join("paths").join(Digest::of(&content).to_string());
    write_atomically(&file, &content)?;
    Ok(if is_jar { vec!["-cp".to_owned(), text(&file)] } else { vec![format!("@{}", file.display())] })
}

/// The content of an `@file`, as the JDK's tools read it.
pub fn argument_file(arguments: &[String]) -> String {
    let escape = |argument: &String| {
        argument.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\r', "\\r")
    };
    arguments.iter().map(|argument| format!("\"{}\"\n", escape(argument))).collect()
}

/// A jar whose manifest holds the classpath, for Java 8, whose launcher reads no argument files.
fn pathing_jar(classpath: &[&Path]) -> Result<Vec<u8>, Failure> {
    let urls = classpath.iter().filter_map(|entry| {
        if entry.is_dir() { url::Url::from_directory_path(entry) } else { url::Url::from_file_path(entry) }.ok()
    });
    let line = format!("Class-Path: {}", urls.map(String::from).collect::<Vec<_>>().join(" "));
    let folded = line.as_bytes().chunks(70).collect::<Vec<_>>().join(&b"\n "[..]);
    let build = || {
        let mut jar = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        jar.start_file(crate::modules::MANIFEST, zip::write::SimpleFileOptions::default())?;
        std::io::Write::write_all(&mut jar, &[b"Manifest-Version: 1.0\n", &folded[..], b"\n"].concat())?;
        jar.finish()
    };
    build()
        .map(std::io::Cursor::into_inner)
        .map_err(|error| Failure::new(format!("Could not shorten the classpath: {error}")))
}
