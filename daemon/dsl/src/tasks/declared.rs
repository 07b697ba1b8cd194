//! `inputs` and `outputs`.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use kiln_model::{FileSource, InputFiles, Normalization, Output};
use kiln_script::{Callback, Class, Gc, Map, Obj, Object, Rest, Result, Type, Value};

use super::{Producers, Task, fingerprint};
use crate::errors::invalid_data;
use crate::files::{Anchor, FileCollection, list_files};
use crate::objects::Bean;
use crate::providers::Provider;

/// One declaration, and the builder that scripts refine it with.
pub(super) struct Entry {
    pub(super) name: RefCell<String>,
    pub(super) notation: Value,
    must_exist: bool,
    pub(super) is_optional: Cell<bool>,
    pub(super) skips_when_empty: Cell<bool>,
    pub(super) is_incremental: Cell<bool>,
    pub(super) normalization: Cell<Normalization>,
}

kiln_script::object!(Entry, BUILDER);

impl Entry {
    fn new(name: String, notation: Value, must_exist: bool) -> Gc<Self> {
        let (is_optional, skips_when_empty, is_incremental, normalization) = Default::default();
        Gc::new(Self {
            name: RefCell::new(name),
            notation,
            must_exist,
            is_optional,
            skips_when_empty,
            is_incremental,
            normalization,
        })
    }

    /// `None` for an optional one that has no value.
    fn current(&self) -> Result<Option<Value>> {
        let value = match &self.notation {
            Value::Closure(deferred) => Provider::unwrap(&deferred.call(&[])?)?,
            notation => Provider::unwrap(notation)?,
        };
        if value.is_null() && !self.is_optional.get() {
            let name = self.name.borrow();
            return Err(
                invalid_data(format!("Property '{name}' has no value.")).hint("Give it one, or mark it as optional.")
            );
        }
        Ok((!value.is_null()).then_some(value))
    }
}

#[derive(Default)]
pub(super) struct Declared {
    values: RefCell<Vec<Gc<Entry>>>,
    inputs: RefCell<Vec<Gc<Entry>>>,
    /// With whether it is a directory.
    outputs: RefCell<Vec<(Gc<Entry>, bool)>>,
    pub(super) up_to_date_when: RefCell<Vec<Callback>>,
    /// Each with the answer that allows caching.
    pub(super) cache_conditions: RefCell<Vec<(Callback, bool)>>,
    /// A nested input whose changes kiln cannot see.
    pub(super) untraceable: RefCell<Option<String>>,
}

impl Declared {
    pub(super) fn snapshot(&self) -> Self {
        Self {
            values: self.values.clone(),
            inputs: self.inputs.clone(),
            outputs: self.outputs.clone(),
            up_to_date_when: self.up_to_date_when.clone(),
            cache_conditions: self.cache_conditions.clone(),
            untraceable: RefCell::default(),
        }
    }

    pub(super) fn add_value(&self, name: &str, value: Value) -> Gc<Entry> {
        let entry = Entry::new(name.to_owned(), value, false);
        self.values.borrow_mut().retain(|other| *other.name.borrow() != name);
        self.values.borrow_mut().push(entry);
        entry
    }

    pub(super) fn add_input(&self, name: Option<&str>, notation: Value, must_exist: bool) -> Gc<Entry> {
        let name = name.map_or_else(|| format!("${}", self.inputs.borrow().len() + 1), str::to_owned);
        let entry = Entry::new(name, notation, must_exist);
        self.inputs.borrow_mut().push(entry);
        entry
    }

    pub(super) fn add_named_output(&self, name: &str, notation: Value, is_directory: bool) -> Gc<Entry> {
        let entry = Entry::new(name.to_owned(), notation, false);
        self.outputs.borrow_mut().push((entry, is_directory));
        entry
    }

    /// An output of the task's type, which may be unset.
    pub(super) fn add_output(&self, notation: Value, is_directory: bool) {
        self.add_named_output("", notation, is_directory).is_optional.set(true);
    }

    /// The inputs whose changes an action is told of.
    pub(super) fn incremental_inputs(&self, takes_all: bool) -> Vec<Gc<Entry>> {
        let inputs = self.inputs.borrow();
        inputs.iter().copied().filter(|it| takes_all || it.is_incremental.get() || it.skips_when_empty.get()).collect()
    }

