//! The tasks `outgoingVariants` and `resolvableConfigurations`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::LazyLock;

use kiln_dsl::dependencies::{Configuration, Management, coordinates_of};
use kiln_dsl::files::relative_to;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskType};
use kiln_resolve::{Attributes, attribute};
use kiln_script::{Class, Gc, Result, Value};

use super::sorted;
use crate::help::Printing;

const LEGEND: [(&str, &str); 4] = [
    (
        "(l)",
        "Legacy or deprecated configuration. Those are variants created for backwards compatibility which are both resolvable and consumable.",
    ),
    ("(i)", "Configuration uses incubating attributes such as Category.VERIFICATION."),
    (
        "(*)",
        "Secondary variants are variants created via the Configuration#getOutgoing(): ConfigurationPublications API which also participate in selection, in addition to the configuration itself.",
    ),
    ("(t)", "Configuration extended transitively."),
];

pub static OUTGOING_VARIANTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.diagnostics.OutgoingVariantsReportTask", |c| {
        c.extends(&DEFAULT_TASK)
            .lazy("variantName", Kind::Text)
            .lazy_or("showAll", Kind::Flag, false)
            .option("variant", "The name of a single variant to report", |task, name| task.write("variantName", name))
            .switch("all", "Shows all variants, including legacy and deprecated configurations", |task, on| {
                task.write("showAll", on)
            })
            .behavior(Printing(outgoing_variants));
    })
});

pub static RESOLVABLE_CONFIGURATIONS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.diagnostics.ResolvableConfigurationsReportTask", |c| {
        c.extends(&DEFAULT_TASK)
            .lazy("configurationName", Kind::Text)
            .lazy_or("showAll", Kind::Flag, false)
            .lazy_or("recursive", Kind::Flag, false)
            .option("configuration", "The name of a single configuration to report", |task, name| task.write("configurationName", name))
            .switch("all", "Shows all resolvable configurations, including legacy and deprecated configurations", |task, on| task.write("showAll", on))
            .switch("recursive", "Lists all extended configurations of the reported configurations, including any which are extended transitively", |task, on| task.write("recursive", on))
            .behavior(Printing(resolvable_configurations));
    })
});

/// A report on its way, with the marks that it has used.
#[derive(Default)]
struct Page {
    text: String,
    indent: &'static str,
    marks: Vec<&'static str>,
}

impl Page {
    fn line(&mut self, line: &str) {
        let _ = writeln!(self.text, "{}", format!("{}{line}", self.indent).trim_end());
    }

    fn mark(&mut self, mark: &'static str, applies: bool) -> String {
        self.marks.extend(applies.then_some(mark));
        if applies { format!(" {mark}") } else { String::new() }
    }

    fn heading(&mut self, title: &str, description: Option<&str>) {
        let rule = "-".repeat(50);
        [rule.as_str(), title, &rule].into_iter().chain(description).chain([""]).for_each(|line| self.line(line));
    }

    fn configuration_heading(&mut self, noun: &str, configuration: Gc<Configuration>) -> Result<()> {
        let legacy = self.mark("(l)", is_legacy(configuration));
        let incubating = self.mark("(i)", configuration.attributes.plain()?.has(attribute::CATEGORY, "verification"));
        self.heading(
            &format!("{noun} {}{legacy}{incubating}", configuration.name),
            configuration.description().as_deref(),
        );
        Ok(())
    }

    fn list(&mut self, title: &str, items: impl IntoIterator<Item = String>) {
        for (index, item) in items.into_iter().enumerate() {
            if index == 0 {
                self.line(title);
            }
            self.line(&format!("    - {item}"));
        }
    }

    fn attributes(&mut self, attributes: &Attributes) {
        let width = attributes.iter().map(|(name, _)| name.chars().count()).max().unwrap_or_default();
        self.list("Attributes", attributes.iter().map(|(name, value)| format!("{name:width$} = {value}")));
    }

    fn artifacts(&mut self, project: Gc<Project>, artifacts: &[Value]) -> Result<()> {
        let describe = |artifact: &Value| {
            let facts =
                [("artifactType", artifact.read_text("type")?), ("classifier", artifact.read_text("classifier")?)];
            let facts: Vec<_> = facts
                .into_iter()
                .filter_map(|(name, value)| Some(format!("{name} = {}", value.filter(|it| !it.is_empty())?)))
                .collect();
            let facts = if facts.is_empty() { String::new() } else { format!(" ({})", facts.join(", ")) };
            Ok(relative_to(project.dir(), &artifact.require_path("file")?) + &facts)
        };
        let mut lines = artifacts.iter().map(describe).collect::<Result<Vec<_>>>()?;
        lines.sort();
        self.list("Artifacts", lines);
        Ok(())
    }

    fn finish(mut self) -> String {
        for (mark, meaning) in LEGEND.iter().filter(|(mark, _)| self.marks.contains(mark)) {
            let _ = writeln!(self.text, "{mark} {meaning}");
        }
        self.text
    }
}

fn is_legacy(configuration: Gc<Configuration>) -> bool {
    configuration.can_be_consumed() && configuration.can_be_resolved()
}

