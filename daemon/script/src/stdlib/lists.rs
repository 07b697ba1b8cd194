//! The classes of lists, sets and arrays, and the methods that change them.

use super::charsets::{self, Bytes};
use super::iterables::{ITERABLE, Items};
use super::slices;
use super::{Standard, checked_size, ranges::Range};
use crate::{Callback, ClassBuilder, Error, Gc, List, ListKind, Rest, Result, Value, compare};

pub(super) static CLASSES: &[&Standard] = &[
    &LIST,
    &ARRAY_LIST,
    &LINKED_LIST,
    &ARRAY_DEQUE,
    &COPY_ON_WRITE_LIST,
    &CONCURRENT_QUEUE,
    &SET,
    &HASH_SET,
    &LINKED_HASH_SET,
    &TREE_SET,
    &SKIP_LIST_SET,
];

static COLLECTION: Standard = Standard::new("java.util.Collection", |class| {
    class.extends(&ITERABLE).implements("java.io.Serializable");
    // These come before the general ones, which copy the elements first.
    class.method("size", |this: List| this.len()).method("isEmpty", |this: List| this.is_empty());
    class.method("contains", |this: List, value: Value| this.contains(&value));
    class.method("getAt", |this: List, index: i64| Ok(this.get(slices::from_end(index, this.len())? as usize)));
    class.methods(&["add", "offer", "addLast"], |this: List, value: Value| add_all(&this, vec![value]));
    class.method("addAll", |this: List, values: Vec<Value>| add_all(&this, values));
    class.method("leftShift", |this: List, value: Value| {
        this.push(value);
        this
    });
    class.method("clear", |this: List| this.replace(Vec::new()));
    class.methods(&["remove", "removeElement"], |this: List, value: Value| {
        this.position(&value).map(|index| this.edit(|items| items.remove(index))).is_some()
    });
    class.method("removeAt", remove_at);
    for (names, keeps) in [(&["removeAll", "removeIf"][..], false), (&["retainAll"], true)] {
        class.methods(names, move |this: Items, test: Callback| retain(&this, |item| Ok(test.test(item)? == keeps)));
        class.methods(names, move |this: Items, others: Vec<Value>| {
            retain(&this, |item| Ok(others.iter().any(|other| compare::same_key(item, other)) == keeps))
        });
    }
    class.method("addAll", |this: List, values: Rest| add_all(&this, values.0));
    class.method("removeAll", |this: Items, others: Rest| {
        retain(&this, |item| Ok(!others.0.iter().any(|other| compare::same_key(item, other))))
    });
});

fn add_all(list: &List, values: Vec<Value>) -> bool {
    let before = list.len();
    values.into_iter().for_each(|value| list.push(value));
    list.len() > before
}

fn retain(list: &Items, keeps: impl FnMut(&Value) -> Result<bool>) -> Result<bool> {
    let kept = list.filter(keeps)?;
    let has_changed = kept.len() < list.all.len();
    list.source.to::<List>()?.replace(kept);
    Ok(has_changed)
}

fn remove_at(list: List, index: i64) -> Result<Value> {
    let index = slices::existing(index, list.len())?;
    Ok(list.edit(|items| items.remove(index)))
}

fn insert_at(list: &List, index: i64, values: Vec<Value>) -> Result<bool> {
    let place = slices::between(index, index, list.len())?;
    list.edit(|items| drop(items.splice(place, values)));
    Ok(true)
}

fn replace_at(list: List, index: i64, value: Value) -> Result<Value> {
    let index = slices::existing(index, list.len())?;
    Ok(list.edit(|items| std::mem::replace(&mut items[index], value)))
}

