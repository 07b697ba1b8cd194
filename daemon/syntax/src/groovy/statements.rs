//! Statements and control flow.

use std::mem;

use super::lexer::TokenKind;
use super::{Failure, Parsed, Parser, node};
use crate::tree::{Case, Catch, ForEach, Kind, Loop, Name, Node, Variable};

/// A statement that `break` can leave.
pub(super) struct JumpTarget {
    label: Option<Name>,
    is_loop: bool,
}

impl Parser<'_> {
    /// Statements up to a `}`, the next case of a switch, or the end of the file.
    pub(super) fn statements(&mut self, statement: fn(&mut Self) -> Parsed<Option<Node>>) -> Parsed<Vec<Node>> {
        let mut statements = Vec::new();
        loop {
            while self.eat(";") {}
            if self.at_end_of_block() {
                return Ok(statements);
            }
            statements.extend(statement(self)?);
            self.end_of_statement()?;
        }
    }

    fn at_end_of_block(&self) -> bool {
        let at_default = self.at("default") && self.peek(1).text == ":";
        self.token().kind == TokenKind::End || self.at("}") || self.at("case") || at_default
    }

    fn at_end_of_statement(&self) -> bool {
        self.token().on_new_line || self.at(";") || self.at("else") || self.at_end_of_block()
    }

    pub(super) fn end_of_statement(&self) -> Parsed<()> {
        let follows_block = self.token_at(self.position - 1).text == "}" && self.token().kind == TokenKind::Word;
        if self.at_end_of_statement() || follows_block { Ok(()) } else { Err(self.unexpected("a new line or ';'")) }
    }

    fn inner_statements(&mut self) -> Parsed<Vec<Node>> {
        self.statements(|parser| parser.statement().map(Some))
    }

    /// The statements after a function's `{`, and the `}`.
    pub(super) fn function_body(&mut self) -> Parsed<Vec<Node>> {
        let outside = mem::take(&mut self.jump_targets);
        let body = self.inner_statements()?;
        self.jump_targets = outside;
        self.expect("}")?;
        Ok(body)
    }

    pub(super) fn block(&mut self) -> Parsed<Node> {
        let span = self.expect("{")?;
        let statements = self.inner_statements()?;
        self.expect("}")?;
        node(Kind::Block(statements), span)
    }

    /// The body of an `if` or a loop.
    fn body(&mut self) -> Parsed<Node> {
        let span = self.token().span;
        match self.token().text {
            "{" => self.block(),
            ";" => Ok(Node::leaf(Kind::Null, span)),
            _ => node(Kind::Block(vec![self.statement()?]), span),
        }
    }

    pub(super) fn statement(&mut self) -> Parsed<Node> {
        self.nested(|parser| {
            let mut label = None;
            while parser.is_identifier(parser.position) && parser.peek(1).text == ":" {
                if !parser.allows_labels {
                    let failure = Failure::new("a build script cannot have statement labels", parser.token().span);
                    return Err(failure.hint("To set a property, write '=' in place of ':'."));
                }
                label = Some(parser.word()?);
                parser.advance();
            }
            match parser.token().text {
                "if" => parser.conditional_statement(),
                "while" | "do" => parser.while_loop(label),
                "for" => parser.for_loop(label),
                "switch" => parser.switch(label),
                "try" => parser.try_statement(),
                "break" | "continue" => parser.jump(),
                "return" | "throw" | "assert" => parser.keyword_statement(),
                "synchronized" if parser.peek(1).text == "(" => parser.synchronized(),
                _ => parser.simple_statement(),
            }
        })
    }

    fn simple_statement(&mut self) -> Parsed<Node> {
        if self.at_declaration() { self.local_declaration() } else { self.command() }
    }

    /// One evaluation has one thread, so there is nothing to lock.
    fn synchronized(&mut self) -> Parsed<Node> {
        let span = self.advance();
        node(Kind::Sequence(vec![self.condition()?, self.block()?]), span)
    }

    fn keyword_statement(&mut self) -> Parsed<Node> {
        let keyword = self.token().text;
        let span = self.advance();
        match keyword {
            "return" if self.at_end_of_statement() => node(Kind::Return(None), span),
            "return" => node(Kind::Return(Some(self.command()?.into())), span),
            "throw" => node(Kind::Throw(self.expression()?.into()), span),
            _ => {
                let start = self.token().span;
                let condition = self.expression()?.into();
                let span = self.since(start);
                let message = (self.eat(":") || self.eat(",")).then(|| self.expression()).transpose()?;
                node(Kind::Assert(condition, message.map(Box::new)), span)
            }
        }
    }

    fn jump(&mut self) -> Parsed<Node> {
        let keyword = self.token().text;
        let span = self.advance();
        let label = (!self.at_end_of_statement()).then(|| self.identifier()).transpose()?;
        let is_break = keyword == "break";
        let fits = |target: &JumpTarget| (is_break || target.is_loop) && (label.is_none() || target.label == label);
        if !self.jump_targets.iter().any(fits) {
            let failure = Failure::new(format!("this '{keyword}' is not inside a loop that it could refer to"), span);
            return Err(failure.hint("To leave a closure, use 'return'."));
        }
        node(if is_break { Kind::Break(label) } else { Kind::Continue(label) }, span)
    }

    fn condition(&mut self) -> Parsed<Node> {
        self.expect("(")?;
        let condition = self.command()?;
        self.expect(")")?;
        Ok(condition)
    }

    fn conditional_statement(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let (condition, then) = (self.condition()?.into(), self.body()?.into());
        self.position += usize::from(self.at(";") && self.peek(1).text == "else");
        let otherwise = self.eat("else").then(|| self.body()).transpose()?.map(Box::new);
        node(Kind::If { condition, then, otherwise }, span)
    }

    fn loop_body(&mut self, label: &Option<Name>) -> Parsed<Node> {
        self.jump_targets.push(JumpTarget { label: label.clone(), is_loop: true });
        let body = self.body();
        self.jump_targets.pop();
        body
    }

    fn while_loop(&mut self, label: Option<Name>) -> Parsed<Node> {
        let tests_first = self.at("while");
        let span = self.advance();
        let mut condition = tests_first.then(|| self.condition()).transpose()?;
        let body = self.loop_body(&label)?;
        if !tests_first {
            self.eat(";");
            self.expect("while")?;
            condition = Some(self.condition()?);
        }
        node(Kind::Loop(Loop { label, condition, update: Vec::new(), body, tests_first }.into()), span)
    }

    fn for_loop(&mut self, label: Option<Name>) -> Parsed<Node> {
        let span = self.advance();
        self.expect("(")?;
        if self.at_loop_variable() {
            let variable = self.parameter()?.variable;
            self.advance();
            let items = self.expression()?;
            self.expect(")")?;
            let body = self.loop_body(&label)?;
            return node(Kind::ForEach(ForEach { label, variable, items, body }.into()), span);
        }
        let mut statements = self.list(";", Parser::simple_statement)?;
        let condition = (!self.at(";")).then(|| self.expression()).transpose()?;
        self.expect(";")?;
        let update = self.list(")", Parser::expression)?;
        let body = self.loop_body(&label)?;
        statements.push(node(Kind::Loop(Loop { label, condition, update, body, tests_first: true }.into()), span)?);
        node(Kind::Block(statements), span)
    }

    /// `x in`, `String x :` and the like.
    fn at_loop_variable(&self) -> bool {
        let start = (self.position..).find(|index| !matches!(self.token_at(*index).text, "def" | "final"));
        start.and_then(|start| self.type_shape(start)).is_some_and(|shape| {
            let is_separator = |index| matches!(self.token_at(index).text, "in" | ":");
            is_separator(shape.end) || (self.is_identifier(shape.end) && is_separator(shape.end + 1))
        })
    }

    fn switch(&mut self, label: Option<Name>) -> Parsed<Node> {
        let span = self.advance();
        let subject = self.condition()?;
        self.expect("{")?;
        self.jump_targets.push(JumpTarget { label, is_loop: false });
        let mut cases = Vec::new();
        while !self.eat("}") {
            let mut pattern = None;
            if !self.eat("default") {
                self.expect("case")?;
                pattern = Some(self.expression()?);
            }
            self.expect(":")?;
            // Braces after a case are a block, not a closure.
            let mut body = Vec::from_iter(self.at("{").then(|| self.block()).transpose()?);
            body.extend(self.inner_statements()?);
            cases.push(Case { pattern, body });
        }
        self.jump_targets.pop();
        node(Kind::Switch(subject.into(), cases), span)
    }

    fn try_statement(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let mut resources = Vec::new();
        if self.eat("(") {
            while !self.eat(")") {
                let resource = self.parameter()?;
                let name = || Node::leaf(Kind::Name(resource.variable.name.clone()), span);
                resources.push((resource.default.unwrap_or_else(name), resource.variable));
                self.eat(";");
            }
        }
        let mut body = self.block()?;
        for (resource, variable) in resources.into_iter().rev() {
            body = node(Kind::Using { variable, resource: resource.into(), body: body.into() }, span)?;
        }
        let mut catches = Vec::new();
        while self.eat("catch") {
            catches.push(self.catch()?);
        }
        let finally = self.eat("finally").then(|| self.block()).transpose()?.map(Box::new);
        node(Kind::Try { body: body.into(), catches, finally }, span)
    }

    fn catch(&mut self) -> Parsed<Catch> {
        self.expect("(")?;
        self.modifiers()?;
        let classes = if self.peek(1).text == ")" { Vec::new() } else { self.type_names("|")? };
        let variable = Variable { name: self.identifier()?, declared: None, slot: 0 };
        self.expect(")")?;
        Ok(Catch { classes, variable, body: self.block()? })
    }
}
