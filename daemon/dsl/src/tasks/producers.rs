//! Finding the tasks behind a `dependsOn`, a file collection or a provider.

use std::sync::LazyLock;

use indexmap::IndexSet;
use kiln_script::{Callback, Class, FromValue, Gc, List, Result, Value};

use super::Task;
use crate::build::build;
use crate::errors::invalid_data;
use crate::files::{Anchor, FileCollection};
use crate::providers::Provider;

pub(crate) type FindTasks = Box<dyn Fn(&mut Producers) -> Result<()>>;

/// A set of tasks that is being gathered.
#[derive(Default)]
pub struct Producers {
    tasks: IndexSet<Gc<Task>>,
    /// The task whose dependencies these are; closures get it as their argument.
    consumer: Value,
}

impl Producers {
    pub fn for_task(task: Gc<Task>) -> Self {
        Self { tasks: IndexSet::new(), consumer: task.bean().this() }
    }

    pub fn add(&mut self, task: Gc<Task>) {
        self.tasks.insert(task);
    }

    pub fn into_tasks(self) -> Vec<Gc<Task>> {
        self.tasks.into_iter().collect()
    }

    /// Takes what `dependsOn` takes. Names are looked up from `anchor`.
    pub fn add_tasks(&mut self, notation: &Value, anchor: Anchor) -> Result<()> {
        self.visit(notation, Some(anchor))
    }

    /// Takes what `files` takes. Plain paths have no maker.
    pub fn add_makers_of(&mut self, notation: &Value) -> Result<()> {
        self.visit(notation, None)
    }

    fn visit(&mut self, notation: &Value, names_from: Option<Anchor>) -> Result<()> {
        let _guard = build().descend("A task dependency")?;
        if let Some(files) = notation.downcast::<FileCollection>() {
            return files.find_producers(self);
        }
        if let Some(task) = notation.downcast::<Task>() {
            self.add(task);
        } else if let Some(buildable) = notation.downcast::<Buildable>() {
            buildable.find_producers(self)?;
        } else if let Some(provider) = notation.downcast::<Provider>() {
            if !provider.find_producers(self)? {
                self.visit(&provider.or_null()?, names_from)?;
            }
        } else if let (Some(anchor), Some(path)) = (names_from, String::from_value(notation)?) {
            self.add(anchor.project()?.task_by_path(&path)?);
        } else if let Some(items) = if notation.as_path().is_some() { None } else { notation.items()? } {
            items.iter().try_for_each(|item| self.visit(item, names_from))?;
        } else if let Some(deferred) = Callback::from_value(notation)? {
            let arguments = if names_from.is_some() { vec![self.consumer.clone()] } else { Vec::new() };
            self.visit(&deferred.call(&arguments)?, names_from)?;
        } else if names_from.is_some() && !notation.is_null() {
            return Err(invalid_data(format!("Cannot use {} as a task.", notation.describe()))
                .hint("Pass a task, its name or path, a provider, a file collection, or a list or closure of these."));
        }
        Ok(())
    }
}

/// `TaskDependency`. As a part of an object, it makes that object usable in `dependsOn`.
pub struct Buildable(FindTasks);

kiln_script::object!(Buildable, TASK_DEPENDENCY);

impl Buildable {
    pub fn new(find: impl Fn(&mut Producers) -> Result<()> + 'static) -> Gc<Self> {
        Gc::new(Self(Box::new(find)))
    }

    pub fn find_producers(&self, producers: &mut Producers) -> Result<()> {
        self.0(producers)
    }
}

static TASK_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.TaskDependency", |c| {
        c.method("getDependencies", |this: Gc<Buildable>, consumer: Value| {
            let mut producers = Producers { tasks: IndexSet::new(), consumer };
            this.find_producers(&mut producers)?;
            Ok(List::set_of(producers.tasks.iter().map(|task| task.bean().this()).collect()))
        });
    })
});
