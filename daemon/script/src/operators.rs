//! Groovy's operators. Most are methods by another name.

use std::slice;

use kiln_syntax::tree::{Binary, Unary};

use crate::stdlib::{display::java_text, matcher, numbers, ranges::Range, regex};
use crate::{Error, Result, Value, compare, foreign};

pub(crate) fn binary(operator: Binary, left: &Value, right: &Value) -> Result<Value> {
    let order = || compare::order(left, right);
    let method = match operator {
        Binary::Or => return Ok((left.truthy()? || right.truthy()?).into()),
        Binary::And => return Ok((left.truthy()? && right.truthy()?).into()),
        Binary::Elvis => return Ok(if left.truthy()? { left } else { right }.clone()),
        Binary::Equal => return Ok(left.equals(right)?.into()),
        Binary::NotEqual => return Ok((!left.equals(right)?).into()),
        Binary::Identical => return Ok(left.same(right).into()),
        Binary::NotIdentical => return Ok((!left.same(right)).into()),
        Binary::Less => return Ok(order()?.is_lt().into()),
        Binary::LessOrEqual => return Ok(order()?.is_le().into()),
        Binary::Greater => return Ok(order()?.is_gt().into()),
        Binary::GreaterOrEqual => return Ok(order()?.is_ge().into()),
        Binary::Compare => return Ok(Value::Int(order()? as i64)),
        Binary::In => return Ok(is_case(right, left)?.into()),
        Binary::NotIn => return Ok((!is_case(right, left)?).into()),
        Binary::Find => return matcher::create(&right.text()?, &left.text()?),
        Binary::Match if left.is_null() || right.is_null() => return Ok(false.into()),
        Binary::Match => return Ok(regex::is_match(&right.text()?, &left.text()?)?.into()),
        Binary::Range => return Range::between(left, right, true),
        Binary::ExclusiveRange => return Range::between(left, right, false),
        Binary::Join | Binary::Quotient | Binary::Same => return java_binary(operator, left, right),
        Binary::Plus => "plus",
        Binary::Minus => "minus",
        Binary::Multiply => "multiply",
        Binary::Divide => "div",
        Binary::Remainder => "mod",
        Binary::Power => "power",
        Binary::LeftShift => "leftShift",
        Binary::RightShift => "rightShift",
        Binary::UnsignedRightShift => "rightShiftUnsigned",
        Binary::BitOr => "or",
        Binary::BitXor => "xor",
        Binary::BitAnd => "and",
    };
    match numbers::arithmetic(operator, left, right) {
        Ok(Some(number)) => Ok(number),
        Ok(None) => left.call(method, slice::from_ref(right)),
        Err(error) if numbers::is_too_large(&error) => {
            foreign::call_instead(left, method, slice::from_ref(right), error)
        }
        Err(error) => Err(error),
    }
}

fn java_binary(operator: Binary, left: &Value, right: &Value) -> Result<Value> {
    let are_numbers = left.as_float().is_some() && right.as_float().is_some();
    match (operator, left, right) {
        (Binary::Same, ..) if are_numbers => Ok(left.equals(right)?.into()),
        (Binary::Same, ..) => Ok(left.same(right).into()),
        (Binary::Join, ..) if are_numbers => binary(Binary::Plus, left, right),
        (Binary::Join, ..) => Ok((java_text(left)? + &java_text(right)?).into()),
        (_, Value::Int(_), Value::Int(0)) => Err(Error::of_class("java.lang.ArithmeticException", "/ by zero")),
        (_, Value::Int(left), Value::Int(right)) => Ok(left.wrapping_div(*right).into()),
        _ => binary(Binary::Divide, left, right),
    }
}

pub(crate) fn unary(operator: Unary, operand: &Value) -> Result<Value> {
    match (operator, operand) {
        (Unary::Not, _) => Ok((!operand.truthy()?).into()),
        (Unary::Negative, Value::Int(number)) => Ok(number.wrapping_neg().into()),
        (Unary::Negative, _) => operand.call("negative", &[]),
        (Unary::Positive, _) => operand.call("positive", &[]),
        (Unary::Complement, _) => operand.call("bitwiseNegate", &[]),
    }
}

/// Whether `case pattern:` takes `subject`, which is also `subject in pattern`.
pub(crate) fn is_case(pattern: &Value, subject: &Value) -> Result<bool> {
    match pattern {
        Value::Str(text) => Ok(!subject.is_null() && subject.text()? == **text),
        Value::Closure(test) => test.call(slice::from_ref(subject))?.truthy(),
        Value::Map(map) => map.lookup(subject).unwrap_or_default().truthy(),
        Value::List(list) => Ok(list.contains(subject)),
        Value::Type(class) => Ok(match subject {
            Value::Type(other) => other.is_subtype_of(class),
            _ => subject.is_instance(class),
        }),
        Value::Object(object) => match pattern.call_declared("isCase", slice::from_ref(subject))? {
            Some(answer) => answer.truthy(),
            None => match object.items()? {
                Some(items) => Ok(items.iter().any(|item| compare::same_key(item, subject))),
                None => pattern.equals(subject),
            },
        },
        _ => pattern.equals(subject),
    }
}

/// What `for (x in value)` goes through: a lone object is its own only element.
pub(crate) fn iterate(value: &Value) -> Result<Vec<Value>> {
    Ok(match value {
        Value::Null => Vec::new(),
        Value::Str(text) => text.chars().map(Value::from).collect(),
        Value::Map(map) => crate::stdlib::maps::entries(map),
        Value::Type(class) if class.is_a("java.lang.Enum") => value.call("values", &[])?.to()?,
        _ => match crate::stdlib::system::settings_map(value)? {
            Some(map) => crate::stdlib::maps::entries(&map),
            None => value.items()?.unwrap_or_else(|| vec![value.clone()]),
        },
    })
}

/// The elements that `*value` stands for.
pub(crate) fn spread(value: &Value) -> Result<Vec<Value>> {
    match value {
        Value::Null => Ok(vec![Value::Null]),
        _ => value.items()?.ok_or_else(|| Error::illegal_argument(format!("Cannot spread {}.", value.describe()))),
    }
}