    pub(super) fn input_notations(&self) -> Vec<Value> {
        self.inputs.borrow().iter().map(|entry| entry.notation.clone()).collect()
    }

    fn source_notations(&self) -> Vec<Value> {
        self.inputs.borrow().iter().filter(|it| it.skips_when_empty.get()).map(|it| it.notation.clone()).collect()
    }

    pub(super) fn find_value_producers(&self, found: &mut Producers) -> Result<()> {
        let providers: Vec<Gc<Provider>> =
            self.values.borrow().iter().filter_map(|entry| entry.notation.downcast()).collect();
        providers.iter().try_for_each(|provider| provider.find_producers(found).map(drop))
    }

    fn current_values(&self) -> Result<Vec<(String, Value)>> {
        let entries = self.values.borrow().clone();
        entries.iter().map(|entry| Ok((entry.name.borrow().clone(), entry.current()?.into()))).collect()
    }

    pub(super) fn values(&self) -> Result<Vec<(String, String)>> {
        self.current_values()?.into_iter().map(|(name, value)| Ok((name, fingerprint(&value)?))).collect()
    }

    pub(super) fn input_files(&self, anchor: Anchor) -> Result<Vec<InputFiles>> {
        let entries = self.inputs.borrow().clone();
        let describe = |entry: &Gc<Entry>| {
            Ok(InputFiles {
                files: anchor.sources(&entry.current()?.into())?,
                name: entry.name.borrow().clone(),
                normalization: entry.normalization.get(),
                skip_when_empty: entry.skips_when_empty.get(),
                must_exist: entry.must_exist && !entry.skips_when_empty.get(),
            })
        };
        entries.iter().map(describe).collect()
    }

    pub(super) fn outputs(&self, anchor: Anchor) -> Result<Vec<Output>> {
        let mut outputs = Vec::new();
        for (entry, is_directory) in self.outputs.borrow().clone() {
            let notation = match entry.current()? {
                Some(Value::Map(named)) => named.values().into(),
                other => Value::from(other),
            };
            outputs
                .extend(list_files(&anchor.sources(&notation)?)?.into_iter().map(|path| Output { path, is_directory }));
        }
        Ok(outputs)
    }
}

pub(super) static PATH_SENSITIVITY: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.api.tasks.PathSensitivity", &["ABSOLUTE", "RELATIVE", "NAME_ONLY", "NONE"])
});

pub(super) fn normalization_of(sensitivity: &Value) -> Normalization {
    match sensitivity.enum_name() {
        Some("RELATIVE") => Normalization::RelativePath,
        Some("NAME_ONLY") => Normalization::NameOnly,
        Some("NONE") => Normalization::ContentOnly,
        _ => Normalization::AbsolutePath,
    }
}

static BUILDER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.TaskInputFilePropertyBuilder", |c| {
        let switch = |flag: fn(&Entry) -> &Cell<bool>| {
            move |this: Gc<Entry>, value: Option<bool>| {
                flag(&this).set(value.unwrap_or(true));
                this
            }
        };
        let normalize = |this: Gc<Entry>, normalization| {
            this.normalization.set(normalization);
            this
        };
        c.method("optional", switch(|entry| &entry.is_optional))
            .method("skipWhenEmpty", switch(|entry| &entry.skips_when_empty))
            .method("withPropertyName", |this: Gc<Entry>, name: String| {
                this.name.replace(name);
                this
            })
            .method("withPathSensitivity", move |this: Gc<Entry>, sensitivity: Value| {
                normalize(this, normalization_of(&sensitivity))
            })
            .method("withNormalizer", move |this: Gc<Entry>, class: Type| {
                let is_for_compiling = class.simple_name().starts_with("Compile");
                normalize(
                    this,
                    if is_for_compiling { Normalization::CompileClasspath } else { Normalization::Classpath },
                )
            })
            // Without these a task runs more often than it has to, and never less.
            .methods(&["ignoreEmptyDirectories", "normalizeLineEndings"], |this: Gc<Entry>, _: Option<bool>| this);
    })
});

