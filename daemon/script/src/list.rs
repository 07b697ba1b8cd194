//! Lists, sets and arrays: shared, mutable sequences.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::hash_order::HashOrder;
use crate::heap::{self, Cyclic};
use crate::{Value, compare};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListKind {
    List,
    Array,
    /// Keeps insertion order.
    Set,
    /// Keeps natural order.
    SortedSet,
}

/// A sequence. Clones share their elements.
#[derive(Clone)]
pub struct List(Rc<Data>);

struct Data {
    kind: ListKind,
    items: RefCell<Vec<Value>>,
    /// For a set, at least the hashes of its elements; spares most insertions a search.
    hashes: RefCell<FxHashSet<u64>>,
    order: HashOrder,
    is_read_only: Cell<bool>,
}

impl Cyclic for Data {
    fn release(&self) {
        self.items.take();
    }
}

impl List {
    pub fn new(items: Vec<Value>) -> List {
        List::of_kind(ListKind::List, items)
    }

    /// A set; repeated elements are dropped.
    pub fn set_of(items: Vec<Value>) -> List {
        List::of_kind(ListKind::Set, items)
    }

    pub fn array_of(items: Vec<Value>) -> List {
        List::of_kind(ListKind::Array, items)
    }

    pub fn of_kind(kind: ListKind, items: Vec<Value>) -> List {
        let list = List(heap::counted(Data {
            kind,
            items: RefCell::default(),
            hashes: RefCell::default(),
            order: HashOrder::default(),
            is_read_only: Cell::new(false),
        }));
        list.replace(items);
        list
    }

    /// A set that iterates as Java's `HashSet` with this initial capacity does.
    pub(crate) fn hash_set(capacity: usize, items: Vec<Value>) -> List {
        let set = List::set_of(Vec::new());
        set.0.order.enable(capacity);
        set.replace(items);
        set
    }

    pub fn kind(&self) -> ListKind {
        self.0.kind
    }

    /// Scripts can no longer change it.
    pub(crate) fn read_only(self) -> List {
        self.0.is_read_only.set(true);
        self
    }

    pub(crate) fn is_read_only(&self) -> bool {
        self.0.is_read_only.get()
    }

    pub fn is_set(&self) -> bool {
        matches!(self.0.kind, ListKind::Set | ListKind::SortedSet)
    }

    pub fn is_array(&self) -> bool {
        self.0.kind == ListKind::Array
    }

    pub fn len(&self) -> usize {
        self.0.items.borrow().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get(&self, index: usize) -> Option<Value> {
        self.settle();
        self.0.items.borrow().get(index).cloned()
    }

    pub fn to_vec(&self) -> Vec<Value> {
        self.settle();
        self.0.items.borrow().clone()
    }

    pub fn contains(&self, value: &Value) -> bool {
        (!self.is_set() || self.0.hashes.borrow().contains(&compare::hash(value))) && self.position(value).is_some()
    }

    pub fn position(&self, value: &Value) -> Option<usize> {
        // `equals` may be script code that changes this list, so no borrow is held across it.
        (0..self.len()).find(|index| self.get(*index).is_some_and(|item| compare::same_key(&item, value)))
    }

    /// Adds an element. Like `Collection.add`, a set ignores one that it has.
    pub fn push(&self, value: impl Into<Value>) {
        let value = value.into();
        if self.is_set() {
            if self.contains(&value) {
                return;
            }
            let hash = compare::hash(&value);
            self.0.hashes.borrow_mut().insert(hash);
        }
        let index = match self.0.kind {
            ListKind::SortedSet => self.to_vec().partition_point(|item| compare::sorts_before(item, &value)),
            _ => usize::MAX,
        };
        let mut items = self.0.items.borrow_mut();
        let index = index.min(items.len());
        items.insert(index, value);
        self.0.order.grew_to(items.len());
    }

    /// Replaces all elements.
    pub fn replace(&self, items: Vec<Value>) {
        if self.is_set() {
            self.0.items.take();
            self.0.hashes.take();
            items.into_iter().for_each(|item| self.push(item));
        } else {
            self.0.items.replace(items);
        }
    }

    /// Changes the elements. `change` must not run script code.
    pub(crate) fn edit<T>(&self, change: impl FnOnce(&mut Vec<Value>) -> T) -> T {
        self.settle();
        let mut items = self.0.items.take();
        let result = change(&mut items);
        self.replace(items);
        result
    }

    fn settle(&self) {
        if let Some(bucket) = self.0.order.take_disorder() {
            self.0.items.borrow_mut().sort_by_cached_key(bucket);
        }
    }

    pub(crate) fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }
}

impl Default for List {
    fn default() -> List {
        List::new(Vec::new())
    }
}

impl<T: Into<Value>> FromIterator<T> for List {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> List {
        List::new(items.into_iter().map(Into::into).collect())
    }
}
