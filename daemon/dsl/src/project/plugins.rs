//! Applying plugins, and asking which plugins are applied.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::LazyLock;

use kiln_script::{Callback, Class, Error, Gc, Location, Object, Result, Type, Value, current_location, suggest};

use super::Project;
use crate::build::{PluginUse, build};
use crate::collections::{COLLECTION, Collection, Reaction};
use crate::errors::{USE_GRADLE, invalid_data, unknown};
use crate::external::{Apply, Declarations, ExternalPlugin, StandInPlugin, Standing};
use crate::files::Anchor;
use crate::logic::SourcePlugin;
use crate::objects::{Bean, instantiate};
use crate::registry::Plugin;
use crate::settings::SETTINGS;

const PLUGIN: &str = "org.gradle.api.Plugin";

pub(super) fn find_core(key: &Value) -> Result<Option<Plugin>> {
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

/// An id, or the name of a class.
fn name_of(key: &Value) -> Result<String> {
    if let Value::Type(class) = key { Ok(class.name().to_owned()) } else { key.text() }
}

fn unknown_plugin(id: &str) -> Error {
    let (build, own) = (build(), build().source_plugins());
    let registry = &build.services().registry;
    let built_in = registry.plugins.iter().map(|plugin| plugin.id).chain(registry.external.iter().map(|it| it.ids[0]));
    let close = suggest(id, built_in.chain(own.iter().map(|(id, _)| id.as_str())));
    let error = match registry.stand_ins {
        Some(stand_ins) => stand_ins.refuse(id),
        None => Error::unsupported(format!("the plugin '{id}'"), USE_GRADLE),
    };
    close.map_or(error.clone(), |close| error.hint(format!("Did you mean '{close}'?")))
}

/// What an id or a class stands for.
enum Found {
    Core(Plugin),
    Source(SourcePlugin),
    ScriptClass(Type),
    External(ExternalPlugin),
    StandIn(StandInPlugin),
}

impl Found {
    fn class_name(&self) -> &str {
        match self {
            Self::Core(plugin) => plugin.class_name,
            Self::Source(plugin) => &plugin.class_name,
            Self::ScriptClass(class) => class.name(),
            Self::External(plugin) => plugin.class_name,
            Self::StandIn(plugin) => &plugin.class_name,
        }
    }

    /// What tells it from other plugins. Stand-ins may share a class.
    fn identity(&self) -> &str {
        if let Self::StandIn(plugin) = self { &plugin.ids[0] } else { self.class_name() }
    }
}

/// The plugins of one project, settings or `gradle`.
pub(super) struct Plugins {
    target: Value,
    /// Those that are applied or being applied.
    begun: RefCell<Vec<String>>,
    applied: Gc<Collection>,
    /// Actions that wait for the plugin with an id.
    waiting: RefCell<Vec<(Value, Reaction)>>,
}

/// Describes a plugin, and stands in `plugins` for one that has no object: kiln's own, or a script.
struct Applied {
    /// Never empty.
    ids: Vec<String>,
    class_name: String,
}

kiln_script::object!(Applied, APPLIED);

static APPLIED: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.AppliedPlugin", |c| {
        c.implements(PLUGIN)
            .property("id", |this: Gc<Applied>| this.ids[0].clone())
            .property("name", |this: Gc<Applied>| this.ids[0].rsplit('.').next().map(str::to_owned))
            .property("namespace", |this: Gc<Applied>| this.ids[0].rsplit_once('.').map(|(head, _)| head.to_owned()));
    })
});

impl Plugins {
    pub(super) fn new(target: Gc<Bean>) -> Gc<Self> {
        let applied = Collection::set(Type::named(PLUGIN), target.anchor());
        Gc::new(Self { target: target.this(), begun: RefCell::default(), applied, waiting: RefCell::default() })
    }

    pub(super) fn of(target: &Value) -> Result<Gc<Self>> {
        target.get("plugins")?.to()
    }

    /// Among the plugins that kiln can run.
    fn look_up(&self, key: &Value) -> Result<Option<Found>> {
        if let Some(core) = find_core(key)? {
            return Ok(Some(Found::Core(core)));
        }
        let (build, name) = (Anchor::of(&self.target).build(), name_of(key)?);
        let own = match key {
            Value::Type(class) => class.is_script_class().then(|| Found::ScriptClass(class.clone())),
            _ => build.find_source_plugin(&name).map(Found::Source),
        };
        let mut external = build.services().registry.external.iter();
        let is_meant = |plugin: &&ExternalPlugin| plugin.class_name == name || plugin.ids.contains(&name.as_str());
        Ok(own.or_else(|| external.find(is_meant).copied().map(Found::External)))
    }

