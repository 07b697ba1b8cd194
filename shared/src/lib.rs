//! What both kiln and kilnd need to find each other, and the build.

mod build_id;
mod guests;
mod home;
pub mod layout;
mod socket;
mod view;

pub use build_id::{VERSION, build_id_of, own_build_id};
pub use home::{HOME_VARIABLE, Home, HomeError};
pub use socket::is_current_user;

/// The exit codes of both programs.
pub mod exit_code {
    pub const SUCCESS: u8 = 0;
    pub const FAILURE: u8 = 1;
    pub const USAGE: u8 = 2;

    /// What a shell reports for a process that this signal ended: 130 for Ctrl-C.
    pub const fn after_signal(signal: i32) -> u8 {
        128 + signal as u8
    }
}

/// Has kilnd leave its parent's session, and close standard error once it accepts connections.
pub const DETACH_FLAG: &str = "--detach";

/// How much kilnd writes to its log.
pub const LOG_VARIABLE: &str = "KILN_LOG";

/// After how many seconds without a build kilnd exits.
pub const IDLE_VARIABLE: &str = "KILN_IDLE_SECONDS";

/// After how many seconds without a build kilnd forgets a workspace.
pub const WORKSPACE_IDLE_VARIABLE: &str = "KILN_WORKSPACE_IDLE_SECONDS";
