//! Ant's tasks that read or edit text.

use std::path::Path;

use kiln_model::LogLevel;
use kiln_script::{Result, Value};

use super::element::{Element, create_parent};
use super::{Task, failure};
use crate::args;
use crate::build::build;

pub(super) const TASKS: &[Task] = &[
    ("echo", "message file append level encoding", echo),
    ("concat", "destfile append fixlastline encoding fileset", concat),
    ("loadfile", "property srcfile encoding", load_file),
    ("replace", "file dir token value encoding includes excludes include exclude replacefilter", replace),
    ("replaceregexp", "file match replace flags byline encoding fileset regexp substitution", replace_pattern),
];

fn read(task: &Element, file: &Path) -> Result<String> {
    Value::from(file).call("getText", args![task.get("encoding").unwrap_or("UTF-8")])?.text()
}

fn write(task: &Element, file: &Path, text: &str) -> Result<()> {
    create_parent(file)?;
    let method = if task.flag_or("append", false) { "append" } else { "write" };
    Value::from(file).call(method, args![text, task.get("encoding").unwrap_or("UTF-8")]).map(drop)
}

/// To the file in the attribute `target`, or else to the log.
fn output(task: &Element, target: &str, text: &str) -> Result<()> {
    let level = match task.get("level") {
        None | Some("warning" | "warn") => "warn",
        Some("verbose") => "debug",
        Some(level) => level,
    };
    match task.path(target) {
        Some(file) => write(task, &file, text),
        None if level == "warn" && build().options().log_level > LogLevel::Warn => Ok(()),
        None => crate::build::logger().this().call(level, args![format!("[ant:{}] {text}", task.name)]).map(drop),
    }
}

fn echo(task: &Element) -> Result<()> {
    output(task, "file", &format!("{}{}", task.get("message").unwrap_or_default(), task.text))
}

fn concat(task: &Element) -> Result<()> {
    let mut text = task.text.clone();
    for file in task.files("")? {
        text += &read(task, &file)?;
        if task.flag_or("fixlastline", false) && !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
    }
    output(task, "destfile", &text)
}

fn load_file(task: &Element) -> Result<()> {
    let (name, text) = (task.require("property")?, read(task, &task.require_path("srcfile")?)?);
    if !text.is_empty() {
        task.ant.define(name, text);
    }
    Ok(())
}

fn edit(task: &Element, change: impl Fn(String) -> Result<String>) -> Result<()> {
    for file in task.files("dir")? {
        let before = read(task, &file)?;
        let after = change(before.clone())?;
        if after != before {
            write(task, &file, &after)?;
        }
    }
    Ok(())
}

fn replace(task: &Element) -> Result<()> {
    task.children("replacefilter").try_for_each(|filter| filter.allow("token value"))?;
    let own = task.get("token").is_some() || task.children("replacefilter").next().is_none();
    edit(task, |text| {
        own.then_some(task).into_iter().chain(task.children("replacefilter")).try_fold(
            text,
            |text, filter| match filter.require("token")? {
                "" => Err(failure("The token to replace is empty.")),
                token => Ok(text.replace(token, filter.get("value").unwrap_or_default())),
            },
        )
    })
}

/// Ant writes a group as `\1`, where Java has `$1`.
fn java_replacement(ant: &str) -> String {
    let (mut java, mut characters) = (String::new(), ant.chars());
    while let Some(character) = characters.next() {
        match (character, if character == '\\' { characters.next() } else { None }) {
            (_, Some(digit @ '0'..='9')) => java.extend(['$', digit]),
            (_, Some(escaped)) => java.extend(['\\', escaped]),
            ('$' | '\\', None) => java.extend(['\\', character]),
            _ => java.push(character),
        }
    }
    java
}

fn replace_pattern(task: &Element) -> Result<()> {
    let given =
        |attribute, child, inner| task.children(child).next().map_or(task.require(attribute), |it| it.require(inner));
    let flags = task.get("flags").unwrap_or_default();
    let switches: String =
        flags.chars().filter(|flag| "ims".contains(*flag)).map(|flag| format!("(?{flag})")).collect();
    let pattern = switches + given("match", "regexp", "pattern")?;
    let replacement = java_replacement(given("replace", "substitution", "expression")?);
    let method = if flags.contains('g') { "replaceAll" } else { "replaceFirst" };
    let apply = |text: &str| Value::from(text).call(method, args![&pattern, &replacement])?.text();
    let apply_to_line = |line: &str| {
        let content = line.trim_end_matches(['\r', '\n']);
        Ok(apply(content)? + &line[content.len()..])
    };
    edit(task, |text| {
        if task.flag_or("byline", false) {
            text.split_inclusive('\n').map(apply_to_line).collect()
        } else {
            apply(&text)
        }
    })
}
