//! Types, modifiers and annotations. Kotlin's own type names become those of the JVM.

use super::{Parsed, Parser, node, nodes};
use crate::Span;
use crate::tree::{Annotation, Function, Intrinsic, Kind, Modifiers, Name, Node, TypeName};

/// Stands for `T.() -> R`.
const RECEIVER_FUNCTION: &str = "kotlin.ExtensionFunction";

const MODIFIERS: &str = "abstract actual annotation companion const crossinline data enum expect external final infix \
    inline inner internal lateinit noinline open operator override private protected public reified sealed suspend \
    tailrec value vararg";

/// A type, and whether it takes null.
pub(super) struct Written {
    pub name: TypeName,
    pub is_nullable: bool,
}

/// Modifiers, with those that the shared tree has no place for.
#[derive(Default)]
pub(super) struct Prefix<'a> {
    pub modifiers: Modifiers,
    words: Vec<&'a str>,
}

impl Prefix<'_> {
    pub fn has(&self, word: &str) -> bool {
        self.words.contains(&word)
    }
}

/// The JVM's name for one of Kotlin's classes.
pub(super) fn jvm_name(name: &str) -> Option<&'static str> {
    Some(match name.strip_prefix("kotlin.").unwrap_or(name) {
        "Any" => "Object",
        "Int" => "Integer",
        "Char" => "Character",
        "Unit" => "void",
        "MutableList" => "List",
        "MutableSet" => "Set",
        "MutableMap" => "Map",
        "MutableCollection" => "Collection",
        "MutableIterable" | "Sequence" => "Iterable",
        "KClass" => "Class",
        "DependencyHandlerScope" => "DependencyHandler",
        "TaskContainerScope" => "TaskContainer",
        _ => return None,
    })
}

/// Whether a lambda of this type takes its argument as `this`.
pub(super) fn has_receiver(class: &TypeName) -> bool {
    matches!(&*class.name, RECEIVER_FUNCTION | "Action" | "org.gradle.api.Action")
}

impl<'a> Parser<'a> {
    pub(super) fn written_type(&mut self) -> Parsed<Written> {
        self.nested(|parser| {
            parser.prefix()?;
            let mut written = parser.simple_type()?;
            if (parser.at(".") || parser.at("?.")) && parser.peek(1).text == "(" {
                parser.advance();
                written = parser.simple_type()?;
                written.name.name = RECEIVER_FUNCTION.into();
            }
            if parser.eat("&") {
                parser.written_type()?;
            }
            Ok(written)
        })
    }

    pub(super) fn simple_type(&mut self) -> Parsed<Written> {
        let span = self.token().span;
        let mut written = if self.at("(") { self.parenthesized_type()? } else { self.named_type(span)? };
        while self.touches(0, "?") {
            self.advance();
            written.is_nullable = true;
        }
        Ok(written)
    }

    fn parenthesized_type(&mut self) -> Parsed<Written> {
        let span = self.token().span;
        let mut inner = self.list(["(", ")"], |parser| {
            parser.position += if parser.peek(1).text == ":" { 2 } else { 0 };
            parser.written_type()
        })?;
        if self.eat("->") {
            self.written_type()?;
            return Ok(Written { name: TypeName::plain("groovy.lang.Closure", span), is_nullable: false });
        }
        inner.pop().filter(|_| inner.is_empty()).ok_or_else(|| self.unexpected("'->'"))
    }

    fn named_type(&mut self, span: Span) -> Parsed<Written> {
        let name = self.dotted_name()?;
        let arguments = if self.at_on_line("<") { self.type_arguments()? } else { Vec::new() };
        Ok(Written { name: TypeName { arguments, ..self.meaning_of(&name, span) }, is_nullable: false })
    }

    pub(super) fn meaning_of(&self, name: &str, span: Span) -> TypeName {
        match self.context.type_names.iter().rev().find(|(known, _)| &**known == name) {
            Some((_, meaning)) => TypeName { span, ..meaning.clone() },
            None => TypeName::plain(jvm_name(name).unwrap_or(name), span),
        }
    }

    pub(super) fn type_arguments(&mut self) -> Parsed<Vec<TypeName>> {
        self.list(["<", ">"], |parser| {
            if parser.at("*") {
                return Ok(TypeName::plain("Object", parser.advance()));
            }
            parser.skip_variance();
            Ok(parser.written_type()?.name)
        })
    }

