//! Applying plugins and scripts, and asking which plugins are applied.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::LazyLock;

use kiln_script::{
    Callback, Class, Error, Gc, Location, Map, Object, Rest, Result, Type, Value, current_location, suggest,
};

use super::Project;
use crate::build::build;
use crate::collections::{COLLECTION, Collection, Reaction};
use crate::errors::{USE_GRADLE, invalid_data, unknown};
use crate::files::{Anchor, flatten};
use crate::logic::SourcePlugin;
use crate::objects::{Access, Bean, Fields, instantiate};
use crate::providers::Provider;
use crate::registry::Plugin;

const PLUGIN: &str = "org.gradle.api.Plugin";

fn find_plugin(key: &Value) -> Result<Option<Plugin>> {
    let build = build();
    let mut plugins = build.services().registry.plugins.iter().copied();
    Ok(match key {
        Value::Type(class) => plugins.find(|plugin| plugin.class_name == class.name()),
        id => {
            let id = id.text()?;
            plugins.find(|plugin| plugin.id == id.strip_prefix("org.gradle.").unwrap_or(&id))
        }
    })
}

fn unknown_plugin(id: &str) -> Error {
    let (build, own) = (build(), build().source_plugins());
    let core = build.services().registry.plugins.iter().map(|plugin| plugin.id);
    let close = suggest(id, core.chain(own.iter().map(|(id, _)| id.as_str())));
    let error = Error::unsupported(format!("the plugin '{id}'"), USE_GRADLE);
    close.map_or(error.clone(), |close| error.hint(format!("Did you mean '{close}'?")))
}

/// The plugins of one project, settings or `gradle`.
struct Plugins {
    target: Value,
    /// Those that are applied or being applied.
    begun: RefCell<Vec<String>>,
    applied: Gc<Collection>,
    /// Actions that wait for the plugin with an id.
    waiting: RefCell<Vec<(Value, Reaction)>>,
}

/// Describes a plugin, and stands in `plugins` for one that has no object: kiln's own, or a script.
struct Applied {
    id: String,
    class_name: String,
}

kiln_script::object!(Applied, APPLIED);

static APPLIED: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.AppliedPlugin", |c| {
        c.implements(PLUGIN)
            .property("id", |this: Gc<Applied>| this.id.clone())
            .property("name", |this: Gc<Applied>| this.id.rsplit('.').next().map(str::to_owned))
            .property("namespace", |this: Gc<Applied>| this.id.rsplit_once('.').map(|(head, _)| head.to_owned()));
    })
});

impl Plugins {
    fn of(target: &Value) -> Result<Gc<Self>> {
        target.get("plugins")?.to()
    }

    /// The class name that an id or a class stands for; `None` for a plugin that the build does not have.
    fn class_name(&self, key: &Value) -> Result<Option<String>> {
        Ok(match (find_plugin(key)?, key) {
            (Some(core), _) => Some(core.class_name.to_owned()),
            (None, Value::Type(class)) => Some(class.name().to_owned()),
            (None, id) => self.source_plugin(id)?.map(|plugin| plugin.class_name),
        })
    }

    fn source_plugin(&self, id: &Value) -> Result<Option<SourcePlugin>> {
        Ok(Anchor::of(&self.target).build().find_source_plugin(&id.text()?))
    }

    fn is_of(plugin: &Value, class_name: &str) -> bool {
        plugin.downcast::<Applied>().is_some_and(|it| it.class_name == class_name) || plugin.type_of().is_a(class_name)
    }

    fn find(&self, key: &Value) -> Result<Option<Value>> {
        let Some(class_name) = self.class_name(key)? else { return Ok(None) };
        Ok(self.applied.values()?.into_iter().find(|plugin| Self::is_of(plugin, &class_name)))
    }

    fn apply(&self, key: &Value) -> Result<Option<Value>> {
        let class_name = self.class_name(key)?.ok_or_else(|| unknown_plugin(&key.text().unwrap_or_default()))?;
        if self.begun.borrow().contains(&class_name) {
            return self.find(key);
        }
        self.begun.borrow_mut().push(class_name.clone());
        let plugin = match (find_plugin(key)?, self.target.downcast::<Project>()) {
            (Some(core), Some(project)) => {
                (core.apply)(project)?;
                Value::object(Applied { id: format!("org.gradle.{}", core.id), class_name })
            }
            (Some(core), None) => {
                return Err(invalid_data(format!("The plugin '{}' can only be applied to a project.", core.id)));
            }
            (None, _) => build().with_anchor(Anchor::of(&self.target), || self.apply_from_source(key, class_name))?,
        };
        self.applied.add(plugin.clone())?;
        let is_due =
            |wanted: &Value| self.class_name(wanted).ok().flatten().is_some_and(|it| Self::is_of(&plugin, &it));
        let waiting: Vec<_> = self.waiting.borrow_mut().extract_if(.., |(wanted, _)| is_due(wanted)).collect();
        waiting.iter().try_for_each(|(_, action)| action(&plugin))?;
        Ok(Some(plugin))
    }

