//! The evaluator: it walks the tree, with local variables in numbered slots.

mod access;
mod expressions;
mod frame;
pub(crate) mod kotlin;
mod module;
mod names;
mod overloads;
mod run;
mod statements;

pub(crate) use frame::{Frame, Home, Shared, default_value};
pub(crate) use module::Module;
pub(crate) use names::search;
pub(crate) use overloads::{select, takes};
pub(crate) use run::Functions;
pub use run::ScriptRun;
