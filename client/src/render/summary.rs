//! The last lines of a build.

use std::time::Duration;

use anstyle::AnsiColor;
use kiln_proto::{Outcome, TaskFinished};

use super::printer::{Printer, Stream};

#[derive(Default)]
pub struct Summary {
    executed: u32,
    from_cache: u32,
    pub up_to_date: u32,
}

impl Summary {
    pub fn count(&mut self, finished: &TaskFinished) {
        match finished.outcome() {
            _ if !finished.actionable => {}
            Outcome::Executed | Outcome::Failed => self.executed += 1,
            Outcome::FromCache => self.from_cache += 1,
            Outcome::UpToDate => self.up_to_date += 1,
            Outcome::NoSource | Outcome::Skipped | Outcome::Unspecified => {}
        }
    }

    /// Empty if no task counted.
    pub fn line(&self) -> String {
        let total = self.executed + self.from_cache + self.up_to_date;
        if total == 0 {
            return String::new();
        }
        let parts = [(self.executed, "executed"), (self.from_cache, "from cache"), (self.up_to_date, "up-to-date")];
        let parts: Vec<_> =
            parts.iter().filter(|part| part.0 > 0).map(|(count, how)| format!("{count} {how}")).collect();
        format!("{}: {}\n", counted(total, "actionable task"), parts.join(", "))
    }
}

pub fn print_verdict(printer: &mut Printer, succeeded: bool, elapsed: Duration) {
    let (stream, colour, verdict) = if succeeded {
        printer.start_line();
        (Stream::Out, AnsiColor::Green, "BUILD SUCCESSFUL")
    } else {
        (Stream::Err, AnsiColor::Red, "BUILD FAILED")
    };
    printer.write(stream, b"\n");
    printer.styled(stream, colour.on_default().bold(), verdict);
    printer.write(stream, format!(" in {}\n", terse_duration(elapsed)).as_bytes());
}

/// `3 builds`, `1 build`.
pub fn counted(count: u32, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `4ms`, `12s`, `1h 5s`.
pub fn terse_duration(duration: Duration) -> String {
    let seconds = duration.as_secs();
    if seconds == 0 {
        return format!("{}ms", duration.as_millis());
    }
    let parts = [(seconds / 3600, "h"), (seconds / 60 % 60, "m"), (seconds % 60, "s")];
    parts.iter().filter(|part| part.0 > 0).map(|(count, unit)| format!("{count}{unit}")).collect::<Vec<_>>().join(" ")
}
