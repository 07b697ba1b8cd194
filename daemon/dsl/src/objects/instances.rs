//! Making instances of a script's classes the way Gradle does: named, decorated, and with services injected.

use std::cell::RefCell;
use std::sync::LazyLock;

use kiln_script::{Class, DeclaredType, Gc, Obj, Object, Result, Type, Value};

use super::injection::service;
use super::{BEAN, Bean};
use crate::build::build;
use crate::files::Anchor;

/// Read-only properties that Gradle implements for an instance, such as `name` and `parameters`.
pub(crate) type Supplied = Vec<(&'static str, Value)>;

/// What waits for the instance whose constructor is about to run.
#[derive(Default)]
struct Pending(RefCell<Supplied>);

/// Makes an instance of a bean's class or a script's, which resolves its files against `anchor`.
pub fn instantiate(class: &Type, anchor: Anchor, arguments: &[Value]) -> Result<Value> {
    instantiate_with(class, anchor, arguments, Vec::new())
}

pub(crate) fn instantiate_with(
    class: &Type,
    anchor: Anchor,
    mut arguments: &[Value],
    mut supplied: Supplied,
) -> Result<Value> {
    if let Some(host) = class.host_class()
        && !class.is_script_class()
        && !host.has_constructor()
        && host.is_a(BEAN.name())
    {
        let name = arguments.first().map(Value::text).transpose()?;
        return Ok(name.map_or_else(|| Bean::new(host, anchor), |name| Bean::named(host, anchor, &name))?.into());
    }
    if lacks_name(class)?
        && let Some(name) = arguments.split_off_first()
    {
        supplied.push(("name", name.text()?.into()));
    }
    let arguments = with_services(class, anchor, arguments)?;
    let pending = build().slots.get_or_default::<Pending>();
    let outer = pending.0.replace(supplied);
    let instance = build().with_anchor(anchor, || class.instantiate(&arguments));
    pending.0.replace(outer);
    instance.inspect(|instance| build().remember_anchor(instance, anchor))
}

/// As `project.container` makes its elements: with services, but with no members beyond those of their class.
pub(crate) fn instantiate_plain(class: &Type, anchor: Anchor, arguments: &[Value]) -> Result<Value> {
    if !class.is_script_class() || lacks_name(class)? {
        return instantiate(class, anchor, arguments);
    }
    let arguments = with_services(class, anchor, arguments)?;
    let instance = build().with_anchor(anchor, || class.instantiate_plain(&arguments))?;
    build().remember_anchor(&instance, anchor);
    Ok(instance)
}

/// Whether the class leaves `getName()` for Gradle to implement.
fn lacks_name(class: &Type) -> Result<bool> {
    if !class.is_script_class() || class.host_class().is_some() {
        return Ok(false);
    }
    Ok(match class.properties()?.iter().find(|property| property.name == "name") {
        Some(name) => {
            let is_text = name.declared_type.as_ref().is_some_and(|it| it.class.simple_name() == "String");
            name.is_abstract && is_text && !class.methods()?.iter().any(|method| method.name == "setName")
        }
        None => class.is_a("org.gradle.api.Named"),
    })
}

/// Fills the parameters that `given` leaves open.
fn with_services(class: &Type, anchor: Anchor, given: &[Value]) -> Result<Vec<Value>> {
    let constructors = class.constructor_parameters();
    if constructors.iter().all(|parameters| parameters.len() != given.len()) {
        for parameters in constructors.iter().filter(|parameters| parameters.len() > given.len()) {
            if let Some(arguments) = interleave(parameters, anchor, given)? {
                return Ok(arguments);
            }
        }
    }
    Ok(given.to_vec())
}

fn interleave(parameters: &[Option<DeclaredType>], anchor: Anchor, mut given: &[Value]) -> Result<Option<Vec<Value>>> {
    let mut arguments = Vec::new();
    for parameter in parameters {
        let open = parameter.as_ref().filter(|it| !given.first().is_some_and(|next| next.is_instance(&it.class)));
        let injected = open.map_or(Ok(None), |declared| service(&declared.class, anchor))?;
        let Some(argument) = injected.or_else(|| given.split_off_first().cloned()) else { return Ok(None) };
        arguments.push(argument);
    }
    Ok(given.is_empty().then_some(arguments))
}

/// The type that `class` gives a generic supertype, such as `P` in `WorkAction<P>`.
pub(crate) fn type_argument(class: &Type, supertype: &str, position: usize) -> Option<Type> {
    class.declared_supertypes().into_iter().find_map(|declared| {
        if declared.class.simple_name() == supertype {
            declared.arguments.get(position).map(|argument| argument.class.clone())
        } else {
            let inherited = type_argument(&declared.class, supertype, position)?;
            // A type parameter resolves to no class, and stands for what the subclass passes.
            let passed = declared.arguments.last().filter(|_| !inherited.is_script_class());
            Some(passed.map_or(inherited, |argument| argument.class.clone()))
        }
    })
}

/// The part that makes an instance extension-aware.
pub(crate) fn decoration(this: &Value) -> Obj {
    let supplied = build().slots.find::<Pending>().map(|pending| pending.0.take()).unwrap_or_default();
    let bean = Bean::bare(&DECORATED, Anchor::of(&Value::Null));
    bean.become_base_of(this);
    bean.with_part(Gc::new(Decoration { bean, supplied })).erase()
}

static DECORATED: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.GeneratedSubclass", |c| {
        c.extends(&BEAN);
    })
});

pub(super) struct Decoration {
    bean: Gc<Bean>,
    supplied: Supplied,
}

impl Decoration {
    pub(super) fn find(&self, name: &str) -> Option<Value> {
        self.supplied.iter().find(|(known, _)| *known == name).map(|(_, value)| value.clone())
    }
}

impl Object for Decoration {
    fn class(&self) -> &'static Class {
        &DECORATED
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(self.find(name))
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let property = name.strip_prefix("get").filter(|_| arguments.is_empty());
        Ok(property.and_then(|property| self.find(&property.to_lowercase())))
    }

    fn text(&self) -> Result<Option<String>> {
        let anonymous = || Ok(format!("{}@{:x}", self.bean.this().type_name(), self.bean.erase().address() as u32));
        self.find("toString").map_or_else(anonymous, |label| label.text()).map(Some)
    }
}