    fn skip_variance(&mut self) {
        if (self.at("in") || self.at("out")) && (self.is_identifier(1) || self.peek(1).text == "(") {
            self.advance();
        }
    }

    /// `: Type`, if it is there.
    pub(super) fn declared_type(&mut self) -> Parsed<Option<Written>> {
        self.eat(":").then(|| self.written_type()).transpose()
    }

    /// A type as an expression: a reified parameter is a variable.
    pub(super) fn type_value(&self, class: TypeName) -> Parsed<Node> {
        let span = class.span;
        match self.context.reified.iter().find(|name| &***name == self.script.source.slice(span)) {
            Some(name) => Ok(Node::name(name, span)),
            None => nodes::intrinsic(Intrinsic::Class(class), Vec::new(), span),
        }
    }

    /// Brings type parameters into scope, each standing for its bound. Returns all of them if one is reified.
    pub(super) fn type_parameters(&mut self) -> Parsed<Vec<Name>> {
        if !self.at("<") {
            return Ok(Vec::new());
        }
        let known = self.context.reified.len();
        let names = self.list(["<", ">"], |parser| {
            let is_reified = parser.prefix()?.has("reified");
            parser.skip_variance();
            let (span, name) = (parser.token().span, parser.identifier()?);
            let bound = parser.declared_type()?.map_or_else(|| TypeName::plain("Object", span), |bound| bound.name);
            parser.context.type_names.push((name.clone(), TypeName { arguments: Vec::new(), ..bound }));
            parser.context.reified.extend(is_reified.then(|| name.clone()));
            Ok(name)
        })?;
        Ok(if self.context.reified.len() > known { names } else { Vec::new() })
    }

    /// Runs `parse`, and forgets the type parameters that it declared.
    pub(super) fn generic<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let known = (self.context.type_names.len(), self.context.reified.len());
        let result = self.nested(parse);
        self.context.type_names.truncate(known.0);
        self.context.reified.truncate(known.1);
        result
    }

    pub(super) fn skip_constraints(&mut self) -> Parsed<()> {
        let mut lead = "where";
        while self.at(lead) && self.peek(2).text == ":" {
            self.position += 2;
            self.declared_type()?;
            lead = ",";
        }
        Ok(())
    }

    pub(super) fn prefix(&mut self) -> Parsed<Prefix<'a>> {
        let mut prefix = Prefix::default();
        loop {
            let (word, next) = (self.token().text, self.peek(1));
            let precedes_word = (next.text.starts_with(char::is_alphabetic)
                && !matches!(next.text, "in" | "is" | "as"))
                || next.text == "@"
                || self.is_identifier(1);
            let is_modifier = precedes_word
                && MODIFIERS.split(' ').any(|modifier| modifier == word)
                && (!next.on_new_line || !matches!(word, "value" | "data" | "actual" | "open" | "internal"));
            let is_modifier = is_modifier || (word == "suspend" && next.text == "(");
            if self.eat("@") {
                self.annotations(&mut prefix.modifiers.annotations)?;
            } else if is_modifier {
                prefix.words.push(word);
                self.advance();
            } else {
                prefix.modifiers.is_abstract = prefix.has("abstract") || prefix.has("sealed");
                prefix.modifiers.is_private = prefix.has("private");
                return Ok(prefix);
            }
        }
    }

    /// After the `@`.
    fn annotations(&mut self, found: &mut Vec<Annotation>) -> Parsed<()> {
        self.position += if self.touches(1, ":") { 2 } else { 0 };
        let is_group = self.eat("[");
        loop {
            let (span, name) = (self.token().span, self.dotted_name()?);
            let has_arguments = self.touches(0, "(") && !self.context.is_guessing;
            let arguments = if has_arguments { self.list(["(", ")"], Self::annotation_entry)? } else { Vec::new() };
            let arguments = Function::of(node(Kind::Map(arguments), span)?);
            let name = name.rsplit('.').next().unwrap_or_default();
            if !matches!(name, "Suppress" | "OptIn" | "Deprecated" | "Throws") {
                found.push(Annotation { name: name.into(), arguments });
            }
            if !is_group || self.eat("]") {
                return Ok(());
            }
        }
    }

    fn annotation_entry(&mut self) -> Parsed<(Node, Node)> {
        let span = self.token().span;
        let key = self.argument_name()?;
        Ok((Node::text(key.as_deref().unwrap_or("value"), span), self.expression()?))
    }
}
