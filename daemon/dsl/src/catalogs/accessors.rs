//! `libs.acme.web`, and the same catalog by name through `versionCatalogs`.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use kiln_script::{Class, Gc, List, Obj, Object, Result, Type, Value};

use super::catalog::{Catalog, Section, normalize};
use crate::dependencies::{Dependency, RichVersion};
use crate::errors::unknown;
use crate::providers::{PROVIDER, Provider};

/// A catalog with its name.
pub(super) struct NamedCatalog {
    pub name: String,
    pub catalog: Catalog,
}

kiln_script::object!(NamedCatalog, VERSION_CATALOG);

/// A provider of the entry, if there is one. Each read makes a new dependency, so no script can change the catalog.
fn entry(source: Gc<NamedCatalog>, section: Section, alias: &str) -> Option<Gc<Provider>> {
    source.catalog.aliases(section).iter().find(|known| **known == alias)?;
    let alias = alias.to_owned();
    Some(Provider::new(move || {
        let catalog = &source.catalog;
        let library = |alias: &String| {
            let (module, version) = &catalog.libraries[alias];
            Value::from(Dependency::module(module.clone(), catalog.version_of(version)))
        };
        Ok(match section {
            Section::Libraries => library(&alias),
            Section::Versions => catalog.versions[&alias].version().map_or("", |version| version).into(),
            Section::Bundles => catalog.bundles[&alias].iter().map(library).collect::<List>().into(),
            Section::Plugins => {
                let (id, version) = &catalog.plugins[&alias];
                Value::object(PluginDependency {
                    id: id.clone(),
                    version: RichVersion::new(catalog.version_of(version)),
                })
            }
        })
    }))
}

/// The aliases of one section that start with `prefix`. One that is also an alias itself provides that entry.
pub(super) struct Accessor {
    source: Gc<NamedCatalog>,
    section: Section,
    /// Empty, or with a dot at its end.
    prefix: String,
    entry: Option<Gc<Provider>>,
}

impl Accessor {
    pub fn root(source: Gc<NamedCatalog>, section: Section) -> Value {
        Value::object(Self { source, section, prefix: String::new(), entry: None })
    }

    fn segments(&self) -> BTreeSet<&str> {
        let below =
            self.source.catalog.aliases(self.section).into_iter().filter_map(|alias| alias.strip_prefix(&self.prefix));
        below.filter_map(|rest| rest.split('.').next()).collect()
    }

    fn sections(&self) -> &[Section] {
        if self.prefix.is_empty() && self.section == Section::Libraries { &Section::PREFIXED } else { &[] }
    }

    /// As with a getter, the case of the first letter does not count.
    fn child(&self, name: &str) -> Option<Value> {
        let is_meant = |known: &str| known.eq_ignore_ascii_case(name) && known.get(1..) == name.get(1..);
        if let Some(section) = self.sections().iter().find(|section| is_meant(section.name())) {
            return Some(Self::root(self.source, *section));
        }
        let alias = format!("{}{}", self.prefix, self.segments().into_iter().find(|segment| is_meant(segment))?);
        Some(Value::object(Self { entry: entry(self.source, self.section, &alias), prefix: alias + ".", ..*self }))
    }
}

impl Object for Accessor {
    fn class(&self) -> &'static Class {
        match self.entry {
            Some(_) => &ENTRY,
            None if self.source.name == "libs" && !self.sections().is_empty() => &LIBS,
            None => &GROUP,
        }
    }

    fn parts(&self) -> Vec<Obj> {
        self.entry.iter().map(|entry| entry.erase()).collect()
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(self.child(name))
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        Ok(name.strip_prefix("get").filter(|_| arguments.is_empty()).and_then(|name| self.child(name)))
    }

    fn dynamic_names(&self) -> Vec<String> {
        self.segments()
            .into_iter()
            .chain(self.sections().iter().map(|section| section.name()))
            .map(str::to_owned)
            .collect()
    }

    fn text(&self) -> Result<Option<String>> {
        let section = Some(self.section).filter(|section| *section != Section::Libraries).map(Section::name);
        let parts = [Some(self.source.name.as_str()), section, self.prefix.strip_suffix('.')];
        Ok(Some(parts.into_iter().flatten().collect::<Vec<_>>().join(".")))
    }
}

