//! Kotlin's operators. Apart from those on numbers and strings, they are calls.

use kiln_syntax::tree::Binary;

use super::arguments::Arguments;
use super::site::Site;
use crate::stdlib::{display::java_text, numbers, ranges::Range};
use crate::{Error, Result, Value, compare, operators};

/// The function behind an arithmetic operator.
pub(super) fn function_name(operator: Binary) -> Option<&'static str> {
    Some(match operator {
        Binary::Plus => "plus",
        Binary::Minus => "minus",
        Binary::Multiply => "times",
        Binary::Divide => "div",
        Binary::Remainder => "rem",
        _ => return None,
    })
}

impl Site {
    pub fn binary(&self, operator: Binary, left: &Value, right: &Value) -> Result<Value> {
        match (operator, left, right) {
            (Binary::Equal, ..) => return Ok(compare::same_key(left, right).into()),
            (Binary::NotEqual, ..) => return Ok((!compare::same_key(left, right)).into()),
            (Binary::In, ..) => return self.call(right, "contains", &Arguments::of(std::slice::from_ref(left))),
            (Binary::Plus, Value::Str(_) | Value::Null, _) => return Ok((java_text(left)? + &java_text(right)?).into()),
            (Binary::Divide | Binary::Remainder, Value::Int(_), Value::Int(0)) => {
                return Err(Error::of_class("java.lang.ArithmeticException", "/ by zero"));
            }
            (Binary::Divide, Value::Int(left), Value::Int(right)) => return Ok(left.wrapping_div(*right).into()),
            _ => {}
        }
        let Some(name) = function_name(operator) else { return operators::binary(operator, left, right) };
        match numbers::arithmetic(operator, left, right)? {
            Some(number) => Ok(number),
            None => self.call(left, name, &Arguments::of(std::slice::from_ref(right))),
        }
    }

    /// `target[indices]`, or an assignment to it.
    pub fn element(&self, target: &Value, indices: &[Value], value: Option<&Value>) -> Result<Value> {
        let (name, in_groovy) = if value.is_some() { ("set", "putAt") } else { ("get", "getAt") };
        let arguments = Arguments::of(&[indices, value.cloned().as_slice()].concat());
        self.try_call(target, name, &arguments)?.map_or_else(|| target.call(in_groovy, &arguments.values), Ok)
    }
}

/// The functions that Kotlin's own library cannot express.
pub(super) fn primitive(receiver: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
    match (receiver, name, arguments) {
        (Value::Int(_), "shl", [bits]) => numbers::arithmetic(Binary::LeftShift, receiver, bits),
        (Value::Int(_), "shr", [bits]) => numbers::arithmetic(Binary::RightShift, receiver, bits),
        (Value::Int(_), "ushr", [bits]) => numbers::arithmetic(Binary::UnsignedRightShift, receiver, bits),
        (Value::Int(number), "unaryMinus", []) => Ok(Some(number.wrapping_neg().into())),
        (Value::List(_) | Value::Map(_) | Value::Null, "toString", []) => Ok(Some(java_text(receiver)?.into())),
        (Value::Int(_) | Value::Str(_), "rangeTo" | "until", [last]) => match compare::order(receiver, last)?.is_gt() {
            true => Range::between(receiver, receiver, false).map(Some),
            false => Range::between(receiver, last, name == "rangeTo").map(Some),
        },
        _ => Ok(None),
    }
}
