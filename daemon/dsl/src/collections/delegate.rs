//! Configuring an object with a block. In a container's block, an unknown name declares an element.

use std::cell::Cell;
use std::sync::LazyLock;

use kiln_script::{Callback, Class, Closure, Gc, Object, Result, Value};

use super::{CONTAINER, Collection};

/// Returns `target`.
pub fn configure(target: &Value, action: &Callback) -> Result<Value> {
    if let Some(done) = crate::build().stand_ins().and_then(|stand_ins| stand_ins.configure(target, action)) {
        return done.map(|()| target.clone());
    }
    match target.downcast::<Collection>().filter(|_| target.type_of().is_a(CONTAINER.name())) {
        Some(container) => {
            let block = action.closure().clone();
            let delegate = Declaring { target: target.clone(), container, block, is_in_call: Cell::new(false) };
            action.closure().call_with_delegate(&Value::object(delegate), std::slice::from_ref(target))?
        }
        None => action.configure(target)?,
    };
    Ok(target.clone())
}

struct Declaring {
    target: Value,
    container: Gc<Collection>,
    block: Closure,
    /// Only the block's own statements declare; those of the blocks nested in it do not.
    is_in_call: Cell<bool>,
}

impl Declaring {
    fn call_or_declare(&self, name: &str, arguments: &[Value], may_declare: bool) -> Result<Option<Value>> {
        if let Some(result) = self.target.try_call(name, arguments)? {
            return Ok(Some(result));
        }
        let declares = matches!(arguments, [Value::Closure(_) | Value::Type(_)] | [Value::Type(_), Value::Closure(_)]);
        if !(may_declare && declares) {
            return Ok(None);
        }
        // `name(Type) { }` configures an element that exists.
        let verb = if self.container.known_element(name)?.is_some() { "named" } else { "create" };
        let element = self.target.call(verb, &[&[name.into()], arguments].concat())?;
        if verb == "named" { self.container.find(name) } else { Ok(Some(element)) }
    }
}

impl Object for Declaring {
    fn class(&self) -> &'static Class {
        static CLASS: LazyLock<Class> = LazyLock::new(|| Class::build("org.gradle.internal.ContainerBlock", |_| {}));
        &CLASS
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        match self.target.try_get(name)? {
            None if !self.is_in_call.get() => match self.block.owner_property(name)? {
                None => self.container.create(name).map(Some),
                found => Ok(found),
            },
            found => Ok(found),
        }
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        self.target.try_set(name, value)
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let was_in_call = self.is_in_call.replace(true);
        let result = self.call_or_declare(name, arguments, !was_in_call);
        self.is_in_call.set(was_in_call);
        result
    }

    fn dynamic_names(&self) -> Vec<String> {
        self.container.dynamic_names()
    }

    fn text(&self) -> Result<Option<String>> {
        self.target.text().map(Some)
    }
}
