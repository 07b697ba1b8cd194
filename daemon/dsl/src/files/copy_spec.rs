//! `CopySpec`: a tree of `from`, `into` and patterns, and its flat form for the engine.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::LazyLock;

use kiln_model::{Action, CopiedFile, CopyAction, CopySource, CopyTarget, Duplicates};
use kiln_script::{Callback, Class, Gc, Rest, Result, Value};

use super::copy_steps::{Step, declare_steps, run_steps};
use super::{Anchor, PATTERN_FILTERABLE, PatternSet};
use crate::build::{Old, build};
use crate::objects::{Access, BEAN, Bean, Fields, Kind};
use crate::providers::Provider;
use crate::tasks::{Callbacks, Work};

/// The part of a bean whose class extends `COPY_SPEC`.
#[derive(Default)]
pub struct CopySpec {
    sources: RefCell<Vec<Value>>,
    destination: RefCell<Value>,
    children: RefCell<Vec<Gc<Bean>>>,
    pub(super) steps: RefCell<Vec<Step>>,
}

kiln_script::object!(CopySpec, COPY_SPEC);

impl CopySpec {
    pub fn create(anchor: Anchor) -> Result<Gc<Bean>> {
        Bean::new(&COPY_SPEC, anchor)
    }

    /// What `into` was given.
    pub fn destination(&self) -> Value {
        self.destination.borrow().clone()
    }

    pub fn set_destination(&self, destination: Value) {
        self.destination.replace(destination);
    }

    /// Everything that it and its children copy from.
    pub fn all_sources(&self) -> Result<Vec<Value>> {
        let _guard = build().descend("A copy spec")?;
        let mut sources = self.sources.borrow().clone();
        for child in self.children.borrow().clone() {
            sources.extend(child.this().to::<Gc<Self>>()?.all_sources()?);
        }
        Ok(sources)
    }
}

/// What a spec passes on to its children.
#[derive(Clone)]
struct Inherited {
    template: CopySource,
    patterns: Gc<PatternSet>,
    steps: Vec<Step>,
    charset: Option<String>,
}

/// Copy specs, flattened.
pub struct CopyPlan {
    root: Gc<Bean>,
    sources: Vec<CopySource>,
    steps: Vec<(Vec<Step>, Option<String>)>,
}

impl CopyPlan {
    /// `root` decides on duplicates and permissions for all that is added.
    pub fn new(root: Gc<Bean>) -> Self {
        Self { root, sources: Vec::new(), steps: Vec::new() }
    }

    /// The plan for a spec whose own `into` names the target directory.
    pub fn into_directory(root: Gc<Bean>) -> Result<Self> {
        let mut plan = Self::new(root);
        plan.add_below(root, plan.top()?, false)?;
        Ok(plan)
    }

    /// Adds a spec whose `into` is a path inside the target.
    pub fn add(&mut self, spec: Gc<Bean>) -> Result<()> {
        self.add_below(spec, self.top()?, true)
    }

    fn top(&self) -> Result<Inherited> {
        let duplicates =
            if build().has(Old::DuplicatesAreIncluded) { Duplicates::Include } else { Duplicates::Undecided };
        let mut template = CopySource { duplicates, include_empty_dirs: true, ..CopySource::default() };
        apply_settings(self.root, &mut template)?;
        Ok(Inherited { template, patterns: PatternSet::new(), steps: Vec::new(), charset: None })
    }

    fn add_below(&mut self, bean: Gc<Bean>, parent: Inherited, honours_into: bool) -> Result<()> {
        let _guard = build().descend("A copy spec")?;
        let spec: Gc<CopySpec> = bean.this().to()?;
        let mut own = Inherited { patterns: PatternSet::new(), ..parent.clone() };
        own.patterns.absorb(&parent.patterns);
        own.patterns.absorb(&*bean.this().to::<Gc<PatternSet>>()?);
        own.steps.extend(spec.steps.borrow().iter().cloned());
        own.charset = bean.read_text("filteringCharset")?.or(own.charset);
        apply_settings(bean, &mut own.template)?;
        if honours_into {
            own.template.into = join_destination(&own.template.into, &spec.destination())?;
        }
        let notations = spec.sources.borrow().clone();
        let files = bean.anchor().sources(&notations.into())?;
        if !files.is_empty() {
            let hook =
                own.steps.iter().map(Step::describe).chain(own.charset.clone().map(Ok)).collect::<Result<Vec<_>>>()?;
            let mut source =
                CopySource { hook: (!own.steps.is_empty()).then(|| hook.join("; ")), ..own.template.clone() };
            if own.patterns.has_specs() {
                source.files = own.patterns.apply(files)?;
            } else {
                (source.files, source.patterns) = (files, own.patterns.patterns()?);
            }
            self.sources.push(source);
            self.steps.push((own.steps.clone(), own.charset.clone()));
        }
        let children = spec.children.borrow().clone();
        children.into_iter().try_for_each(|child| self.add_below(child, own.clone(), true))
    }

