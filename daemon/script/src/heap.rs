//! The memory of one evaluation. All of the crate's `unsafe` is here.
//!
//! Objects live in an arena that belongs to their thread and is freed whole when the evaluation ends. Lists, maps,
//! closures and captured variables are reference counted, so loops run in constant memory; they are emptied at the end,
//! which breaks their cycles.
//!
//! Soundness: an allocation is never moved or lent mutably, and only [`free_all`] frees it. A [`Gc`] cannot leave its
//! thread. `free_all` runs once per thread, after the evaluation has returned a `Send` result, so no handle or borrow
//! is left on the stack. Handles that destructors or thread-locals still hold are stopped by the check in `deref`.
//! The one rule the compiler cannot enforce: never leak a handle to get a `&'static` out of it.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::ptr::NonNull;
use std::rc::{Rc, Weak};

use crate::Object;

thread_local! {
    static ARENA: RefCell<Vec<NonNull<dyn Any>>> = const { RefCell::new(Vec::new()) };
    static COUNTED: RefCell<Vec<Weak<dyn Cyclic>>> = const { RefCell::new(Vec::new()) };
    static FREED: Cell<bool> = const { Cell::new(false) };
}

/// A handle to something that lives as long as this thread's evaluation. Compares by identity.
///
/// Using a handle in a `Drop` implementation panics, because its target may be gone by then.
pub struct Gc<T: ?Sized>(NonNull<T>);

/// A handle to an object of any type.
pub type Obj = Gc<dyn Object>;

impl<T: Any> Gc<T> {
    pub fn new(value: T) -> Gc<T> {
        let pointer = NonNull::from(Box::leak(Box::new(value)));
        ARENA.with_borrow_mut(|arena| arena.push(pointer));
        Gc(pointer)
    }
}

impl<T: Object> Gc<T> {
    /// Forgets the type.
    pub fn erase(self) -> Obj {
        Gc(self.0)
    }
}

impl<T: ?Sized> Gc<T> {
    /// A number that no other live handle shares.
    pub fn address(self) -> usize {
        self.0.addr().get()
    }
}

impl Obj {
    /// This very object as a `T`, ignoring its parts.
    pub fn exactly<T: Any>(self) -> Option<Gc<T>> {
        let object: &dyn Any = &*self;
        object.is::<T>().then(|| Gc(self.0.cast()))
    }
}

impl<T: ?Sized> Deref for Gc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        assert!(!FREED.get(), "a script object was used after its evaluation ended");
        // SAFETY: the arena has not been freed; see the module's header.
        unsafe { self.0.as_ref() }
    }
}

impl<T: ?Sized> Clone for Gc<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Gc<T> {}

impl<T: ?Sized> PartialEq for Gc<T> {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl<T: ?Sized> Eq for Gc<T> {}

impl<T: ?Sized> Hash for Gc<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.address().hash(state);
    }
}

impl<T: Object> From<Gc<T>> for Obj {
    fn from(handle: Gc<T>) -> Obj {
        handle.erase()
    }
}

/// Reference-counted data that may come to refer to itself.
pub(crate) trait Cyclic {
    /// Drops the values held.
    fn release(&self);
}

/// Shares `value`, and remembers to release it when the evaluation ends.
pub(crate) fn counted<T: Cyclic + 'static>(value: T) -> Rc<T> {
    let shared = Rc::new(value);
    track(&shared);
    shared
}

/// Remembers to release `shared` when the evaluation ends.
pub(crate) fn track<T: Cyclic + 'static>(shared: &Rc<T>) {
    COUNTED.with_borrow_mut(|all| {
        if all.len() == all.capacity() {
            all.retain(|weak| weak.strong_count() > 0);
            all.reserve(all.len().max(256));
        }
        all.push(Rc::<T>::downgrade(shared));
    });
}

/// Ends this thread's evaluation. Only `spawn` calls it, as the last thing its thread does.
pub(crate) fn free_all() {
    // Holding all of them first keeps a long chain from being dropped recursively.
    let alive: Vec<_> = COUNTED.take().iter().filter_map(Weak::upgrade).collect();
    alive.iter().for_each(|data| data.release());
    drop(alive);
    FREED.set(true);
    for pointer in ARENA.take() {
        // SAFETY: the pointer came from `Box::leak`, is listed once, and can no longer be dereferenced.
        drop(unsafe { Box::from_raw(pointer.as_ptr()) });
    }
}
