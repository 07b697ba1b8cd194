//! Lazy values.

mod factory;
mod property;
mod provider;

pub(crate) use factory::PROVIDER_FACTORY;
pub use property::Property;
pub(crate) use property::property_classes;
pub use provider::{PROVIDER, Provider};
