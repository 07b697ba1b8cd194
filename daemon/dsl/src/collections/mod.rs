//! Live collections and containers of named objects.

mod api;
mod collection;
mod delegate;
mod store;

pub(crate) use api::NAMED_PROVIDER;
pub use api::{COLLECTION, CONTAINER, NAMED_COLLECTION};
pub use collection::Collection;
pub use delegate::configure;
pub use store::{Element, Reaction};
