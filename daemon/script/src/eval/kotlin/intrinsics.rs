//! The nodes that only Kotlin has.

use std::rc::Rc;

use kiln_syntax::Span;
use kiln_syntax::tree::{Intrinsic, Name, Node, TypeName};

use super::arguments::{Arguments, Named};
use super::properties::Delegated;
use super::site::Site;
use crate::eval::Frame;
use crate::eval::frame::{Flow, Jump};
use crate::{Closure, Error, Result, Type, Value, coerce, missing};

/// A `return` on its way through the calls between a lambda and the function that it leaves.
struct Exit(u32, Value);

impl Frame<'_> {
    pub(in crate::eval) fn intrinsic(&mut self, operation: &Intrinsic, operands: &[Node], span: Span) -> Flow {
        if let Intrinsic::Exited(function) = operation {
            let outcome = self.sequence(operands);
            let exit = if let Err(Jump::Error(error)) = &outcome { error.payload() } else { None };
            let exit = exit.and_then(|payload| payload.downcast_ref::<Exit>()).filter(|exit| exit.0 == *function);
            return exit.map(|exit| Err(Jump::Return(exit.1.clone()))).unwrap_or(outcome);
        }
        let values = self.elements(operands)?;
        self.here(span, |site| site.operate(operation, values))
    }
}

impl Site {
    fn operate(&self, operation: &Intrinsic, values: Vec<Value>) -> Result<Value> {
        let first = values.first().cloned().unwrap_or_default();
        match operation {
            Intrinsic::This(label) => {
                self.this(label.as_ref()).ok_or_else(|| Error::new("There is no such 'this' here."))
            }
            Intrinsic::NotNull if first.is_null() => Err(Error::null_pointer("The value before !! is null.")),
            Intrinsic::Is { is_nullable } if first.is_null() => Ok((*is_nullable).into()),
            Intrinsic::Is { .. } => is_instance(&first, &values[1].to()?).map(Value::from),
            Intrinsic::As { is_safe, is_nullable } => cast(first, &values[1], *is_safe, *is_nullable),
            Intrinsic::Class(name) => Ok(self.class_named(name).into()),
            Intrinsic::ClassOf if !matches!(first, Value::Type(_)) => Ok(first.type_of().into()),
            Intrinsic::Reference(name) => Ok(self.reference(values.first().cloned(), name.clone()).into()),
            Intrinsic::Element => self.element(&first, &values[1..], None),
            Intrinsic::Named(name) => Ok(Value::object(Named(name.clone(), first))),
            Intrinsic::Action => Ok(if let Value::Closure(code) = &first { code.as_action().into() } else { first }),
            Intrinsic::Delegate { name, is_required } => Delegated::create(self, first, name, *is_required),
            Intrinsic::Define(name) => self.home.module.set(name, first).map(|_| Value::Null),
            Intrinsic::Exit(function) => Err(Error::new("A lambda returns from a function that has already ended.")
                .with_payload(Rc::new(Exit(*function, first)))
                .uncatchable()),
            Intrinsic::Unsupported(what) => Err(Error::unsupported(what, "Write it out in full.")),
            _ => Ok(first),
        }
    }

    /// Most type arguments are of no use at run time, so a class that kiln lacks is an error only once it is needed.
    fn class_named(&self, name: &TypeName) -> Type {
        self.home.find_class(&name.name).unwrap_or_else(|| Type::named(self.home.module.imported_name(&name.name)))
    }

    fn reference(&self, target: Option<Value>, name: Name) -> Closure {
        let site = self.clone();
        Closure::native(move |arguments| {
            let (receiver, rest) = match (&target, arguments) {
                (None, _) => return site.call_name(&name, &Arguments::of(arguments)),
                (Some(Value::Type(class)), [first, rest @ ..]) if is_instance(first, class)? => (first, rest),
                (Some(receiver), _) => (receiver, arguments),
            };
            let rest = Arguments::of(rest);
            match site.try_call(receiver, &name, &rest)? {
                Some(result) => Ok(result),
                None if rest.values.is_empty() => site.get(receiver, &name).or_else(|_| receiver.call(&name, &[])),
                None => receiver.call(&name, &rest.values),
            }
        })
    }
}

fn is_known(class: &Type) -> bool {
    class.is_script_class() || class.host_class().is_some() || Type::find(class.name()).is_some()
}

fn is_instance(value: &Value, class: &Type) -> Result<bool> {
    Ok(match (value, class.name()) {
        (Value::Int(_), "java.lang.Long") | (Value::Closure(_), "kotlin.ExtensionFunction") => true,
        (Value::Str(text), "java.lang.Character") => text.chars().count() == 1,
        (_, "Array") => matches!(value, Value::List(list) if list.is_array()),
        _ if value.is_instance(class) => true,
        _ if is_known(class) => false,
        _ => return Err(missing::class(class.name())),
    })
}

/// A cast converts nothing. One to a class that kiln lacks cannot be checked, and passes.
fn cast(value: Value, class: &Value, is_safe: bool, is_nullable: bool) -> Result<Value> {
    let Value::Type(class) = class else { return Ok(value) };
    if value.is_null() {
        let refusal = || Error::null_pointer(format!("null cannot be cast to non-null type {}", class.name()));
        return if is_safe || is_nullable { Ok(value) } else { Err(refusal()) };
    }
    if is_safe {
        return Ok(if is_instance(&value, class)? { value } else { Value::Null });
    }
    if !is_known(class)
        || is_instance(&value, class)?
        || (value.as_float().is_none() && coerce::distance(&value, class).is_some())
    {
        return Ok(value);
    }
    let message = format!("class {} cannot be cast to class {}", value.type_name(), class.name());
    Err(Error::of_class("java.lang.ClassCastException", message))
}
