//! Making instances.

use std::cell::Cell;
use std::sync::Arc;

use kiln_syntax::tree::{ClassDeclaration, ClassKind};

use super::{Instance, ScriptClass};
use crate::eval::{Home, Module, Shared, default_value, select};
use crate::host::host;
use crate::{Error, Gc, Map, Result, Type, Value, missing};

/// What an inner or anonymous class sees of the code that makes its instance.
#[derive(Default)]
pub(crate) struct Surroundings {
    pub outer: Value,
    pub captured: Vec<Shared>,
}

/// `new`, from code whose `this` is `creator`.
pub(crate) fn create(class: &Type, arguments: &[Value], creator: &Value) -> Result<Value> {
    let Some(class) = class.as_script() else { return class.instantiate(arguments) };
    if class.is_abstract() || class.declaration.kind == ClassKind::Enum {
        return Err(Error::new(format!("Cannot use 'new' on {}, which is abstract or an enum.", class.name)));
    }
    let is_inner = !class.declaration.modifiers.is_static
        && class.enclosing().is_some_and(|enclosing| creator.is_instance(&Type::script(enclosing)));
    let outer = if is_inner { creator.clone() } else { Value::Null };
    instantiate(class, arguments, Surroundings { outer, captured: Vec::new() })
}

pub(crate) fn instantiate(class: Gc<ScriptClass>, arguments: &[Value], surroundings: Surroundings) -> Result<Value> {
    finish(allocate(class, surroundings)?, arguments)
}

/// Makes an instance for the embedder.
pub(crate) fn instantiate_decorated(class: Gc<ScriptClass>, arguments: &[Value]) -> Result<Value> {
    finish(Instance { is_decorated: true, ..allocate(class, Surroundings::default())? }, arguments)
}

fn finish(blank: Instance, arguments: &[Value]) -> Result<Value> {
    let instance = Gc::new(blank);
    instance.class.construct(instance, arguments)?;
    Ok(instance.into())
}

/// An instance whose fields have their default values.
pub(super) fn allocate(class: Gc<ScriptClass>, surroundings: Surroundings) -> Result<Instance> {
    for ancestor in class.lineage()?.ancestors.iter().rev() {
        ancestor.statics()?;
    }
    let stored = class.fields().filter(|(_, field)| !field.modifiers.is_static && !field.modifiers.is_abstract);
    Ok(Instance {
        class,
        fields: stored.map(|(_, field)| (&*field.name, default_value(field.declared.as_ref()))).collect(),
        base: Cell::new(None),
        handle: Cell::new(None),
        outer: surroundings.outer,
        captured: surroundings.captured,
        constant: None,
        implementation: None,
        is_decorated: false,
        overrides: Default::default(),
    })
}

/// The class for the body of a `new` expression or of an enum constant.
pub(crate) fn anonymous(home: Home, declaration: &Arc<ClassDeclaration>) -> Gc<ScriptClass> {
    home.module.own_class(&declaration.name).unwrap_or_else(|| {
        let class = ScriptClass::new(home.module, declaration.clone());
        class.written_in.set(home.class);
        home.module.classes.borrow_mut().push(class);
        class
    })
}

/// An instance of `interface` whose methods are a closure, or a map of closures.
pub(crate) fn implement(interface: &Type, implementation: &Value) -> Result<Value> {
    let class = match interface.as_script() {
        Some(class) => class,
        None => {
            let module = Module::new(kiln_syntax::parse(interface.name(), "")?, Value::Null);
            let name = format!("{}$Proxy", interface.simple_name()).into();
            let class = ScriptClass::new(module, Arc::new(ClassDeclaration { name, ..ClassDeclaration::default() }));
            class.implement_only(interface.clone());
            class
        }
    };
    finish(Instance { implementation: Some(implementation.clone()), ..allocate(class, Surroundings::default())? }, &[])
}

impl ScriptClass {
    /// Runs this class's constructor, and so those above it, on an instance of it or of a subclass.
    pub(super) fn construct(&self, instance: Gc<Instance>, arguments: &[Value]) -> Result<()> {
        instance.handle.set(Some(instance));
        let this = Value::from(instance);
        let constructors = &self.declaration.constructors;
        if let Some(((), constructor)) = select(constructors.iter().map(|each| ((), &**each, self.home())), arguments) {
            return self.frame(constructor, &this).construct(constructor, arguments, |is_own, arguments| {
                if is_own { self.construct(instance, arguments) } else { self.construct_above(instance, arguments) }
            });
        }
        match arguments {
            _ if self.is_anonymous() => self.construct_above(instance, arguments),
            [] if constructors.is_empty() => self.construct_above(instance, arguments),
            [Value::Map(properties)] => {
                self.construct(instance, &[]).map_err(|_| missing::constructor(&self.name, arguments))?;
                self.fill(instance, properties)
            }
            _ if self.is_annotated(&["Canonical", "Immutable", "TupleConstructor"])
                && arguments.len() <= self.own_properties().count() =>
            {
                self.construct_above(instance, &[])?;
                self.fill(instance, &self.own_properties().zip(arguments).collect())
            }
            _ if self.is_annotated(&["InheritConstructors"]) => self.construct_above(instance, arguments),
            _ => Err(missing::constructor(&self.name, arguments)),
        }
    }

    fn fill(&self, instance: Gc<Instance>, properties: &Map) -> Result<()> {
        for (name, value) in properties.entries() {
            let name = name.text()?;
            if self.field(&name).is_some_and(|(_, field)| field.modifiers.is_final) {
                instance.fields.insert(&name, self.conform(&name, value)?);
            } else {
                Value::from(instance).set(&name, value)?;
            }
        }
        Ok(())
    }

    /// `super(…)`, and then the initializers of this class and of the traits that it adds.
    fn construct_above(&self, instance: Gc<Instance>, arguments: &[Value]) -> Result<()> {
        let (lineage, this) = (self.lineage()?, Value::from(instance));
        match (lineage.parent, lineage.host_base) {
            (Some(parent), _) => parent.construct(instance, arguments)?,
            (None, Some(base)) if base.is_standard() || base.exception_parent.is_some() => {
                let Value::Object(part) = base.construct(arguments)? else {
                    let what = format!("classes that extend {}", base.name());
                    return Err(Error::unsupported(what, "Keep it in a field instead.").at(self.location()));
                };
                instance.base.set(Some(part));
            }
            (None, Some(base)) => instance.base.set(Some(host()?.instantiate_base(base, &this, arguments)?)),
            (None, None) if arguments.is_empty() && instance.is_decorated => {
                instance.base.set(host()?.decoration(&this))
            }
            (None, None) if arguments.is_empty() => {}
            (None, None) => return Err(missing::constructor(&self.name, arguments)),
        }
        let is_done = |class: &Gc<ScriptClass>| lineage.parent.is_some_and(|parent| parent.ancestors().contains(class));
        for class in lineage.ancestors.iter().rev().filter(|class| !is_done(class)) {
            class.run_initializers(&this, &instance.fields, false)?;
        }
        Ok(())
    }
}
