//! Services that build logic calls on: workers, shared services, value sources, listeners and text resources.

mod listeners;
mod resources;
mod shared;
mod workers;

use kiln_script::{Class, Error, Result, Type, Value};
pub(crate) use listeners::{EVENT_REGISTRY, declare_on_gradle, declare_on_task_graph};
pub(crate) use resources::RESOURCES;
pub(crate) use shared::{reference, value_source};
pub(crate) use workers::{WORKER_EXECUTOR, await_work};

use crate::files::Anchor;
use crate::objects::{instantiate, instantiate_with, type_argument};

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![
        &WORKER_EXECUTOR,
        &workers::WORK_QUEUE,
        &workers::WORKER_SPEC,
        &shared::SERVICE_REGISTRY,
        &shared::SPEC,
        &EVENT_REGISTRY,
        &listeners::BUILD_ADAPTER,
        &listeners::TASK_ADAPTER,
        &listeners::FINISH_EVENT,
        &RESOURCES,
        &resources::TEXT_FACTORY,
        &resources::TEXT_RESOURCE,
    ]
}

/// A new parameters object for a class that implements `interface<…, P>`; null if it takes none.
fn parameters_for(class: &Type, interface: &str, position: usize, anchor: Anchor) -> Result<Value> {
    let declared = type_argument(class, interface, position)
        .ok_or_else(|| Error::illegal_argument(format!("{} does not implement {interface}<…>.", class.name())))?;
    if declared.is_script_class() { instantiate(&declared, anchor, &[]) } else { Ok(Value::Null) }
}

fn instantiate_parameterized(class: &Type, anchor: Anchor, parameters: &Value) -> Result<Value> {
    instantiate_with(class, anchor, &[], vec![("parameters", parameters.clone())])
}
