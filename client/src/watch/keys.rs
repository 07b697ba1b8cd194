//! The keys of watch mode.

use std::io::{self, IsTerminal, Read};

use rustix::termios::{self, LocalModes, OptionalActions, SpecialCodeIndex, Termios};
use tokio::sync::mpsc::{self, UnboundedReceiver};

use crate::foreground::has_the_terminal;

const CONTROL_D: u8 = 4;

#[derive(Clone, Copy)]
pub enum Key {
    Build,
    Leave,
}

/// While it lives, a terminal hands over each key at once and shows none. A pipe's bytes count as keys too.
pub struct Keys {
    pressed: UnboundedReceiver<Key>,
    former_mode: Option<Termios>,
}

impl Keys {
    pub fn listen() -> Self {
        let (sender, pressed) = mpsc::unbounded_channel();
        // A job in the background would be stopped for touching the terminal.
        if io::stdin().is_terminal() && !has_the_terminal() {
            return Self { pressed, former_mode: None };
        }
        let former_mode = termios::tcgetattr(io::stdin()).ok().inspect(|former| {
            let mut mode = former.clone();
            mode.local_modes.remove(LocalModes::ICANON | LocalModes::ECHO);
            (mode.special_codes[SpecialCodeIndex::VMIN], mode.special_codes[SpecialCodeIndex::VTIME]) = (1, 0);
            set_mode(&mode);
        });
        std::thread::spawn(move || {
            let mut keys = io::stdin().lock().bytes().map_while(Result::ok).filter_map(|byte| match byte {
                b'\n' => Some(Key::Build),
                b'q' | b'Q' | CONTROL_D => Some(Key::Leave),
                _ => None,
            });
            keys.try_for_each(|key| sender.send(key)).ok();
        });
        Self { pressed, former_mode }
    }

    /// The end of the input is no key, so that a watch without any input goes on.
    pub async fn next(&mut self) -> Key {
        match self.pressed.recv().await {
            Some(key) => key,
            None => std::future::pending().await,
        }
    }
}

impl Drop for Keys {
    fn drop(&mut self) {
        self.former_mode.iter().for_each(set_mode);
    }
}

/// If this fails, keys count when their line ends.
fn set_mode(mode: &Termios) {
    termios::tcsetattr(io::stdin(), OptionalActions::Now, mode).ok();
}
