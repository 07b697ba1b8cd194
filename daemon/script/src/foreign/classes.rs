//! The JVM's classes, as far as scripts need to know them.

use std::cell::RefCell;
use std::path::Path;

use kiln_syntax::Script;
use rustc_hash::{FxHashMap, FxHashSet};

use super::conversation::request;
use super::with_bridge;
use crate::class::{accessor_name, is_standard_name, property_name};
use crate::stdlib::DEFAULT_PACKAGES;
use crate::{Error, Gc, Result, Type, Value, current_location, missing, runtime};

/// What Groovy imports into every script. They are listed, since looking into its jar would mean fetching that for
/// every misspelt name.
const GROOVY_CLASSES: [(&str, &str); 2] = [
    (
        "groovy.lang",
        "Binding GroovyClassLoader GroovyCodeSource GroovyShell GroovySystem Reference Tuple Tuple1 Tuple2 Tuple3 \
         Tuple4 Writable",
    ),
    (
        "groovy.util",
        "CharsetToolkit ConfigObject ConfigSlurper Eval Expando FileNameByRegexFinder FileTreeBuilder \
         GroovyCollections GroovyScriptEngine IndentPrinter NodePrinter ObservableList ObservableMap OrderBy \
         PermutationGenerator",
    ),
];

/// How the JVM is told which class is meant.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Loader(usize),
    Object(i64),
}

/// Members include inherited ones.
pub(crate) struct ForeignClass {
    pub name: String,
    pub is_interface: bool,
    pub(super) origin: Origin,
    pub(super) has_own_equality: bool,
    pub(super) supertypes: FxHashSet<String>,
    pub methods: FxHashSet<String>,
    pub(super) fields: FxHashSet<String>,
}

type Known = FxHashMap<(usize, String), Option<Gc<ForeignClass>>>;

thread_local! {
    static KNOWN: RefCell<Known> = RefCell::default();
}

impl ForeignClass {
    pub(super) fn load(loader: usize, name: &str) -> Option<Gc<ForeignClass>> {
        let key = (loader, name.to_owned());
        if let Some(known) = KNOWN.with_borrow(|known| known.get(&key).copied()) {
            return known;
        }
        // Meanwhile it is absent, which ends the search in a damaged class that extends itself.
        KNOWN.with_borrow_mut(|known| known.insert(key.clone(), None));
        runtime::step().ok()?;
        let outline = with_bridge(|bridge| bridge.outline(loader, name))??;
        let mut class = ForeignClass {
            name: name.to_owned(),
            is_interface: outline.is_interface,
            origin: Origin::Loader(outline.loader),
            has_own_equality: false,
            supertypes: outline.parents.iter().cloned().chain([name.to_owned()]).collect(),
            methods: outline.methods.into_iter().collect(),
            fields: outline.fields.into_iter().collect(),
        };
        for parent in outline.parents.iter().filter_map(|parent| ForeignClass::load(outline.loader, parent)) {
            class.supertypes.extend(parent.supertypes.iter().cloned());
            class.methods.extend(parent.methods.iter().cloned());
            class.fields.extend(parent.fields.iter().cloned());
        }
        let class = Gc::new(class);
        KNOWN.with_borrow_mut(|known| known.insert(key, Some(class)));
        Some(class)
    }

    /// The real class behind one that is implemented here.
    pub(super) fn of_standard(name: &str) -> Option<Gc<ForeignClass>> {
        name.starts_with("java.").then(|| ForeignClass::load(0, &binary_name(name)))?
    }

    pub(crate) fn is_a(&self, name: &str) -> bool {
        name == "java.lang.Object" || self.supertypes.contains(name) || self.supertypes.contains(&binary_name(name))
    }

    /// Groovy's objects may answer to any name.
    pub(super) fn is_dynamic(&self) -> bool {
        self.supertypes.contains("groovy.lang.GroovyObject")
    }

    pub(super) fn has_property(&self, name: &str, prefixes: &[&str]) -> bool {
        let is_component = || self.supertypes.contains("java.lang.Record") && self.methods.contains(name);
        !name.is_empty()
            && (self.fields.contains(name)
                || prefixes.iter().any(|prefix| self.methods.contains(&accessor_name(prefix, name)))
                || is_component())
    }

