//! The place where a name is written, and the receivers that are implicit there.

use kiln_syntax::tree::Name;

use crate::class::simple_name;
use crate::classes::{Instance, ScriptClass};
use crate::eval::Home;
use crate::{Closure, Gc, Result, Type, Value};

#[derive(Clone)]
pub(super) struct Site {
    pub home: Home,
    /// The running lambda, or else `this`.
    pub scope: Value,
}

impl Site {
    /// The running lambdas and instances, innermost first.
    fn scopes(&self) -> impl Iterator<Item = Value> {
        std::iter::successors(Some(self.scope.clone()), |scope| match scope {
            Value::Closure(closure) => Some(closure.owner()),
            _ => scope.exactly::<Instance>().map(|instance| instance.outer.clone()),
        })
    }

    /// Innermost first: the receivers of lambdas, instances, the classes around the code, and the script's target.
    pub fn receivers(&self) -> Vec<Value> {
        let own = self.scopes().filter_map(|scope| match &scope {
            Value::Closure(closure) => closure.receiver(),
            _ => scope.exactly::<Instance>().map(Value::from),
        });
        let classes = std::iter::successors(self.home.class, |class| class.enclosing());
        own.chain(classes.map(|class| Type::script(class).into())).chain(self.target()).collect()
    }

    pub fn target(&self) -> Option<Value> {
        Some(self.home.module.target.clone()).filter(|target| !target.is_null())
    }

    /// `this` or `this@label`.
    pub fn this(&self, label: Option<&Name>) -> Option<Value> {
        let is_wanted = |name: &str| label.is_none_or(|label| &**label == name);
        let found = self.scopes().find_map(|scope| match &scope {
            Value::Closure(closure) => closure.receiver().filter(|_| is_wanted(label_of(closure))),
            _ => scope.exactly::<Instance>().filter(|it| is_wanted(simple_name(&it.class.name))).map(Value::from),
        });
        let is_own_class = self.home.class.is_some_and(|class| is_wanted(simple_name(&class.name)));
        found.or_else(|| if is_own_class { self.instance() } else { self.target() })
    }

    pub fn instance(&self) -> Option<Value> {
        self.scopes().find(|scope| scope.exactly::<Instance>().is_some())
    }

    /// `it`. A lambda that uses it where no lambda has one was taken for an action in error, and gets its receiver.
    pub fn implicit_argument(&self) -> Option<Value> {
        let find = |held: fn(&Closure) -> Option<Value>| {
            self.scopes().find_map(|scope| if let Value::Closure(closure) = &scope { held(closure) } else { None })
        };
        find(Closure::implicit_argument).or_else(|| find(Closure::receiver))
    }

    /// The classes and objects whose members are imported under this name, each with the member's own name.
    pub fn imported<'a>(&'a self, name: &'a str) -> Result<Vec<(Value, &'a str)>> {
        let imports = self.home.module.script.imports.iter().filter_map(|import| match &import.alias {
            None => Some((&*import.path, name)),
            Some(alias) => import.path.rsplit_once('.').filter(|_| &**alias == name),
        });
        let of_classes = imports.filter(|(class, _)| simple_name(class).starts_with(char::is_uppercase));
        let found = of_classes.filter_map(|(class, member)| Some((self.home.find_class(&class.into())?, member)));
        found.map(|(class, member)| Ok((instance_or_self(class.into())?, member))).collect()
    }
}

pub(super) fn label_of(closure: &Closure) -> &str {
    closure.function().map_or("", |function| &function.name)
}

fn is_object(class: Gc<ScriptClass>) -> bool {
    class.module.is_kotlin && class.declaration.fields.iter().any(|field| &*field.name == "INSTANCE")
}

/// The name of an `object` means its instance.
pub(super) fn instance_or_self(value: Value) -> Result<Value> {
    match &value {
        Value::Type(class) if class.as_script().is_some_and(is_object) => value.get("INSTANCE"),
        _ => Ok(value),
    }
}

pub(super) fn companion_of(class: &Type) -> Result<Option<Value>> {
    let nested = |class: Gc<ScriptClass>| class.module.own_class(&format!("{}.Companion", class.declaration.name));
    let companion = class.as_script().and_then(nested).map(|class| instance_or_self(Type::script(class).into()));
    Ok(companion.transpose()?.filter(|instance| !instance.is_null()))
}
