//! Conversions between script values and the parameters and results of Rust functions.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rust_decimal::Decimal;

use crate::{Closure, Error, Gc, List, Map, Obj, Object, Result, Type, Value};

/// A type that a parameter can have.
pub trait FromValue: Sized {
    /// `None` if the value is of another type, so that the next overload is tried.
    fn from_value(value: &Value) -> Result<Option<Self>>;

    /// Takes this parameter's share from the front of `arguments`.
    fn from_arguments(arguments: &mut &[Value]) -> Result<Option<Self>> {
        arguments.split_off_first().map_or(Ok(None), Self::from_value)
    }
}

/// All remaining arguments.
pub struct Rest(pub Vec<Value>);

impl FromValue for Rest {
    fn from_value(value: &Value) -> Result<Option<Rest>> {
        Ok(Some(Rest(match value {
            Value::List(array) if array.is_array() => array.to_vec(),
            single => vec![single.clone()],
        })))
    }

    fn from_arguments(arguments: &mut &[Value]) -> Result<Option<Rest>> {
        match std::mem::take(arguments) {
            [single] => Rest::from_value(single),
            all => Ok(Some(Rest(all.to_vec()))),
        }
    }
}

/// Null, or an absent trailing argument.
impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        if value.is_null() { Ok(Some(None)) } else { Ok(T::from_value(value)?.map(Some)) }
    }

    fn from_arguments(arguments: &mut &[Value]) -> Result<Option<Self>> {
        arguments.split_off_first().map_or(Ok(Some(None)), Self::from_value)
    }
}

/// Anything iterable whose elements all convert.
impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        value.items()?.map_or(Ok(None), |items| items.iter().map(T::from_value).collect())
    }
}

impl<T: Any> FromValue for Gc<T> {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        Ok(value.downcast())
    }
}

impl FromValue for Rc<str> {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        Ok(match value {
            Value::Str(text) => Some(text.clone()),
            Value::Object(object) if object.class().is_a("java.lang.CharSequence") => Some(value.text()?.into()),
            _ => None,
        })
    }
}

impl FromValue for String {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        Ok(Rc::<str>::from_value(value)?.map(|text| String::from(&*text)))
    }
}

/// A `java.io.File` or a `java.nio.file.Path`, as it was written; not a string.
impl FromValue for PathBuf {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        Ok(value.as_path().map(|path| path.to_path_buf()))
    }
}

/// Any number.
impl FromValue for f64 {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        Ok(value.as_float())
    }
}

/// An exception.
impl FromValue for Error {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        Ok(Error::from_value(value))
    }
}

/// A map, or a copy of `System.getenv()`, of `System.getProperties()` or of a map in the JVM.
impl FromValue for Map {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        match (value, value.exactly::<crate::foreign::Foreign>()) {
            (Value::Map(map), _) => Ok(Some(map.clone())),
            (_, Some(object)) if object.class.is_a("java.util.Map") => Map::from_value(&object.copy()?.into()),
            _ => crate::stdlib::system::settings_map(value),
        }
    }
}

impl FromValue for Value {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        Ok(Some(value.clone()))
    }
}

macro_rules! variants {
    ($($variant:ident($type:ty)),*) => {$(
        impl FromValue for $type {
            fn from_value(value: &Value) -> Result<Option<Self>> {
                Ok(if let Value::$variant(inner) = value { Some(Clone::clone(inner)) } else { None })
            }
        }

        impl From<$type> for Value {
            fn from(inner: $type) -> Value {
                Value::$variant(inner)
            }
        }
    )*};
}
variants!(Bool(bool), Int(i64), Decimal(Decimal), List(List));
variants!(File(Rc<Path>), Closure(Closure), Type(Type), Object(Obj));

macro_rules! into_value {
    ($($type:ty => |$input:pat_param| $value:expr;)*) => {$(
        impl From<$type> for Value {
            fn from($input: $type) -> Value {
                $value
            }
        }
    )*};
}
into_value! {
    () => |()| Value::Null;
    i32 => |number| Value::Int(number.into());
    u8 => |number| Value::Int(number.into());
    u16 => |number| Value::Int(number.into());
    u32 => |number| Value::Int(number.into());
    u64 => |number| Value::Int(number as i64);
    usize => |number| Value::Int(number as i64);
    Map => |map| Value::Map(map);
    f64 => |number| Value::Float(number);
    char => |character| Value::from(&*character.encode_utf8(&mut [0; 4]));
    &str => |text| Value::Str(text.into());
    String => |text| Value::Str(text.into());
    &String => |text| Value::Str(text.as_str().into());
    Rc<str> => |text| Value::Str(text);
    PathBuf => |path| Value::File(path.into());
    &PathBuf => |path| Value::File(path.as_path().into());
    &Path => |path| Value::File(path.into());
    &Value => |value| value.clone();
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Value {
        option.map_or(Value::Null, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Value {
        List::new(items.into_iter().map(Into::into).collect()).into()
    }
}

impl<T: Object> From<Gc<T>> for Value {
    fn from(object: Gc<T>) -> Value {
        Value::Object(object.erase())
    }
}

/// What a member may return: a value, or a `Result` of one.
pub trait Returned {
    fn into_result(self) -> Result<Value>;
}

impl<T: Into<Value>> Returned for T {
    fn into_result(self) -> Result<Value> {
        Ok(self.into())
    }
}

impl<T: Into<Value>> Returned for Result<T> {
    fn into_result(self) -> Result<Value> {
        self.map(Into::into)
    }
}

/// A Rust function of up to six [`FromValue`] parameters. `Parameters` only keeps the implementations apart.
pub trait Handler<Parameters>: Send + Sync + 'static {
    /// `None` if the arguments do not fit.
    fn invoke(&self, receiver: Option<&Value>, arguments: &[Value]) -> Result<Option<Value>>;
}

impl<F: Fn() -> R + Send + Sync + 'static, R: Returned> Handler<()> for F {
    fn invoke(&self, _receiver: Option<&Value>, arguments: &[Value]) -> Result<Option<Value>> {
        if arguments.is_empty() { self().into_result().map(Some) } else { Ok(None) }
    }
}

macro_rules! handler {
    ($($name:ident: $type:ident),*) => {
        impl<F, R: Returned, A: FromValue, $($type: FromValue),*> Handler<(A, $($type),*)> for F
        where
            F: Fn(A, $($type),*) -> R + Send + Sync + 'static,
        {
            fn invoke(&self, receiver: Option<&Value>, mut arguments: &[Value]) -> Result<Option<Value>> {
                let mut own = receiver.map(std::slice::from_ref);
                // The receiver comes last, since converting it may be costly (it may have to list its elements).
                let first = if own.is_none() {
                    let Some(first) = A::from_arguments(&mut arguments)? else { return Ok(None) };
                    Some(first)
                } else {
                    None
                };
                $(let Some($name) = $type::from_arguments(&mut arguments)? else { return Ok(None) };)*
                if !arguments.is_empty() {
                    return Ok(None);
                }
                let first = match &mut own {
                    Some(receiver) => A::from_arguments(receiver)?,
                    None => first,
                };
                match first {
                    Some(first) => self(first, $($name),*).into_result().map(Some),
                    None => Ok(None),
                }
            }
        }
    };
}
handler!();
handler!(second: B);
handler!(second: B, third: C);
handler!(second: B, third: C, fourth: D);
handler!(second: B, third: C, fourth: D, fifth: E);
handler!(second: B, third: C, fourth: D, fifth: E, sixth: G);
