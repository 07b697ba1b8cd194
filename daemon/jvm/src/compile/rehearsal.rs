//! A small compilation of kiln's own, which has a new JVM load the parts of javac that most code needs.

use std::path::Path;

use kiln_model::Failure;

use crate::files::{text, write_atomically};
use crate::wire::Outgoing;

/// In the place of a job's number.
const ID: &str = "rehearsal";
const SAMPLE: &str = r#"
import java.util.*;
class Sample<T extends Comparable<T>> {
    enum Kind { ONE }
    @Deprecated String describe(List<T> items, Kind kind) throws Exception {
        try (AutoCloseable resource = () -> {}) {
            switch (kind) { case ONE: for (T item : items) new Object() { int size = item.hashCode(); }; }
        }
        return "first " + items.stream().map(Object::toString).filter(text -> !text.isEmpty()).findFirst();
    }
}"#;

/// Leaves the source in `directory`.
pub(super) fn request(directory: &Path) -> Result<Outgoing, Failure> {
    let source = directory.join("Sample.java");
    write_atomically(&source, SAMPLE.as_bytes())?;
    let request = Outgoing::new("compile").field(ID).field(true).field("").list(&["-g", "-proc:none"]);
    Ok(request.list(&[text(&source)]).list(&[""; 0]))
}

pub(super) fn cancellation() -> Outgoing {
    Outgoing::new("cancel").field(ID)
}
