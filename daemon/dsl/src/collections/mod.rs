//! Live collections and containers of named objects.

mod api;
mod changing;
mod collection;
mod delegate;
mod listening;
mod store;

pub use api::{COLLECTION, CONTAINER, NAMED_COLLECTION};
pub(crate) use api::{NAMED_PROVIDER, schema};
pub use collection::Collection;
pub use delegate::configure;
pub use store::{Element, Reaction};
