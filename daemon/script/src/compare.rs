//! Equality, order and hashes of values.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::mem::discriminant;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;

use crate::foreign::Foreign;
use crate::stdlib::{numbers, ranges::Range};
use crate::{Error, FromValue, List, Result, Value, runtime};

/// Groovy's `==`: numbers compare by magnitude, and comparable objects by `compareTo`.
pub(crate) fn equals(left: &Value, right: &Value) -> Result<bool> {
    if left.same(right) {
        return Ok(true);
    }
    match (left, right) {
        (Value::Null, _) | (_, Value::Null) | (Value::Str(_), Value::Str(_)) => Ok(false),
        (Value::List(left), Value::List(right)) => equal_lists(left, right),
        (Value::Map(left), Value::Map(right)) => {
            runtime::step()?;
            for (key, value) in left.entries() {
                if !right.lookup(&key).map_or(Ok(false), |other| equals(&value, &other))? {
                    return Ok(false);
                }
            }
            Ok(left.len() == right.len())
        }
        (Value::Object(object), _) => match object.equals(right)? {
            Some(answer) => Ok(answer),
            None if is_comparable_with(left, right) => Ok(order(left, right)?.is_eq()),
            None => Ok(false),
        },
        (Value::Str(_), Value::Object(_)) => Ok(Rc::<str>::from_value(right)?.as_deref() == left.as_str()),
        (_, Value::Object(_)) if right.exactly::<Foreign>().is_some() => equals(right, left),
        (Value::List(_), Value::Object(_)) if right.exactly::<Range>().is_some() => equals(right, left),
        _ => Ok(numbers::order(left, right).is_some_and(Ordering::is_eq)),
    }
}

fn is_comparable_with(left: &Value, right: &Value) -> bool {
    let class = left.type_of();
    class.is_a("java.lang.Comparable") && !class.is_a("java.lang.Enum") && right.is_instance(&class)
}

fn equal_lists(left: &List, right: &List) -> Result<bool> {
    runtime::step()?;
    if left.is_set() != right.is_set() || left.len() != right.len() {
        return Ok(false);
    }
    for (item, other) in left.to_vec().iter().zip(&right.to_vec()) {
        if !(if left.is_set() { right.contains(item) } else { equals(item, other)? }) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Java's `equals`, as maps and sets use it: `1` and `1.0` differ.
pub(crate) fn same_key(left: &Value, right: &Value) -> bool {
    match left {
        _ if left.same(right) => true,
        Value::Object(object) => object.equals(right).is_ok_and(|answer| answer == Some(true)),
        _ => discriminant(left) == discriminant(right) && equals(left, right).unwrap_or(false),
    }
}

/// `<=>`. Null comes first.
pub(crate) fn order(left: &Value, right: &Value) -> Result<Ordering> {
    let known = match (left, right) {
        (Value::Null, _) | (_, Value::Null) => Some(right.is_null().cmp(&left.is_null())),
        (Value::Bool(left), Value::Bool(right)) => Some(left.cmp(right)),
        (Value::Str(left), _) => Rc::<str>::from_value(right)?.map(|right| left.cmp(&right)),
        (Value::File(left), Value::File(right)) => Some(left.as_os_str().cmp(right.as_os_str())),
        (Value::Object(_), _) => {
            let difference = left.call_declared("compareTo", std::slice::from_ref(right))?;
            difference.and_then(|difference| numbers::order(&difference, &Value::Int(0)))
        }
        (_, Value::Object(_)) if right.exactly::<Foreign>().is_some() => Some(order(right, left)?.reverse()),
        _ => numbers::order(left, right),
    };
    known.ok_or_else(|| {
        Error::illegal_argument(format!("Cannot compare {} with {}.", left.describe(), right.describe()))
    })
}

pub(crate) fn sorts_before(left: &Value, right: &Value) -> bool {
    order(left, right).is_ok_and(Ordering::is_lt)
}

/// A stable merge sort. The standard library's may panic when a script's comparator is inconsistent, and cannot fail.
pub(crate) fn sort<T: Clone>(items: &mut [T], order: &dyn Fn(&T, &T) -> Result<Ordering>) -> Result<()> {
    if items.len() < 2 {
        return Ok(());
    }
    let mut copy = items.to_vec();
    let (left, right) = copy.split_at_mut(items.len() / 2);
    sort(left, order)?;
    sort(right, order)?;
    let (mut left, mut right) = (&*left, &*right);
    for item in items {
        let is_left = right.is_empty() || (!left.is_empty() && order(&right[0], &left[0])?.is_ge());
        let side = if is_left { &mut left } else { &mut right };
        *item = side[0].clone();
        *side = &side[1..];
    }
    Ok(())
}

/// Equal under [`same_key`] means an equal hash.
pub(crate) fn hash(value: &Value) -> u64 {
    match value {
        Value::Str(text) => hash_text(text),
        Value::Int(number) => FxBuildHasher.hash_one(number),
        Value::File(path) => FxBuildHasher.hash_one(path.as_os_str()),
        Value::Type(class) => hash_text(class.name()),
        Value::List(list) => list.to_vec().iter().filter_map(Value::as_str).fold(0, |sum, text| sum ^ hash_text(text)),
        Value::Object(object) if object.equals(&Value::Null).is_ok_and(|answer| answer.is_none()) => {
            FxBuildHasher.hash_one(object)
        }
        _ => 0,
    }
}

pub(crate) fn hash_text(text: &str) -> u64 {
    FxBuildHasher.hash_one(text)
}