    fn apply_from_source(&self, key: &Value, class_name: String) -> Result<Value> {
        let class = match (key, self.source_plugin(key)?.and_then(|plugin| plugin.script)) {
            (Value::Type(class), _) => class.clone(),
            (_, Some(script)) => {
                build().run_script(script, &self.target, |_| ())?;
                return Ok(Value::object(Applied { id: key.text()?, class_name }));
            }
            (_, None) => build().find_source_class(&class_name).ok_or_else(|| {
                let id = key.text().unwrap_or_default();
                invalid_data(format!("Could not find the implementation class '{class_name}' of the plugin '{id}'."))
            })?,
        };
        if !class.is_script_class() {
            return Err(unknown_plugin(&class_name));
        }
        let plugin = instantiate(&class, Anchor::of(&self.target), &[])?;
        plugin.call("apply", std::slice::from_ref(&self.target))?;
        crate::model::apply_nested_rules(&class, &self.target).map(|()| plugin)
    }

    fn when_applied(&self, key: &Value, action: Reaction) -> Result<()> {
        match self.find(key)? {
            Some(plugin) => action(&plugin),
            None => {
                self.waiting.borrow_mut().push((key.clone(), action));
                Ok(())
            }
        }
    }
}

impl Object for Plugins {
    fn class(&self) -> &'static Class {
        &PLUGINS
    }

    fn parts(&self) -> Vec<kiln_script::Obj> {
        vec![self.applied.erase()]
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        self.applied.items()
    }
}

static PLUGINS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.PluginContainer", |c| {
        type This = Gc<Plugins>;
        c.extends(&COLLECTION)
            .implements("org.gradle.api.plugins.PluginManager")
            .method("apply", |this: This, key: Value| this.apply(&key))
            .method("hasPlugin", |this: This, key: Value| Ok(this.find(&key)?.is_some()))
            .method("findPlugin", |this: This, key: Value| this.find(&key))
            .methods(&["getPlugin", "getAt"], |this: This, key: Value| {
                this.find(&key)?
                    .ok_or_else(|| unknown("Plugin", &key.text().unwrap_or_default(), " among those applied", []))
            })
            .method("withPlugin", |this: This, id: String, action: Callback| {
                let described = Value::object(Applied { id: id.clone(), class_name: String::new() });
                this.when_applied(&id.into(), Rc::new(move |_| action.configure(&described).map(drop)))
            })
            .method("withId", |this: This, id: Value, action: Callback| {
                this.when_applied(&id, Rc::new(move |plugin| action.call(std::slice::from_ref(plugin)).map(drop)))
            })
            .method("withType", |this: This, class: Type, action: Option<Callback>| {
                let view = this.applied.matching(move |plugin| Ok(Plugins::is_of(plugin, class.name())));
                let react =
                    |action: Callback| view.all(move |plugin| action.call(std::slice::from_ref(plugin)).map(drop));
                action.map_or(Ok(()), react).map(|()| view)
            });
    })
});

impl Project {
    pub fn apply_plugin(&self, id: &str) -> Result<()> {
        Plugins::of(&self.handle.get().into())?.apply(&id.into()).map(drop)
    }

    pub fn has_plugin(&self, id: &str) -> Result<bool> {
        Ok(Plugins::of(&self.handle.get().into())?.find(&id.into())?.is_some())
    }

    /// Runs `action` once the plugin is applied, which may be now or never.
    pub fn with_plugin(&self, id: &str, action: impl Fn() -> Result<()> + 'static) -> Result<()> {
        Plugins::of(&self.handle.get().into())?.when_applied(&id.into(), Rc::new(move |_| action()))
    }
}

fn apply_script(anchor: Anchor, notation: &Value, target: &Value) -> Result<()> {
    let address = anchor.uri(notation)?;
    if !address.starts_with("file:") {
        return Err(Error::unsupported(
            format!("applying a script from {address}"),
            "Save the script in the project, and apply that file.",
        ));
    }
    let path = anchor.file(&address.into())?;
    let script = build()
        .load_script(&path)?
        .ok_or_else(|| invalid_data(format!("The script {} does not exist.", path.display())))?;
    build().with_anchor(anchor, || build().run_script(script, target, |_| ()))
}

