//! Choosing and running top-level functions and extensions.

use std::rc::Rc;
use std::sync::Arc;

use kiln_syntax::tree::Function;

use super::arguments::{Arguments, distance, type_distance};
use super::library;
use super::site::Site;
use crate::coerce::{ANYTHING, Distance};
use crate::eval::Home;
use crate::{Closure, Result, Value};

/// Whether a receiver was written, or is implicit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Written {
    Yes,
    No,
}

/// A function that may be meant, with the instance that it is a member of.
pub(super) struct Candidate {
    home: Home,
    function: Arc<Function>,
    this: Value,
}

impl Candidate {
    pub fn is_extension(&self) -> bool {
        self.function.receiver.is_some()
    }

    pub fn is_built_in(&self) -> bool {
        self.home.module.is_built_in.get()
    }

    pub fn is_accessor(&self) -> bool {
        self.function.is_accessor
    }

    pub fn takes_types(&self) -> bool {
        self.function.reified > 0
    }

    pub fn receiver_distance(&self, receiver: &Value, written: Written) -> Option<Distance> {
        let declared = self.function.receiver.as_ref()?;
        if written == Written::No && self.function.modifiers.annotation("Explicit").is_some() {
            return None;
        }
        if receiver.is_null() && declared.is_nullable {
            return Some(ANYTHING);
        }
        type_distance(receiver, &declared.class, self.home)
    }

    fn distance(&self, receiver: Option<(&Value, Written)>, arguments: &Arguments) -> Option<Distance> {
        if receiver.is_some() != self.is_extension()
            || (self.is_built_in() && self.function.reified > arguments.types.len())
        {
            return None;
        }
        let of_arguments = distance(&self.function, self.home, &arguments.for_function(&self.function))?;
        let of_receiver = receiver.map_or(Some(0), |(receiver, written)| self.receiver_distance(receiver, written))?;
        // A function that uses the type arguments beats one that does not, and a script's own beats the library's.
        let unused_types = arguments.types.len().saturating_sub(self.function.reified) as Distance;
        Some(of_arguments + of_receiver + (unused_types + Distance::from(self.is_built_in())) * 10_000)
    }
}

/// Runs the candidate that suits best; `None` if none does.
pub(super) fn run_best<'a>(
    candidates: impl IntoIterator<Item = &'a Candidate>,
    receiver: Option<(&Value, Written)>,
    arguments: &Arguments,
) -> Result<Option<Value>> {
    let rated = candidates.into_iter().filter_map(|it| Some((it.distance(receiver, arguments)?, it)));
    let Some((_, Candidate { home, function, this })) = rated.min_by_key(|(distance, _)| *distance) else {
        return Ok(None);
    };
    let code = Closure::script(function.clone(), *home, Rc::new([]), this.clone(), this.clone());
    code.run_on(receiver.map(|(receiver, _)| receiver), &arguments.for_function(function)).map(Some)
}

impl Site {
    /// The top-level functions of this name, and the extensions that the classes around the code declare.
    pub fn candidates(&self, name: &str) -> Vec<Candidate> {
        let mut found = Vec::new();
        for class in std::iter::successors(self.home.class, |class| class.enclosing()) {
            let companion = class.module.own_class(&format!("{}.Companion", class.declaration.name));
            let ancestors = class.lineage().map(|lineage| lineage.ancestors.clone()).unwrap_or_default();
            for class in ancestors.into_iter().chain(companion) {
                let methods = class.declaration.methods.iter().filter(|it| &*it.name == name);
                for method in methods.filter(|it| it.receiver.is_some() && it.captures.is_empty()) {
                    let this = self.instance().unwrap_or_default();
                    found.push(Candidate { home: class.home(), function: method.clone(), this });
                }
            }
        }
        let top_level = library::functions(self.home.module, name).into_iter();
        found.extend(top_level.map(|(module, function)| Candidate {
            home: module.home(),
            function,
            this: module.into(),
        }));
        found
    }

    pub fn extension(
        &self,
        receiver: &Value,
        written: Written,
        name: &str,
        arguments: &Arguments,
    ) -> Result<Option<Value>> {
        run_best(&self.candidates(name), Some((receiver, written)), arguments)
    }
}
