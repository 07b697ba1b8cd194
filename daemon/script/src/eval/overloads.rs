//! Matching arguments to the parameters of a script's functions.

use kiln_syntax::tree::{Form, Function, Parameter, TypeName};

use super::{Home, default_value};
use crate::Value;
use crate::coerce::{self, ANYTHING, Distance};

/// What one parameter gets.
pub(super) enum Share<'a> {
    One(&'a Value),
    Many(&'a [Value]),
    Default,
}

/// Any match without gathering beats one with.
const GATHERED: Distance = 10_000;

fn required_count(function: &Function) -> usize {
    let fixed = &function.parameters[..function.parameters.len() - usize::from(function.is_variadic())];
    fixed.iter().filter(|parameter| parameter.default.is_none()).count()
}

/// Whether the function can be called with this many arguments.
pub(crate) fn takes(function: &Function, count: usize) -> bool {
    if function.form == Form::ImplicitClosure {
        return count <= 1;
    }
    count >= required_count(function) && (count <= function.parameters.len() || function.is_variadic())
}

/// Arguments beyond the required ones go to the optional parameters from the left.
pub(super) fn distribute<'a>(
    function: &'a Function,
    mut arguments: &'a [Value],
) -> impl Iterator<Item = (&'a Parameter, Share<'a>)> {
    let mut spare = arguments.len().saturating_sub(required_count(function));
    let gathering = function.is_variadic().then(|| function.parameters.len() - 1);
    function.parameters.iter().enumerate().map(move |(index, parameter)| {
        let is_optional = parameter.default.is_some();
        let share = match arguments {
            _ if is_optional && spare == 0 => Share::Default,
            [single] if gathering == Some(index) && is_array_or_null(single) => Share::One(single),
            _ if gathering == Some(index) => Share::Many(arguments),
            _ => {
                spare -= usize::from(is_optional);
                arguments.split_off_first().map_or(Share::Default, Share::One)
            }
        };
        (parameter, share)
    })
}

fn is_array_or_null(value: &Value) -> bool {
    value.is_null() || matches!(value, Value::List(list) if list.is_array())
}

/// The candidate that suits the arguments best; of equals, the first.
pub(crate) fn select<'a, T>(
    candidates: impl Iterator<Item = (T, &'a Function, Home)>,
    arguments: &[Value],
) -> Option<(T, &'a Function)> {
    candidates
        .filter_map(|(tag, function, home)| Some((total_distance(function, home, arguments)?, tag, function)))
        .min_by_key(|(distance, ..)| *distance)
        .map(|(_, tag, function)| (tag, function))
}

fn total_distance(function: &Function, home: Home, arguments: &[Value]) -> Option<Distance> {
    if home.module.is_kotlin {
        return super::kotlin::distance(function, home, arguments).filter(|_| function.receiver.is_none());
    }
    if !takes(function, arguments.len()) {
        // Groovy passes null to a lone parameter.
        return (arguments.is_empty() && function.parameters.len() == 1 && !function.name.starts_with("set"))
            .then_some(GATHERED * 2)
            .filter(|_| function.parameters[0].variable.declared.is_none());
    }
    let distances = distribute(function, arguments).map(|(parameter, share)| {
        let Some(declared) = &parameter.variable.declared else { return Some(ANYTHING) };
        match share {
            Share::Default => Some(1),
            Share::One(value) => distance(value, declared, declared.dimensions, home),
            Share::Many(values) => {
                let each = values.iter().map(|value| distance(value, declared, declared.dimensions - 1, home));
                Some(GATHERED + each.sum::<Option<Distance>>()?)
            }
        }
    });
    distances.sum()
}

fn distance(value: &Value, declared: &TypeName, dimensions: usize, home: Home) -> Option<Distance> {
    if dimensions > 0 {
        return is_array_or_null(value).then_some(1);
    }
    if value.is_null() && !default_value(Some(declared)).is_null() {
        return None;
    }
    home.find_class(&declared.name).map_or(Some(ANYTHING), |class| coerce::distance(value, &class))
}
