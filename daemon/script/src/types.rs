//! Classes as values, and what can be asked about a script's classes.

use std::fmt;
use std::rc::Rc;

use crate::class::simple_name;
use crate::classes::{self, ScriptClass};
use crate::foreign::{self, ForeignClass};
use crate::host::host;
use crate::{Class, Error, Gc, Map, Result, Value, stdlib};

/// A class or interface.
#[derive(Clone)]
pub struct Type(Kind);

#[derive(Clone)]
enum Kind {
    Host(&'static Class),
    Named(Rc<str>),
    Script(Gc<ScriptClass>),
    Foreign(Gc<ForeignClass>),
}

/// A type as it is written in a declaration, such as `Property<String>`.
#[derive(Clone, Debug)]
pub struct DeclaredType {
    /// A name that cannot be resolved is kept as a [`Type::named`].
    pub class: Type,
    pub arguments: Vec<DeclaredType>,
}

#[derive(Clone)]
pub struct AnnotationInfo {
    /// The simple name, such as `InputFile`.
    pub name: String,
    /// A lone unnamed argument is under `value`.
    pub arguments: Map,
}

/// A field or getter of a script class.
#[derive(Clone)]
pub struct PropertyInfo {
    pub name: String,
    /// `None` for `def`.
    pub declared_type: Option<DeclaredType>,
    pub annotations: Vec<AnnotationInfo>,
    pub is_abstract: bool,
}

/// A method of a script class.
#[derive(Clone)]
pub struct MethodInfo {
    pub name: String,
    pub parameter_types: Vec<Option<DeclaredType>>,
    pub return_type: Option<DeclaredType>,
    pub annotations: Vec<AnnotationInfo>,
}

impl Type {
    pub fn host(class: &'static Class) -> Type {
        Type(Kind::Host(class))
    }

    /// An interface that has a name and nothing else.
    pub fn named(qualified_name: &str) -> Type {
        Type(Kind::Named(qualified_name.into()))
    }

    /// The class of that name, or else an interface that has only the name.
    pub fn find_or_named(qualified_name: &str) -> Type {
        Type::find(qualified_name).unwrap_or_else(|| Type::named(qualified_name))
    }

    pub(crate) fn script(class: Gc<ScriptClass>) -> Type {
        Type(Kind::Script(class))
    }

    pub(crate) fn as_script(&self) -> Option<Gc<ScriptClass>> {
        if let Kind::Script(class) = self.0 { Some(class) } else { None }
    }

    pub(crate) fn foreign(class: Gc<ForeignClass>) -> Type {
        Type(Kind::Foreign(class))
    }

    pub(crate) fn as_foreign(&self) -> Option<Gc<ForeignClass>> {
        if let Kind::Foreign(class) = self.0 { Some(class) } else { None }
    }

    /// Looks a name up in the standard library and asks the host, whose default imports hide Groovy's.
    pub fn find(name: &str) -> Option<Type> {
        let ask_host = || host().ok()?.find_class(name);
        if name.contains('.') {
            stdlib::find_class(name).or_else(ask_host)
        } else {
            ask_host().or_else(|| stdlib::find_class(name))
        }
    }

    pub fn name(&self) -> &str {
        match &self.0 {
            Kind::Host(class) => class.name(),
            Kind::Named(name) => name,
            Kind::Script(class) => &class.name,
            Kind::Foreign(class) => &class.name,
        }
    }

    pub fn simple_name(&self) -> &str {
        simple_name(self.name())
    }

    /// Whether this is, extends or implements the type with this qualified name.
    pub fn is_a(&self, name: &str) -> bool {
        match &self.0 {
            Kind::Host(class) => class.is_a(name),
            Kind::Named(own) => **own == *name || name == "java.lang.Object",
            Kind::Script(class) => class.is_a(name),
            Kind::Foreign(class) => class.is_a(name),
        }
    }

    pub fn is_subtype_of(&self, other: &Type) -> bool {
        self.is_a(other.name()) || (other.as_foreign().is_some() && foreign::is_really_a(self.name(), other.name()))
    }

    /// Whether a script declared this class.
    pub fn is_script_class(&self) -> bool {
        self.as_script().is_some()
    }

    /// The class itself, or the nearest ancestor that is implemented in Rust.
    pub fn host_class(&self) -> Option<&'static Class> {
        match &self.0 {
            Kind::Host(class) => Some(class),
            Kind::Named(_) | Kind::Foreign(_) => None,
            Kind::Script(class) => class.lineage().ok()?.host_base,
        }
    }

    /// Runs a constructor. Unlike `new`, this also makes instances of abstract classes and interfaces of scripts.
    pub fn instantiate(&self, arguments: &[Value]) -> Result<Value> {
        match &self.0 {
            Kind::Host(class) => class.construct(arguments),
            Kind::Foreign(class) => class.construct(arguments),
            Kind::Named(name) => Err(Error::new(format!("Cannot create an instance of {name}."))),
            Kind::Script(class) => classes::instantiate_decorated(*class, arguments),
        }
    }

    /// The fields and getters of a script class, inherited ones first.
    pub fn properties(&self) -> Result<Vec<PropertyInfo>> {
        self.as_script().map_or(Ok(Vec::new()), |class| class.properties())
    }

    /// The methods of a script class, inherited ones first.
    pub fn methods(&self) -> Result<Vec<MethodInfo>> {
        self.as_script().map_or(Ok(Vec::new()), |class| class.method_descriptions())
    }

    /// The annotations on a script class itself.
    pub fn annotations(&self) -> Result<Vec<AnnotationInfo>> {
        self.as_script().map_or(Ok(Vec::new()), |class| class.annotations(&class.declaration.modifiers))
    }

    /// A stable hash of the script that declares this class; 0 for other classes.
    pub fn source_hash(&self) -> u64 {
        self.as_script().map_or(0, |class| class.module.script.source.hash())
    }

    /// The direct supertypes of a script class as they are written, such as `Plugin<Project>`.
    pub fn declared_supertypes(&self) -> Vec<DeclaredType> {
        let Some(class) = self.as_script() else { return Vec::new() };
        class.declaration.supertypes.iter().map(|name| class.declared_type(name)).collect()
    }

    /// The parameter types of each constructor that a script class declares.
    pub fn constructor_parameters(&self) -> Vec<Vec<Option<DeclaredType>>> {
        let Some(class) = self.as_script() else { return Vec::new() };
        class.declaration.constructors.iter().map(|constructor| class.parameter_types(constructor)).collect()
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Type {}

impl fmt::Debug for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
