//! Objects that are declared as a table of fields, and what every Gradle object has: extensions and extra properties.

mod access;
mod bean;
mod conventions;
mod extensions;
mod factory;
mod fields;
mod handle;
mod injection;
mod instances;
mod kind;

pub use access::Access;
pub use bean::{BEAN, Bean, NAMED_BEAN};
pub(crate) use conventions::CONVENTION_MAPPING;
pub use extensions::{EXTENSION_AWARE, Extensions};
pub(crate) use extensions::{EXTENSION_CONTAINER, EXTRA_PROPERTIES, TYPE_OF};
pub use factory::NamedValue;
pub(crate) use factory::OBJECT_FACTORY;
pub use fields::Fields;
pub use handle::{Handle, Slots};
pub(crate) use injection::managed_value;
pub use instances::instantiate;
pub(crate) use instances::{decoration, instantiate_plain, instantiate_with, type_argument};
pub(crate) use kind::to_constant;
pub use kind::{Kind, enum_value};
