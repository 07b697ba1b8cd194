//! `GroovyScriptEngine`, with which a script loads a class from a source file.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_script::{Class, Error, Gc, Rest, Result, ScriptRun, Type, Value, object};

use crate::build::build;
use crate::files::{Anchor, flatten};

struct ScriptEngine {
    roots: Vec<PathBuf>,
    /// By file.
    loaded: RefCell<Vec<(PathBuf, Type)>>,
}

object!(ScriptEngine, SCRIPT_ENGINE);

impl ScriptEngine {
    fn load(&self, name: &str) -> Result<Type> {
        for path in self.roots.iter().map(|root| root.join(name)) {
            if let Some((_, class)) = self.loaded.borrow().iter().find(|(known, _)| *known == path) {
                return Ok(class.clone());
            }
            let Some(script) = build().load_script(&path)? else { continue };
            let top_level = script.classes.iter().position(|class| !class.name.contains('.'));
            let Some(first) = top_level.filter(|_| script.main.body.is_empty()) else {
                let what = format!("loading {name} as a class, since it is a script");
                return Err(Error::unsupported(what, "Use `apply from:`."));
            };
            let class = ScriptRun::new(script, Value::Null).classes().swap_remove(first);
            self.loaded.borrow_mut().push((path, class.clone()));
            return Ok(class);
        }
        Err(Error::of_class("groovy.util.ResourceException", format!("Cannot find {name} in {:?}.", self.roots)))
    }
}

pub(super) static SCRIPT_ENGINE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("groovy.util.GroovyScriptEngine", |c| {
        // The parent class loader makes no difference, as all of an evaluation's classes see each other.
        c.constructor(|roots: Value, _parent: Rest| {
            let roots = flatten(&[roots]).iter().map(|root| Anchor::Build.file(root)).collect::<Result<_>>()?;
            Ok(Gc::new(ScriptEngine { roots, loaded: RefCell::default() }))
        })
        .method("loadScriptByName", |this: Gc<ScriptEngine>, name: String| this.load(&name));
    })
});
