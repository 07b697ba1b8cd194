//! `outgoing`: the artifacts, secondary variants and capabilities that a configuration offers to other projects.

use std::cell::{OnceCell, RefCell};
use std::sync::LazyLock;

use kiln_resolve::{Attributes, Capability};
use kiln_script::{Callback, Class, Gc, List, Obj, Object, Result, Type, Value};

use super::attributes::HAS_ATTRIBUTES;
use super::identifiers::Shown;
use super::members::{Members, Sort};
use super::notation::parse_coordinates;
use super::publish_artifact::{PUBLISH_ARTIFACT, files_of, parse_artifact};
use super::{AttributeContainer, Configuration, block};
use crate::collections::{COLLECTION, Collection};
use crate::files::Anchor;
use crate::objects::{Bean, Fields, Handle, Kind, NAMED_BEAN};
use crate::providers::Provider;

pub struct Outgoing {
    pub(super) configuration: Handle<Configuration>,
    /// For its artifacts, beyond the configuration's own.
    attributes: Gc<AttributeContainer>,
    anchor: Anchor,
    /// Made on first use, since few configurations have any.
    variants: OnceCell<Gc<Collection>>,
    capabilities: RefCell<Vec<Value>>,
}

/// One of the forms in which a configuration's files can be had.
pub struct OfferedFiles {
    pub name: String,
    pub description: Option<String>,
    pub attributes: Attributes,
    pub artifacts: Vec<Value>,
}

impl Outgoing {
    pub(super) fn new(anchor: Anchor) -> Gc<Self> {
        let (configuration, variants, capabilities) = Default::default();
        Gc::new(Self { configuration, attributes: AttributeContainer::new(), anchor, variants, capabilities })
    }

    fn variant_container(&self) -> Gc<Collection> {
        let anchor = self.anchor;
        *self.variants.get_or_init(|| {
            Collection::container(Type::host(&VARIANT), anchor, move |name, _, _| {
                Ok(Bean::named(&VARIANT, anchor, name)?.with_part(AttributeContainer::new()).into())
            })
        })
    }

    /// With those of the configurations that it extends.
    pub fn capabilities(&self) -> Result<Vec<Capability>> {
        let mut capabilities = Vec::new();
        for source in self.configuration.get().hierarchy() {
            for notation in source.outgoing.capabilities.borrow().clone() {
                let capability = Capability::from(&parse_coordinates(&notation)?);
                if !capabilities.contains(&capability) {
                    capabilities.push(capability);
                }
            }
        }
        Ok(capabilities)
    }

    pub fn all_artifacts(&self) -> Result<Vec<Value>> {
        Members::all(self.configuration.get(), Sort::Artifacts).values()
    }

    /// The secondary variants.
    pub fn variants(&self) -> Result<Vec<OfferedFiles>> {
        let shared = self.shared_attributes()?;
        let offer = |variant: &Value| {
            let bean: Gc<Bean> = variant.to()?;
            Ok(OfferedFiles {
                name: bean.name().to_owned(),
                description: Provider::unwrap(&variant.get("description")?)?.to()?,
                attributes: shared.merged(&variant.to::<Gc<AttributeContainer>>()?.plain()?),
                artifacts: variant_artifacts(bean)?,
            })
        };
        self.variant_container().values()?.iter().map(offer).collect()
    }

    /// The configuration's own artifacts, unless it has only secondary variants, and then those.
    pub(super) fn offers(&self) -> Result<Vec<OfferedFiles>> {
        let (artifacts, mut offers) = (self.all_artifacts()?, self.variants()?);
        if !artifacts.is_empty() || offers.is_empty() {
            let name = self.configuration.get().name.clone();
            offers
                .insert(0, OfferedFiles { name, description: None, attributes: self.shared_attributes()?, artifacts });
        }
        Ok(offers)
    }

    fn shared_attributes(&self) -> Result<Attributes> {
        Ok(self.configuration.get().attributes.plain()?.merged(&self.attributes.plain()?))
    }

    fn artifacts(&self) -> Members {
        Members::own(self.configuration.get(), Sort::Artifacts)
    }

    pub fn add_artifact(&self, notation: &Value, action: Option<&Callback>) -> Result<Value> {
        let artifact = configured_artifact(notation, self.anchor, action)?;
        self.artifacts().add(artifact.clone()).map(|_| artifact)
    }
}

