//! The file's header, statements and loops.

use std::sync::Arc;

use super::lexer::TokenKind;
use super::nodes::{self, intrinsic};
use super::types::Prefix;
use super::{Failure, Parsed, Parser, node};
use crate::parsing::assign;
use crate::tree::{Binary, ForEach, Import, Intrinsic, Kind, Loop, Name, Node, Variable};

impl Parser<'_> {
    pub(super) fn header(&mut self) -> Parsed<()> {
        if self.at("@") && self.peek(1).text == "file" {
            let start = self.position;
            self.prefix()?;
            // The annotations and modifiers of the first declaration were read too; it reads them all again.
            self.position = if self.at_declaration() { start } else { self.position };
        }
        if self.eat("package") {
            self.script.package = Some(self.dotted_name()?.into());
            self.eat(";");
        }
        self.imports()
    }

    fn imports(&mut self) -> Parsed<()> {
        while self.at("import") && self.is_identifier(1) {
            self.advance();
            let (span, path) = (self.token().span, self.dotted_name()?);
            let alias = if self.eat(".") {
                self.expect("*").map(|_| None)?
            } else if self.eat("as") {
                Some(self.identifier()?)
            } else {
                path.rsplit('.').next().map(Name::from)
            };
            self.script.imports.push(Import { path: path.into(), alias, is_static: false, span });
            while self.eat(";") {}
        }
        Ok(())
    }

    /// Up to a closing brace or the end of the file.
    pub(super) fn statements(&mut self, is_top_level: bool) -> Parsed<Vec<Node>> {
        let mut statements = Vec::new();
        loop {
            while self.eat(";") {}
            // Gradle takes `plugins { }` out before it compiles a script, so imports may follow that block.
            if is_top_level {
                self.imports()?;
            }
            if self.at("}") || self.token().kind == TokenKind::End {
                return Ok(statements);
            }
            statements.extend(self.statement(is_top_level)?);
            if !(self.token().on_new_line || self.at(";") || self.at("}") || self.token().kind == TokenKind::End) {
                return Err(self.unexpected("the end of the statement"));
            }
        }
    }

    fn at_declaration(&self) -> bool {
        self.at_class() || matches!(self.token().text, "val" | "var" | "typealias") || self.at_function()
    }

    pub(super) fn at_function(&self) -> bool {
        self.at("fun") && self.peek(1).text != "("
    }

    /// `None` for a declaration that leaves nothing to run.
    fn statement(&mut self, is_top_level: bool) -> Parsed<Option<Node>> {
        let (start, is_annotated) = (self.position, self.at("@"));
        let prefix = self.prefix()?;
        if self.at_declaration() {
            return self.declaration(prefix, is_top_level);
        }
        self.position = if is_annotated { self.position } else { start };
        let is_labelled = self.touches(1, "@") && matches!(self.peek(2).text, "for" | "while" | "do");
        let label = is_labelled.then(|| self.identifier()).transpose()?;
        self.position += usize::from(is_labelled);
        match self.token().text {
            "for" => self.for_loop(label),
            "while" | "do" => self.while_loop(label),
            _ => self.assignment(),
        }
        .map(Some)
    }

    fn declaration(&mut self, prefix: Prefix<'_>, is_top_level: bool) -> Parsed<Option<Node>> {
        if self.at_class() {
            return self.class(prefix, None).map(|()| None);
        }
        if self.eat("typealias") {
            let name = self.identifier()?;
            let meaning = self.generic(|parser| {
                parser.type_parameters()?;
                parser.expect("=")?;
                parser.written_type()
            })?;
            self.context.type_names.push((name, meaning.name));
            return Ok(None);
        }
        if !self.at("fun") {
            return if is_top_level { self.script_property(prefix) } else { self.local_variable().map(Some) };
        }
        let function = Arc::new(self.function(prefix.modifiers)?);
        if is_top_level {
            self.script.functions.push(function);
            return Ok(None);
        }
        // Declared before it is made, so that it can call itself.
        let (name, span) = (function.name.clone(), function.span);
        let definition = assign(Node::name(&name, span), node(Kind::Closure(function), span)?)?;
        node(Kind::Sequence(vec![nodes::declare(name, Node::leaf(Kind::Null, span))?, definition]), span).map(Some)
    }

    fn assignment(&mut self) -> Parsed<Node> {
        let mut target = self.expression()?;
        let operator = match self.token().text {
            "=" => None,
            "+=" => Some(Binary::Plus),
            "-=" => Some(Binary::Minus),
            "*=" => Some(Binary::Multiply),
            "/=" => Some(Binary::Divide),
            "%=" => Some(Binary::Remainder),
            _ => return Ok(target),
        };
        let span = target.span;
        if let Some(field) = self.unassigned_field(&target) {
            target = nodes::field(&field, span);
        }
        match &target.kind {
            Kind::Name(name) if self.context.is_fixed.get(name) == Some(&true) => {
                target = intrinsic(Intrinsic::Fixed, vec![target], span)?;
            }
            Kind::Name(_) | Kind::Field(_) | Kind::Property(_) => {}
            Kind::Intrinsic(operation, _) if matches!(**operation, Intrinsic::Element | Intrinsic::NotNull) => {}
            _ if operator.is_some() => target = intrinsic(Intrinsic::Fixed, vec![target], span)?,
            _ => return Err(Failure::new("only a variable, a property or an element can be assigned to", span)),
        }
        self.advance();
        node(Kind::Assign { target: Box::new(target), operator, value: Box::new(self.expression()?) }, span)
    }

    /// The `val` that a constructor gives its value by assigning to `target`.
    fn unassigned_field(&self, target: &Node) -> Option<Name> {
        let name = match &target.kind {
            Kind::Name(name) => name,
            Kind::Property(access) if matches!(access.target.kind, Kind::Intrinsic(..)) => access.name.as_text()?,
            _ => return None,
        };
        let is_constructing = self.context.functions.last().is_some_and(|function| function.name.is_empty());
        self.context.unassigned.iter().find(|field| is_constructing && &***field == name).cloned()
    }

    pub(super) fn block(&mut self) -> Parsed<Node> {
        let span = self.expect("{")?;
        let statements = self.enclosed(false, |parser| parser.statements(false))?;
        self.expect("}")?;
        node(Kind::Block(statements), span)
    }

    /// What `if`, `when` or a loop controls.
    pub(super) fn body(&mut self) -> Parsed<Node> {
        let span = self.token().span;
        if self.at("{") {
            return if self.at_lambda_with_arrow() { self.lambda() } else { self.block() };
        }
        let statement = if self.at(";") { None } else { self.nested(|parser| parser.statement(false))? };
        node(Kind::Block(statement.into_iter().collect()), span)
    }

    fn loop_body(&mut self, label: &Option<Name>) -> Parsed<Node> {
        self.context.loops.push(label.clone());
        let body = self.body();
        self.context.loops.pop();
        body
    }

    fn for_loop(&mut self, label: Option<Name>) -> Parsed<Node> {
        let span = self.advance();
        self.expect("(")?;
        // Each turn declares its own variables, which the lambdas made in it keep.
        let item = nodes::hidden_name(span);
        let mut statements = if self.at("(") {
            nodes::components(self.destructured_names()?, &item, span)?
        } else {
            vec![nodes::declare(self.typed_name()?, Node::name(&item, span))?]
        };
        self.expect("in")?;
        let items = self.enclosed(true, Self::expression)?;
        self.expect(")")?;
        statements.push(self.loop_body(&label)?);
        let body = node(Kind::Block(statements), span)?;
        node(Kind::ForEach(Box::new(ForEach { label, variable: Variable::untyped(&item), items, body })), span)
    }

    fn while_loop(&mut self, label: Option<Name>) -> Parsed<Node> {
        let (tests_first, span) = (self.at("while"), self.advance());
        let mut body = (!tests_first).then(|| self.loop_body(&label)).transpose()?;
        if let Some(body) = &mut body {
            self.expect("while")?;
            // The condition sees the variables of the body.
            if let Kind::Block(statements) = &mut body.kind {
                body.kind = Kind::Sequence(std::mem::take(statements));
            }
        }
        let condition = self.parenthesized()?;
        let (condition, update, body) = match body {
            // What follows the body is resolved after it, so the test goes there and leaves its answer in a variable.
            Some(body) => {
                let answer = nodes::hidden_name(span);
                let test = assign(Node::name(&answer, span), condition)?;
                (Some(Node::name(&answer, span)), vec![test], body)
            }
            None => (Some(condition), Vec::new(), self.loop_body(&label)?),
        };
        let answer = nodes::declare(nodes::hidden_name(span), Node::leaf(Kind::Bool(true), span))?;
        let repetition = node(Kind::Loop(Box::new(Loop { label, condition, update, body, tests_first })), span)?;
        node(Kind::Block(vec![answer, repetition]), span)
    }

    /// A name, whose declared type is of no use without type checking.
    pub(super) fn typed_name(&mut self) -> Parsed<Name> {
        let name = self.identifier()?;
        self.declared_type().map(|_| name)
    }

    pub(super) fn destructured_names(&mut self) -> Parsed<Vec<Name>> {
        self.list(["(", ")"], Self::typed_name)
    }
}
