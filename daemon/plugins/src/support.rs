//! Small things that several plugins need.

use std::sync::LazyLock;

pub use kiln_dsl::capitalize;
use kiln_dsl::collections::Collection;
use kiln_dsl::dependencies::{AttributeContainer, Management};
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_dsl::providers::Provider;
use kiln_script::{Callback, Class, ClassBuilder, Gc, Result, Value};

pub fn uncapitalize(word: &str) -> String {
    let mut rest = word.chars();
    rest.next().into_iter().flat_map(char::to_lowercase).chain(rest).collect()
}

/// `compile`, `test`, `java` make `compileTestJava`. The name `main` is left out.
pub fn derived_name(verb: &str, owner: &str, noun: &str) -> String {
    let owner = if owner == "main" { "" } else { owner };
    let mut name = String::with_capacity(verb.len() + owner.len() + noun.len());
    for word in [verb].into_iter().chain(owner.split(|letter: char| !letter.is_alphanumeric())).chain([noun]) {
        let mut rest = word.chars();
        match rest.next() {
            Some(first) if name.is_empty() => name.extend(first.to_lowercase()),
            first => name.extend(first.into_iter().flat_map(char::to_uppercase)),
        }
        name.push_str(rest.as_str());
    }
    name
}

/// `testFixtures` makes `test`, `fixtures`.
pub fn words(name: &str) -> Vec<String> {
    let spaced: String = name
        .chars()
        .flat_map(|letter| letter.is_uppercase().then_some(' ').into_iter().chain(letter.to_lowercase()))
        .collect();
    spaced.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

pub fn describe(task: Gc<Bean>, group: impl Into<Option<&'static str>>, description: &str) -> Result<()> {
    task.write("group", group.into())?;
    task.write("description", description)
}

pub fn depend(task: Gc<Bean>, on: impl Into<Value>) -> Result<()> {
    task.invoke("dependsOn", &[on.into()]).map(drop)
}

/// Makes the task `name` depend on something, without creating it.
pub fn attach_to(project: Gc<Project>, name: &str, on: impl Into<Value>) -> Result<()> {
    let on = on.into();
    project.configure_task(name, move |task| depend(task, &on))
}

pub fn lazily<T: Into<Value>>(compute: impl Fn() -> Result<T> + 'static) -> Value {
    Provider::new(move || compute().map(Into::into)).into()
}

/// A property of a task that may not be made yet. Whoever reads it depends on the task.
pub fn output_of(task: &Value, property: &'static str) -> Result<Value> {
    Ok(Provider::map(task.to()?, move |task| task.read(property)).into())
}

/// Declares `item { }`, which adds a new bean to the read-only property `list`.
pub fn repeated<'a>(
    c: &'a mut ClassBuilder,
    item: &str,
    list: &'static str,
    class: &'static LazyLock<Class>,
) -> &'a mut ClassBuilder {
    c.property(list, move |this: Gc<Bean>| this.stored_list(list).to_vec()).method(
        item,
        move |this: Gc<Bean>, action: Callback| {
            let added = this.child_bean(class)?;
            this.stored_list(list).push(added);
            action.configure(&added.this()).map(|_| added)
        },
    )
}

pub fn extension(project: Gc<Project>, name: &str) -> Result<Gc<Bean>> {
    project.invoke("extensions.getByName", &[name.into()])?.to()
}

pub fn configurations(project: Gc<Project>) -> Result<Gc<Collection>> {
    Ok(Management::of(project)?.configurations)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Holds declarations.
    Scope,
    Resolvable,
    Consumable,
    /// Holds declarations and is resolved, as a tool's classpath is.
    Tool,
}

/// Creates a configuration, or takes over one that a script created earlier.
pub fn configuration(
    project: Gc<Project>,
    name: &str,
    role: Role,
    description: impl Into<Value>,
    parents: &[&str],
) -> Result<Value> {
    declare(project, name, role, description, parents)?;
    configurations(project)?.get(name)
}

/// Like `configuration`, but it costs next to nothing until something looks at it.
pub fn declare(
    project: Gc<Project>,
    name: &str,
    role: Role,
    description: impl Into<Value>,
    parents: &[&str],
) -> Result<()> {
    let description = description.into();
    Management::of(project)?.declare(name, move |created| {
        created.write("canBeResolved", matches!(role, Role::Resolvable | Role::Tool))?;
        created.write("canBeConsumed", role == Role::Consumable)?;
        created.write("canBeDeclared", matches!(role, Role::Scope | Role::Tool))?;
        created.write("visible", false)?;
        created.write("description", &description)
    })?;
    parents.iter().try_for_each(|parent| extend(project, name, parent))
}

/// Changes a configuration, and nothing else, without making it.
pub fn prepare(project: Gc<Project>, name: &str, action: impl Fn(&Value) -> Result<()> + 'static) -> Result<()> {
    Management::of(project)?.prepare(name, action)
}

pub fn extend(project: Gc<Project>, child: &str, parent: &str) -> Result<()> {
    let parent = configurations(project)?.element(parent)?;
    prepare(project, child, move |child| child.call("extendsFrom", &[parent.get()?]).map(drop))
}

/// Sets attributes, named without `org.gradle.`.
pub fn set_attributes(owner: &Value, attributes: &[(&str, &str)]) -> Result<()> {
    let container: Gc<AttributeContainer> = owner.get("attributes")?.to()?;
    attributes.iter().try_for_each(|(name, value)| container.put_text(&["org.gradle.", name].concat(), value))
}

/// Runs an optional block on an object.
pub fn configured(bean: Gc<Bean>, block: Option<Callback>) -> Result<Gc<Bean>> {
    block.map(|block| block.configure(&bean.this())).transpose().map(|_| bean)
}

/// Runs `code` for every source set, now and later.
pub fn each_source_set(project: Gc<Project>, code: impl Fn(Gc<Bean>) -> Result<()> + 'static) -> Result<()> {
    project.child("sourceSets")?.to::<Gc<Collection>>()?.all(move |set| code(set.to()?))
}

/// `None` unless the build has given the project a version.
pub fn stated_version(project: Gc<Project>) -> Result<Option<String>> {
    Ok(project.read_text("version")?.filter(|version| version != "unspecified"))
}
