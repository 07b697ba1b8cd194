//! Actions for a collection's elements, present and future.

use std::rc::Rc;

use kiln_script::{Gc, Result, Value};

use super::collection::{Collection, all_pass};
use super::store::{Listener, Reaction, Store};

impl Collection {
    /// The postponed elements have to be made by now, since they must not count as new.
    fn listen(&self, is_eager: bool, react: Reaction) -> Result<()> {
        let (view, store) = (self.handle.get(), self.store()?);
        let may_want = Rc::new(move |element: &_| view.may_hold(element));
        store.listeners.borrow_mut().push(Listener { turn: store.next_turn(), may_want, is_eager, react });
        Ok(())
    }

    fn only_if_held(&self, action: Reaction) -> Reaction {
        let view = self.handle.get();
        Rc::new(move |value| if all_pass(&view.value_tests, value)? { action(value) } else { Ok(()) })
    }

    /// For every element, present and future, making those that are only registered.
    pub fn all(&self, action: impl Fn(&Value) -> Result<()> + 'static) -> Result<()> {
        let action: Reaction = Rc::new(action);
        let present = self.values()?;
        self.store()?.make_postponed()?;
        self.listen(true, self.only_if_held(action.clone()))?;
        present.iter().try_for_each(|value| action(value))
    }

    /// For every element, present and future, once it is made.
    pub fn configure_each(&self, action: impl Fn(&Value) -> Result<()> + 'static) -> Result<()> {
        let (action, store) = (self.only_if_held(Rc::new(action)), self.store()?);
        store.make_postponed()?;
        let present: Vec<_> = store.elements.borrow().iter().filter_map(|it| Some((*it, it.made()?))).collect();
        self.listen(false, action.clone())?;
        present.iter().try_for_each(|(element, value)| if self.may_hold(element)? { action(value) } else { Ok(()) })
    }

    pub fn when_added(&self, action: impl Fn(&Value) -> Result<()> + 'static) -> Result<()> {
        self.store()?.make_postponed()?;
        self.listen(true, self.only_if_held(Rc::new(action)))
    }

    pub fn when_removed(&self, action: impl Fn(&Value) -> Result<()> + 'static) -> Result<()> {
        let view = self.handle.get();
        let action = self.only_if_held(Rc::new(action));
        self.store()?.removal_listeners.borrow_mut().push(Rc::new(move |value| {
            let probe = Store::insert(Gc::new(Store::default()), None, value.type_of(), Box::new(|| Ok(Value::Null)));
            if view.may_hold(&probe)? { action(value) } else { Ok(()) }
        }));
        Ok(())
    }
}
