//! Sorting, extremes, uniqueness and comparators.

use std::cmp::Ordering;

use super::iterables::Items;
use super::{Standard, numbers};
use crate::{Callback, ClassBuilder, Closure, List, Result, Value, compare};

pub(super) static CLASSES: &[&Standard] = &[&COMPARATOR];

/// Orders by a closure of two parameters, by the key that one of one parameter gives, or naturally.
pub(super) fn order_by(code: Option<&Callback>, left: &Value, right: &Value) -> Result<Ordering> {
    match code {
        None => compare::order(left, right),
        Some(key) if key.parameter_count() == 1 => compare::order(&key.apply(left)?, &key.apply(right)?),
        Some(comparator) => {
            let verdict = comparator.call(&[left.clone(), right.clone()])?;
            numbers::order(&verdict, &Value::Int(0)).ok_or_else(|| crate::coerce::failure(&verdict, "int"))
        }
    }
}

pub(super) fn sorted(items: Vec<Value>, code: Option<&Callback>) -> Result<Vec<Value>> {
    let key = code.filter(|code| code.parameter_count() == 1);
    let with_key = |item: Value| Ok((key.map_or(Ok(item.clone()), |key| key.apply(&item))?, item));
    let mut keyed = items.into_iter().map(with_key).collect::<Result<Vec<_>>>()?;
    let comparator = code.filter(|_| key.is_none());
    compare::sort(&mut keyed, &|(left, _), (right, _)| match order_by(comparator, left, right) {
        // Groovy sorts whatever it cannot compare by hash code, which is no order at all.
        Err(_) if comparator.is_none() && left.type_of() == right.type_of() => Ok(Ordering::Equal),
        order => order,
    })?;
    Ok(keyed.into_iter().map(|(_, item)| item).collect())
}

/// The first of the smallest or of the largest.
pub(super) fn extreme(items: Vec<Value>, code: Option<&Callback>, wanted: Ordering) -> Result<Option<Value>> {
    let mut candidates = items.into_iter().filter(|item| code.is_some() || !item.is_null());
    candidates.try_fold(None, |best, item| match best {
        Some(best) if order_by(code, &item, &best)? != wanted => Ok(Some(best)),
        _ => Ok(Some(item)),
    })
}

fn distinct(items: &Items, code: Option<&Callback>) -> Result<Vec<Value>> {
    let seen = List::set_of(Vec::new());
    items.filter(|item| {
        if code.is_some_and(|code| code.parameter_count() > 1) {
            let orders = seen.to_vec().iter().map(|known| order_by(code, known, item)).collect::<Result<Vec<_>>>()?;
            return Ok((!orders.contains(&Ordering::Equal)).then(|| seen.push(item)).is_some());
        }
        let before = seen.len();
        seen.push(code.map_or(Ok(item.clone()), |key| key.apply(item))?);
        Ok(seen.len() > before)
    })
}

/// Puts a result back into the receiver, if that is wanted and the receiver is a list.
fn deliver(receiver: Items, result: Vec<Value>, in_place: bool) -> List {
    match receiver.source {
        Value::List(list) if !list.is_set() => {
            let list = if in_place { list } else { List::of_kind(list.kind(), Vec::new()) };
            list.replace(result);
            list
        }
        _ => List::new(result),
    }
}

pub(super) fn declare_sorting(class: &mut ClassBuilder) {
    let sort = |this: Items, in_place: bool, code: Option<Callback>| {
        sorted(this.all.clone(), code.as_ref()).map(|result| deliver(this, result, in_place))
    };
    let unique = |this: Items, in_place: bool, code: Option<Callback>| {
        distinct(&this, code.as_ref()).map(|result| deliver(this, result, in_place))
    };
    for (name, in_place) in [("sort", true), ("toSorted", false)] {
        class.method(name, move |this: Items, code: Option<Callback>| sort(this, in_place, code));
    }
    for (name, in_place) in [("unique", true), ("toUnique", false)] {
        class.method(name, move |this: Items, code: Option<Callback>| unique(this, in_place, code));
    }
    class.method("sort", sort).method("unique", unique);
    class.method("reverse", |this: Items, in_place: bool| {
        let reversed = this.all.iter().rev().cloned().collect();
        deliver(this, reversed, in_place)
    });
    for (name, wanted) in [("min", Ordering::Less), ("max", Ordering::Greater)] {
        class.method(name, move |this: Items, code: Option<Callback>| extreme(this.all, code.as_ref(), wanted));
    }
}

/// Comparators are closures of two parameters.
pub(super) fn comparator(order: impl Fn(&Value, &Value) -> Result<Ordering> + 'static) -> Closure {
    Closure::native_with(2, move |arguments| match arguments {
        [left, right] => Ok(Value::Int(order(left, right)? as i64)),
        _ => Err(crate::missing::closure_arguments(2, arguments)),
    })
}

pub(super) fn reversed(code: Option<Callback>) -> Closure {
    comparator(move |left, right| order_by(code.as_ref(), right, left))
}

pub(super) fn declare_comparator_methods(class: &mut ClassBuilder) {
    class.method("reversed", |this: Callback| reversed(Some(this)));
    class.methods(&["thenComparing", "thenComparingInt"], |this: Callback, next: Callback| {
        comparator(move |left, right| match order_by(Some(&this), left, right)? {
            Ordering::Equal => order_by(Some(&next), left, right),
            order => Ok(order),
        })
    });
}

static COMPARATOR: Standard = Standard::new("java.util.Comparator", |class| {
    class.function("naturalOrder", || comparator(compare::order)).function("reverseOrder", || reversed(None));
    for name in ["comparing", "comparingInt", "comparingLong", "comparingDouble"] {
        class.function(name, |key: Callback, order: Option<Callback>| {
            comparator(move |left, right| order_by(order.as_ref(), &key.apply(left)?, &key.apply(right)?))
        });
    }
});
