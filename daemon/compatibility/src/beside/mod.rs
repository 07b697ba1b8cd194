//! Plugins that are beside the build: they format, analyse or release, and compiling and testing do not need them.
//!
//! kiln does not run them. It adds what their entries list, so that the scripts which configure them evaluate.

mod application;
pub mod skipped;
mod stand_in;
pub mod table;
mod tasks;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use kiln_dsl::build;
use kiln_dsl::external::{StandInPlugin, StandIns, Standing};
use kiln_dsl::files::relative_to;
use kiln_dsl::tasks::Task;
use kiln_model::PlannedTask;
use kiln_script::{Callback, Error, Gc, Result, Type, Value};

use self::table::{Entry, FILE_IN_BUILD};

const IGNORED_PROPERTY: &str = "kiln.ignorePlugins";

pub struct Beside;

/// The plugins without an entry that the build goes on without.
#[derive(Default)]
struct Absent(RefCell<Vec<String>>);

impl Absent {
    fn get() -> Gc<Self> {
        build().root_build().slots.get_or_default()
    }

    /// Says whether it is new.
    fn add(&self, id: &str) -> bool {
        let is_new = !self.0.borrow().iter().any(|known| known == id);
        self.0.borrow_mut().extend(is_new.then(|| id.to_owned()));
        is_new
    }
}

/// The option adds to what `gradle.properties` lists.
fn is_ignored(id: &str) -> bool {
    let build = build().root_build();
    let lists = [build.system_property(IGNORED_PROPERTY), build.gradle_property(IGNORED_PROPERTY)];
    lists.iter().flatten().flat_map(|list| list.split(',')).any(|listed| listed.trim() == id)
}

fn ignored(id: &str) -> StandInPlugin {
    let entry = Entry { id: id.to_owned(), ..Entry::default() };
    let (ids, class_name) = (vec![entry.id.clone()], entry.class_name());
    let apply = Rc::new(move |_: &Value| {
        if Absent::get().add(&entry.id) {
            build().warn(&format!("warning: kiln ignores the plugin '{}', and whatever it would do.", entry.id));
        }
        Ok(())
    });
    StandInPlugin { ids, class_name, modules: Vec::new(), standing: Standing::Ignored, apply }
}

fn described(entry: Arc<Entry>) -> StandInPlugin {
    StandInPlugin {
        ids: entry.ids().cloned().collect(),
        class_name: entry.class_name(),
        modules: entry.modules.clone(),
        standing: Standing::Beside,
        apply: Rc::new(move |target| application::apply(&entry, target)),
    }
}

/// A block that nothing answers to, and that resembles nothing, is taken to configure an absent plugin.
fn skips_block(error: &Error) -> bool {
    let Some(name) = error.missing_member() else { return false };
    let is_block = error.message().contains(&format!(" {name}(Closure) "));
    let skips = is_block && error.hints().is_empty() && !Absent::get().0.borrow().is_empty();
    if let Some(at) = error.location().filter(|_| skips) {
        let file = relative_to(build().root_build().root_dir(), at.path());
        let line =
            format!("warning: {file}:{}: `{name} {{ }}` is skipped, as a block of an ignored plugin.", at.line());
        application::warn_once(&line);
    }
    skips
}

impl StandIns for Beside {
    fn find_plugin(&self, key: &str) -> Result<Option<StandInPlugin>> {
        let by_id = table::find(|entry| entry.ids().any(|id| id == key))?;
        let entry = by_id.map_or_else(|| table::find(|entry| entry.class_name() == key), |entry| Ok(Some(entry)))?;
        Ok(entry.map(described).or_else(|| is_ignored(key).then(|| ignored(key))))
    }

    fn refuse(&self, id: &str) -> Error {
        // An examination goes on, and the plugin's blocks are no problems of their own.
        if build().examination().is_some() {
            Absent::get().add(id);
        }
        let ignore = format!(
            "If the build can do without it, pass --ignore-plugin {id}, or put {IGNORED_PROPERTY}={id} in \
             gradle.properties."
        );
        Error::unsupported(format!("the plugin '{id}'"), ignore)
            .hint(format!(
                "If scripts use its extensions or tasks, list those under [plugins.\"{id}\"] in {FILE_IN_BUILD}."
            ))
            .hint(
                "To have ./gradlew run this command, pass --fallback, or put kiln.fallback=true in gradle.properties.",
            )
    }

    fn has_module(&self, module: &str) -> Result<bool> {
        Ok(table::find(|entry| entry.modules.iter().any(|known| known == module))?.is_some())
    }

    fn find_class(&self, name: &str) -> Option<Type> {
        // Applying a plugin reports a file that cannot be read.
        let entry = table::find(|entry| entry.has_type(name)).ok()??;
        Some(Type::host(tasks::classes_of(&entry).task))
    }

    fn configure(&self, target: &Value, block: &Callback) -> Option<Result<()>> {
        stand_in::configure(target, block)
    }

    fn forgives(&self, error: &Error) -> bool {
        skipped::is_skipped(error) || skips_block(error)
    }

    fn review(&self, plan: &[(Gc<Task>, PlannedTask)], asked: &[Gc<Task>]) -> Result<()> {
        tasks::review(plan, asked)
    }
}
