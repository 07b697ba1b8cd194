//! Third-party plugins that kiln does not implement, toolchains that are not installed, and `kiln doctor`.

pub mod beside;
pub mod doctor;
pub mod toolchains;
pub mod unknown;
