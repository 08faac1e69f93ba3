//! Why a command ends with an exit code other than 0.

use std::fmt::{self, Display};
use std::process::ExitCode;

use crate::console;

/// The result of a command, or of a part of one.
pub type CommandResult<T = ()> = Result<T, Failure>;

/// A message for the user, and the exit code that goes with it.
#[derive(Debug)]
pub struct Failure {
    message: String,
    code: u8,
}

impl Failure {
    /// The work began, and could not be finished: exit 1.
    pub fn run(message: impl Display) -> Self {
        Self { message: message.to_string(), code: 1 }
    }

    /// A file or an option cannot be used: exit 2.
    pub fn input(message: impl Display) -> Self {
        Self { message: message.to_string(), code: 2 }
    }

    /// Prints the message.
    pub fn announce(self) -> ExitCode {
        console::say(format_args!("error: {}", self.message));
        self.code.into()
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
