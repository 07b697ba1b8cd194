//! Type names, and telling them from expressions.

use super::lexer::TokenKind;
use super::{Parsed, Parser};
use crate::tree::TypeName;

const PRIMITIVES: [&str; 9] = ["boolean", "byte", "char", "double", "float", "int", "long", "short", "void"];

/// Bounds the look-ahead through `<…>`, which the lexer cannot match.
const LONGEST_TYPE_ARGUMENTS: usize = 256;

/// Tokens that could be a type.
pub(super) struct TypeShape {
    /// The index of the token after them.
    pub end: usize,
    /// As in Groovy, `a b` is a call, while `A b`, `int b` and `a[] b` declare `b`.
    pub is_convincing: bool,
    pub is_primitive: bool,
}

impl Parser<'_> {
    pub(super) fn type_shape(&self, start: usize) -> Option<TypeShape> {
        let mut last = self.is_identifier(start).then_some(start)?;
        while self.token_at(last + 1).text == "." && self.is_identifier(last + 2) {
            last += 2;
        }
        let name = self.token_at(last).text;
        let is_primitive = last == start && PRIMITIVES.contains(&name);
        let is_capitalized = name.starts_with(char::is_uppercase);
        let mut end = last + 1;
        if is_capitalized && self.token_at(end).text == "<" {
            end = self.after_type_arguments(end)?;
        }
        while self.token_at(end).text == "[" && self.token_at(end + 1).text == "]" {
            end += 2;
        }
        Some(TypeShape { end, is_convincing: is_primitive || is_capitalized || end > last + 1, is_primitive })
    }

    /// The index after the `>` that closes the `<` at `start`, if all between could be types.
    pub(super) fn after_type_arguments(&self, start: usize) -> Option<usize> {
        let mut depth = 0;
        for index in start..start + LONGEST_TYPE_ARGUMENTS {
            let token = self.token_at(index);
            match token.text {
                "<" => depth += 1,
                ">" if depth == 1 => return Some(index + 1),
                ">" => depth -= 1,
                "." | "," | "?" | "[" | "]" | "&" => {}
                _ if token.kind == TokenKind::Word => {}
                _ => return None,
            }
        }
        None
    }

    /// Skips the `<T extends X>` of a class or method, which has no effect at run time.
    pub(super) fn skip_type_parameters(&mut self) -> Parsed<()> {
        if self.at("<") {
            self.position = self.after_type_arguments(self.position).ok_or_else(|| self.unexpected("a type"))?;
        }
        Ok(())
    }

    pub(super) fn qualified_name(&mut self) -> Parsed<String> {
        let mut name = self.identifier()?.to_string();
        while self.at_on_line(".") && self.peek(1).kind == TokenKind::Word {
            self.advance();
            name = format!("{name}.{}", self.word()?);
        }
        Ok(name)
    }

    pub(super) fn type_name(&mut self) -> Parsed<TypeName> {
        let start = self.token().span;
        let name = self.qualified_name()?.into();
        let span = self.since(start);
        let mut arguments = Vec::new();
        if self.at("<") && self.after_type_arguments(self.position).is_some() {
            self.advance();
            arguments = self.nested(|parser| parser.list(">", Parser::type_argument))?;
        }
        let mut dimensions = 0;
        while self.at_on_line("[") && self.peek(1).text == "]" {
            self.position += 2;
            dimensions += 1;
        }
        Ok(TypeName { name, arguments, dimensions, span })
    }

    /// A wildcard stands for its bound.
    fn type_argument(&mut self) -> Parsed<TypeName> {
        let span = self.token().span;
        if self.eat("?") && !self.eat("extends") && !self.eat("super") {
            return Ok(TypeName::plain("Object", span));
        }
        self.type_name()
    }

    /// One or more types with `separator` between them.
    pub(super) fn type_names(&mut self, separator: &str) -> Parsed<Vec<TypeName>> {
        let mut names = vec![self.type_name()?];
        while self.eat(separator) {
            names.push(self.type_name()?);
        }
        Ok(names)
    }

    /// A type, if one is followed by a name here.
    pub(super) fn optional_type(&mut self) -> Parsed<Option<TypeName>> {
        let is_typed = self.type_shape(self.position).is_some_and(|shape| {
            let next = self.token_at(shape.end);
            let is_name = next.kind == TokenKind::Word && next.text != "in" && !next.on_new_line;
            let is_quoted_method = matches!(next.kind, TokenKind::Text(_)) && self.token_at(shape.end + 1).text == "(";
            is_name || is_quoted_method || next.text == "..."
        });
        is_typed.then(|| self.type_name()).transpose()
    }
}
