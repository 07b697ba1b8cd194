//! Ranges. One of integers holds only its ends.

use super::{Standard, checked_size, slices};
use crate::{Callback, Class, Error, Gc, Object, Result, Value, compare, runtime};

pub(super) static CLASSES: &[&Standard] = &[&RANGE, &INT_RANGE];

pub(crate) struct Range {
    first: Value,
    last: Value,
    includes_last: bool,
    /// `None` for integers.
    elements: Option<Vec<Value>>,
}

impl Range {
    pub(crate) fn between(first: &Value, last: &Value, includes_last: bool) -> Result<Value> {
        let is_integral = matches!((first, last), (Value::Int(_), Value::Int(_)));
        let elements = (!is_integral).then(|| enumerate(first, last, includes_last)).transpose()?;
        Ok(Value::object(Range { first: first.clone(), last: last.clone(), includes_last, elements }))
    }

    fn integers(&self) -> Option<(i64, i64)> {
        if let (Value::Int(first), Value::Int(last)) = (&self.first, &self.last) { Some((*first, *last)) } else { None }
    }

    pub(crate) fn len(&self) -> usize {
        match self.integers() {
            Some((first, last)) => (first.abs_diff(last) as usize).saturating_add(self.includes_last.into()),
            None => self.elements.as_ref().map_or(0, Vec::len),
        }
    }

    pub(crate) fn element(&self, index: usize) -> Value {
        match self.integers() {
            Some((first, last)) if first <= last => first.wrapping_add(index as i64).into(),
            Some((first, _)) => first.wrapping_sub(index as i64).into(),
            None => self.elements.as_ref().and_then(|elements| elements.get(index)).into(),
        }
    }

    /// The smallest and the largest element.
    fn bounds(&self) -> (Value, Value) {
        let (first, last) =
            (self.first.clone(), self.len().checked_sub(1).map_or(self.first.clone(), |it| self.element(it)));
        if compare::sorts_before(&last, &first) { (last, first) } else { (first, last) }
    }

    fn encloses(&self, value: &Value) -> bool {
        let (low, high) = self.bounds();
        let is_ordered = |left, right| compare::order(left, right).is_ok_and(|order| order.is_le());
        self.len() > 0 && is_ordered(&low, value) && is_ordered(value, &high)
    }

    fn contains(&self, value: &Value) -> bool {
        match &self.elements {
            Some(elements) => elements.iter().any(|element| compare::same_key(element, value)),
            None => matches!(value, Value::Int(_)) && self.encloses(value),
        }
    }

    /// The part of a sequence that this range picks as a subscript, and whether it picks it backwards.
    pub(super) fn within(&self, length: usize) -> Result<(std::ops::Range<usize>, bool)> {
        let (first, last) = self.integers().ok_or_else(|| Error::illegal_argument("A subscript must be integral."))?;
        let (first, last) = (slices::from_end(first, length)?, slices::from_end(last, length)?);
        let extra = i64::from(self.includes_last);
        let (start, end) = if first <= last {
            (first, last.saturating_add(extra))
        } else {
            (last + 1 - extra, first.saturating_add(1))
        };
        Ok((slices::between(start, end, length)?, first > last))
    }
}

fn enumerate(first: &Value, last: &Value, includes_last: bool) -> Result<Vec<Value>> {
    const LONGEST: usize = 1_000_000;
    let direction = compare::order(last, first)?;
    let (mut elements, mut current) = (Vec::new(), first.clone());
    loop {
        runtime::step()?;
        let remaining = compare::order(last, &current)?;
        if remaining.is_eq() || remaining != direction {
            elements.extend((remaining.is_eq() && includes_last).then_some(current));
            return Ok(elements);
        } else if elements.len() == LONGEST {
            return Err(Error::illegal_argument("This range has too many elements."));
        }
        let next = current.call(if direction.is_gt() { "next" } else { "previous" }, &[])?;
        elements.push(std::mem::replace(&mut current, next));
    }
}

impl Object for Range {
    fn class(&self) -> &'static Class {
        if self.elements.is_none() { &INT_RANGE } else { &RANGE }
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        let length = checked_size(self.len().try_into().unwrap_or(i64::MAX))?;
        Ok(Some((0..length).map(|index| self.element(index)).collect()))
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some([self.first.text()?, self.last.text()?].join(if self.includes_last { ".." } else { "..<" })))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        let Some(other) = other.items()?.filter(|other| other.len() == self.len()) else { return Ok(Some(false)) };
        Value::from(self.items()?).equals(&other.into()).map(Some)
    }
}

static RANGE: Standard = Standard::new("groovy.lang.Range", |class| {
    class.implements("java.util.List").implements("java.util.Collection").implements("java.lang.Iterable");
    class.property("from", |this: Gc<Range>| this.bounds().0).property("to", |this: Gc<Range>| this.bounds().1);
    class.method("isReverse", |this: Gc<Range>| compare::sorts_before(&this.last, &this.first));
    class.method("size", |this: Gc<Range>| this.len()).method("asBoolean", |this: Gc<Range>| this.len() > 0);
    class.methods(&["contains", "isCase"], |this: Gc<Range>, value: Value| this.contains(&value));
    class.method("containsWithinBounds", |this: Gc<Range>, value: Value| this.encloses(&value));
    class.method("step", |mut items: Vec<Value>, step: i64, code: Option<Callback>| {
        if step == 0 {
            return Err(Error::illegal_argument("A range cannot step by 0."));
        } else if step < 0 {
            items.reverse();
        }
        let chosen: Vec<_> = items.into_iter().step_by(step.unsigned_abs() as usize).collect();
        code.iter().try_for_each(|code| chosen.iter().try_for_each(|item| code.apply(item).map(drop)))?;
        Ok(chosen)
    });
});

static INT_RANGE: Standard = Standard::new("groovy.lang.IntRange", |class| {
    class.extends(&RANGE).constructor(|first: Value, last: Value| Range::between(&first, &last, true));
});
