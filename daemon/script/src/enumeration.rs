//! Enums implemented in Rust.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::{Class, ClassBuilder, Error, Gc, List, Object, Result, Type, Value, suggest};

pub(crate) struct EnumConstant {
    class: &'static Class,
    pub(crate) ordinal: usize,
}

impl EnumConstant {
    fn name(&self) -> &'static str {
        &self.class.enum_names[self.ordinal]
    }
}

impl Object for EnumConstant {
    fn class(&self) -> &'static Class {
        self.class
    }

    fn text(&self) -> Result<Option<String>> {
        let own = constant(self.class, self.ordinal).call_declared("toString", &[])?;
        own.map_or_else(|| Ok(self.name().to_owned()), |text| text.text()).map(Some)
    }
}

thread_local! {
    /// Each constant exists once per evaluation, so that identity is equality.
    static CONSTANTS: RefCell<FxHashMap<(*const Class, usize), Gc<EnumConstant>>> = RefCell::default();
}

fn constant(class: &'static Class, ordinal: usize) -> Value {
    let make = || Gc::new(EnumConstant { class, ordinal });
    CONSTANTS.with_borrow_mut(|all| *all.entry((class, ordinal)).or_insert_with(make)).into()
}

pub(crate) fn no_such_constant<S: AsRef<str>>(class: &str, name: &str, known: impl IntoIterator<Item = S>) -> Error {
    let error = Error::illegal_argument(format!("No enum constant {class}.{name}"));
    match suggest(name, known) {
        Some(similar) => error.hint(format!("Did you mean '{similar}'?")),
        None => error,
    }
}

impl Class {
    /// Declares an enum with these constants.
    pub fn enumeration(name: &str, constants: &[&str]) -> Class {
        Class::build(name, |class| {
            class.enumeration(constants);
        })
    }

    /// The names of an enum's constants, in order.
    pub fn enum_names(&self) -> &[String] {
        &self.enum_names
    }
}

impl ClassBuilder {
    /// Makes the class an enum. Further members take the constant as a [`Value`]; a method `toString` is honoured.
    pub fn enumeration(&mut self, constants: &[&str]) -> &mut Self {
        self.0.enum_names = constants.iter().map(|name| (*name).to_owned()).collect();
        self.implements("java.lang.Enum").implements("java.lang.Comparable");
        self.class_function("values", |class: Type| {
            let class = class.host_class()?;
            Some(List::array_of((0..class.enum_names.len()).map(|ordinal| constant(class, ordinal)).collect()))
        });
        self.class_function("valueOf", |class: Type, name: String| {
            let known = class.host_class().map(Class::enum_names).unwrap_or_default();
            let found = class.host_class().and_then(|class| Value::enum_constant(class, &name));
            found.ok_or_else(|| no_such_constant(class.name(), &name, known))
        });
        self.methods(&["name", "getName"], |this: Gc<EnumConstant>| this.name());
        self.method("ordinal", |this: Gc<EnumConstant>| this.ordinal);
        self.method("compareTo", |this: Gc<EnumConstant>, other: Gc<EnumConstant>| {
            this.ordinal as i64 - other.ordinal as i64
        })
    }
}

impl Value {
    /// The constant `name` of an enum.
    pub fn enum_constant(class: &'static Class, name: &str) -> Option<Value> {
        class.enum_names.iter().position(|known| known == name).map(|ordinal| constant(class, ordinal))
    }

    /// The name of a constant of an enum implemented in Rust.
    pub fn enum_name(&self) -> Option<&'static str> {
        self.downcast::<EnumConstant>().map(|constant| constant.name())
    }
}
