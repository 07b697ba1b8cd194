//! What component rules do to variants. Edits are collected while the rules run, and applied after the last, so that
//! `allVariants` also reaches the variants that rules add.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock};

use kiln_resolve as plain;
use kiln_resolve::{
    Artifact, ArtifactLocation, ArtifactName, Capability, Component, ModuleId, ModuleVersionId, Variant,
    VersionConstraint, attribute,
};
use kiln_script::{Callback, Class, Gc, List, Object, Result, Value, object};

use super::dependency::as_constraint;
use super::identifiers::Shown;
use super::notation::parse_dependency;
use super::{AttributeContainer, Dependency};
use crate::errors::invalid_data;

#[derive(Clone)]
enum Edit {
    Dependencies(Callback),
    Constraints(Callback),
    Capabilities(Callback),
    Files(Callback),
    Attributes(Callback),
    Platform(ModuleVersionId),
}

#[derive(Clone)]
struct Addition {
    name: String,
    base: Option<String>,
    is_optional: bool,
}

#[derive(Default)]
pub(super) struct VariantEdits {
    /// Each with the name of its variant, or none for all.
    edits: RefCell<Vec<(Option<String>, Edit)>>,
    additions: RefCell<Vec<Addition>>,
}

impl VariantEdits {
    pub fn add_variant(&self, name: &str, base: Option<String>, is_optional: bool) {
        self.additions.borrow_mut().push(Addition { name: name.to_owned(), base, is_optional });
    }

    pub fn depend_on_platform(&self, platform: ModuleVersionId) {
        self.edits.borrow_mut().push((None, Edit::Platform(platform)));
    }

    pub fn apply(&self, component: &mut Component) -> Result<()> {
        let id = component.coordinates.clone();
        // A POM's configurations are out of reach where it has variants.
        let unreachable = if component.variants.is_empty() { 0 } else { component.configurations.len() };
        for variant in component.variants.iter_mut().chain(component.configurations.iter_mut().skip(unreachable)) {
            self.edit(variant, &id)?;
        }
        for Addition { name, base, is_optional } in self.additions.borrow().clone() {
            let mut known = component.variants.iter().chain(&component.configurations);
            let start = match base.as_ref().map(|base| (base, known.find(|variant| *variant.name == **base))) {
                None => Variant::default(),
                Some((_, Some(found))) => Variant::clone(found),
                Some((_, None)) if is_optional => continue,
                Some((base, None)) => return Err(invalid_data(format!("Variant '{base}' not defined in module {id}"))),
            };
            let mut added = Arc::new(Variant { name: name.into(), ..start });
            self.edit(&mut added, &id)?;
            component.variants.push(added);
        }
        Ok(())
    }

    fn edit(&self, variant: &mut Arc<Variant>, id: &ModuleVersionId) -> Result<()> {
        for (name, edit) in self.edits.borrow().clone() {
            if name.is_none_or(|name| *name == *variant.name) {
                edit.apply(Arc::make_mut(variant), id)?;
            }
        }
        Ok(())
    }
}

impl Edit {
    fn apply(&self, variant: &mut Variant, id: &ModuleVersionId) -> Result<()> {
        match self {
            Self::Dependencies(action) => edit_dependencies(variant, false, action)?,
            Self::Constraints(action) => edit_dependencies(variant, true, action)?,
            Self::Attributes(action) => {
                let attributes = AttributeContainer::of(&variant.attributes)?;
                action.configure(&attributes.into())?;
                variant.attributes = attributes.plain()?;
            }
            Self::Capabilities(action) => {
                let own = if variant.capabilities.is_empty() { vec![id.into()] } else { variant.capabilities.clone() };
                let capabilities = Gc::new(Capabilities(RefCell::new(own)));
                action.configure(&capabilities.into())?;
                variant.capabilities = capabilities.0.take();
            }
            Self::Files(action) => {
                let files = Gc::new(Files(RefCell::new(variant.artifacts.clone()), id.clone()));
                action.configure(&files.into())?;
                variant.artifacts = files.0.take();
            }
            Self::Platform(platform) => {
                let version = VersionConstraint::require(platform.version.clone());
                let mut dependency = plain::Dependency::module(platform.module.clone(), version);
                dependency.selector.attributes.insert(attribute::CATEGORY, "platform");
                variant.dependencies.push(dependency.into());
            }
        }
        Ok(())
    }
}

fn edit_dependencies(variant: &mut Variant, are_constraints: bool, action: &Callback) -> Result<()> {
    let (edited, others): (Vec<_>, Vec<_>) =
        variant.dependencies.iter().cloned().partition(|dependency| dependency.is_constraint == are_constraints);
    let items =
        edited.iter().map(|dependency| Dependency::from_plain(dependency).map(Value::from)).collect::<Result<_>>()?;
    let list = List::new(items);
    action.configure(&Value::object(DependencyList { list: list.clone(), are_constraints }))?;
    let mut edited = Vec::new();
    for dependency in Value::from(list).to::<Vec<Gc<Dependency>>>()? {
        edited.extend(dependency.plain()?.map(Arc::new));
    }
    variant.dependencies = if are_constraints { [others, edited] } else { [edited, others] }.concat();
    Ok(())
}

