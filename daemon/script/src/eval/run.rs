//! Running a script for the embedder.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock};

use kiln_syntax::Script;
use kiln_syntax::tree::{Kind, Node};

use super::{Frame, Module};
use crate::{Class, Gc, Location, Object, Result, Type, Value};

/// One run of a script against a target, which gets the names that the script does not define.
pub struct ScriptRun {
    module: Gc<Module>,
    blocks_run: RefCell<Vec<String>>,
}

impl ScriptRun {
    pub fn new(script: Arc<Script>, target: Value) -> ScriptRun {
        ScriptRun { module: Module::new(script, target), blocks_run: RefCell::default() }
    }

    /// Runs the top-level calls of these names that take one closure, in order.
    pub fn run_blocks(&self, names: &[&str]) -> Result<()> {
        self.run_where(|node| block_name(node).is_some_and(|name| names.contains(&name)))?;
        self.blocks_run.borrow_mut().extend(names.iter().map(|name| (*name).to_owned()));
        Ok(())
    }

    /// Runs the remaining statements, and returns the value of the last.
    pub fn run(&self) -> Result<Value> {
        self.module.check_imports()?;
        let done = self.blocks_run.take();
        self.run_where(|node| block_name(node).is_none_or(|name| !done.iter().any(|done| done == name)))
    }

    /// An object on which `try_call` and `try_get` reach only the script's own methods and getters. Null for Kotlin,
    /// whose declarations are the script's alone.
    pub fn functions(&self) -> Value {
        if self.module.is_kotlin { Value::Null } else { Value::object(Functions(self.module)) }
    }

    /// The classes that the script declares. They can be used without running it.
    pub fn classes(&self) -> Vec<Type> {
        self.module.classes.borrow().iter().take(self.module.script.classes.len()).copied().map(Type::script).collect()
    }

    /// What a class name means at the script's top level.
    pub fn find_class(&self, name: &str) -> Result<Type> {
        self.module.find_class(&name.into()).ok_or_else(|| crate::missing::class(self.module.imported_name(name)))
    }

    /// Whether the script is in Kotlin, and sees a top-level function or an extension of this name.
    pub fn sees_function(&self, name: &str) -> bool {
        self.module.is_kotlin && !super::kotlin::functions(self.module, name).is_empty()
    }

    /// Where each top-level statement is, with its name if it is a call that takes one closure.
    pub fn statements(&self) -> Vec<(Option<&str>, Location)> {
        self.module.script.main.body.iter().map(|node| (block_name(node), self.module.location(node.span))).collect()
    }

    fn run_where(&self, is_wanted: impl Fn(&Node) -> bool) -> Result<Value> {
        let main = &self.module.script.main;
        Frame::new(main, self.module.home(), &self.module.into(), None)
            .run(main.body.iter().filter(|node| is_wanted(node)))
    }
}

fn block_name(node: &Node) -> Option<&str> {
    let Kind::Call(call) = &node.kind else { return None };
    let is_block = call.target.is_none() && matches!(call.arguments[..], [Node { kind: Kind::Closure(_), .. }]);
    call.name.as_text().filter(|_| is_block)
}

pub(crate) struct Functions(pub Gc<Module>);

impl Functions {
    pub(crate) fn get(&self, name: &str) -> Result<Option<Value>> {
        self.0.get_own(name)
    }

    pub(crate) fn call(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        self.0.call_own(name, arguments)
    }
}

impl Object for Functions {
    fn class(&self) -> &'static Class {
        static FUNCTIONS: LazyLock<Class> = LazyLock::new(|| Class::build("groovy.lang.Script", |_| ()));
        &FUNCTIONS
    }

    fn dynamic_names(&self) -> Vec<String> {
        self.0.dynamic_names()
    }
}
