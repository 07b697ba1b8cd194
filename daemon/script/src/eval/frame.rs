//! One activation of a function: its variables, and what `this` is.

use std::cell::RefCell;
use std::rc::Rc;

use kiln_syntax::Span;
use kiln_syntax::tree::{Form, Function, Name, Node, Slot, TypeName, Variable};

use super::{Module, overloads};
use crate::classes::ScriptClass;
use crate::heap::{self, Cyclic};
use crate::runtime::{self, POSITION};
use crate::{Closure, Error, Gc, List, Result, Type, Value, coerce, missing, operators};

/// A variable that a closure has captured.
pub(crate) type Shared = Rc<RefCell<Value>>;

impl Cyclic for RefCell<Value> {
    fn release(&self) {
        self.take();
    }
}

/// A variable moves to the heap only when something captures it.
#[derive(Clone)]
enum Storage {
    Own(Value),
    Shared(Shared),
}

/// Where code was written, which decides what its type names mean.
#[derive(Clone, Copy)]
pub(crate) struct Home {
    pub module: Gc<Module>,
    pub class: Option<Gc<ScriptClass>>,
}

/// Why a node yielded no value.
pub(crate) enum Jump {
    Error(Error),
    Return(Value),
    Break(Option<Name>),
    Continue(Option<Name>),
}

impl From<Error> for Jump {
    fn from(error: Error) -> Jump {
        Jump::Error(error)
    }
}

pub(crate) type Flow<T = Value> = std::result::Result<T, Jump>;

pub(crate) struct Frame<'a> {
    slots: Vec<Storage>,
    pub(super) home: Home,
    pub(super) this: &'a Value,
    pub(super) closure: Option<&'a Closure>,
}

impl<'a> Frame<'a> {
    pub(crate) fn new(function: &Function, home: Home, this: &'a Value, closure: Option<&'a Closure>) -> Frame<'a> {
        Frame { slots: vec![Storage::Own(Value::Null); function.slots], home, this, closure }
    }

    /// Fills in the captured variables. `source` gets the index of each, and its slot in the frame around.
    pub(crate) fn capture<'s>(&mut self, function: &Function, source: impl Fn(usize, Slot) -> &'s Shared) {
        for (index, capture) in function.captures.iter().enumerate() {
            self.slots[capture.inner] = Storage::Shared(source(index, capture.outer).clone());
        }
    }

    /// Runs the function on arguments whose number it takes.
    pub(crate) fn invoke(&mut self, function: &Function, arguments: &[Value]) -> Result<Value> {
        self.activate(|frame| {
            frame.bind(function, arguments)?;
            let result = match frame.sequence(&function.body) {
                Err(Jump::Return(value)) => value,
                other => other?,
            };
            match function.return_type.as_ref().filter(|_| !frame.home.module.is_kotlin) {
                Some(declared) => frame.at(declared.span, |frame| frame.home.cast(result, declared, false)),
                None => Ok(result),
            }
        })
    }

    /// Runs statements of this frame's function, up to a `return`.
    pub(crate) fn run<'n>(&mut self, nodes: impl IntoIterator<Item = &'n Node>) -> Result<Value> {
        self.activate(|frame| {
            nodes.into_iter().try_fold(Value::Null, |_, node| frame.eval(node).or_else(|jump| frame.recover(jump)))
        })
    }

    pub(super) fn activate(&mut self, run: impl FnOnce(&mut Self) -> Flow) -> Result<Value> {
        runtime::step()?;
        let caller = POSITION.get();
        let result = run(self);
        POSITION.set(caller);
        match result {
            Ok(value) | Err(Jump::Return(value)) => Ok(value),
            Err(Jump::Error(error)) => Err(error),
            // The parser allows these only inside a loop of the same function.
            Err(Jump::Break(_) | Jump::Continue(_)) => Ok(Value::Null),
        }
    }

    pub(super) fn bind(&mut self, function: &Function, arguments: &[Value]) -> Flow<()> {
        if function.form == Form::ImplicitClosure {
            self.slots[function.parameters[0].variable.slot] =
                Storage::Own(arguments.first().cloned().unwrap_or_default());
            return Ok(());
        }
        if self.home.module.is_kotlin && function.form == Form::Method {
            return self.bind_kotlin(function, arguments);
        }
        for (parameter, share) in overloads::distribute(function, arguments) {
            let value = match (share, &parameter.default) {
                (overloads::Share::One(value), _) => value.clone(),
                (overloads::Share::Many(values), _) => List::array_of(values.to_vec()).into(),
                (overloads::Share::Default, Some(default)) => self.eval(default)?,
                (overloads::Share::Default, None) => Value::Null,
            };
            self.declare(&parameter.variable, value)?;
        }
        Ok(())
    }

    /// Runs `operation` with `span` as the current position, and as the position of its error.
    pub(super) fn at<T>(&mut self, span: Span, operation: impl FnOnce(&mut Self) -> Result<T>) -> Flow<T> {
        if self.home.module.is_built_in.get() {
            return Ok(operation(self)?);
        }
        POSITION.set(Some((self.home.module, span)));
        operation(self).map_err(|error| Jump::Error(error.through(self.home.module.location(span))))
    }

    pub(super) fn fail<T>(&self, span: Span, error: Error) -> Flow<T> {
        Err(Jump::Error(error.at((!self.home.module.is_built_in.get()).then(|| self.home.module.location(span)))))
    }

    /// Starts a new variable: closures made earlier keep the one they captured.
    pub(super) fn declare(&mut self, variable: &Variable, value: Value) -> Flow {
        let value = self.conform(variable, value)?;
        self.slots[variable.slot] = Storage::Own(value.clone());
        Ok(value)
    }

    pub(super) fn load(&self, slot: Slot) -> Value {
        match &self.slots[slot] {
            Storage::Own(value) => value.clone(),
            Storage::Shared(cell) => cell.borrow().clone(),
        }
    }

    pub(super) fn store(&mut self, variable: &Variable, value: Value) -> Flow<()> {
        let value = self.conform(variable, value)?;
        match &mut self.slots[variable.slot] {
            Storage::Own(own) => *own = value,
            Storage::Shared(cell) => drop(cell.replace(value)),
        }
        Ok(())
    }

    fn conform(&mut self, variable: &Variable, value: Value) -> Flow {
        match &variable.declared {
            Some(declared) => self.at(declared.span, |frame| frame.home.cast(value, declared, false)),
            None => Ok(value),
        }
    }

    pub(super) fn share(&mut self, slot: Slot) -> Shared {
        let shared = match &mut self.slots[slot] {
            Storage::Own(value) => heap::counted(RefCell::new(std::mem::take(value))),
            Storage::Shared(shared) => return shared.clone(),
        };
        self.slots[slot] = Storage::Shared(shared.clone());
        shared
    }

    /// The owner of the closures made here, where the search for a free name starts.
    pub(super) fn scope(&self) -> Value {
        self.closure.map_or_else(|| self.this.clone(), |closure| closure.clone().into())
    }
}

