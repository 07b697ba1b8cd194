//! Closures, and how they look names up in their owner and their delegate.

mod kotlin;

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use kiln_syntax::tree::{Form, Function};

use crate::eval::{self, Home, Shared};
use crate::heap::{self, Cyclic};
use crate::{Location, Result, Value, missing, runtime};

/// A block of code. Clones are the same closure.
#[derive(Clone)]
pub struct Closure(Rc<Data>);

struct Data {
    code: Code,
    owner: Value,
    this: Value,
    /// `None` until it is set; it is the owner then.
    delegate: RefCell<Option<Value>>,
    strategy: Cell<Strategy>,
    /// Whether the embedder is running this copy against one of its objects.
    is_configuring: Cell<bool>,
}

impl Cyclic for Data {
    fn release(&self) {
        self.delegate.take();
    }
}

type NativeCode = dyn Fn(&[Value]) -> Result<Value>;

#[derive(Clone)]
enum Code {
    Native { run: Rc<NativeCode>, parameters: usize, origin: Option<Location> },
    Script { function: Arc<Function>, home: Home, captured: Rc<[Shared]> },
}

/// In the order of Groovy's constants.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Strategy {
    OwnerFirst,
    DelegateFirst,
    OwnerOnly,
    DelegateOnly,
    ToSelf,
}

/// Asks one object about a name.
pub(crate) type Lookup<'a> = dyn FnMut(&Value) -> Result<Option<Value>> + 'a;

impl Closure {
    /// A closure implemented in Rust. It ignores its delegate.
    pub fn native(code: impl Fn(&[Value]) -> Result<Value> + 'static) -> Closure {
        Closure::native_with(1, code)
    }

    pub(crate) fn native_with(parameters: usize, code: impl Fn(&[Value]) -> Result<Value> + 'static) -> Closure {
        Closure::of(Code::Native { run: Rc::new(code), parameters, origin: None }, Value::Null, Value::Null)
    }

    /// One that a script makes of other code, as `curry` does. It counts as written there.
    pub(crate) fn derived(parameters: usize, code: impl Fn(&[Value]) -> Result<Value> + 'static) -> Closure {
        let code = Code::Native { run: Rc::new(code), parameters, origin: runtime::current_location() };
        Closure::of(code, Value::Null, Value::Null)
    }

    pub(crate) fn script(
        function: Arc<Function>,
        home: Home,
        captured: Rc<[Shared]>,
        owner: Value,
        this: Value,
    ) -> Self {
        Closure::of(Code::Script { function, home, captured }, owner, this)
    }

    fn of(code: Code, owner: Value, this: Value) -> Closure {
        Closure(Rc::new(Data {
            code,
            owner,
            this,
            delegate: RefCell::new(None),
            strategy: Strategy::OwnerFirst.into(),
            is_configuring: Cell::new(false),
        }))
    }

    /// Calls it, dropping the arguments it has no parameters for and passing null for those it lacks.
    pub fn call(&self, arguments: &[Value]) -> Result<Value> {
        let Some(function) = self.function().filter(|function| !eval::takes(function, arguments.len())) else {
            return self.run(arguments);
        };
        let mut adjusted = match arguments {
            [Value::List(list)] if function.parameters.len() > 1 => list.to_vec(),
            _ => arguments.to_vec(),
        };
        if !eval::takes(function, adjusted.len()) {
            adjusted.resize(function.parameters.len(), Value::Null);
        }
        self.run(&adjusted)
    }

    /// Calls it as a script does: the number of arguments must fit.
    pub(crate) fn call_strictly(&self, arguments: &[Value]) -> Result<Value> {
        match (self.function(), arguments) {
            (Some(function), _) if eval::takes(function, arguments.len()) => self.run(arguments),
            (Some(function), [Value::List(list)]) if eval::takes(function, list.len()) => self.run(&list.to_vec()),
            (Some(function), []) if function.parameters.len() == 1 => self.run(&[Value::Null]),
            (Some(function), _) => Err(missing::closure_arguments(function.parameters.len(), arguments)),
            (None, _) => self.run(arguments),
        }
    }

    fn run(&self, arguments: &[Value]) -> Result<Value> {
        match &self.0.code {
            Code::Native { run, .. } => runtime::step().and_then(|()| run(arguments)),
            Code::Script { home, .. } if home.module.is_kotlin => self.run_kotlin(arguments),
            Code::Script { function, home, captured } => {
                let scope = (function.form != Form::Lambda).then_some(self);
                let mut frame = eval::Frame::new(function, *home, &self.0.this, scope);
                frame.capture(function, |index, _| &captured[index]);
                frame.invoke(function, arguments)
            }
        }
    }

