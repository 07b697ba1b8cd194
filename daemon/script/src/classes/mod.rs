//! Classes that scripts declare.

mod construction;
mod definition;
mod derived;
mod instance;
mod overrides;
mod reflection;
mod statics;

pub(crate) use construction::{Surroundings, anonymous, create, implement, instantiate, instantiate_decorated};
pub(crate) use definition::ScriptClass;
pub(crate) use instance::{Instance, get_field, set_field};
