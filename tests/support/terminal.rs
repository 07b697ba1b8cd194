//! A command on a real pseudo-terminal, and the screen that a user would see.

use std::fs::File;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, Winsize};

use super::running::Capture;
use super::{Running, eventually};

const ROWS: u16 = 40;
const COLUMNS: u16 = 100;

pub struct Terminal {
    process: Running,
    keyboard: File,
    output: Capture,
}

impl Terminal {
    pub fn start(mut command: Command) -> Self {
        let controller =
            File::from(pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap());
        pty::grantpt(&controller).and_then(|()| pty::unlockpt(&controller)).unwrap();
        let name = pty::ptsname(&controller, Vec::new()).unwrap();
        let device = rustix::fs::open(name, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap();
        termios::tcsetwinsize(&device, Winsize { ws_row: ROWS, ws_col: COLUMNS, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        let copy = || device.try_clone().unwrap();
        command.env("TERM", "xterm").stdin(copy()).stdout(copy()).stderr(copy());
        // SAFETY: the closure makes two system calls and allocates nothing.
        unsafe {
            command.pre_exec(move || Ok(rustix::process::setsid().and(rustix::process::ioctl_tiocsctty(&device))?));
        }
        let process = Running::start(&mut command);
        Self { process, output: Capture::of(controller.try_clone().ok()), keyboard: controller }
    }

    pub fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// All that the command has written, escape sequences included.
    pub fn transcript(&self) -> String {
        self.output.text()
    }

    /// Waits until the text is on the screen.
    #[track_caller]
    pub fn expect(&self, text: &str) {
        let shown = || screen(&self.output).contents();
        let complaint = || format!("the terminal did not show {text:?}:\n{}", shown());
        let mut was_shown = false;
        let is_settled = || {
            let has_ended = self.output.has_ended();
            was_shown = shown().contains(text);
            was_shown || has_ended
        };
        eventually(is_settled, complaint);
        assert!(was_shown, "{}", complaint());
    }

    /// Returns what is left on the screen.
    #[track_caller]
    pub fn finish(self, code: i32) -> vt100::Screen {
        let status = self.process.finish().status;
        eventually(|| self.output.has_ended(), || "something still holds the terminal".to_owned());
        let screen = screen(&self.output);
        assert_eq!(status.code(), Some(code), "{}", screen.contents());
        screen
    }
}

fn screen(output: &Capture) -> vt100::Screen {
    let mut parser = vt100::Parser::new(ROWS, COLUMNS, 0);
    parser.process(output.text().as_bytes());
    parser.screen().clone()
}