impl Home {
    pub(crate) fn find_class(self, name: &Name) -> Option<Type> {
        self.class.and_then(|class| class.find_nested(name)).or_else(|| self.module.find_class(name))
    }

    pub(crate) fn require_class(self, name: &TypeName) -> Result<Type> {
        let found = self.find_class(&name.name);
        found.ok_or_else(|| missing::class(self.module.imported_name(&name.name)).at(self.module.location(name.span)))
    }

    /// A class that cannot be resolved, such as a type parameter, takes any value as it is.
    pub(crate) fn cast(self, value: Value, declared: &TypeName, is_as: bool) -> Result<Value> {
        if declared.dimensions > 0 {
            return self.cast_to_array(value, declared);
        }
        match (&*declared.name, &value) {
            ("void", _) => Ok(Value::Null),
            ("boolean", Value::Null) => Ok(false.into()),
            (name, Value::Null) if !default_value(Some(declared)).is_null() => Err(coerce::failure(&value, name)),
            ("String", Value::Str(_)) | (_, Value::Null) => Ok(value),
            _ => self.find_class(&declared.name).map_or(Ok(value.clone()), |class| coerce::cast(&value, &class, is_as)),
        }
    }

    fn cast_to_array(self, value: Value, declared: &TypeName) -> Result<Value> {
        if value.is_null() || matches!(&value, Value::List(list) if list.is_array()) {
            return Ok(value);
        }
        let element = TypeName { dimensions: declared.dimensions - 1, ..declared.clone() };
        let items = operators::iterate(&value)?.into_iter().map(|item| self.cast(item, &element, false));
        Ok(List::array_of(items.collect::<Result<_>>()?).into())
    }
}

/// What a variable of this type holds before it is assigned.
pub(crate) fn default_value(declared: Option<&TypeName>) -> Value {
    match declared.filter(|declared| declared.dimensions == 0).map(|declared| &*declared.name) {
        Some("boolean") => false.into(),
        Some("int" | "long" | "short" | "byte") => Value::Int(0),
        Some("double" | "float") => Value::Float(0.0),
        Some("char") => '\0'.into(),
        _ => Value::Null,
    }
}
