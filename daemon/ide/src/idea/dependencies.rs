//! A module's dependencies, each in the scopes that give IDEA the build's classpaths.

use std::path::PathBuf;
use std::sync::LazyLock;

use indexmap::IndexMap;
use kiln_dsl::dependencies::Shown;
use kiln_dsl::files::Anchor;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::xml::Element;
use kiln_script::{Class, Gc, Map, Result, Value};

use super::paths::{Addresses, url};
use crate::generator::model_class;
use crate::libraries::{Library, Origin, libraries};
use crate::projects::{classpaths_of, is_directory, name_in, source_sets, suite_source_sets};

const PROVIDED: &str = "PROVIDED";
const COMPILE: &str = "COMPILE";
const RUNTIME: &str = "RUNTIME";
const TEST: &str = "TEST";
const SCOPES: [&str; 4] = [PROVIDED, COMPILE, RUNTIME, TEST];

/// A library's lists of addresses, each with its element.
const ROOTS: [(&str, &str); 3] = [("classes", "CLASSES"), ("javadoc", "JAVADOC"), ("sources", "SOURCES")];

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&DEPENDENCY, &MODULE_DEPENDENCY, &LIBRARY, &SINGLE_LIBRARY]
}

static DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.Dependency", |c| {
        c.field("scope", Kind::Text).field("exported", Kind::Flag);
    })
});

static MODULE_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.ModuleDependency", |c| {
        c.extends(&DEPENDENCY).field("name", Kind::Text).constructor(|name: String, scope: Option<String>| {
            let dependency = in_scope(&MODULE_DEPENDENCY, scope.as_deref())?;
            dependency.write("name", name).map(|()| dependency)
        });
    })
});

static LIBRARY: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.ModuleLibrary", |c| {
        c.extends(&DEPENDENCY).fields(&ROOTS.map(|root| root.0), Kind::Set);
    })
});

static SINGLE_LIBRARY: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.SingleEntryModuleLibrary", |c| {
        c.extends(&LIBRARY).field("moduleVersion", Kind::Any);
        for name in ["libraryFile", "sourceFile", "javadocFile"] {
            c.property(name, move |this: Gc<Bean>| this.stored(name));
        }
    })
});

fn in_scope(class: &'static Class, scope: Option<&str>) -> Result<Gc<Bean>> {
    let dependency = Bean::new(class, Anchor::Build)?;
    dependency.write("scope", scope).map(|()| dependency)
}

/// The default of `scopes`.
pub(super) fn default_scopes(model: Gc<Bean>) -> Result<Map> {
    let project = model.project()?;
    let mut plus: IndexMap<_, Vec<Value>> = SCOPES.map(|scope| (scope, Vec::new())).into();
    if let Some(main) = source_sets(project)?.into_iter().find(|set| set.name() == "main") {
        let [compile, runtime] = classpaths_of(main)?;
        plus[PROVIDED].push(compile);
        plus[RUNTIME].push(runtime);
    }
    for set in suite_source_sets(project)?.into_iter().filter(|set| set.name() == "test") {
        plus[TEST].extend(classpaths_of(set)?);
    }
    let sides = |plus| Map::from_iter([("plus", plus), ("minus", Vec::new())]);
    Ok(plus.into_iter().map(|(scope, plus)| (scope, sides(plus))).collect())
}

/// The default of `singleEntryLibraries`: the directories that `output.dir` added.
pub(super) fn generated_directories(model: Gc<Bean>) -> Result<Map> {
    let directories = Map::new();
    for set in source_sets(model.project()?)? {
        if let Some((_, scope)) = [("main", RUNTIME), ("test", TEST)].iter().find(|(name, _)| *name == set.name()) {
            directories.insert(*scope, set.child("output.dirs")?);
        }
    }
    Ok(directories)
}

/// What tells one dependency from another.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Module(String),
    File(PathBuf),
}

