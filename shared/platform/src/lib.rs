//! All that kiln does differently from one operating system to another. The other crates assume only Unix.
//!
//! Each function says what it does where Linux's means are missing.

pub mod allocator;
pub mod files;
pub mod processes;

pub const IS_MAC: bool = cfg!(target_os = "macos");
