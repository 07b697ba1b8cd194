//! `providers`: lazy reads of properties, the environment, files and programs.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::LazyLock;

use kiln_model::{Action, ActionResult};
use kiln_script::{Callback, Class, Gc, Map, Result, Value};

use super::Provider;
use crate::build::build;
use crate::files::Anchor;
use crate::objects::{Bean, Fields};
use crate::process::{EXEC_SPEC, exec_action, exec_result};
use crate::repositories::credentials_from_properties;
use crate::tasks::Work;

pub(crate) static PROVIDER_FACTORY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.provider.ProviderFactory", |c| {
        let lookup = |what: &'static str, find: fn(&str) -> Option<String>| {
            move |anchor: Anchor, name: Value| -> Result<Gc<Provider>> {
                let owner = anchor.build();
                let find = move |name: &str| owner.enter(|| find(name));
                let origin = format!("{what} '{}'", name.text()?);
                Ok(Provider::described(origin, move || Ok(find(&Provider::unwrap(&name)?.text()?).into())))
            }
        };
        let prefixed = |all: fn() -> Vec<(String, String)>| {
            move |_: Value, prefix: String| {
                Provider::new(move || {
                    Ok(all().into_iter().filter(|(name, _)| name.starts_with(&prefix)).collect::<Map>().into())
                })
            }
        };
        c.method("provider", |_: Value, compute: Callback| Provider::new(move || compute.call(&[])))
            .method("gradleProperty", lookup("Gradle property", |name| build().gradle_property(name)))
            .method("systemProperty", lookup("system property", |name| build().system_property(name)))
            .method("environmentVariable", lookup("environment variable", |name| build().env(name)))
            .method("gradlePropertiesPrefixedBy", prefixed(|| build().gradle_properties().into_iter().collect()))
            .method("systemPropertiesPrefixedBy", prefixed(|| build().system_properties()))
            .method("environmentVariablesPrefixedBy", prefixed(|| build().env_all()))
            .method("zip", |_: Value, left: Gc<Provider>, right: Gc<Provider>, combine: Callback| {
                Provider::zip(left, right, combine)
            })
            .method("fileContents", |anchor: Anchor, file: Value| {
                content(anchor, Provider::new(move || Ok(build().read_file(&anchor.file(&file)?)?.map(bytes).into())))
            })
            .method("credentials", |anchor: Anchor, class: kiln_script::Type, identity: Value| {
                Provider::new(move || {
                    Ok(credentials_from_properties(anchor, &class, &Provider::unwrap(&identity)?.text()?)?.this())
                })
            })
            .method("of", crate::services::value_source)
            .method("exec", exec);
    })
});

fn bytes(bytes: Vec<u8>) -> Value {
    Value::object(Bytes(bytes))
}

struct Bytes(Vec<u8>);
kiln_script::object!(Bytes, CONTENT);

fn content(anchor: Anchor, bytes: Gc<Provider>) -> Gc<Bean> {
    let content = Bean::bare(&CONTENT, anchor);
    content.store("bytes", bytes);
    content
}

static CONTENT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.FileContents", |c| {
        let view = |convert: fn(&[u8]) -> Value| {
            move |this: Gc<Bean>| -> Result<Gc<Provider>> {
                let source = this.stored("bytes").unwrap_or_default().to()?;
                Ok(Provider::map(source, move |bytes| Ok(convert(&bytes.to::<Gc<Bytes>>()?.0))))
            }
        };
        c.property("asText", view(|bytes| String::from_utf8_lossy(bytes).into_owned().into())).property(
            "asBytes",
            view(|bytes| {
                kiln_script::List::array_of(bytes.iter().map(|byte| i32::from(*byte as i8).into()).collect()).into()
            }),
        );
    })
});

static EXEC_OUTPUT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.process.ExecOutput", |c| {
        c.fields(&["result", "standardOutput", "standardError"], crate::objects::Kind::Any);
    })
});

/// The program runs once, when any of its results is first asked for.
fn exec(anchor: Anchor, action: Callback) -> Result<Gc<Bean>> {
    let spec = Bean::new(&EXEC_SPEC, anchor)?;
    action.configure(&spec.this())?;
    let outcome: Rc<OnceCell<ActionResult>> = Rc::default();
    let view = |pick: fn(&ActionResult) -> Value| {
        let outcome = outcome.clone();
        Provider::new(move || {
            if let Some(result) = outcome.get() {
                return Ok(pick(result));
            }
            let mut exec = exec_action(spec)?;
            (exec.capture_output, exec.capture_error, exec.foreground) = (true, true, false);
            let result = Work::new(Action::Exec(Box::new(exec))).run_now()?;
            Ok(pick(outcome.get_or_init(|| result)))
        })
    };
    let output = Bean::bare(&EXEC_OUTPUT, anchor);
    output.store("result", view(exec_result));
    output.store("standardOutput", content(anchor, view(|result| bytes(result.captured_output.clone()))));
    output.store("standardError", content(anchor, view(|result| bytes(result.captured_error.clone()))));
    Ok(output)
}
