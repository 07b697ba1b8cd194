//! A configuration: what it declares and inherits, and its form for the resolver.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::sync::Arc;

use kiln_resolve::{Exclude, Variant};
use kiln_script::{Callback, Class, Gc, Obj, Object, Result, Value};

use super::artifact_view::{ArtifactView, file_collection};
use super::configuration_api::CONFIGURATION;
use super::members::{Declared, Members, Sort};
use super::revision::{self, Derived};
use super::{AttributeContainer, Dependency, Management, Outgoing, Resolution, ResolutionStrategy, Subject};
use crate::errors::invalid_data;
use crate::files::FileCollection;
use crate::objects::{Extensions, Handle};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Roles {
    pub declared: bool,
    pub resolved: bool,
    pub consumed: bool,
}

/// The code that runs before a configuration's dependencies are first used, and around its resolution.
#[derive(Clone, Default)]
pub(super) struct Hooks {
    pub defaults: Vec<Callback>,
    pub with_dependencies: Vec<Callback>,
    pub before_resolve: Vec<Callback>,
    pub after_resolve: Vec<Callback>,
}

pub struct Configuration {
    pub name: String,
    pub management: Gc<Management>,
    pub attributes: Gc<AttributeContainer>,
    pub outgoing: Gc<Outgoing>,
    pub strategy: Gc<ResolutionStrategy>,
    /// It is in no container, and is not its project when that is depended on.
    pub is_detached: bool,
    pub(super) description: RefCell<Option<String>>,
    pub(super) roles: Cell<Roles>,
    pub(super) has_fixed_roles: Cell<bool>,
    pub(super) is_transitive: Cell<bool>,
    pub(super) is_visible: Cell<bool>,
    pub(super) declared: [Declared; 3],
    pub(super) excludes: RefCell<Vec<Exclude>>,
    pub(super) hooks: RefCell<Hooks>,
    pub(super) consistent_with: Cell<Option<Gc<Configuration>>>,
    pub(super) resolution: Cell<Option<Gc<Resolution>>>,
    pub(super) project_graph: Derived<Gc<Resolution>>,
    pub(super) is_resolving: Cell<bool>,
    /// It, or one that extends it, has taken part in a resolution.
    is_observed: Cell<bool>,
    parents: RefCell<Vec<Gc<Configuration>>>,
    children: RefCell<Vec<Gc<Configuration>>>,
    copies: Cell<u32>,
    variant: Derived<Arc<Variant>>,
    extensions: Gc<Extensions>,
    files: Handle<FileCollection>,
    handle: Handle<Configuration>,
}

impl Configuration {
    pub(super) fn new(
        name: &str,
        management: Gc<Management>,
        strategy: Gc<ResolutionStrategy>,
        is_detached: bool,
    ) -> Gc<Self> {
        revision::advance();
        let configuration = Gc::new(Self {
            name: name.to_owned(),
            management,
            attributes: AttributeContainer::new(),
            outgoing: Outgoing::new(management.anchor),
            strategy,
            is_detached,
            description: RefCell::default(),
            roles: Cell::new(Roles { declared: true, resolved: true, consumed: true }),
            has_fixed_roles: Cell::new(false),
            is_transitive: Cell::new(true),
            is_visible: Cell::new(true),
            declared: Default::default(),
            excludes: RefCell::default(),
            hooks: RefCell::default(),
            consistent_with: Cell::new(None),
            resolution: Cell::new(None),
            project_graph: Derived::default(),
            is_resolving: Cell::new(false),
            is_observed: Cell::new(false),
            parents: RefCell::default(),
            children: RefCell::default(),
            copies: Cell::new(0),
            variant: Derived::default(),
            extensions: Extensions::new(management.anchor),
            files: Handle::default(),
            handle: Handle::default(),
        });
        configuration.outgoing.configuration.bind(configuration);
        configuration.files.bind(file_collection(ArtifactView::whole(configuration)));
        configuration.handle.bind(configuration)
    }

    pub(super) fn this(&self) -> Gc<Self> {
        self.handle.get()
    }

    /// As in `:app:runtimeClasspath`.
    pub fn path(&self) -> String {
        match self.management.project() {
            Some(project) => format!("{}:{}", project.identity_path().trim_end_matches(':'), self.name),
            None => self.name.clone(),
        }
    }

