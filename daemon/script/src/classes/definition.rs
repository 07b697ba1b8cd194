//! A script's class: its ancestors, and finding its members.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use kiln_syntax::tree::{ClassDeclaration, ClassKind, Field, Function, TypeName};

use super::Instance;
use crate::class::property_name;
use crate::eval::{Frame, Home, Module, select};
use crate::{Class, Error, Gc, Location, Map, Result, Type, Value};

pub(crate) struct ScriptClass {
    /// With the package.
    pub name: String,
    pub module: Gc<Module>,
    pub declaration: Arc<ClassDeclaration>,
    /// For an anonymous class, the class whose code it is written in.
    pub(super) written_in: Cell<Option<Gc<ScriptClass>>>,
    /// Static fields and enum constants; set when the class is first used.
    pub(super) statics: OnceCell<Map>,
    handle: OnceCell<Gc<ScriptClass>>,
    lineage: OnceCell<Result<Lineage>>,
    is_linking: Cell<bool>,
}

/// The supertypes. They are resolved on first use, so a class may name one that is declared after it.
#[derive(Default)]
pub(crate) struct Lineage {
    pub parent: Option<Gc<ScriptClass>>,
    /// The class itself, then the script classes and interfaces above it, in the order that members are looked up.
    pub ancestors: Vec<Gc<ScriptClass>>,
    pub host_base: Option<&'static Class>,
    /// The supertypes that no script declares.
    pub foreign: Vec<Type>,
}

/// A member, with the class that declares it.
pub(super) type Found<'a, T> = (Gc<ScriptClass>, &'a T);

impl ScriptClass {
    pub(crate) fn new(module: Gc<Module>, declaration: Arc<ClassDeclaration>) -> Gc<ScriptClass> {
        let package = module.script.package.as_ref();
        let name =
            package.map_or_else(|| declaration.name.to_string(), |package| format!("{package}.{}", declaration.name));
        let class = Gc::new(ScriptClass {
            name,
            module,
            declaration,
            written_in: Cell::default(),
            statics: OnceCell::new(),
            handle: OnceCell::new(),
            lineage: OnceCell::new(),
            is_linking: Cell::new(false),
        });
        class.handle.get_or_init(|| class);
        class
    }

    pub(super) fn handle(&self) -> Gc<ScriptClass> {
        *self.handle.get().expect("set when the class is made")
    }

    pub(crate) fn home(&self) -> Home {
        Home { module: self.module, class: Some(self.handle()) }
    }

    pub(crate) fn location(&self) -> Location {
        self.module.location(self.declaration.span)
    }

    pub(crate) fn is_abstract(&self) -> bool {
        self.declaration.kind == ClassKind::Interface || self.declaration.modifiers.is_abstract
    }

    pub(super) fn is_anonymous(&self) -> bool {
        self.declaration.name.contains('$')
    }

    /// The class that this one is written in.
    pub(crate) fn enclosing(&self) -> Option<Gc<ScriptClass>> {
        if self.is_anonymous() {
            return self.written_in.get();
        }
        self.module.own_class(self.declaration.name.rsplit_once('.')?.0)
    }

    /// A class that is nested in this one, or in one around it.
    pub(crate) fn find_nested(&self, name: &str) -> Option<Type> {
        let is_nested_here = |class: &&Gc<ScriptClass>| {
            let rest = class.declaration.name.strip_prefix(&*self.declaration.name);
            rest.and_then(|rest| rest.strip_prefix('.')) == Some(name)
        };
        let own = self.module.classes.borrow().iter().find(is_nested_here).copied();
        own.map(Type::script).or_else(|| self.enclosing()?.find_nested(name))
    }

    pub(crate) fn lineage(&self) -> Result<&Lineage> {
        if self.lineage.get().is_none() && self.is_linking.replace(true) {
            return Err(Error::new(format!("The class {} inherits from itself.", self.name)).at(self.location()));
        }
        self.lineage.get_or_init(|| self.link()).as_ref().map_err(Error::clone)
    }

    /// Gives a class that has no declaration in any script its one supertype.
    pub(super) fn implement_only(&self, interface: Type) {
        let (ancestors, foreign) = (vec![self.handle()], vec![interface]);
        self.lineage.get_or_init(|| Ok(Lineage { ancestors, foreign, ..Lineage::default() }));
    }

    fn link(&self) -> Result<Lineage> {
        crate::runtime::step()?;
        let mut lineage = Lineage { ancestors: vec![self.handle()], ..Lineage::default() };
        for (index, name) in self.declaration.supertypes.iter().enumerate() {
            let supertype =
                self.supertype(name, index == 0 && (self.declaration.has_superclass || self.is_anonymous()))?;
            lineage.add(&supertype, index == 0 && self.extends(&supertype))?;
        }
        if self.declaration.kind == ClassKind::Enum {
            lineage.foreign.extend(["java.lang.Enum", "java.lang.Comparable"].map(Type::named));
        }
        Ok(lineage)
    }

    /// An unknown interface is harmless: all its methods are the script's own.
    fn supertype(&self, name: &TypeName, is_required: bool) -> Result<Type> {
        let found = self.home().require_class(name);
        if is_required { found } else { found.or_else(|_| Ok(Type::named(self.module.imported_name(&name.name)))) }
    }

