//! Software components: the variants of a project that a publication can be made from.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::dependencies::Configuration;
use kiln_dsl::errors::invalid_data;
use kiln_dsl::objects::{Access, BEAN, Bean, NAMED_BEAN};
use kiln_dsl::project::Project;
use kiln_script::{Callback, Class, Gc, Result, Value};

use crate::support::{configurations, lazily};

/// How a variant's dependencies appear in a POM.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MavenScope {
    pub is_optional: bool,
    pub is_runtime: bool,
}

impl MavenScope {
    pub const COMPILE: Self = Self { is_optional: false, is_runtime: false };
    pub const RUNTIME: Self = Self { is_optional: false, is_runtime: true };
    pub const OPTIONAL_COMPILE: Self = Self { is_optional: true, is_runtime: false };
    pub const OPTIONAL_RUNTIME: Self = Self { is_optional: true, is_runtime: true };
}

/// A configuration that is part of a component.
#[derive(Clone)]
pub struct Offer {
    name: String,
    /// The configuration, or a provider of one that is not made yet.
    source: Value,
    /// A plugin's choice, which also leaves out the secondary variants.
    pub scope: Option<MavenScope>,
    /// Each gets a `ConfigurationVariantDetails` for every variant.
    pub mappings: Vec<Callback>,
}

impl Offer {
    pub fn configuration(&self) -> Result<Gc<Configuration>> {
        configuration_of(&self.source)
    }
}

#[derive(Default)]
pub struct Offers(pub std::cell::RefCell<Vec<Offer>>);

kiln_script::object!(Offers, COMPONENT);

/// `components.java` and its like.
pub static COMPONENT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.component.AdhocComponentWithVariants", |c| {
        use kiln_dsl::objects::Fields;
        c.extends(&NAMED_BEAN)
            .implements("org.gradle.api.component.SoftwareComponent")
            .on_creation(|component| {
                component.with_part(Gc::new(Offers::default()));
                Ok(())
            })
            .method("addVariantsFromConfiguration", |this: Gc<Offers>, source: Value, mapping: Callback| {
                let name = configuration_of(&source)?.name.clone();
                this.0.borrow_mut().retain(|offer| offer.name != name);
                this.0.borrow_mut().push(Offer { name, source, scope: None, mappings: vec![mapping] });
                Ok(())
            })
            .method("withVariantsFromConfiguration", |this: Gc<Offers>, source: Value, mapping: Callback| {
                let (configuration, mut offers) = (configuration_of(&source)?, this.0.borrow_mut());
                let offer = offers.iter_mut().find(|offer| offer.name == configuration.name).ok_or_else(|| {
                    invalid_data(format!(
                        "Variant for configuration '{}' does not exist in the component.",
                        configuration.name
                    ))
                    .hint("Add it with `addVariantsFromConfiguration`.")
                })?;
                offer.mappings.push(mapping);
                Ok(())
            });
    })
});

fn configuration_of(source: &Value) -> Result<Gc<Configuration>> {
    kiln_dsl::providers::Provider::unwrap(source)?.to()
}

pub static COMPONENT_FACTORY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.component.SoftwareComponentFactory", |c| {
        c.extends(&BEAN).method("adhoc", |this: Gc<Bean>, name: String| Bean::named(&COMPONENT, this.anchor(), &name));
    })
});

pub fn add_component(project: Gc<Project>, name: &str) -> Result<Gc<Bean>> {
    let component = Bean::named(&COMPONENT, project, name)?;
    project.invoke("components.add", args![component]).map(|_| component)
}

/// Does nothing in a project that has no such component.
pub fn offer(project: Gc<Project>, component: &str, configuration: &str, scope: MavenScope) -> Result<()> {
    let Some(offers) = project.invoke("components.findByName", args![component])?.downcast::<Offers>() else {
        return Ok(());
    };
    let element = configurations(project)?.element(configuration)?;
    let (name, source) = (configuration.to_owned(), lazily(move || element.get()));
    offers.0.borrow_mut().push(Offer { name, source, scope: Some(scope), mappings: Vec::new() });
    Ok(())
}
