//! Adding to a project, or to the settings, what a plugin's entry lists.

use std::cell::RefCell;
use std::sync::Arc;

use kiln_dsl::collections::Collection;
use kiln_dsl::dependencies::Management;
use kiln_dsl::errors::invalid_data;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_dsl::{args, build};
use kiln_plugins::support::{capitalize, configurations, depend, extend, lazily};
use kiln_script::{Closure, Gc, Result, Type, Value};

use super::stand_in::StandIn;
use super::table::{Entry, alternatives};
use super::tasks::{HOOKED_TO, PLUGIN, classes_of};

/// In a task's name, it stands for each source set.
const SOURCE_SET: &str = "{SourceSet}";

pub fn warn_once(line: &str) {
    #[derive(Default)]
    struct Said(RefCell<Vec<String>>);
    let said = build().root_build().slots.get_or_default::<Said>();
    if !said.0.borrow().iter().any(|known| known == line) {
        said.0.borrow_mut().push(line.to_owned());
        build().warn(line);
    }
}

pub fn apply(entry: &Arc<Entry>, target: &Value) -> Result<()> {
    if let Some(caveat) = &entry.caveat {
        warn_once(&format!("warning: kiln does not run the plugin '{}'. {caveat}", entry.id));
    }
    if let Some(project) = target.downcast::<Project>() {
        return Application { plugin: entry.clone(), project }.add(entry);
    }
    // A plugin of the settings reaches every project.
    add_extensions(entry, &entry.extensions, target)?;
    let entry = entry.clone();
    let reach = Closure::native(move |project| {
        Application { plugin: entry.clone(), project: project[0].to()? }.add(&entry).map(|()| Value::Null)
    });
    target.invoke("gradle.allprojects", args![reach]).map(drop)
}

/// Returns the new ones: several plugins of a family add the same. `a.b` is an extension of the owner's `a`.
fn add_extensions(plugin: &Arc<Entry>, patterns: &[String], owner: &Value) -> Result<Vec<(String, Value)>> {
    let mut added = Vec::new();
    for path in patterns.iter().flat_map(|pattern| alternatives(pattern)) {
        let (owner, name) = match path.rsplit_once('.') {
            Some((inner, name)) => (owner.child(inner)?, name),
            None => (owner.clone(), path.as_str()),
        };
        if let Some(extensions) = owner.downcast::<Bean>().map(|owner| owner.extensions())
            && extensions.find(name).is_none()
        {
            added.push((name.to_owned(), extensions.add(name, StandIn::root(plugin, name))?));
        }
    }
    Ok(added)
}

#[derive(Clone)]
struct Application {
    plugin: Arc<Entry>,
    project: Gc<Project>,
}

impl Application {
    /// `parts` is the plugin's entry, or one within it.
    fn add(&self, parts: &Arc<Entry>) -> Result<()> {
        let project = self.project;
        parts.applies.iter().try_for_each(|id| project.apply_plugin(id))?;
        let reached = if parts.reaches_subprojects { project.all_projects() } else { vec![project] };
        for &owner in &reached {
            let added = add_extensions(&self.plugin, &parts.extensions, &owner.into())?;
            added.iter().try_for_each(|(name, extension)| self.give_values(name, extension))?;
        }
        if !parts.test_extensions.is_empty() {
            let (plugin, parts) = (self.plugin.clone(), parts.clone());
            let tests = project.tasks().with_type(Type::named("org.gradle.api.tasks.testing.Test"));
            tests.configure_each(move |test| add_extensions(&plugin, &parts.test_extensions, test).map(drop))?;
        }
        for (task_name, names) in parts.task_properties.clone() {
            project.tasks().with_name(move |candidate| Ok(candidate == task_name)).configure_each(move |task| {
                let extensions = task.to::<Gc<Bean>>()?.extensions();
                names.iter().for_each(|name| drop(extensions.extra().insert(name, Value::Null)));
                Ok(())
            })?;
        }
        for name in &parts.replaces {
            let plugin = self.plugin.clone();
            project.configure_task(name, move |task| {
                task.store(PLUGIN, StandIn::root(&plugin, task.name()));
                Ok(())
            })?;
        }
        for name in parts.configurations.iter().flat_map(|pattern| alternatives(pattern)) {
            configurations(project)?.maybe_create(&name)?.write("canBeConsumed", false)?;
        }
        for (configuration, notations) in &parts.dependencies {
            configurations(project)?.maybe_create(configuration)?;
            let handler = Management::of(project)?.handler();
            notations.iter().try_for_each(|notation| handler.call("add", args![configuration, notation]).map(drop))?;
        }
        for (child, parents) in parts.extends.clone() {
            project
                .with_plugin("java", move || parents.iter().try_for_each(|parent| extend(project, &child, parent)))?;
        }
        for name in parts.source_sets.clone() {
            let this = self.clone();
            project.with_plugin("java", move || this.add_source_set(&name))?;
        }
        parts.tasks.iter().try_for_each(|pattern| self.add_tasks(pattern, None))?;
        parts.checks.iter().try_for_each(|pattern| self.add_tasks(pattern, Some("check")))?;
        for (dependent, patterns) in &parts.before {
            patterns.iter().try_for_each(|pattern| self.add_tasks(pattern, Some(dependent)))?;
        }
        for (project, (other, more)) in reached.into_iter().flat_map(|it| parts.with.iter().map(move |more| (it, more)))
        {
            let (this, more) = (Self { project, ..self.clone() }, more.clone());
            project.with_plugin(other, move || this.add(&more))?;
        }
        Ok(())
    }

