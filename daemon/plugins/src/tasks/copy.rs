//! `Copy`, `Sync` and `ProcessResources`.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::errors::invalid_data;
use kiln_dsl::files::{COPY_SPEC, CopyPlan, CopySpec, SYNC_SPEC, sync_target};
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::tasks::{DEFAULT_TASK, TaskBehavior, TaskType, Work};
use kiln_model::CopyTarget;
use kiln_script::{Class, Gc, Result, Value};

pub fn spec_of(task: Gc<Bean>) -> Result<Gc<CopySpec>> {
    task.this().to()
}

struct Copying(fn(Gc<Bean>, PathBuf) -> Result<CopyTarget>);

impl TaskBehavior for Copying {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let missing = || invalid_data("The task has no destination.").hint("Name a directory with `into`.");
        let target = self.0(task, task.read_path("destinationDir")?.ok_or_else(missing)?)?;
        Ok(Some(CopyPlan::into_directory(task)?.into_work(target)))
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        spec_of(task)?.all_sources()
    }

    fn output_directories(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("destinationDir")?])
    }

    fn is_contained(&self) -> bool {
        true
    }
}

pub static COPY_TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.AbstractCopyTask", |c| {
        c.extends(&DEFAULT_TASK).extends(&COPY_SPEC).property("source", |task: Gc<Bean>| {
            let files = kiln_dsl::files::FileCollection::deferred(task.anchor(), move || {
                Ok(spec_of(task)?.all_sources()?.into())
            });
            Value::from(files).get("asFileTree")?.call("matching", &[task.this()])
        });
    })
});

static INTO_DIRECTORY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.file.copy.DestinationRootCopySpec", |c| {
        let read = |task: Gc<Bean>| match spec_of(task)?.destination() {
            Value::Null => Ok(None),
            destination => task.anchor().file(&destination).map(Some),
        };
        c.extends(&COPY_TASK)
            .mutable("destinationDir", read, |spec: Gc<CopySpec>, directory: Value| spec.set_destination(directory));
    })
});

pub static COPY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.Copy", |c| {
        c.extends(&INTO_DIRECTORY).behavior(Copying(|_, directory| Ok(CopyTarget::Directory(directory))));
    })
});

pub static SYNC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.Sync", |c| {
        c.extends(&INTO_DIRECTORY).extends(&SYNC_SPEC).behavior(Copying(sync_target));
    })
});

pub static PROCESS_RESOURCES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.language.jvm.tasks.ProcessResources", |c| {
        c.extends(&COPY).behavior(Copying(|_, directory| Ok(CopyTarget::Resources(directory))));
    })
});
