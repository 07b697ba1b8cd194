//! The text of `dependencyInsight`: for each matching module, why it was chosen and who asks for it.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashSet};
use std::fmt::Write;

use kiln_model::Failure;
use kiln_resolve::{Attributes, Cause, ComponentId, Reason, Target, Text, Version, VersionSelector, highest_first};

use super::outcome::{Link, Outcome};
use super::tree::{self, Legend};

pub struct Insight<'a> {
    pub outcome: &'a Outcome<'a>,
    pub configuration: &'a str,
    pub single_path: bool,
    pub all_variants: bool,
}

impl Insight<'_> {
    /// `None` when no dependency has `wanted` in its requested or its selected coordinates.
    pub fn render(&self, wanted: &str) -> Option<String> {
        let links = self.outcome.links.iter().flatten().filter(|link| self.matches(link, wanted));
        // Versions have no total order, which the standard sort demands.
        let links = highest_first(links, |left, right| self.compare(right, left));
        let (mut output, mut legend) = (String::new(), Legend::default());
        let (mut introduced, mut reported) = (HashSet::new(), Vec::new());
        for group in
            links.chunk_by(|left, right| left.requested == right.requested && self.actual(left) == self.actual(right))
        {
            if introduced.insert(self.actual(group[0])) {
                self.introduce(&mut output, group[0], &mut reported);
            }
            self.draw_dependents(&mut output, group, &mut legend);
        }
        legend.write(&mut output);
        (!links.is_empty()).then_some(output)
    }

    fn matches(&self, link: &Link, wanted: &str) -> bool {
        let requested = &link.requested.target;
        let selected =
            link.component().map(|component| self.outcome.graph.components[component].coordinates.to_string());
        let requested = requested.module().map(|module| format!("{module}:{}", required_version(requested)));
        requested.into_iter().chain(selected).any(|coordinates| coordinates.contains(wanted))
    }

    /// The selected component, or the one that was looked for.
    fn actual(&self, link: &Link) -> String {
        match &link.result {
            Ok(component) => self.outcome.graph.components[*component].id.to_string(),
            Err(_) => match link.requested.target.module() {
                Some(module) => format!("{module}:{}", required_version(&link.requested.target)),
                None => link.requested.target.to_string(),
            },
        }
    }

    /// Projects first; within a module, requests for the selected version, other fixed ones, then dynamic ones.
    fn compare(&self, left: &Link, right: &Link) -> Ordering {
        let key = |link: &Link| {
            let (target, version) = (&link.requested.target, required_version(&link.requested.target));
            let name = target.module().map_or_else(|| target.to_string(), ToString::to_string);
            let is_selected = self.actual(link) == format!("{name}:{version}");
            let dynamic = VersionSelector::parse(&version).is_dynamic().then(|| version.clone());
            ((target.module().cloned(), name, !is_selected, dynamic), Version::new(version))
        };
        let source = |link: &Link| {
            let id = &self.outcome.graph.components[link.from].id;
            (matches!(id, ComponentId::Module(_)), id.clone())
        };
        let ((left_key, left_version), (right_key, right_version)) = (key(left), key(right));
        left_key
            .cmp(&right_key)
            .then_with(|| left_version.compare(&right_version))
            .then_with(|| source(left).cmp(&source(right)))
    }

    fn introduce<'f>(&self, output: &mut String, link: &Link<'f>, reported: &mut Vec<&'f Failure>) {
        let reasons = link
            .result
            .as_ref()
            .map_or_else(|failed| &failed.reasons, |index| &self.outcome.graph.components[*index].reasons);
        let is_notable =
            |reason: &&Reason| reason.description.is_some() || !matches!(reason.cause, Cause::Root | Cause::Requested);
        let reasons: Vec<_> = reasons.iter().filter(is_notable).collect();
        let brief = match reasons[..] {
            [Reason { cause, description: None }] => format!(" ({})", cause_label(*cause).to_lowercase()),
            _ => String::new(),
        };
        let _ = writeln!(output, "{}{brief}{}", self.actual(link), if link.result.is_err() { " FAILED" } else { "" });
        if let Some(component) = link.component() {
            self.write_variants(output, component, link);
        }
        if brief.is_empty() && !reasons.is_empty() {
            output.push_str("   Selection reasons:\n");
            for Reason { cause, description } in reasons {
                let description = description.as_ref().map(|text| format!(": {text}")).unwrap_or_default();
                let _ = writeln!(output, "      - {}{description}", cause_label(*cause));
            }
        }
        if let Err(failed) = &link.result {
            let text = if reported.contains(&failed.failure) {
                format!("Could not resolve {}. (already reported)", link.requested.target)
            } else {
                failed.failure.to_string().replace("\n> ", "\n  - ").replace('\n', "\n        ")
            };
            reported.push(failed.failure);
            let _ = writeln!(output, "   Failures:\n      - {text}");
        }
        output.push('\n');
    }

    fn write_variants(&self, output: &mut String, component: usize, link: &Link) {
        let graph = self.outcome.graph;
        let (component, requested) =
            (&graph.components[component], graph.nodes[0].attributes.merged(&link.requested.attributes));
        let mut selected: Vec<_> = component.nodes.iter().map(|node| &graph.nodes[*node]).collect();
        selected.sort_by_key(|node| &node.variant.name);
        let heading = |output: &mut String, title: &str| {
            let rule = "-".repeat(title.len());
            let _ = writeln!(output, "\n{rule}\n{title}\n{rule}\n");
        };
        if self.all_variants {
            heading(output, "Selected Variant(s)");
        }
        selected.iter().for_each(|node| write_variant(output, &node.variant.name, &node.attributes, &requested));
        let Some(metadata) = component.metadata.as_ref().filter(|_| self.all_variants) else { return };
        heading(output, "Unselected Variant(s)");
        for variant in
            metadata.variants.iter().filter(|variant| selected.iter().all(|node| node.variant.name != variant.name))
        {
            write_variant(output, &variant.name, &metadata.attributes_of(variant), &requested);
            output.push('\n');
        }
    }

    /// The tree upside down: from one request up to the configuration.
    fn draw_dependents(&self, output: &mut String, group: &[&Link], legend: &mut Legend) {
        let link = group[0];
        let _ = match (&link.result, link.requested.target.to_string()) {
            (Ok(_), _) => writeln!(output, "{}", self.outcome.label(link)),
            (Err(_), text) if text == self.actual(link).trim_end_matches(':') => writeln!(output, "{text} FAILED"),
            (Err(_), text) => writeln!(output, "{text} -> {} FAILED", required_version(&link.requested.target)),
        };
        let width = if self.single_path { 1 } else { usize::MAX };
        let mut visited: HashSet<usize> = link.component().into_iter().collect();
        let askers = group.iter().take(width).map(|link| (link.from, String::new())).collect();
        tree::draw(output, askers, |(component, note): (usize, String)| {
            let is_repeat = !visited.insert(component);
            legend.repeat |= is_repeat;
            let id = &self.outcome.graph.components[component].id;
            match (component, is_repeat) {
                (0, _) => (format!("{}{note}", self.configuration), Vec::new()),
                (_, true) => (format!("{id}{note} (*)"), Vec::new()),
                (_, false) => (format!("{id}{note}"), self.dependents(component).into_iter().take(width).collect()),
            }
        });
        output.push('\n');
    }

    /// Each component that leads to this one, with what it asked for if that was something else.
    fn dependents(&self, component: usize) -> Vec<(usize, String)> {
        let id = self.outcome.graph.components[component].id.to_string();
        let mut dependents: Vec<(usize, String)> = Vec::new();
        for link in self.outcome.links.iter().flatten().filter(|link| link.component() == Some(component)) {
            let target = &link.requested.target;
            let asked = target
                .module()
                .map_or_else(|| target.to_string(), |module| format!("{module}:{}", required_version(target)));
            if dependents.iter().all(|(known, _)| *known != link.from) {
                dependents
                    .push((link.from, if asked == id { String::new() } else { format!(" (requested {target})") }));
            }
        }
        dependents
    }
}

