//! The static methods of `java.util.function`, whose instances are closures.

use super::Standard;
use crate::{Callback, ClassBuilder, Closure};

pub(super) static CLASSES: &[&Standard] = &[&FUNCTION, &PREDICATE];

static FUNCTION: Standard = Standard::new("java.util.function.Function", |class| {
    class.function("identity", || Closure::native(|arguments| Ok(arguments.first().into())));
});

static PREDICATE: Standard = Standard::new("java.util.function.Predicate", |class| {
    class.function("not", negation);
});

fn negation(test: Callback) -> Closure {
    Closure::native_with(test.parameter_count(), move |arguments| Ok((!test.call(arguments)?.truthy()?).into()))
}

pub(super) fn declare_predicate_methods(class: &mut ClassBuilder) {
    class.method("negate", negation);
    for (name, decisive) in [("and", false), ("or", true)] {
        class.method(name, move |first: Callback, second: Callback| {
            Closure::native_with(first.parameter_count(), move |arguments| {
                let is_decided = first.call(arguments)?.truthy()? == decisive;
                if is_decided { Ok(decisive.into()) } else { second.call(arguments) }
            })
        });
    }
}
