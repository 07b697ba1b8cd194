//! Equality, order and hashes of values.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::{Result, Value};

pub(crate) fn equals(left: &Value, right: &Value) -> Result<bool> {
    Ok(match left {
        Value::Object(object) => object.equals(right)?.unwrap_or_else(|| left.same(right)),
        _ => left.same(right),
    })
}

pub(crate) fn same_key(left: &Value, right: &Value) -> bool {
    equals(left, right).unwrap_or(false)
}

pub(crate) fn sorts_before(left: &Value, right: &Value) -> bool {
    left.as_str() < right.as_str()
}

pub(crate) fn hash(value: &Value) -> u64 {
    value.as_str().map_or(0, hash_text)
}

pub(crate) fn hash_text(text: &str) -> u64 {
    FxBuildHasher.hash_one(text)
}
