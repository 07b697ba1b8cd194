//! Objects that are declared as a table of fields, and what every Gradle object has: extensions and extra properties.

mod access;
mod bean;
mod extensions;
mod factory;
mod fields;
mod handle;
mod kind;

pub use access::Access;
pub use bean::{BEAN, Bean, NAMED_BEAN};
pub use extensions::{EXTENSION_AWARE, Extensions};
pub(crate) use extensions::{EXTENSION_CONTAINER, EXTRA_PROPERTIES};
pub use factory::{NamedValue, instantiate};
pub(crate) use factory::{OBJECT_FACTORY, managed_value};
pub use fields::Fields;
pub use handle::{Handle, Slots};
pub use kind::{Kind, enum_value};
