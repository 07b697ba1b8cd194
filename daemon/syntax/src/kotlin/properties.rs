//! `val` and `var`: local, at the top level, and in classes.

use std::sync::Arc;

use super::functions::parameter;
use super::nodes::{self, intrinsic};
use super::types::{Prefix, has_receiver};
use super::{Parsed, Parser, node};
use crate::Span;
use crate::parsing::assign;
use crate::tree::{ClassDeclaration, ClassKind, Field, Function, Intrinsic, Kind, Name, Node, Receiver, TypeName};

struct Property {
    name: Name,
    span: Span,
    receiver: Option<Receiver>,
    declared: Option<TypeName>,
    is_mutable: bool,
    is_delegated: bool,
    value: Option<Node>,
}

impl Property {
    fn accessor(&self, prefix: &str) -> Function {
        let mut rest = self.name.chars();
        let first: String = rest.next().into_iter().flat_map(char::to_uppercase).collect();
        let name = format!("{prefix}{first}{}", rest.as_str()).into();
        let return_type = self.declared.clone().filter(|_| prefix == "get");
        Function {
            name,
            span: self.span,
            receiver: self.receiver.clone(),
            return_type,
            is_accessor: true,
            ..Function::default()
        }
    }

    /// Accessors that go through the delegate in the field of this name.
    fn delegating_accessors(&self, field: &Name) -> Parsed<Vec<Function>> {
        let (span, value) = (self.span, Name::from("value"));
        let mut accessors = vec![Function { body: vec![nodes::field(field, span)], ..self.accessor("get") }];
        if self.is_mutable {
            let body = vec![assign(nodes::field(field, span), Node::name(&value, span))?];
            accessors.push(Function { body, parameters: vec![parameter(value, None, None)], ..self.accessor("set") });
        }
        Ok(accessors)
    }

    /// The type of a plain value, for a task option that declares none.
    fn evident_type(&self) -> Option<TypeName> {
        let name = match &self.value.as_ref()?.kind {
            Kind::Bool(_) => "Boolean",
            Kind::Int(_) => "Integer",
            Kind::Text(_) | Kind::Template(_) => "String",
            Kind::Call(call) if call.name.as_text()?.to_lowercase().contains("list") => "List",
            Kind::Property(access) => match &access.target.kind {
                Kind::Name(class) if class.starts_with(char::is_uppercase) => class,
                _ => return None,
            },
            _ => return None,
        };
        Some(TypeName::plain(name, self.span))
    }
}

