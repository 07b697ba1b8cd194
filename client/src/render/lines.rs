//! `--console=json`: each event as one line of JSON on standard output.

use std::collections::BTreeMap;
use std::time::Instant;

use kiln_proto::{Event, Failure, Finished, Output, event};
use serde_json::{Map, Value, json};

use super::Printer;

pub struct JsonLines {
    started: Instant,
    /// For each task and stream, output that ends within a character.
    unfinished: BTreeMap<(String, bool), Output>,
}

impl JsonLines {
    pub fn new(started: Instant) -> Self {
        Self { started, unfinished: BTreeMap::new() }
    }

    pub fn show(&mut self, printer: &mut Printer, event: event::Kind) {
        match event {
            event::Kind::Output(output) => self.output(printer, output),
            event => {
                if let event::Kind::TaskFinished(finished) = &event {
                    self.release(printer, |task| task == finished.task);
                }
                self.print(printer, event, []);
            }
        }
    }

    pub fn program_starts(&self, printer: &mut Printer, task: &str) {
        printer.out(&format!("{}\n", json!({ "event": "runProgram", "millis": self.millis(), "task": task })));
    }

    pub fn finish(&mut self, printer: &mut Printer, failures: &[Failure]) {
        self.release(printer, |_| true);
        let finished = event::Kind::Finished(Finished { failures: failures.to_vec(), ..Finished::default() });
        self.print(printer, finished, [("success", failures.is_empty().into())]);
    }

    fn output(&mut self, printer: &mut Printer, mut output: Output) {
        let key = (output.task.clone(), output.standard_error);
        if let Some(start) = self.unfinished.remove(&key) {
            output.data.splice(..0, start.data);
        }
        let rest = output.data.split_off(output.data.len() - unfinished_character(&output.data));
        if !rest.is_empty() {
            self.unfinished.insert(key, Output { data: rest, ..output.clone() });
        }
        self.print_output(printer, output);
    }

    fn release(&mut self, printer: &mut Printer, is_over: impl Fn(&str) -> bool) {
        let over: Vec<_> = self.unfinished.extract_if(.., |(task, _), _| is_over(task)).collect();
        over.into_iter().for_each(|(_, output)| self.print_output(printer, output));
    }

    fn print_output(&self, printer: &mut Printer, mut output: Output) {
        let text = String::from_utf8_lossy(&std::mem::take(&mut output.data)).into_owned();
        if !text.is_empty() {
            self.print(printer, event::Kind::Output(output), [("text", text.into())]);
        }
    }

    /// The protocol's own fields, with the event's name beside them in place of around them.
    fn print<const N: usize>(&self, printer: &mut Printer, event: event::Kind, more: [(&str, Value); N]) {
        let Value::Object(wrapped) = crate::json::value("kiln.v1.Event", &Event::from(event)) else { return };
        let Some((name, Value::Object(fields))) = wrapped.into_iter().next() else { return };
        let mut line = Map::from_iter([("event".to_owned(), name.into()), ("millis".to_owned(), self.millis().into())]);
        line.extend(
            fields.into_iter().filter(|(name, _)| !matches!(name.as_str(), "data" | "isWatching")).map(as_number),
        );
        line.extend(more.map(|(name, value)| (name.to_owned(), value)));
        printer.out(&format!("{}\n", Value::Object(line)));
    }

    fn millis(&self) -> u64 {
        self.started.elapsed().as_millis() as u64
    }
}

/// Protobuf quotes 64-bit numbers. Sizes and durations are far too small to need that.
fn as_number((name, value): (String, Value)) -> (String, Value) {
    let is_quantity = name.ends_with("Bytes") || name.ends_with("Millis");
    let number = value.as_str().filter(|_| is_quantity).and_then(|text| text.parse::<u64>().ok());
    (name, number.map_or(value, Value::from))
}

/// How many bytes at the end are the start of a character that more bytes may complete.
fn unfinished_character(bytes: &[u8]) -> usize {
    let tail = bytes.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
    if std::str::from_utf8(tail).is_err_and(|error| error.error_len().is_none()) { tail.len() } else { 0 }
}
