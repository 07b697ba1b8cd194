//! The diagnostics that the client shows, which stay until they are taken back.
//!
//! A compiler speaks only of the files that it was given, and stops early at an error. So the warnings of the
//! compilations that succeeded are kept apart from the messages of the last one, if that failed.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use kiln_proto::{self as proto, Failure, QueryResponse, Severity, SourceLocation};
use serde_json::{Value, json};

use crate::session::{describe, explain};
use crate::{NAME, rpc, targets, uri};

/// By the path of the file.
type Messages = BTreeMap<String, Vec<Value>>;

#[derive(Default)]
pub struct Diagnostics {
    /// By the URI of the target.
    targets: HashMap<String, Compiled>,
    root_dir: String,
    broken_script: Option<Failure>,
    unresolved: Vec<Failure>,
    shown_in_scripts: Messages,
}

#[derive(Default)]
struct Compiled {
    warnings: Messages,
    of_failure: Messages,
    shown: Messages,
}

impl Diagnostics {
    pub fn compiled(&mut self, target: &str, report: &proto::Diagnostics, origin: Option<&str>) {
        let mut messages = Messages::new();
        for diagnostic in &report.diagnostics {
            let Some(location) = diagnostic.location.as_ref().filter(|at| at.file.ends_with(".java")) else { continue };
            let mut message = message(location, diagnostic.severity(), &diagnostic.message, "javac");
            message["code"] = json!(Some(&diagnostic.category).filter(|category| !category.is_empty()));
            messages.entry(location.file.clone()).or_default().push(message);
        }
        let state = self.targets.entry(target.to_owned()).or_default();
        let reported: BTreeSet<String> = messages.keys().cloned().collect();
        if report.diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error) {
            state.of_failure = messages;
        } else {
            state.of_failure.clear();
            state.warnings.retain(|file, _| report.is_partial && !report.compiled_files.contains(file));
            state.warnings.extend(messages);
        }
        state.show(target, &reported, origin);
    }

    /// No compiler ran, because the sources are again those of a compilation that succeeded, or are gone.
    pub fn found_sound(&mut self, target: &str, origin: Option<&str>) {
        if let Some(state) = self.targets.get_mut(target) {
            state.of_failure.clear();
            state.show(target, &BTreeSet::new(), origin);
        }
    }

    pub fn keep_targets(&mut self, exists: impl Fn(&str) -> bool) {
        for (target, state) in self.targets.extract_if(|target, _| !exists(target)) {
            publish(&target, &state.shown, &Messages::new(), &BTreeSet::new(), None);
        }
    }

    /// Any answer tells whether the scripts are sound.
    pub fn evaluated(&mut self, model: &QueryResponse) {
        if self.broken_script != model.failure {
            self.broken_script.clone_from(&model.failure);
            if let Some(failure) = &model.failure {
                rpc::notify("build/showMessage", json!({ "type": 1, "message": describe(failure) }));
            }
            self.show_scripts(model);
        }
    }

    /// Takes an answer that has every classpath.
    pub fn resolved(&mut self, model: &QueryResponse) {
        let sets = targets::all(model).map(|target| target.set);
        let classpaths = sets.flat_map(|set| [&set.compile_classpath, &set.runtime_classpath, &set.processor_path]);
        let of_projects = model.projects.iter().flat_map(|project| &project.failures);
        let mut seen = BTreeSet::new();
        let place = |failure: &Failure| failure.location.as_ref().map(|at| (at.file.clone(), at.line));
        let all = of_projects.chain(classpaths.flatten().flat_map(|classpath| &classpath.failures));
        let distinct = all.filter(|it| seen.insert((place(it), it.message.lines().next()))).cloned().collect();
        let before = std::mem::replace(&mut self.unresolved, distinct);
        for failure in self.unresolved.iter().filter(|failure| !before.contains(failure)) {
            rpc::notify("build/logMessage", json!({ "type": 1, "message": describe(failure) }));
        }
        self.show_scripts(model);
    }

    /// A script belongs to no source set, so the build's directory stands in for a target.
    fn show_scripts(&mut self, model: &QueryResponse) {
        if self.root_dir.is_empty() {
            self.root_dir.clone_from(&model.root_dir);
        }
        let mut messages = Messages::new();
        for failure in self.broken_script.iter().chain(&self.unresolved) {
            let Some(location) = &failure.location else { continue };
            let message = message(location, Severity::Error, &explain(failure), NAME);
            messages.entry(location.file.clone()).or_default().push(message);
        }
        publish(&uri::of_directory(&self.root_dir), &self.shown_in_scripts, &messages, &BTreeSet::new(), None);
        self.shown_in_scripts = messages;
    }
}

impl Compiled {
    fn show(&mut self, target: &str, reported: &BTreeSet<String>, origin: Option<&str>) {
        self.warnings.retain(|file, _| Path::new(file).exists());
        let current: Messages = self.warnings.clone().into_iter().chain(self.of_failure.clone()).collect();
        publish(target, &self.shown, &current, reported, origin);
        self.shown = current;
    }
}

/// Sends the files whose messages differ, and those in `reported` in any case.
fn publish(target: &str, before: &Messages, now: &Messages, reported: &BTreeSet<String>, origin: Option<&str>) {
    let files: BTreeSet<&String> = before.keys().chain(now.keys()).collect();
    for file in files.into_iter().filter(|file| before.get(*file) != now.get(*file) || reported.contains(*file)) {
        let params = json!({
            "textDocument": { "uri": uri::of_file(file) },
            "buildTarget": { "uri": target },
            "originId": origin,
            "diagnostics": now.get(file).map_or(&[][..], Vec::as_slice),
            "reset": true,
        });
        rpc::notify("build/publishDiagnostics", params);
    }
}

/// The protocol counts from 0, and in UTF-16.
fn message(location: &SourceLocation, severity: Severity, text: &str, source: &str) -> Value {
    let position = |characters: u32| {
        let units: usize = location.source_line.chars().take(characters as usize).map(char::len_utf16).sum();
        json!({ "line": location.line.saturating_sub(1), "character": units })
    };
    let start = location.column.saturating_sub(1);
    let severity = match severity {
        Severity::Error => 1,
        Severity::Warning => 2,
        Severity::Note | Severity::Unspecified => 3,
    };
    let range = json!({ "start": position(start), "end": position(start + location.length) });
    json!({ "range": range, "severity": severity, "source": source, "message": text })
}
