//! What the DSL asks about the plugins that kiln does not implement.

use kiln_model::PlannedTask;
use kiln_script::{Callback, Error, Gc, Result, Type, Value};

use super::{Declarations, Standing};
use crate::build::Build;
use crate::collections::Reaction;
use crate::tasks::Task;

pub struct StandInPlugin {
    /// The first is its name in messages.
    pub ids: Vec<String>,
    pub class_name: String,
    pub modules: Vec<String>,
    pub standing: Standing,
    /// Takes a project, the settings or `gradle`.
    pub apply: Reaction,
}

pub trait StandIns: Send + Sync {
    /// By an id, or by the name of a class.
    fn find_plugin(&self, key: &str) -> Result<Option<StandInPlugin>>;

    /// The error for a plugin that nothing stands in for.
    fn refuse(&self, id: &str) -> Error;

    /// Whether `group:name` is the jar of such a plugin.
    fn has_module(&self, module: &str) -> Result<bool>;

    /// By qualified name.
    fn find_class(&self, name: &str) -> Option<Type>;

    /// `None` unless `target` is a stand-in.
    fn configure(&self, target: &Value, block: &Callback) -> Option<Result<()>>;

    /// Whether the statement that failed only served such a plugin, so that its script can go on.
    fn forgives(&self, error: &Error) -> bool;

    /// Refuses the planned tasks of such plugins, or has them skipped. `asked` are those that the command names.
    fn review(&self, plan: &[(Gc<Task>, PlannedTask)], asked: &[Gc<Task>]) -> Result<()>;
}

impl Build {
    /// `None` until the build has named a plugin or a classpath, so that other builds pay nothing.
    pub(crate) fn stand_ins(&self) -> Option<&'static dyn StandIns> {
        self.services().registry.stand_ins.filter(|_| Declarations::exist())
    }
}
