//! What follows an operand: members, calls and indices, and calls without parentheses.

use super::lexer::TokenKind;
use super::{Parsed, Parser, node};
use crate::tree::{Access, Call, Kind, Navigation, Node};

/// An argument or an element, with its key if it has one.
pub(super) type Element = (Option<Node>, Node);

impl Parser<'_> {
    /// An expression that may be a call without parentheses, or a chain of them: `id 'a' version '1'`.
    pub(super) fn command(&mut self) -> Parsed<Node> {
        let head = self.expression()?;
        if self.at_command_argument() { self.command_chain(head) } else { Ok(head) }
    }

    fn command_chain(&mut self, mut chain: Node) -> Parsed<Node> {
        while self.at_command_argument() {
            chain = match chain.kind {
                Kind::Name(_) | Kind::Property(_) | Kind::Text(_) | Kind::Template(_) | Kind::Qualified(..) => {
                    let mut elements = vec![self.element()?];
                    while self.eat(",") {
                        elements.push(self.element()?);
                    }
                    call_of(chain, gather_named(elements)?)?
                }
                Kind::Call(_) if self.token().kind != TokenKind::Symbol => {
                    let name = self.member_name()?;
                    let span = name.span;
                    let access = Access { target: chain, name, navigation: Navigation::Plain };
                    self.postfixes(node(Kind::Property(access.into()), span)?)?
                }
                _ => break,
            };
        }
        Ok(chain)
    }

    fn at_command_argument(&self) -> bool {
        let token = self.token();
        let is_key = self.peek(1).text == ":";
        !token.on_new_line
            && match token.kind {
                TokenKind::Word => is_key || !matches!(token.text, "else" | "case" | "while" | "catch" | "finally"),
                TokenKind::Symbol => matches!(token.text, "!" | "~"),
                TokenKind::End | TokenKind::TemplateEnd => false,
                _ => true,
            }
    }

    pub(super) fn postfixes(&mut self, mut operand: Node) -> Parsed<Node> {
        loop {
            let token = self.token();
            operand = match token.text {
                "." | "?." | "??." | "*." | ".@" | "?.@" | "*.@" | ".&" | "::" => self.member(operand)?,
                "(" if !token.on_new_line => self.call(operand)?,
                "{" if takes_closure(&operand, token.on_new_line) => self.trailing_closure(operand)?,
                "[" | "?[" if !token.on_new_line => self.index(operand)?,
                "++" | "--" if !token.on_new_line => self.step(operand)?,
                _ => return Ok(operand),
            };
        }
    }

    fn step(&mut self, operand: Node) -> Parsed<Node> {
        node(Kind::Step { target: operand.into(), is_increment: self.at("++"), is_prefix: false }, self.advance())
    }

    fn call(&mut self, callee: Node) -> Parsed<Node> {
        call_of(callee, self.arguments()?)
    }

    fn member(&mut self, target: Node) -> Parsed<Node> {
        let operator = self.token().text;
        self.advance();
        self.skip_type_parameters()?;
        let is_in_spread = matches!(&target.kind, Kind::Property(access) if access.navigation == Navigation::Spread);
        let navigation = match operator.as_bytes()[0] {
            b'?' => Navigation::Safe,
            b'*' => Navigation::Spread,
            // `null*.a` is null, and so is whatever is read from it.
            _ if is_in_spread => Navigation::Safe,
            _ => Navigation::Plain,
        };
        let name = self.member_name()?;
        let span = name.span;
        let access = Box::new(Access { target, name, navigation });
        let kind = match operator {
            ".&" | "::" => Kind::MethodPointer(access),
            _ if operator.ends_with('@') => Kind::Attribute(access),
            _ => Kind::Property(access),
        };
        node(kind, span)
    }

    fn member_name(&mut self) -> Parsed<Node> {
        let span = self.token().span;
        match self.token().kind {
            TokenKind::Text(_) | TokenKind::TemplateStart => self.primary(),
            _ if self.at("(") => self.primary(),
            _ => Ok(Node::leaf(Kind::Text(self.word()?), span)),
        }
    }

    fn trailing_closure(&mut self, mut callee: Node) -> Parsed<Node> {
        let closure = self.closure()?;
        let Kind::Call(call) = &mut callee.kind else { return call_of(callee, vec![closure]) };
        call.arguments.push(closure);
        node(callee.kind, callee.span)
    }

    fn index(&mut self, target: Node) -> Parsed<Node> {
        let is_safe = self.at("?[");
        let start = self.advance();
        let mut indices = gather_named(self.list("]", Parser::element)?)?;
        let span = self.since(start);
        let is_single = indices.len() == 1 && !matches!(indices[0].kind, Kind::Spread(_));
        let index = if is_single { indices.remove(0) } else { node(Kind::List(indices), span)? };
        node(Kind::Index { target: target.into(), index: index.into(), is_safe }, span)
    }

    /// `(a, key: b)`.
    pub(super) fn arguments(&mut self) -> Parsed<Vec<Node>> {
        self.expect("(")?;
        gather_named(self.list(")", Parser::element)?)
    }

    pub(super) fn element(&mut self) -> Parsed<Element> {
        let span = self.token().span;
        if self.eat("*") {
            let is_map = self.eat(":");
            let spread = node(Kind::Spread(self.expression()?.into()), span)?;
            return Ok(if is_map { (Some(spread), Node::leaf(Kind::Null, span)) } else { (None, spread) });
        }
        let is_word_key = self.token().kind == TokenKind::Word
            && self.peek(1).text == ":"
            && !matches!(self.token().text, "true" | "false" | "null");
        let first = if is_word_key { Node::leaf(Kind::Text(self.word()?), span) } else { self.expression()? };
        if self.eat(":") { Ok((Some(first), self.expression()?)) } else { Ok((None, first)) }
    }
}

fn takes_closure(operand: &Node, on_new_line: bool) -> bool {
    match operand.kind {
        Kind::Name(_) | Kind::Property(_) | Kind::Call(_) => true,
        Kind::Text(_) | Kind::Template(_) | Kind::Index { .. } | Kind::Sequence(_) => !on_new_line,
        _ => false,
    }
}

/// Moves the named arguments into a leading map.
pub(super) fn gather_named(elements: Vec<Element>) -> Parsed<Vec<Node>> {
    let (mut arguments, mut named) = (Vec::new(), Vec::new());
    for (key, value) in elements {
        match key {
            Some(key) => named.push((key, value)),
            None => arguments.push(value),
        }
    }
    if let Some(span) = named.first().map(|(key, _)| key.span) {
        arguments.insert(0, node(Kind::Map(named), span)?);
    }
    Ok(arguments)
}

fn call_of(callee: Node, arguments: Vec<Node>) -> Parsed<Node> {
    let span = callee.span;
    let text = |name: &str| Node::leaf(Kind::Text(name.into()), span);
    let (target, name, navigation) = match callee.kind {
        Kind::Name(name) => (None, Node::leaf(Kind::Text(name), span), Navigation::Plain),
        Kind::Text(_) | Kind::Template(_) | Kind::This | Kind::Super => (None, callee, Navigation::Plain),
        Kind::Property(access) => (Some(access.target), access.name, access.navigation),
        _ => (Some(callee), text("call"), Navigation::Plain),
    };
    node(Kind::Call(Call { target, name, arguments, navigation }.into()), span)
}
