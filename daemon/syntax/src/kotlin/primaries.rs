//! Literals, names, and the control flow that has a value.

use super::lexer::TokenKind;
use super::nodes::{self, intrinsic};
use super::types::jvm_name;
use super::{Failure, Parsed, Parser, node};
use crate::Span;
use crate::parsing::binary;
use crate::tree::{Binary, Catch, Intrinsic, Kind, Name, Navigation, Node, Variable};

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Parsed<Node> {
        let span = self.token().span;
        let literal = match (&self.token().kind, self.token().text) {
            (TokenKind::Int(number), _) => Kind::Int(*number),
            (TokenKind::Float(number), _) => Kind::Float(*number),
            (TokenKind::Text(text), _) => Kind::Text(text.as_str().into()),
            (_, "null") => Kind::Null,
            (_, "true") => Kind::Bool(true),
            (_, "false") => Kind::Bool(false),
            _ => return self.construct(span),
        };
        Ok(Node::leaf(literal, self.advance()))
    }

    fn construct(&mut self, span: Span) -> Parsed<Node> {
        match self.token().text {
            "\"" => self.string(),
            "(" => self.parenthesized(),
            "[" => node(Kind::List(self.list(["[", "]"], Self::expression)?), span),
            "{" => self.lambda(),
            "::" => self.reference(None),
            "this" => {
                self.advance();
                intrinsic(Intrinsic::This(self.label_use()?), Vec::new(), span)
            }
            "super" => {
                self.advance();
                self.at("<").then(|| self.type_arguments()).transpose()?;
                self.label_use().map(|_| Node::leaf(Kind::Super, span))
            }
            "if" => self.conditional(),
            "when" => self.when(),
            "try" => self.attempted(),
            "object" => self.object_literal(),
            "fun" => self.anonymous_function(),
            "throw" => {
                self.advance();
                node(Kind::Throw(Box::new(self.expression()?)), span)
            }
            "return" => self.exit(),
            "break" | "continue" => self.loop_jump(),
            _ if self.at_lambda() => self.lambda(),
            _ if self.is_identifier(0) => self.member(None, Navigation::Plain),
            _ => Err(self.unexpected("an expression")),
        }
    }

    pub(super) fn free_name(&self, name: &Name, span: Span) -> Node {
        match (&**name, &self.context.backing_field) {
            ("field", Some(property)) => nodes::field(property, span),
            ("Unit", _) => Node::leaf(Kind::Null, span),
            _ => Node::name(&jvm_name(name).map_or_else(|| name.clone(), Name::from), span),
        }
    }

    /// `@label` right after a keyword.
    pub(super) fn label_use(&mut self) -> Parsed<Option<Name>> {
        (self.touches(0, "@") && self.eat("@")).then(|| self.identifier()).transpose()
    }

    pub(super) fn parenthesized(&mut self) -> Parsed<Node> {
        self.expect("(")?;
        let inner = self.enclosed(true, Self::expression)?;
        self.expect(")").map(|_| inner)
    }

    fn string(&mut self) -> Parsed<Node> {
        let (start, mut parts) = (self.advance(), Vec::new());
        while !self.at("\"") {
            let span = self.token().span;
            parts.push(if self.eat("${") {
                let inner = self.enclosed(true, Self::expression)?;
                self.expect("}").map(|_| inner)?
            } else if self.is_identifier(0) {
                let name = self.identifier()?;
                self.free_name(&name, span)
            } else {
                self.primary()?
            });
        }
        let span = start.to(self.advance());
        match &parts[..] {
            [] => Ok(Node::text("", span)),
            [only] if only.as_text().is_some() => Ok(Node::text(only.as_text().unwrap_or_default(), span)),
            _ => node(Kind::Template(parts), span),
        }
    }

    fn conditional(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let condition = self.parenthesized()?;
        let then = self.body()?;
        let skipped = usize::from(self.at(";"));
        let has_else = self.peek(skipped).text == "else" && self.peek(skipped + 1).text != "->";
        self.position += if has_else { skipped + 1 } else { 0 };
        branch(condition, then, has_else.then(|| self.body()).transpose()?, span)
    }

    /// A chain of conditions on a variable that holds the subject.
    fn when(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let (mut statements, mut subject) = (Vec::new(), None);
        if self.eat("(") {
            let mut name = nodes::hidden_name(span);
            if self.eat("val") {
                name = self.identifier()?;
                self.declared_type()?;
                self.expect("=")?;
            }
            statements.push(nodes::declare(name.clone(), self.enclosed(true, Self::expression)?)?);
            self.expect(")")?;
            subject = Some(name);
        }
        self.expect("{")?;
        let entries = self.enclosed(false, |parser| {
            let mut entries = Vec::new();
            while !parser.eat("}") {
                entries.push((parser.when_conditions(subject.as_ref())?, parser.body()?));
                while parser.eat(";") {}
            }
            Ok(entries)
        })?;
        let mut chain = None;
        for (condition, body) in entries.into_iter().rev() {
            chain = Some(branch(condition, body, chain, span)?);
        }
        statements.extend(chain);
        node(Kind::Block(statements), span)
    }

    /// Up to and including the arrow.
    fn when_conditions(&mut self, subject: Option<&Name>) -> Parsed<Node> {
        let span = self.token().span;
        let mut any = if self.eat("else") { Node::leaf(Kind::Bool(true), span) } else { self.when_test(subject)? };
        while self.eat(",") && !self.at("->") {
            any = binary(Binary::Or, any, self.when_test(subject)?, span)?;
        }
        if self.eat("if") {
            any = binary(Binary::And, any, self.expression()?, span)?;
        }
        self.expect("->").map(|_| any)
    }

    fn when_test(&mut self, subject: Option<&Name>) -> Parsed<Node> {
        let span = self.token().span;
        match subject.map(|name| Node::name(name, span)) {
            Some(subject) if self.at_check() => self.check(subject),
            Some(subject) => binary(Binary::Equal, subject, self.expression()?, span),
            None => self.enclosed(true, Self::expression),
        }
    }

    fn attempted(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let (body, mut catches) = (Box::new(self.block()?), Vec::new());
        while self.eat("catch") {
            self.expect("(")?;
            self.prefix()?;
            let variable = Variable::untyped(&self.identifier()?);
            self.expect(":")?;
            let classes = vec![self.written_type()?.name];
            self.eat(",");
            self.expect(")")?;
            catches.push(Catch { classes, variable, body: self.block()? });
        }
        let finally = self.eat("finally").then(|| self.block().map(Box::new)).transpose()?;
        if catches.is_empty() && finally.is_none() {
            return Err(self.unexpected("'catch' or 'finally'"));
        }
        node(Kind::Try { body, catches, finally }, span)
    }

    fn loop_jump(&mut self) -> Parsed<Node> {
        let (keyword, span) = (self.token().text, self.advance());
        let label = self.label_use()?;
        if !self.context.loops.iter().any(|open| label.is_none() || *open == label) {
            return Err(Failure::new(format!("there is no loop for this '{keyword}'"), span));
        }
        Ok(Node::leaf(if keyword == "break" { Kind::Break(label) } else { Kind::Continue(label) }, span))
    }
}

fn branch(condition: Node, then: Node, otherwise: Option<Node>, span: Span) -> Parsed<Node> {
    node(Kind::If { condition: Box::new(condition), then: Box::new(then), otherwise: otherwise.map(Box::new) }, span)
}
