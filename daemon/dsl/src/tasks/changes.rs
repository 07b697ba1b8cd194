//! `InputChanges`, and `IncrementalTaskInputs`, which came before it.

use std::sync::LazyLock;

use kiln_model::{ChangeKind, FileChange, Normalization};
use kiln_script::{Callback, Class, Gc, Object, Result, Type, Value};

use super::Task;
use super::declared::Entry;
use super::task::TaskAction;
use crate::build::{Old, build};
use crate::errors::invalid_data;

/// The class for a task action's parameter of this type.
pub(super) fn class_for(parameter: &Type) -> Result<Option<&'static Class>> {
    match parameter.simple_name() {
        "InputChanges" => Ok(Some(&INPUT_CHANGES)),
        "IncrementalTaskInputs" => build().allow(Old::IncrementalTaskInputs).map(|()| Some(&*INCREMENTAL_TASK_INPUTS)),
        _ => Ok(None),
    }
}

impl Task {
    /// `None` if no action asks for changes.
    pub(super) fn incremental_inputs(&self) -> Result<Option<Vec<Gc<Entry>>>> {
        let takes_all = self.actions.borrow().iter().find_map(|action| match action {
            TaskAction::Incremental(_, class) => Some(class.name() == INCREMENTAL_TASK_INPUTS.name()),
            _ => None,
        });
        takes_all.map(|takes_all| Ok(self.all_declared()?.incremental_inputs(takes_all))).transpose()
    }

    pub(super) fn changes_as(&self, class: &'static Class) -> Result<Value> {
        let inputs = self.incremental_inputs()?.unwrap_or_default();
        Ok(Value::object(Changes { class, found: self.changes.borrow().clone(), inputs }))
    }
}

struct Changes {
    class: &'static Class,
    found: kiln_model::InputChanges,
    inputs: Vec<Gc<Entry>>,
}

impl Object for Changes {
    fn class(&self) -> &'static Class {
        self.class
    }
}

impl Changes {
    fn of_input(&self, input: &Entry) -> Vec<Gc<Change>> {
        let describe = |change: &FileChange| {
            let holds_others = || self.found.files.iter().any(|other| other.path.parent() == Some(&change.path));
            let is_directory = if change.kind == ChangeKind::Removed { holds_others() } else { change.path.is_dir() };
            Gc::new(Change { change: change.clone(), is_directory, normalization: input.normalization.get() })
        };
        self.found.files.iter().filter(|change| change.input == *input.name.borrow()).map(describe).collect()
    }

    fn of_parameter(&self, parameter: &Value) -> Result<Vec<Gc<Change>>> {
        let input = self.inputs.iter().find(|input| input.notation.same(parameter)).ok_or_else(|| {
            invalid_data(format!("Cannot query incremental changes: {} is no incremental input.", parameter.describe()))
                .hint("Annotate the property with @Incremental or @SkipWhenEmpty, and pass the object that it holds.")
        })?;
        Ok(self.of_input(input))
    }

    fn visit(&self, wants_removed: bool, action: &Callback) -> Result<()> {
        let all = self.inputs.iter().flat_map(|input| self.of_input(input));
        all.filter(|it| (it.change.kind == ChangeKind::Removed) == wants_removed)
            .try_for_each(|change| action.configure(&change.into()).map(drop))
    }
}

pub(super) static INPUT_CHANGES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.work.InputChanges", |c| {
        c.property("incremental", |this: Gc<Changes>| this.found.is_incremental)
            .method("getFileChanges", |this: Gc<Changes>, parameter: Value| this.of_parameter(&parameter));
    })
});

pub(super) static INCREMENTAL_TASK_INPUTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.incremental.IncrementalTaskInputs", |c| {
        c.property("incremental", |this: Gc<Changes>| this.found.is_incremental)
            .method("outOfDate", |this: Gc<Changes>, action: Callback| this.visit(false, &action))
            .method("removed", |this: Gc<Changes>, action: Callback| this.visit(true, &action));
    })
});

struct Change {
    change: FileChange,
    is_directory: bool,
    normalization: Normalization,
}

kiln_script::object!(Change, FILE_CHANGE);

impl Change {
    fn normalized_path(&self) -> String {
        let FileChange { path, relative, .. } = &self.change;
        match self.normalization {
            Normalization::AbsolutePath => path.display().to_string(),
            Normalization::ContentOnly => String::new(),
            Normalization::RelativePath if !relative.is_empty() => relative.clone(),
            _ => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        }
    }
}

pub(super) static CHANGE_TYPE: LazyLock<Class> =
    LazyLock::new(|| Class::enumeration("org.gradle.work.ChangeType", &["ADDED", "MODIFIED", "REMOVED"]));

pub(super) static FILE_TYPE: LazyLock<Class> =
    LazyLock::new(|| Class::enumeration("org.gradle.api.file.FileType", &["FILE", "DIRECTORY", "MISSING"]));

pub(super) static FILE_CHANGE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.work.FileChange", |c| {
        type This = Gc<Change>;
        let constant = |class: &'static Class, index: usize| Value::enum_constant(class, &class.enum_names()[index]);
        c.implements("org.gradle.api.tasks.incremental.InputFileDetails")
            .property("file", |this: This| this.change.path.clone())
            .property("normalizedPath", |this: This| this.normalized_path())
            .property("changeType", move |this: This| constant(&CHANGE_TYPE, this.change.kind as usize))
            .property("fileType", move |this: This| constant(&FILE_TYPE, usize::from(this.is_directory)))
            .property("added", |this: This| this.change.kind == ChangeKind::Added)
            .property("modified", |this: This| this.change.kind == ChangeKind::Modified)
            .property("removed", |this: This| this.change.kind == ChangeKind::Removed);
    })
});
