//! Member tables of classes implemented in Rust. They are built once and shared by all evaluations.

use std::any::Any;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::convert::Handler;
use crate::{Error, Result, Type, Value, missing};

/// Takes a receiver and arguments; answers `None` if they do not fit.
pub(crate) type Native = Arc<dyn Fn(&Value, &[Value]) -> Result<Option<Value>> + Send + Sync>;

/// The overloads of one name, in the order they are tried.
#[derive(Clone, Default)]
pub(crate) struct Overloads(Vec<Native>);

impl Overloads {
    pub(crate) fn call(&self, receiver: &Value, arguments: &[Value]) -> Result<Option<Value>> {
        for overload in &self.0 {
            if let Some(result) = overload(receiver, arguments)? {
                return Ok(Some(result));
            }
        }
        Ok(None)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn inherit(&mut self, parent: &Overloads) {
        for overload in &parent.0 {
            if !self.0.iter().any(|own| Arc::ptr_eq(own, overload)) {
                self.0.push(overload.clone());
            }
        }
    }
}

/// Everything that one name means in a class.
#[derive(Clone, Default)]
pub struct Member {
    pub(crate) getters: Overloads,
    pub(crate) setters: Overloads,
    pub(crate) methods: Overloads,
}

impl Member {
    pub fn is_readable(&self) -> bool {
        !self.getters.is_empty()
    }

    pub fn is_writable(&self) -> bool {
        !self.setters.is_empty()
    }

    pub fn is_method(&self) -> bool {
        !self.methods.is_empty()
    }
}

#[derive(Default)]
pub(crate) struct Table(FxHashMap<Box<str>, Member>);

impl Table {
    pub(crate) fn member(&self, name: &str) -> Option<&Member> {
        self.0.get(name)
    }

    pub(crate) fn get(&self, receiver: &Value, name: &str) -> Result<Option<Value>> {
        self.member(name).map_or(Ok(None), |member| member.getters.call(receiver, &[]))
    }

