//! What the evaluator asks of the build.

use std::path::{Path, PathBuf};

use kiln_model::{Digest, Event, FileRead, LogLevel};
use kiln_script::{Class, Host, Obj, Observation, PropertyInfo, Result, Stream, Type, Value};

use super::build;
use crate::files::Anchor;
use crate::objects::{BEAN, Bean, managed_value};

/// Gradle imports `java.time` into every Groovy script.
const TIME_CLASSES: [&str; 12] = [
    "Clock",
    "DayOfWeek",
    "Duration",
    "Instant",
    "LocalDate",
    "LocalDateTime",
    "LocalTime",
    "OffsetDateTime",
    "Year",
    "ZoneId",
    "ZoneOffset",
    "ZonedDateTime",
];

pub(super) struct ScriptHost;

impl Host for ScriptHost {
    fn print(&self, stream: Stream, text: &str) {
        let (stream, level) = if stream == Stream::Err {
            (kiln_model::Stream::Err, LogLevel::Error)
        } else {
            (kiln_model::Stream::Out, LogLevel::Quiet)
        };
        build().emit(Event::Output { task: build().current_task_path(), stream, level, bytes: text.into() });
    }

    fn env(&self, name: &str) -> Option<String> {
        build().env(name)
    }

    fn env_all(&self) -> Vec<(String, String)> {
        build().env_all()
    }

    fn system_property(&self, name: &str) -> Option<String> {
        build().system_property(name)
    }

    fn set_system_property(&self, name: &str, value: Option<&str>) {
        build().set_system_property(name, value);
    }

    fn system_properties(&self) -> Vec<(String, String)> {
        build().system_properties()
    }

    fn working_dir(&self) -> PathBuf {
        build().context.request.working_dir.clone()
    }

    fn observed(&self, observation: Observation<'_>) {
        match observation {
            Observation::FileContent { path, bytes } => {
                build().note_script_read(FileRead::Content { path: path.to_owned(), digest: bytes.map(Digest::of) });
            }
            Observation::FileKind(path) => drop(build().file_kind(path)),
            Observation::Listing(path) => build().list_directory(path),
            Observation::RealPath(path) => {
                build().note_script_read(FileRead::RealPath { path: path.into(), real: kiln_files::real_path(path) });
            }
            Observation::Volatile(reason) => build().mark_volatile(reason),
        }
    }

    fn cancelled(&self) -> bool {
        build().context.cancellation.is_cancelled()
    }

    fn find_class(&self, name: &str) -> Option<Type> {
        // A task of another build may be configured while this one has its turn, and name that build's classes.
        let (build, elsewhere) = (build(), || build().all_builds().iter().find_map(|it| it.find_source_class(name)));
        let of_time = || TIME_CLASSES.contains(&name).then(|| Type::find(&format!("java.time.{name}")))?;
        build.find_source_class(name).or_else(|| build.services.find_class(name)).or_else(elsewhere).or_else(of_time)
    }

    fn stand_in(&self, class: &str) -> Option<Type> {
        build().stand_ins()?.find_class(class)
    }

    fn script_property(&self, script: &Path, target: &Value, name: &str) -> Result<Option<Value>> {
        let handler = || crate::dependencies::handler_of_script(script, Anchor::of(target)).map(Value::from);
        (name == "buildscript" && !target.is_null()).then(handler).transpose()
    }

    fn recovers(&self, error: &kiln_script::Error) -> bool {
        let build = build();
        build.stand_ins().is_some_and(|stand_ins| stand_ins.forgives(error)) || build.note_error(error)
    }

    fn find_resource(&self, name: &str) -> Option<PathBuf> {
        build().find_source_resource(name)
    }

    fn may_have_class(&self, name: &str) -> bool {
        name.starts_with("org.gradle.")
    }

    fn bridge(&self) -> Option<&dyn kiln_script::Bridge> {
        Some(&crate::bridge::ScriptBridge)
    }

    fn kotlin_extensions(&self) -> Option<&'static kiln_script::KotlinExtensions> {
        Some(&crate::kotlin::EXTENSIONS)
    }

    fn instantiate_base(&self, class: &'static Class, this: &Value, arguments: &[Value]) -> Result<Obj> {
        if class.has_constructor() || !class.is_a(BEAN.name()) {
            return class.construct(arguments)?.to();
        }
        let bean = Bean::bare(class, Anchor::of(&Value::Null));
        bean.become_base_of(this);
        Ok(bean.initialize()?.erase())
    }

    fn decoration(&self, this: &Value) -> Option<Obj> {
        Some(crate::objects::decoration(this))
    }

    fn execute(&self, action: &kiln_script::Closure, target: &Value) -> Result<Value> {
        crate::collections::configure(target, &action.clone().into())
    }

    fn refusal(&self, class: &str) -> Option<kiln_script::Error> {
        crate::utilities::refuse_internal(class)
    }

    fn managed_value(&self, this: &Value, property: &PropertyInfo) -> Result<Option<Value>> {
        managed_value(this, property)
    }
}
