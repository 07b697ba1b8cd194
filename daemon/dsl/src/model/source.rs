//! `RuleSource`: a class whose annotated methods are rules.

use std::rc::Rc;
use std::sync::LazyLock;

use kiln_script::{Class, Error, Gc, MethodInfo, Result, Type, Value, current_location};

use super::{Model, Origin, Phase, Reference, Rule, managed, type_text};
use crate::errors::{USE_GRADLE, invalid_data};
use crate::objects::{BEAN, instantiate};
use crate::project::Project;

const PHASES: [(&str, Phase); 5] = [
    ("Defaults", Phase::Defaults),
    ("Model", Phase::Initialize),
    ("Mutate", Phase::Mutate),
    ("Finalize", Phase::Finalize),
    ("Validate", Phase::Validate),
];

pub(super) static RULE_SOURCE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.model.RuleSource", |c| {
        c.extends(&BEAN).implements("org.gradle.api.Plugin").method("apply", add_rules);
    })
});

/// A plugin brings the rule sources that are declared inside its class.
pub(crate) fn apply_nested_rules(plugin: &Type, target: &Value) -> Result<()> {
    for class in plugin.nested_types().iter().filter(|class| class.is_a(RULE_SOURCE.name())) {
        let project: Gc<Project> = target.to()?;
        add_rules(instantiate(class, project.into(), &[])?, project)?;
    }
    Ok(())
}

fn add_rules(source: Value, project: Gc<Project>) -> Result<()> {
    let mut methods = source.type_of().methods()?;
    // Gradle takes them in the order of their signatures.
    methods
        .sort_by_key(|method| (method.return_type.as_ref().map(|it| it.class.name().to_owned()), method.name.clone()));
    methods.iter().try_for_each(|method| add_rule(Model::of(project)?, &source, method))
}

fn argument(method: &MethodInfo, annotation: &str) -> Option<String> {
    let found = method.annotations.iter().find(|it| it.name == annotation)?;
    found.arguments.get("value")?.as_str().filter(|text| !text.is_empty()).map(str::to_owned)
}

fn references(method: &MethodInfo) -> Result<Vec<Reference>> {
    let reference = |(position, declared): (usize, &Option<_>)| match argument(method, &format!("{position}.Path")) {
        Some(path) => Ok(Reference::Path(path)),
        None => declared.clone().map(Reference::Type).ok_or_else(|| {
            invalid_data(format!("Each parameter of the rule `{}` needs a type or a @Path.", method.name))
        }),
    };
    method.parameter_types.iter().enumerate().map(reference).collect()
}

fn add_rule(model: Gc<Model>, source: &Value, method: &MethodInfo) -> Result<()> {
    if let Some(other) = method.annotations.iter().find(|it| it.name == "Rules" || it.name.ends_with(".Each")) {
        return Err(Error::unsupported(
            format!("@{} on a model rule", other.name.trim_start_matches("0.")),
            USE_GRADLE,
        ));
    }
    let phase = PHASES.iter().find(|(name, _)| method.annotations.iter().any(|it| it.name == *name));
    let Some(&(_, phase)) = phase else { return Ok(()) };
    let types: Vec<String> =
        method.parameter_types.iter().flatten().map(|it| type_text(it, Type::simple_name)).collect();
    let text =
        format!("{}#{}({})", source.type_name().rsplit('.').next().unwrap_or_default(), method.name, types.join(", "));
    let origin = Origin { text, location: current_location() };
    let (source, method_name, mut inputs) = (source.clone(), method.name.clone(), references(method)?);
    let invoke = move |subject: Option<&Value>, inputs: &[Reference]| {
        let arguments = subject.cloned().map(Ok).into_iter().chain(inputs.iter().map(|input| model.read(input)));
        source.call(&method_name, &arguments.collect::<Result<Vec<_>>>()?)
    };
    let name = argument(method, "Model").unwrap_or_else(|| method.name.clone());
    let returned = method.return_type.clone().filter(|it| !it.class.simple_name().eq_ignore_ascii_case("void"));
    if let Some(declared) = returned.filter(|_| phase == Phase::Initialize) {
        return model.add_node(&name, declared, origin, false, move || match invoke(None, &inputs)? {
            Value::Null => Err(invalid_data("The rule returned null.")),
            element => Ok(element),
        });
    }
    let Some(Some(declared)) = method.parameter_types.first().cloned() else {
        return Err(invalid_data(format!("The rule {} needs its subject as the first parameter.", origin.text)));
    };
    let mut subject = inputs.remove(0);
    if phase == Phase::Initialize {
        subject = Reference::Path(name.clone());
        managed::add_node(model, &name, declared, origin.clone())?;
    }
    let read = inputs.clone();
    model.add_rule(Rule { phase, subject, inputs, origin, run: Rc::new(move |it| invoke(Some(it), &read).map(drop)) })
}
