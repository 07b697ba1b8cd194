//! Maps: shared, mutable and ordered.

use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use indexmap::{Equivalent, IndexMap};
use rustc_hash::FxBuildHasher;

use crate::hash_order::HashOrder;
use crate::heap::{self, Cyclic};
use crate::{Closure, Value, compare};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MapKind {
    /// Keeps insertion order.
    Linked,
    /// Keeps the natural order of its keys.
    Sorted,
    /// A `java.util.Properties`.
    Properties,
}

/// A map. Clones share their entries.
#[derive(Clone)]
pub struct Map(Rc<Data>);

struct Data {
    kind: MapKind,
    entries: RefCell<IndexMap<Key, Value, FxBuildHasher>>,
    order: HashOrder,
    is_read_only: Cell<bool>,
    /// Set by `withDefault`.
    default_maker: RefCell<Option<Closure>>,
}

impl Cyclic for Data {
    fn release(&self) {
        self.entries.take();
        self.default_maker.take();
    }
}

/// A key with its hash, which is taken before the map is borrowed.
struct Key(Value, u64);

impl Key {
    fn new(value: Value) -> Key {
        let hash = compare::hash(&value);
        Key(value, hash)
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.1.hash(state);
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Key) -> bool {
        self.1 == other.1 && compare::same_key(&self.0, &other.0)
    }
}

impl Eq for Key {}

struct TextKey<'a>(&'a str);

impl Hash for TextKey<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        compare::hash_text(self.0).hash(state);
    }
}

impl Equivalent<Key> for TextKey<'_> {
    fn equivalent(&self, key: &Key) -> bool {
        key.0.as_str() == Some(self.0)
    }
}

impl Map {
    pub fn new() -> Map {
        Map::of_kind(MapKind::Linked)
    }

    pub fn of_kind(kind: MapKind) -> Map {
        let map = Map(heap::counted(Data {
            kind,
            entries: RefCell::default(),
            order: HashOrder::default(),
            is_read_only: Cell::new(false),
            default_maker: RefCell::default(),
        }));
        if kind == MapKind::Properties { map.hashed() } else { map }
    }

    /// Makes an empty map iterate as Java's `HashMap` does.
    pub(crate) fn hashed(self) -> Map {
        self.0.order.enable(16);
        self
    }

    /// Scripts can no longer change it.
    pub(crate) fn read_only(self) -> Map {
        self.0.is_read_only.set(true);
        self
    }

    pub(crate) fn is_read_only(&self) -> bool {
        self.0.is_read_only.get()
    }

    /// Copies all entries of `other` into this map.
    pub fn insert_all(&self, other: &Map) {
        for (key, value) in other.entries() {
            self.insert(key, value);
        }
    }

    pub fn kind(&self) -> MapKind {
        self.0.kind
    }

    pub fn len(&self) -> usize {
        self.0.entries.borrow().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get(&self, key: &str) -> Option<Value> {
        self.0.entries.borrow().get(&TextKey(key)).cloned()
    }

    /// Like [`Map::get`], for a key of any type.
    pub fn lookup(&self, key: &Value) -> Option<Value> {
        let key = Key::new(key.clone());
        self.0.entries.borrow().get(&key).cloned()
    }

    pub fn contains_key(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Returns the value that was replaced.
    pub fn insert(&self, key: impl Into<Value>, value: impl Into<Value>) -> Option<Value> {
        let (key, value) = (Key::new(key.into()), value.into());
        if self.0.kind == MapKind::Sorted && self.lookup(&key.0).is_none() {
            let index = self.keys().partition_point(|known| compare::sorts_before(known, &key.0));
            return self.edit(|entries| entries.insert_before(index.min(entries.len()), key, value).1);
        }
        let replaced = self.edit(|entries| entries.insert(key, value));
        self.0.order.grew_to(self.len());
        replaced
    }

    pub fn remove(&self, key: impl Into<Value>) -> Option<Value> {
        let key = Key::new(key.into());
        self.edit(|entries| entries.shift_remove(&key))
    }

    pub fn clear(&self) {
        self.edit(IndexMap::clear);
    }

    pub fn keys(&self) -> Vec<Value> {
        self.entries().into_iter().map(|(key, _)| key).collect()
    }

    pub fn values(&self) -> Vec<Value> {
        self.entries().into_iter().map(|(_, value)| value).collect()
    }

    /// A copy of the keys and values, in order.
    pub fn entries(&self) -> Vec<(Value, Value)> {
        if let Some(bucket) = self.0.order.take_disorder() {
            self.edit(|entries| entries.sort_by_cached_key(|key, _| bucket(&key.0)));
        }
        self.0.entries.borrow().iter().map(|(key, value)| (key.0.clone(), value.clone())).collect()
    }

    pub(crate) fn default_maker(&self) -> Option<Closure> {
        self.0.default_maker.borrow().clone()
    }

    pub(crate) fn set_default(&self, maker: Closure) {
        self.0.default_maker.replace(Some(maker));
    }

    pub(crate) fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    /// Comparing keys may run script code that looks at this map, so the entries are taken out meanwhile.
    fn edit<T>(&self, change: impl FnOnce(&mut IndexMap<Key, Value, FxBuildHasher>) -> T) -> T {
        let Ok(mut entries) = self.0.entries.try_borrow_mut().map(|mut entries| std::mem::take(&mut *entries)) else {
            return change(&mut IndexMap::default());
        };
        let result = change(&mut entries);
        self.0.entries.replace(entries);
        result
    }
}

impl Default for Map {
    fn default() -> Map {
        Map::new()
    }
}

impl<K: Into<Value>, V: Into<Value>> FromIterator<(K, V)> for Map {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Map {
        let map = Map::new();
        for (key, value) in entries {
            map.insert(key, value);
        }
        map
    }
}
