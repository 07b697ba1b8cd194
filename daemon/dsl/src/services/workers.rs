//! The worker API. Submitted work runs on the evaluation's thread, in order, when the task awaits it or its action ends.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::LazyLock;

use kiln_script::{Callback, Class, Error, Gc, Map, Result, Type, Value};

use super::{instantiate_parameterized, parameters_for};
use crate::build::build;
use crate::errors::{USE_GRADLE, gradle_error};
use crate::files::Anchor;
use crate::objects::{Access, BEAN, Bean, Fields};
use crate::process::{JAVA_FORK_OPTIONS, environment_changes};
use crate::providers::Property;

struct Item {
    class: Type,
    anchor: Anchor,
    parameters: Value,
    system_properties: Map,
}

#[derive(Default)]
struct Submitted(RefCell<VecDeque<Item>>);

/// Runs all that was submitted, even after a failure, and reports the first.
pub(crate) fn await_work() -> Result<()> {
    let Some(submitted) = build().slots.find::<Submitted>() else { return Ok(()) };
    let mut outcome = Ok(());
    for item in std::iter::from_fn(|| submitted.0.borrow_mut().pop_front()) {
        let explain =
            |error| gradle_error(format!("A failure occurred while executing {}", item.class.name())).caused_by(error);
        outcome = outcome.and(item.run().map_err(explain));
    }
    outcome
}

impl Item {
    fn run(&self) -> Result<()> {
        let mut former = Vec::new();
        for (name, value) in self.system_properties.entries() {
            let name = name.text()?;
            former.push((name.clone(), build().system_property(&name)));
            build().set_system_property(&name, Some(&value.text()?));
        }
        let result = instantiate_parameterized(&self.class, self.anchor, &self.parameters)
            .and_then(|work| work.call("execute", &[]));
        former.iter().for_each(|(name, value)| build().set_system_property(name, value.as_deref()));
        result.map(drop)
    }
}

fn submit(queue: Gc<Bean>, class: Type, action: Option<Callback>) -> Result<()> {
    let parameters = parameters_for(&class, "WorkAction", 0, queue.anchor())?;
    action.filter(|_| !parameters.is_null()).map(|action| action.configure(&parameters)).transpose()?;
    // The work sees its parameters as they are now.
    for property in parameters.type_of().properties()? {
        if let Some(lazy) = parameters.get(&property.name)?.downcast::<Property>() {
            Value::from(lazy).call("finalizeValue", &[])?;
        }
    }
    let system_properties = queue.stored("systemProperties").map_or(Ok(Map::new()), |it| it.to())?;
    let submitted = build().slots.get_or_default::<Submitted>();
    submitted.0.borrow_mut().push_back(Item { class, anchor: queue.anchor(), parameters, system_properties });
    Ok(())
}

fn queue(anchor: Anchor, action: Option<Callback>) -> Result<Gc<Bean>> {
    let (spec, queue) = (Bean::new(&WORKER_SPEC, anchor)?, Bean::new(&WORK_QUEUE, anchor)?);
    action.map(|action| action.configure(&spec.this())).transpose()?;
    if let Some(options) = spec.stored("forkOptions") {
        if !environment_changes(options.to()?)?.variables.is_empty() {
            return Err(Error::unsupported("a worker with an environment of its own", USE_GRADLE));
        }
        queue.store("systemProperties", options.child("systemProperties")?);
    }
    Ok(queue)
}

pub(crate) static WORKER_EXECUTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.workers.WorkerExecutor", |c| {
        c.methods(&["noIsolation", "classLoaderIsolation", "processIsolation"], queue)
            .method("await", |_: Value| await_work());
    })
});

pub(super) static WORK_QUEUE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.workers.WorkQueue", |c| {
        c.method("submit", submit).method("await", |_: Value| await_work());
    })
});

pub(super) static WORKER_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.workers.ProcessWorkerSpec", |c| {
        c.extends(&BEAN).file_collection("classpath").nested("forkOptions", &JAVA_FORK_OPTIONS);
    })
});
