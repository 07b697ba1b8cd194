//! `Delete`, and the base of tasks that read source files.

use std::sync::LazyLock;

use kiln_dsl::files::{FileCollection, PATTERN_FILTERABLE, PatternSet};
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::tasks::{DEFAULT_TASK, TaskBehavior, TaskType, Work};
use kiln_model::Action;
use kiln_script::{Class, Gc, Rest, Result, Value};

struct Deleting;

impl TaskBehavior for Deleting {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        Ok(Some(Work::new(Action::Delete {
            targets: task.read_sources("delete")?,
            follow_links: task.read_flag("followSymlinks")?,
        })))
    }

    fn destroys(&self) -> bool {
        true
    }
}

pub static DELETE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.Delete", |c| {
        c.extends(&DEFAULT_TASK)
            .mutable(
                "delete",
                |task: Gc<Bean>| task.stored_list("targets"),
                |task: Gc<Bean>, targets: Value| task.store("targets", vec![targets]),
            )
            .appender("delete", "delete")
            .property("targetFiles", |task: Gc<Bean>| {
                FileCollection::deferred(task.anchor(), move || task.child("delete"))
            })
            .field("followSymlinks", Kind::Flag)
            .behavior(Deleting);
    })
});

fn source(task: Gc<Bean>) -> Result<Gc<FileCollection>> {
    let (patterns, files): (Gc<PatternSet>, _) =
        (task.this().to()?, FileCollection::of(task.anchor(), task.stored_list("sources").to_vec()));
    Ok(FileCollection::new_tree(
        task.anchor(),
        move || patterns.apply(files.sources()?),
        move |found| files.find_producers(found),
    ))
}

pub static SOURCE_TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.SourceTask", |c| {
        c.extends(&DEFAULT_TASK)
            .extends(&PATTERN_FILTERABLE)
            .on_creation(|task| {
                task.with_part(PatternSet::new());
                Ok(())
            })
            .mutable("source", source, |task: Gc<Bean>, source: Value| task.store("sources", vec![source]))
            .method("source", |task: Gc<Bean>, sources: Rest| {
                task.stored_list("sources").push(sources.0);
                task.this()
            });
    })
});
