//! Everything that one project, or one script's classpath, declares about dependencies; and `configurations { }`.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use kiln_resolve::{Component, ComponentId, LocalProject, MetadataFormat, Variant};
use kiln_script::{Callback, Class, Gc, Rest, Result, Type, Value, object};

use super::component_rules::{ComponentRules, Replacements};
use super::configuration::Roles;
use super::configuration_api::CONFIGURATION;
use super::handler::{ARTIFACT_HANDLER, DEPENDENCY_HANDLER, Declarer};
use super::members::{Members, Sort};
use super::notation::flattened;
use super::revision::{self, Derived};
use super::scopes::PromisedScope;
use super::transform::Transform;
use super::{AttributesSchema, Configuration, ResolutionStrategy, coordinates_of, schema};
use crate::collections::{CONTAINER, Collection, Reaction};
use crate::files::Anchor;
use crate::locking::Locking;
use crate::objects::{Bean, Handle};
use crate::project::Project;
use crate::repositories::{RepositoryHandler, watch_project_repositories};

pub struct Management {
    pub anchor: Anchor,
    /// It serves a `buildscript` block.
    pub is_script: bool,
    pub is_distribution: Cell<bool>,
    pub configurations: Gc<Collection>,
    pub schema: Gc<AttributesSchema>,
    pub components: Gc<ComponentRules>,
    pub repositories: Gc<RepositoryHandler>,
    locking: OnceCell<Gc<Locking>>,
    pub(super) replacements: Gc<Replacements>,
    pub(super) artifact_types: Gc<Collection>,
    pub(super) transforms: RefCell<Vec<Gc<Transform>>>,
    container: Handle<Bean>,
    handler: Handle<Bean>,
    pub(super) promised: RefCell<Vec<PromisedScope>>,
    detached: Cell<u32>,
    offers: Derived<Arc<LocalProject>>,
    handle: Handle<Management>,
}

impl Management {
    pub fn of(project: Gc<Project>) -> Result<Gc<Self>> {
        project.slots.get_or_make(|| {
            let management = Self::new(project.into(), false);
            management.configurations.filled_by_backlog();
            management.artifact_types.filled_by_backlog();
            watch_project_repositories(management.repositories)?;
            Ok(management)
        })
    }

    pub fn new(anchor: Anchor, is_script: bool) -> Gc<Self> {
        let own: Gc<Handle<Self>> = Gc::new(Handle::default());
        let configurations = Collection::container(Type::host(&CONFIGURATION), anchor, move |name, _, _| {
            Ok(own.get().make(name).into())
        });
        let management = own.bind(Gc::new(Self {
            anchor,
            is_script,
            is_distribution: Cell::new(false),
            configurations,
            schema: AttributesSchema::new(anchor),
            components: ComponentRules::new(anchor),
            repositories: RepositoryHandler::new(anchor),
            locking: OnceCell::new(),
            replacements: Gc::new(Replacements::default()),
            artifact_types: schema::artifact_types(anchor),
            transforms: RefCell::default(),
            container: Handle::default(),
            handler: Handle::default(),
            promised: RefCell::default(),
            detached: Cell::new(0),
            offers: Derived::default(),
            handle: Handle::default(),
        }));
        management
            .container
            .bind(Bean::bare(&CONFIGURATION_CONTAINER, anchor).with_part(configurations).with_part(management));
        management.handler.bind(Declarer::bean(&DEPENDENCY_HANDLER, management, Sort::Dependencies));
        management.handle.bind(management)
    }

    pub(super) fn make(&self, name: &str) -> Gc<Configuration> {
        Configuration::new(name, self.handle.get(), ResolutionStrategy::new(), false)
    }

    /// Creates a configuration unless it exists, and prepares it. Most of a plugin's configurations are never looked at,
    /// so the work waits until this one is.
    pub fn declare(&self, name: &str, prepare: impl Fn(&Value) -> Result<()> + 'static) -> Result<()> {
        if self.configurations.known_element(name)?.is_none() {
            let (management, owned) = (self.handle.get(), name.to_owned());
            let make = move || management.promised_scope(&owned).unwrap_or_else(|| management.make(&owned)).into();
            self.configurations.postpone(name, move || Ok(revision::unchanged(make)))?;
        }
        self.prepare(name, prepare)
    }

    /// Changes a configuration, now if it is made and otherwise once it is. `action` may change nothing else.
    pub fn prepare(&self, name: &str, action: impl Fn(&Value) -> Result<()> + 'static) -> Result<()> {
        let element = self.configurations.element(name)?;
        let prepared = element.prepare(Rc::new(move |configuration| revision::unchanged(|| action(configuration))));
        revision::advance();
        prepared
    }

