//! What tasks and programs print, as notifications.

use crate::rpc;
use crate::session::{Call, MessageType};

/// One stream. Its pieces may end within a line, or within a character.
pub struct Output<'a> {
    call: &'a Call,
    /// The id of the task that it is shown under.
    task: Option<String>,
    is_error: bool,
    /// It goes out as it comes, and not in lines.
    is_printed: bool,
    waiting: Vec<u8>,
}

impl<'a> Output<'a> {
    pub fn of_task(call: &'a Call, task: Option<String>, is_error: bool) -> Self {
        Self { call, task, is_error, is_printed: false, waiting: Vec::new() }
    }

    /// Before version 2.2 the protocol had only the log for this.
    pub fn of_program(call: &'a Call, is_error: bool) -> Self {
        let is_printed = call.session.is_modern && call.origin.is_some();
        Self { call, task: None, is_error, is_printed, waiting: Vec::new() }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.waiting.extend_from_slice(bytes);
        let complete = if self.is_printed {
            self.waiting.len() - self.waiting.utf8_chunks().last().map_or(0, |chunk| chunk.invalid().len())
        } else {
            let earlier = self.waiting.len() - bytes.len();
            bytes.iter().rposition(|byte| *byte == b'\n').map_or(0, |end| earlier + end + 1)
        };
        self.send(complete);
    }

    fn send(&mut self, length: usize) {
        if length == 0 {
            return;
        }
        let bytes: Vec<u8> = self.waiting.drain(..length).collect();
        let text = String::from_utf8_lossy(&bytes);
        if self.is_printed {
            let method = if self.is_error { "run/printStderr" } else { "run/printStdout" };
            rpc::notify(method, serde_json::json!({ "originId": self.call.origin, "message": text }));
        } else {
            let kind = if self.is_error { MessageType::Warning } else { MessageType::Log };
            self.call.log(kind, self.task.as_deref(), text.strip_suffix('\n').unwrap_or(&text));
        }
    }
}

impl Drop for Output<'_> {
    fn drop(&mut self) {
        self.send(self.waiting.len());
    }
}
