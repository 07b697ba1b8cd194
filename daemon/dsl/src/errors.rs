//! Script errors and the failures that they become, both ways.

use std::rc::Rc;

use kiln_model::{Failure, FailureKind, SourceLocation};
use kiln_script::{Class, Error, Location, suggest};

pub(crate) const STOP_EXECUTION: &str = "org.gradle.api.tasks.StopExecutionException";
pub(crate) const STOP_ACTION: &str = "org.gradle.api.tasks.StopActionException";
const GRADLE_EXCEPTION: &str = "org.gradle.api.GradleException";
const INVALID_USER_DATA: &str = "org.gradle.api.InvalidUserDataException";

pub(crate) fn exception_classes() -> &'static [Class] {
    static CLASSES: std::sync::LazyLock<Vec<Class>> = std::sync::LazyLock::new(|| {
        [
            (GRADLE_EXCEPTION, "java.lang.RuntimeException"),
            (INVALID_USER_DATA, GRADLE_EXCEPTION),
            (STOP_EXECUTION, "java.lang.RuntimeException"),
            (STOP_ACTION, GRADLE_EXCEPTION),
            ("org.gradle.api.InvalidUserCodeException", GRADLE_EXCEPTION),
            ("org.gradle.api.GradleScriptException", GRADLE_EXCEPTION),
            ("org.gradle.api.BuildCancelledException", GRADLE_EXCEPTION),
            ("org.gradle.api.ProjectConfigurationException", GRADLE_EXCEPTION),
            ("org.gradle.api.UnknownDomainObjectException", GRADLE_EXCEPTION),
            ("org.gradle.api.UnknownProjectException", GRADLE_EXCEPTION),
            ("org.gradle.api.UnknownTaskException", "org.gradle.api.UnknownDomainObjectException"),
            ("org.gradle.api.plugins.UnknownPluginException", INVALID_USER_DATA),
            ("org.gradle.api.tasks.TaskExecutionException", GRADLE_EXCEPTION),
            ("org.gradle.api.tasks.VerificationException", GRADLE_EXCEPTION),
            ("org.apache.tools.ant.BuildException", "java.lang.RuntimeException"),
            ("org.gradle.process.internal.ExecException", GRADLE_EXCEPTION),
        ]
        .map(|(name, parent)| Class::exception(name, parent))
        .into()
    });
    &CLASSES
}

pub fn gradle_error(message: impl Into<String>) -> Error {
    Error::of_class(GRADLE_EXCEPTION, message)
}

pub fn invalid_data(message: impl Into<String>) -> Error {
    Error::of_class(INVALID_USER_DATA, message)
}

/// "`what` 'name' not found`place`.", with a suggestion where a known name is close.
pub fn unknown(what: &str, name: &str, place: &str, known: impl IntoIterator<Item = String>) -> Error {
    let class = match what.split(' ').next() {
        Some("Task") => "org.gradle.api.UnknownTaskException",
        Some("Project") => "org.gradle.api.UnknownProjectException",
        Some("Plugin") => "org.gradle.api.plugins.UnknownPluginException",
        _ => "org.gradle.api.UnknownDomainObjectException",
    };
    let error = Error::of_class(class, format!("{what} '{name}' not found{place}."));
    match suggest(name, known) {
        Some(close) => error.hint(format!("Did you mean '{close}'?")),
        None => error,
    }
}

/// The way out of most things that kiln does not do.
pub const USE_GRADLE: &str = "Take it out of the build, or run this build with Gradle.";

/// Lets a failure pass through script code, and come out whole.
pub fn raise(failure: Failure) -> Error {
    let error = match failure.kind {
        FailureKind::Cancelled => return Error::cancelled(),
        FailureKind::Unsupported => Error::unsupported(&failure.message, USE_GRADLE),
        _ => gradle_error(failure.to_string()),
    };
    error.with_payload(Rc::new(failure))
}

pub fn to_failure(error: &Error) -> Failure {
    if error.is_cancelled() {
        return Failure::cancelled();
    }
    let mut failure = match error.payload().and_then(|payload| payload.downcast_ref::<Failure>()) {
        Some(failure) => failure.clone(),
        None => {
            let message = if error.message().is_empty() { error.class_name() } else { error.message() };
            let mut failure =
                error.cause().map_or_else(|| Failure::new(message), |cause| to_failure(cause).context(message));
            failure
                .hints
                .extend(error.hints().iter().filter(|hint| !failure.hints.contains(hint)).cloned().collect::<Vec<_>>());
            failure
        }
    };
    if error.is_unsupported() {
        failure.kind = FailureKind::Unsupported;
    }
    if failure.location.is_none()
        && let Some(location) = error.location()
    {
        let location = source_location(&location);
        let callers = error.stack().iter().map(source_location);
        failure.call_stack =
            callers.filter(|caller| (&caller.file, caller.line) != (&location.file, location.line)).collect();
        failure.location = Some(Box::new(location));
    }
    failure
}

pub fn source_location(location: &Location) -> SourceLocation {
    SourceLocation {
        file: location.path().to_owned(),
        line: location.line(),
        column: location.column(),
        length: location.length(),
        source_line: location.source_line().to_owned(),
    }
}
