//! `model { }`: each call in it declares a rule, and `$` reads an input from within one.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, Object, Result, Value, current_location};

use super::{Model, Origin, Phase, Reference, Rule, managed, plain_type};
use crate::collections::configure;
use crate::errors::invalid_data;
use crate::files::relative_to;
use crate::project::Project;

static CLASS: LazyLock<Class> = LazyLock::new(|| Class::build("org.gradle.model.dsl.ModelBlock", |_| {}));

pub(crate) fn model_block(project: Gc<Project>, code: Callback) -> Result<()> {
    let block = Gc::new(Block { model: Model::of(project)?, prefix: String::new(), is_open: Rc::new(Cell::new(true)) });
    let result = code.configure(&block.into());
    block.is_open.set(false);
    result.map(drop)
}

struct Block {
    model: Gc<Model>,
    /// The path so far in a rule such as `tasks.jar { }`, with its dot.
    prefix: String,
    /// The rules' bodies run later, and find the block among their owners.
    is_open: Rc<Cell<bool>>,
}

impl Block {
    fn origin(&self, rule: &str) -> Origin {
        let location = current_location();
        let place = location.as_ref().map(|at| {
            let file = relative_to(self.model.project.root().dir(), at.path());
            format!(" @ {file} line {}, column {}", at.line(), at.column())
        });
        Origin { text: format!("{rule}{}", place.unwrap_or_default()), location }
    }

    fn declare(&self, path: String, arguments: &[Value]) -> Result<()> {
        let (class, body) = match arguments {
            [Value::Closure(body)] => (None, Some(body)),
            [Value::Type(class)] => (Some(class), None),
            [Value::Type(class), Value::Closure(body)] => (Some(class), Some(body)),
            _ => {
                return Err(invalid_data(format!("'{path}' is not a rule."))
                    .hint("A model block takes only `path { }` and `path(Type) { }`."));
            }
        };
        let typed = class.map(|class| format!("({})", class.simple_name())).unwrap_or_default();
        let origin = self.origin(&format!("{path}{typed}{}", if body.is_some() { " { ... }" } else { "" }));
        let (mut phase, mut subject) = (Phase::Mutate, path.clone());
        let body: Option<Callback> = body.cloned().map(Into::into);
        let mut run: crate::collections::Reaction = {
            let body = body.clone();
            Rc::new(move |it| body.iter().try_for_each(|body| configure(it, body).map(drop)))
        };
        match (class.cloned(), path.rsplit_once('.')) {
            (None, _) => {}
            (Some(class), None) => {
                phase = Phase::Initialize;
                managed::add_node(self.model, &path, plain_type(class), origin.clone())?;
            }
            (Some(class), Some((parent, name))) => {
                let arguments = [name.into(), class.into(), body.into()];
                subject = parent.to_owned();
                run = Rc::new(move |map| map.call("create", &arguments).map(drop));
            }
        }
        self.model.add_rule(Rule { phase, subject: Reference::Path(subject), inputs: Vec::new(), origin, run })
    }
}

impl Object for Block {
    fn class(&self) -> &'static Class {
        &CLASS
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(if self.is_open.get() {
            let prefix = format!("{}{name}.", self.prefix);
            Some(Value::object(Self { model: self.model, prefix, is_open: self.is_open.clone() }))
        } else {
            (name == "$").then(|| Value::object(Inputs(self.model)))
        })
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        match (name, arguments) {
            _ if self.is_open.get() => {
                self.declare(format!("{}{name}", self.prefix), arguments).map(|()| Some(Value::Null))
            }
            ("$", [path]) => self.model.read(&Reference::Path(path.text()?)).map(Some),
            _ => Ok(None),
        }
    }
}

struct Inputs(Gc<Model>);

impl Object for Inputs {
    fn class(&self) -> &'static Class {
        &CLASS
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        self.0.read(&Reference::Path(name.to_owned())).map(Some)
    }
}
