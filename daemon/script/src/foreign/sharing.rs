//! Collections and arrays of which each side has a copy. Every message brings the other side's copies up to date.

use std::cell::{Cell, RefCell};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::Value;

/// Every message costs a look at all shared elements, so past this many the oldest collections go their own ways.
const MOST_ELEMENTS: usize = 20_000;
/// What a collection counts for beside its elements.
const OVERHEAD: usize = 8;

struct Link {
    container: Value,
    /// The contents as the JVM has them; `None` while they are being written or read.
    known: Option<Vec<Value>>,
}

/// The numbers given out here are positive, the JVM's negative.
#[derive(Default)]
pub(super) struct Shared {
    /// The oldest first.
    links: RefCell<IndexMap<i64, Link>>,
    numbers: RefCell<FxHashMap<usize, i64>>,
    last_number: Cell<i64>,
    /// So many of the oldest links may be in use by a call that has not returned.
    pinned: Cell<usize>,
}

/// The identity of anything that has one.
pub(super) fn address(value: &Value) -> usize {
    match value {
        Value::List(list) => list.address(),
        Value::Map(map) => map.address(),
        Value::Closure(closure) => closure.address(),
        Value::Object(object) => object.address(),
        _ => 0,
    }
}

/// A map's keys and values alternate.
pub(super) fn contents(container: &Value) -> Vec<Value> {
    match container {
        Value::Map(map) => map.entries().into_iter().flat_map(|(key, value)| [key, value]).collect(),
        Value::List(list) => list.to_vec(),
        _ => Vec::new(),
    }
}

pub(super) fn are_same(left: &[Value], right: &[Value]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(left, right)| left.same(right))
}

impl Shared {
    pub fn number_of(&self, container: &Value) -> Option<i64> {
        self.numbers.borrow().get(&address(container)).copied()
    }

    pub fn get(&self, number: i64) -> Option<Value> {
        self.links.borrow().get(&number).map(|link| link.container.clone())
    }

    pub fn next_number(&self) -> i64 {
        self.last_number.set(self.last_number.get() + 1);
        self.last_number.get()
    }

    /// Call [`Shared::settle`] once the contents have crossed.
    pub fn unsettle(&self, number: i64, container: &Value) {
        self.numbers.borrow_mut().insert(address(container), number);
        self.links.borrow_mut().insert(number, Link { container: container.clone(), known: None });
    }

    pub fn settle(&self, number: i64) {
        if let Some(link) = self.links.borrow_mut().get_mut(&number) {
            link.known = Some(contents(&link.container));
        }
    }

    pub fn changed(&self) -> Vec<(i64, Value)> {
        let links = self.links.borrow();
        let differs =
            |link: &Link| link.known.as_ref().is_some_and(|known| !are_same(known, &contents(&link.container)));
        links.iter().filter(|(_, link)| differs(link)).map(|(number, link)| (*number, link.container.clone())).collect()
    }

    pub fn len(&self) -> usize {
        self.links.borrow().len()
    }

    /// Ends the links in this range of ages, and returns their numbers.
    pub fn forget(&self, range: std::ops::Range<usize>) -> Vec<i64> {
        let mut links = self.links.borrow_mut();
        let forget = |(number, link): (i64, Link)| {
            self.numbers.borrow_mut().remove(&address(&link.container));
            number
        };
        links.drain(range).map(forget).collect()
    }

    pub fn forget_oldest(&self) -> Vec<i64> {
        let (start, mut total) = (self.pinned.get().min(self.len()), 0);
        let too_many = self.links.borrow().values().rposition(|link| {
            total += OVERHEAD + link.known.as_ref().map_or(0, Vec::len);
            total > MOST_ELEMENTS
        });
        self.forget(start..too_many.map_or(start, |last| start.max(last + 1)))
    }

    /// The present links outlast `work`.
    pub fn pinning<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.pinned.replace(self.len());
        let result = work();
        self.pinned.set(before);
        result
    }
}
