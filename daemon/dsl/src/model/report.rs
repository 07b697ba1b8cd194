//! The tree that the `model` task prints.

use kiln_script::{DeclaredType, Gc, Result, Type, Value};

use super::{Model, ModelMap, Phase, managed, plain_type, type_text};
use crate::project::Project;

struct Item {
    name: String,
    declared: DeclaredType,
    value: Value,
    creator: String,
    rules: Vec<String>,
}

/// The short form has only names and values.
pub fn describe_model(project: Gc<Project>, is_short: bool) -> Result<String> {
    let (model, mut text) = (Model::of(project)?, String::new());
    let nodes = model.nodes.borrow().clone();
    for node in nodes.values().filter(|node| !node.is_hidden) {
        let rules = model
            .rules_of(node)
            .into_iter()
            .filter(|(rule, below)| rule.phase != Phase::Initialize && below.is_empty());
        let item = Item {
            name: node.name.clone(),
            declared: node.declared.clone(),
            value: model.realize(node)?,
            creator: node.origin.text.clone(),
            rules: rules.map(|(rule, _)| rule.origin.text).collect(),
        };
        item.draw("", is_short, &mut text)?;
    }
    Ok(text)
}

impl Item {
    fn child(&self, name: &str, declared: DeclaredType, value: Value) -> Self {
        Self { name: name.to_owned(), declared, value, creator: self.creator.clone(), rules: Vec::new() }
    }

    fn element(&self, map: &ModelMap, name: &str) -> Result<Self> {
        let (value, entry) = (Value::from(map.find(name)?), map.entries.borrow().get(name).cloned());
        let class = entry.as_ref().map_or_else(|| value.type_of(), |entry| entry.class.clone());
        Ok(Self {
            creator: entry.map_or_else(|| format!("Project.<init>.tasks.{name}()"), |entry| entry.creator),
            rules: map.holds_tasks.get().then(|| "copyToTaskContainer".to_owned()).into_iter().collect(),
            ..self.child(name, plain_type(class), value)
        })
    }

    /// `None` for a plain value.
    fn children(&self) -> Result<Option<Vec<Self>>> {
        if let Some(map) = self.value.downcast::<ModelMap>() {
            return map.names()?.iter().map(|name| self.element(&map, name)).collect::<Result<_>>().map(Some);
        }
        let class = self.value.type_of();
        if !managed::is_managed(&class)? {
            return Ok(None);
        }
        let abstracts = class.properties()?.into_iter().filter(|property| property.is_abstract);
        let mut properties: std::collections::BTreeMap<_, _> =
            abstracts.filter_map(|it| Some((it.name, it.declared_type?))).collect();
        if class.is_a("org.gradle.api.Named") {
            properties.insert("name".to_owned(), plain_type(Type::named("java.lang.String")));
        }
        let child = |(name, declared): (String, _)| Ok(self.child(&name, declared, self.value.get(&name)?));
        properties.into_iter().map(child).collect::<Result<_>>().map(Some)
    }

    fn draw(&self, indent: &str, is_short: bool, text: &mut String) -> Result<()> {
        let _guard = crate::build::build().descend("A model element")?;
        let (name, children) = (&self.name, self.children()?);
        let value = children.is_none().then(|| self.value.text()).transpose()?;
        *text += &match &value {
            Some(value) if is_short => format!("{indent}| {name} = {value}\n"),
            _ => format!("{indent}+ {name}\n"),
        };
        if !is_short {
            *text += &format!("{indent}      | Type:   \t{}\n", type_text(&self.declared, Type::name));
            text.extend(value.map(|value| format!("{indent}      | Value:  \t{value}\n")));
            *text += &format!("{indent}      | Creator: \t{}\n", self.creator);
            text.extend(self.rules.first().map(|_| format!("{indent}      | Rules:\n")));
            text.extend(self.rules.iter().map(|rule| format!("{indent}         ⤷ {rule}\n")));
        }
        children.into_iter().flatten().try_for_each(|child| child.draw(&format!("{indent}    "), is_short, text))
    }
}
