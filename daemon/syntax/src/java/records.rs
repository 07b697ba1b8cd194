//! The members that Java writes for a record.

use std::sync::Arc;

use super::classes::simple_name;
use super::{Parsed, Parser, assign, binary, node};
use crate::tree::{Annotation, Binary, ClassDeclaration, Field, Function, Kind, Modifiers, Node, Parameter, Variable};
use crate::walk::unshared;

impl Parser<'_> {
    pub(super) fn record_components(&mut self) -> Parsed<Vec<Variable>> {
        self.expect("(")?;
        self.until(")", |parser| Ok(parser.parameter()?.variable))
    }
}

pub(super) fn complete(record: &mut ClassDeclaration, components: &[Variable]) -> Parsed<()> {
    let span = record.span;
    let field = |component: &Variable| Node::leaf(Kind::Field(component.name.clone()), span);
    let mut description = Node::text(&format!("{}[", simple_name(&record.name)), span);
    for (index, component) in components.iter().enumerate() {
        let modifiers = Arc::new(Modifiers { is_final: true, ..Modifiers::default() });
        record.fields.push(Field {
            name: component.name.clone(),
            declared: component.declared.as_deref().cloned(),
            modifiers,
        });
        add_unless_declared(record, &component.name, field(component));
        let label = Node::text(&format!("{}{}=", if index == 0 { "" } else { ", " }, component.name), span);
        description = binary(Binary::Join, binary(Binary::Join, description, label, span)?, field(component), span)?;
    }
    add_unless_declared(record, "toString", binary(Binary::Join, description, Node::text("]", span), span)?);
    let arguments = Function::of(node(Kind::Map(Vec::new()), span)?);
    record.modifiers.annotations.push(Annotation { name: "EqualsAndHashCode".into(), arguments });

    let is_compact = |constructor: &Function| constructor.name.is_empty();
    let type_of = |variable: &Variable| variable.declared.as_ref().map(|declared| declared.name.clone());
    let is_canonical = |constructor: &Function| {
        constructor.parameters.iter().map(|parameter| type_of(&parameter.variable)).eq(components.iter().map(type_of))
    };
    if !record.constructors.iter().any(|constructor| is_compact(constructor) || is_canonical(constructor)) {
        record.constructors.push(Arc::new(Function { span, ..Function::default() }));
    }
    for constructor in record.constructors.iter_mut().filter(|constructor| is_compact(constructor)).map(unshared) {
        for component in components {
            constructor.parameters.push(Parameter { variable: component.clone(), default: None });
            constructor.body.push(assign(field(component), Node::name(&component.name, span))?);
        }
    }
    Ok(())
}

fn add_unless_declared(record: &mut ClassDeclaration, name: &str, result: Node) {
    if !record.methods.iter().any(|method| &*method.name == name && method.parameters.is_empty()) {
        record.methods.push(Arc::new(Function { name: name.into(), ..Function::of(result) }));
    }
}