    fn is_of(plugin: &Value, class_name: &str) -> bool {
        plugin.downcast::<Applied>().is_some_and(|it| it.class_name == class_name) || plugin.type_of().is_a(class_name)
    }

    /// A test for the applied plugin that an id or a class stands for.
    fn recognizer(&self, key: &Value) -> Result<impl Fn(&Value) -> bool + use<>> {
        let found = self.look_up(key)?;
        let name = found.as_ref().map_or_else(|| name_of(key), |found| Ok(found.class_name().to_owned()))?;
        let may_be_stand_in = found.is_none();
        Ok(move |plugin: &Value| {
            Self::is_of(plugin, &name)
                || may_be_stand_in && plugin.downcast::<Applied>().is_some_and(|it| it.ids.contains(&name))
        })
    }

    fn find(&self, key: &Value) -> Result<Option<Value>> {
        let is_meant = self.recognizer(key)?;
        Ok(self.applied.values()?.into_iter().find(|plugin| is_meant(plugin)))
    }

    /// `location` is where a script asks for it; `None` if one of kiln's plugins does.
    pub(super) fn apply(&self, key: &Value, location: Option<Location>) -> Result<Option<Value>> {
        let found = match self.look_up(key)? {
            Some(found) => found,
            None => self.find_stand_in(&name_of(key)?, &location)?,
        };
        if self.begun.borrow().iter().any(|begun| begun == found.identity()) {
            return self.find(key);
        }
        self.begun.borrow_mut().push(found.identity().to_owned());
        self.check_standing(&found, key, location)?;
        let plugin = self.run(&found, key)?;
        self.applied.add(plugin.clone())?;
        let is_due = |wanted: &Value| self.recognizer(wanted).is_ok_and(|is_meant| is_meant(&plugin));
        let waiting: Vec<_> = self.waiting.borrow_mut().extract_if(.., |(wanted, _)| is_due(wanted)).collect();
        waiting.iter().try_for_each(|(_, action)| action(&plugin))?;
        Ok(Some(plugin))
    }

    fn find_stand_in(&self, name: &str, location: &Option<Location>) -> Result<Found> {
        let declarations = Declarations::get();
        let stand_ins = build().stand_ins();
        if let Some(plugin) = stand_ins.map_or(Ok(None), |stand_ins| stand_ins.find_plugin(name))? {
            return Ok(Found::StandIn(plugin));
        }
        let version = declarations.version(&[name], Anchor::of(&self.target));
        note_use(name, version, Standing::Unknown, location.clone());
        Err(unknown_plugin(name))
    }

    /// Warns of a version that kiln does not know, and tells an examination of the plugin.
    fn check_standing(&self, found: &Found, key: &Value, location: Option<Location>) -> Result<()> {
        let version_of = |names: &[&str]| Declarations::get().version(names, Anchor::of(&self.target));
        match found {
            Found::Core(plugin) => note_use(plugin.id, None, Standing::Core, location),
            Found::Source(_) | Found::ScriptClass(_) => note_use(&name_of(key)?, None, Standing::Source, location),
            Found::StandIn(plugin) => {
                let names: Vec<&str> = plugin.ids.iter().chain(&plugin.modules).map(String::as_str).collect();
                note_use(names[0], version_of(&names), plugin.standing.clone(), location);
            }
            Found::External(plugin) => {
                let (id, version) = (plugin.ids[0], version_of(&[plugin.ids, plugin.modules].concat()));
                let mut standing = Standing::Implemented;
                if let Some(version) = version.as_ref().filter(|version| !plugin.knows_version(version)) {
                    let [oldest, newest] = plugin.known_versions;
                    standing = Standing::UnknownVersion { known: plugin.known_versions };
                    if Declarations::get().doubt(id) {
                        build().warn(&format!(
                            "warning: kiln does not know version {version} of the plugin '{id}', only {oldest} to                              {newest}. The result may differ from Gradle's."
                        ));
                    }
                }
                note_use(id, version, standing, location);
            }
        }
        Ok(())
    }

