//! Results go to standard output, all else to standard error. A reader that has gone is no error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use crate::failure::{CommandResult, Failure};

/// Prints a result, and ends its last line.
pub fn print(text: impl Display) -> CommandResult {
    match writeln!(io::stdout().lock(), "{}", harmless(text)) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::run(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a result for `--json`.
pub fn print_json(value: &impl serde::Serialize) -> CommandResult {
    print(serde_json::to_string_pretty(value).map_err(Failure::run)?)
}

/// Tells the user something that is not a result.
pub fn say(text: impl Display) {
    // There is nowhere left to report that this failed.
    writeln!(io::stderr().lock(), "{}", harmless(text)).ok();
}

/// Tells the user of a doubt, with `--quiet` too.
pub fn warn(text: impl Display) {
    say(format_args!("warning: {text}"));
}

/// Lines of labels and values, the values aligned.
pub fn aligned(lines: &[(impl AsRef<str>, String)]) -> String {
    let width = lines.iter().map(|line| line.0.as_ref().chars().count()).max().unwrap_or(0);
    let lines = lines.iter().map(|(label, value)| format!("  {:width$}  {value}", label.as_ref()));
    lines.collect::<Vec<_>>().join("\n")
}

/// Names come from files, and must not steer the terminal.
pub fn harmless(text: impl Display) -> String {
    text.to_string().replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), "\u{fffd}")
}
