//! Maps and their entries.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::slice;

use super::iterables::{self, Items};
use super::iterators::Cursor;
use super::{Standard, ordering, slices};
use crate::{
    Callback, Class, ClassBuilder, Closure, Error, Gc, List, Map, MapKind, Object, Rest, Result, Value, compare,
};

pub(super) static CLASSES: &[&Standard] = &[&MAP, &HASH_MAP, &LINKED_HASH_MAP, &TREE_MAP, &CONCURRENT_MAP, &ENTRY];

pub(super) struct Entry {
    map: Map,
    key: Value,
    value: RefCell<Value>,
}

impl Entry {
    fn pair(&self) -> [Value; 2] {
        [self.key.clone(), self.value.borrow().clone()]
    }

    pub(super) fn remove(&self) -> Value {
        self.map.remove(&self.key).into()
    }
}

impl Object for Entry {
    fn class(&self) -> &'static Class {
        &ENTRY
    }

    fn text(&self) -> Result<Option<String>> {
        let [key, value] = self.pair().map(|part| super::display::java_text(&part));
        Ok(Some(format!("{}={}", key?, value?)))
    }
}

static ENTRY: Standard = Standard::new("java.util.Map.Entry", |class| {
    class.property("key", |this: Gc<Entry>| this.key.clone());
    class.mutable(
        "value",
        |this: Gc<Entry>| this.value.borrow().clone(),
        |this: Gc<Entry>, value: Value| {
            this.map.insert(&this.key, &value);
            this.value.replace(value)
        },
    );
});

fn entry(map: &Map, key: Value, value: Value) -> Value {
    Value::object(Entry { map: map.clone(), key, value: value.into() })
}

pub(crate) fn entries(map: &Map) -> Vec<Value> {
    map.entries().into_iter().map(|(key, value)| entry(map, key, value)).collect()
}

/// Fills a map from entries, pairs and maps.
pub(super) fn collect_entries(map: Map, parts: impl Iterator<Item = Result<Value>>) -> Result<Map> {
    for part in parts {
        match part? {
            Value::Null => {}
            Value::Map(other) => map.insert_all(&other),
            Value::List(pair) => drop(map.insert(pair.get(0), pair.get(1))),
            other => {
                let [key, value] = other.to::<Gc<Entry>>()?.pair();
                map.insert(key, value);
            }
        }
    }
    Ok(map)
}

fn from_entries(like: &Map, entries: Vec<Value>) -> Result<Map> {
    collect_entries(Map::of_kind(like.kind()), entries.into_iter().map(Ok))
}

fn copy(map: &Map) -> Map {
    let copy = Map::of_kind(map.kind());
    copy.insert_all(map);
    copy
}

/// Lets a closure that takes a key and a value stand in for one that takes an entry. The entry is argument number
/// `position` of `count`.
fn on_entries(code: Callback, position: usize, count: usize) -> Value {
    if code.parameter_count() != count + 1 {
        return code.into();
    }
    Value::Closure(Closure::native_with(count, move |arguments| {
        let mut expanded = arguments.to_vec();
        if let Some(entry) = arguments.get(position).and_then(Value::exactly::<Entry>) {
            expanded.splice(position..=position, entry.pair());
        }
        code.call(&expanded)
    }))
}

fn on_entry_list(map: &Map, method: &str, arguments: &[Value]) -> Result<Value> {
    Value::from(entries(map)).call(method, arguments)
}

pub(super) static MAP: Standard = Standard::new("java.util.Map", |class| {
    class.implements("java.io.Serializable");
    class.function("of", |parts: Rest| {
        parts.0.chunks(2).map(|pair| (&pair[0], pair.get(1))).collect::<Map>().read_only()
    });
    class.function("entry", |key: Value, value: Value| entry(&Map::new(), key, value));
    class.function("copyOf", |map: Map| copy(&map).read_only());
    declare_reading(class);
    declare_writing(class);
    declare_iteration(class);
    declare_derivation(class);
});

