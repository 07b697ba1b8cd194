//! The values that scripts compute with.

use std::any::Any;
use std::fmt;
use std::path::Path;
use std::rc::Rc;

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use crate::classes::Instance;
use crate::foreign::Foreign;
use crate::{Closure, Error, FromValue, Gc, List, Map, Obj, Object, Result, Type, compare, stdlib};

/// Any value. Cloning is cheap and keeps identity.
#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    /// Every integer type.
    Int(i64),
    /// A `BigDecimal`.
    Decimal(Decimal),
    /// A `double` or a `float`.
    Float(f64),
    /// A `String`, a character, or a `GString` with nothing lazy in it.
    Str(Rc<str>),
    List(List),
    Map(Map),
    /// A `java.io.File`; it may be relative.
    File(Rc<Path>),
    Closure(Closure),
    Type(Type),
    Object(Obj),
}

impl Value {
    /// Moves `object` to the heap.
    pub fn object(object: impl Object) -> Value {
        Gc::new(object).into()
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Value::Null)
    }

    /// Groovy truth. A class can decide it with a method `asBoolean`.
    pub fn truthy(&self) -> Result<bool> {
        Ok(match self {
            Value::Null => false,
            Value::Bool(value) => *value,
            Value::Int(number) => *number != 0,
            Value::Decimal(number) => !number.is_zero(),
            Value::Float(number) => *number != 0.0,
            Value::Str(text) => !text.is_empty(),
            Value::List(list) => !list.is_empty(),
            Value::Map(map) => !map.is_empty(),
            Value::File(_) | Value::Closure(_) | Value::Type(_) => true,
            Value::Object(object) => match self.call_declared("asBoolean", &[])? {
                Some(answer) => matches!(answer, Value::Bool(true)),
                None => object.items()?.is_none_or(|items| !items.is_empty()),
            },
        })
    }

    /// `toString()`.
    pub fn text(&self) -> Result<String> {
        stdlib::display::text(self)
    }

    /// The text of a plain string. `to::<String>()` also takes a lazy `GString`.
    pub fn as_str(&self) -> Option<&str> {
        if let Value::Str(text) = self { Some(text) } else { None }
    }

    /// The path of a `java.io.File` or a `java.nio.file.Path`.
    pub fn as_path(&self) -> Option<Rc<Path>> {
        match self {
            Value::File(path) => Some(path.clone()),
            _ => self.exactly::<stdlib::paths::NioPath>().map(|path| path.0.clone()),
        }
    }

    /// Any number as a `double`.
    pub fn as_float(&self) -> Option<f64> {
        match self {
            Value::Int(number) => Some(*number as f64),
            Value::Decimal(number) => number.to_f64(),
            Value::Float(number) => Some(*number),
            _ => None,
        }
    }

    /// Groovy's `==`.
    pub fn equals(&self, other: &Value) -> Result<bool> {
        compare::equals(self, other)
    }

    /// Identity. Numbers, strings and files have none, and compare by value.
    pub fn same(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Null, Value::Null) => true,
            (Value::Bool(left), Value::Bool(right)) => left == right,
            (Value::Int(left), Value::Int(right)) => left == right,
            (Value::Decimal(left), Value::Decimal(right)) => left == right,
            (Value::Float(left), Value::Float(right)) => left.to_bits() == right.to_bits(),
            (Value::Str(left), Value::Str(right)) => left == right,
            (Value::File(left), Value::File(right)) => left.as_os_str() == right.as_os_str(),
            (Value::List(left), Value::List(right)) => left.address() == right.address(),
            (Value::Map(left), Value::Map(right)) => left.address() == right.address(),
            (Value::Closure(left), Value::Closure(right)) => left.address() == right.address(),
            (Value::Type(left), Value::Type(right)) => left == right,
            (Value::Object(left), Value::Object(right)) => left == right,
            _ => false,
        }
    }

    /// `getClass()`.
    pub fn type_of(&self) -> Type {
        match self.exactly::<Instance>() {
            Some(instance) => Type::script(instance.class),
            None => match self.exactly::<Foreign>() {
                Some(object) => Type::foreign(object.class),
                None => Type::host(stdlib::class_of(self)),
            },
        }
    }

    /// The qualified name of the value's class, or `null`.
    pub fn type_name(&self) -> String {
        if self.is_null() { "null".to_owned() } else { self.type_of().name().to_owned() }
    }

    /// `instanceof`.
    pub fn is_instance(&self, class: &Type) -> bool {
        let has_base = || self.exactly::<Instance>().is_some_and(|it| it.class().is_a(class.name()));
        !self.is_null() && (self.type_of().is_subtype_of(class) || has_base())
    }

    /// The elements of anything iterable but strings and maps.
    pub fn items(&self) -> Result<Option<Vec<Value>>> {
        match self {
            Value::List(list) => Ok(Some(list.to_vec())),
            Value::Object(object) => object.items(),
            _ => Ok(None),
        }
    }

    /// The names and values of the fields of an object of a script's class, private ones too, as Java would serialize them.
    pub fn fields(&self) -> Vec<(Value, Value)> {
        self.exactly::<Instance>().map(|instance| instance.lasting_fields()).unwrap_or_default()
    }

    /// The Rust object behind this value, or the first of its parts of that type.
    pub fn downcast<T: Any>(&self) -> Option<Gc<T>> {
        if let Value::Object(object) = self { object.downcast() } else { None }
    }

    pub(crate) fn exactly<T: Any>(&self) -> Option<Gc<T>> {
        if let Value::Object(object) = self { object.exactly() } else { None }
    }

    /// Converts as a parameter of type `T` would, or fails with a `ClassCastException`.
    pub fn to<T: FromValue>(&self) -> Result<T> {
        T::from_value(self)?.ok_or_else(|| {
            let wanted = match short_type_name(std::any::type_name::<T>()) {
                "str" => "String",
                "i64" => "Integer",
                "f64" => "Number",
                "bool" => "Boolean",
                "PathBuf" | "Path" => "File",
                "Callback" => "Closure",
                "Value" => "Collection",
                other => other,
            };
            let message = format!("Expected a value of type {wanted}, but got {}.", self.describe());
            Error::of_class("java.lang.ClassCastException", message)
        })
    }

    /// The value and its type, for messages. Never fails.
    pub fn describe(&self) -> String {
        const LONGEST: usize = 120;
        let mut text = self.text().unwrap_or_else(|_| "an object".to_owned());
        if text.len() > LONGEST {
            text.replace_range(text.floor_char_boundary(LONGEST).., "...");
        }
        match self {
            Value::Null => text,
            Value::Str(_) => format!("'{text}' of type java.lang.String"),
            _ => format!("{text} of type {}", self.type_name()),
        }
    }
}

fn short_type_name(name: &str) -> &str {
    name.trim_end_matches('>').rsplit([':', '<']).next().unwrap_or(name)
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe())
    }
}
