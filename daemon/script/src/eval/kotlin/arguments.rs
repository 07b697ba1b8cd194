//! Matching arguments to parameters by position and by name, with defaults, `vararg` and a trailing lambda.

use std::sync::LazyLock;

use kiln_syntax::tree::{Function, Name, Parameter, TypeName, Variable};

use super::site::label_of;
use crate::classes::Instance;
use crate::coerce::{self, ANYTHING, Distance};
use crate::eval::frame::Flow;
use crate::eval::overloads::Share;
use crate::eval::{Frame, Home};
use crate::stdlib::{class_of, ranges::Range};
use crate::{Class, Error, List, Map, Value, object};

const GATHERED: Distance = 500;
const SUPERTYPE: Distance = 50;

/// `name = value` among the arguments of a call.
pub(super) struct Named(pub Name, pub Value);

object!(Named, NAMED);

static NAMED: LazyLock<Class> = LazyLock::new(|| Class::build("kotlin.NamedArgument", |_| ()));

#[derive(Clone, Default)]
pub(super) struct Arguments {
    pub types: Vec<Value>,
    pub values: Vec<Value>,
    /// The local variable that has the name of the call.
    pub namesake: Option<Value>,
}

impl Arguments {
    pub fn of(values: &[Value]) -> Arguments {
        Arguments { values: values.to_vec(), ..Arguments::default() }
    }

    pub fn after(&self, first: &Value) -> Arguments {
        Arguments { values: [std::slice::from_ref(first), &self.values].concat(), ..self.clone() }
    }

    pub fn has_names(&self) -> bool {
        self.values.iter().any(|value| value.exactly::<Named>().is_some())
    }

    /// What a function of Kotlin gets. Types that it would infer are null.
    pub fn for_function(&self, function: &Function) -> Vec<Value> {
        let types = (0..function.reified).map(|index| self.types.get(index).cloned().unwrap_or_default());
        types.chain(self.values.iter().cloned()).collect()
    }

    /// What any other method gets: named arguments go first, as a map. The embedder's methods take actions.
    pub fn for_method(&self, receiver: &Value, name: &str) -> Vec<Value> {
        let is_foreign_class = receiver.exactly::<Instance>().is_some_and(|it| !it.class.module.is_kotlin);
        let takes_actions = is_foreign_class || !class_of(receiver).is_standard();
        let (named, mut values) = (Map::new(), Vec::with_capacity(self.values.len()));
        for value in &self.values {
            match (value, value.exactly::<Named>()) {
                (_, Some(argument)) => drop(named.insert(&*argument.0, &argument.1)),
                (Value::Closure(lambda), _)
                    if takes_actions && label_of(lambda) == name && super::library::takes_action(name) =>
                {
                    values.push(lambda.as_action().into());
                }
                _ => values.push(value.clone()),
            }
        }
        if !named.is_empty() {
            values.insert(0, named.into());
        }
        values
    }
}

fn is_vararg(parameter: &Parameter) -> bool {
    parameter.variable.declared.as_ref().is_some_and(|declared| declared.dimensions > 0)
}

/// Which arguments each parameter gets; `None` if they do not fit. A named argument stays wrapped.
fn arrange<'a>(function: &Function, arguments: &'a [Value]) -> Option<Vec<Share<'a>>> {
    let parameters = &function.parameters;
    let with_trailing = match (parameters.last(), arguments) {
        (Some(last), [rest @ .., lambda @ Value::Closure(_)]) if !is_vararg(last) => {
            share(parameters, rest, Some(lambda))
        }
        _ => None,
    };
    with_trailing.or_else(|| share(parameters, arguments, None))
}

fn share<'a>(
    parameters: &[Parameter],
    mut arguments: &'a [Value],
    trailing: Option<&'a Value>,
) -> Option<Vec<Share<'a>>> {
    let mut shares: Vec<_> = parameters.iter().map(|_| Share::Default).collect();
    if let Some(lambda) = trailing {
        *shares.last_mut()? = Share::One(lambda);
    }
    let mut next = 0;
    while let Some(argument) = arguments.first() {
        let named = argument.exactly::<Named>();
        let index = named.map_or(Some(next), |named| parameters.iter().position(|it| it.variable.name == named.0))?;
        let gathers = named.is_none() && is_vararg(parameters.get(index)?);
        let count = if gathers { arguments.iter().take_while(|it| it.exactly::<Named>().is_none()).count() } else { 1 };
        let share = if gathers { Share::Many(&arguments[..count]) } else { Share::One(argument) };
        if !matches!(std::mem::replace(&mut shares[index], share), Share::Default) {
            return None;
        }
        (next, arguments) = (index + 1, &arguments[count..]);
    }
    let is_given = |(parameter, share): (&Parameter, &Share<'_>)| {
        !matches!(share, Share::Default) || parameter.default.is_some() || is_vararg(parameter)
    };
    parameters.iter().zip(&shares).all(is_given).then_some(shares)
}

