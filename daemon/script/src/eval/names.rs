//! Names with no receiver: they are tried on the delegates and owners around the code, from the inside out.

use kiln_syntax::tree::Name;

use super::{Frame, Module};
use crate::classes::Instance;
use crate::closure::{Lookup, Strategy};
use crate::dispatch::{call_static, get_static, return_found};
use crate::stdlib::closures::CLOSURE;
use crate::{Result, Type, Value, missing, runtime};

/// Asks `scope`, and the scopes around it, until one answers.
pub(crate) fn search(scope: &Value, lookup: &mut Lookup<'_>) -> Result<Option<Value>> {
    match scope {
        Value::Null => return Ok(None),
        Value::Closure(closure) => return runtime::step().and_then(|()| closure.search(lookup)),
        _ => return_found!(lookup(scope)),
    }
    let class = match (scope, scope.exactly::<Instance>()) {
        (_, Some(instance)) if !instance.outer.is_null() => return search(&instance.outer, lookup),
        (_, Some(instance)) => Some(instance.class),
        (Value::Type(class), _) => class.as_script(),
        _ => None,
    };
    let enclosing = class.and_then(|class| class.enclosing());
    enclosing.map_or(Ok(None), |enclosing| search(&Type::script(enclosing).into(), lookup))
}

/// What a closure's code can ask of the closure itself. Its other members would hide the delegate's.
fn is_closure_member(name: &str) -> bool {
    matches!(name, "owner" | "delegate" | "thisObject" | "resolveStrategy" | "call" | "trampoline")
        || matches!(name, "getOwner" | "getDelegate" | "setDelegate" | "getThisObject" | "setResolveStrategy")
}

impl Frame<'_> {
    pub(super) fn get_name(&self, name: &Name) -> Result<Value> {
        let may_be_class = name.starts_with(char::is_uppercase) || is_primitive(name);
        if may_be_class && let Some(class) = self.home.find_class(name) {
            return Ok(class.into());
        }
        let found = self.find_name(name)?;
        found.ok_or_else(|| {
            let imported = self.home.module.imported_name(name);
            let looks_like_class = may_be_class && name.contains(char::is_lowercase);
            let error = missing::property(name, &self.scopes());
            match error.hints() {
                _ if imported != &**name => missing::class(imported),
                [] if looks_like_class => {
                    error.hint("If this is a class, it lacks an import, or kiln does not have it.")
                }
                _ => error,
            }
        })
    }

    fn find_name(&self, name: &str) -> Result<Option<Value>> {
        return_found!(self.home.module.search_static_imports(name, |class, member| get_static(
            &class.to()?,
            class,
            member
        )));
        let scope = self.scope();
        if self.closure.is_some() && is_closure_member(name) {
            return_found!(CLOSURE.instance.get(&scope, name));
        }
        search(&scope, &mut |scope| scope.try_get(name))
    }

    pub(super) fn set_name(&self, name: &str, value: &Value) -> Result<()> {
        let scope = self.scope();
        if self.closure.is_some() && is_closure_member(name) {
            return scope.set(name, value);
        }
        let done = search(&scope, &mut |scope| Ok(scope.try_set(name, value)?.then_some(Value::Null)))?;
        done.map(drop).ok_or_else(|| missing::property(name, &self.scopes()))
    }

    pub(super) fn call_name(&self, name: &str, arguments: &[Value]) -> Result<Value> {
        if let Some(result) = self.find_method(name, arguments)? {
            return Ok(result);
        }
        match self.find_name(name) {
            Ok(Some(Value::Closure(closure))) => closure.call_strictly(arguments),
            _ => Err(missing::method(name, arguments, &self.scopes())),
        }
    }

    fn find_method(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let imported = |class: &Value, member: &str| call_static(&class.to()?, class, member, arguments);
        return_found!(self.home.module.search_static_imports(name, imported));
        let scope = self.scope();
        if self.closure.is_some() && is_closure_member(name) {
            return_found!(CLOSURE.instance.call(&scope, name, arguments));
        }
        match self.closure {
            Some(closure) if matches!(name, "print" | "println") => {
                return_found!(closure.printer().try_call(name, arguments))
            }
            // The methods that `this` declares come before the delegates of all the closures in between.
            Some(closure) if closure.strategy() == Strategy::OwnerFirst => match self.this.exactly::<Module>() {
                Some(module) => return_found!(module.call_own(name, arguments)),
                None => return_found!(self.this.call_declared(name, arguments)),
            },
            _ => {}
        }
        search(&scope, &mut |scope| scope.try_call(name, arguments))
    }

    /// Every object that a free name is tried on.
    fn scopes(&self) -> Vec<Value> {
        let mut scopes = Vec::new();
        // The only possible error is a cycle of delegates, and then the scopes so far will do.
        let _ = search(&self.scope(), &mut |scope| {
            scopes.push(scope.clone());
            Ok(None)
        });
        // A second scope tells the error that the name had no explicit receiver.
        scopes.extend(scopes.last().cloned().or_else(|| Some(self.home.module.into())));
        scopes
    }
}

fn is_primitive(name: &str) -> bool {
    matches!(name, "int" | "long" | "boolean" | "double" | "float" | "char" | "byte" | "short")
}
