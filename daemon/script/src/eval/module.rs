//! A script bound to its target. It is what `this` means at the top level.

use std::cell::{Cell, RefCell};
use std::slice;
use std::sync::{Arc, LazyLock};

use kiln_syntax::tree::Name;
use kiln_syntax::{Script, Span};
use rustc_hash::FxHashMap;

use super::{Frame, Home, select};
use crate::class::{is_standard_name, property_name};
use crate::classes::ScriptClass;
use crate::dispatch::return_found;
use crate::host::host;
use crate::stdlib::{display::java_text, objects::OBJECT};
use crate::{Class, Gc, Location, Map, Obj, Object, Result, Type, Value, foreign, missing};

static SCRIPT: LazyLock<Class> = LazyLock::new(|| Class::build("groovy.lang.Script", |_| ()));

pub(crate) struct Module {
    pub script: Arc<Script>,
    pub target: Value,
    pub is_kotlin: bool,
    /// Whether this is a part of kiln's library. Errors point past it, at the script that called it.
    pub is_built_in: Cell<bool>,
    fields: Map,
    /// The classes that the script declares, anonymous ones once they have been used.
    pub classes: RefCell<Vec<Gc<ScriptClass>>>,
    resolved: RefCell<FxHashMap<Name, Option<Type>>>,
}

impl Module {
    pub(crate) fn new(script: Arc<Script>, target: Value) -> Gc<Module> {
        let fields = script.fields.iter().map(|name| (&**name, Value::Null)).collect();
        let module = Gc::new(Module {
            is_kotlin: script.source.is_kotlin(),
            is_built_in: Cell::new(false),
            script,
            target,
            fields,
            classes: RefCell::default(),
            resolved: RefCell::default(),
        });
        module
            .classes
            .replace(module.script.classes.iter().map(|class| ScriptClass::new(module, class.clone())).collect());
        super::kotlin::register(module);
        module
    }

    pub(crate) fn location(&self, span: Span) -> Location {
        Location::new(self.script.source.clone(), span)
    }

    /// By its name within the script, such as `Outer.Inner`.
    pub(crate) fn own_class(&self, name: &str) -> Option<Gc<ScriptClass>> {
        self.classes.borrow().iter().find(|class| &*class.declaration.name == name).copied()
    }

    pub(crate) fn find_class(&self, name: &Name) -> Option<Type> {
        if let Some(known) = self.resolved.borrow().get(name) {
            return known.clone();
        }
        let is_native = self.is_built_in.get() || (self.is_kotlin && super::kotlin::is_own_type(name));
        let found = self.look_up_class(name).or_else(|| (!is_native).then(|| self.find_elsewhere(name))?);
        self.resolved.borrow_mut().insert(name.clone(), found.clone());
        found
    }

    /// Among the host's stand-ins and the JVM's classes.
    fn find_elsewhere(&self, name: &str) -> Option<Type> {
        let stand_in = |qualified: &str| host().ok()?.stand_in(qualified);
        let (first, nested) = name.split_at(name.find('.').unwrap_or(name.len()));
        let named = stand_in(&format!("{}{nested}", self.imported_name(first)));
        named.or_else(|| foreign::find_class(&self.script, name)).or_else(|| {
            // A stand-in answers to any name, but one without a small letter is more likely a constant or a `T`.
            let may_be_class = first.starts_with(char::is_uppercase) && first.contains(char::is_lowercase);
            let mut wildcards = self.script.imports.iter().filter(|import| may_be_class && import.alias.is_none());
            wildcards.find_map(|import| stand_in(&format!("{}.{name}", import.path)))
        })
    }

    fn look_up_class(&self, name: &str) -> Option<Type> {
        if let Some(own) = self.own_class(name) {
            return Some(Type::script(own));
        }
        if self.is_kotlin
            && let Some(class) = super::kotlin::built_in_class(self, name)
        {
            return Some(class);
        }
        let (first, nested) = name.split_at(name.find('.').unwrap_or(name.len()));
        let imported = self.imported_name(first);
        if imported != first {
            return self.find_qualified(&format!("{imported}{nested}"));
        }
        let wildcards = self.script.imports.iter().filter(|import| import.alias.is_none()).map(|import| &import.path);
        let mut packages = self.script.package.iter().chain(wildcards);
        let in_package = |qualified: String| {
            self.find_qualified(&qualified).or_else(|| foreign::find_in_libraries(&self.script, &qualified))
        };
        packages.find_map(|package| in_package(format!("{package}.{name}"))).or_else(|| Type::find(name))
    }

    fn find_qualified(&self, name: &str) -> Option<Type> {
        let own = self.classes.borrow().iter().find(|class| class.name == name).copied();
        own.map(Type::script).or_else(|| Type::find(name))
    }

