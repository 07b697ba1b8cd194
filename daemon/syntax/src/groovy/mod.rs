//! A recursive-descent parser for Groovy 3.
//!
//! It never backtracks: where the grammar is ambiguous it scans tokens ahead, skipping bracketed pairs whole. Nesting
//! and tree height are bounded, so no input overflows the stack here or in code that walks the tree.

mod calls;
mod classes;
mod declarations;
mod expressions;
mod lexer;
mod primaries;
mod statements;
mod strings;
pub(crate) mod tasks;
mod types;

use std::sync::Arc;

use lexer::{Token, TokenKind};

use crate::parsing::{Failure, Parsed, closure_node, empty_script, node, too_deep};
use crate::tree::{Name, Script};
use crate::{Source, Span};

const DEEPEST_NESTING: usize = 160;

/// Words that cannot name a variable. They can all follow a dot, and be keys.
#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "abstract", "assert", "break", "case", "catch", "class", "continue", "def", "default", "do", "else", "enum",
    "extends", "false", "final", "finally", "for", "if", "implements", "import", "instanceof", "interface", "new",
    "null", "package", "private", "protected", "public", "return", "static", "super", "switch", "this", "throw",
    "throws", "true", "try", "while",
];

pub(crate) fn parse(source: &Arc<Source>) -> Parsed<Script> {
    let script = empty_script(source);
    let tokens = lexer::tokenize(source.text())?;
    let allows_labels = source.path().extension().is_none_or(|extension| extension != "gradle");
    let mut parser = Parser { tokens, position: 0, depth: 0, jump_targets: Vec::new(), allows_labels, script };
    parser.script.main.body = parser.statements(Parser::top_level_statement)?;
    if parser.token().kind != TokenKind::End {
        return Err(parser.unexpected("a statement"));
    }
    Ok(parser.script)
}

struct Parser<'a> {
    /// Ends with [`TokenKind::End`].
    tokens: Vec<Token<'a>>,
    position: usize,
    depth: usize,
    /// The loops and switches around the current statement, within its function.
    jump_targets: Vec<statements::JumpTarget>,
    /// Gradle forbids labels in a build script, outside its classes.
    allows_labels: bool,
    script: Script,
}

impl<'a> Parser<'a> {
    fn token_at(&self, index: usize) -> &Token<'a> {
        &self.tokens[index.min(self.tokens.len() - 1)]
    }

    fn token(&self) -> &Token<'a> {
        self.token_at(self.position)
    }

    fn peek(&self, distance: usize) -> &Token<'a> {
        self.token_at(self.position + distance)
    }

    fn advance(&mut self) -> Span {
        let span = self.token().span;
        self.position += 1;
        span
    }

    /// From `start` to the last token read.
    fn since(&self, start: Span) -> Span {
        start.to(self.token_at(self.position.saturating_sub(1)).span)
    }

    fn at(&self, text: &str) -> bool {
        self.token().text == text
    }

    fn at_on_line(&self, text: &str) -> bool {
        self.at(text) && !self.token().on_new_line
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<Span> {
        if self.at(text) { Ok(self.advance()) } else { Err(self.unexpected(&format!("'{text}'"))) }
    }

    fn unexpected(&self, expected: &str) -> Failure {
        let token = self.token();
        let found = match token.kind {
            TokenKind::Word | TokenKind::Symbol => format!("'{}'", token.text),
            TokenKind::Int(_) | TokenKind::Decimal(_) | TokenKind::Float(_) => "a number".to_owned(),
            TokenKind::Text(_) | TokenKind::TemplateStart | TokenKind::TemplateEnd => "a string".to_owned(),
            TokenKind::End => "the end of the file".to_owned(),
        };
        Failure::new(format!("expected {expected}, but found {found}"), token.span)
    }

    fn is_identifier(&self, index: usize) -> bool {
        let token = self.token_at(index);
        token.kind == TokenKind::Word && !KEYWORDS.contains(&token.text)
    }

    fn identifier(&mut self) -> Parsed<Name> {
        if self.is_identifier(self.position) { self.word() } else { Err(self.unexpected("a name")) }
    }

    /// An identifier or a keyword.
    fn word(&mut self) -> Parsed<Name> {
        if self.token().kind != TokenKind::Word {
            return Err(self.unexpected("a name"));
        }
        let word = self.token().text.into();
        self.advance();
        Ok(word)
    }

    /// Items separated by commas, up to and including `closing`. A trailing comma is allowed.
    fn list<T>(&mut self, closing: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closing) {
            items.push(item(self)?);
            if !self.eat(",") && !self.at(closing) {
                return Err(self.unexpected(&format!("',' or '{closing}'")));
            }
        }
        Ok(items)
    }

    /// Every cycle of the grammar passes through here.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST_NESTING {
            return Err(too_deep(self.token().span));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }
}