fn declare_reading(class: &mut ClassBuilder) {
    class.method("size", |this: Map| this.len()).method("isEmpty", |this: Map| this.is_empty());
    class.methods(&["get", "getAt"], |this: Map, key: Value| this.fetch(&key));
    class.method("getOrDefault", |this: Map, key: Value, otherwise: Value| this.lookup(&key).unwrap_or(otherwise));
    class.method("containsKey", |this: Map, key: Value| this.lookup(&key).is_some());
    class.method("containsValue", |this: Map, value: Value| {
        this.values().iter().any(|own| compare::same_key(own, &value))
    });
    class.method("keySet", |this: Map| List::set_of(this.keys())).method("values", |this: Map| this.values());
    class.method("entrySet", |this: Map| List::set_of(entries(&this)));
    class.method("iterator", |this: Map| Cursor::over(Items { all: entries(&this), source: this.into() }));
    class.method("toMapString", |this: Value| this.text());
}

fn declare_writing(class: &mut ClassBuilder) {
    class.methods(&["put", "putAt"], |this: Map, key: Value, value: Value| this.insert(key, value));
    class.methods(&["putAll", "leftShift"], |this: Map, other: Value| {
        collect_entries(this, other.items()?.unwrap_or(vec![other]).into_iter().map(Ok))
    });
    class.method("remove", |this: Map, key: Value| this.remove(key)).method("clear", |this: Map| this.clear());
    class.method("get", |this: Map, key: Value, otherwise: Value| {
        this.lookup(&key).unwrap_or_else(|| store(&this, key, otherwise))
    });
    class.method("putIfAbsent", |this: Map, key: Value, value: Value| {
        present(&this, &key).or_else(|| this.insert(key, value))
    });
    class.method("replace", |this: Map, key: Value, value: Value| {
        this.lookup(&key).and_then(|_| this.insert(key, value))
    });
    class.method("computeIfAbsent", |this: Map, key: Value, make: Callback| {
        present(&this, &key).map_or_else(|| Ok(update(&this, &key, make.apply(&key)?)), Ok)
    });
    class.method("compute", |this: Map, key: Value, code: Callback| {
        Ok(update(&this, &key, code.call(&[key.clone(), this.lookup(&key).into()])?))
    });
    class.method("computeIfPresent", |this: Map, key: Value, code: Callback| {
        present(&this, &key).map(|old| Ok(update(&this, &key, code.call(&[key.clone(), old])?))).transpose()
    });
    class.method("merge", |this: Map, key: Value, value: Value, code: Callback| {
        let merged = present(&this, &key).map_or(Ok(value.clone()), |old| code.call(&[old, value]))?;
        Ok(update(&this, &key, merged))
    });
    for (name, keeps) in [("removeAll", false), ("retainAll", true)] {
        class.method(name, move |this: Map, test: Callback| {
            let (test, before) = (on_entries(test, 0, 1).to::<Callback>()?, this.len());
            for entry in entries(&this) {
                if test.test(&entry)? != keeps {
                    entry.to::<Gc<Entry>>()?.remove();
                }
            }
            Ok(this.len() < before)
        });
    }
    class.method("withDefault", |this: Map, make: Closure| {
        this.set_default(make);
        this
    });
}

fn present(map: &Map, key: &Value) -> Option<Value> {
    map.lookup(key).filter(|value| !value.is_null())
}

fn store(map: &Map, key: Value, value: Value) -> Value {
    map.insert(key, &value);
    value
}

/// Null removes the entry.
fn update(map: &Map, key: &Value, value: Value) -> Value {
    if value.is_null() {
        map.remove(key);
    } else {
        map.insert(key, &value);
    }
    value
}

fn declare_iteration(class: &mut ClassBuilder) {
    for name in ["each", "forEach", "reverseEach"] {
        class.method(name, move |this: Map, code: Callback| {
            on_entry_list(&this, name, &[on_entries(code, 0, 1)]).map(|_| this)
        });
    }
    class.method("eachWithIndex", |this: Map, code: Callback| {
        on_entry_list(&this, "eachWithIndex", &[on_entries(code, 0, 2)]).map(|_| this)
    });
    let forwarded = [
        "collect",
        "collectMany",
        "collectEntries",
        "find",
        "findResult",
        "findResults",
        "any",
        "every",
        "count",
        "countBy",
    ];
    for name in forwarded {
        class.method(name, move |this: Map, code: Callback| on_entry_list(&this, name, &[on_entries(code, 0, 1)]));
        class.method(name, move |this: Map, first: Value, code: Callback| {
            on_entry_list(&this, name, &[first, on_entries(code, 0, 1)])
        });
    }
    class.method("inject", |this: Map, first: Value, code: Callback| {
        on_entry_list(&this, "inject", &[first, on_entries(code, 1, 2)])
    });
    for (name, wanted) in [("min", Ordering::Less), ("max", Ordering::Greater)] {
        class.method(name, move |this: Map, code: Callback| ordering::extreme(entries(&this), Some(&code), wanted));
    }
}

