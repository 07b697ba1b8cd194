//! Objects that live in the JVM. Groovy's methods on collections and streams are served by the library's own.

use std::cell::OnceCell;
use std::slice;
use std::sync::LazyLock;

use super::ForeignClass;
use super::conversation::request;
use super::sharing::{are_same, contents};
use crate::dispatch::return_found;
use crate::stdlib::charsets::Bytes;
use crate::stdlib::exceptions::Throwable;
use crate::stdlib::objects::closing;
use crate::stdlib::{self, readers};
use crate::{Class, Error, Gc, List, Obj, Object, Result, Value};

static FOREIGN: LazyLock<Class> = LazyLock::new(|| Class::build("java.lang.Object", |_| ()));

const ITERABLE: [&str; 4] =
    ["java.lang.Iterable", "java.util.Iterator", "java.util.Enumeration", "java.util.stream.BaseStream"];

/// The method that decides Groovy truth for each type, and the answer that means false.
const TRUTH: [(&str, &str, bool); 4] = [
    ("java.util.Collection", "isEmpty", true),
    ("java.util.Map", "isEmpty", true),
    ("java.util.Iterator", "hasNext", false),
    ("java.util.Enumeration", "hasMoreElements", false),
];

pub(crate) struct Foreign {
    pub class: Gc<ForeignClass>,
    pub(super) number: i64,
    /// What lets scripts throw an exception.
    throwable: Option<Obj>,
    this: OnceCell<Gc<Foreign>>,
}

impl Foreign {
    pub(super) fn new(number: i64, class: Gc<ForeignClass>, error: Option<Error>) -> Gc<Foreign> {
        let throwable = error.and_then(|error| Throwable::wrap(error).to().ok());
        let object = Gc::new(Foreign { class, number, throwable, this: OnceCell::new() });
        *object.this.get_or_init(|| object)
    }

    fn value(&self) -> Value {
        self.this.get().copied().into()
    }

    fn ask(&self, operation: &str, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        request(operation, &self.value(), name, arguments)
    }

    fn invoke(&self, name: &str, arguments: &[Value]) -> Result<Value> {
        self.ask("call", name, arguments)?.ok_or_else(|| crate::missing::method(name, arguments, &[self.value()]))
    }

    fn is_any(&self, types: &[&str]) -> bool {
        types.iter().any(|name| self.class.supertypes.contains(*name))
    }

    pub(crate) fn get_declared(&self, name: &str) -> Result<Option<Value>> {
        if self.is_any(&["java.util.Map"]) && !self.class.is_dynamic() {
            return self.ask("call", "get", &[name.into()]);
        }
        let is_declared = name != "class" && self.class.has_property(name, &["get", "is"]);
        if is_declared && !self.is_any(&["java.util.Map"]) { self.ask("get", name, &[]) } else { Ok(None) }
    }

    pub(crate) fn call_declared(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if name == "toString" && arguments.is_empty() && self.is_any(&["java.util.AbstractMap"]) {
            return Ok(self.text()?.map(Value::from));
        }
        if name != "getClass" && self.class.methods.contains(name) {
            return_found!(self.ask("call", name, arguments));
        }
        match (name, arguments) {
            ("asBoolean", []) => self.truth(),
            ("negative", []) if self.is_any(&["java.lang.Number"]) => self.ask("call", "negate", &[]),
            ("getAt", [_]) if self.is_any(&["java.util.Map"]) => self.ask("call", "get", arguments),
            ("putAt", [_, _]) if self.is_any(&["java.util.Map"]) => self.ask("call", "put", arguments),
            ("leftShift", [_]) if self.is_any(&["java.util.Collection"]) => {
                self.invoke("add", arguments).map(|_| Some(self.value()))
            }
            ("getClass", _) => Ok(None),
            _ => self.call_on_copy(name, arguments),
        }
    }

    fn truth(&self) -> Result<Option<Value>> {
        let Some((_, test, falsehood)) = TRUTH.iter().find(|(class, ..)| self.is_any(&[class])) else {
            return Ok(Some(true.into()));
        };
        Ok(Some((self.invoke(test, &[])?.truthy()? != *falsehood).into()))
    }

    /// A collection or a map as one of the library's.
    pub(crate) fn copy(&self) -> Result<Option<Value>> {
        if !self.is_any(&["java.util.Collection", "java.util.Map"]) {
            return Ok(None);
        }
        Ok(match self.ask("copy", "", &[])? {
            Some(Value::List(list)) if self.is_any(&["java.util.Set"]) => Some(List::set_of(list.to_vec()).into()),
            copy => copy,
        })
    }

