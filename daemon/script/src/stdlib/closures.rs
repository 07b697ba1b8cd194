//! The methods of closures.

use std::slice;

use super::{Standard, Text};
use crate::callback::FUNCTIONAL_INTERFACES;
use crate::closure::Strategy;
use crate::{ClassBuilder, Closure, Error, List, Map, Rest, Result, Type, Value, classes};

pub(super) static CLASSES: &[&Standard] = &[&CLOSURE];

const STRATEGIES: [(&str, Strategy); 5] = [
    ("OWNER_FIRST", Strategy::OwnerFirst),
    ("DELEGATE_FIRST", Strategy::DelegateFirst),
    ("OWNER_ONLY", Strategy::OwnerOnly),
    ("DELEGATE_ONLY", Strategy::DelegateOnly),
    ("TO_SELF", Strategy::ToSelf),
];

pub(crate) static CLOSURE: Standard = Standard::new("groovy.lang.Closure", |class| {
    class.implements("java.lang.Runnable").implements("java.util.concurrent.Callable");
    class.method("call", |this: Closure, only: Value| this.call_strictly(&[only]));
    class.methods(&["call", "doCall"], |this: Closure, arguments: Rest| this.call_strictly(&arguments.0));
    // A closure stays itself when it is coerced to one of these interfaces, so it answers to their methods.
    class.method("execute", |this: Closure, target: Value| crate::host::host()?.execute(&this, &target));
    let methods: Vec<_> = FUNCTIONAL_INTERFACES.iter().map(|(_, method)| *method).collect();
    class.methods(&methods, |this: Closure, arguments: Rest| this.call(&arguments.0));
    declare_context(class);
    declare_combinators(class);
});

fn declare_context(class: &mut ClassBuilder) {
    for (number, (name, _)) in STRATEGIES.into_iter().enumerate() {
        class.constant(name, move || number);
    }
    class.constant("IDENTITY", || Closure::native(|arguments| Ok(arguments.first().into())));
    class.property("owner", |this: Closure| this.owner());
    class.property("thisObject", |this: Closure| this.this_object());
    class.mutable("delegate", |this: Closure| this.delegate(), |this: Closure, value: Value| this.set_delegate(value));
    class.mutable(
        "resolveStrategy",
        |this: Closure| this.strategy() as i64,
        |this: Closure, number: i64| {
            let strategy = STRATEGIES.get(number as usize).map(|(_, strategy)| this.set_strategy(*strategy));
            strategy.ok_or_else(|| Error::illegal_argument(format!("{number} is not a resolve strategy.")))
        },
    );
    class.property("maximumNumberOfParameters", |this: Closure| this.parameter_count());
    class.property("parameterTypes", |this: Closure| {
        let declared = this.function().into_iter().flat_map(|function| &function.parameters);
        let names = declared.map(|parameter| parameter.variable.declared.as_ref().map_or("Object", |it| &it.name));
        List::array_of(names.map(|name| Type::find_or_named(name).into()).collect())
    });
    class.method("clone", |this: Closure| this.rehydrate(this.delegate(), this.owner(), this.this_object()));
    class.method("dehydrate", |this: Closure| this.rehydrate(Value::Null, Value::Null, Value::Null));
    class.method("rehydrate", |this: Closure, delegate: Value, owner: Value, this_object: Value| {
        this.rehydrate(delegate, owner, this_object)
    });
}

fn declare_combinators(class: &mut ClassBuilder) {
    class.method("curry", |this: Closure, fixed: Rest| curry(this, 0, fixed.0));
    class.method("rcurry", |this: Closure, fixed: Rest| curry(this, usize::MAX, fixed.0));
    class.method("ncurry", |this: Closure, position: i64, fixed: Rest| curry(this, position as usize, fixed.0));
    class.methods(&["rightShift", "andThen"], compose);
    class.methods(&["leftShift", "compose"], |this: Closure, first: Closure| compose(first, this));
    class.method("leftShift", |this: Closure, argument: Value| this.call_strictly(&[argument]));
    class.method("memoize", |this: Closure| {
        let results = Map::new();
        Closure::derived(this.parameter_count(), move |arguments| {
            let key = Value::from(arguments.to_vec());
            let result = results.lookup(&key).map_or_else(|| this.call(arguments), Ok)?;
            results.insert(key, &result);
            Ok(result)
        })
    });
    super::functions::declare_predicate_methods(class);
    super::ordering::declare_comparator_methods(class);
}

fn curry(closure: Closure, position: usize, fixed: Vec<Value>) -> Closure {
    Closure::derived(closure.parameter_count().saturating_sub(fixed.len()), move |arguments| {
        let (before, after) = arguments.split_at(position.min(arguments.len()));
        closure.call(&[before, &fixed, after].concat())
    })
}

fn compose(first: Closure, second: Closure) -> Closure {
    Closure::derived(first.parameter_count(), move |arguments| second.call(&[first.call(arguments)?]))
}

/// `receiver.&name`. On a class it also reaches constructors, and the instance methods of its first argument.
pub(crate) fn method_pointer(receiver: Value, name: Text) -> Closure {
    let module = receiver.exactly::<crate::eval::Module>();
    let functions = module.iter().flat_map(|module| &module.script.functions);
    let counts = functions.filter(|function| *function.name == *name).map(|function| function.parameters.len());
    Closure::derived(counts.max().unwrap_or(1), move |arguments| -> Result<Value> {
        match (&receiver, arguments) {
            (Value::Type(class), _) if &*name == "new" => classes::create(class, arguments, &Value::Null),
            (Value::Type(class), [first, rest @ ..]) if first.is_instance(class) => {
                first.try_call(&name, rest)?.map_or_else(|| receiver.call(&name, arguments), Ok)
            }
            // A closure stands for an instance of any interface with one method.
            (Value::Type(class), [first @ Value::Closure(_), rest @ ..]) if !class.is_script_class() => {
                receiver.try_call(&name, arguments)?.map_or_else(|| first.call(&name, rest), Ok)
            }
            (_, [Value::List(list)]) => match receiver.try_call(&name, slice::from_ref(&arguments[0]))? {
                Some(result) => Ok(result),
                None => receiver.call(&name, &list.to_vec()),
            },
            _ => receiver.call(&name, arguments),
        }
    })
}
