//! The state that every task has, whatever its type.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

use kiln_model::{Failure, Outcome, Output};
use kiln_script::{Callback, Class, Gc, List, Location, Object, Result, Value};

use super::declared::Declared;
use super::{Callbacks, Producers, TASK, TaskBehavior};
use crate::build::build;
use crate::errors::invalid_data;
use crate::objects::{Bean, Handle};
use crate::project::Project;

#[derive(Clone)]
pub(super) enum TaskAction {
    Script(Callback),
    /// A `@TaskAction` method of the task's class.
    Method(String),
    /// One that takes the changes to the inputs, as an object of this class.
    Incremental(String, &'static Class),
    /// The work of the task's type.
    BuiltIn,
}

/// The part of a bean whose class extends `TASK`.
pub struct Task {
    handle: Handle<Task>,
    bean: Gc<Bean>,
    project: Gc<Project>,
    path: Arc<str>,
    behavior: Option<&'static dyn TaskBehavior>,
    /// Where a script created it.
    pub(crate) location: Option<Location>,
    pub(super) actions: RefCell<Vec<TaskAction>>,
    pub(super) depends_on: List,
    pub(super) must_run_after: List,
    pub(super) should_run_after: List,
    pub(super) finalized_by: List,
    /// Each with its reason.
    pub(super) only_if: RefCell<Vec<(String, Callback)>>,
    pub(super) declared: Declared,
    pub(crate) changes: RefCell<kiln_model::InputChanges>,
    pub(super) is_rerun: Cell<bool>,
    pub(super) has_started: Cell<bool>,
    pub(super) callbacks: RefCell<Option<Rc<dyn Callbacks>>>,
    pub(super) result: RefCell<Option<(Outcome, Option<Failure>)>>,
}

impl Task {
    pub(super) fn attach(bean: Gc<Bean>) -> Result<()> {
        let (project, name, location) = build().take_new_task().ok_or_else(|| {
            invalid_data("A task cannot be made with `new`.").hint("Use `tasks.register(name, Type)`.")
        })?;
        let behavior = bean.class().attachments::<Box<dyn TaskBehavior>>().last().map(Box::as_ref);
        let task = Gc::new(Self {
            handle: Handle::default(),
            bean: bean.with_name(&name),
            project,
            path: project.build().identity_of(&project.absolute_path(&name)).into(),
            behavior,
            location,
            actions: RefCell::new(behavior.map(|_| TaskAction::BuiltIn).into_iter().collect()),
            depends_on: List::default(),
            must_run_after: List::default(),
            should_run_after: List::default(),
            finalized_by: List::default(),
            only_if: RefCell::default(),
            declared: Declared::default(),
            changes: RefCell::default(),
            is_rerun: Cell::default(),
            has_started: Cell::default(),
            callbacks: RefCell::default(),
            result: RefCell::default(),
        });
        bean.with_part(task.handle.bind(task));
        super::annotations::add_action_methods(task)
    }

    pub fn bean(&self) -> Gc<Bean> {
        self.bean
    }

    pub fn project(&self) -> Gc<Project> {
        self.project
    }

    pub fn name(&self) -> &str {
        self.bean.name()
    }

    pub fn path_in_build(&self) -> String {
        self.project.absolute_path(self.name())
    }

    /// From the root build.
    pub fn path(&self) -> &Arc<str> {
        &self.path
    }

    pub fn depend_on(&self, notation: impl Into<Value>) {
        self.depends_on.push(notation);
    }

    pub(crate) fn behavior(&self) -> Option<&'static dyn TaskBehavior> {
        self.behavior
    }

    /// The order in which Gradle takes tasks that nothing else orders.
    pub fn compare(&self, other: &Self) -> Ordering {
        self.project.compare(&other.project).then_with(|| self.path.cmp(&other.path))
    }

    pub(super) fn has_scripts(&self) -> bool {
        self.actions.borrow().iter().any(|action| !matches!(action, TaskAction::BuiltIn))
    }

    pub(crate) fn may_have_side_effects(&self) -> bool {
        self.has_scripts() || !self.only_if.borrow().is_empty() || self.behavior.is_some_and(|it| !it.is_contained())
    }

    /// Notations for every file that it reads.
    pub(super) fn input_notations(&self) -> Result<Vec<Value>> {
        let mut notations = self.behavior.map_or(Ok(Vec::new()), |behavior| behavior.inputs(self.bean))?;
        notations.extend(self.all_declared()?.input_notations());
        Ok(notations)
    }

    /// What scripts declared, and what its class does with annotations or tracked fields.
    pub(super) fn all_declared(&self) -> Result<Declared> {
        let declared = self.declared.snapshot();
        super::annotations::declare(&self.bean.this(), "", &declared)?;
        super::nested::declare_fields(self.bean, "", &declared)?;
        Ok(declared)
    }

    pub fn outputs(&self) -> Result<Vec<Output>> {
        let declared = self.all_declared()?;
        if let Some(behavior) = self.behavior {
            behavior.output_files(self.bean)?.into_iter().for_each(|file| declared.add_output(file, false));
            behavior
                .output_directories(self.bean)?
                .into_iter()
                .for_each(|directory| declared.add_output(directory, true));
        }
        declared.outputs(self.bean.anchor())
    }

    pub(crate) fn find_dependencies(&self, found: &mut Producers) -> Result<()> {
        found.add_tasks(&self.depends_on.clone().into(), self.project.into())?;
        found.add_makers_of(&self.input_notations()?.into())?;
        self.all_declared()?.find_value_producers(found)
    }

    /// The tasks that one of its lists of notations names.
    pub(super) fn resolve(&self, notations: &List) -> Result<Vec<Gc<Self>>> {
        let mut found = Producers::for_task(self.handle.get());
        found.add_tasks(&notations.clone().into(), self.project.into())?;
        Ok(found.into_tasks())
    }
}

impl Object for Task {
    fn class(&self) -> &'static Class {
        &TASK
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(format!("task '{}'", self.path)))
    }
}
