//! Tasks whose class a script declares: `@TaskAction`, `@Option`, and the input and output annotations.

use std::sync::Arc;

use kiln_model::Normalization;
use kiln_script::{AnnotationInfo, DeclaredType, Error, Gc, Result, Value};

use super::declared::{Declared, normalization_of};
use super::task::TaskAction;
use super::{Task, TaskOption};
use crate::args;
use crate::objects::{Access, Bean};

fn find<'a>(annotations: &'a [AnnotationInfo], name: &str) -> Option<&'a AnnotationInfo> {
    annotations.iter().find(|annotation| annotation.name == name)
}

pub(super) fn add_action_methods(task: Gc<Task>) -> Result<()> {
    if find(&task.value().type_of().annotations()?, "UntrackedTask").is_some() {
        task.is_rerun.set(true);
    }
    for method in task.value().type_of().methods()? {
        if find(&method.annotations, "TaskAction").is_none() {
            continue;
        }
        let action = match &method.parameter_types[..] {
            [] => Some(TaskAction::Method(method.name.clone())),
            [Some(parameter)] => super::changes::class_for(&parameter.class)?
                .map(|class| TaskAction::Incremental(method.name.clone(), class)),
            _ => None,
        };
        let action = action.ok_or_else(|| {
            Error::new(format!("The task action `{}` can take no parameter but an InputChanges.", method.name))
        })?;
        let mut actions = task.actions.borrow_mut();
        let is_known = |it: &TaskAction| matches!(it, TaskAction::Method(known) | TaskAction::Incremental(known, _) if *known == method.name);
        if !actions.iter().any(is_known) {
            actions.push(action);
        }
    }
    Ok(())
}

/// Adds what the annotations on `object`'s properties declare.
pub(super) fn declare(object: &Value, prefix: &str, declared: &Declared) -> Result<()> {
    if !object.type_of().is_script_class() {
        return Ok(());
    }
    if !prefix.is_empty() {
        declared.add_value(
            &format!("{prefix}class"),
            format!("{} {:x}", object.type_name(), object.type_of().source_hash()).into(),
        );
    }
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
                super::nested::declare(&value()?, &name, declared)?;
            }
            continue;
        };
        entry.is_optional.set(has("Optional"));
        entry.is_incremental.set(has("Incremental"));
        entry.skips_when_empty.set(has("SkipWhenEmpty"));
        entry.normalization.set(match find(&property.annotations, "PathSensitive") {
            _ if has("CompileClasspath") => Normalization::CompileClasspath,
            _ if has("Classpath") => Normalization::Classpath,
            sensitive => normalization_of(&sensitive.and_then(|it| it.arguments.get("value")).unwrap_or_default()),
        });
    }
    Ok(())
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
            let value = option_value(task, &name, value)?;
            if !is_list {
                return task.write(&name, value);
            }
            task.write(&name, accumulate(task, &name, value))
        })?);
    }
    for method in class.methods()?.into_iter().filter(|method| !method.name.starts_with("get")) {
        let Some(annotation) = find(&method.annotations, "Option") else { continue };
        let (name, parameter) = (method.name.clone(), method.parameter_types.first().cloned().flatten());
        let (takes_nothing, is_list) = (method.parameter_types.is_empty(), mentions(parameter.as_ref(), &["List"]));
        let mut option = option(annotation, &method.name, parameter.as_ref(), move |task, value| {
            let value = option_value(task, &name, value)?;
            let value = if is_list { accumulate(task, &name, value) } else { value };
            task.invoke(&name, &args![value][..usize::from(!takes_nothing)]).map(drop)
        })?;
        option.takes_value &= !takes_nothing;
        options.push(option);
    }
    Ok(options)
}

/// Every value that a repeatable option has been given so far.
fn accumulate(task: Gc<Bean>, member: &str, value: Value) -> Value {
    let given = task.stored_list("values of list options");
    given.push(vec![Value::from(member), value]);
    let pairs = given.to_vec().into_iter().filter_map(|pair| pair.items().ok()?);
    pairs.filter(|pair| pair[0].as_str() == Some(member)).map(|pair| pair[1].clone()).collect::<Vec<_>>().into()
}

/// The text of an option as the enum constant that the property or method wants, if it wants one.
fn option_value(task: Gc<Bean>, member: &str, value: Value) -> Result<Value> {
    let class = task.this().type_of();
    let of_properties = class.properties()?.into_iter().filter(|it| it.name == member).map(|it| it.declared_type);
    let of_methods = class.methods()?.into_iter().filter(|it| it.name == member).flat_map(|it| it.parameter_types);
    let Some(declared) = of_properties.chain(of_methods).flatten().next() else { return Ok(value) };
    crate::objects::to_constant(&declared.arguments.first().unwrap_or(&declared).class, value)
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