fn unnamed(argument: &Value) -> Value {
    argument.exactly::<Named>().map_or_else(|| argument.clone(), |named| named.1.clone())
}

/// How well the arguments suit a function; `None` if it does not take them.
pub(in crate::eval) fn distance(function: &Function, home: Home, arguments: &[Value]) -> Option<Distance> {
    let of_parameter = |(parameter, share): (&Parameter, Share<'_>)| {
        let declared = parameter.variable.declared.as_deref();
        let one = |value: &Value| declared.map_or(Some(ANYTHING), |it| argument_distance(&unnamed(value), it, home));
        match share {
            Share::Default => Some(1),
            Share::One(_) if is_vararg(parameter) => Some(GATHERED),
            Share::One(value) => one(value),
            Share::Many(values) => values.iter().try_fold(GATHERED, |sum, value| Some(sum + one(value)?)),
        }
    };
    function.parameters.iter().zip(arrange(function, arguments)?).map(of_parameter).sum()
}

fn argument_distance(value: &Value, declared: &TypeName, home: Home) -> Option<Distance> {
    if let Some(distance) = type_distance(value, declared, home) {
        return Some(distance);
    }
    match (home.find_class(&declared.name), value) {
        (_, Value::Null) => Some(ANYTHING + 1),
        (_, Value::Closure(_)) if home.module.is_built_in.get() => None,
        (None, _) if home.module.is_built_in.get() => None,
        (None, _) => Some(ANYTHING),
        (Some(_), Value::Object(_)) if home.module.is_built_in.get() => None,
        (Some(class), _) => coerce::distance(value, &class),
    }
}

/// How close a value is to a type that it certainly has.
pub(super) fn type_distance(value: &Value, declared: &TypeName, home: Home) -> Option<Distance> {
    match (&*declared.name, value) {
        ("Object", _) => Some(ANYTHING),
        (_, Value::Null) => None,
        ("kotlin.ExtensionFunction" | "Action", Value::Closure(_)) | ("CharSequence", Value::Str(_)) => Some(1),
        ("Iterable" | "Collection", Value::List(_)) => Some(SUPERTYPE),
        ("Array" | "ByteArray" | "IntArray" | "CharArray", Value::List(list)) => list.is_array().then_some(1),
        ("Iterable" | "Collection", Value::Object(object))
            if value.exactly::<Range>().is_some() || !object.class().is_standard() =>
        {
            let is_declared = value.type_of().is_a("java.lang.Iterable");
            (is_declared || !matches!(object.items(), Ok(None))).then_some(SUPERTYPE)
        }
        // The embedder has classes that scripts cannot name.
        (name, Value::Object(object)) if object.class().name() == name => Some(0),
        ("Map", Value::Object(_)) if matches!(crate::stdlib::system::settings_map(value), Ok(Some(_))) => Some(1),
        _ => home
            .find_class(&declared.name)
            .filter(|it| value.is_instance(it))
            .and_then(|it| coerce::distance(value, &it)),
    }
}

impl Frame<'_> {
    pub(in crate::eval) fn bind_kotlin(&mut self, function: &Function, arguments: &[Value]) -> Flow<()> {
        let Some(shares) = arrange(function, arguments) else {
            return Err(Error::illegal_argument(format!("'{}' does not take these arguments.", function.name)).into());
        };
        for (parameter, share) in function.parameters.iter().zip(shares) {
            let value = match (share, &parameter.default) {
                (Share::One(value), _) => unnamed(value),
                (Share::Many(values), _) => List::array_of(values.to_vec()).into(),
                (Share::Default, Some(default)) => self.eval(default)?,
                (Share::Default, None) => List::array_of(Vec::new()).into(),
            };
            // The only conversion that Kotlin makes is from a lambda to an interface.
            let declared = parameter.variable.declared.clone().filter(|_| matches!(value, Value::Closure(_)));
            self.declare(&Variable { declared, ..parameter.variable.clone() }, value)?;
        }
        Ok(())
    }
}
