//! `ExecSpec`: a command line, its directory, environment and streams.

use std::rc::Rc;
use std::sync::LazyLock;

use kiln_model::{Action, ActionResult, EnvironmentChanges, ExecAction, ProcessSpec};
use kiln_script::{Callback, Class, FromValue, Gc, Map, Rest, Result, Stream, Value};

use crate::build::build;
use crate::errors::{gradle_error, invalid_data};
use crate::files::{Anchor, flatten};
use crate::objects::{Access, BEAN, Bean, Fields, Kind};
use crate::providers::Provider;
use crate::tasks::{Callbacks, TrackedFields, Work};

const ADDED: &str = "added variables";
const WHOLE: &str = "whole environment";

/// Until a script asks for the whole environment, only its additions are kept, and the plan does not depend on it.
fn variables_to_change(spec: Gc<Bean>) -> Result<Map> {
    spec.stored(WHOLE).map_or_else(|| spec.stored_or_make(ADDED, || Ok(Map::new().into())), Ok)?.to()
}

fn whole_environment(spec: Gc<Bean>) -> Result<Value> {
    spec.stored_or_make(WHOLE, || {
        let inherited = build().env_all().into_iter().map(|(name, value)| (name.into(), value.into()));
        Ok(inherited.chain(variables_to_change(spec)?.entries()).collect::<Map>().into())
    })
}

pub fn environment_changes(spec: Gc<Bean>) -> Result<EnvironmentChanges> {
    let variable = |(name, value): (Value, Value)| Ok((name.text()?, Some(Provider::unwrap(&value)?.text()?)));
    let variables = variables_to_change(spec)?.entries().into_iter().map(variable).collect::<Result<_>>()?;
    Ok(EnvironmentChanges { replace: spec.stored(WHOLE).is_some(), variables })
}

pub static FORK_OPTIONS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.process.ProcessForkOptions", |c| {
        c.extends(&BEAN)
            .field("executable", Kind::Any)
            .field_from("workingDir", Kind::File, |this: Gc<Bean>| this.anchor().dir())
            .mutable("environment", whole_environment, |this: Gc<Bean>, variables: Map| {
                this.store(WHOLE, variables.entries().into_iter().collect::<Map>());
            })
            .method("environment", |this: Gc<Bean>, name: String, value: Value| {
                variables_to_change(this)?.insert(name, value);
                Ok(this.this())
            })
            .method("environment", |this: Gc<Bean>, variables: Map| {
                Value::from(variables_to_change(this)?).call("putAll", &[variables.into()]).map(|_| this.this())
            });
    })
});

pub(super) static BASE_EXEC_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.process.BaseExecSpec", |c| {
        c.extends(&FORK_OPTIONS)
            .fields(&["args", "argumentProviders"], Kind::List)
            .tracked_inside("argumentProviders")
            .appender("args", "args")
            .field("ignoreExitValue", Kind::Flag)
            .fields(&["standardInput", "standardOutput", "errorOutput"], Kind::Any);
    })
});

pub static EXEC_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.process.ExecSpec", |c| {
        c.extends(&BASE_EXEC_SPEC)
            .property("commandLine", |this: Gc<Bean>| {
                Ok(this.read_text("executable")?.into_iter().chain(arguments(this)?).collect::<Vec<_>>())
            })
            .methods(&["commandLine", "setCommandLine"], |this: Gc<Bean>, words: Rest| {
                let words = flatten(&words.0);
                let (program, arguments) =
                    words.split_first().ok_or_else(|| invalid_data("The command line is empty."))?;
                this.write("executable", program)?;
                this.write("args", arguments.to_vec()).map(|()| this.this())
            });
    })
});

/// What the `CommandLineArgumentProvider`s in a list field give.
pub fn provided_arguments(owner: Gc<Bean>, field: &str) -> Result<Vec<String>> {
    let mut arguments = Vec::new();
    for provider in owner.read_items(field)? {
        let provided = match Callback::from_value(&provider)? {
            Some(code) => code.call(&[])?,
            None => provider.call("asArguments", &[])?,
        };
        for argument in provided.to::<Vec<Value>>()? {
            arguments.push(argument.text()?);
        }
    }
    Ok(arguments)
}

fn arguments(spec: Gc<Bean>) -> Result<Vec<String>> {
    Ok([spec.read_texts("args")?, provided_arguments(spec, "argumentProviders")?].concat())
}

/// A stream of the script's own, as opposed to none or one of the standard ones.
fn own_stream(spec: Gc<Bean>, field: &str) -> Option<Value> {
    spec.stored(field).filter(|stream| !stream.is_null() && kiln_script::standard_stream(stream).is_none())
}

pub(super) fn exec_action_for(spec: Gc<Bean>, program: String, prefers_foreground: bool) -> Result<ExecAction> {
    let input = own_stream(spec, "standardInput").map(|stream| kiln_script::read_stream(&stream)).transpose()?;
    let reads_terminal =
        spec.stored("standardInput").and_then(|it| kiln_script::standard_stream(&it)) == Some(Stream::In);
    let (capture_output, capture_error) =
        (own_stream(spec, "standardOutput").is_some(), own_stream(spec, "errorOutput").is_some());
    Ok(ExecAction {
        process: ProcessSpec {
            program,
            arguments: arguments(spec)?,
            working_dir: spec.require_path("workingDir")?,
            environment: environment_changes(spec)?,
        },
        foreground: (prefers_foreground || reads_terminal) && input.is_none() && !capture_output && !capture_error,
        input,
        capture_output,
        capture_error,
        ignore_exit_value: spec.read_flag("ignoreExitValue")?,
    })
}

pub(crate) fn exec_action(spec: Gc<Bean>) -> Result<ExecAction> {
    let program = spec.read_text("executable")?;
    let missing = || invalid_data("There is no program to run.").hint("Name one with `commandLine` or `executable`.");
    exec_action_for(spec, program.ok_or_else(missing)?, false)
}

pub fn exec_work(spec: Gc<Bean>) -> Result<Work> {
    Ok(reporting_to(spec, Action::Exec(Box::new(exec_action(spec)?))))
}

pub(super) fn reporting_to(spec: Gc<Bean>, action: Action) -> Work {
    Work { action, callbacks: Some(Rc::new(ResultTaker(spec))), wants_result: true }
}

/// Fills the script's streams, and keeps the result as the spec's `result`.
struct ResultTaker(Gc<Bean>);

impl Callbacks for ResultTaker {
    fn finished(&self, result: &ActionResult) -> Result<()> {
        self.0.store("result", exec_result(result));
        for (field, bytes) in [("standardOutput", &result.captured_output), ("errorOutput", &result.captured_error)] {
            if let Some(stream) = own_stream(self.0, field) {
                kiln_script::write_to_stream(&stream, bytes)?;
                stream.try_call("flush", &[])?;
            }
        }
        Ok(())
    }
}

pub fn exec_result(result: &ActionResult) -> Value {
    static EXEC_RESULT: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.process.ExecResult", |c| {
            c.field("exitValue", Kind::Number).method("rethrowFailure", |this: Value| this).method(
                "assertNormalExitValue",
                |this: Gc<Bean>| match this.read_number("exitValue")? {
                    Some(code) if code != 0 => {
                        Err(gradle_error(format!("The process finished with exit value {code}.")))
                    }
                    _ => Ok(this),
                },
            );
        })
    });
    let bean = Bean::bare(&EXEC_RESULT, Anchor::Build);
    bean.store("exitValue", result.exit_code);
    bean.into()
}
