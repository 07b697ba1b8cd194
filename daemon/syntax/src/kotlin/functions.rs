//! Functions, lambdas, and returning from them.

use std::mem;
use std::sync::Arc;

use super::lexer::TokenKind;
use super::nodes::{self, intrinsic};
use super::types::{Prefix, Written, has_receiver};
use super::{Failure, Parsed, Parser, node};
use crate::Span;
use crate::tree::{Form, Function, Intrinsic, Kind, Modifiers, Name, Node, Parameter, Receiver, TypeName, Variable};

/// A function or lambda whose body is being read.
pub(super) struct Open {
    /// Empty for a constructor or an initializer.
    pub name: Name,
    is_lambda: bool,
    start: u32,
    /// Whether a lambda inside it returns from it.
    is_exited: bool,
}

pub(super) fn parameter(name: Name, declared: Option<TypeName>, default: Option<Node>) -> Parameter {
    Parameter { variable: Variable { name, declared: declared.map(Arc::new), slot: 0 }, default }
}

impl<'a> Parser<'a> {
    pub(super) fn function(&mut self, modifiers: Modifiers) -> Parsed<Function> {
        self.expect("fun")?;
        self.generic(|parser| {
            let reified = parser.type_parameters()?;
            let (receiver, name, span) = parser.declared_name()?;
            let mut function = Function { name, span, modifiers, receiver, ..Function::default() };
            function.reified = reified.len();
            function.parameters.extend(reified.into_iter().map(|name| parameter(name, None, None)));
            parser.signature_and_body(function)
        })
    }

    pub(super) fn anonymous_function(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let mut function = Function { name: "fun".into(), span, ..Function::default() };
        if !self.at("(") {
            function.receiver = Some(Receiver { class: self.simple_type()?.name, is_nullable: true });
            self.expect(".")?;
        }
        node(Kind::Closure(Arc::new(self.signature_and_body(function)?)), span)
    }

    /// `name` or `Receiver.name`.
    pub(super) fn declared_name(&mut self) -> Parsed<(Option<Receiver>, Name, Span)> {
        let mut length = 0;
        while self.is_identifier(length) && self.peek(length + 1).text == "." {
            length += 2;
        }
        let receiver = if self.at("(") || matches!(self.peek(length + 1).text, "<" | "?." | "?") {
            let Written { name, is_nullable } = self.simple_type()?;
            let is_nullable = is_nullable || self.at("?.");
            self.expect(if self.at("?.") { "?." } else { "." })?;
            Some(Receiver { class: name, is_nullable })
        } else if length > 0 {
            let span = self.token().span.to(self.peek(length - 2).span);
            self.position += length;
            Some(Receiver { class: self.meaning_of(self.script.source.slice(span), span), is_nullable: false })
        } else {
            None
        };
        let span = self.token().span;
        Ok((receiver, self.identifier()?, span))
    }

    fn signature_and_body(&mut self, mut function: Function) -> Parsed<Function> {
        function.parameters.extend(self.parameters()?.into_iter().map(|(_, _, parameter)| parameter));
        function.return_type = self.declared_type()?.map(|written| written.name);
        self.skip_constraints()?;
        self.function_body(&mut function)?;
        Ok(function)
    }

    /// Each with its modifiers, and the `val` or `var` that makes it a property.
    pub(super) fn parameters(&mut self) -> Parsed<Vec<(Prefix<'a>, Option<&'a str>, Parameter)>> {
        self.list(["(", ")"], |parser| {
            let prefix = parser.prefix()?;
            let keyword = Some(parser.token().text).filter(|_| parser.eat("val") || parser.eat("var"));
            let name = parser.identifier()?;
            let dimensions = usize::from(prefix.has("vararg"));
            let declared = parser.declared_type()?.map(|written| TypeName { dimensions, ..written.name });
            let default = parser.eat("=").then(|| parser.expression()).transpose()?;
            parser.context.is_fixed.insert(name.clone(), keyword != Some("var"));
            Ok((prefix, keyword, parameter(name, declared, default)))
        })
    }

    /// A block or `= value`. A function with neither is abstract.
    pub(super) fn function_body(&mut self, function: &mut Function) -> Parsed<()> {
        function.body.extend(receiver_lambdas(&function.parameters)?);
        let returns_action = function.return_type.as_ref().is_some_and(has_receiver);
        let span = function.span;
        if self.eat("=") {
            let value = self.within(&function.name, false, |parser| Ok(vec![parser.expression()?]))?;
            function.body.extend(if returns_action { vec![intrinsic(Intrinsic::Action, value, span)?] } else { value });
        } else if self.at("{") {
            function.body.extend(self.within(&function.name, false, |parser| Ok(vec![parser.block()?]))?);
            function.body.push(Node::leaf(Kind::Null, span));
        } else {
            function.modifiers.is_abstract = true;
        }
        Ok(())
    }