    pub fn display_name(&self) -> String {
        format!("configuration '{}'", self.path())
    }

    pub fn description(&self) -> Option<String> {
        self.description.borrow().clone()
    }

    pub fn can_be_declared(&self) -> bool {
        self.roles.get().declared
    }

    pub fn can_be_resolved(&self) -> bool {
        self.roles.get().resolved
    }

    pub fn can_be_consumed(&self) -> bool {
        self.roles.get().consumed
    }

    pub fn parents(&self) -> Vec<Gc<Self>> {
        self.parents.borrow().clone()
    }

    /// Itself, then what it extends; a configuration comes after all that extend it.
    pub fn hierarchy(&self) -> Vec<Gc<Self>> {
        let mut hierarchy = vec![self.handle.get()];
        self.add_ancestors(&mut hierarchy);
        hierarchy
    }

    fn add_ancestors(&self, hierarchy: &mut Vec<Gc<Self>>) {
        for parent in self.parents.borrow().iter() {
            hierarchy.retain(|known| known != parent);
            hierarchy.push(*parent);
            parent.add_ancestors(hierarchy);
        }
    }

    /// Everything that extends it, directly or not.
    pub(super) fn heirs(&self) -> Vec<Gc<Self>> {
        let mut heirs = self.children.borrow().clone();
        let mut next = 0;
        while let Some(&heir) = heirs.get(next) {
            let unseen: Vec<_> =
                heir.children.borrow().iter().copied().filter(|child| !heirs.contains(child)).collect();
            heirs.extend(unseen);
            next += 1;
        }
        heirs
    }

    pub fn extend(&self, parent: Gc<Self>) -> Result<()> {
        self.check_change("hierarchy")?;
        let this = self.handle.get();
        if parent.hierarchy().contains(&this) {
            let (own, other) = (self.display_name(), parent.display_name());
            return Err(invalid_data(format!("Cyclic extendsFrom from {own} and {other} is not allowed.")));
        }
        if !self.parents.borrow().contains(&parent) {
            self.parents.borrow_mut().push(parent);
            parent.children.borrow_mut().push(this);
        }
        Ok(())
    }

    pub(super) fn set_parents(&self, parents: Vec<Gc<Self>>) -> Result<()> {
        self.check_change("hierarchy")?;
        for parent in self.parents.take() {
            parent.children.borrow_mut().retain(|child| *child != self.handle.get());
        }
        parents.into_iter().try_for_each(|parent| self.extend(parent))
    }

    pub(super) fn check_change(&self, what: &str) -> Result<()> {
        revision::advance();
        let since = match self.resolution.get() {
            Some(_) => "resolved",
            None if self.is_observed.get() => "included in dependency resolution",
            None => return Ok(()),
        };
        Err(invalid_data(format!(
            "Cannot change {what} of dependency {} after it has been {since}.",
            self.display_name()
        ))
        .hint(
            "Something resolves a configuration while the build is being configured. Move that into a task's action.",
        ))
    }

    pub(super) fn mark_observed(&self) {
        if !self.is_observed.replace(true) {
            self.parents.borrow().iter().for_each(|parent| parent.mark_observed());
        }
    }

    /// Runs `defaultDependencies` and `withDependencies`, once, here and in all that it extends.
    pub fn run_actions(&self) -> Result<()> {
        for configuration in self.hierarchy() {
            let members = Gc::new(Members::own(configuration, Sort::Dependencies));
            let defaults = std::mem::take(&mut configuration.hooks.borrow_mut().defaults);
            for action in defaults {
                if members.values()?.is_empty() {
                    action.configure(&members.into())?;
                }
            }
            let actions = std::mem::take(&mut configuration.hooks.borrow_mut().with_dependencies);
            actions.iter().try_for_each(|action| action.configure(&members.into()).map(drop))?;
        }
        Ok(())
    }

    pub fn dependencies(&self) -> Result<Vec<Gc<Dependency>>> {
        Members::own(self.handle.get(), Sort::Dependencies).dependencies()
    }

    pub fn constraints(&self) -> Result<Vec<Gc<Dependency>>> {
        Members::own(self.handle.get(), Sort::Constraints).dependencies()
    }

    pub fn all_dependencies(&self) -> Result<Vec<Gc<Dependency>>> {
        Members::all(self.handle.get(), Sort::Dependencies).dependencies()
    }