    /// Those of the entry's `values` that start with the name of this extension or task.
    fn give_values(&self, name: &str, owner: &Value) -> Result<()> {
        let Some(root) = owner.downcast::<StandIn>() else { return Ok(()) };
        for (path, text) in &self.plugin.values {
            let Some(steps) = path.strip_prefix(name).and_then(|rest| rest.strip_prefix('.')) else { continue };
            let (project, text) = (self.project, text.clone());
            steps.split('.').fold(root, |object, step| object.member(step)).assign(lazily(move || {
                Ok(match text.strip_prefix("{buildDir}/") {
                    Some(path) => Value::from(project.build_dir()?.join(path)),
                    None => Value::from(&text),
                })
            }));
        }
        Ok(())
    }

    /// It sees what `main` sees, and the configuration of its own name.
    fn add_source_set(&self, name: &str) -> Result<()> {
        let sets: Gc<Collection> = self.project.child("sourceSets")?.to()?;
        let (set, main) = (sets.maybe_create(name)?, sets.get("main")?);
        let implementation = set.require_text("implementationConfigurationName")?;
        for parent in ["implementation", name] {
            if configurations(self.project)?.known_element(parent)?.is_some() {
                extend(self.project, &implementation, parent)?;
            }
        }
        ["compileClasspath", "runtimeClasspath"]
            .into_iter()
            .try_for_each(|path| set.write(path, set.get(path)?.call("plus", &[main.get("output")?])?))
    }

    fn add_tasks(&self, pattern: &str, dependent: Option<&str>) -> Result<()> {
        for name in alternatives(pattern) {
            if !name.contains(SOURCE_SET) {
                self.add_task(&name, dependent)?;
                continue;
            }
            let (this, dependent) = (self.clone(), dependent.map(str::to_owned));
            self.project.with_plugin("java-base", move || {
                let sets: Gc<Collection> = this.project.child("sourceSets")?.to()?;
                let (this, name, dependent) = (this.clone(), name.clone(), dependent.clone());
                sets.all(move |set| {
                    this.add_task(
                        &name.replace(SOURCE_SET, &capitalize(&set.require_text("name")?)),
                        dependent.as_deref(),
                    )
                })
            })?;
        }
        Ok(())
    }

    /// `name: Type` makes it a task of one of kiln's types.
    fn add_task(&self, declaration: &str, dependent: Option<&str>) -> Result<()> {
        let (name, real_type) =
            declaration.split_once(':').map_or((declaration, None), |(name, it)| (name, Some(it.trim())));
        let tasks = self.project.tasks();
        if tasks.known_element(name)?.is_none() {
            let find = |name: &str| {
                let unknown = || {
                    invalid_data(format!(
                        "The entry of the plugin '{}' names the unknown task type {name}.",
                        self.plugin.id
                    ))
                };
                Type::find(name).and_then(|class| class.host_class()).ok_or_else(unknown)
            };
            let (this, class) = (self.clone(), real_type.map_or(Ok(classes_of(&self.plugin).task), find)?);
            self.project.register_task(name, class, move |task| {
                // Plugins may share a class, so that does not tell whose task this is.
                task.store(PLUGIN, StandIn::root(&this.plugin, task.name()));
                task.write(
                    "description",
                    format!("Belongs to the plugin '{}', which kiln does not run.", this.plugin.id),
                )?;
                this.give_values(task.name(), &task.this())
            })?;
        }
        let Some(dependent) = dependent.map(str::to_owned) else { return Ok(()) };
        let (name, hook) = (name.to_owned(), dependent.clone());
        self.project.configure_task(&name, move |task| {
            task.stored_list(HOOKED_TO).push(&hook);
            Ok(())
        })?;
        tasks
            .with_name(move |candidate| Ok(candidate == dependent))
            .configure_each(move |task| depend(task.to()?, &name))
    }
}
