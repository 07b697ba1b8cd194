//! A recursive-descent parser for Java 17, for the sources of build logic.
//!
//! Types are not checked. Where Java and Groovy spell a thing alike but mean another, the tree gets Java's meaning.
//! It looks ahead instead of backtracking, and bounds nesting and tree height, as the Groovy parser does.

mod classes;
mod expressions;
mod lexer;
mod primaries;
mod records;
mod statements;
mod switches;
mod types;

use std::sync::Arc;

use lexer::{Token, TokenKind};

use crate::parsing::{Failure, Parsed, assign, binary, closure_node, empty_script, node, too_deep};
use crate::tree::{Access, Call, Kind, Name, Navigation, Node, Script, Variable};
use crate::{Source, Span};

const DEEPEST_NESTING: usize = 120;

/// The reserved words, but for those that name a type.
const KEYWORDS: &str = "abstract assert break case catch class const continue default do else enum extends false final \
    finally for goto if implements import instanceof interface native new null package private protected public return \
    static strictfp super switch synchronized this throw throws transient true try volatile while";

fn fail<T>(message: impl Into<String>, span: Span) -> Parsed<T> {
    Err(Failure::new(message, span))
}

pub(crate) fn parse(source: &Arc<Source>) -> Parsed<Script> {
    let tokens = lexer::tokenize(source.text())?;
    let mut parser = Parser { tokens, position: 0, depth: 0, scope: Scope::default(), script: empty_script(source) };
    parser.compilation_unit()?;
    Ok(parser.script)
}

struct Parser<'a> {
    /// Ends with [`TokenKind::End`].
    tokens: Vec<Token<'a>>,
    position: usize,
    depth: usize,
    scope: Scope,
    script: Script,
}

/// What surrounds the code being read.
#[derive(Default)]
struct Scope {
    /// The classes that have a name, outermost first.
    classes: Vec<Name>,
    /// The classes that an inner one reaches with `Outer.this`.
    named_from_inside: Vec<Name>,
    /// Within the current function.
    jump_targets: Vec<statements::JumpTarget>,
    /// The variables of `instanceof` patterns, to be declared before the current statement.
    pattern_variables: Vec<Node>,
    /// The variables and fields that are declared as `char`, since a value does not tell one from a string.
    characters: Vec<Name>,
}

impl<'a> Parser<'a> {
    fn token(&self, index: usize) -> &Token<'a> {
        self.tokens.get(index).unwrap_or(&self.tokens[self.tokens.len() - 1])
    }

    fn ahead(&self, distance: usize) -> &'a str {
        self.token(self.position + distance).text
    }

    fn span(&self) -> Span {
        self.token(self.position).span
    }

    fn advance(&mut self) -> Span {
        self.position += 1;
        self.token(self.position - 1).span
    }

    fn at(&self, text: &str) -> bool {
        self.ahead(0) == text
    }

    fn eat(&mut self, text: &str) -> bool {
        self.at(text).then(|| self.advance()).is_some()
    }

    fn expect(&mut self, text: &str) -> Parsed<Span> {
        if self.at(text) { Ok(self.advance()) } else { self.unexpected(&format!("'{text}'")) }
    }

    fn unexpected<T>(&self, expected: &str) -> Parsed<T> {
        let found = match self.token(self.position).kind {
            TokenKind::End => "the end of the file".to_owned(),
            TokenKind::Word | TokenKind::Symbol => format!("'{}'", self.ahead(0)),
            _ => "a literal".to_owned(),
        };
        fail(format!("expected {expected}, but found {found}"), self.span())
    }

    fn is_identifier(&self, index: usize) -> bool {
        let token = self.token(index);
        token.kind == TokenKind::Word && !KEYWORDS.split(' ').any(|keyword| keyword == token.text)
    }

    fn identifier(&mut self) -> Parsed<Name> {
        if !self.is_identifier(self.position) {
            return self.unexpected("a name");
        }
        self.position += 1;
        Ok(self.token(self.position - 1).text.into())
    }

    /// One or more items with `separator` between them.
    fn separated<T>(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while !matches!(self.ahead(1), "}") && self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Items separated by commas, and then `closing`.
    fn until<T>(&mut self, closing: &str, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let items = if self.at(closing) { Vec::new() } else { self.separated(",", item)? };
        self.position += usize::from(closing == "}" && self.at(","));
        self.expect(closing).map(|_| items)
    }

    /// Every cycle of the grammar passes through here.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        let result = if self.depth > DEEPEST_NESTING { Err(too_deep(self.span())) } else { parse(self) };
        self.depth -= 1;
        result
    }

    /// A name that no source can spell, and that is another at each token.
    fn hidden_name(&self, purpose: &str) -> Name {
        format!("{purpose} {}", self.position).into()
    }
}

fn declare(variable: Variable, value: Option<Node>, span: Span) -> Parsed<Node> {
    node(Kind::Declare(variable, value.map(Box::new)), span)
}

fn choice(condition: Node, then: Node, otherwise: Node) -> Parsed<Node> {
    let span = condition.span;
    node(Kind::If { condition: condition.into(), then: then.into(), otherwise: Some(otherwise.into()) }, span)
}

fn access(target: Node, name: &str, span: Span) -> Box<Access> {
    Box::new(Access { target, name: Node::text(name, span), navigation: Navigation::Plain })
}

fn call(target: Option<Node>, name: Node, arguments: Vec<Node>) -> Parsed<Node> {
    let span = name.span;
    node(Kind::Call(Box::new(Call { target, name, arguments, navigation: Navigation::Plain })), span)
}
