//! `components { }` and `modules { }`: rules that correct what modules publish.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock};

use kiln_resolve::{Component, MetadataFormat, ModuleId, Replacement, Text, attribute};
use kiln_script::{Callback, Class, Error, Gc, Obj, Object, Result, Type, Value, object};

use super::attributes::HAS_ATTRIBUTES;
use super::identifiers::{Shown, optional_text};
use super::notation::{parse_coordinates, parse_module};
use super::rule::ClassRule;
use super::variant_rules::{VariantEdits, VariantSelection};
use super::{AttributeContainer, revision};
use crate::errors::{USE_GRADLE, invalid_data};
use crate::files::Anchor;

#[derive(Clone)]
enum Rule {
    Block(Callback),
    Class(ClassRule),
}

pub struct ComponentRules {
    anchor: Anchor,
    rules: RefCell<Vec<(Option<ModuleId>, Rule)>>,
}

object!(ComponentRules, COMPONENT_METADATA_HANDLER);

impl ComponentRules {
    pub fn new(anchor: Anchor) -> Gc<Self> {
        Gc::new(Self { anchor, rules: RefCell::default() })
    }

    pub fn is_empty(&self) -> bool {
        self.rules.borrow().is_empty()
    }

    fn add(&self, module: Option<ModuleId>, rule: &Value, configuration: Option<Callback>) -> Result<()> {
        let rule = match rule {
            Value::Type(class) => Rule::Class(ClassRule::new(class.clone(), self.anchor, configuration)?),
            block => Rule::Block(block.to()?),
        };
        if matches!(&rule, Rule::Block(block) if block.closure().parameter_count() > 1) {
            return Err(Error::unsupported("a component rule that also takes an Ivy descriptor", USE_GRADLE));
        }
        self.rules.borrow_mut().push((module, rule));
        Ok(())
    }

    pub(super) fn apply(&self, component: &Arc<Component>) -> Result<Arc<Component>> {
        let mut rules = self.rules.borrow().clone();
        rules.retain(|(module, _)| module.as_ref().is_none_or(|module| *module == component.coordinates.module));
        if rules.is_empty() {
            return Ok(component.clone());
        }
        let details = ComponentDetails::new(component)?;
        for (_, rule) in rules {
            match rule {
                Rule::Block(block) => drop(block.configure(&details.into())?),
                Rule::Class(rule) => rule.execute(Value::object(Context(details)))?,
            }
        }
        details.finish().map(Arc::new)
    }
}

static COMPONENT_METADATA_HANDLER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.dsl.ComponentMetadataHandler", |c| {
        type This = Gc<ComponentRules>;
        c.method("all", |this: This, rule: Value, configuration: Option<Callback>| {
            this.add(None, &rule, configuration).map(|()| this)
        })
        .method("withModule", |this: This, module: Value, rule: Value, configuration: Option<Callback>| {
            this.add(Some(parse_module(&module)?), &rule, configuration).map(|()| this)
        });
    })
});

/// A module's metadata while rules work on it.
pub(super) struct ComponentDetails {
    component: RefCell<Component>,
    attributes: Gc<AttributeContainer>,
    edits: Gc<VariantEdits>,
}

impl ComponentDetails {
    pub fn new(component: &Component) -> Result<Gc<Self>> {
        let attributes = AttributeContainer::of(&component.shared_attributes())?;
        Ok(Gc::new(Self {
            component: RefCell::new(component.clone()),
            attributes,
            edits: Gc::new(VariantEdits::default()),
        }))
    }

    fn status(&self) -> Result<Text> {
        Ok(self.attributes.plain()?.get(attribute::STATUS).cloned().unwrap_or_default())
    }

    fn finish(&self) -> Result<Component> {
        let mut component = self.component.borrow().clone();
        component.status = self.status()?;
        component.attributes = self.attributes.plain()?;
        if !component.status_scheme.contains(&component.status) {
            let (status, id, scheme) = (&component.status, &component.id, component.status_scheme.join(", "));
            return Err(invalid_data(format!(
                "Unexpected status '{status}' specified for {id}. Expected one of: [{scheme}]"
            )));
        }
        self.edits.apply(&mut component)?;
        Ok(component)
    }

    fn belongs_to(&self, notation: &Value, is_virtual: bool) -> Result<()> {
        let platform = parse_coordinates(notation)?;
        if is_virtual {
            self.component.borrow_mut().platforms.push(platform);
        } else {
            self.edits.depend_on_platform(platform);
        }
        Ok(())
    }

    fn select(&self, name: Option<String>, action: &Callback) -> Result<()> {
        action.configure(&Value::object(VariantSelection { edits: self.edits, name })).map(drop)
    }
}

impl Object for ComponentDetails {
    fn class(&self) -> &'static Class {
        &COMPONENT_DETAILS
    }

    fn parts(&self) -> Vec<Obj> {
        vec![self.attributes.erase()]
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.component.borrow().id.to_string()))
    }
}