    /// For Gradle's own libraries, which come from Maven Central whatever the build declares.
    pub(super) fn of_distribution(anchor: Anchor) -> Gc<Self> {
        let management = Self::new(anchor, true);
        management.is_distribution.set(true);
        management
    }

    /// Turns on the attribute rules of the JVM ecosystem, and the variants that it derives from a POM.
    pub fn use_jvm_ecosystem(&self) {
        self.schema.enable_jvm();
    }

    pub fn locking(&self) -> Gc<Locking> {
        *self.locking.get_or_init(|| Locking::new(self.handle.get()))
    }

    pub fn project(&self) -> Option<Gc<Project>> {
        self.anchor.project().ok()
    }

    /// What scripts know as `configurations`.
    pub fn container(&self) -> Value {
        self.container.get().into()
    }

    /// What scripts know as `dependencies`.
    pub fn handler(&self) -> Value {
        self.handler.get().into()
    }

    /// What scripts know as `artifacts`.
    pub fn artifact_handler(&self) -> Value {
        Declarer::bean(&ARTIFACT_HANDLER, self.handle.get(), Sort::Artifacts).into()
    }

    pub fn all(&self) -> Result<Vec<Gc<Configuration>>> {
        self.configurations.values()?.iter().map(Value::to).collect()
    }

    pub fn find(&self, name: &str) -> Result<Option<Gc<Configuration>>> {
        self.configurations.find(name)?.map(|found| found.to()).transpose()
    }

    pub fn get(&self, name: &str) -> Result<Gc<Configuration>> {
        self.configurations.get(name)?.to()
    }

    pub fn detached(&self, dependencies: Vec<Value>) -> Result<Gc<Configuration>> {
        self.detached.set(self.detached.get() + 1);
        let name = format!("detachedConfiguration{}", self.detached.get());
        let configuration = Configuration::new(&name, self.handle.get(), ResolutionStrategy::new(), true);
        for dependency in dependencies {
            Members::own(configuration, Sort::Dependencies)
                .add(dependency.to::<Gc<super::Dependency>>()?.copy().into())?;
        }
        Ok(configuration)
    }

    /// The project as its consumers see it. A configuration with attributes is a variant.
    pub(super) fn offers(&self, project: Gc<Project>) -> Result<Arc<LocalProject>> {
        let coordinates = coordinates_of(project)?;
        let derive = || {
            let consumable = self.all()?.into_iter().filter(|configuration| configuration.can_be_consumed());
            let configurations: Vec<Arc<Variant>> =
                consumable.map(|it| it.offer().map(Arc::new)).collect::<Result<_>>()?;
            let component = Component {
                id: ComponentId::Project(project.identity_path().into()),
                variants: configurations.iter().filter(|offer| !offer.attributes.is_empty()).cloned().collect(),
                configurations,
                ..Component::module(coordinates.clone(), MetadataFormat::Project)
            };
            Ok(Arc::new(LocalProject { component: Arc::new(component), schema: self.schema.plain() }))
        };
        let offers = self.offers.get(derive)?;
        if offers.component.coordinates == coordinates { Ok(offers) } else { derive() }
    }

    fn register_with_role(&self, name: &str, roles: Roles, action: Option<Callback>) -> Result<Gc<Bean>> {
        let prepare: Reaction = Rc::new(move |value| {
            let configuration: Gc<Configuration> = value.to()?;
            configuration.roles.set(roles);
            configuration.has_fixed_roles.set(true);
            configuration.is_visible.set(false);
            action.as_ref().map(|action| action.configure(value)).transpose().map(drop)
        });
        Ok(self.configurations.provider_of(self.configurations.register(name, None, Vec::new(), Some(prepare))?))
    }
}

object!(Management, CONFIGURATION_CONTAINER);

pub(super) static CONFIGURATION_CONTAINER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ConfigurationContainer", |c| {
        type This = Gc<Management>;
        let role = |declared: bool, resolved: bool, consumed: bool| {
            move |this: This, name: String, action: Option<Callback>| {
                this.register_with_role(&name, Roles { declared, resolved, consumed }, action)
            }
        };
        c.extends(&CONTAINER)
            .method("dependencyScope", role(true, false, false))
            .method("resolvable", role(false, true, false))
            .method("consumable", role(false, false, true))
            .method("detachedConfiguration", |this: This, dependencies: Rest| {
                this.detached(flattened(&dependencies.0)?)
            })
            .property("all", |this: This| this.configurations.values());
    })
});
