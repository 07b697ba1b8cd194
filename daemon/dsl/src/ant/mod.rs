//! `ant`: Ant's properties, and its common tasks. Any other task, attribute or nested element is refused.

mod element;
mod files;
mod tasks;
mod text;

use std::sync::LazyLock;

use element::Element;
use kiln_script::{Class, Error, Gc, Map, Object, Result, Value};

use crate::build::build;
use crate::errors::USE_GRADLE;
use crate::files::Anchor;

pub(crate) struct Ant {
    anchor: Anchor,
    properties: Map,
}

/// A task's name, the attributes and nested elements that it takes, and its work.
type Task = (&'static str, &'static str, fn(&Element) -> Result<()>);

impl Ant {
    pub(crate) fn new(anchor: Anchor) -> Gc<Self> {
        Gc::new(Self { anchor, properties: Map::from_iter([("basedir", anchor.dir().display().to_string())]) })
    }

    fn property(&self, name: &str) -> Option<Value> {
        self.properties.get(name).or_else(|| build().system_property(name).map(Value::from))
    }

    /// The first value of a property stays.
    fn define(&self, name: &str, value: impl Into<Value>) {
        if self.property(name).is_none() {
            self.properties.insert(name, value.into());
        }
    }

    /// Replaces each `${name}` that is a property.
    fn expand(&self, mut text: &str) -> Result<String> {
        let mut expanded = String::new();
        while let Some((before, after)) = text.split_once('$') {
            expanded += before;
            let reference = after.strip_prefix('{').and_then(|after| after.split_once('}'));
            text = match reference.and_then(|(name, rest)| Some((self.property(name)?, rest))) {
                Some((value, rest)) => {
                    expanded += &value.text()?;
                    rest
                }
                None => {
                    expanded.push('$');
                    after.strip_prefix('$').unwrap_or(after)
                }
            };
        }
        Ok(expanded + text)
    }
}

fn run(ant: Gc<Ant>, (name, known, work): Task, arguments: &[Value]) -> Result<()> {
    let element = Element::read(ant, name, arguments)?;
    element.allow(known)?;
    build().mark_volatile("a script ran an Ant task");
    work(&element)
}

fn all_tasks() -> impl Iterator<Item = Task> {
    [tasks::TASKS, files::TASKS, text::TASKS].into_iter().flatten().copied()
}

impl Object for Ant {
    fn class(&self) -> &'static Class {
        &ANT
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(self.properties.get(name))
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        self.properties.insert(name, value);
        Ok(true)
    }

    /// In a block, `file(…)` and the like are the script's; only a call with named arguments is surely Ant's.
    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let is_task = matches!(arguments.first(), Some(Value::Map(_))) || name == "importBuild";
        if is_task { Err(unknown_task(name)) } else { Ok(None) }
    }
}

/// The error that `ant.name(…)` would end in.
pub fn refusal_of_task(name: &str) -> Option<Error> {
    (ANT.member(name).is_none() && !["with", "withGroovyBuilder"].contains(&name)).then(|| unknown_task(name))
}

fn unknown_task(name: &str) -> Error {
    let known: Vec<&str> = all_tasks().map(|(name, ..)| name).collect();
    Error::unsupported(format!("the Ant task `{name}`"), format!("kiln has {}. {USE_GRADLE}", known.join(", ")))
}

pub(crate) static ANT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.AntBuilder", |c| {
        for task in all_tasks() {
            c.method(task.0, move |ant: Gc<Ant>, arguments: kiln_script::Rest| run(ant, task, &arguments.0));
        }
        c.property("properties", |ant: Gc<Ant>| ant.properties.clone())
            .property("project", |ant: Value| ant)
            .property("antProject", |ant: Value| ant)
            .method("getProperty", |ant: Gc<Ant>, name: String| ant.property(&name));
    })
});

fn failure(message: impl Into<String>) -> Error {
    Error::of_class("org.apache.tools.ant.BuildException", message)
}
