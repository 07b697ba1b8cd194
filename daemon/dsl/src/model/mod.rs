//! The software model: elements that rules create and configure once the scripts have run.
//!
//! An element is realized when something needs it: its rules run phase by phase, and it is read-only from then on.

mod block;
mod managed;
mod map;
mod report;
mod source;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

pub(crate) use block::model_block;
use kiln_script::{Class, DeclaredType, Error, Gc, Location, Result, Type, Value};
pub(crate) use managed::managed_property;
use map::ModelMap;
pub use report::describe_model;
pub(crate) use source::apply_nested_rules;

use crate::errors::{gradle_error, invalid_data, unknown};
use crate::objects::Access;
use crate::project::Project;

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&source::RULE_SOURCE, &map::MODEL_MAP, &map::MODEL_SET]
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Defaults,
    Initialize,
    Mutate,
    Finalize,
    Validate,
}

/// How a rule names its subject or an input.
#[derive(Clone)]
enum Reference {
    Path(String),
    Type(DeclaredType),
}

/// Where a rule comes from.
#[derive(Clone)]
struct Origin {
    /// As the report and errors show it.
    text: String,
    location: Option<Location>,
}

impl Origin {
    fn explain(&self, error: Error) -> Error {
        let message = format!("Exception thrown while executing model rule: {}", self.text);
        gradle_error(message).at(error.location().or(self.location.clone())).caused_by(error)
    }
}

#[derive(Clone)]
struct Rule {
    phase: Phase,
    subject: Reference,
    inputs: Vec<Reference>,
    origin: Origin,
    run: crate::collections::Reaction,
}

struct Node {
    name: String,
    declared: DeclaredType,
    origin: Origin,
    /// Gradle's own elements stay out of the report.
    is_hidden: bool,
    create: Box<dyn Fn() -> Result<Value>>,
    value: RefCell<Option<Value>>,
}

struct Model {
    project: Gc<Project>,
    nodes: RefCell<BTreeMap<String, Rc<Node>>>,
    rules: RefCell<Vec<Rule>>,
    /// The elements being realized, outermost first.
    path: RefCell<Vec<String>>,
    running: RefCell<String>,
    is_closed: Cell<bool>,
}

fn plain_type(class: Type) -> DeclaredType {
    DeclaredType { class, arguments: Vec::new() }
}

fn type_text(declared: &DeclaredType, name: fn(&Type) -> &str) -> String {
    let arguments: Vec<String> = declared.arguments.iter().map(|argument| type_text(argument, name)).collect();
    let own = name(&declared.class);
    if arguments.is_empty() { own.to_owned() } else { format!("{own}<{}>", arguments.join(", ")) }
}

/// Binds every rule, and gives each project the tasks that its rules declare.
pub(crate) fn add_tasks(projects: &[Gc<Project>]) -> Result<()> {
    for model in projects.iter().filter_map(|project| project.slots.find::<Model>()) {
        model.is_closed.set(true);
        for rule in model.rules.borrow().clone() {
            for reference in rule.inputs.iter().chain([&rule.subject]) {
                model.bind(reference).map_err(|error| {
                    let message = format!("The model rule {} could not be applied.", rule.origin.text);
                    invalid_data(message).at(rule.origin.location.clone()).caused_by(error)
                })?;
            }
        }
        model.read(&Reference::Path("tasks".to_owned()))?;
    }
    Ok(())
}

impl Model {
    fn of(project: Gc<Project>) -> Result<Gc<Self>> {
        project.slots.get_or_make(|| {
            let (nodes, rules, path, running, is_closed) = Default::default();
            let model = Gc::new(Self { project, nodes, rules, path, running, is_closed });
            let own = |name: &str| Origin { text: format!("Project.<init>.{name}()"), location: None };
            let task = plain_type(Type::host(&crate::tasks::TASK));
            let tasks = DeclaredType { class: Type::host(&map::MODEL_MAP), arguments: vec![task] };
            model.add_node("tasks", tasks, own("tasks"), false, move || Ok(ModelMap::of_tasks(model).into()))?;
            for (name, property, class) in [
                ("buildDir", "buildDir", "java.io.File"),
                ("extensionContainer", "extensions", "org.gradle.api.plugins.ExtensionContainer"),
            ] {
                model
                    .add_node(name, plain_type(Type::named(class)), own(name), true, move || project.child(property))?;
            }
            Ok(model)
        })
    }

    fn check_open(&self) -> Result<()> {
        if self.is_closed.get() { Err(gradle_error("It is too late to add a model rule.")) } else { Ok(()) }
    }

    fn add_node(
        &self,
        name: &str,
        declared: DeclaredType,
        origin: Origin,
        is_hidden: bool,
        create: impl Fn() -> Result<Value> + 'static,
    ) -> Result<()> {
        self.check_open()?;
        if let Some(known) = self.nodes.borrow().get(name) {
            let (new, old) = (&origin.text, &known.origin.text);
            return Err(invalid_data(format!(
                "Cannot create '{name}' using creation rule '{new}' as the rule '{old}' is already registered to create this model element."
            )));
        }
        let node = Node {
            name: name.to_owned(),
            declared,
            origin,
            is_hidden,
            create: Box::new(create),
            value: RefCell::default(),
        };
        self.nodes.borrow_mut().insert(name.to_owned(), Rc::new(node));
        Ok(())
    }