pub(super) fn of_model(model: Gc<Bean>, addresses: &Addresses) -> Result<Vec<Value>> {
    let mut occurrences = Vec::new();
    for (scope, directories) in model.child("singleEntryLibraries")?.to::<Map>()?.entries() {
        let Some(scope) = SCOPES.into_iter().find(|known| scope.as_str() == Some(known)) else { continue };
        let directories = directories.to::<Vec<PathBuf>>()?.into_iter().filter(|dir| is_directory(dir));
        occurrences.extend(directories.map(|dir| (scope, Key::File(dir.clone()), Library::of(dir, Origin::File))));
    }
    for scope in SCOPES {
        let Some(sides) = model.child("scopes")?.to::<Map>()?.get(scope) else { continue };
        for library in libraries(model, &sides.child("plus")?, &sides.child("minus")?)? {
            let key = match library.origin {
                Origin::Project(other) => Key::Module(name_in(other, "idea", "module.name")?),
                _ => Key::File(library.file.clone()),
            };
            occurrences.push((scope, key, library));
        }
    }
    let mut scopes: IndexMap<Key, Vec<&str>> = IndexMap::new();
    occurrences.iter().for_each(|(scope, key, _)| scopes.entry(key.clone()).or_default().push(scope));
    scopes.values_mut().for_each(|scopes| *scopes = fewest_scopes(scopes));
    let mut dependencies = Vec::new();
    for (_, key, library) in occurrences {
        if let Some(scope) = scopes[&key].pop() {
            dependencies.push(dependency(key, &library, scope, addresses)?.this());
        }
    }
    Ok(dependencies)
}

/// The last is wanted first. IDEA shows tests what is provided, and shows `COMPILE` to everything.
fn fewest_scopes(scopes: &[&str]) -> Vec<&'static str> {
    let has = |scope| scopes.contains(&scope);
    if has(COMPILE) || has(PROVIDED) && has(RUNTIME) {
        vec![COMPILE]
    } else if has(PROVIDED) {
        vec![PROVIDED]
    } else {
        [TEST, RUNTIME].into_iter().filter(|scope| has(scope)).collect()
    }
}

fn dependency(key: Key, library: &Library, scope: &str, addresses: &Addresses) -> Result<Gc<Bean>> {
    if let Key::Module(name) = key {
        let dependency = in_scope(&MODULE_DEPENDENCY, Some(scope))?;
        return dependency.write("name", name).map(|()| dependency);
    }
    let dependency = in_scope(&SINGLE_LIBRARY, Some(scope))?;
    let files = [
        ("libraryFile", Some(&library.file)),
        ("javadocFile", library.javadoc.as_ref()),
        ("sourceFile", library.sources.as_ref()),
    ];
    for ((list, _), (property, file)) in ROOTS.into_iter().zip(files) {
        dependency.store(property, file);
        dependency.write(list, Vec::from_iter(file.map(|file| addresses.url(file)).transpose()?))?;
    }
    if let Origin::Module(module) = &library.origin {
        dependency.write("moduleVersion", module.clone().into_value())?;
    }
    Ok(dependency)
}

pub(super) fn is_dependency(element: &Element) -> bool {
    element.name == "orderEntry" && matches!(element.attribute("type"), Some("module" | "module-library"))
}

pub(super) fn read(element: &Element) -> Result<Value> {
    let name = element.attribute("module-name");
    let dependency = in_scope(if name.is_some() { &MODULE_DEPENDENCY } else { &LIBRARY }, element.attribute("scope"))?;
    dependency.write("exported", element.attribute("exported").is_some())?;
    if name.is_some() {
        return dependency.write("name", name).map(|()| dependency.this());
    }
    for (property, list) in ROOTS {
        let roots = element.all("library").flat_map(|library| library.all(list)).flat_map(|list| list.all("root"));
        dependency
            .write(property, roots.filter_map(|root| root.attribute("url")).map(url).collect::<Result<Vec<_>>>()?)?;
    }
    Ok(dependency.this())
}

pub(super) fn write(dependency: &Value) -> Result<Element> {
    let scope = dependency.read_text("scope")?.filter(|scope| scope != COMPILE);
    let exported = dependency.read_flag("exported")?.then_some("");
    let entry = |kind| Element::new("orderEntry").with("type", kind);
    if dependency.type_of().is_a(MODULE_DEPENDENCY.name()) {
        let entry = entry("module").with("module-name", dependency.require_text("name")?);
        return Ok(entry.with_optional("exported", exported).with_optional("scope", scope));
    }
    let mut library = Element::new("library");
    for (property, list) in ROOTS {
        let roots = dependency.read_items(property)?;
        let roots = roots.iter().map(|root| Ok(Element::new("root").with("url", root.require_text("url")?)));
        library.children.push(Element::new(list).holding(roots.collect::<Result<Vec<_>>>()?));
    }
    Ok(entry("module-library").with_optional("exported", exported).with_optional("scope", scope).holding([library]))
}