    /// Whether the first supertype is a class rather than an interface.
    fn extends(&self, first: &Type) -> bool {
        let is_class = || match first.as_script() {
            Some(class) => class.declaration.kind != ClassKind::Interface,
            None => first.host_class().is_some_and(Class::has_constructor),
        };
        self.declaration.has_superclass || (self.is_anonymous() && is_class())
    }

    /// Empty if the supertypes cannot be resolved; making an instance reports that.
    pub(super) fn ancestors(&self) -> &[Gc<ScriptClass>] {
        self.lineage().map_or(&[], |lineage| &lineage.ancestors)
    }

    pub(crate) fn is_a(&self, name: &str) -> bool {
        self.name == name
            || matches!(name, "java.lang.Object" | "groovy.lang.GroovyObject")
            || self.ancestors().iter().any(|class| class.name == name)
            || self.lineage().is_ok_and(|lineage| lineage.foreign.iter().any(|class| class.is_a(name)))
    }

    /// How far up the ancestor of this name is.
    pub(crate) fn steps_to(&self, name: &str) -> u32 {
        self.ancestors().iter().take_while(|class| class.name != name).count() as u32
    }

    pub(super) fn fields(&self) -> impl DoubleEndedIterator<Item = Found<'_, Field>> {
        self.ancestors().iter().flat_map(|class| class.declaration.fields.iter().map(|field| (*class, field)))
    }

    pub(super) fn field(&self, name: &str) -> Option<Found<'_, Field>> {
        self.fields().find(|(_, field)| &*field.name == name)
    }

    pub(super) fn methods(&self) -> impl Iterator<Item = Found<'_, Function>> {
        self.ancestors().iter().flat_map(|class| class.declaration.methods.iter().map(|method| (*class, &**method)))
    }

    /// The methods that read the property.
    pub(super) fn getters<'a>(&'a self, property: &'a str) -> impl Iterator<Item = Found<'a, Function>> {
        self.methods().filter(move |(_, method)| getter_property(method).as_deref() == Some(property))
    }

    pub(crate) fn has_method(&self, name: &str) -> bool {
        self.methods().any(|(_, method)| &*method.name == name && has_code(method))
    }

    pub(crate) fn member_names(&self) -> Vec<String> {
        let fields = self.fields().map(|(_, field)| field.name.to_string());
        let methods = self.methods().flat_map(|(_, method)| [Some(method.name.to_string()), getter_property(method)]);
        let constants = self.declaration.constants.iter().map(|constant| constant.name.to_string());
        fields.chain(methods.flatten()).chain(constants).collect()
    }

    /// A frame for one of this class's own functions.
    pub(super) fn frame<'a>(&self, function: &Function, this: &'a Value) -> Frame<'a> {
        let mut frame = Frame::new(function, self.home(), this, None);
        if let Some(instance) = this.exactly::<Instance>() {
            frame.capture(function, |_, outer| &instance.captured[outer]);
        }
        frame
    }
}

impl Lineage {
    fn add(&mut self, supertype: &Type, is_superclass: bool) -> Result<()> {
        if supertype.as_foreign().is_some_and(|class| !class.is_interface) {
            let what = format!("a script's class that extends {}", supertype.name());
            return Err(Error::unsupported(what, "Keep an instance of it in a field, or run this build with Gradle."));
        }
        let Some(class) = supertype.as_script() else {
            // An interface with a constructor has members that the host implements.
            let has_members = self.host_base.is_none() && supertype.host_class().is_some_and(Class::has_constructor);
            if (is_superclass || has_members) && supertype.name() != "java.lang.Object" {
                self.host_base = supertype.host_class();
            }
            self.foreign.push(supertype.clone());
            return Ok(());
        };
        let above = class.lineage()?;
        if is_superclass {
            (self.parent, self.host_base) = (Some(class), above.host_base);
        }
        for ancestor in &above.ancestors {
            if !self.ancestors.contains(ancestor) {
                self.ancestors.push(*ancestor);
            }
        }
        self.foreign.extend_from_slice(&above.foreign);
        Ok(())
    }
}

pub(super) fn getter_property(method: &Function) -> Option<String> {
    let name = || property_name("get", &method.name).or_else(|| property_name("is", &method.name));
    method.parameters.is_empty().then(name).flatten()
}

/// The body of an injected getter is a placeholder that the real tool replaces.
pub(super) fn has_code(method: &Function) -> bool {
    !method.modifiers.is_abstract && (method.modifiers.annotation("Inject").is_none() || !method.parameters.is_empty())
}

/// Runs the method of that name which suits the arguments best.
pub(super) fn invoke_best<'a>(
    methods: impl Iterator<Item = Found<'a, Function>>,
    name: &str,
    this: &Value,
    arguments: &[Value],
) -> Result<Option<Value>> {
    let candidates = methods.filter(|(_, method)| &*method.name == name && has_code(method));
    let Some((class, method)) = select(candidates.map(|(class, method)| (class, method, class.home())), arguments)
    else {
        return Ok(None);
    };
    let receiver = if method.modifiers.is_static { &Type::script(class).into() } else { this };
    class.frame(method, receiver).invoke(method, arguments).map(Some)
}