fn configured_artifact(notation: &Value, anchor: Anchor, action: Option<&Callback>) -> Result<Value> {
    let artifact = parse_artifact(notation, anchor)?;
    action.map(|action| action.configure(&artifact)).transpose()?;
    Ok(artifact)
}

/// One artifact for each element of a provider, which its producers build.
fn provided_artifacts(provider: Gc<Provider>, anchor: Anchor, action: Option<&Callback>) -> Result<Vec<Value>> {
    let notations: Vec<Value> = provider.get()?.to()?;
    let artifact = |notation: &Value| {
        let artifact = configured_artifact(notation, anchor, action)?;
        let origin = crate::files::FileCollection::of(anchor, vec![provider.into()]);
        if matches!(notation, Value::File(_)) {
            artifact.call("builtBy", &[origin.into()])?;
        }
        Ok(artifact)
    };
    notations.iter().map(artifact).collect()
}

impl Object for Outgoing {
    fn class(&self) -> &'static Class {
        &PUBLICATIONS
    }

    fn parts(&self) -> Vec<Obj> {
        vec![self.attributes.erase()]
    }
}

static PUBLICATIONS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ConfigurationPublications", |c| {
        type This = Gc<Outgoing>;
        c.extends(&HAS_ATTRIBUTES)
            .property("artifacts", |this: This| Gc::new(this.artifacts()))
            .method("artifact", |this: This, notation: Value, action: Option<Callback>| {
                this.add_artifact(&notation, action.as_ref()).map(drop)
            })
            .method("artifacts", |this: This, provider: Gc<Provider>, action: Option<Callback>| {
                this.artifacts().add_later(move || provided_artifacts(provider, this.anchor, action.as_ref()))
            })
            .method("capability", |this: This, notation: Value| {
                this.configuration.get().check_change("capabilities")?;
                if matches!(notation, Value::Str(_)) {
                    parse_coordinates(&notation)?;
                }
                this.capabilities.borrow_mut().push(notation);
                Ok(())
            })
            .property("capabilities", |this: This| {
                let own = this.capabilities.borrow().clone();
                own.iter()
                    .map(|it| Ok(Capability::from(&parse_coordinates(it)?).into_value()))
                    .collect::<Result<Vec<_>>>()
            });
        block(c, "variants", |this: This| Ok(this.variant_container().into()));
    })
});

fn artifact_set(variant: Gc<Bean>) -> Result<Value> {
    variant.stored_or_make("artifacts", || {
        let set = Collection::set(Type::host(&PUBLISH_ARTIFACT), variant.anchor());
        Ok(Bean::bare(&VARIANT_ARTIFACTS, variant.anchor()).with_part(set).into())
    })
}

fn variant_artifacts(variant: Gc<Bean>) -> Result<Vec<Value>> {
    let mut artifacts = artifact_set(variant)?.items()?.unwrap_or_default();
    for pending in variant.stored_list("provided").to_vec() {
        let pending: List = pending.to()?;
        let (provider, action) = (pending.get(0).unwrap_or_default(), pending.get(1).unwrap_or_default());
        artifacts.extend(provided_artifacts(
            provider.to()?,
            variant.anchor(),
            action.to::<Option<Callback>>()?.as_ref(),
        )?);
    }
    Ok(artifacts)
}

static VARIANT_ARTIFACTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.artifacts.DefaultPublishArtifactSet", |c| {
        c.extends(&COLLECTION).property("files", |this: Gc<Collection>| files_of(this.anchor(), move || this.values()));
    })
});

static VARIANT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ConfigurationVariant", |c| {
        c.extends(&NAMED_BEAN)
            .extends(&HAS_ATTRIBUTES)
            .lazy("description", Kind::Text)
            .property("artifacts", artifact_set)
            .method("artifact", |this: Gc<Bean>, notation: Value, action: Option<Callback>| {
                artifact_set(this)?
                    .call("add", &[configured_artifact(&notation, this.anchor(), action.as_ref())?])
                    .map(drop)
            })
            .method("artifacts", |this: Gc<Bean>, provider: Gc<Provider>, action: Option<Callback>| {
                this.stored_list("provided").push(vec![Value::from(provider), action.into()]);
            });
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&PUBLICATIONS, &VARIANT, &PUBLISH_ARTIFACT]
}
