//! `plugins { }`, and what `pluginManagement { }` says about its requests.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, Location, Map, Object, Result, Value, current_location};

use super::plugins::{Plugins, find_core};
use crate::build::build;
use crate::errors::invalid_data;
use crate::external::Declarations;
use crate::files::Anchor;
use crate::objects::{Access, BEAN, Bean, Fields};
use crate::providers::Provider;
use crate::repositories::RepositoryHandler;

/// One line of `plugins { }`.
struct Request {
    id: String,
    location: Option<Location>,
    version: RefCell<Option<String>>,
    applies: Cell<bool>,
}

kiln_script::object!(Request, REQUEST);

impl Request {
    fn set_version(&self, version: &Value) -> Result<()> {
        let version = Provider::unwrap(version)?;
        let text = if version.is_null() { None } else { Some(version.text()?) };
        self.version.replace(text.filter(|text| !text.is_empty()));
        Ok(())
    }

    /// Gives it the version that the settings choose.
    fn complete(this: Gc<Self>) -> Result<()> {
        let Some(management) = build().settings().and_then(|settings| settings.stored("pluginManagement")) else {
            return Ok(());
        };
        let management: Gc<Bean> = management.to()?;
        if this.version.borrow().is_none() {
            let defaults = requests_of(management)?;
            let default = defaults.iter().rfind(|default| default.id == this.id);
            this.version.replace(default.and_then(|default| default.version.borrow().clone()));
        }
        let Some(strategy) = management.stored("resolutionStrategy") else { return Ok(()) };
        let rules: Vec<Callback> = Value::from(strategy.to::<Gc<Bean>>()?.stored_list("rules")).to()?;
        let details = Value::object(Details { request: this, version: this.version.borrow().clone() });
        rules.iter().try_for_each(|rule| rule.configure(&details).map(drop))
    }
}

static REQUEST: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugin.use.PluginDependencySpec", |c| {
        c.method("version", |this: Gc<Request>, version: Value| this.set_version(&version).map(|()| this)).method(
            "apply",
            |this: Gc<Request>, applies: bool| {
                this.applies.set(applies);
                this
            },
        );
    })
});

static REQUESTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugin.use.PluginDependenciesSpec", |c| {
        let request = |this: Gc<Bean>, id: String| {
            let (location, version) = (current_location(), RefCell::default());
            let request = Gc::new(Request { id, location, version, applies: Cell::new(true) });
            this.stored_list("requests").push(request);
            request
        };
        c.method("id", request).method("alias", move |this: Gc<Bean>, alias: Value| {
            let alias = alias.try_call("asProvider", &[])?.unwrap_or(alias);
            let plugin = Provider::unwrap(&alias)?;
            let request = request(this, plugin.require_text("pluginId")?);
            let version = plugin.get("version")?.to::<Gc<crate::dependencies::RichVersion>>()?.get();
            request.version.replace(version.version().map(ToString::to_string));
            Ok(request)
        });
    })
});

fn requests_of(holder: Gc<Bean>) -> Result<Vec<Gc<Request>>> {
    Value::from(holder.stored_list("requests")).to()
}

fn read_requests(block: &Callback) -> Result<Vec<Gc<Request>>> {
    let requests = Bean::bare(&REQUESTS, Anchor::Build);
    block.configure(&requests.this())?;
    requests_of(requests)
}

pub(super) fn plugins_block(this: Value, block: Callback) -> Result<()> {
    let (requests, plugins) = (read_requests(&block)?, Plugins::of(&this)?);
    for &request in &requests {
        let id = Value::from(&request.id);
        if find_core(&id)?.is_none() {
            Request::complete(request)?;
            if let Some(version) = request.version.borrow().clone() {
                Declarations::get().add(request.id.clone(), version, Anchor::of(&this));
            }
            if build().find_source_plugin(&request.id).is_none() {
                build().load_plugin(&request.id)?;
            }
        } else if request.version.borrow().is_some() && !request.id.trim_start_matches("org.gradle.").contains('.') {
            return Err(invalid_data(format!("'{}' is a core plugin, so it takes no version.", request.id))
                .at(request.location.clone()));
        }
    }
    for request in requests.iter().filter(|request| request.applies.get()) {
        let applied = plugins.apply(&Value::from(&request.id), request.location.clone());
        build().tolerate(applied.map(drop).map_err(|error| error.at(request.location.clone())))?;
    }
    Ok(())
}

pub static PLUGIN_MANAGEMENT: LazyLock<Class> = LazyLock::new(|| {
    static STRATEGY: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.plugin.management.PluginResolutionStrategy", |c| {
            c.extends(&BEAN)
                .method("eachPlugin", |this: Gc<Bean>, rule: Callback| this.stored_list("rules").push(rule));
        })
    });
    Class::build("org.gradle.plugin.management.PluginManagementSpec", |c| {
        c.extends(&BEAN)
            .method("plugins", |this: Gc<Bean>, block: Callback| {
                read_requests(&block).map(|all| all.into_iter().for_each(|it| this.stored_list("requests").push(it)))
            })
            // No plugin's jar is fetched, so these are never asked.
            .made("repositories", |this: Gc<Bean>| RepositoryHandler::new(this.anchor()))
            .nested("resolutionStrategy", &STRATEGY);
        crate::logic::declare_on_plugin_management(c);
    })
});

/// What `eachPlugin` gets. It is its own `requested` and `target`.
struct Details {
    request: Gc<Request>,
    version: Option<String>,
}

kiln_script::object!(Details, DETAILS);

static DETAILS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugin.management.PluginResolveDetails", |c| {
        type This = Gc<Details>;
        c.property("requested", |this: This| this)
            .property("target", |this: This| {
                Gc::new(Details { request: this.request, version: this.request.version.borrow().clone() })
            })
            .property("id", |this: This| Gc::new(PluginId(this.request.id.clone())))
            .property("version", |this: This| this.version.clone())
            .property("module", |_: This| Value::Null)
            .method("useVersion", |this: This, version: Value| this.request.set_version(&version))
            .method("useModule", |this: This, module: Map| this.request.set_version(&module.get("version").into()))
            .method("useModule", |this: This, module: Value| {
                this.request.set_version(&module.text()?.split(':').nth(2).into())
            });
    })
});

struct PluginId(String);

impl Object for PluginId {
    fn class(&self) -> &'static Class {
        static PLUGIN_ID: LazyLock<Class> = LazyLock::new(|| {
            Class::build("org.gradle.plugin.use.PluginId", |c| {
                type This = Gc<PluginId>;
                c.property("id", |this: This| this.0.clone())
                    .property("name", |this: This| this.0.rsplit('.').next().map(str::to_owned))
                    .property("namespace", |this: This| this.0.rsplit_once('.').map(|(head, _)| head.to_owned()));
            })
        });
        &PLUGIN_ID
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.0.clone()))
    }
}