    /// The qualified name that an import gives to `name`, or else `name`.
    pub(crate) fn imported_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.script
            .imports
            .iter()
            .find(|import| import.alias.as_deref() == Some(name))
            .map_or(name, |import| &import.path)
    }

    /// Fails on an import that cannot be right. Classes may have appeared since the script's first blocks ran.
    pub(super) fn check_imports(&self) -> Result<()> {
        self.resolved.take();
        // Kotlin imports functions and properties the same way, so a wrong import shows where it is used.
        if self.is_kotlin {
            return Ok(());
        }
        for import in self.script.imports.iter().filter(|import| import.alias.is_some()) {
            let class =
                import.path.rsplit_once('.').filter(|_| import.is_static).map_or(&*import.path, |(class, _)| class);
            if !is_standard_name(class)
                && self.find_qualified(class).is_none()
                && !host()?.may_have_class(class)
                && self.find_elsewhere(class).is_none()
            {
                let error = missing::class(class).at(self.location(import.span));
                if !crate::runtime::recovers(&error) {
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    /// Offers each class that a static import might take `name` from, with the member's name in that class.
    pub(super) fn search_static_imports(
        &self,
        name: &str,
        lookup: impl Fn(&Value, &str) -> Result<Option<Value>>,
    ) -> Result<Option<Value>> {
        for import in self.script.imports.iter().filter(|import| import.is_static) {
            let (class, member) = match &import.alias {
                None => (&*import.path, name),
                Some(alias) if &**alias == name => import.path.rsplit_once('.').unwrap_or_default(),
                Some(_) => continue,
            };
            match self.find_class(&class.into()) {
                Some(class) => return_found!(lookup(&class.into(), member)),
                None if import.alias.is_some() => return Err(missing::class(class)),
                None => {}
            }
        }
        Ok(None)
    }
}

impl Gc<Module> {
    pub(crate) fn home(self) -> Home {
        Home { module: self, class: None }
    }

    pub(crate) fn get(self, name: &str) -> Result<Option<Value>> {
        return_found!(self.get_own(name));
        return_found!(host()?.script_property(self.script.source.path(), &self.target, name));
        self.target.try_get(name)
    }

    pub(super) fn get_own(self, name: &str) -> Result<Option<Value>> {
        if let Some(value) = self.fields.get(name) {
            return Ok(Some(value));
        }
        let getter = self.accessor(&["get", "is"], name, 0);
        getter.map_or(Ok(None), |getter| self.call_own(&getter, &[]))
    }

    pub(crate) fn set(self, name: &str, value: Value) -> Result<bool> {
        if self.fields.contains_key(name) {
            self.fields.insert(name, value);
            return Ok(true);
        }
        if let Some(setter) = self.accessor(&["set"], name, 1)
            && self.call_own(&setter, slice::from_ref(&value))?.is_some()
        {
            return Ok(true);
        }
        self.target.try_set(name, value)
    }

    pub(crate) fn call(self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        return_found!(self.call_own(name, arguments));
        if matches!(name, "getClass" | "is") {
            return OBJECT.instance.call(&self.into(), name, arguments);
        }
        // A script prints through `System.out`, and so in Java's notation.
        if let ("print" | "println", [value]) = (name, arguments) {
            return self.target.try_call(name, &[java_text(value)?.into()]);
        }
        self.target.try_call(name, arguments)
    }

    pub(super) fn call_own(self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let candidates = self.script.functions.iter().filter(|function| &*function.name == name);
        let selected = select(candidates.map(|function| ((), &**function, self.home())), arguments);
        let Some(((), function)) = selected else { return Ok(None) };
        Frame::new(function, self.home(), &self.into(), None).invoke(function, arguments).map(Some)
    }

    fn accessor(self, prefixes: &[&str], property: &str, parameters: usize) -> Option<Name> {
        let is_accessor =
            |name: &str| prefixes.iter().any(|prefix| property_name(prefix, name).as_deref() == Some(property));
        let mut functions = self.script.functions.iter();
        let found = functions.find(|function| super::takes(function, parameters) && is_accessor(&function.name));
        found.map(|function| function.name.clone())
    }
}

impl Object for Module {
    fn class(&self) -> &'static Class {
        &SCRIPT
    }

    fn parts(&self) -> Vec<Obj> {
        if let Value::Object(target) = self.target { vec![target] } else { Vec::new() }
    }

    fn dynamic_names(&self) -> Vec<String> {
        let functions = self.script.functions.iter().map(|function| &function.name);
        functions.chain(&self.script.fields).map(|name| name.to_string()).collect()
    }

    fn text(&self) -> Result<Option<String>> {
        self.target.text().map(Some)
    }
}
