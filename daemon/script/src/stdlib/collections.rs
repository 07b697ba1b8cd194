//! `Collections`, `Arrays` and the atomic holders.

use std::cell::RefCell;
use std::cmp::Ordering;

use super::{Standard, checked_size, ordering, slices};
use crate::{Callback, Class, ClassBuilder, Gc, List, Map, Object, Rest, Result, Value};

pub(super) static CLASSES: &[&Standard] =
    &[&COLLECTIONS, &ARRAYS, &ATOMIC_INTEGER, &ATOMIC_LONG, &ATOMIC_BOOLEAN, &ATOMIC_REFERENCE];

static COLLECTIONS: Standard = Standard::new("java.util.Collections", |class| {
    let (list, set) = (|items| List::new(items).read_only(), |items| List::set_of(items).read_only());
    class.function("emptyList", move || list(Vec::new())).constant("EMPTY_LIST", move || list(Vec::new()));
    class.function("emptySet", move || set(Vec::new())).constant("EMPTY_SET", move || set(Vec::new()));
    class.function("emptyMap", || Map::new().read_only()).constant("EMPTY_MAP", || Map::new().read_only());
    class.function("singletonList", move |item: Value| list(vec![item]));
    class.function("singleton", move |item: Value| set(vec![item]));
    class.function("singletonMap", |key: Value, value: Value| Map::from_iter([(key, value)]).read_only());
    for view in ["unmodifiable", "synchronized"] {
        for kind in ["Collection", "List", "Set", "Map"] {
            class.function(&format!("{view}{kind}"), |collection: Value| collection);
        }
    }
    class.function("sort", sort).function("reverse", |list: List| list.edit(|items| items.reverse()));
    class.function("reverseOrder", ordering::reversed);
    class.function("addAll", |collection: Value, items: Rest| collection.call("addAll", &[items.0.into()]));
    class.function("nCopies", |count: i64, item: Value| Ok(vec![item; checked_size(count)?]));
    class.function("list", |items: Vec<Value>| items);
    class.function("frequency", |items: Value, item: Value| items.call("count", &[item]));
    class.function("disjoint", |items: Value, others: Value| items.call("disjoint", &[others]));
    for (name, wanted) in [("min", Ordering::Less), ("max", Ordering::Greater)] {
        class.function(name, move |items: Vec<Value>, order: Option<Callback>| {
            ordering::extreme(items, order.as_ref(), wanted)
        });
    }
});

fn sort(list: List, order: Option<Callback>) -> Result<()> {
    list.replace(ordering::sorted(list.to_vec(), order.as_ref())?);
    Ok(())
}

static ARRAYS: Standard = Standard::new("java.util.Arrays", |class| {
    class.function("asList", |items: Rest| items.0).function("sort", sort);
    class.function("toString", |array: Value| array.text());
    class.function("equals", |left: Value, right: Value| left.equals(&right));
    class.function("stream", |array: Value| array.call("stream", &[]));
    class.function("copyOf", |mut items: Vec<Value>, length: i64| {
        items.resize(checked_size(length)?, Value::Null);
        Ok(List::array_of(items))
    });
    class.function("copyOfRange", |items: Vec<Value>, start: i64, end: i64| {
        Ok(List::array_of(items[slices::between(start, end, items.len())?].to_vec()))
    });
});

/// An evaluation has one thread, so this is only a mutable cell.
struct Atomic(&'static Class, RefCell<Value>);

impl Atomic {
    fn get(&self) -> Value {
        self.1.borrow().clone()
    }
}

impl Object for Atomic {
    fn class(&self) -> &'static Class {
        self.0
    }

    fn text(&self) -> Result<Option<String>> {
        self.get().text().map(Some)
    }
}

fn declare_atomic(class: &mut ClassBuilder, own: &'static Standard, initial: fn() -> Value) {
    class.constructor(move |value: Option<Value>| Value::object(Atomic(own, value.unwrap_or_else(initial).into())));
    class.methods(&["get", "intValue", "longValue"], |this: Gc<Atomic>| this.get());
    class.methods(&["set", "getAndSet"], |this: Gc<Atomic>, value: Value| this.1.replace(value));
    class.method("compareAndSet", |this: Gc<Atomic>, expected: Value, value: Value| {
        this.get().same(&expected).then(|| this.1.replace(value)).is_some()
    });
    class.method("updateAndGet", |this: Gc<Atomic>, code: Callback| {
        code.apply(&this.get()).inspect(|value| drop(this.1.replace(value.clone())))
    });
    for (before, after, step) in [
        ("getAndIncrement", "incrementAndGet", 1),
        ("getAndDecrement", "decrementAndGet", -1),
        ("getAndAdd", "addAndGet", 0),
    ] {
        for name in [before, after] {
            class.method(name, move |this: Gc<Atomic>, amount: Option<i64>| {
                let old = this.1.replace(this.get().to::<i64>()?.wrapping_add(amount.unwrap_or(step)).into());
                Ok(if name == before { old } else { this.get() })
            });
        }
    }
}

static ATOMIC_INTEGER: Standard = Standard::new("java.util.concurrent.atomic.AtomicInteger", |class| {
    declare_atomic(class, &ATOMIC_INTEGER, || 0.into())
});
static ATOMIC_LONG: Standard =
    Standard::new("java.util.concurrent.atomic.AtomicLong", |class| declare_atomic(class, &ATOMIC_LONG, || 0.into()));
static ATOMIC_BOOLEAN: Standard = Standard::new("java.util.concurrent.atomic.AtomicBoolean", |class| {
    declare_atomic(class, &ATOMIC_BOOLEAN, || false.into())
});
static ATOMIC_REFERENCE: Standard = Standard::new("java.util.concurrent.atomic.AtomicReference", |class| {
    declare_atomic(class, &ATOMIC_REFERENCE, Value::default)
});
