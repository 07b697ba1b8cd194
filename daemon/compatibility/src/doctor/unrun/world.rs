//! What the evaluated build and the binding tables say about a name.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use kiln_dsl::Build;
use kiln_dsl::objects::Bean;
use kiln_dsl::project::Project;
use kiln_plugins::support::uncapitalize;
use kiln_script::{Class, Error, Gc, OPEN_OBJECT, Object, Result, Type, Value, is_common_member};

use crate::doctor::report::Plugin;

pub const PROJECT: &str = "org.gradle.api.Project";
pub const TASK: &str = "org.gradle.api.Task";
pub const COLLECTION: &str = "org.gradle.api.DomainObjectCollection";

/// Their objects answer to names that no table lists.
const OPEN_CLASSES: [&str; 9] = [
    OPEN_OBJECT,
    "org.gradle.api.AntBuilder",
    "org.gradle.api.internal.ConventionMapping",
    "org.gradle.api.internal.artifacts.dsl.Declarer",
    "org.gradle.api.plugins.ExtensionContainer",
    "org.gradle.api.plugins.ExtraPropertiesExtension",
    "org.gradle.model.ModelMap",
    "org.gradle.plugin.use.PluginDependency",
    "io.spring.gradle.dependencymanagement.dsl.DependencyManagementExtension",
];

/// What an expression is known to be.
#[derive(Clone, Default)]
pub enum Shape {
    #[default]
    Unknown,
    /// Of this class or one below it, with an object of the build that is like it.
    Object(&'static Class, Option<Value>),
    /// A provider or a collection of such objects.
    Holder(Box<Shape>),
    Class(Type),
}

impl Shape {
    pub fn of(value: &Value) -> Self {
        match (value, value.type_of().host_class()) {
            (Value::Object(_), Some(class)) => Self::Object(class, Some(value.clone())),
            _ => Self::Unknown,
        }
    }

    pub fn is_a(&self, name: &str) -> bool {
        matches!(self, Self::Object(class, _) if class.is_a(name))
    }
}

/// A name that no table has. It is missing unless the build turns out to define it somewhere.
pub struct Doubt {
    pub name: String,
    pub error: Error,
    /// A plugin that was not applied might add it.
    pub may_be_added: bool,
}

pub struct World {
    pub root: Option<Gc<Project>>,
    classes: Vec<&'static Class>,
    /// An object of each class that the build has at hand.
    samples: Vec<Value>,
    /// Extensions and tasks. One whose class differs between projects is unknown.
    by_name: HashMap<String, Shape>,
    /// What tasks and extensions have beside their classes' members.
    attached: HashSet<String>,
    applied: Vec<String>,
    /// Every name that the build or its scripts give a meaning, or might.
    pub defined: HashSet<String>,
    pub doubts: Vec<Doubt>,
    pub lacks_plugins: bool,
    /// Each with its target, and whether it ran.
    pub scripts: Vec<(PathBuf, Shape, bool)>,
}

impl World {
    /// `targets` are what scripts ran against, in `buildSrc` and included builds too.
    pub fn of<'a>(build: &Build, targets: impl Iterator<Item = &'a Value>, plugins: &[Plugin]) -> Result<Self> {
        let mut world = Self {
            root: build.find_project(":"),
            classes: build.services().registry.all_classes(),
            samples: build.settings().into_iter().map(Value::from).collect(),
            by_name: HashMap::new(),
            attached: HashSet::new(),
            applied: plugins.iter().map(|plugin| plugin.id.clone()).collect(),
            defined: HashSet::new(),
            doubts: Vec::new(),
            lacks_plugins: plugins.iter().any(|plugin| matches!(plugin.standing, "unknown" | "ignored")),
            scripts: Vec::new(),
        };
        if let Some(root) = world.root.map(Value::from) {
            let services = ["gradle", "layout", "logger", "objects", "providers", "tasks"];
            world.samples.extend(services.iter().filter_map(|name| root.get(name).ok()).chain([root.clone()]));
        }
        world.defined.extend(world.samples.iter().flat_map(dynamic_names));
        let mut roots = Vec::from_iter(world.root);
        for project in targets.filter_map(Value::downcast::<Project>) {
            if !roots.contains(&project.root()) {
                roots.push(project.root());
            }
        }
        for project in roots.iter().flat_map(|root| root.all_projects()) {
            for name in project.extensions().extra().keys().iter().filter_map(|key| key.text().ok()) {
                world.defined.insert(name.clone());
                world.by_name.insert(name, Shape::Unknown);
            }
            let tasks = project.tasks().elements()?;
            world.defined.extend(tasks.iter().map(|task| task.name.to_string()));
            let tasks = tasks.iter().filter_map(|task| Some((task.name.to_string(), task.made()?)));
            project.extensions().entries().into_iter().chain(tasks).for_each(|(name, value)| world.add(name, &value));
        }
        world.defined.extend(world.attached.iter().cloned());
        Ok(world)
    }

