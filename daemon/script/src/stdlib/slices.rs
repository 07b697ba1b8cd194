//! Indexing lists and strings the Groovy way: from the end with negative numbers, and with ranges and lists.

use std::ops::Range as Span;

use super::ranges::Range;
use crate::{Error, FromValue, Result, Value};

/// What stands between square brackets.
pub(super) enum Subscript {
    One(i64),
    Range(crate::Gc<Range>),
    Many(Vec<Subscript>),
}

impl FromValue for Subscript {
    fn from_value(value: &Value) -> Result<Option<Subscript>> {
        Ok(match value {
            Value::List(_) => crate::runtime::step().and_then(|()| Vec::from_value(value))?.map(Subscript::Many),
            Value::Object(object) => object.exactly().map(Subscript::Range),
            _ => value.as_float().map(|index| Subscript::One(index as i64)),
        })
    }
}

impl Subscript {
    /// The chosen elements; all must exist.
    pub(super) fn select<T: Clone>(&self, items: &[T]) -> Result<Vec<T>> {
        match self {
            Subscript::One(index) => Ok(vec![items[existing(from_end(*index, items.len())?, items.len())?].clone()]),
            Subscript::Range(range) => {
                let (span, is_reversed) = range.within(items.len())?;
                let chosen = items[span].iter().cloned();
                Ok(if is_reversed { chosen.rev().collect() } else { chosen.collect() })
            }
            Subscript::Many(parts) => {
                Ok(parts.iter().map(|part| part.select(items)).collect::<Result<Vec<_>>>()?.concat())
            }
        }
    }
}

/// Counts a negative index from the end. The result may be past the end.
pub(super) fn from_end(index: i64, length: usize) -> Result<i64> {
    Some(if index < 0 { index + length as i64 } else { index }).filter(|it| *it >= 0).ok_or_else(|| {
        let message = format!("Negative array index [{index}] too large for array size {length}");
        Error::of_class("java.lang.ArrayIndexOutOfBoundsException", message)
    })
}

pub(super) fn existing(index: i64, length: usize) -> Result<usize> {
    usize::try_from(index).ok().filter(|index| *index < length).ok_or_else(|| Error::out_of_bounds(index, length))
}

/// From `start` up to, but not including, `end`.
pub(super) fn between(start: i64, end: i64, length: usize) -> Result<Span<usize>> {
    if 0 <= start && start <= end && end <= length as i64 {
        return Ok(start as usize..end as usize);
    }
    Err(Error::of_class("java.lang.IndexOutOfBoundsException", format!("begin {start}, end {end}, length {length}")))
}

/// A count of elements to take or drop.
pub(super) fn at_most(count: i64, length: usize) -> usize {
    (count.max(0) as usize).min(length)
}
