//! The classes of stand-ins, and what becomes of a planned task that kiln cannot run.

use std::collections::BTreeMap;
use std::sync::Arc;

use kiln_dsl::build;
use kiln_dsl::files::Anchor;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::tasks::{DEFAULT_TASK, Task};
use kiln_model::PlannedTask;
use kiln_script::{Class, Error, Gc, OPEN_OBJECT, Rest, Result, Value};
use parking_lot::Mutex;

use super::stand_in::StandIn;
use super::table::{self, Entry, Purpose};

/// Where a task keeps the names of the tasks that its entry makes depend on it.
pub const HOOKED_TO: &str = "hooked to";

/// Where a task keeps a stand-in of the plugin that it belongs to.
pub const PLUGIN: &str = "belongs to";

/// Scripts get the first for every type of a plugin, so any of its types fits any of its tasks and extensions.
#[derive(Clone, Copy)]
pub struct Classes {
    pub task: &'static Class,
    pub object: &'static Class,
}

pub fn classes_of(entry: &Entry) -> Classes {
    static BY_NAME: Mutex<BTreeMap<String, Classes>> = Mutex::new(BTreeMap::new());
    *BY_NAME.lock().entry(entry.class_name()).or_insert_with_key(|name| {
        let object = Class::build(&format!("{name}Object"), |c| {
            c.implements(name).implements(OPEN_OBJECT).method("asBoolean", |this: Gc<StandIn>| this.is_true());
        });
        let task = Class::build(name, |c| {
            let (for_new, for_value_of) = (name.clone(), name.clone());
            c.extends(&DEFAULT_TASK)
                .implements(OPEN_OBJECT)
                .constructor(move |_: Rest| construct(&for_new))
                .function("valueOf", move |_: Rest| Ok(StandIn::root(&entry_of(&for_value_of)?, "valueOf()")));
        });
        Classes { task: Box::leak(Box::new(task)), object: Box::leak(Box::new(object)) }
    })
}

fn entry_of(class_name: &str) -> Result<Arc<Entry>> {
    table::find(|entry| entry.class_name() == class_name)?
        .ok_or_else(|| Error::illegal_state(format!("No plugin has the class {class_name}.")))
}

/// A task, if one is being made.
fn construct(class_name: &str) -> Result<Value> {
    let entry = entry_of(class_name)?;
    Ok(match Bean::new(classes_of(&entry).task, Anchor::of(&Value::Null)) {
        Ok(task) => task.with_part(StandIn::root(&entry, task.name())).into(),
        Err(_) => StandIn::root(&entry, "new").into(),
    })
}

fn entry_of_task(task: Gc<Task>) -> Option<Arc<Entry>> {
    let bean = task.bean();
    let registered = bean.stored(PLUGIN).and_then(|plugin| plugin.downcast::<StandIn>());
    registered.or_else(|| bean.this().downcast::<StandIn>()).map(|stand_in| stand_in.entry.clone())
}

struct Review<'a> {
    plan: &'a [(Gc<Task>, PlannedTask)],
    asked: &'a [Gc<Task>],
}

impl Review<'_> {
    /// The task for whose sake the one at `index` has to run, or `None` if the build is of use without it.
    fn claimant(&self, index: usize, is_formatting: bool) -> Result<Option<Gc<Task>>> {
        let task = self.plan[index].0;
        if self.asked.contains(&task) {
            return Ok(Some(task));
        }
        let hooks = task.bean().stored_list(HOOKED_TO);
        let dependents = self.plan.iter().enumerate().filter(|(_, (_, planned))| planned.depends_on.contains(&index));
        for (position, &(dependent, _)) in dependents {
            let only_groups = entry_of_task(dependent).is_some() || dependent.read_items("actions")?.is_empty();
            let claimant = match dependent.name() {
                "check" => None,
                name if hooks.contains(&name.into()) => None,
                _ if only_groups => self.claimant(position, is_formatting)?,
                _ => (!is_formatting).then_some(dependent),
            };
            if claimant.is_some() {
                return Ok(claimant);
            }
        }
        Ok(None)
    }
}

/// A task that `check` runs, a finalizer, and a formatter before real work are skipped, and listed at the end.
pub fn review(plan: &[(Gc<Task>, PlannedTask)], asked: &[Gc<Task>]) -> Result<()> {
    let review = Review { plan, asked };
    let mut not_run: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for (index, (task, planned)) in plan.iter().enumerate() {
        let Some(entry) = entry_of_task(*task) else { continue };
        if !task.read_flag("enabled")? {
            continue;
        }
        if let Some(claimant) = review.claimant(index, entry.purpose == Some(Purpose::Formatting))? {
            return Err(refusal(*task, &entry, claimant));
        }
        task.write("enabled", false)?;
        not_run.entry(entry.id.clone()).or_default().push(&planned.path);
    }
    for (id, paths) in not_run {
        build().warn_at_end(&format!("Not run, as kiln does not have the plugin '{id}': {}", paths.join(", ")));
    }
    Ok(())
}

fn refusal(task: Gc<Task>, entry: &Entry, claimant: Gc<Task>) -> Error {
    let what = format!("the task '{}', which belongs to the plugin '{}'", task.path(), entry.id);
    let error = Error::unsupported(what, "Run this command with Gradle; --fallback does that.");
    match claimant == task {
        true => error,
        false => error.hint(format!("'{}' needs it. To go without, pass -x {}.", claimant.path(), task.name())),
    }
}
