//! The `signing` plugin.

mod gpg;
mod task;

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::collections::Collection;
use kiln_dsl::dependencies::Configuration;
use kiln_dsl::files::flatten;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::providers::Provider;
use kiln_dsl::tasks::Task;
use kiln_plugins::support::{Role, attach_to, capitalize, configuration, describe};
use kiln_script::{Class, ClassBuilder, Gc, Rest, Result, Value};

use self::gpg::Signatory;
pub(crate) use self::task::signature_of;
use crate::publication::PUBLICATION;

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&EXTENSION, &SIGNATORY, &task::SIGN, &task::OPERATION, &task::SIGNATURE]
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("base")?;
    configuration(project, "signatures", Role::Consumable, (), &[])?;
    project.extensions().create("signing", &EXTENSION).map(drop)
}

/// `required` takes a boolean, or something that gives one later.
fn declare_required(c: &mut ClassBuilder, default: fn(Gc<Bean>) -> Result<bool>) -> &mut ClassBuilder {
    let read = move |this: Gc<Bean>| match this.stored("required") {
        None => default(this),
        Some(Value::Closure(condition)) => Provider::unwrap(&condition.call(&[])?)?.truthy(),
        Some(callable) if callable.type_of().is_a("java.util.concurrent.Callable") => {
            callable.call("call", &[])?.truthy()
        }
        Some(other) => Provider::unwrap(&other)?.truthy(),
    };
    let write = |this: Gc<Bean>, required: Value| this.store("required", required);
    c.mutable("required", read, write).method("required", write)
}

static EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.signing.SigningExtension", |c| {
        declare_required(c.extends(&BEAN), |_| Ok(true))
            .method("useGpgCmd", |this: Gc<Bean>| this.store(gpg::CHOICE, "command"))
            .method("useInMemoryPgpKeys", |this: Gc<Bean>, key: Option<String>, password: Option<String>| {
                this.store(gpg::CHOICE, vec![None, key, password]);
            })
            .method("useInMemoryPgpKeys", |this: Gc<Bean>, id: Option<String>, key: Option<String>, password: Value| {
                this.store(gpg::CHOICE, vec![id.into(), key.into(), password]);
            })
            .property("signatory", |this: Gc<Bean>| {
                let describe = |signatory: Signatory| {
                    let bean = this.child_bean(&SIGNATORY)?;
                    bean.write("keyId", signatory.key_id).map(|()| bean)
                };
                Signatory::of(this)?.map(describe).transpose()
            })
            .method("sign", sign);
    })
});

static SIGNATORY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.signing.signatory.Signatory", |c| {
        c.extends(&BEAN).field("keyId", Kind::Text);
    })
});

/// Tasks, configurations and publications each get a task. Plain files are signed at once.
fn sign(signing: Gc<Bean>, subjects: Rest) -> Result<Value> {
    let subjects = flatten(&subjects.0).iter().map(Provider::unwrap).collect::<Result<Vec<_>>>()?;
    if subjects.iter().any(|subject| subject.as_path().is_some()) {
        return task::sign_now(signing, &subjects);
    }
    let tasks = kiln_script::List::default();
    for subject in &subjects {
        let tasks = tasks.clone();
        let add = move |subject: &Value| add_task(signing.project()?, subject).map(|task| tasks.push(task));
        match subject.downcast::<Collection>() {
            Some(live) => live.all(add)?,
            None => add(subject)?,
        }
    }
    Ok(tasks.into())
}

fn add_task(project: Gc<Project>, subject: &Value) -> Result<Value> {
    let is_publication = subject.type_of().is_a(PUBLICATION.name());
    let name = subject.try_get("name")?.map(|name| name.text()).transpose()?.unwrap_or_default();
    let description = match subject {
        _ if is_publication => format!("Signs all artifacts in the '{name}' publication."),
        _ if subject.downcast::<Configuration>().is_some() => {
            format!("Signs all artifacts in the '{name}' configuration.")
        }
        _ if subject.downcast::<Task>().is_some() => format!("Signs the archive produced by the '{name}' task."),
        _ => {
            return Err(kiln_dsl::errors::invalid_data(format!("Cannot sign {}.", subject.describe()))
                .hint("Name a publication, a configuration, an archive task or a file."));
        }
    };
    let task_name = format!("sign{}{}", capitalize(&name), if is_publication { "Publication" } else { "" });
    if let Some(known) = project.tasks().known_element(&task_name)? {
        return known.get();
    }
    project.register_task(&task_name, &task::SIGN, move |task| describe(task, None, &description))?;
    let task = project.tasks().get(&task_name)?;
    task.call("sign", args![subject])?;
    if !is_publication {
        let (signer, outgoing) = (task.clone(), project.invoke("configurations.getByName", args!["signatures"])?);
        outgoing.invoke("outgoing.artifacts", &[kiln_plugins::support::lazily(move || signer.get("signatures"))])?;
        attach_to(project, "assemble", &task)?;
    }
    Ok(task)
}
