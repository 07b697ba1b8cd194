//! The top-level declarations that Kotlin code sees beside its own: kiln's library, and those of `.kt` files.
//!
//! The library is itself written in Kotlin, as extensions of the JDK classes that Groovy uses too.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use kiln_syntax::Script;
use kiln_syntax::tree::{Function, Name};
use rustc_hash::FxHashMap;

use crate::eval::{Frame, Module};
use crate::host::host;
use crate::{Gc, Result, Type, Value};

/// Declarations in Kotlin that every Kotlin script sees.
///
/// Two names are hooks, for accessors that a compiler would have generated. `R.propertyMissing(name)` gives the value of
/// a property of `R`, or null. `R.invokeWithin(target, …)` is `target(…)` where `R` is an implicit receiver, and also
/// `r.name(…)`, with the name as `target`, for each of the receiver's dynamic names. An extension marked `@Explicit`
/// is not looked for on implicit receivers.
pub struct KotlinExtensions {
    scripts: Vec<Arc<Script>>,
    takers_of_plain_lambdas: &'static [&'static str],
}

impl KotlinExtensions {
    /// A lambda given to a method of the embedder gets a receiver, unless the method is among `takers_of_plain_lambdas`.
    pub fn new(sources: &[(&str, &str)], takers_of_plain_lambdas: &'static [&'static str]) -> KotlinExtensions {
        let parse = |(name, text): &(&str, &str)| {
            kiln_syntax::parse(name, *text).unwrap_or_else(|error| panic!("a built-in library is broken: {error}"))
        };
        KotlinExtensions { scripts: sources.iter().map(parse).collect(), takers_of_plain_lambdas }
    }
}

static STANDARD: LazyLock<KotlinExtensions> = LazyLock::new(|| {
    let sources = [
        ("basics.kt", include_str!("library/basics.kt")),
        ("collections.kt", include_str!("library/collections.kt")),
        ("files.kt", include_str!("library/files.kt")),
        ("maps.kt", include_str!("library/maps.kt")),
        ("regex.kt", include_str!("library/regex.kt")),
        ("strings.kt", include_str!("library/strings.kt")),
    ];
    KotlinExtensions::new(&sources, &[])
});

pub(in crate::eval) type Declared = (Gc<Module>, Arc<Function>);

#[derive(Default)]
struct Index {
    functions: FxHashMap<Name, Rc<Vec<Declared>>>,
    properties: FxHashMap<Name, Vec<Gc<Module>>>,
    classes: FxHashMap<Name, Type>,
    /// The files whose properties have no values yet.
    unrun: Vec<Gc<Module>>,
    takers_of_plain_lambdas: &'static [&'static str],
    has_built_ins: bool,
}

thread_local! {
    static INDEX: RefCell<Index> = RefCell::default();
}

/// Makes the declarations of a `.kt` file known to the evaluation.
pub(in crate::eval) fn register(module: Gc<Module>) {
    if !module.is_kotlin {
        return;
    }
    if !INDEX.with_borrow_mut(|index| std::mem::replace(&mut index.has_built_ins, true)) {
        load_built_ins();
    }
    if module.script.source.path().extension().is_some_and(|extension| extension == "kt") {
        INDEX.with_borrow_mut(|index| {
            for function in &module.script.functions {
                Rc::make_mut(index.functions.entry(function.name.clone()).or_default())
                    .push((module, function.clone()));
            }
            module.script.fields.iter().for_each(|name| index.properties.entry(name.clone()).or_default().push(module));
            index.unrun.push(module);
        });
    }
}

fn load_built_ins() {
    let extensions = host().ok().and_then(|host| host.kotlin_extensions());
    for script in extensions.into_iter().chain([&*STANDARD]).flat_map(|library| &library.scripts) {
        let module = Module::new(script.clone(), Value::Null);
        module.is_built_in.set(true);
        let classes = module.classes.borrow().clone();
        let public = classes.into_iter().filter(|class| !class.declaration.modifiers.is_private);
        let named = public.map(|class| (class.declaration.name.clone(), Type::script(class)));
        INDEX.with_borrow_mut(|index| index.classes.extend(named));
    }
    INDEX.with_borrow_mut(|index| {
        index.takers_of_plain_lambdas = extensions.map_or(&[], |it| it.takers_of_plain_lambdas)
    });
}

/// A class of the library or one that only Kotlin imports by default, unless `module` imports another of that name.
pub(in crate::eval) fn built_in_class(module: &Module, name: &str) -> Option<Type> {
    let name = module.imported_name(name);
    let simple = ["kotlin.text.", "kotlin.reflect.", "kotlin."].iter().find_map(|package| name.strip_prefix(package));
    match simple.unwrap_or(name) {
        "Charsets" => Type::find("java.nio.charset.StandardCharsets"),
        name @ ("Callable" | "TimeUnit") => Type::find(&format!("java.util.concurrent.{name}")),
        name => INDEX.with_borrow(|index| index.classes.get(name).cloned()),
    }
}

pub(super) fn takes_action(method: &str) -> bool {
    INDEX.with_borrow(|index| !index.takers_of_plain_lambdas.contains(&method))
}

/// Whether `user` sees a declaration of another file, by its package or by an import.
fn sees(user: Gc<Module>, owner: Gc<Module>, name: &str) -> bool {
    let package = owner.script.package.as_deref();
    let imports = |path: &str, is_wildcard: bool| match path.rsplit_once('.') {
        _ if is_wildcard => Some(path) == package,
        Some((from, last)) => {
            Some(from) == package
                && name.get(name.len().saturating_sub(last.len())..).is_some_and(|it| it.eq_ignore_ascii_case(last))
        }
        None => false,
    };
    owner.is_built_in.get()
        || (!user.is_built_in.get()
            && (package.is_none_or(|package| package == "org.gradle.kotlin.dsl")
                || package == user.script.package.as_deref()
                || user.script.imports.iter().any(|import| imports(&import.path, import.alias.is_none()))))
}

/// The top-level functions of this name that `user` sees, its own first.
pub(in crate::eval) fn functions(user: Gc<Module>, name: &str) -> Vec<Declared> {
    let own = user.script.functions.iter().filter(|it| !user.is_built_in.get() && &*it.name == name);
    let mut found: Vec<_> = own.map(|function| (user, function.clone())).collect();
    let name = if user.script.imports.is_empty() { name } else { crate::class::simple_name(user.imported_name(name)) };
    if let Some(others) = INDEX.with_borrow(|index| index.functions.get(name).cloned()) {
        let is_visible = |(owner, function): &&Declared| match owner.is_built_in.get() {
            true => user.is_built_in.get() || !function.modifiers.is_private,
            false => *owner != user && !function.modifiers.is_private && sees(user, *owner, name),
        };
        found.extend(others.iter().filter(is_visible).cloned());
    }
    found
}

/// The script or file that stores the top-level property of this name, ready to be read.
pub(super) fn property_owner(user: Gc<Module>, name: &str) -> Result<Option<Gc<Module>>> {
    let own = Some(user).filter(|user| user.script.fields.iter().any(|field| &**field == name));
    let visible = |index: &Index| index.properties.get(name)?.iter().find(|it| sees(user, **it, name)).copied();
    let Some(owner) = own.or_else(|| INDEX.with_borrow(visible)) else { return Ok(None) };
    if INDEX.with_borrow_mut(|index| index.unrun.extract_if(.., |module| *module == owner).count()) > 0 {
        Frame::new(&owner.script.main, owner.home(), &owner.into(), None).run(&owner.script.main.body)?;
    }
    Ok(Some(owner))
}
