//! `logger`.

use std::sync::LazyLock;

use kiln_model::LogLevel;
use kiln_script::{Class, Error, Gc, Rest, Result, Value};

use super::build;
use crate::errors::USE_GRADLE;
use crate::files::Anchor;
use crate::objects::Bean;

const LEVELS: [(&str, LogLevel); 6] = [
    ("debug", LogLevel::Debug),
    ("info", LogLevel::Info),
    ("lifecycle", LogLevel::Lifecycle),
    ("warn", LogLevel::Warn),
    ("quiet", LogLevel::Quiet),
    ("error", LogLevel::Error),
];

pub(super) static LOG_LEVEL: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.api.logging.LogLevel", &["DEBUG", "INFO", "LIFECYCLE", "WARN", "QUIET", "ERROR"])
});

pub(super) fn current_level() -> Value {
    Value::enum_constant(&LOG_LEVEL, &LOG_LEVEL.enum_names()[build().options().log_level as usize]).into()
}

fn level_of(constant: &Value) -> Result<LogLevel> {
    let name = crate::objects::enum_value(&LOG_LEVEL, constant)?.text()?;
    Ok(LEVELS
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(&name))
        .map_or(LogLevel::Lifecycle, |(_, level)| *level))
}

pub fn logger() -> Gc<Bean> {
    Bean::bare(&LOGGER, Anchor::Build)
}

/// Each `{}` takes an argument. An exception that is left over follows on a line of its own.
fn log(level: LogLevel, message: &Value, arguments: &[Value]) -> Result<()> {
    let (format, mut arguments) = (message.text()?, arguments.iter());
    let mut pieces = format.split("{}");
    let mut line = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        line += &arguments.next().map_or(Ok("{}".to_owned()), Value::text)?;
        line += piece;
    }
    if let Some(exception) = arguments.last().filter(|last| Error::from_value(last).is_some()) {
        line += &format!("\n{}", exception.text()?);
    }
    if level == LogLevel::Warn && level >= build().options().log_level {
        // Gradle keeps standard error for errors.
        let bytes = format!("{line}\n").into_bytes();
        build().emit(kiln_model::Event::Output {
            task: build().current_task_path(),
            stream: kiln_model::Stream::Out,
            level,
            bytes,
        });
    } else {
        build().log(level, &line);
    }
    Ok(())
}

pub(super) static LOGGER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.logging.Logger", |c| {
        for (name, level) in LEVELS {
            c.method(name, move |_: Value, message: Value, arguments: Rest| log(level, &message, &arguments.0))
                .property(&format!("{name}Enabled"), move |_: Value| level >= build().options().log_level);
        }
        // Gradle has no level at which trace messages show.
        c.method("trace", |_: Value, _message: Rest| ())
            .property("traceEnabled", |_: Value| false)
            .method("log", |_: Value, level: Value, message: Value, arguments: Rest| {
                log(level_of(&level)?, &message, &arguments.0)
            })
            .method("isEnabled", |_: Value, level: Value| Ok(level_of(&level)? >= build().options().log_level));
    })
});

pub(super) static LOGGING: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.logging.Logging", |c| {
        c.function("getLogger", |_name: Value| logger());
    })
});

pub(crate) static LOGGING_MANAGER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.logging.LoggingManager", |c| {
        c.property("level", |_: Value| current_level()).methods(
            &["captureStandardOutput", "captureStandardError"],
            |this: Value, level: Value| {
                level_of(&level)?;
                build().warn("warning: kiln shows a task's output whatever level `logging` captures it at.");
                Ok(this)
            },
        );
        c.methods(
            &["addStandardOutputListener", "addStandardErrorListener"],
            |_: Value, _listener: Value| -> Result<()> {
                Err(Error::unsupported("listening to a task's output", USE_GRADLE))
            },
        );
    })
});