    pub fn into_work(self, target: CopyTarget) -> Work {
        let is_hooked = self.sources.iter().any(|source| source.hook.is_some());
        let callbacks = is_hooked.then(|| Rc::new(CopyCallbacks(self.steps)) as Rc<dyn Callbacks>);
        Work {
            callbacks,
            ..Work::new(Action::Copy(Box::new(CopyAction { sources: self.sources, target, repackaging: None })))
        }
    }
}

struct CopyCallbacks(Vec<(Vec<Step>, Option<String>)>);

impl Callbacks for CopyCallbacks {
    fn copy_file(&self, source: usize, file: CopiedFile) -> Result<Option<CopiedFile>> {
        self.0.get(source).map_or(Ok(None), |(steps, charset)| run_steps(steps, charset.as_deref(), file))
    }
}

fn apply_settings(spec: Gc<Bean>, source: &mut CopySource) -> Result<()> {
    source.duplicates = to_duplicates(&spec.read("duplicatesStrategy")?).unwrap_or(source.duplicates);
    if let Some(Value::Bool(includes)) = spec.stored("includeEmptyDirs") {
        source.include_empty_dirs = includes;
    }
    source.file_mode = spec.read_number("fileMode")?.map(|mode| mode as u32).or(source.file_mode);
    source.dir_mode = spec.read_number("dirMode")?.map(|mode| mode as u32).or(source.dir_mode);
    Ok(())
}

pub(super) fn to_duplicates(strategy: &Value) -> Option<Duplicates> {
    Some(match strategy.enum_name()? {
        "INCLUDE" => Duplicates::Include,
        "EXCLUDE" => Duplicates::Exclude,
        "WARN" => Duplicates::Warn,
        "FAIL" => Duplicates::Fail,
        _ => return None,
    })
}

/// A path that starts with a slash starts from the top of the target.
fn join_destination(parent: &str, destination: &Value) -> Result<String> {
    let destination = match Provider::unwrap(destination)? {
        Value::Closure(deferred) => Provider::unwrap(&deferred.call(&[])?)?,
        destination => destination,
    };
    let path = if destination.is_null() { String::new() } else { destination.text()?.replace('\\', "/") };
    let parent = if path.starts_with('/') { "" } else { parent };
    let segments = parent.split('/').chain(path.split('/')).filter(|segment| !matches!(*segment, "" | "."));
    Ok(segments.collect::<Vec<_>>().join("/"))
}

pub static DUPLICATES_STRATEGY: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.api.file.DuplicatesStrategy", &["INCLUDE", "EXCLUDE", "WARN", "FAIL", "INHERIT"])
});

fn add_child(parent: Gc<Bean>, method: &str, argument: Value, action: &Callback) -> Result<Value> {
    let child = CopySpec::create(parent.anchor())?;
    parent.this().to::<Gc<CopySpec>>()?.children.borrow_mut().push(child);
    child.invoke(method, &[argument])?;
    action.configure(&child.this())?;
    Ok(parent.this())
}

pub static COPY_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.CopySpec", |c| {
        let permissions = |field: &'static str, initial: i64| {
            move |this: Gc<Bean>, action: Callback| this.write(field, super::copy_steps::permissions(initial, &action)?)
        };
        c.extends(&BEAN)
            .extends(&PATTERN_FILTERABLE)
            .on_creation(|bean| {
                bean.with_part(Gc::new(CopySpec::default())).with_part(PatternSet::new());
                Ok(())
            })
            .method("from", |this: Gc<Bean>, source: Value, action: Callback| add_child(this, "from", source, &action))
            .method("from", |this: Value, sources: Rest| {
                this.to::<Gc<CopySpec>>()?.sources.borrow_mut().extend(sources.0);
                Ok(this)
            })
            .method("into", |this: Gc<Bean>, path: Value, action: Callback| add_child(this, "into", path, &action))
            .method("into", |this: Value, path: Value| {
                this.to::<Gc<CopySpec>>().map(|spec| spec.set_destination(path)).map(|()| this)
            })
            .method("with", |this: Value, first: Gc<Bean>, more: Rest| {
                let spec: Gc<CopySpec> = this.to()?;
                for child in [first.this()].iter().chain(&more.0) {
                    child.to::<Gc<CopySpec>>()?;
                    spec.children.borrow_mut().push(child.to()?);
                }
                Ok(this)
            })
            .field("duplicatesStrategy", Kind::Enum(&DUPLICATES_STRATEGY))
            .field_or("includeEmptyDirs", Kind::Flag, true)
            .fields(&["fileMode", "dirMode"], Kind::Number)
            .field("filteringCharset", Kind::Text)
            .method("filePermissions", permissions("fileMode", 0o644))
            .method("dirPermissions", permissions("dirMode", 0o755));
        declare_steps(c);
    })
});