impl Parser<'_> {
    fn property(&mut self) -> Parsed<Property> {
        let is_mutable = self.at("var");
        self.advance();
        self.type_parameters()?;
        let (receiver, name, span) = self.declared_name()?;
        let written = self.declared_type()?;
        let is_delegated = self.at("by") && self.peek(1).text != "=" && self.eat("by");
        let mut value = (is_delegated || self.eat("=")).then(|| self.expression()).transpose()?;
        let operation = match &written {
            _ if is_delegated => {
                let is_required = written.as_ref().is_some_and(|written| !written.is_nullable);
                Some(Intrinsic::Delegate { name: name.clone(), is_required })
            }
            Some(written) if has_receiver(&written.name) => Some(Intrinsic::Action),
            _ => None,
        };
        if let Some(operation) = operation {
            value = value.map(|value| intrinsic(operation, vec![value], span)).transpose()?;
        }
        self.context.is_fixed.insert(name.clone(), !is_mutable && value.is_some());
        let declared = written.map(|written| written.name);
        Ok(Property { name, span, receiver, declared, is_mutable, is_delegated, value })
    }

    pub(super) fn local_variable(&mut self) -> Parsed<Node> {
        if self.peek(1).text == "(" {
            return self.destructuring();
        }
        let Property { name, value, span, .. } = self.generic(Self::property)?;
        let declaration = nodes::declare(name, value.unwrap_or(Node::leaf(Kind::Null, span)))?;
        node(Kind::Sequence(vec![declaration, Node::leaf(Kind::Null, span)]), span)
    }

    fn destructuring(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let (names, whole) = (self.destructured_names()?, nodes::hidden_name(span));
        self.expect("=")?;
        let mut statements = vec![nodes::declare(whole.clone(), self.expression()?)?];
        statements.extend(nodes::components(names, &whole, span)?);
        node(Kind::Sequence(statements), span)
    }

    /// A property of the script, which its functions see, and which the members of a lambda's receiver hide.
    pub(super) fn script_property(&mut self, prefix: Prefix<'_>) -> Parsed<Option<Node>> {
        if self.peek(1).text == "(" && !self.at_function_receiver() {
            return self.destructuring().map(Some);
        }
        let (property, accessors) = self.generic(Self::property_with_accessors)?;
        let is_stored = property.value.is_some() || accessors.is_empty() || prefix.has("lateinit");
        self.script.functions.extend(accessors.into_iter().map(Arc::new));
        self.script.fields.extend(is_stored.then(|| property.name.clone()));
        property.value.map(|value| intrinsic(Intrinsic::Define(property.name), vec![value], property.span)).transpose()
    }

    /// `val (() -> Unit).name`, as opposed to `val (a, b)`.
    fn at_function_receiver(&self) -> bool {
        !self.is_identifier(2)
    }

    fn property_with_accessors(&mut self) -> Parsed<(Property, Vec<Function>)> {
        let (property, mut accessors) = (self.property()?, Vec::new());
        let outer = self.context.backing_field.replace(property.name.clone());
        for _ in 0..2 {
            if !self.at_accessor() {
                break;
            }
            self.eat(";");
            let modifiers = self.prefix()?.modifiers;
            let mut accessor = Function { modifiers, ..property.accessor(&self.identifier()?) };
            if self.at("(") {
                accessor.parameters = self.parameters()?.into_iter().map(|(_, _, parameter)| parameter).collect();
                accessor.return_type = self.declared_type()?.map(|written| written.name).or(accessor.return_type);
                self.function_body(&mut accessor)?;
                accessors.push(accessor);
            }
        }
        self.context.backing_field = outer;
        Ok((property, accessors))
    }

    /// Scans ahead, over modifiers and annotations, for the head of a getter or setter.
    fn at_accessor(&self) -> bool {
        let text = |distance: usize| self.peek(distance).text;
        let after_brackets = |open: usize| (open..open + 40).find(|index| text(*index) == ")").map(|index| index + 1);
        let start = usize::from(self.at(";"));
        let mut index = start;
        loop {
            index = match text(index) {
                "private" | "protected" | "internal" | "public" | "inline" => index + 1,
                "@" if text(index + 2) == "(" => after_brackets(index + 2).unwrap_or(index + 2),
                "@" => index + 2,
                "get" | "set" if text(index + 1) == "(" => {
                    return after_brackets(index + 1).is_some_and(|next| matches!(text(next), "=" | "{" | ":"));
                }
                word => return matches!(word, "get" | "set") && index > start,
            };
        }
    }

    /// Adds a property to a class. Returns the statement that gives it its value.
    pub(super) fn class_property(&mut self, class: &mut ClassDeclaration, prefix: Prefix<'_>) -> Parsed<Option<Node>> {
        let (property, mut accessors) = self.generic(Self::property_with_accessors)?;
        let mut modifiers = prefix.modifiers;
        let mut name = property.name.clone();
        if property.is_delegated {
            name = format!("{name}$delegate").into();
            accessors = property.delegating_accessors(&name)?;
        }
        let getter = accessors.iter_mut().find(|accessor| accessor.parameters.is_empty());
        let is_stored = getter.is_none() || property.value.is_some();
        if let Some(getter) = getter {
            getter.modifiers.annotations.append(&mut modifiers.annotations);
        }
        class.methods.extend(accessors.into_iter().map(Arc::new));
        if !is_stored {
            return Ok(None);
        }
        modifiers.is_abstract |= class.kind == ClassKind::Interface;
        modifiers.is_final = !property.is_mutable;
        modifiers.is_private |= property.is_delegated;
        // Of a delegate, only what its getter gives is the object's state.
        modifiers.is_transient = property.is_delegated || modifiers.annotation("Transient").is_some();
        // This keeps it out of a data class's `equals`.
        modifiers.has_visibility = true;
        if modifiers.is_final && !modifiers.is_abstract && property.value.is_none() {
            self.context.unassigned.push(name.clone());
        }
        let evident = modifiers.annotation("Option").and_then(|_| property.evident_type());
        let declared = property.declared.or(evident).filter(|_| !property.is_delegated);
        class.fields.push(Field { name: name.clone(), declared, modifiers: Arc::new(modifiers) });
        property.value.map(|value| assign(nodes::field(&name, property.span), value)).transpose()
    }
}
