//! The scripts' way to a JVM: where classes are found, and the JVM of an evaluation.

mod classpath;
mod session;

use std::path::Path;

pub(crate) use classpath::Loaders;
use kiln_script::{Bridge, ClassOutline, Error, Message, Result};
use session::Session;

pub(crate) struct ScriptBridge;

impl Bridge for ScriptBridge {
    fn loader_of(&self, script: &Path) -> usize {
        Loaders::get().of_script(script)
    }

    fn outline(&self, loader: usize, class: &str) -> Option<ClassOutline> {
        let (loader, summary) = Loaders::get().find(loader, class)?;
        let kiln_model::ClassSummary { is_interface, parents, methods, fields } = summary;
        Some(ClassOutline { loader, is_interface, parents, methods, fields })
    }

    fn lookup_failure(&self) -> Option<Error> {
        Loaders::get().failure()
    }

    fn send(&self, message: Message) -> Result<()> {
        Session::get()?.send(&message);
        Ok(())
    }

    fn receive(&self) -> Result<Message> {
        Session::get()?.receive()
    }
}