/// One variant by name, or all of them.
pub(super) struct VariantSelection {
    pub edits: Gc<VariantEdits>,
    pub name: Option<String>,
}

object!(VariantSelection, VARIANT_METADATA);

static VARIANT_METADATA: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.VariantMetadata", |c| {
        let defer = |edit: fn(Callback) -> Edit| {
            move |this: Gc<VariantSelection>, action: Callback| {
                this.edits.edits.borrow_mut().push((this.name.clone(), edit(action)));
                this
            }
        };
        c.method("withDependencies", defer(Edit::Dependencies))
            .method("withDependencyConstraints", defer(Edit::Constraints))
            .method("withCapabilities", defer(Edit::Capabilities))
            .method("withFiles", defer(Edit::Files))
            .method("attributes", defer(Edit::Attributes))
            .property("attributes", move |this: Gc<VariantSelection>| {
                let added = AttributeContainer::new();
                let copy =
                    move |target: &[Value]| target[0].to::<Gc<AttributeContainer>>()?.put_all(&added).map(Value::from);
                defer(Edit::Attributes)(this, kiln_script::Closure::native(copy).into());
                added
            });
    })
});

struct DependencyList {
    list: List,
    are_constraints: bool,
}

impl Object for DependencyList {
    fn class(&self) -> &'static Class {
        &DEPENDENCIES_METADATA
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(self.list.to_vec()))
    }
}

static DEPENDENCIES_METADATA: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.DirectDependenciesMetadata", |c| {
        type This = Gc<DependencyList>;
        c.implements("org.gradle.api.artifacts.DependencyConstraintsMetadata")
            .implements("java.util.Collection")
            .method("add", |this: This, notation: Value, action: Option<Callback>| {
                let dependency = parse_dependency(&notation)?;
                let dependency = if this.are_constraints { as_constraint(dependency)? } else { dependency };
                this.list.push(dependency);
                action.map(|action| action.configure(&dependency.into())).transpose().map(drop)
            });
        for name in ["remove", "removeAll", "removeIf", "retainAll", "addAll", "clear"] {
            c.method(name, move |this: This, rest: kiln_script::Rest| {
                Value::from(this.list.clone()).call(name, &rest.0)
            });
        }
    })
});

struct Capabilities(RefCell<Vec<Capability>>);

object!(Capabilities, CAPABILITIES_METADATA);

static CAPABILITIES_METADATA: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.capabilities.MutableCapabilitiesMetadata", |c| {
        type This = Gc<Capabilities>;
        c.method("addCapability", |this: This, group: String, name: String, version: String| {
            let added = Capability { id: ModuleId::new(group, name), version: Some(version.into()) };
            let mut capabilities = this.0.borrow_mut();
            match capabilities.iter().find(|known| known.id == added.id) {
                None => capabilities.push(added),
                Some(known) if *known == added => {}
                Some(known) => {
                    return Err(invalid_data(format!("Cannot add capability {added}: it is already {known}.")));
                }
            }
            Ok(())
        })
        .method("removeCapability", |this: This, group: String, name: String| {
            let id = ModuleId::new(group, name);
            this.0.borrow_mut().retain(|capability| capability.id != id);
        })
        .property("capabilities", |this: This| {
            this.0.borrow().iter().cloned().map(Shown::into_value).collect::<Vec<_>>()
        });
    })
});

struct Files(RefCell<Vec<Artifact>>, ModuleVersionId);

object!(Files, FILES_METADATA);

static FILES_METADATA: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.MutableVariantFilesMetadata", |c| {
        c.method("removeAllFiles", |this: Gc<Files>| this.0.borrow_mut().clear()).method(
            "addFile",
            |this: Gc<Files>, file_name: String, url: Option<String>| {
                let (stem, extension) = file_name.rsplit_once('.').unwrap_or((&file_name, ""));
                let ModuleVersionId { module, version } = &this.1;
                let classifier = stem.strip_prefix(&format!("{}-{version}-", module.name)).map(Into::into);
                let name = ArtifactName::new(module.name.clone(), extension, classifier);
                let url = url.as_deref().unwrap_or(&file_name).into();
                let location = ArtifactLocation::Url { file_name: file_name.as_str().into(), url };
                this.0.borrow_mut().push(Artifact { name, location });
            },
        );
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&VARIANT_METADATA, &DEPENDENCIES_METADATA, &CAPABILITIES_METADATA, &FILES_METADATA]
}