/// A task's `inputs` or `outputs`, which can also stand for their files.
pub(super) struct TaskFiles {
    class: &'static Class,
    task: Gc<Task>,
    files: Gc<FileCollection>,
}

impl TaskFiles {
    pub(super) fn create(bean: Gc<Bean>, class: &'static Class) -> Result<Gc<Self>> {
        let task: Gc<Task> = bean.this().to()?;
        let files = if std::ptr::eq(class, &*INPUTS) {
            FileCollection::deferred(bean.anchor(), move || Ok(task.input_notations()?.into()))
        } else {
            FileCollection::of(bean.anchor(), vec![bean.this()])
        };
        Ok(Gc::new(Self { class, task, files }))
    }

    /// A directory among the inputs stands for the files in it.
    fn input_files(&self) -> Gc<FileCollection> {
        let (task, files) = (self.task, self.files);
        let sources = move || {
            let declared = task.all_declared()?.input_files(task.bean().anchor())?;
            let whole: Vec<&FileSource> =
                declared.iter().filter(|it| it.must_exist || it.skip_when_empty).flat_map(|it| &it.files).collect();
            let open = |source| match source {
                FileSource::Path(path) if whole.contains(&&FileSource::Path(path.clone())) => {
                    FileSource::directory(path, Vec::new())
                }
                other => other,
            };
            Ok(files.sources()?.into_iter().map(open).collect())
        };
        FileCollection::new(task.bean().anchor(), sources, move |found| files.find_producers(found))
    }
}

impl Object for TaskFiles {
    fn class(&self) -> &'static Class {
        self.class
    }

    fn parts(&self) -> Vec<Obj> {
        vec![self.files.erase()]
    }
}

type This = Gc<TaskFiles>;

pub(super) static INPUTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.TaskInputs", |c| {
        c.methods(&["file", "dir"], |this: This, notation: Value| this.task.declared.add_input(None, notation, true))
            .method("files", |this: This, notations: Rest| {
                this.task.declared.add_input(None, notations.0.into(), false)
            })
            .method("property", |this: This, name: String, value: Value| this.task.declared.add_value(&name, value))
            .method("properties", |this: This, values: Map| {
                for (name, value) in values.entries() {
                    this.task.declared.add_value(&name.text()?, value);
                }
                Ok(this)
            })
            .property("properties", |this: This| {
                Ok(this.task.all_declared()?.current_values()?.into_iter().collect::<Map>())
            })
            .property("files", |this: This| this.input_files())
            .property("sourceFiles", |this: This| {
                Ok(FileCollection::of(this.task.bean().anchor(), this.task.all_declared()?.source_notations()))
            })
            .property("hasSourceFiles", |this: This| Ok(!this.task.all_declared()?.source_notations().is_empty()))
            .property("hasInputs", |this: This| Ok(!this.task.input_notations()?.is_empty()));
    })
});

pub(super) static OUTPUTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.TaskOutputs", |c| {
        let one = |is_directory| {
            move |this: This, path: Value| this.task.declared.add_named_output("output", path, is_directory)
        };
        let many = |is_directory| {
            move |this: This, paths: Rest| {
                let notation = if paths.0.len() == 1 { paths.0[0].clone() } else { paths.0.into() };
                this.task.declared.add_named_output("outputs", notation, is_directory)
            }
        };
        let cache_when = |this: This, spec: Callback, answer: bool| {
            this.task.declared.cache_conditions.borrow_mut().push((spec, answer))
        };
        c.method("file", one(false))
            .method("dir", one(true))
            .method("files", many(false))
            .method("dirs", many(true))
            .property("files", |this: This| this.files)
            .property("hasOutput", |this: This| Ok(!this.task.outputs()?.is_empty()))
            .method("upToDateWhen", |this: This, spec: Callback| {
                this.task.declared.up_to_date_when.borrow_mut().push(spec)
            })
            .method("cacheIf", move |this: This, spec: Callback| cache_when(this, spec, true))
            .method("cacheIf", move |this: This, _reason: String, spec: Callback| cache_when(this, spec, true))
            .method("doNotCacheIf", move |this: This, _reason: String, spec: Callback| cache_when(this, spec, false));
    })
});
