//! `@Managed` types, whose state the model keeps.

use kiln_script::{DeclaredType, Gc, List, PropertyInfo, Result, Type, Value};

use super::{Model, ModelMap, Origin};
use crate::build::build;
use crate::errors::invalid_data;
use crate::files::Anchor;
use crate::objects::instantiate;

pub(super) fn is_managed(class: &Type) -> Result<bool> {
    Ok(class.annotations()?.iter().any(|annotation| annotation.name == "Managed"))
}

pub(super) fn add_node(model: Gc<Model>, name: &str, declared: DeclaredType, origin: Origin) -> Result<()> {
    let (own_name, own_type) = (name.to_owned(), declared.clone());
    model.add_node(name, declared, origin, false, move || require(model, &own_type, &own_name))
}

pub(super) fn require(model: Gc<Model>, declared: &DeclaredType, name: &str) -> Result<Value> {
    create(model, declared, name)?.ok_or_else(|| {
        invalid_data(format!("A model element of type '{}' can not be constructed.", declared.class.name()))
            .hint("Annotate the type with @Managed, or return an instance from a @Model rule.")
    })
}

/// `None` for a type that the model cannot make.
fn create(model: Gc<Model>, declared: &DeclaredType, name: &str) -> Result<Option<Value>> {
    let class = &declared.class;
    Ok(Some(match (class.simple_name(), &declared.arguments[..]) {
        ("List", _) => List::default().into(),
        ("Set", _) => List::set_of(Vec::new()).into(),
        (kind @ ("ModelMap" | "ModelSet"), [element]) => {
            ModelMap::new(model, element.class.clone(), kind == "ModelSet").into()
        }
        _ if is_managed(class)? => {
            let arguments = class.is_a("org.gradle.api.Named").then(|| Value::from(name));
            instantiate(class, model.project.into(), arguments.as_slice())?
        }
        _ => return Ok(None),
    }))
}

/// The value of a managed type's property that has no setter.
pub(crate) fn managed_property(this: &Value, property: &PropertyInfo) -> Result<Option<Value>> {
    let class = this.type_of();
    let Some(declared) = property.declared_type.as_ref() else { return Ok(None) };
    let is_setter = |name: &str| name.strip_prefix("set").is_some_and(|rest| rest.eq_ignore_ascii_case(&property.name));
    if !is_managed(&class)? || class.methods()?.iter().any(|method| is_setter(&method.name)) {
        return Ok(None);
    }
    create(Model::of(Anchor::of(this).project()?)?, declared, &property.name)
}

/// Realizes what lies below an element, and makes all of it read-only.
pub(super) fn close(value: &Value, path: &str) -> Result<()> {
    let _guard = build().descend("A managed type")?;
    if let Some(map) = value.downcast::<ModelMap>() {
        return map.close(path);
    }
    if !is_managed(&value.type_of())? {
        return Ok(());
    }
    for property in value.type_of().properties()?.iter().filter(|property| property.is_abstract) {
        close(&value.get(&property.name)?, &format!("{path}.{}", property.name))?;
    }
    value.freeze(&format!("the model element '{path}'"))
}
