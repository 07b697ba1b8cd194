//! Static members and enum constants of a script's class.

use kiln_syntax::tree::ClassKind;

use super::construction::{Surroundings, allocate};
use super::definition::invoke_best;
use super::{Instance, ScriptClass, anonymous};
use crate::class::{accessor_name, property_name};
use crate::dispatch::return_found;
use crate::enumeration::no_such_constant;
use crate::eval::default_value;
use crate::{Gc, List, Map, Result, Type, Value};

impl ScriptClass {
    /// The static fields, after running the class's static initializers once.
    pub(super) fn statics(&self) -> Result<&Map> {
        let is_first_use = self.statics.get().is_none();
        let statics = self.statics.get_or_init(|| {
            let fields = self.declaration.fields.iter().filter(|field| field.modifiers.is_static);
            fields.map(|field| (&*field.name, default_value(field.declared.as_ref()))).collect()
        });
        if is_first_use {
            self.create_constants(statics)?;
            self.run_initializers(&Type::script(self.handle()).into(), statics, true)?;
        }
        Ok(statics)
    }

    fn create_constants(&self, statics: &Map) -> Result<()> {
        let this = Type::script(self.handle()).into();
        for (ordinal, constant) in self.declaration.constants.iter().enumerate() {
            let arguments = self.frame(&constant.arguments, &this).invoke(&constant.arguments, &[])?;
            let class = constant.body.as_ref().map_or(self.handle(), |body| anonymous(self.home(), body));
            let blank = allocate(class, Surroundings::default())?;
            let instance = Gc::new(Instance { constant: Some((constant.name.clone(), ordinal)), ..blank });
            class.construct(instance, &arguments.to::<Vec<Value>>()?)?;
            statics.insert(&*constant.name, instance);
        }
        Ok(())
    }

    /// Runs the static or the instance initializers that this class itself declares.
    pub(super) fn run_initializers(&self, this: &Value, fields: &Map, is_static: bool) -> Result<()> {
        for initializer in self.declaration.initializers.iter().filter(|each| each.is_static == is_static) {
            let value = self.frame(&initializer.code, this).invoke(&initializer.code, &[])?;
            if let Some(name) = &initializer.field {
                let value =
                    self.conform(name, value).map_err(|error| error.at(self.module.location(initializer.code.span)));
                fields.insert(&**name, value?);
            }
        }
        Ok(())
    }

    /// Converts a value to the type of a field.
    pub(super) fn conform(&self, field: &str, value: Value) -> Result<Value> {
        match self.field(field).and_then(|(class, field)| Some((class, field.declared.as_ref()?))) {
            Some((class, declared)) => class.home().cast(value, declared, false),
            None => Ok(value),
        }
    }

    /// The table that holds the static field or constant.
    pub(super) fn static_holder(&self, name: &str) -> Result<Option<&Map>> {
        let declares = |class: &&Gc<ScriptClass>| {
            class.declaration.fields.iter().any(|field| field.modifiers.is_static && &*field.name == name)
                || class.declaration.constants.iter().any(|constant| &*constant.name == name)
        };
        self.ancestors().iter().find(declares).map(|class| class.statics()).transpose()
    }

    pub(crate) fn get_static(&self, name: &str) -> Result<Option<Value>> {
        if let Some((_, getter)) = self.getters(name).find(|(_, getter)| getter.modifiers.is_static) {
            return self.call_static(&getter.name, &[]);
        }
        let field = self.static_holder(name)?.and_then(|holder| holder.get(name));
        Ok(field.or_else(|| {
            self.module.own_class(&format!("{}.{name}", self.declaration.name)).map(|it| Type::script(it).into())
        }))
    }

    pub(crate) fn set_static(&self, name: &str, value: Value) -> Result<bool> {
        if self.call_static_method(&accessor_name("set", name), std::slice::from_ref(&value))?.is_some() {
            return Ok(true);
        }
        let Some(holder) = self.static_holder(name)? else { return Ok(false) };
        holder.insert(name, self.conform(name, value)?);
        Ok(true)
    }

    pub(crate) fn call_static(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        return_found!(self.call_static_method(name, arguments));
        let is_enum = self.declaration.kind == ClassKind::Enum;
        match (name, arguments) {
            ("values", []) if is_enum => Ok(Some(List::array_of(self.constants()?).into())),
            ("valueOf", [wanted]) if is_enum => {
                let wanted = wanted.text()?;
                let names = || self.declaration.constants.iter().map(|constant| &*constant.name);
                let found = names().any(|name| name == wanted).then(|| self.statics()).transpose()?;
                found.map(|statics| statics.get(&wanted)).ok_or_else(|| no_such_constant(&self.name, &wanted, names()))
            }
            (_, []) => match property_name("get", name) {
                Some(field) => Ok(self.static_holder(&field)?.and_then(|holder| holder.get(&field))),
                None => Ok(None),
            },
            _ => Ok(None),
        }
    }

    fn call_static_method(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        self.statics()?;
        invoke_best(self.methods().filter(|(_, method)| method.modifiers.is_static), name, &Value::Null, arguments)
    }

    pub(super) fn constants(&self) -> Result<Vec<Value>> {
        let Some(class) = self.ancestors().iter().find(|class| class.declaration.kind == ClassKind::Enum) else {
            return Ok(Vec::new());
        };
        let statics = class.statics()?;
        Ok(class.declaration.constants.iter().filter_map(|constant| statics.get(&constant.name)).collect())
    }
}
