//! Writes an application's start scripts for sh and for Windows.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use kiln_model::{Failure, StartScriptsAction};

use crate::files::write;
use crate::modules::Paths;

/// How one kind of script spells things.
struct Dialect {
    template: &'static str,
    /// One word that means exactly this text.
    word: fn(&str) -> String,
    /// A search path of files in the installation's `lib`.
    libraries: fn(&[String]) -> String,
    /// The value that is assigned to `DEFAULT_JVM_OPTS`.
    options: fn(&[String]) -> String,
    separator: &'static str,
    module_path: &'static str,
}

const SHELL: Dialect = Dialect {
    template: include_str!("../templates/start.sh"),
    word: shell_word,
    libraries: |names| join(names, ":", |name| format!("$APP_HOME/lib/{}", shell_word(name))),
    // xargs reads these; inside its quotes nothing can be escaped, so a quote is put between two quoted parts.
    options: |options| shell_word(&join(options, " ", |option| format!("\"{}\"", option.replace('"', r#""\"""#)))),
    separator: "/",
    module_path: "\"$MODULE_PATH\"",
};

const BATCH: Dialect = Dialect {
    template: include_str!("../templates/start.bat"),
    word: |text| if is_plain(&text.replace('$', "")) { text.to_owned() } else { batch_argument(text) },
    libraries: |names| join(names, ";", batch_library),
    options: |options| join(options, " ", batch_argument),
    separator: "\\",
    module_path: "\"%MODULE_PATH%\"",
};

/// Writes `NAME` and `NAME.bat` to the action's directory.
pub fn write_start_scripts(action: &StartScriptsAction, classpath: &[PathBuf]) -> Result<(), Failure> {
    check(action)?;
    let paths = Paths::divide(classpath, action.main_module.is_some());
    let script = action.output_dir.join(&action.application_name);
    write(&script, render(&SHELL, action, &paths).as_bytes())?;
    std::fs::set_permissions(&script, Permissions::from_mode(0o755))
        .map_err(|error| Failure::io("write", &script, error))?;
    let batch = action.output_dir.join(format!("{}.bat", action.application_name));
    write(&batch, render(&BATCH, action, &paths).replace('\n', "\r\n").as_bytes())
}

fn check(action: &StartScriptsAction) -> Result<(), Failure> {
    let variable = &action.options_variable;
    if variable.is_empty() || !variable.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_') {
        return Err(Failure::new(format!("'{variable}' cannot be the name of an environment variable."))
            .hint("Set optsEnvironmentVar on the startScripts task to letters, digits and underscores."));
    }
    let texts = [&action.application_name, &action.main_class].into_iter().chain(&action.default_jvm_options);
    match texts.chain(&action.main_module).find(|text| text.contains(['\n', '\r'])) {
        Some(text) => Err(Failure::new(format!("A start script cannot hold the line break in {text:?}."))),
        None => Ok(()),
    }
}

fn render(dialect: &Dialect, action: &StartScriptsAction, paths: &Paths<'_>) -> String {
    let libraries = |entries: &[&Path]| {
        let names: Vec<_> =
            entries.iter().filter_map(|entry| entry.file_name()).map(|name| name.display().to_string()).collect();
        (dialect.libraries)(&names)
    };
    let main = match &action.main_module {
        None => (dialect.word)(&action.main_class),
        Some(module) => {
            let target = (dialect.word)(format!("{module}/{}", action.main_class).trim_end_matches('/'));
            format!("--module-path {} --module {target}", dialect.module_path)
        }
    };
    let depth = action.executable_dir.split('/').filter(|part| !matches!(*part, "" | ".")).count();
    let value = |key: &str| match key {
        "title" => action.application_name.replace('%', ""),
        "options_variable" => action.options_variable.clone(),
        // The shell would read `$9LIVES_OPTS` as its ninth argument.
        "own_options" if action.options_variable.starts_with(|first: char| first.is_ascii_digit()) => String::new(),
        "own_options" => format!("${}", action.options_variable),
        "home" if depth == 0 => ".".to_owned(),
        "home" => vec![".."; depth].join(dialect.separator),
        "default_options" => (dialect.options)(&action.default_jvm_options),
        "classpath" => libraries(&paths.classes),
        "module_path" => libraries(&paths.modules),
        "main" => main.clone(),
        _ => unreachable!("the templates have no {key}"),
    };
    // One pass, so that braces in the build's own text are never taken for a placeholder.
    let fill = |part: &str| part.split_once("}}").map_or_else(|| part.to_owned(), |(key, rest)| value(key) + rest);
    dialect.template.split("{{").map(fill).collect()
}

fn join(items: &[String], separator: &str, spell: impl Fn(&str) -> String) -> String {
    items.iter().map(|item| spell(item)).collect::<Vec<_>>().join(separator)
}

fn is_plain(text: &str) -> bool {
    text.chars().all(|letter| letter.is_ascii_alphanumeric() || "._-+/".contains(letter))
}

fn shell_word(text: &str) -> String {
    if !text.is_empty() && is_plain(text) { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// No file on Windows has a quote or a line break in its name, and either would end the assignment.
fn batch_library(name: &str) -> String {
    let name = name.replace(|letter: char| letter == '"' || letter.is_control(), "_");
    format!("%APP_HOME%\\lib\\{}", name.replace('%', "%%"))
}

/// Backslashes are special only before a quote, the closing one included. To cmd, `\"` ends the quoted text, so where
/// that would lay an operator bare, here or in a later argument, quotes are doubled instead.
fn batch_argument(text: &str) -> String {
    let is_harmless = text.matches('"').count().is_multiple_of(2) && !text.contains(['&', '|', '<', '>', '^']);
    let quote = if is_harmless { "\\\"" } else { "\"\"" };
    let parts = text.split('"').map(|part| format!("{part}{}", &part[part.trim_end_matches('\\').len()..]));
    format!("\"{}\"", parts.collect::<Vec<_>>().join(quote).replace('%', "%%"))
}