static LIST: Standard = Standard::new("java.util.List", |class| {
    class.extends(&COLLECTION);
    class.function("of", |items: Rest| List::new(items.0).read_only());
    class.function("copyOf", |items: Vec<Value>| List::new(items).read_only());
    class.method("add", |this: List, index: i64, value: Value| insert_at(&this, index, vec![value]));
    class.method("addAll", |this: List, index: i64, values: Vec<Value>| insert_at(&this, index, values));
    class.methods(&["push", "addFirst"], |this: List, value: Value| insert_at(&this, 0, vec![value]));
    class.method("remove", remove_at).method("set", replace_at);
    class.method("putAt", |this: List, index: i64, value: Value| {
        let index = slices::from_end(index, this.len())?;
        let length = checked_size(index.saturating_add(1))?.max(this.len());
        this.edit(|items| items.resize(length, Value::Null));
        replace_at(this, index, value)
    });
    class.method("putAt", |this: List, range: Gc<Range>, value: Value| {
        let values = value.items()?.unwrap_or(vec![value]);
        let (place, _) = range.within(this.len())?;
        this.edit(|items| drop(items.splice(place, values)));
        Ok(())
    });
    let empty = |_| Error::no_such_element("Cannot remove an element from an empty list");
    class.methods(&["pop", "removeFirst"], move |this: List| remove_at(this, 0).map_err(empty));
    class.method("removeLast", move |this: List| remove_at(this.clone(), this.len() as i64 - 1).map_err(empty));
    class.method("poll", |this: List| remove_at(this, 0).ok()).method("peek", |this: List| this.get(0));
    class.method("replaceAll", |this: Items, code: Callback| {
        this.source.to::<List>()?.replace(this.map(&code)?);
        Ok(())
    });
});

fn declare_constructors(class: &mut ClassBuilder, make: fn(Vec<Value>) -> List) {
    class.constructor(move |_capacity: Option<i64>| make(Vec::new())).constructor(make);
}

fn declare_list(class: &mut ClassBuilder) {
    let aliases = ["java.util.LinkedList", "java.util.ArrayDeque", "java.util.Deque", "java.util.Queue"];
    declare_constructors(aliases.into_iter().fold(class.extends(&LIST), ClassBuilder::implements), List::new);
}

pub(super) static ARRAY_LIST: Standard = Standard::new("java.util.ArrayList", declare_list);
static LINKED_LIST: Standard = Standard::new("java.util.LinkedList", declare_list);
static ARRAY_DEQUE: Standard = Standard::new("java.util.ArrayDeque", declare_list);
static COPY_ON_WRITE_LIST: Standard = Standard::new("java.util.concurrent.CopyOnWriteArrayList", declare_list);
static CONCURRENT_QUEUE: Standard = Standard::new("java.util.concurrent.ConcurrentLinkedQueue", declare_list);

static SET: Standard = Standard::new("java.util.Set", |class| {
    class.extends(&COLLECTION).function("of", |items: Rest| List::set_of(items.0).read_only());
    class.function("copyOf", |items: Vec<Value>| List::set_of(items).read_only());
});

/// `new HashSet(items)`.
pub(crate) fn hash_set(items: Vec<Value>) -> List {
    List::hash_set((items.len() * 4 / 3 + 1).max(16), items)
}

static HASH_SET: Standard =
    Standard::new("java.util.HashSet", |class| declare_constructors(class.extends(&SET), hash_set));
pub(super) static LINKED_HASH_SET: Standard =
    Standard::new("java.util.LinkedHashSet", |class| declare_constructors(class.extends(&HASH_SET), List::set_of));

fn declare_sorted_set(class: &mut ClassBuilder) {
    class.extends(&SET).implements("java.util.SortedSet").implements("java.util.concurrent.ConcurrentSkipListSet");
    declare_constructors(class, |items| List::of_kind(ListKind::SortedSet, items));
}

pub(super) static TREE_SET: Standard = Standard::new("java.util.TreeSet", declare_sorted_set);
static SKIP_LIST_SET: Standard = Standard::new("java.util.concurrent.ConcurrentSkipListSet", declare_sorted_set);

pub(super) static ARRAY: Standard = Standard::new("[Ljava.lang.Object;", |class| {
    class.extends(&ITERABLE).methods(&["getLength", "size"], |this: List| this.len());
    class.method("getAt", |this: List, index: i64| {
        let outside = || {
            Error::of_class(
                "java.lang.ArrayIndexOutOfBoundsException",
                Error::out_of_bounds(index, this.len()).message(),
            )
        };
        this.get(slices::from_end(index, this.len())? as usize).ok_or_else(outside)
    });
    class.method("putAt", |this: List, index: i64, value: Value| {
        replace_at(this.clone(), slices::from_end(index, this.len())?, value)
    });
});

pub(super) fn declare_bytes(class: &mut ClassBuilder) {
    class.method("encodeHex", |this: Bytes| charsets::hex(&this.0));
    class.method("encodeBase64", |this: Bytes| charsets::base64(&this.0));
    charsets::declare_digests(class, |this| Ok(this.to::<Bytes>()?.0));
}