/// The configurations to report, or the sentence that says why there are none. `nouns` are the long and the short one.
fn select(
    task: Gc<Bean>,
    name_field: &str,
    has_role: fn(&Configuration) -> bool,
    nouns: [&str; 2],
) -> Result<Result<Vec<Gc<Configuration>>, String>> {
    let (project, [noun, short]) = (task.project()?, nouns);
    let mut all = sorted(Management::of(project)?.all()?);
    all.retain(|configuration| has_role(configuration));
    let (name, has_any) = (project.name(), !all.is_empty());
    let nothing = match task.read_text(name_field)? {
        Some(wanted) => {
            all.retain(|configuration| configuration.name == wanted);
            format!("There are no {noun} on project '{name}' named '{wanted}'.\n")
        }
        None if !has_any || task.read_flag("showAll")? => {
            format!("There are no {noun} (including legacy {short}) present in project '{name}'.\n")
        }
        None => {
            all.retain(|configuration| !is_legacy(*configuration));
            format!(
                "There are no purely {} {short} present in project '{name}'.\nRe-run this report with the '--all' flag to include legacy {short} (legacy = consumable and resolvable).\n",
                if short == "variants" { "consumable" } else { "resolvable" }
            )
        }
    };
    Ok(if all.is_empty() { Err(nothing) } else { Ok(all) })
}

fn outgoing_variants(task: Gc<Bean>) -> Result<String> {
    let configurations =
        match select(task, "variantName", Configuration::can_be_consumed, ["outgoing variants", "variants"])? {
            Ok(configurations) => configurations,
            Err(sentence) => return Ok(sentence),
        };
    let (project, mut page) = (task.project()?, Page::default());
    for configuration in configurations {
        page.configuration_heading("Variant", configuration)?;
        let mut capabilities: Vec<_> = configuration.outgoing.capabilities()?.iter().map(ToString::to_string).collect();
        if capabilities.is_empty() {
            capabilities.push(format!("{} (default capability)", coordinates_of(project)?));
        }
        capabilities.sort();
        page.list("Capabilities", capabilities);
        page.attributes(&configuration.attributes.plain()?);
        page.artifacts(project, &configuration.outgoing.all_artifacts()?)?;
        let secondary = configuration.outgoing.variants()?;
        if !secondary.is_empty() {
            let title = format!("\nSecondary Variants{}", page.mark("(*)", true));
            page.line(&title);
        }
        page.indent = "    ";
        for variant in secondary {
            page.line("");
            page.heading(&format!("Secondary Variant {}", variant.name), variant.description.as_deref());
            page.attributes(&variant.attributes);
            page.artifacts(project, &variant.artifacts)?;
        }
        page.indent = "";
        page.line("");
    }
    Ok(page.finish())
}

fn resolvable_configurations(task: Gc<Bean>) -> Result<String> {
    let nouns = ["resolvable configurations", "configurations"];
    let configurations = match select(task, "configurationName", Configuration::can_be_resolved, nouns)? {
        Ok(configurations) => configurations,
        Err(sentence) => return Ok(sentence),
    };
    let mut page = Page::default();
    for configuration in configurations {
        page.configuration_heading("Configuration", configuration)?;
        page.attributes(&configuration.attributes.plain()?);
        let parents = sorted(configuration.parents());
        let mut names: Vec<_> = parents.iter().map(|parent| parent.name.clone()).collect();
        if task.read_flag("recursive")? {
            let further = sorted(configuration.hierarchy())
                .into_iter()
                .filter(|it| *it != configuration && !parents.contains(it));
            names.extend(further.map(|ancestor| format!("{}{}", ancestor.name, page.mark("(t)", true))));
        }
        page.list("Extended Configurations", names);
        page.line("");
    }
    write_rules(&mut page, Management::of(task.project()?)?);
    Ok(page.finish())
}

fn write_rules(page: &mut Page, management: Gc<Management>) {
    // Whether each attribute has rules for compatibility, and for disambiguation. Every project has the first two.
    let mut rules = BTreeMap::from([
        (attribute::CATEGORY.to_owned(), [false, true]),
        ("org.gradle.plugin.api-version".to_owned(), [true; 2]),
    ]);
    for (name, has_rules) in management.schema.attributes_with_rules() {
        let known = rules.entry(name).or_default();
        *known = [known[0] || has_rules[0], known[1] || has_rules[1]];
    }
    let precedence = management.schema.precedence_names();
    for (index, kind) in ["Compatibility", "Disambiguation"].into_iter().enumerate() {
        let title = format!("{kind} Rules");
        page.heading(&title, Some(&format!("The following Attributes have {} defined.", title.to_lowercase())));
        for (name, _) in rules.iter().filter(|(_, has_rules)| has_rules[index]) {
            let rank = precedence.iter().position(|ranked| ranked == name).filter(|_| kind == "Disambiguation");
            page.line(&format!("    - {name}{}", rank.map(|rank| format!(" ({})", rank + 1)).unwrap_or_default()));
        }
        page.line("");
    }
    page.line("(#): Attribute disambiguation precedence\n");
}
