//! A recursive-descent parser for Kotlin, which lowers it to the shared tree as it goes.
//!
//! It backtracks only over types and parameter lists, which hold no expressions, so time stays near linear. Nesting and
//! tree height are bounded. Nothing is type-checked: what depends on types is left to the evaluator.

mod classes;
mod expressions;
mod functions;
mod intrinsic;
mod lexer;
mod nodes;
mod primaries;
mod properties;
mod statements;
mod types;

use std::collections::HashMap;
use std::sync::Arc;

pub use intrinsic::Intrinsic;
use lexer::{Token, TokenKind};

use crate::parsing::{Failure, Parsed, empty_script, node, too_deep};
use crate::tree::{Name, Script, TypeName};
use crate::{Source, Span};

const DEEPEST_NESTING: usize = 120;

const KEYWORDS: &str = "as break class continue do else false for fun if in interface is null object package return \
    super this throw true try typealias val var when while";

pub(crate) fn parse(source: &Arc<Source>) -> Parsed<Script> {
    let script = empty_script(source);
    let tokens = lexer::tokenize(source.text())?;
    let mut parser = Parser { tokens, position: 0, depth: 0, context: Context::default(), script };
    parser.header()?;
    parser.script.main.body = parser.statements(true)?;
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
    context: Context,
    script: Script,
}

/// What the code around the current token decides.
#[derive(Default)]
struct Context {
    /// Within parentheses and brackets a line break ends nothing.
    ignores_lines: bool,
    /// After `by` in a class header, a brace opens the class and not a lambda.
    forbids_lambda: bool,
    /// While the parser may still go back, it reads no arguments of annotations.
    is_guessing: bool,
    /// The functions and lambdas that are open, outermost first.
    functions: Vec<functions::Open>,
    /// The labels of the loops that are open in the innermost function.
    loops: Vec<Option<Name>>,
    /// The name of the call whose arguments are being read, which labels its lambdas.
    callee: Option<Name>,
    /// Type parameters and aliases, with what stands for them.
    type_names: Vec<(Name, TypeName)>,
    reified: Vec<Name>,
    /// Whether the latest variable of each name was a `val` with a value.
    is_fixed: HashMap<Name, bool>,
    /// The property that `field` means.
    backing_field: Option<Name>,
    /// The properties of the current class that a constructor has to assign.
    unassigned: Vec<Name>,
}

impl<'a> Parser<'a> {
    fn peek(&self, distance: usize) -> &Token<'a> {
        &self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn token(&self) -> &Token<'a> {
        self.peek(0)
    }

    fn advance(&mut self) -> Span {
        let span = self.token().span;
        self.position += 1;
        span
    }

    fn at(&self, text: &str) -> bool {
        self.token().text == text
    }

    fn is_on_line(&self) -> bool {
        self.context.ignores_lines || !self.token().on_new_line
    }

    fn at_on_line(&self, text: &str) -> bool {
        self.at(text) && self.is_on_line()
    }

    /// Whether the token at `distance` is `text`, with no space before it.
    fn touches(&self, distance: usize, text: &str) -> bool {
        let before = self.tokens.get((self.position + distance).wrapping_sub(1));
        self.peek(distance).text == text && before.is_some_and(|it| it.span.end == self.peek(distance).span.start)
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
        let found = match &token.kind {
            TokenKind::End => "the end of the file".to_owned(),
            _ if token.text == "\"" => "a string".to_owned(),
            _ => format!("'{}'", self.script.source.slice(token.span)),
        };
        Failure::new(format!("expected {expected}, but found {found}"), token.span)
    }

    fn is_identifier(&self, distance: usize) -> bool {
        let token = self.peek(distance);
        match token.kind {
            TokenKind::Word => !KEYWORDS.split(' ').any(|keyword| keyword == token.text),
            _ => matches!(token.kind, TokenKind::Quoted(_)),
        }
    }

    fn identifier(&mut self) -> Parsed<Name> {
        let name = match &self.token().kind {
            TokenKind::Quoted(name) => name.as_str().into(),
            _ if self.is_identifier(0) => self.token().text.into(),
            _ => return Err(self.unexpected("a name")),
        };
        self.advance();
        Ok(name)
    }

    /// `a.b.c`.
    fn dotted_name(&mut self) -> Parsed<String> {
        let mut name = self.identifier()?.to_string();
        while self.at(".") && self.is_identifier(1) {
            self.advance();
            name.push('.');
            name.push_str(&self.identifier()?);
        }
        Ok(name)
    }

    /// Items separated by commas, between two brackets. A trailing comma is allowed.
    fn list<T>(&mut self, brackets: [&str; 2], mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(brackets[0])?;
        self.enclosed(true, |parser| {
            let mut items = Vec::new();
            while !parser.eat(brackets[1]) {
                items.push(item(parser)?);
                if !parser.eat(",") && !parser.at(brackets[1]) {
                    return Err(parser.unexpected(&format!("',' or '{}'", brackets[1])));
                }
            }
            Ok(items)
        })
    }

    /// Parses what is inside a pair of brackets.
    fn enclosed<T>(&mut self, ignores_lines: bool, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = (self.context.ignores_lines, self.context.forbids_lambda);
        (self.context.ignores_lines, self.context.forbids_lambda) = (ignores_lines, false);
        let result = self.nested(parse);
        (self.context.ignores_lines, self.context.forbids_lambda) = outer;
        result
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

    /// Goes back to where it started if `parse` fails.
    fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (start, was_guessing) = (self.position, std::mem::replace(&mut self.context.is_guessing, true));
        let result = parse(self);
        self.context.is_guessing = was_guessing;
        if result.is_none() {
            self.position = start;
        }
        result
    }
}