    /// Returns what stands for the plugin in `plugins`.
    fn run(&self, found: &Found, key: &Value) -> Result<Value> {
        let misplaced =
            |id: &str, place: &str| invalid_data(format!("The plugin '{id}' can only be applied to {place}."));
        let project = |id: &str| self.target.downcast::<Project>().ok_or_else(|| misplaced(id, "a project"));
        let (build, anchor) = (build(), || Anchor::of(&self.target));
        let ids = match found {
            Found::Core(plugin) => {
                (plugin.apply)(project(plugin.id)?).map(|()| vec![format!("org.gradle.{}", plugin.id)])?
            }
            Found::External(plugin) => {
                match plugin.apply {
                    Apply::Project(apply) => apply(project(plugin.ids[0])?)?,
                    Apply::Settings(apply) if self.target.type_of().is_a(SETTINGS.name()) => apply(self.target.to()?)?,
                    Apply::Settings(_) => return Err(misplaced(plugin.ids[0], "the settings")),
                }
                plugin.ids.iter().map(|id| (*id).to_owned()).collect()
            }
            Found::StandIn(plugin) => (plugin.apply)(&self.target).map(|()| plugin.ids.clone())?,
            Found::Source(SourcePlugin { script: Some(script), .. }) => {
                build.with_anchor(anchor(), || crate::build().run_script(script.clone(), &self.target, |_| ()))?;
                vec![key.text()?]
            }
            Found::Source(SourcePlugin { class_name, .. }) => {
                let class = anchor().build().find_source_class(class_name).ok_or_else(|| {
                    let id = key.text().unwrap_or_default();
                    invalid_data(format!(
                        "Could not find the implementation class '{class_name}' of the plugin '{id}'."
                    ))
                })?;
                return build.with_anchor(anchor(), || self.run_class(&class));
            }
            Found::ScriptClass(class) => return build.with_anchor(anchor(), || self.run_class(class)),
        };
        Ok(Value::object(Applied { ids, class_name: found.class_name().to_owned() }))
    }

    fn run_class(&self, class: &Type) -> Result<Value> {
        let plugin = instantiate(class, Anchor::of(&self.target), &[])?;
        plugin.call("apply", std::slice::from_ref(&self.target))?;
        crate::model::apply_nested_rules(class, &self.target).map(|()| plugin)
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

impl Project {
    /// The error that applying this plugin would end in because kiln does not know it.
    pub fn refusal_of_plugin(&self, id: &str) -> Result<Option<Error>> {
        let stand_in = build().services().registry.stand_ins.map_or(Ok(None), |stand_ins| stand_ins.find_plugin(id))?;
        let is_known = stand_in.is_some() || Plugins::of(&self.handle.get().into())?.look_up(&id.into())?.is_some();
        Ok((!is_known).then(|| unknown_plugin(id)))
    }
}

fn note_use(id: &str, version: Option<String>, standing: Standing, location: Option<Location>) {
    if let Some(examination) = build().examination() {
        examination.plugins.borrow_mut().push(PluginUse { id: id.to_owned(), version, standing, location });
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
            .method("apply", |this: This, key: Value| this.apply(&key, current_location()))
            .method("hasPlugin", |this: This, key: Value| Ok(this.find(&key)?.is_some()))
            .method("findPlugin", |this: This, key: Value| this.find(&key))
            .methods(&["getPlugin", "getAt"], |this: This, key: Value| {
                this.find(&key)?
                    .ok_or_else(|| unknown("Plugin", &key.text().unwrap_or_default(), " among those applied", []))
            })
            .method("withPlugin", |this: This, id: String, action: Callback| {
                let described = Value::object(Applied { ids: vec![id.clone()], class_name: String::new() });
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
        Plugins::of(&self.handle.get().into())?.apply(&id.into(), None).map(drop)
    }

    pub fn has_plugin(&self, id: &str) -> Result<bool> {
        Ok(Plugins::of(&self.handle.get().into())?.find(&id.into())?.is_some())
    }

    /// Runs `action` once the plugin is applied, which may be now or never.
    pub fn with_plugin(&self, id: &str, action: impl Fn() -> Result<()> + 'static) -> Result<()> {
        Plugins::of(&self.handle.get().into())?.when_applied(&id.into(), Rc::new(move |_| action()))
    }
}
