//! The plain data that evaluation, resolution and execution exchange, and the traits through which they call each
//! other. Nothing here knows a script value or the wire protocol.

mod action;
mod archive;
mod bridge;
mod cache;
mod copy;
mod digest;
mod event;
mod failure;
mod files;
mod host;
mod java;
mod plan;
mod process;
mod reads;
mod remote;
mod repackaging;
mod request;
mod test;
mod tool;

pub use action::*;
pub use archive::*;
pub use bridge::*;
pub use cache::*;
pub use copy::*;
pub use digest::*;
pub use event::*;
pub use failure::*;
pub use files::*;
pub use host::*;
pub use java::*;
pub use plan::*;
pub use process::*;
pub use reads::*;
pub use remote::*;
pub use repackaging::*;
pub use request::*;
pub use test::*;
pub use tool::*;