    pub(crate) fn call(&self, receiver: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        self.member(name).map_or(Ok(None), |member| member.methods.call(receiver, arguments))
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (&str, &Member)> {
        self.0.iter().map(|(name, member)| (&**name, member))
    }

    fn entry(&mut self, name: &str) -> &mut Member {
        self.0.entry(name.into()).or_default()
    }

    fn add_getter(&mut self, name: &str, getter: Native) {
        for prefix in ["get", "is"] {
            self.entry(&accessor_name(prefix, name)).methods.0.push(getter.clone());
        }
        self.entry(name).getters.0.push(getter);
    }

    fn add_setter(&mut self, name: &str, setter: Native) {
        self.entry(&accessor_name("set", name)).methods.0.push(setter.clone());
        self.entry(name).setters.0.push(setter);
    }

    fn add_method(&mut self, name: &str, method: Native) {
        if let Some(property) = property_name("get", name).or_else(|| property_name("is", name)) {
            self.entry(&property).getters.0.push(method.clone());
        } else if let Some(property) = property_name("set", name) {
            self.entry(&property).setters.0.push(method.clone());
        }
        self.entry(name).methods.0.push(method);
    }

    fn inherit(&mut self, parent: &Table) {
        for (name, inherited) in parent.entries() {
            let member = self.entry(name);
            member.getters.inherit(&inherited.getters);
            member.setters.inherit(&inherited.setters);
            member.methods.inherit(&inherited.methods);
        }
    }
}

/// `get` and `name` make `getName`.
pub(crate) fn accessor_name(prefix: &str, property: &str) -> String {
    let mut rest = property.chars();
    let mut name = String::from(prefix);
    name.extend(rest.next().into_iter().flat_map(char::to_uppercase));
    name + rest.as_str()
}

/// `getName` is the accessor of `name`, and `getURL` that of `URL`.
pub(crate) fn property_name(prefix: &str, method: &str) -> Option<String> {
    let name = method.strip_prefix(prefix)?;
    let mut rest = name.chars();
    let first = rest.next().filter(|first| first.is_uppercase())?;
    if rest.as_str().starts_with(char::is_uppercase) {
        return Some(name.to_owned());
    }
    Some(first.to_lowercase().chain(rest).collect())
}

/// A class implemented in Rust. Keep it in a `static LazyLock`.
#[derive(Default)]
pub struct Class {
    name: String,
    parents: Vec<&'static Class>,
    supertypes: FxHashSet<Box<str>>,
    /// Known by name only, and looked up when needed.
    pub(crate) exception_parent: Option<String>,
    pub(crate) instance: Table,
    pub(crate) statics: Table,
    constructors: Overloads,
    pub(crate) enum_names: Vec<String>,
    attachments: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Class {
    /// Declares the class with this qualified name.
    pub fn build(name: &str, declare: impl FnOnce(&mut ClassBuilder)) -> Class {
        let mut builder = ClassBuilder(Class { name: name.to_owned(), ..Class::default() });
        declare(&mut builder);
        builder.finish()
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn simple_name(&self) -> &str {
        simple_name(&self.name)
    }

    /// The classes given to [`ClassBuilder::extends`].
    pub fn parents(&self) -> &[&'static Class] {
        &self.parents
    }

    /// The qualified names of all that it extends or implements.
    pub fn supertypes(&self) -> impl Iterator<Item = &str> {
        self.supertypes.iter().map(|name| &**name)
    }

    /// Whether this is, extends or implements the type with this qualified name.
    pub fn is_a(&self, name: &str) -> bool {
        self.supertypes.contains(name)
            || name == "java.lang.Object"
            || self
                .exception_parent
                .as_deref()
                .is_some_and(|parent| parent == name || Type::find(parent).is_some_and(|parent| parent.is_a(name)))
    }

    /// What this class and its ancestors attached, parents first, each once.
    pub fn attachments<T: Any>(&self) -> impl Iterator<Item = &T> {
        self.attachments.iter().filter_map(|attachment| attachment.downcast_ref())
    }

    /// Instance members, inherited ones included, sorted by name.
    pub fn members(&self) -> Vec<(&str, &Member)> {
        let mut members: Vec<_> = self.instance.entries().collect();
        members.sort_by_key(|(name, _)| *name);
        members
    }

    pub fn static_members(&self) -> Vec<(&str, &Member)> {
        self.statics.entries().collect()
    }

    pub fn member(&self, name: &str) -> Option<&Member> {
        self.instance.member(name)
    }

    /// Whether this is a class of the JDK or of Groovy, rather than of the embedder.
    pub(crate) fn is_standard(&self) -> bool {
        is_standard_name(&self.name)
    }

    pub fn has_constructor(&self) -> bool {
        !self.constructors.is_empty()
    }

    /// Runs the first constructor that takes these arguments.
    pub fn construct(&'static self, arguments: &[Value]) -> Result<Value> {
        let made = self.constructors.call(&Type::host(self).into(), arguments);
        if let Some(made) = crate::foreign::construct_instead(&self.name, arguments, made)? {
            return Ok(made);
        }
        if !self.has_constructor() {
            let way_out = "Get the object from the API that provides it.";
            return Err(Error::unsupported(format!("`new {}(...)`", self.name), way_out));
        }
        Err(missing::constructor(&self.name, arguments))
    }
}

pub(crate) fn is_standard_name(qualified: &str) -> bool {
    ["java.", "javax.", "groovy.", "org.codehaus.groovy."].iter().any(|package| qualified.starts_with(package))
}

pub(crate) fn simple_name(qualified: &str) -> &str {
    qualified.rsplit(['.', '$']).next().unwrap_or(qualified)
}

/// Collects the members of a [`Class`].
///
/// Members are closures whose parameters are [`FromValue`](crate::FromValue) types and must be written out. Instance
/// members take the receiver first. They return anything that converts into a [`Value`], or a `Result` of it.
pub struct ClassBuilder(pub(crate) Class);

impl ClassBuilder {
    /// Inherits members and supertypes. With several parents, the earlier wins. Constructors are not inherited.
    pub fn extends(&mut self, parent: &'static Class) -> &mut Self {
        self.0.parents.push(parent);
        self
    }

    /// Adds a supertype that has no members.
    pub fn implements(&mut self, name: &str) -> &mut Self {
        self.0.supertypes.insert(name.into());
        self
    }

    /// Declares `name`, `getName()` and `isName()`.
    pub fn property<P>(&mut self, name: &str, getter: impl Handler<P>) -> &mut Self {
        self.0.instance.add_getter(name, with_receiver(getter));
        self
    }

    /// Declares a property, `name = value` and `setName(value)`.
    pub fn mutable<G, S>(&mut self, name: &str, getter: impl Handler<G>, setter: impl Handler<S>) -> &mut Self {
        self.0.instance.add_setter(name, with_receiver(setter));
        self.property(name, getter)
    }

    /// Declares a method or one more overload. The first whose arguments convert wins, own before inherited.
    /// `getX`, `isX` and `setX` also serve the property `x`.
    pub fn method<P>(&mut self, name: &str, method: impl Handler<P>) -> &mut Self {
        self.methods(&[name], method)
    }

    /// Declares one method under several names.
    pub fn methods<P>(&mut self, names: &[&str], method: impl Handler<P>) -> &mut Self {
        self.add_methods(names, with_receiver(method))
    }

    /// Declares a static method.
    pub fn function<P>(&mut self, name: &str, function: impl Handler<P>) -> &mut Self {
        self.0.statics.add_method(name, without_receiver(function));
        self
    }

    /// Declares a static field. `value` runs on every read.
    pub fn constant<P>(&mut self, name: &str, value: impl Handler<P>) -> &mut Self {
        self.0.statics.add_getter(name, without_receiver(value));
        self
    }

    /// Declares a constructor or one more overload.
    pub fn constructor<P>(&mut self, constructor: impl Handler<P>) -> &mut Self {
        self.0.constructors.0.push(without_receiver(constructor));
        self
    }

    /// Hangs the embedder's own data on the class; see [`Class::attachments`].
    pub fn attach<T: Any + Send + Sync>(&mut self, attachment: T) -> &mut Self {
        self.0.attachments.push(Arc::new(attachment));
        self
    }

    /// Declares a static method that takes the class as its first parameter.
    pub(crate) fn class_function<P>(&mut self, name: &str, function: impl Handler<P>) -> &mut Self {
        self.0.statics.add_method(name, with_receiver(function));
        self
    }

    fn add_methods(&mut self, names: &[&str], method: Native) -> &mut Self {
        names.iter().for_each(|name| self.0.instance.add_method(name, method.clone()));
        self
    }

    fn finish(self) -> Class {
        let mut class = self.0;
        class.supertypes.insert(class.name.as_str().into());
        let own_attachments = std::mem::take(&mut class.attachments);
        for parent in &class.parents {
            class.supertypes.extend(parent.supertypes.iter().cloned());
            class.instance.inherit(&parent.instance);
            class.statics.inherit(&parent.statics);
            class.exception_parent = class.exception_parent.or_else(|| parent.exception_parent.clone());
            for attachment in &parent.attachments {
                if !class.attachments.iter().any(|known| Arc::ptr_eq(known, attachment)) {
                    class.attachments.push(attachment.clone());
                }
            }
        }
        class.attachments.extend(own_attachments);
        class
    }
}

fn with_receiver<P>(handler: impl Handler<P>) -> Native {
    Arc::new(move |receiver, arguments| handler.invoke(Some(receiver), arguments))
}

fn without_receiver<P>(handler: impl Handler<P>) -> Native {
    Arc::new(move |_, arguments| handler.invoke(None, arguments))
}
