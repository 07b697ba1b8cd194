//! `repositories { }`.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, List, Map, Obj, Object, Rest, Result, Type, Value};

use super::content::Content;
use super::kinds::{FLAT, IVY, MAVEN, REPOSITORY, content_of};
use super::maven;
use crate::collections::{COLLECTION, Collection};
use crate::errors::{invalid_data, unknown};
use crate::files::Anchor;
use crate::objects::{Access, BEAN, Bean, Fields};
use crate::providers::Provider;

const GOOGLE: &str = "https://dl.google.com/dl/android/maven2/";
const PLUGIN_PORTAL: &str = "https://plugins.gradle.org/m2";

/// Repositories in the order in which they are searched.
pub struct RepositoryHandler {
    members: Gc<Collection>,
}

impl RepositoryHandler {
    pub fn new(anchor: impl Into<Anchor>) -> Gc<Self> {
        Gc::new(Self { members: Collection::set(Type::host(&REPOSITORY), anchor.into()) })
    }

    pub fn members(&self) -> Gc<Collection> {
        self.members
    }

    pub fn all(&self) -> Result<Vec<Gc<Bean>>> {
        self.members.values()?.iter().map(Value::to).collect()
    }

    fn names(&self) -> Result<Vec<String>> {
        self.all()?.iter().map(|repository| repository.require_text("name")).collect()
    }

    fn find(&self, name: &str) -> Result<Option<Value>> {
        Ok(self.all()?.into_iter().zip(self.names()?).find(|(_, known)| known == name).map(|(found, _)| found.this()))
    }

    fn get(&self, name: &str, action: Option<Callback>) -> Result<Value> {
        let repository =
            self.find(name)?.ok_or_else(|| unknown("Repository with name", name, "", self.dynamic_names()))?;
        action.map(|action| action.configure(&repository)).transpose()?;
        Ok(repository)
    }

    /// Configures a repository with a block or a map of properties, and adds it under a name that is not yet taken.
    fn add(&self, repository: Gc<Bean>, default_name: &str, setup: Option<Value>) -> Result<Gc<Bean>> {
        match setup {
            Some(Value::Map(properties)) => {
                properties
                    .entries()
                    .into_iter()
                    .try_for_each(|(name, value)| repository.write(&name.text()?, value))?;
            }
            Some(action) => drop(action.to::<Callback>()?.configure(&repository.this())?),
            None => {}
        }
        let (wanted, taken) = (repository.read_text("name")?.unwrap_or_else(|| default_name.to_owned()), self.names()?);
        let mut candidates = std::iter::once(wanted.clone()).chain((2..).map(|number| format!("{wanted}{number}")));
        repository.write("name", candidates.find(|name| !taken.contains(name)))?;
        self.members.add(repository.this())?;
        Ok(repository)
    }

    fn maven_at(&self, url: impl Into<Value>) -> Result<Gc<Bean>> {
        let repository = Bean::new(&MAVEN, self.members.anchor())?;
        repository.store("url", url);
        Ok(repository)
    }

    /// The modules that pass the filter are looked for in the named repositories, and in no other.
    fn add_exclusive_content(&self, action: &Callback) -> Result<()> {
        let spec = Bean::new(&EXCLUSIVE_CONTENT, self.members.anchor())?;
        action.configure(&spec.this())?;
        let owners = spec.stored_list("repositories");
        let filter: Gc<Content> = spec.child("filter")?.to()?;
        let rules = filter.filter.borrow().includes.clone();
        if owners.is_empty() || rules.is_empty() {
            return Err(invalid_data("exclusiveContent needs a repository and a filter.")
                .hint("Declare them with `forRepository { }` and `filter { includeGroup '...' }`."));
        }
        for owner in owners.to_vec() {
            content_of(owner.to()?)?.filter.borrow_mut().includes.extend(rules.clone());
        }
        self.members.all(move |other| {
            if !owners.contains(other) {
                content_of(other.to()?)?.filter.borrow_mut().excludes.extend(rules.clone());
            }
            Ok(())
        })
    }
}

impl Object for RepositoryHandler {
    fn class(&self) -> &'static Class {
        &HANDLER
    }

    fn parts(&self) -> Vec<Obj> {
        vec![self.members.erase()]
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        self.find(name)
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let [Value::Closure(action)] = arguments else { return Ok(None) };
        self.find(name)?.map(|repository| action.configure(&repository)).transpose()
    }

    fn dynamic_names(&self) -> Vec<String> {
        self.names().unwrap_or_default()
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        self.members.items()
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some("repository container".to_owned()))
    }
}

pub(super) static HANDLER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.dsl.RepositoryHandler", |c| {
        type This = Gc<RepositoryHandler>;
        for (method, class) in [("maven", &MAVEN), ("ivy", &IVY), ("flatDir", &FLAT)] {
            let add =
                move |this: This, setup: Value| this.add(Bean::new(class, this.members.anchor())?, method, Some(setup));
            c.method(method, move |this: This, setup: kiln_script::Callback| add(this, setup.into()))
                .method(method, move |this: This, setup: kiln_script::Map| add(this, setup.into()));
        }
        // JCenter has closed, and its address leads to Maven Central.
        let well_known: [(_, _, fn() -> String); 4] = [
            ("mavenCentral", "MavenRepo", maven::central_url),
            ("jcenter", "BintrayJCenter", maven::central_url),
            ("google", "Google", || GOOGLE.to_owned()),
            ("gradlePluginPortal", "Gradle Central Plugin Repository", || PLUGIN_PORTAL.to_owned()),
        ];
        for (method, name, url) in well_known {
            c.method(method, move |this: This, setup: Option<Value>| this.add(this.maven_at(url())?, name, setup));
        }
        c.extends(&COLLECTION)
            .implements("org.gradle.api.artifacts.ArtifactRepositoryContainer")
            .method("mavenLocal", |this: This, setup: Option<Value>| {
                let repository = this.maven_at(maven::local_repository()?)?;
                repository.store("isMavenLocal", true);
                this.add(repository, "MavenLocal", setup)
            })
            .method("exclusiveContent", |this: This, action: Callback| this.add_exclusive_content(&action))
            .method("addLast", |this: This, repository: Value| this.members.add(repository))
            .method("addFirst", |this: This, repository: Value| {
                this.members.add(repository.clone()).and_then(|_| this.members.move_to_front(&repository))
            })
            .methods(&["getByName", "getAt"], |this: This, name: String, action: Option<Callback>| {
                this.get(&name, action)
            })
            .method("findByName", |this: This, name: String| this.find(&name))
            .method("named", |this: This, name: String, action: Option<Callback>| {
                this.get(&name, action).map(Provider::fixed)
            })
            .method("configure", |this: Value, action: Callback| action.configure(&this))
            .property("names", |this: This| {
                let mut names = this.names()?;
                names.sort();
                Ok(List::set_of(names.into_iter().map(Value::from).collect()))
            })
            .property("asMap", |this: This| Ok(this.names()?.into_iter().zip(this.all()?).collect::<Map>()));
    })
});

pub(super) static EXCLUSIVE_CONTENT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.repositories.ExclusiveContentRepository", |c| {
        let add = |this: Gc<Bean>, repositories: Rest| {
            repositories.0.into_iter().for_each(|repository| this.stored_list("repositories").push(repository));
            this
        };
        c.extends(&BEAN)
            .made("filter", |_: Gc<Bean>| Value::object(Content::default()))
            .method("forRepositories", add)
            .method("forRepository", move |this: Gc<Bean>, make: Callback| Ok(add(this, Rest(vec![make.call(&[])?]))));
    })
});
