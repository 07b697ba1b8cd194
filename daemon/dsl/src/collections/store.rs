//! The elements of a collection, and the actions that wait for them.
//!
//! An element that was only registered is made when something needs it. It then meets the collection's actions and
//! its own in the order in which all of them were declared.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use kiln_script::{Gc, Result, Type, Value};

pub type Reaction = Rc<dyn Fn(&Value) -> Result<()>>;
pub(super) type Test<T> = Rc<dyn Fn(&T) -> Result<bool>>;
type Make = Box<dyn FnOnce() -> Result<Value>>;

pub struct Element {
    store: Gc<Store>,
    pub name: Rc<str>,
    pub class: Type,
    value: RefCell<Option<Value>>,
    make: RefCell<Option<Make>>,
    actions: RefCell<Vec<(u32, Reaction)>>,
    /// To scripts it exists already, so it is made as soon as they could tell the difference.
    pub(super) is_postponed: Cell<bool>,
}

#[derive(Clone)]
pub(super) struct Listener {
    pub(super) turn: u32,
    /// Whether it may want the element, judging by name and type.
    pub(super) may_want: Test<Element>,
    /// It makes registered elements, rather than waiting for them.
    pub(super) is_eager: bool,
    pub(super) react: Reaction,
}

#[derive(Default)]
pub(super) struct Store {
    pub(super) elements: RefCell<Vec<Gc<Element>>>,
    pub(super) by_name: RefCell<BTreeMap<Rc<str>, Gc<Element>>>,
    pub(super) listeners: RefCell<Vec<Listener>>,
    pub(super) removal_listeners: RefCell<Vec<Reaction>>,
    pub(super) keeps_arrival_order: Cell<bool>,
    /// Providers of elements whose names or number are not known yet, each with whether it gives several.
    pub(super) pending: RefCell<Vec<(Gc<crate::providers::Provider>, bool)>>,
    turns: Cell<u32>,
}

impl Store {
    pub(super) fn next_turn(&self) -> u32 {
        self.turns.replace(self.turns.get() + 1)
    }

    pub(super) fn insert(store: Gc<Self>, name: Option<&str>, class: Type, make: Make) -> Gc<Element> {
        let element = Gc::new(Element {
            store,
            name: name.unwrap_or_default().into(),
            class,
            value: RefCell::default(),
            make: RefCell::new(Some(make)),
            actions: RefCell::default(),
            is_postponed: Cell::new(false),
        });
        store.elements.borrow_mut().push(element);
        if name.is_some() {
            store.by_name.borrow_mut().insert(element.name.clone(), element);
        }
        element
    }

    pub(super) fn is_awaited(&self, element: &Element) -> Result<bool> {
        let eager: Vec<Listener> = self.listeners.borrow().iter().filter(|it| it.is_eager).cloned().collect();
        for listener in eager {
            if (listener.may_want)(element)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn make_postponed(&self) -> Result<()> {
        let postponed: Vec<_> = self.elements.borrow().iter().copied().filter(|it| it.is_postponed.get()).collect();
        postponed.iter().try_for_each(|element| element.get().map(drop))
    }

    pub(super) fn remove(&self, element: Gc<Element>) -> Result<()> {
        self.make_postponed()?;
        self.elements.borrow_mut().retain(|other| *other != element);
        self.by_name.borrow_mut().remove(&element.name);
        let listeners = self.removal_listeners.borrow().clone();
        element.made().map_or(Ok(()), |value| listeners.iter().try_for_each(|listener| listener(&value)))
    }
}

impl Element {
    pub fn made(&self) -> Option<Value> {
        self.value.borrow().clone()
    }

    pub fn get(&self) -> Result<Value> {
        if let Some(value) = self.made() {
            return Ok(value);
        }
        let Some(make) = self.make.take() else {
            return Err(crate::errors::gradle_error(format!("'{}' was needed before it could be created.", self.name)));
        };
        let value = make()?;
        self.value.replace(Some(value.clone()));
        let mut actions = self.actions.take();
        let listeners = self.store.listeners.borrow().clone();
        for listener in listeners {
            if (listener.may_want)(self)? {
                actions.push((listener.turn, listener.react));
            }
        }
        actions.sort_by_key(|(turn, _)| *turn);
        actions.iter().try_for_each(|(_, action)| action(&value))?;
        Ok(value)
    }

    /// Runs `action` now if the element exists, and otherwise once it does.
    pub fn configure(&self, action: Reaction) -> Result<()> {
        if self.is_postponed.get() {
            self.get()?;
        }
        self.prepare(action)
    }

    /// Like `configure`, for an action that touches only the element, and so can wait with a postponed one.
    pub fn prepare(&self, action: Reaction) -> Result<()> {
        match self.made() {
            Some(value) => action(&value),
            None => {
                self.actions.borrow_mut().push((self.store.next_turn(), action));
                Ok(())
            }
        }
    }
}