    /// Runs one of Groovy's methods on a copy, and writes back what it changes.
    fn call_on_copy(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let is_map = self.is_any(&["java.util.Map"]);
        let model = if is_map { "java.util.LinkedHashMap" } else { "java.util.ArrayList" };
        let model = stdlib::find_class(model).and_then(|model| model.host_class());
        if !model.and_then(|model| model.member(name)).is_some_and(|member| member.is_method()) {
            return Ok(None);
        }
        let Some(copy) = self.copy()? else { return Ok(None) };
        let before = contents(&copy);
        let result = copy.call_declared(name, arguments)?;
        if !are_same(&before, &contents(&copy)) {
            self.invoke("clear", &[])?;
            self.invoke(if is_map { "putAll" } else { "addAll" }, slice::from_ref(&copy))?;
        }
        Ok(result.map(|result| if result.same(&copy) { self.value() } else { result }))
    }

    pub(crate) fn is_source(&self) -> bool {
        self.is_any(&["java.io.InputStream", "java.io.Reader"])
    }

    /// What is left of a stream, or of a reader as UTF-8.
    pub(crate) fn drain(&self) -> Result<Vec<u8>> {
        Ok(self.ask("drain", "", &[])?.unwrap_or_default().to::<Bytes>()?.0)
    }

    pub(crate) fn write(&self, bytes: &[u8]) -> Result<()> {
        if self.is_any(&["java.io.OutputStream"]) {
            return self.invoke("write", &[Bytes(bytes.to_vec()).into()]).map(drop);
        }
        self.invoke("append", &[String::from_utf8_lossy(bytes).into_owned().into()]).map(drop)
    }

    /// One of the library's streams around this one.
    fn as_native_stream(&self) -> Result<Option<Value>> {
        let this = *self.this.get().expect("an object knows itself from the start");
        let wrap = |class: &str| stdlib::find_class(class).map(|class| class.instantiate(&[this.into()])).transpose();
        if self.is_any(&["java.io.OutputStream"]) {
            wrap("java.io.BufferedOutputStream")
        } else if self.is_any(&["java.lang.Appendable"]) {
            wrap("java.io.BufferedWriter")
        } else {
            Ok(self.is_source().then(|| readers::lazy_stream(move || this.drain())))
        }
    }
}

impl Object for Foreign {
    fn class(&self) -> &'static Class {
        &FOREIGN
    }

    fn parts(&self) -> Vec<Obj> {
        self.throwable.into_iter().collect()
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        if self.class.is_dynamic() {
            return self.ask("get", name, &[]);
        }
        self.as_native_stream()?.map_or(Ok(None), |stream| stream.try_get(name))
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        if self.is_any(&["java.util.Map"]) {
            return self.invoke("put", &[name.into(), value]).map(|_| true);
        }
        let may_exist = self.class.is_dynamic() || self.class.has_property(name, &["set"]);
        Ok(may_exist && self.ask("set", name, &[value])?.is_some())
    }

    fn call_missing(&self, this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if self.class.is_dynamic() {
            return self.ask("call", name, arguments);
        }
        let Some(stream) = self.as_native_stream()? else { return Ok(None) };
        let gives_itself = name == "withStream"
            || (name == "withReader" && self.is_any(&["java.io.Reader"]))
            || (name == "withWriter" && self.is_any(&["java.io.Writer"]));
        if let (true, [code]) = (gives_itself, arguments) {
            return closing(this, &code.to()?).map(Some);
        }
        let result = stream.call_declared(name, arguments)?;
        // Groovy's `<<` flushes.
        if result.is_some() && name == "leftShift" {
            this.try_call("flush", &[])?;
        }
        Ok(result.map(|result| if result.same(&stream) { this.clone() } else { result }))
    }

    fn dynamic_names(&self) -> Vec<String> {
        self.class.member_names()
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        if !self.is_any(&ITERABLE) && !self.is_any(&["java.util.Map"]) {
            return Ok(None);
        }
        self.ask("copy", "", &[])?.map(|copy| crate::operators::iterate(&copy)).transpose()
    }

    fn text(&self) -> Result<Option<String>> {
        self.copy()?.map_or_else(|| self.invoke("toString", &[]), Ok)?.text().map(Some)
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        if !self.class.has_own_equality {
            return Ok(None);
        }
        // Numbers compare by magnitude, whatever their classes.
        if self.is_any(&["java.math.BigInteger", "java.math.BigDecimal"]) && other.as_float().is_some() {
            return Ok(Some(
                self.ask("extend", "compareTo", slice::from_ref(other))?.is_some_and(|it| it.same(&0.into())),
            ));
        }
        Ok(Some(!other.is_null() && self.invoke("equals", slice::from_ref(other))?.truthy()?))
    }
}