    fn add_rule(&self, rule: Rule) -> Result<()> {
        self.check_open().map(|()| self.rules.borrow_mut().push(rule))
    }

    /// The top-level element of a reference, and the path below it.
    fn bind(&self, reference: &Reference) -> Result<(Rc<Node>, Vec<String>)> {
        let nodes = self.nodes.borrow();
        let wanted = match reference {
            Reference::Type(wanted) => wanted,
            Reference::Path(path) => {
                let mut steps = path.split('.').map(str::to_owned);
                let name = steps.next().unwrap_or_default();
                let node =
                    nodes.get(&name).ok_or_else(|| unknown("Model element", &name, "", nodes.keys().cloned()))?;
                return Ok((node.clone(), steps.collect()));
            }
        };
        let fits = |node: &&Rc<Node>| {
            let mut arguments = node.declared.arguments.iter().zip(&wanted.arguments);
            (node.name == "tasks" && wanted.class.simple_name() == "TaskContainer")
                || (node.declared.class.is_subtype_of(&wanted.class)
                    && arguments.all(|(own, wanted)| own.class == wanted.class))
        };
        let wanted = type_text(wanted, Type::simple_name);
        match &nodes.values().filter(fits).collect::<Vec<_>>()[..] {
            [node] => Ok((Rc::clone(node), Vec::new())),
            [] => Err(unknown("Model element of type", &wanted, "", [])),
            several => {
                let names: Vec<&str> = several.iter().map(|node| &*node.name).collect();
                Err(invalid_data(format!("The type {wanted} is ambiguous: it could be {}.", names.join(" or ")))
                    .hint("Choose one with @Path."))
            }
        }
    }

    /// An input of a rule.
    fn read(&self, reference: &Reference) -> Result<Value> {
        let (node, below) = self.bind(reference)?;
        let value = below.iter().try_fold(self.realize(&node)?, |value, step| value.get(step))?;
        self.view(reference, value)
    }

    fn view(&self, reference: &Reference, value: Value) -> Result<Value> {
        match reference {
            Reference::Type(wanted) if wanted.class.simple_name() == "TaskContainer" => {
                value.to::<Gc<ModelMap>>()?.register_tasks()?;
                self.project.child("tasks")
            }
            _ => Ok(value),
        }
    }

    fn rules_of(&self, node: &Node) -> Vec<(Rule, Vec<String>)> {
        let own = |rule: &Rule| self.bind(&rule.subject).ok().filter(|(subject, _)| subject.name == node.name);
        let mut rules: Vec<_> =
            self.rules.borrow().iter().filter_map(|rule| Some((rule.clone(), own(rule)?.1))).collect();
        rules.sort_by_key(|(rule, _)| rule.phase);
        rules
    }

    fn realize(&self, node: &Node) -> Result<Value> {
        if let Some(value) = node.value.borrow().clone() {
            return Ok(value);
        }
        if self.path.borrow().contains(&node.name) {
            let cycle = self.path.borrow().join(" -> ");
            return Err(invalid_data(format!(
                "A cycle has been detected in model rule dependencies: {cycle} -> {}",
                node.name
            )));
        }
        self.path.borrow_mut().push(node.name.clone());
        let value = self.run_rules(node);
        self.path.borrow_mut().pop();
        value.inspect(|value| drop(node.value.replace(Some(value.clone()))))
    }

    fn run_rules(&self, node: &Node) -> Result<Value> {
        let value = self.as_rule(&node.origin, || (node.create)())?;
        let (checks, changes): (Vec<_>, Vec<_>) =
            self.rules_of(node).into_iter().partition(|(rule, _)| rule.phase == Phase::Validate);
        let apply =
            |(rule, below): &(Rule, Vec<String>)| self.as_rule(&rule.origin, || self.apply_below(&value, below, rule));
        changes.iter().try_for_each(apply)?;
        managed::close(&value, &node.name)?;
        checks.iter().try_for_each(apply)?;
        Ok(value)
    }

    fn apply_below(&self, value: &Value, path: &[String], rule: &Rule) -> Result<()> {
        let Some((step, rest)) = path.split_first() else {
            return (rule.run)(&self.view(&rule.subject, value.clone())?);
        };
        let Some(map) = value.downcast::<ModelMap>().filter(|_| rule.phase != Phase::Validate) else {
            return self.apply_below(&value.get(step)?, rest, rule);
        };
        let (model, rest, later) = (Self::of(self.project)?, rest.to_vec(), rule.clone());
        map.add_action(
            rule.phase,
            map::Target::Named(step.clone()),
            Rc::new(move |it| model.apply_below(it, &rest, &later)),
        )
    }

    fn as_rule<T>(&self, origin: &Origin, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outer = self.running.replace(origin.text.clone());
        let result = crate::build::build().with_anchor(self.project.into(), work);
        self.running.replace(outer);
        result.map_err(|error| origin.explain(error))
    }
}