static GROUP: LazyLock<Class> = LazyLock::new(|| {
    // Build logic puts the generated accessors on its classpath through this chain. kiln has them without a jar.
    static ORIGIN: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.internal.catalog.AccessorOrigin", |c| {
            c.constant("codeSource", || Type::host(&ORIGIN))
                .constant("location", || crate::build().root_dir().join(".gradle/dependencies-accessors"));
        })
    });
    Class::build("org.gradle.api.internal.catalog.CatalogAccessor", |c| {
        c.constant("protectionDomain", || Type::host(&ORIGIN));
    })
});

static LIBS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.accessors.dm.LibrariesForLibs", |c| {
        c.extends(&GROUP);
    })
});

static ENTRY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.catalog.CatalogEntry", |c| {
        c.extends(&PROVIDER)
            .implements("org.gradle.api.provider.ProviderConvertible")
            .method("asProvider", |this: Gc<Provider>| this);
    })
});

struct PluginDependency {
    id: String,
    version: Gc<RichVersion>,
}

impl Object for PluginDependency {
    fn class(&self) -> &'static Class {
        &PLUGIN_DEPENDENCY
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(format!("{}:{}", self.id, self.version.get()).trim_end_matches(':').to_owned()))
    }
}

static PLUGIN_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugin.use.PluginDependency", |c| {
        c.property("pluginId", |this: Gc<PluginDependency>| this.id.clone())
            .property("version", |this: Gc<PluginDependency>| this.version);
    })
});

static VERSION_CATALOG: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.VersionCatalog", |c| {
        type This = Gc<NamedCatalog>;
        for (noun, section) in
            [("Library", Section::Libraries), ("Bundle", Section::Bundles), ("Plugin", Section::Plugins)]
        {
            c.method(&format!("find{noun}"), move |this: This, alias: String| {
                optional(entry(this, section, &normalize(&alias)))
            })
            .method(&format!("get{noun}Aliases"), move |this: This| {
                this.catalog.aliases(section).into_iter().cloned().collect::<Vec<_>>()
            });
        }
        c.property("name", |this: This| this.name.clone())
            .property("versionAliases", |this: This| this.catalog.versions.keys().cloned().collect::<Vec<_>>())
            .method("findVersion", |this: This, alias: String| {
                optional(this.catalog.versions.get(&normalize(&alias)).cloned().map(RichVersion::new))
            });
    })
});

/// The `versionCatalogs` extension.
pub(super) struct Catalogs(pub Vec<Gc<NamedCatalog>>);

impl Catalogs {
    fn find(&self, name: &str) -> Option<Gc<NamedCatalog>> {
        self.0.iter().copied().find(|catalog| catalog.name == name)
    }

    fn names(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|catalog| catalog.name.clone())
    }
}

impl Object for Catalogs {
    fn class(&self) -> &'static Class {
        &CATALOGS
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(self.0.iter().copied().map(Value::from).collect()))
    }
}

static CATALOGS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.VersionCatalogsExtension", |c| {
        type This = Gc<Catalogs>;
        c.method("find", |this: This, name: String| optional(this.find(&name)))
            .method("named", |this: This, name: String| {
                this.find(&name).ok_or_else(|| unknown("Catalog named", &name, "", this.names()))
            })
            .property("catalogNames", |this: This| List::set_of(this.names().map(Value::from).collect()));
    })
});

fn optional(value: Option<impl Into<Value>>) -> Result<Value> {
    Value::from(Type::find("java.util.Optional")).call("ofNullable", &[value.into()])
}

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&LIBS, &PLUGIN_DEPENDENCY, &VERSION_CATALOG, &CATALOGS]
}