    pub fn all_constraints(&self) -> Result<Vec<Gc<Dependency>>> {
        Members::all(self.handle.get(), Sort::Constraints).dependencies()
    }

    /// Dependencies and constraints in the order of resolution: by the name of the configuration that declares them.
    pub(super) fn declarations(&self) -> Result<Vec<Gc<Dependency>>> {
        self.run_actions()?;
        let mut hierarchy = self.hierarchy();
        hierarchy.sort_by(|left, right| left.name.cmp(&right.name));
        let mut declarations = Vec::new();
        for configuration in hierarchy {
            declarations.extend(configuration.dependencies()?);
            declarations.extend(configuration.constraints()?);
        }
        Ok(declarations)
    }

    /// The declarations that become edges of a graph, which files do not.
    pub(super) fn edge_declarations(&self) -> Result<Vec<Gc<Dependency>>> {
        let mut declarations = self.declarations()?;
        declarations.retain(|declaration| !matches!(declaration.subject, Subject::Files(_)));
        Ok(declarations)
    }

    fn all_excludes(&self) -> Vec<Exclude> {
        self.hierarchy().iter().flat_map(|source| source.excludes.borrow().clone()).collect()
    }

    pub(super) fn file_dependencies(&self) -> Result<Vec<Gc<FileCollection>>> {
        let files = |dependency: Gc<Dependency>| {
            if let Subject::Files(files) = dependency.subject { Some(files) } else { None }
        };
        Ok(self.declarations()?.into_iter().filter_map(files).collect())
    }

    /// What a consumer needs in order to choose.
    pub(super) fn offer(&self) -> Result<Variant> {
        let (attributes, capabilities) = (self.attributes.plain()?, self.outgoing.capabilities()?);
        Ok(Variant { name: self.name.as_str().into(), attributes, capabilities, ..Variant::default() })
    }

    pub(super) fn variant(&self) -> Result<Arc<Variant>> {
        self.variant.get(|| {
            let mut dependencies = Vec::new();
            for declaration in self.declarations()? {
                dependencies.extend(declaration.plain()?.map(Arc::new));
            }
            let excludes = self.all_excludes();
            Ok(Arc::new(Variant { dependencies, excludes, intransitive: !self.is_transitive.get(), ..self.offer()? }))
        })
    }

    /// The resolved files; fails if anything is missing.
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        ArtifactView::whole(self.handle.get()).files()
    }

    pub(super) fn copy(&self, is_recursive: bool, keeps: impl Fn(&Value) -> Result<bool>) -> Result<Gc<Self>> {
        self.copies.set(self.copies.get() + 1);
        let number = if self.copies.get() == 1 { String::new() } else { self.copies.get().to_string() };
        let copy = Self::new(&format!("{}Copy{number}", self.name), self.management, self.strategy.copy(), true);
        copy.description.replace(self.description());
        copy.is_transitive.set(self.is_transitive.get());
        copy.is_visible.set(self.is_visible.get());
        copy.hooks.replace(self.hooks.borrow().clone());
        copy.excludes.replace(self.all_excludes());
        copy.attributes.put_all(&self.attributes)?;
        let members = if is_recursive { Members::all } else { Members::own };
        for sort in [Sort::Dependencies, Sort::Constraints] {
            for dependency in members(self.handle.get(), sort).dependencies()? {
                if sort == Sort::Constraints || keeps(&dependency.into())? {
                    Members::own(copy, sort).add(dependency.copy().into())?;
                }
            }
        }
        for artifact in Members::all(self.handle.get(), Sort::Artifacts).values()? {
            Members::own(copy, Sort::Artifacts).add(artifact)?;
        }
        Ok(copy)
    }
}

impl Object for Configuration {
    fn class(&self) -> &'static Class {
        &CONFIGURATION
    }

    fn parts(&self) -> Vec<Obj> {
        vec![self.files.get().erase(), self.attributes.erase(), self.extensions.erase()]
    }

    fn get_missing(&self, this: &Value, name: &str) -> Result<Option<Value>> {
        self.extensions.get_missing(this, name)
    }

    fn set_missing(&self, this: &Value, name: &str, value: Value) -> Result<bool> {
        self.extensions.set_missing(this, name, value)
    }

    fn call_missing(&self, this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        self.extensions.call_missing(this, name, arguments)
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        self.files.get().items()
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.display_name()))
    }
}