fn declare_derivation(class: &mut ClassBuilder) {
    for name in ["findAll", "takeWhile", "dropWhile"] {
        class.method(name, move |this: Map, test: Callback| {
            from_entries(&this, on_entry_list(&this, name, &[on_entries(test, 0, 1)])?.to()?)
        });
    }
    class.method("take", |this: Map, count: i64| {
        from_entries(&this, entries(&this)[..slices::at_most(count, this.len())].to_vec())
    });
    class.method("drop", |this: Map, count: i64| {
        from_entries(&this, entries(&this)[slices::at_most(count, this.len())..].to_vec())
    });
    class.method("groupBy", |this: Map, key: Callback| -> Result<Map> {
        let key: Callback = on_entries(key, 0, 1).to()?;
        let groups = iterables::group(&entries(&this), |entry| key.apply(entry))?.entries();
        groups.into_iter().map(|(key, group)| Ok((key, from_entries(&this, group.to()?)?))).collect()
    });
    class.methods(&["sort", "toSorted"], |this: Map| filled(Map::of_kind(MapKind::Sorted), Some(this)));
    class.methods(&["sort", "toSorted"], |this: Map, order: Callback| {
        from_entries(&Map::new(), ordering::sorted(entries(&this), Some(&order))?)
    });
    class.method("plus", |this: Map, other: Map| filled(copy(&this), Some(other)));
    for (name, keeps_common) in [("minus", false), ("intersect", true)] {
        class.method(name, move |this: Map, other: Map| {
            let is_common =
                |(key, value): &(Value, Value)| other.lookup(key).is_some_and(|it| compare::same_key(&it, value));
            this.entries().into_iter().filter(|entry| is_common(entry) == keeps_common).collect::<Map>()
        });
    }
    let sub_map =
        |this: Map, keys: Vec<Value>| keys.iter().filter_map(|key| Some((key, this.lookup(key)?))).collect::<Map>();
    class.method("subMap", sub_map).method("subMap", move |this: Map, keys: Rest| sub_map(this, keys.0));
    class.method("clone", |this: Map| copy(&this));
    class.methods(&["asImmutable", "asUnmodifiable"], |this: Map| copy(&this).read_only());
    class.method("asSynchronized", |this: Map| this);
}

fn filled(map: Map, entries: Option<Map>) -> Map {
    entries.iter().for_each(|entries| map.insert_all(entries));
    map
}

fn declare_constructors(class: &mut ClassBuilder, make: fn() -> Map) {
    class.constructor(move |entries: Option<Map>| filled(make(), entries)).constructor(move |_capacity: i64| make());
}

fn declare_hash_map(class: &mut ClassBuilder) {
    class.extends(&MAP).implements("java.util.concurrent.ConcurrentHashMap");
    declare_constructors(class, || Map::new().hashed());
}

static HASH_MAP: Standard = Standard::new("java.util.HashMap", declare_hash_map);
static CONCURRENT_MAP: Standard = Standard::new("java.util.concurrent.ConcurrentHashMap", declare_hash_map);
pub(super) static LINKED_HASH_MAP: Standard =
    Standard::new("java.util.LinkedHashMap", |class| declare_constructors(class.extends(&HASH_MAP), Map::new));

pub(super) static TREE_MAP: Standard = Standard::new("java.util.TreeMap", |class| {
    declare_constructors(class.extends(&MAP).implements("java.util.SortedMap"), || Map::of_kind(MapKind::Sorted));
    let empty = || Error::no_such_element("The map is empty.");
    class.method("firstKey", move |this: Map| this.keys().first().cloned().ok_or_else(empty));
    class.method("lastKey", move |this: Map| this.keys().pop().ok_or_else(empty));
    class.method("firstEntry", |this: Map| entries(&this).first().cloned());
    class.method("lastEntry", |this: Map| entries(&this).pop());
});

impl Map {
    /// `get`, which fills in the default of a map that has one.
    pub(crate) fn fetch(&self, key: &Value) -> Result<Value> {
        match (self.lookup(key), self.default_maker()) {
            (None, Some(make)) => Ok(store(self, key.clone(), make.call(slice::from_ref(key))?)),
            (value, _) => Ok(value.into()),
        }
    }
}
