//! The tasks that write an editor's file. Each merges the build's model into the file that is there, so that what a
//! user set in the editor survives, and scripts can step in before the merge, after it, and on the finished text.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::errors::gradle_error;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskBehavior, TaskType, Work};
use kiln_dsl::xml::{self, Element};
use kiln_dsl::{args, build};
use kiln_model::Action;
use kiln_plugins::support::{attach_to, capitalize, describe};
use kiln_plugins::tasks::DELETE;
use kiln_script::{Callback, Class, ClassBuilder, Closure, Gc, Result, Value};

/// What one task writes.
#[derive(Clone, Copy)]
pub(crate) struct Format {
    /// The way from the project to the model, and from the model to its hooks.
    pub model: &'static str,
    pub hooks: &'static str,
    pub file: fn(Gc<Bean>) -> Result<PathBuf>,
    /// Takes the model and the present file.
    pub generate: fn(Gc<Bean>, &Merge) -> Result<Vec<u8>>,
}

pub(crate) struct Merge {
    file: PathBuf,
    pub present: Option<Vec<u8>>,
    hooks: Gc<Bean>,
}

impl Merge {
    pub fn present_xml(&self) -> Result<Option<Element>> {
        let parsed = self.present.as_ref().map(|bytes| Element::parse(&String::from_utf8_lossy(bytes)));
        parsed.transpose().map_err(|error| self.unreadable().caused_by(error))
    }

    pub fn unreadable(&self) -> kiln_script::Error {
        gradle_error(format!("Cannot parse file '{}'.", self.file.display()))
            .hint("Mend the file, or delete it so that it is written afresh.")
    }

    /// Calls `merge` between the script's hooks, which get `content`.
    pub fn around(&self, content: Gc<Bean>, merge: impl FnOnce() -> Result<()>) -> Result<()> {
        self.run_hooks("beforeMerged", &content.this())?;
        merge()?;
        self.run_hooks("whenMerged", &content.this())
    }

    pub fn run_hooks(&self, name: &'static str, subject: &Value) -> Result<()> {
        self.callbacks(name)?.iter().try_for_each(|hook| hook.configure(subject).map(drop))
    }

    pub fn finish_xml(&self, root: Element, indent: &str) -> Result<Vec<u8>> {
        xml::apply_hooks(root, &self.callbacks("withXml")?, indent).map(String::into_bytes)
    }

    fn callbacks(&self, name: &'static str) -> Result<Vec<Callback>> {
        Value::from(self.hooks.stored_list(name)).to()
    }
}

impl Format {
    fn model_of(self, task: Gc<Bean>) -> Result<Gc<Bean>> {
        let (extension, part) = self.model.split_once('.').unwrap_or_default();
        task.project()?.extensions().find(extension).unwrap_or_default().child(part)?.to()
    }

    /// The class of its task, on which `property` is the model.
    pub fn task_class(self, name: &str, property: &str) -> Class {
        Class::build(name, |c| {
            c.extends(&GENERATOR_TASK)
                .property(property, move |task: Gc<Bean>| self.model_of(task))
                .field_from("outputFile", Kind::File, move |task: Gc<Bean>| (self.file)(self.model_of(task)?))
                .behavior(self);
        })
    }
}

impl TaskBehavior for Format {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let (model, input) = (self.model_of(task)?, task.require_path("inputFile")?);
        let merge = Merge { present: build().read_file(&input)?, file: input, hooks: model.child(self.hooks)?.to()? };
        let content = (self.generate)(model, &merge)?;
        Ok(Some(Work::new(Action::Write { file: task.require_path("outputFile")?, content })))
    }

    fn output_files(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("outputFile")?])
    }
}

