//! Types, modifiers and parameters.

use std::sync::Arc;

use super::lexer::TokenKind;
use super::{Parsed, Parser, node};
use crate::Span;
use crate::resolve::resolve_alone;
use crate::tree::{Annotation, Function, Kind, Modifiers, Name, Node, Parameter, TypeName, Variable};

/// Bounds the look-ahead through `<…>`, which the lexer cannot match.
const LONGEST_TYPE_ARGUMENTS: usize = 256;

pub(super) fn is_primitive(name: &str) -> bool {
    matches!(name, "boolean" | "byte" | "char" | "double" | "float" | "int" | "long" | "short")
}

impl Parser<'_> {
    /// The index after the tokens from `start` that could be a type.
    pub(super) fn after_type(&self, start: usize) -> Option<usize> {
        let mut end = self.is_identifier(start).then_some(start + 1)?;
        while self.token(end).text == "." && self.is_identifier(end + 1) {
            end += 2;
        }
        if self.token(end).text == "<" {
            end = self.after_angle_brackets(end)?;
        }
        while self.token(end).text == "[" && self.token(end).partner == end + 1 {
            end += 2;
        }
        Some(end)
    }

    fn after_angle_brackets(&self, start: usize) -> Option<usize> {
        let mut depth = 0;
        let tokens = self.tokens.iter().enumerate().skip(start).take(LONGEST_TYPE_ARGUMENTS);
        let mut possible = tokens.take_while(|(_, token)| {
            token.kind == TokenKind::Word || matches!(token.text, "<" | ">" | "." | "," | "?" | "[" | "]" | "&" | "@")
        });
        possible.find_map(|(index, token)| {
            depth += i32::from(token.text == "<") - i32::from(token.text == ">");
            (depth == 0).then_some(index + 1)
        })
    }

    /// Type parameters, and the type arguments of a call, have no effect at run time.
    pub(super) fn skip_angle_brackets(&mut self) -> Parsed<()> {
        if self.at("<") {
            self.position = self.after_angle_brackets(self.position).map_or_else(|| self.unexpected("a type"), Ok)?;
        }
        Ok(())
    }

    pub(super) fn dotted_name(&mut self) -> Parsed<(Name, Span)> {
        let (mut span, mut name) = (self.span(), self.identifier()?.to_string());
        while self.is_identifier(self.position + 1) && self.eat(".") {
            span = span.to(self.span());
            name.push('.');
            name.push_str(&self.identifier()?);
        }
        Ok((name.into(), span))
    }

    /// A wildcard stands for its bound.
    pub(super) fn type_name(&mut self) -> Parsed<TypeName> {
        self.nested(|parser| {
            parser.modifiers()?;
            if parser.eat("?") && !parser.eat("extends") && !parser.eat("super") {
                return Ok(TypeName::plain("Object", parser.span()));
            }
            let (name, span) = parser.dotted_name()?;
            let arguments = if parser.eat("<") { parser.until(">", Self::type_name)? } else { Vec::new() };
            Ok(TypeName { name, arguments, dimensions: parser.dimensions(), span })
        })
    }

    pub(super) fn dimensions(&mut self) -> usize {
        let mut count = 0;
        while self.at("[") && self.ahead(1) == "]" {
            self.position += 2;
            count += 1;
        }
        count
    }

    pub(super) fn modifiers(&mut self) -> Parsed<Modifiers> {
        // A Java field never has generated accessors.
        let mut modifiers = Modifiers { has_visibility: true, ..Modifiers::default() };
        loop {
            match self.ahead(0) {
                "@" if self.ahead(1) != "interface" => {
                    modifiers.annotations.push(self.annotation()?);
                    continue;
                }
                "static" => modifiers.is_static = true,
                "final" => modifiers.is_final = true,
                "abstract" => modifiers.is_abstract = true,
                "private" => modifiers.is_private = true,
                "transient" => modifiers.is_transient = true,
                "public" | "protected" | "synchronized" | "volatile" | "strictfp" | "default" => {}
                "sealed" if self.token(self.position + 1).kind == TokenKind::Word => {}
                "non" if self.ahead(2) == "sealed" => self.position += 2,
                _ => return Ok(modifiers),
            }
            self.advance();
        }
    }

    fn annotation(&mut self) -> Parsed<Annotation> {
        self.advance();
        let (name, span) = self.dotted_name()?;
        let entry = |parser: &mut Self| {
            let is_named = parser.ahead(1) == "=";
            let key = Node::text(if is_named { parser.ahead(0) } else { "value" }, span);
            parser.position += 2 * usize::from(is_named);
            Ok((key, parser.annotation_value()?))
        };
        let entries = if self.eat("(") { self.until(")", entry)? } else { Vec::new() };
        let mut arguments = Function::of(node(Kind::Map(entries), span)?);
        resolve_alone(&mut arguments);
        Ok(Annotation { name: name.rsplit('.').next().unwrap_or_default().into(), arguments })
    }

    /// An annotation inside another stands for the map of its arguments.
    pub(super) fn annotation_value(&mut self) -> Parsed<Node> {
        let span = self.span();
        self.nested(|parser| match parser.ahead(0) {
            "@" => node(Kind::Sequence(parser.annotation()?.arguments.body), span),
            _ if parser.eat("{") => node(Kind::List(parser.until("}", Self::annotation_value)?), span),
            _ => parser.expression(),
        })
    }

    /// The name after a type, and any `[]` after that.
    pub(super) fn variable(&mut self, declared: &TypeName) -> Parsed<Variable> {
        let name = self.identifier()?;
        let declared = TypeName { dimensions: declared.dimensions + self.dimensions(), ..declared.clone() };
        self.scope.characters.retain(|known| *known != name);
        self.scope.characters.extend((&*declared.name == "char" && declared.dimensions == 0).then(|| name.clone()));
        Ok(Variable { name, declared: (&*declared.name != "var").then(|| Arc::new(declared)), slot: 0 })
    }

    pub(super) fn parameter(&mut self) -> Parsed<Parameter> {
        let mut declared = self.type_name()?;
        declared.dimensions += usize::from(self.eat("..."));
        Ok(Parameter { variable: self.variable(&declared)?, default: None })
    }
}
