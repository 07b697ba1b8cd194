//! Kotlin's lambdas. Without types, only its caller knows whether a lambda's argument is `this` or `it`.
//!
//! A lambda runs as a copy that holds one of the two as its delegate: a receiver under [`Strategy::DelegateFirst`], `it`
//! under [`Strategy::OwnerOnly`]. Nested lambdas reach both through their owners.

use kiln_syntax::tree::Form;

use super::{Closure, Code, Strategy};
use crate::eval::{self, Home};
use crate::{Result, Value};

impl Closure {
    /// A copy that takes its first argument as `this`.
    pub(crate) fn as_action(&self) -> Closure {
        if self.kotlin_home().is_none() || self.0.delegate.borrow().is_some() {
            return self.clone();
        }
        let copy = Closure::of(self.0.code.clone(), self.owner(), self.this_object());
        copy.set_strategy(Strategy::DelegateFirst);
        copy
    }

    pub(crate) fn takes_receiver(&self) -> bool {
        self.strategy() == Strategy::DelegateFirst || self.function().is_some_and(|it| it.receiver.is_some())
    }

    /// `this`, if this is a running lambda or extension that has one.
    pub(crate) fn receiver(&self) -> Option<Value> {
        self.held(Strategy::DelegateFirst)
    }

    /// `it`, if this is a running lambda that has one.
    pub(crate) fn implicit_argument(&self) -> Option<Value> {
        self.held(Strategy::OwnerOnly)
    }

    pub(crate) fn kotlin_home(&self) -> Option<Home> {
        if let Code::Script { home, .. } = &self.0.code { Some(*home).filter(|it| it.module.is_kotlin) } else { None }
    }

    /// Runs it with exactly these arguments.
    pub(crate) fn run_on(&self, receiver: Option<&Value>, arguments: &[Value]) -> Result<Value> {
        let Code::Script { function, home, captured } = &self.0.code else { return self.run(arguments) };
        let argument = arguments.first().filter(|_| function.form == Form::ImplicitClosure);
        let mut running = None;
        for (held, strategy) in [(receiver, Strategy::DelegateFirst), (argument, Strategy::OwnerOnly)] {
            if let Some(held) = held {
                let owner = running.map_or_else(|| self.owner(), Value::Closure);
                let copy = self.rehydrate(held.clone(), owner, self.this_object());
                copy.set_strategy(strategy);
                running = Some(copy);
            }
        }
        let running = running.unwrap_or_else(|| Closure::of(self.0.code.clone(), self.owner(), self.this_object()));
        let mut frame = eval::Frame::new(function, *home, &self.0.this, Some(&running));
        frame.capture(function, |index, _| &captured[index]);
        frame.invoke(function, arguments)
    }

    pub(crate) fn run_kotlin(&self, arguments: &[Value]) -> Result<Value> {
        let named = self.function().filter(|it| it.form != Form::ImplicitClosure).map_or(0, |it| it.parameters.len());
        match arguments {
            [receiver, rest @ ..] if self.takes_receiver() && rest.len() >= named => self.run_on(Some(receiver), rest),
            [] => self.run_on(self.receiver().as_ref(), arguments),
            _ => self.run_on(None, arguments),
        }
    }

    fn held(&self, strategy: Strategy) -> Option<Value> {
        self.0.delegate.borrow().clone().filter(|_| self.strategy() == strategy)
    }
}