static COMPONENT_DETAILS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ComponentMetadataDetails", |c| {
        type This = Gc<ComponentDetails>;
        let add = |this: This, name: String, base: Option<String>, is_optional: bool, action: Callback| {
            this.edits.add_variant(&name, base, is_optional);
            this.select(Some(name), &action)
        };
        c.extends(&HAS_ATTRIBUTES)
            .implements("org.gradle.api.artifacts.ComponentMetadata")
            .property("id", |this: This| this.component.borrow().coordinates.clone().into_value())
            .mutable(
                "changing",
                |this: This| this.component.borrow().changing,
                |this: This, changing: bool| this.component.borrow_mut().changing = changing,
            )
            .mutable(
                "status",
                |this: This| Ok(this.status()?.to_string()),
                |this: This, status: String| this.attributes.put_text(attribute::STATUS, &status),
            )
            .mutable(
                "statusScheme",
                |this: This| this.component.borrow().status_scheme.iter().map(ToString::to_string).collect::<Vec<_>>(),
                |this: This, scheme: Vec<String>| {
                    this.component.borrow_mut().status_scheme = scheme.into_iter().map(Text::from).collect();
                },
            )
            .method("allVariants", |this: This, action: Callback| this.select(None, &action))
            .method("withVariant", |this: This, name: String, action: Callback| this.select(Some(name), &action))
            .method("addVariant", move |this: This, name: String, action: Callback| {
                add(this, name, None, false, action)
            })
            .method("addVariant", move |this: This, name: String, base: String, action: Callback| {
                add(this, name, Some(base), false, action)
            })
            .method("maybeAddVariant", move |this: This, name: String, base: String, action: Callback| {
                add(this, name, Some(base), true, action)
            })
            .method("belongsTo", |this: This, platform: Value, is_virtual: Option<bool>| {
                this.belongs_to(&platform, is_virtual.unwrap_or(true))
            });
    })
});

struct Context(Gc<ComponentDetails>);

object!(Context, CONTEXT);

pub(super) fn descriptor(component: &Component, class: &Type) -> Result<Value> {
    match (class.simple_name(), component.format) {
        ("PomModuleDescriptor", MetadataFormat::Pom) => Ok(Value::object(PomDescriptor(component.packaging.clone()))),
        ("IvyModuleDescriptor", MetadataFormat::Ivy) => {
            Err(Error::unsupported("IvyModuleDescriptor in a rule", USE_GRADLE))
        }
        _ => Ok(Value::Null),
    }
}

static CONTEXT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ComponentMetadataContext", |c| {
        c.property("details", |this: Gc<Context>| this.0)
            .method("getDescriptor", |this: Gc<Context>, class: Type| descriptor(&this.0.component.borrow(), &class));
    })
});

struct PomDescriptor(Option<Text>);

object!(PomDescriptor, POM_DESCRIPTOR);

static POM_DESCRIPTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.maven.PomModuleDescriptor", |c| {
        c.property("packaging", |this: Gc<PomDescriptor>| optional_text(this.0.as_ref()));
    })
});

#[derive(Default)]
pub(super) struct Replacements(pub RefCell<Vec<Replacement>>);

struct ModuleDetails(Gc<Replacements>, ModuleId);

object!(Replacements, MODULE_METADATA_HANDLER);
object!(ModuleDetails, MODULE_DETAILS);

impl ModuleDetails {
    fn replace(&self, new: ModuleId, reason: Option<String>) -> Result<()> {
        let (mut rules, old) = (self.0.0.borrow_mut(), &self.1);
        rules.retain(|rule| rule.old != *old);
        let next = |module: &ModuleId| rules.iter().find(|rule| rule.old == *module).map(|rule| rule.new.clone());
        if std::iter::successors(Some(new.clone()), next).any(|successor| successor == *old) {
            return Err(invalid_data(format!(
                "Cannot declare module replacement {old}->{new} because it introduces a cycle."
            )));
        }
        revision::advance();
        rules.push(Replacement { old: old.clone(), new, reason: reason.map(Into::into) });
        Ok(())
    }
}

static MODULE_METADATA_HANDLER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.dsl.ComponentModuleMetadataHandler", |c| {
        c.method("module", |this: Gc<Replacements>, module: Value, action: Callback| {
            action.configure(&Value::object(ModuleDetails(this, parse_module(&module)?))).map(drop)
        });
    })
});

static MODULE_DETAILS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ComponentModuleMetadataDetails", |c| {
        type This = Gc<ModuleDetails>;
        c.property("id", |this: This| this.1.clone().into_value())
            .property("replacedBy", |this: This| {
                this.0.0.borrow().iter().find(|rule| rule.old == this.1).map(|rule| rule.new.clone().into_value())
            })
            .method("replacedBy", |this: This, module: Value, reason: Option<String>| {
                this.replace(parse_module(&module)?, reason)
            });
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![
        &COMPONENT_METADATA_HANDLER,
        &COMPONENT_DETAILS,
        &CONTEXT,
        &POM_DESCRIPTOR,
        &MODULE_METADATA_HANDLER,
        &MODULE_DETAILS,
    ]
}