/// `apply plugin:`, `apply from:` and `to:`, in the order given.
fn apply(this: &Value, instructions: Vec<(Value, Value)>) -> Result<()> {
    let (targets, steps): (Vec<_>, Vec<_>) =
        instructions.into_iter().partition(|(name, _)| name.as_str() == Some("to"));
    let targets = if targets.is_empty() {
        vec![this.clone()]
    } else {
        flatten(&targets.into_iter().map(|it| it.1).collect::<Vec<_>>())
    };
    for ((name, argument), target) in steps.iter().flat_map(|step| targets.iter().map(move |target| (step, target))) {
        match name.text()?.as_str() {
            "from" => apply_script(Anchor::of(this), argument, target)?,
            "plugin" | "type" => drop(Plugins::of(target)?.apply(argument)?),
            other => {
                return Err(unknown(
                    "Argument",
                    other,
                    " of `apply`",
                    ["from", "plugin", "to", "type"].map(String::from),
                ));
            }
        }
    }
    Ok(())
}

fn apply_block(this: Value, block: Callback) -> Result<()> {
    static INSTRUCTIONS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.plugins.ObjectConfigurationAction", |c| {
            for name in ["from", "plugin", "type", "to"] {
                c.method(name, move |this: Gc<Bean>, arguments: Rest| {
                    arguments
                        .0
                        .into_iter()
                        .for_each(|argument| this.stored_list("given").push(vec![name.into(), argument]));
                    this
                });
            }
        })
    });
    let instructions = Bean::bare(&INSTRUCTIONS, Anchor::Build);
    block.configure(&instructions.this())?;
    let pairs: Vec<Vec<Value>> = Value::from(instructions.stored_list("given")).to()?;
    apply(&this, pairs.into_iter().map(|pair| (pair[0].clone(), pair[1].clone())).collect())
}

/// One line of `plugins { }`.
struct Request {
    id: String,
    location: Option<Location>,
    has_version: Cell<bool>,
    applies: Cell<bool>,
}

kiln_script::object!(Request, REQUEST);

static REQUEST: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugin.use.PluginDependencySpec", |c| {
        c.method("version", |this: Gc<Request>, _version: Value| {
            this.has_version.set(true);
            this
        })
        .method("apply", |this: Gc<Request>, applies: bool| {
            this.applies.set(applies);
            this
        });
    })
});

pub(crate) static PLUGIN_REQUESTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugin.use.PluginDependenciesSpec", |c| {
        let request = |this: Gc<Bean>, id: String| {
            let request = Gc::new(Request {
                id,
                location: current_location(),
                has_version: Cell::new(false),
                applies: Cell::new(true),
            });
            this.stored_list("requests").push(request);
            request
        };
        c.method("id", request).method("alias", move |this: Gc<Bean>, alias: Value| {
            Ok(request(this, Provider::unwrap(&alias)?.require_text("pluginId")?))
        });
    })
});

fn plugins_block(this: Value, block: Callback) -> Result<()> {
    let requests = Bean::bare(&PLUGIN_REQUESTS, Anchor::Build);
    block.configure(&requests.this())?;
    let (requests, plugins) =
        (Value::from(requests.stored_list("requests")).to::<Vec<Gc<Request>>>()?, Plugins::of(&this)?);
    for request in &requests {
        if plugins.class_name(&Value::from(&request.id))?.is_none() {
            build().load_plugin(&request.id)?;
        }
    }
    for request in requests {
        let id = Value::from(&request.id);
        if request.has_version.get()
            && find_plugin(&id)?.is_some()
            && !request.id.trim_start_matches("org.gradle.").contains('.')
        {
            return Err(invalid_data(format!("'{}' is a core plugin, so it takes no version.", request.id))
                .at(request.location.clone()));
        }
        if request.applies.get() {
            plugins.apply(&id).map_err(|error| error.at(request.location.clone()))?;
        }
    }
    Ok(())
}

pub(crate) static PLUGIN_AWARE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.PluginAware", |c| {
        c.method("plugins", plugins_block)
            .made("plugins", |this: Gc<Bean>| {
                let applied = Collection::set(Type::named(PLUGIN), this.anchor());
                Gc::new(Plugins {
                    target: this.this(),
                    begun: RefCell::default(),
                    applied,
                    waiting: RefCell::default(),
                })
            })
            .property("pluginManager", |this: Value| this.get("plugins"))
            .method("apply", |this: Value, instructions: Map| apply(&this, instructions.entries()))
            .method("apply", apply_block);
    })
});
