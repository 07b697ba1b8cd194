//! Statements. Whatever can be left with `break` becomes a loop with a label of its own, and every jump names one.

use std::mem;

use super::{Parsed, Parser, declare, fail, node};
use crate::Span;
use crate::tree::{Catch, ForEach, Kind, Loop, Name, Node, TypeName, Variable};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Construct {
    Loop,
    Switch,
    SwitchExpression,
    /// Any other statement, which only its label can name.
    Labelled,
}

pub(super) struct JumpTarget {
    pub construct: Construct,
    written_label: Option<Name>,
    pub label: Name,
}

/// A loop that runs once, so that `break` can leave `body`.
pub(super) fn breakable(label: Name, body: Node) -> Parsed<Node> {
    let span = body.span;
    let condition = Some(Node::leaf(Kind::Bool(false), span));
    node(Kind::Loop(Loop { label: Some(label), condition, update: Vec::new(), body, tests_first: false }.into()), span)
}

impl Parser<'_> {
    /// Reads the code of a function, which no jump leaves.
    pub(super) fn apart(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<Vec<Node>>) -> Parsed<Vec<Node>> {
        let outside = (mem::take(&mut self.scope.jump_targets), mem::take(&mut self.scope.pattern_variables));
        let body = parse(self)?;
        self.scope.jump_targets = outside.0;
        Ok(mem::replace(&mut self.scope.pattern_variables, outside.1).into_iter().chain(body).collect())
    }

    pub(super) fn function_body(&mut self) -> Parsed<Vec<Node>> {
        self.expect("{")?;
        self.apart(Self::rest_of_block)
    }

    fn rest_of_block(&mut self) -> Parsed<Vec<Node>> {
        std::iter::from_fn(|| (!self.eat("}")).then(|| self.statement())).collect()
    }

    pub(super) fn block(&mut self) -> Parsed<Node> {
        let span = self.expect("{")?;
        node(Kind::Block(self.rest_of_block()?), span)
    }

    pub(super) fn statement(&mut self) -> Parsed<Node> {
        let outside = mem::take(&mut self.scope.pattern_variables);
        let statement = self.nested(Self::bare_statement)?;
        let mut all = mem::replace(&mut self.scope.pattern_variables, outside);
        if all.is_empty() {
            return Ok(statement);
        }
        let span = statement.span;
        all.push(statement);
        node(Kind::Sequence(all), span)
    }

    fn bare_statement(&mut self) -> Parsed<Node> {
        let span = self.span();
        let label = (self.ahead(1) == ":").then(|| self.identifier()).transpose()?;
        self.position += usize::from(label.is_some());
        match self.ahead(0) {
            "while" | "do" | "for" => self.as_jump_target(Construct::Loop, label, Self::any_loop),
            _ if label.is_some() => {
                self.as_jump_target(Construct::Labelled, label, |parser, label| breakable(label, parser.statement()?))
            }
            "{" => self.block(),
            ";" => Ok(Node::leaf(Kind::Null, self.advance())),
            "if" => self.if_statement(),
            "switch" => self.switch(Construct::Switch),
            "try" => self.try_statement(),
            // One evaluation has one thread, so there is nothing to lock.
            "synchronized" => {
                self.advance();
                node(Kind::Sequence(vec![self.parenthesized()?, self.block()?]), span)
            }
            _ => self.simple_statement(span),
        }
    }

    /// `parse` gets the label that jumps to it will name.
    pub(super) fn as_jump_target(
        &mut self,
        construct: Construct,
        written_label: Option<Name>,
        parse: impl FnOnce(&mut Self, Name) -> Parsed<Node>,
    ) -> Parsed<Node> {
        let label = self.hidden_name(if construct == Construct::Labelled { "statement" } else { "construct" });
        self.scope.jump_targets.push(JumpTarget { construct, written_label, label: label.clone() });
        let parsed = parse(self, label);
        self.scope.jump_targets.pop();
        parsed
    }

    /// One that ends with `;`, or a local class.
    fn simple_statement(&mut self, span: Span) -> Parsed<Node> {
        let modifiers = self.modifiers()?;
        let statement = match self.ahead(0) {
            _ if self.at_class() => return self.class(modifiers).map(|()| Node::leaf(Kind::Null, span)),
            "break" | "continue" => self.jump()?,
            "yield" if !matches!(self.ahead(1), "=" | "." | "[") => {
                self.advance();
                let value = self.expression()?;
                self.yield_value(value)?
            }
            _ if self.eat("return") => {
                node(Kind::Return((!self.at(";")).then(|| self.expression()).transpose()?.map(Box::new)), span)?
            }
            _ if self.eat("throw") => node(Kind::Throw(self.expression()?.into()), span)?,
            // Gradle's JVM runs without `-ea`.
            _ if self.eat("assert") => self.separated(":", Self::expression).map(|_| Node::leaf(Kind::Null, span))?,
            _ => self.declarations_or_expressions()?,
        };
        self.expect(";").map(|_| statement)
    }

    fn at_declaration(&self) -> bool {
        self.after_type(self.position).is_some_and(|end| self.is_identifier(end))
    }

    fn declarations_or_expressions(&mut self) -> Parsed<Node> {
        let span = self.span();
        let mut parts = if self.at_declaration() {
            let declared = self.type_name()?;
            self.separated(",", |parser| {
                let variable = parser.variable(&declared)?;
                let value = parser.eat("=").then(|| parser.initial_value(variable.declared.as_deref())).transpose()?;
                declare(variable, value, span)
            })?
        } else {
            self.separated(",", Self::expression)?
        };
        if parts.len() == 1 { Ok(parts.remove(0)) } else { node(Kind::Sequence(parts), span) }
    }

    /// An expression, or the elements of an array in braces.
    pub(super) fn initial_value(&mut self, declared: Option<&TypeName>) -> Parsed<Node> {
        let Some(array) = declared.filter(|declared| declared.dimensions > 0 && self.at("{")) else {
            return self.expression();
        };
        let (span, element) = (self.advance(), TypeName { dimensions: array.dimensions - 1, ..array.clone() });
        let elements = self.nested(|parser| parser.until("}", |parser| parser.initial_value(Some(&element))))?;
        node(Kind::Cast { value: node(Kind::List(elements), span)?.into(), class: array.clone(), is_as: true }, span)
    }

    fn jump(&mut self) -> Parsed<Node> {
        let (keyword, span) = (self.ahead(0), self.advance());
        let written = (!self.at(";")).then(|| self.identifier()).transpose()?;
        let is_break = keyword == "break";
        let mut targets =
            self.scope.jump_targets.iter().rev().take_while(|it| it.construct != Construct::SwitchExpression);
        let target = targets.find(|target| match (&written, target.construct) {
            (None, Construct::Labelled) => false,
            (_, construct) if !is_break && construct != Construct::Loop => false,
            _ => written.is_none() || target.written_label == written,
        });
        match target.map(|target| target.label.clone()) {
            None => fail(format!("this '{keyword}' is not inside a statement that it could refer to"), span),
            label => node(if is_break { Kind::Break(label) } else { Kind::Continue(label) }, span),
        }
    }

    pub(super) fn parenthesized(&mut self) -> Parsed<Node> {
        self.expect("(")?;
        let value = self.expression()?;
        self.expect(")").map(|_| value)
    }

    fn if_statement(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let (condition, then) = (self.parenthesized()?.into(), self.statement()?.into());
        let otherwise = self.eat("else").then(|| self.statement().map(Box::new)).transpose()?;
        node(Kind::If { condition, then, otherwise }, span)
    }

    fn any_loop(&mut self, label: Name) -> Parsed<Node> {
        let (keyword, span, label) = (self.ahead(0), self.advance(), Some(label));
        let (mut statements, mut update) = (Vec::new(), Vec::new());
        let (condition, body) = match keyword {
            "while" => (Some(self.parenthesized()?), self.statement()?),
            "do" => {
                let body = self.statement()?;
                self.expect("while")?;
                let condition = self.parenthesized()?;
                self.expect(";").map(|_| (Some(condition), body))?
            }
            _ => {
                self.expect("(")?;
                self.modifiers()?;
                if self.after_type(self.position).is_some_and(|end| self.token(end + 1).text == ":") {
                    return self.for_each(label, span);
                }
                statements.extend((!self.at(";")).then(|| self.declarations_or_expressions()).transpose()?);
                self.expect(";")?;
                let condition = (!self.at(";")).then(|| self.expression()).transpose()?;
                self.expect(";")?;
                update = self.until(")", Self::expression)?;
                (condition, self.statement()?)
            }
        };
        let repetition = Loop { label, condition, update, body, tests_first: keyword != "do" };
        statements.push(node(Kind::Loop(repetition.into()), span)?);
        node(Kind::Block(statements), span)
    }

    /// Each turn has a variable of its own, so that a lambda keeps the element that it was made for.
    fn for_each(&mut self, label: Option<Name>, span: Span) -> Parsed<Node> {
        let element = self.hidden_name("element");
        let own = declare(self.parameter()?.variable, Some(Node::name(&element, span)), span)?;
        self.expect(":")?;
        let items = self.expression()?;
        self.expect(")")?;
        let body = node(Kind::Block(vec![own, self.statement()?]), span)?;
        node(Kind::ForEach(ForEach { label, variable: Variable::untyped(&element), items, body }.into()), span)
    }

    fn try_statement(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let mut resources = Vec::new();
        let has_resources = self.eat("(");
        while has_resources && !self.eat(")") {
            self.modifiers()?;
            let variable = if self.at_declaration() {
                let variable = self.parameter()?.variable;
                self.expect("=").map(|_| variable)?
            } else {
                Variable::untyped(&self.hidden_name("resource"))
            };
            resources.push((variable, self.expression()?));
            self.eat(";");
        }
        let body = resources.into_iter().try_rfold(self.block()?, |body, (variable, resource)| {
            node(Kind::Using { variable, resource: resource.into(), body: body.into() }, span)
        })?;
        let catches = std::iter::from_fn(|| self.eat("catch").then(|| self.catch_clause())).collect::<Parsed<_>>()?;
        let finally = self.eat("finally").then(|| self.block().map(Box::new)).transpose()?;
        node(Kind::Try { body: body.into(), catches, finally }, span)
    }

    fn catch_clause(&mut self) -> Parsed<Catch> {
        self.expect("(")?;
        let (classes, variable) = (self.separated("|", Self::type_name)?, Variable::untyped(&self.identifier()?));
        self.expect(")")?;
        Ok(Catch { classes, variable, body: self.block()? })
    }
}
