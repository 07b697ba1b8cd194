//! Entry points whose evaluator is not written yet; each fails.

use std::sync::Arc;

use kiln_syntax::Script;

use crate::{Error, Map, Result, Stream, Value};

fn pending<T>() -> Result<T> {
    Err(Error::unsupported("running scripts yet", "Use Gradle."))
}

/// One run of a script against a target.
pub struct ScriptRun(Value);

impl ScriptRun {
    pub fn new(_script: Arc<Script>, target: Value) -> ScriptRun {
        ScriptRun(target)
    }

    /// Runs the top-level calls of these names that take one closure, in order.
    pub fn run_blocks(&self, _names: &[&str]) -> Result<()> {
        pending()
    }

    /// Runs the remaining statements, and returns the value of the last.
    pub fn run(&self) -> Result<Value> {
        pending()
    }

    /// An object on which `try_call` and `try_get` reach only the script's own methods and getters.
    pub fn functions(&self) -> Value {
        self.0.clone()
    }
}

pub fn write_to_stream(_stream: &Value, _bytes: &[u8]) -> Result<()> {
    pending()
}

pub fn read_stream(_stream: &Value) -> Result<Vec<u8>> {
    pending()
}

pub fn standard_stream(_stream: &Value) -> Option<Stream> {
    None
}

pub fn expand_template(_text: &str, _bindings: Map) -> Result<String> {
    pending()
}

/// Regular expressions in Java's syntax.
pub mod regex {
    use super::{Result, pending};

    pub fn replace_first(_pattern: &str, _text: &str, _replacement: &str) -> Result<String> {
        pending()
    }

    pub fn replace_all(_pattern: &str, _text: &str, _replacement: &str) -> Result<String> {
        pending()
    }

    /// Whether the whole text matches.
    pub fn is_match(_pattern: &str, _text: &str) -> Result<bool> {
        pending()
    }

    /// Whether some part of the text matches.
    pub fn is_found(_pattern: &str, _text: &str) -> Result<bool> {
        pending()
    }
}
