//! Control flow.

use kiln_syntax::Span;
use kiln_syntax::tree::{Case, Catch, ForEach, Loop, Name, Node, Variable};

use super::Frame;
use super::access::leading_elements;
use super::frame::{Flow, Jump};
use crate::stdlib::ranges::Range;
use crate::{Error, Value, operators, runtime};

impl Frame<'_> {
    /// The value of the last statement.
    pub(super) fn sequence(&mut self, nodes: &[Node]) -> Flow {
        let mut last = Value::Null;
        for node in nodes {
            last = self.eval(node).or_else(|jump| self.recover(jump))?;
        }
        Ok(last)
    }

    /// Ends a statement that has failed, if the host wants the script to go on.
    #[cold]
    pub(super) fn recover(&self, jump: Jump) -> Flow {
        match jump {
            Jump::Error(error) if !self.home.module.is_built_in.get() && runtime::recovers(&error) => Ok(Value::Null),
            jump => Err(jump),
        }
    }

    pub(super) fn destructure(&mut self, variables: &[Variable], value: &Node) -> Flow {
        let whole = self.eval(value)?;
        let elements = self.at(value.span, |_| leading_elements(&whole, variables.len()))?;
        for (variable, element) in variables.iter().zip(elements) {
            self.declare(variable, element)?;
        }
        Ok(whole)
    }

    pub(super) fn branch(&mut self, condition: &Node, then: &Node, otherwise: Option<&Node>) -> Flow {
        if self.test(condition)? { self.eval(then) } else { otherwise.map_or(Ok(Value::Null), |node| self.eval(node)) }
    }

    pub(super) fn repeat(&mut self, repetition: &Loop, span: Span) -> Flow {
        let mut skips_test = !repetition.tests_first;
        while std::mem::take(&mut skips_test) || repetition.condition.as_ref().map_or(Ok(true), |it| self.test(it))? {
            if !self.turn(&repetition.body, &repetition.label, span)? {
                break;
            }
            self.sequence(&repetition.update)?;
        }
        Ok(Value::Null)
    }

    pub(super) fn for_each(&mut self, each: &ForEach) -> Flow {
        let span = each.items.span;
        let source = self.eval(&each.items)?;
        let items: Box<dyn Iterator<Item = Value>> = match source.exactly::<Range>() {
            Some(range) => Box::new((0..range.len()).map(move |index| range.element(index))),
            None => Box::new(self.at(span, |_| operators::iterate(&source))?.into_iter()),
        };
        // As in Groovy, closures made in the body share one variable across all turns.
        for (index, item) in items.enumerate() {
            if index == 0 {
                self.declare(&each.variable, item)?;
            } else {
                self.store(&each.variable, item)?;
            }
            if !self.turn(&each.body, &each.label, span)? {
                break;
            }
        }
        Ok(Value::Null)
    }

    /// Runs a loop's body once, and says whether the loop goes on.
    fn turn(&mut self, body: &Node, label: &Option<Name>, span: Span) -> Flow<bool> {
        self.at(span, |_| runtime::step())?;
        match self.eval(body) {
            Ok(_) => Ok(true),
            Err(Jump::Break(target)) if target.is_none() || target == *label => Ok(false),
            Err(Jump::Continue(target)) if target.is_none() || target == *label => Ok(true),
            Err(jump) => Err(jump),
        }
    }

    pub(super) fn switch(&mut self, subject: &Node, cases: &[Case]) -> Flow {
        let subject = self.eval(subject)?;
        let mut first = cases.iter().position(|case| case.pattern.is_none()).unwrap_or(cases.len());
        for (index, case) in cases.iter().enumerate() {
            if let Some(pattern) = &case.pattern
                && self.apply(pattern, pattern.span, |_, pattern| operators::is_case(&pattern, &subject))?
            {
                first = index;
                break;
            }
        }
        let mut last = Value::Null;
        for node in cases[first..].iter().flat_map(|case| &case.body) {
            match self.eval(node) {
                Err(Jump::Break(None)) => break,
                other => last = other?,
            }
        }
        Ok(last)
    }

    pub(super) fn attempt(&mut self, body: &Node, catches: &[Catch], finally: Option<&Node>) -> Flow {
        let mut outcome = if catches.is_empty() { self.eval(body) } else { runtime::guarded(|| self.eval(body)) };
        if let Err(Jump::Error(error)) = &outcome
            && let Some(catch) = catches.iter().find(|catch| error.is_catchable() && self.catches(catch, error))
        {
            self.declare(&catch.variable, error.to_value())?;
            outcome = self.eval(&catch.body);
        }
        let Some(finally) = finally else { return outcome };
        let cleanup = self.eval(finally);
        // A `return` in `finally` must not swallow an error that scripts may not catch.
        if matches!(&outcome, Err(Jump::Error(error)) if !error.is_catchable()) {
            outcome
        } else {
            cleanup.and(outcome)
        }
    }

    /// A class that kiln lacks is never thrown, so it catches nothing.
    fn catches(&self, catch: &Catch, error: &Error) -> bool {
        let mut classes = catch.classes.iter().filter_map(|class| self.home.find_class(&class.name));
        classes.any(|class| error.is_a(class.name()) || error.to_value().is_instance(&class))
            || (catch.classes.is_empty() && error.is_a("java.lang.Exception"))
    }

    pub(super) fn using(&mut self, variable: &Variable, resource: &Node, body: &Node) -> Flow {
        let value = self.eval(resource)?;
        self.declare(variable, value.clone())?;
        let outcome = self.eval(body);
        let closed =
            self.at(resource.span, |_| if value.is_null() { Ok(Value::Null) } else { value.call("close", &[]) });
        outcome.and_then(|result| closed.map(|_| result))
    }

    pub(super) fn throw(&mut self, exception: &Node, span: Span) -> Flow {
        let value = self.eval(exception)?;
        let error = Error::from_value(&value).unwrap_or_else(|| crate::coerce::failure(&value, "java.lang.Throwable"));
        self.fail(span, error)
    }

    pub(super) fn assert(&mut self, condition: &Node, message: Option<&Node>, span: Span) -> Flow {
        if self.test(condition)? {
            return Ok(Value::Null);
        }
        let module = self.home.module;
        let expression = module.script.source.slice(span);
        let text = match message {
            Some(message) => format!("{}. Expression: {expression}", self.eval(message)?.text()?),
            None => format!("Assertion failed: assert {expression}"),
        };
        self.fail(span, Error::of_class("java.lang.AssertionError", text))
    }
}