    fn add(&mut self, name: String, value: &Value) {
        let shape = Shape::of(value);
        match (self.by_name.get_mut(&name), &shape) {
            (Some(Shape::Object(known, _)), Shape::Object(class, _)) if std::ptr::eq(*known, *class) => {}
            (Some(known), _) => *known = Shape::Unknown,
            (None, _) => {
                self.samples.push(value.clone());
                self.defined.insert(name.clone());
                self.by_name.insert(name, shape);
            }
        }
        self.attached.extend(dynamic_names(value));
    }

    pub fn has_applied(&self, id: &str) -> bool {
        self.applied.iter().any(|applied| applied == id.trim_start_matches("org.gradle."))
    }

    /// Of a script that did not run.
    pub fn target_of(&self, script: &Path) -> Shape {
        let name = script.file_name().unwrap_or_default().to_string_lossy();
        let stem = name.trim_end_matches(".kts").strip_suffix(".gradle");
        let is_for_project = stem.is_some_and(|stem| !stem.ends_with("settings") && !stem.ends_with("init"));
        if is_for_project { self.instance_named(PROJECT) } else { Shape::Unknown }
    }

    pub fn instance_named(&self, class: &str) -> Shape {
        Type::find(class).map_or(Shape::Unknown, |class| self.instance(&class))
    }

    pub fn instance(&self, class: &Type) -> Shape {
        let Some(class) = class.host_class() else { return Shape::Unknown };
        let sample = |name: &str| self.samples.iter().find(|sample| sample.type_of().is_a(name));
        let sample = sample(class.name()).or_else(|| sample(TASK).filter(|_| class.is_a(TASK)));
        Shape::Object(class, sample.cloned())
    }

    pub fn named(&self, name: &str) -> Shape {
        self.by_name.get(name).cloned().unwrap_or_default()
    }

    /// `None` if the receiver is not known to have it. Only plain objects are asked: a getter of a provider or of a file
    /// collection may run a program or resolve.
    pub fn property(&self, receiver: &Shape, name: &str) -> Option<Shape> {
        let Shape::Object(class, sample) = receiver else { return None };
        if class.member(name).is_none_or(|member| !member.is_readable()) {
            let has_them = class.is_a(PROJECT) || class.is_a("org.gradle.api.tasks.TaskContainer");
            return match has_them {
                true => self.by_name.get(name).cloned(),
                false => self.attached.contains(name).then_some(Shape::Unknown),
            };
        }
        let is_plain = |sample: &&Value| {
            let own = sample.type_of();
            !own.is_script_class()
                && sample.downcast::<Bean>().is_some()
                && !own.is_a("org.gradle.api.file.FileCollection")
                && own.host_class().is_some_and(|own| own.member(name).is_some())
        };
        let value = sample.as_ref().filter(is_plain).and_then(|sample| sample.get(name).ok());
        Some(value.as_ref().map_or(Shape::Unknown, Shape::of))
    }

    /// Whether the tables list all that an object has, beside what the build defines, and this name is not among it.
    pub fn lacks(&self, class: &Class, sample: &Option<Value>, name: &str) -> bool {
        let is_plain = || {
            let bean = sample.as_ref().and_then(Value::downcast::<Bean>);
            bean.is_some_and(|bean| std::ptr::eq(bean.class(), class) && bean.parts().is_empty())
        };
        let is_closed = || {
            !OPEN_CLASSES.iter().any(|open| class.is_a(open))
                && !class.name().starts_with("org.gradle.accessors.")
                && (class.is_a(TASK) || is_plain() || self.classes.iter().any(|known| std::ptr::eq(*known, class)))
        };
        let has = |class: &Class| class.member(name).is_some() || class.static_members().iter().any(|it| it.0 == name);
        // The object may be of a class below the one that is known.
        let is_akin =
            |other: &Class| other.is_a(class.name()) || other.name().ends_with("Convention") && !class.is_a(COLLECTION);
        !has(class)
            && !is_common_member(name)
            && is_closed()
            && (class.is_a(PROJECT) || !sample.iter().flat_map(dynamic_names).any(|known| known == name))
            && !self.classes.iter().any(|other| is_akin(other) && has(other))
    }

    pub fn missing_names(self) -> impl Iterator<Item = Error> {
        let Self { defined, doubts, lacks_plugins, .. } = self;
        let answers_all = ["methodMissing", "propertyMissing", "invokeMethod"].iter().any(|it| defined.contains(*it));
        let is_missing = move |doubt: &Doubt| {
            let property = ["get", "set", "is"].iter().find_map(|verb| doubt.name.strip_prefix(verb));
            let spellings = [Some(doubt.name.clone()), property.map(uncapitalize)];
            let accessors = ["get", "set", "is"].map(|verb| format!("{verb}{}", kiln_dsl::capitalize(&doubt.name)));
            let is_defined = spellings.into_iter().flatten().chain(accessors).any(|name| defined.contains(&name));
            !(answers_all || is_defined || lacks_plugins && doubt.may_be_added)
        };
        doubts.into_iter().filter(is_missing).map(|doubt| doubt.error)
    }
}

fn dynamic_names(value: &Value) -> Vec<String> {
    if let Value::Object(object) = value { object.dynamic_names() } else { Vec::new() }
}