pub(crate) static GENERATOR_TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.ide.api.GeneratorTask", |c| {
        c.extends(&DEFAULT_TASK)
            .field_from("inputFile", Kind::File, |task: Gc<Bean>| task.child("outputFile"))
            // Gradle never finds these tasks up to date, and builds count on their `doLast` blocks running.
            .on_creation(|task| {
                task.invoke("outputs.upToDateWhen", args![Closure::native(|_| Ok(false.into()))]).map(drop)
            });
    })
});

fn merger(name: &str, last_hook: &'static str) -> Class {
    model_class(name, |c| {
        for hook in ["beforeMerged", "whenMerged", last_hook] {
            c.method(hook, move |this: Gc<Bean>, action: Callback| this.stored_list(hook).push(action));
        }
    })
}

pub(crate) static XML_MERGER: LazyLock<Class> = LazyLock::new(|| merger("api.XmlFileContentMerger", "withXml"));

pub(crate) static PROPERTIES_MERGER: LazyLock<Class> =
    LazyLock::new(|| merger("api.PropertiesFileContentMerger", "withProperties"));

/// `name` is below `org.gradle.plugins.ide`.
pub(crate) fn model_class(name: &str, declare: impl FnOnce(&mut ClassBuilder)) -> Class {
    Class::build(&format!("org.gradle.plugins.ide.{name}"), |c| {
        declare(c);
        c.extends(&BEAN);
    })
}

fn cleaner_of(task: &str) -> String {
    format!("clean{}", capitalize(task))
}

/// `eclipse` and `cleanEclipse`, or `idea` and `cleanIdea`.
pub(crate) fn add_lifecycle_tasks(
    project: Gc<Project>,
    name: &'static str,
    descriptions: [&'static str; 2],
) -> Result<()> {
    project.register_task(name, &DEFAULT_TASK, move |task| {
        task.invoke("shouldRunAfter", args![cleaner_of(name)])?;
        describe(task, "IDE", descriptions[0])
    })?;
    project.register_task(&cleaner_of(name), &DELETE, move |task| describe(task, "IDE", descriptions[1])).map(drop)
}

/// A task that writes one file, and the task that deletes the file.
pub(crate) struct Worker {
    pub name: &'static str,
    pub class: &'static LazyLock<Class>,
    pub description: &'static str,
}

impl Worker {
    pub fn add_to(&'static self, project: Gc<Project>, lifecycle: &str) -> Result<()> {
        self.add_without_cleaning(project, lifecycle)?;
        attach_to(project, &cleaner_of(lifecycle), cleaner_of(self.name))
    }

    /// The lifecycle's own clean task leaves the file alone.
    pub fn add_without_cleaning(&'static self, project: Gc<Project>, lifecycle: &str) -> Result<()> {
        project.register_task(self.name, self.class, |task| {
            task.invoke("shouldRunAfter", args![cleaner_of(self.name)])?;
            task.write("description", self.description)
        })?;
        project.register_task(&cleaner_of(self.name), &DELETE, move |task| {
            let file = Closure::native(move |_| project.tasks().get(self.name)?.child("outputFile"));
            task.invoke("delete", args![file]).map(drop)
        })?;
        attach_to(project, lifecycle, self.name)
    }
}

/// The root's lifecycle task also writes the file by which an editor knows each other project.
pub(crate) fn cover_subprojects(project: Gc<Project>, lifecycle: &'static str, worker: &'static str) -> Result<()> {
    if project.parent().is_some() {
        return Ok(());
    }
    let tasks = move |_: &[Value]| {
        let tasks = projects_with(project, lifecycle).into_iter().map(|other| other.tasks().get(worker));
        tasks.collect::<Result<Vec<_>>>().map(Value::from)
    };
    attach_to(project, lifecycle, Closure::native(tasks))
}

/// The projects of the build that have an extension, the upper ones first.
pub(crate) fn projects_with(member: Gc<Project>, extension: &str) -> Vec<Gc<Project>> {
    let mut projects = member.root().all_projects();
    projects.retain(|project| project.extensions().find(extension).is_some());
    projects.sort_by(|left, right| left.compare(right));
    projects
}
