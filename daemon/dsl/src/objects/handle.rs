//! Small helpers for objects on the evaluation's heap.

use std::any::{Any, TypeId};
use std::cell::{OnceCell, RefCell};

use kiln_script::{Gc, Result};

/// An object's handle to itself, filled in as soon as it is on the heap.
pub struct Handle<T>(OnceCell<Gc<T>>);

impl<T> Default for Handle<T> {
    fn default() -> Self {
        Self(OnceCell::new())
    }
}

impl<T> Handle<T> {
    pub fn bind(&self, object: Gc<T>) -> Gc<T> {
        *self.0.get_or_init(|| object)
    }

    pub fn get(&self) -> Gc<T> {
        *self.0.get().expect("a handle is bound when its object is made")
    }
}

/// At most one object of each Rust type, so that a module can keep state on a project or a build.
#[derive(Default)]
pub struct Slots(RefCell<Vec<(TypeId, Box<dyn Any>)>>);

impl Slots {
    pub fn find<T: Any>(&self) -> Option<Gc<T>> {
        let slots = self.0.borrow();
        slots.iter().find(|(id, _)| *id == TypeId::of::<T>()).and_then(|(_, slot)| slot.downcast_ref().copied())
    }

    pub fn get_or_default<T: Any + Default>(&self) -> Gc<T> {
        self.get_or(T::default)
    }

    pub(crate) fn get_or<T: Any>(&self, make: impl FnOnce() -> T) -> Gc<T> {
        self.find().unwrap_or_else(|| self.fill(Gc::new(make())))
    }

    pub fn get_or_make<T: Any>(&self, make: impl FnOnce() -> Result<Gc<T>>) -> Result<Gc<T>> {
        self.find().map_or_else(|| Ok(self.fill(make()?)), Ok)
    }

    fn fill<T: Any>(&self, made: Gc<T>) -> Gc<T> {
        self.0.borrow_mut().push((TypeId::of::<T>(), Box::new(made)));
        made
    }
}