    pub(crate) fn member_names(&self) -> Vec<String> {
        let properties =
            self.methods.iter().filter_map(|name| property_name("get", name).or(property_name("is", name)));
        self.methods.iter().chain(&self.fields).cloned().chain(properties).collect()
    }
}

impl Gc<ForeignClass> {
    fn value(self) -> Value {
        Type::foreign(self).into()
    }

    pub(crate) fn get_static(self, name: &str) -> Result<Option<Value>> {
        if name != "class" && self.has_property(name, &["get", "is"]) {
            return request("get", &self.value(), name, &[]);
        }
        let Origin::Loader(loader) = self.origin else { return Ok(None) };
        let nested = name.starts_with(char::is_uppercase).then(|| format!("{}${name}", self.name));
        Ok(nested.and_then(|nested| ForeignClass::load(loader, &nested)).map(Self::value))
    }

    pub(crate) fn set_static(self, name: &str, value: Value) -> Result<bool> {
        Ok(self.has_property(name, &["set"]) && request("set", &self.value(), name, &[value])?.is_some())
    }

    pub(crate) fn call_static(self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let is_declared =
            self.methods.contains(name) && !matches!(name, "getClass" | "toString" if arguments.is_empty());
        if is_declared { request("call", &self.value(), name, arguments) } else { Ok(None) }
    }

    pub(crate) fn construct(self, arguments: &[Value]) -> Result<Value> {
        request("new", &self.value(), "", arguments)?.ok_or_else(|| missing::constructor(&self.name, arguments))
    }
}

/// `java.util.Map.Entry` is `java.util.Map$Entry`.
pub(super) fn binary_name(name: &str) -> String {
    let start = name.match_indices('.').map(|(dot, _)| dot + 1).find(|at| name[*at..].starts_with(char::is_uppercase));
    let (package, class) = name.split_at(start.unwrap_or(name.len()));
    package.to_owned() + &class.replace('.', "$")
}

fn find_qualified(script: &Path, name: &str) -> Option<Type> {
    let loader = with_bridge(|bridge| bridge.loader_of(script))?;
    ForeignClass::load(loader, &binary_name(name)).map(Type::foreign)
}

/// What `name` means in a script, once the classes that are implemented here have been ruled out.
pub(crate) fn find_class(script: &Script, name: &str) -> Option<Type> {
    let find = |name: &str| find_qualified(script.source.path(), name);
    let (first, nested) = name.split_at(name.find('.').unwrap_or(name.len()));
    let import = script.imports.iter().find(|import| import.alias.as_deref() == Some(first));
    if let Some(import) = import {
        return find(&format!("{}{nested}", import.path));
    }
    if !first.starts_with(char::is_uppercase) {
        return nested.contains(char::is_uppercase).then(|| find(name))?;
    }
    let wildcards = script.imports.iter().filter(|import| import.alias.is_none()).map(|import| &*import.path);
    let groovy = GROOVY_CLASSES.iter().filter(|(_, names)| names.split(' ').any(|known| known == first));
    // Constants are far more common than classes without a small letter.
    let jdk = DEFAULT_PACKAGES.into_iter().filter(|it| it.starts_with("java.") && first.contains(char::is_lowercase));
    let mut packages = wildcards.chain(groovy.map(|(package, _)| *package)).chain(jdk);
    let without_package = || first.contains(char::is_lowercase).then(|| find(name))?;
    packages.find_map(|package| find(&format!("{package}.{name}"))).or_else(without_package)
}

/// A library's class that a wildcard imports hides one of the default imports.
pub(crate) fn find_in_libraries(script: &Script, qualified: &str) -> Option<Type> {
    (!is_standard_name(qualified)).then(|| find_qualified(script.source.path(), qualified))?
}

/// `Class.forName`.
pub(crate) fn class_for_name(name: &str) -> Option<Type> {
    find_qualified(current_location()?.path(), name)
}

/// The classes that are implemented here know only some of the supertypes that they have in the JDK.
pub(crate) fn is_really_a(class: &str, supertype: &str) -> bool {
    is_standard_name(supertype) && ForeignClass::of_standard(class).is_some_and(|class| class.is_a(supertype))
}

pub(crate) fn lookup_failure() -> Option<Error> {
    with_bridge(|bridge| bridge.lookup_failure())?
}
