//! `Iterator` and `Enumeration`.

use std::cell::Cell;
use std::slice;

use super::iterables::Items;
use super::{Standard, maps};
use crate::{Class, Error, Gc, Object, Result, Value};

/// An iterator, or an enumeration.
pub(super) struct Cursor {
    items: Items,
    next: Cell<usize>,
    removed: Cell<usize>,
}

impl Cursor {
    pub(super) fn over(items: Items) -> Value {
        Value::object(Cursor { items, next: Cell::new(0), removed: Cell::new(0) })
    }
}

impl Object for Cursor {
    fn class(&self) -> &'static Class {
        &ITERATOR
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(self.items.all[self.next.replace(self.items.all.len())..].to_vec()))
    }
}

static ITERATOR: Standard = Standard::new("java.util.Iterator", |class| {
    class.methods(&["hasNext", "hasMoreElements", "asBoolean"], |this: Gc<Cursor>| {
        this.next.get() < this.items.all.len()
    });
    class.methods(&["next", "nextElement"], |this: Gc<Cursor>| {
        this.items.end(this.next.get(), "next").inspect(|_| this.next.set(this.next.get() + 1))
    });
    class.method("iterator", |this: Value| this);
    class.method("remove", |this: Gc<Cursor>| {
        let index = this.next.get().checked_sub(1 + this.removed.get());
        let index = index.ok_or_else(|| Error::illegal_state("There is no element to remove."))?;
        this.removed.set(this.removed.get() + 1);
        let last = &this.items.all[this.next.get() - 1];
        match (&this.items.source, last.exactly::<maps::Entry>()) {
            (_, Some(entry)) => Ok(entry.remove()),
            (Value::List(_), _) => this.items.source.call("removeAt", &[index.into()]),
            (source, _) => source.call("remove", slice::from_ref(last)),
        }
    });
});
