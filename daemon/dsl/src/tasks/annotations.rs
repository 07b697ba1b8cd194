//! Tasks whose class a script declares: `@TaskAction`, `@Option`, and the input and output annotations.

use std::sync::Arc;

use kiln_model::Normalization;
use kiln_script::{AnnotationInfo, DeclaredType, Error, Gc, Result, Value};

use super::declared::{Declared, normalization_of};
use super::task::TaskAction;
use super::{Task, TaskOption};
use crate::args;
use crate::build::build;
use crate::objects::{Access, Bean};
use crate::providers::Provider;

fn find<'a>(annotations: &'a [AnnotationInfo], name: &str) -> Option<&'a AnnotationInfo> {
    annotations.iter().find(|annotation| annotation.name == name)
}

pub(super) fn add_action_methods(task: Gc<Task>) -> Result<()> {
    for method in task.value().type_of().methods()? {
        if find(&method.annotations, "TaskAction").is_none() {
            continue;
        }
        if !method.parameter_types.is_empty() {
            let way_out = "Take the parameter out and process every input, or run this build with Gradle.";
            return Err(Error::unsupported(format!("the incremental task action `{}`", method.name), way_out));
        }
        let mut actions = task.actions.borrow_mut();
        if !actions.iter().any(|action| matches!(action, TaskAction::Method(known) if *known == method.name)) {
            actions.push(TaskAction::Method(method.name));
        }
    }
    Ok(())
}

/// Adds what the annotations on `object`'s properties declare.
pub(super) fn declare(object: &Value, prefix: &str, declared: &Declared) -> Result<()> {
    if !object.type_of().is_script_class() {
        return Ok(());
    }
    let _guard = build().descend("A nested input")?;
    for property in object.type_of().properties()? {
        let name = format!("{prefix}{}", property.name);
        let has = |annotation: &str| find(&property.annotations, annotation).is_some();
        let value = || object.get(&property.name);
        let entry = if has("Input") {
            declared.add_value(&name, value()?)
        } else if has("InputFile") || has("InputDirectory") {
            declared.add_input(Some(&name), value()?, true)
        } else if has("InputFiles") || has("Classpath") || has("CompileClasspath") {
            declared.add_input(Some(&name), value()?, false)
        } else if has("OutputFile") || has("OutputFiles") {
            declared.add_named_output(&name, value()?, false)
        } else if has("OutputDirectory") || has("OutputDirectories") {
            declared.add_named_output(&name, value()?, true)
        } else {
            if has("Nested") {
                declare_nested(&Provider::unwrap(&value()?)?, &name, declared)?;
            }
            continue;
        };
        entry.is_optional.set(has("Optional"));
        entry.skips_when_empty.set(has("SkipWhenEmpty"));
        entry.normalization.set(match find(&property.annotations, "PathSensitive") {
            _ if has("CompileClasspath") => Normalization::CompileClasspath,
            _ if has("Classpath") => Normalization::Classpath,
            sensitive => normalization_of(&sensitive.and_then(|it| it.arguments.get("value")).unwrap_or_default()),
        });
    }
    Ok(())
}

fn declare_nested(value: &Value, name: &str, declared: &Declared) -> Result<()> {
    let several = if let Value::Map(map) = value { Some(map.values()) } else { value.items()? };
    match several {
        Some(items) => {
            items.iter().enumerate().try_for_each(|(index, item)| declare(item, &format!("{name}.${index}."), declared))
        }
        None => declare(value, &format!("{name}."), declared),
    }
}

pub(super) fn options(task: Gc<Task>) -> Result<Vec<TaskOption>> {
    let class = task.value().type_of();
    let mut options = Vec::new();
    for property in class.properties()? {
        let Some(annotation) = find(&property.annotations, "Option") else { continue };
        let (name, is_list) = (
            property.name.clone(),
            mentions(property.declared_type.as_ref(), &["List", "ListProperty", "SetProperty"]),
        );
        options.push(option(annotation, &property.name, property.declared_type.as_ref(), move |task, value| {
            if !is_list {
                return task.write(&name, value);
            }
            let given = task.stored_list("values of list options");
            given.push(vec![Value::from(&name), value]);
            let pairs = given.to_vec().into_iter().filter_map(|pair| pair.items().ok()?);
            task.write(
                &name,
                pairs.filter(|pair| pair[0].as_str() == Some(&name)).map(|pair| pair[1].clone()).collect::<Vec<_>>(),
            )
        })?);
    }
    for method in class.methods()?.into_iter().filter(|method| !method.name.starts_with("get")) {
        let Some(annotation) = find(&method.annotations, "Option") else { continue };
        let (name, parameter) = (method.name.clone(), method.parameter_types.first().cloned().flatten());
        let (takes_nothing, is_list) = (method.parameter_types.is_empty(), mentions(parameter.as_ref(), &["List"]));
        let mut option = option(annotation, &method.name, parameter.as_ref(), move |task, value| {
            let value = if is_list { vec![value].into() } else { value };
            task.invoke(&name, &args![value][..usize::from(!takes_nothing)]).map(drop)
        })?;
        option.takes_value &= !takes_nothing;
        options.push(option);
    }
    Ok(options)
}

fn mentions(declared: Option<&DeclaredType>, names: &[&str]) -> bool {
    declared.is_some_and(|it| {
        names.contains(&it.class.simple_name()) || it.arguments.iter().any(|inner| mentions(Some(inner), names))
    })
}

fn option(
    annotation: &AnnotationInfo,
    member: &str,
    declared: Option<&DeclaredType>,
    apply: impl Fn(Gc<Bean>, Value) -> Result<()> + Send + Sync + 'static,
) -> Result<TaskOption> {
    let argument = |name: &str| annotation.arguments.get(name).map(|value| value.text()).transpose();
    let is_number = mentions(declared, &["int", "Integer", "long", "Long"]);
    Ok(TaskOption {
        name: argument("option")?.unwrap_or_else(|| member.to_owned()),
        description: argument("description")?.unwrap_or_default(),
        takes_value: !mentions(declared, &["boolean", "Boolean"]),
        apply: Arc::new(move |task, value| apply(task, if is_number { value.call("toInteger", &[])? } else { value })),
    })
}
