//! What can go wrong outside a build.

use std::io;

use kiln_proto::Failure;
use kiln_shared::{Home, HomeError, exit_code};

#[derive(Debug)]
pub struct Error {
    message: String,
    hint: Option<String>,
    exit_code: u8,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, exit_code: exit_code::FAILURE }
    }

    pub fn usage(message: impl Into<String>) -> Self {
        Self { exit_code: exit_code::USAGE, ..Self::new(message) }.hint("Run kiln --help for the options.")
    }

    /// `verb` completes "Could not ...".
    pub fn io(verb: &str) -> impl Fn(io::Error) -> Self {
        move |error| Self::new(format!("Could not {verb}: {error}"))
    }

    /// A fault of the daemon's, of which its log may say more.
    pub fn daemon(home: &Home, message: impl Into<String>) -> Self {
        Self::new(message).hint(format!("The daemon's log is {}.", home.log_file().display()))
    }

    #[must_use]
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub fn exit_code(&self) -> u8 {
        self.exit_code
    }

    pub fn to_failure(&self) -> Failure {
        Failure { message: self.message.clone(), hints: self.hint.iter().cloned().collect(), ..Failure::default() }
    }
}

impl From<HomeError> for Error {
    fn from(error: HomeError) -> Self {
        Self::new(error.to_string())
    }
}