    /// Reads the statements of a function.
    pub(super) fn within(
        &mut self,
        name: &Name,
        is_lambda: bool,
        parse: impl FnOnce(&mut Self) -> Parsed<Vec<Node>>,
    ) -> Parsed<Vec<Node>> {
        let span = self.token().span;
        self.context.functions.push(Open { name: name.clone(), is_lambda, start: span.start, is_exited: false });
        let outer = (mem::take(&mut self.context.loops), self.context.callee.take());
        let body = self.enclosed(false, parse)?;
        (self.context.loops, self.context.callee) = outer;
        if self.context.functions.pop().is_some_and(|open| open.is_exited) {
            return Ok(vec![intrinsic(Intrinsic::Exited(span.start), body, span)?]);
        }
        Ok(body)
    }

    pub(super) fn lambda(&mut self) -> Parsed<Node> {
        let callee = self.context.callee.clone().unwrap_or_else(|| "{}".into());
        let label = (!self.at("{")).then(|| self.identifier()).transpose()?;
        self.eat("@");
        let span = self.expect("{")?;
        let mut function = Function { name: label.unwrap_or(callee), span, form: Form::Closure, ..Function::default() };
        let is_only_it = |written: &Vec<Vec<Name>>| written.concat() == ["it".into()];
        match self.attempt(Self::lambda_parameters).filter(|written| !is_only_it(written)) {
            Some(written) => {
                for (index, mut names) in written.into_iter().enumerate() {
                    let mut name: Name = format!("`{index}").into();
                    match names.pop().filter(|name| !name.is_empty()) {
                        Some(only) => name = only,
                        None => function.body.extend(nodes::components(names, &name, span)?),
                    }
                    function.parameters.push(parameter(name, None, None));
                }
            }
            None => {
                function.form = Form::ImplicitClosure;
                function.parameters.push(parameter("`it".into(), None, None));
            }
        }
        function.body.extend(self.within(&function.name, true, |parser| parser.statements(false))?);
        function.span = span.to(self.expect("}")?);
        node(Kind::Closure(Arc::new(function)), span)
    }

    /// The names before the arrow. Those of a destructured parameter end with an empty one.
    fn lambda_parameters(&mut self) -> Option<Vec<Vec<Name>>> {
        let mut parameters = Vec::new();
        while !self.eat("->") {
            parameters.push(if self.at("(") {
                let names = self.destructured_names().ok()?;
                self.declared_type().ok()?;
                [names, vec![Name::default()]].concat()
            } else {
                vec![self.typed_name().ok()?]
            });
            if !self.eat(",") && !self.at("->") {
                return None;
            }
        }
        Some(parameters)
    }

    pub(super) fn at_lambda_with_arrow(&mut self) -> bool {
        let start = self.position;
        self.advance();
        let has_arrow = self.attempt(Self::lambda_parameters).is_some();
        self.position = start;
        has_arrow
    }

    /// `return`, which leaves the nearest `fun` unless it has a label.
    pub(super) fn exit(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let label = self.label_use()?;
        let next = self.token();
        let is_bare = next.on_new_line || next.kind == TokenKind::End || matches!(next.text, "}" | ")" | ";" | "else");
        let value = if is_bare { Node::leaf(Kind::Null, span) } else { self.expression()? };
        let functions = &mut self.context.functions;
        let is_target = |open: &Open| label.as_ref().map_or(!open.is_lambda, |label| *label == open.name);
        match functions.iter().rposition(is_target) {
            Some(index) if index + 1 == functions.len() => node(Kind::Return(Some(Box::new(value))), span),
            Some(index) => {
                functions[index].is_exited = true;
                intrinsic(Intrinsic::Exit(functions[index].start), vec![value], span)
            }
            None => Err(Failure::new("there is no function for this 'return' to leave", span)
                .hint("To leave a lambda, name the call that it is given to, as in return@forEach.")),
        }
    }
}

/// Statements that tell the lambdas among the arguments that they have a receiver.
pub(super) fn receiver_lambdas(parameters: &[Parameter]) -> Parsed<Vec<Node>> {
    let typed = parameters.iter().filter_map(|it| Some((&it.variable.name, it.variable.declared.as_deref()?)));
    let convert = |(name, class): (&Name, &TypeName)| {
        let value = intrinsic(Intrinsic::Action, vec![Node::name(name, class.span)], class.span)?;
        nodes::declare(name.clone(), value)
    };
    typed.filter(|(_, class)| has_receiver(class)).map(convert).collect()
}