fn required_version(target: &Target) -> Text {
    target.version().and_then(|version| version.required()).cloned().unwrap_or_default()
}

fn cause_label(cause: Cause) -> &'static str {
    match cause {
        Cause::Root => "Root component",
        Cause::Requested => "Was requested",
        Cause::SelectedByRule => "Selected by rule",
        Cause::Forced => "Forced",
        Cause::ConflictResolution => "By conflict resolution",
        Cause::CompositeBuild => "By composite build",
        Cause::Rejection => "Rejection",
        Cause::Constraint => "By constraint",
        Cause::ByAncestor => "By ancestor",
    }
}

/// Rows come in three runs: provided only, both, requested only.
fn write_variant(output: &mut String, name: &str, provided: &Attributes, requested: &Attributes) {
    let _ = writeln!(output, "  Variant {name}:");
    let run = |name: &Text| (requested.get(name).is_some(), provided.get(name).is_none());
    let names: BTreeSet<_> = provided.iter().chain(requested.iter()).map(|(name, _)| (run(name), name)).collect();
    if names.is_empty() {
        return;
    }
    let row = |(_, name): (_, &Text)| {
        [Some(name), provided.get(name), requested.get(name)].map(|cell| cell.cloned().unwrap_or_default())
    };
    let header = ["Attribute Name", "Provided", "Requested"].map(Text::from);
    let rows: Vec<_> = std::iter::once(header).chain(names.into_iter().map(row)).collect();
    let widths = [0, 1, 2].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or_default());
    for (index, row) in rows.iter().enumerate() {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!(" {cell:width$} "));
        let _ = writeln!(output, "    |{}|", cells.collect::<Vec<_>>().join("|"));
        if index == 0 {
            let _ = writeln!(output, "    |{}|", widths.map(|width| "-".repeat(width + 2)).join("|"));
        }
    }
}
