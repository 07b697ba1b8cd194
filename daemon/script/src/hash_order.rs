//! The order in which Java's `HashMap` and `HashSet` iterate. Builds print these, and write them into files.

use std::cell::Cell;

use crate::Value;

/// The size of the table that Java would have; 0 for a collection that keeps another order.
#[derive(Default)]
pub(crate) struct HashOrder {
    buckets: Cell<usize>,
    is_disturbed: Cell<bool>,
}

impl HashOrder {
    pub(crate) fn enable(&self, capacity: usize) {
        self.buckets.set(capacity.next_power_of_two());
    }

    pub(crate) fn grew_to(&self, size: usize) {
        if self.buckets.get() > 0 {
            self.buckets.set(self.buckets.get().max((size * 4).div_ceil(3).next_power_of_two()));
            self.is_disturbed.set(true);
        }
    }

    /// The key to sort by, stably, if elements were added since the last call.
    pub(crate) fn take_disorder(&self) -> Option<impl Fn(&Value) -> usize + use<>> {
        let buckets = self.buckets.get();
        self.is_disturbed.take().then_some(move |value: &Value| {
            let hash = plain_hash_code(value).unwrap_or(0) as u32;
            (hash ^ (hash >> 16)) as usize % buckets
        })
    }
}

/// `hashCode()` of the values for which Java specifies it.
pub(crate) fn plain_hash_code(value: &Value) -> Option<i32> {
    let of_text =
        |text: &str| text.encode_utf16().fold(0_i32, |hash, unit| hash.wrapping_mul(31).wrapping_add(unit.into()));
    let of_long = |bits: u64| (bits ^ (bits >> 32)) as i32;
    Some(match value {
        Value::Null => 0,
        Value::Bool(true) => 1231,
        Value::Bool(false) => 1237,
        Value::Int(number) => i32::try_from(*number).unwrap_or(of_long(*number as u64)),
        Value::Float(number) => of_long(number.to_bits()),
        Value::Decimal(number) => (number.mantissa() as i32).wrapping_mul(31).wrapping_add(number.scale() as i32),
        Value::Str(text) => of_text(text),
        Value::File(path) => of_text(&path.to_string_lossy()) ^ 1_234_321,
        _ => return None,
    })
}