    /// Runs a copy that looks names up in `target` first, and gets it as its argument too.
    pub fn configure(&self, target: &Value) -> Result<Value> {
        self.call_with_delegate(target, std::slice::from_ref(target))
    }

    /// Runs a copy that looks names up in `delegate` first.
    pub fn call_with_delegate(&self, delegate: &Value, arguments: &[Value]) -> Result<Value> {
        let copy = self.delegating_to(delegate);
        copy.0.is_configuring.set(true);
        copy.call(arguments)
    }

    /// Groovy's `with`.
    pub(crate) fn run_with(&self, target: &Value) -> Result<Value> {
        self.delegating_to(target).call(std::slice::from_ref(target))
    }

    fn delegating_to(&self, delegate: &Value) -> Closure {
        let copy = self.rehydrate(delegate.clone(), self.owner(), self.this_object());
        copy.set_strategy(Strategy::DelegateFirst);
        copy
    }

    /// Who prints for this closure. Groovy passes over the delegates and asks the outermost owner, but the embedder's
    /// objects take the place of an owner.
    pub(crate) fn printer(&self) -> Value {
        let mut closure = self;
        loop {
            match &closure.0.owner {
                _ if closure.0.is_configuring.get() => return closure.delegate(),
                Value::Closure(outer) => closure = outer,
                owner => return owner.clone(),
            }
        }
    }

    /// How many parameters it declares; 1 for an implicit `it`.
    pub fn parameter_count(&self) -> usize {
        match &self.0.code {
            Code::Native { parameters, .. } => *parameters,
            Code::Script { function, .. } => function.parameters.len(),
        }
    }

    /// A stable hash of the text of the script that defines it; 0 for one of the embedder's.
    pub fn source_hash(&self) -> u64 {
        self.location().map_or(0, |location| location.source().hash())
    }

    pub fn location(&self) -> Option<Location> {
        match &self.0.code {
            Code::Native { origin, .. } => origin.clone(),
            Code::Script { function, home, .. } => Some(home.module.location(function.span)),
        }
    }

    /// What `name` means in the code around the closure.
    pub fn owner_property(&self, name: &str) -> Result<Option<Value>> {
        eval::search(&self.0.owner, &mut |scope| scope.try_get(name))
    }

    /// Calls a method as the code around the closure would.
    pub fn owner_call(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        eval::search(&self.0.owner, &mut |scope| scope.try_call(name, arguments))
    }

    /// Asks the delegate and the owner, in the order of the strategy, until one answers.
    pub(crate) fn search(&self, lookup: &mut Lookup<'_>) -> Result<Option<Value>> {
        let delegate = self.0.delegate.borrow().clone();
        let owner = &self.0.owner;
        let scopes = match (self.strategy(), &delegate) {
            (Strategy::ToSelf, _) => [None, None],
            (Strategy::OwnerOnly, _) | (_, None) => [Some(owner), None],
            (Strategy::OwnerFirst, Some(delegate)) => [Some(owner), Some(delegate)],
            (Strategy::DelegateFirst, Some(delegate)) => [Some(delegate), Some(owner)],
            (Strategy::DelegateOnly, Some(delegate)) => [Some(delegate), None],
        };
        for scope in scopes.into_iter().flatten() {
            if let Some(found) = eval::search(scope, lookup)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// A copy with the same code and strategy.
    pub(crate) fn rehydrate(&self, delegate: Value, owner: Value, this: Value) -> Closure {
        let (code, strategy) = (self.0.code.clone(), self.0.strategy.clone());
        Closure(Rc::new(Data {
            code,
            owner,
            this,
            delegate: RefCell::new(Some(delegate)),
            strategy,
            is_configuring: Cell::new(false),
        }))
    }

    pub(crate) fn function(&self) -> Option<&Function> {
        if let Code::Script { function, .. } = &self.0.code { Some(function) } else { None }
    }

    pub(crate) fn owner(&self) -> Value {
        self.0.owner.clone()
    }

    pub(crate) fn this_object(&self) -> Value {
        self.0.this.clone()
    }

    pub(crate) fn delegate(&self) -> Value {
        self.0.delegate.borrow().clone().unwrap_or_else(|| self.owner())
    }

    pub(crate) fn set_delegate(&self, delegate: Value) {
        heap::track(&self.0);
        self.0.delegate.replace(Some(delegate));
    }

    pub(crate) fn strategy(&self) -> Strategy {
        self.0.strategy.get()
    }

    pub(crate) fn set_strategy(&self, strategy: Strategy) {
        self.0.strategy.set(strategy);
    }

    pub(crate) fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }
}
