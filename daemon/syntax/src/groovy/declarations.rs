//! Variables, methods, imports and their modifiers.

use std::sync::Arc;

use super::lexer::TokenKind;
use super::{Failure, Parsed, Parser, node};
use crate::resolve::resolve_alone;
use crate::tree::{Annotation, Function, Import, Kind, Modifiers, Node, Parameter, TypeName, Variable};

impl Parser<'_> {
    /// Declarations go into the script, and yield no node.
    pub(super) fn top_level_statement(&mut self) -> Parsed<Option<Node>> {
        let has_modifiers = self.at_modifier();
        if !has_modifiers && !self.at_declaration() && !self.at_class() && !self.at("import") && !self.at("package") {
            return self.statement().map(Some);
        }
        let modifiers = self.modifiers()?;
        if self.eat("package") {
            self.script.package = Some(self.qualified_name()?.into());
        } else if self.eat("import") {
            self.import()?;
        } else if self.at_class() {
            self.class(modifiers, None)?;
        } else {
            self.skip_type_parameters()?;
            let declared = self.optional_type()?;
            if self.at("(") || self.peek(1).text != "(" || self.peek(1).on_new_line {
                return self.variables(&modifiers, declared).map(Some);
            }
            let function = self.method(modifiers, declared)?;
            if function.modifiers.is_abstract {
                return Err(Failure::new(format!("the method '{}' has no body", function.name), function.span));
            }
            self.script.functions.push(function);
        }
        Ok(None)
    }

    fn import(&mut self) -> Parsed<()> {
        let is_static = self.eat("static");
        let start = self.token().span;
        let path = self.qualified_name()?;
        let span = self.since(start);
        let alias = if self.eat(".") {
            self.expect("*")?;
            None
        } else if self.eat("as") {
            Some(self.identifier()?)
        } else {
            path.rsplit('.').next().map(Into::into)
        };
        self.script.imports.push(Import { path: path.into(), alias, is_static, span });
        Ok(())
    }

    fn at_modifier(&self) -> bool {
        match self.token().text {
            "@" => self.peek(1).text != "interface",
            "def" | "final" | "static" | "abstract" | "public" | "protected" | "private" => true,
            "var" | "synchronized" | "transient" | "volatile" | "strictfp" | "default" => {
                self.peek(1).kind == TokenKind::Word && !self.peek(1).on_new_line
            }
            _ => false,
        }
    }

    pub(super) fn at_declaration(&self) -> bool {
        self.at_modifier()
            || self.type_shape(self.position).is_some_and(|shape| {
                let name = self.token_at(shape.end);
                let is_name = self.is_identifier(shape.end) && !name.on_new_line && !matches!(name.text, "as" | "in");
                let next = self.token_at(shape.end + 1);
                let ends_declarator = match next.text {
                    "(" => matches!(self.token_at(next.partner + 1).text, "{" | "throws"),
                    "=" | "," | ";" | "}" => true,
                    _ => next.on_new_line || next.kind == TokenKind::End,
                };
                is_name && ((shape.is_convincing && ends_declarator) || next.text == "=")
            })
    }

    pub(super) fn modifiers(&mut self) -> Parsed<Modifiers> {
        let mut modifiers = Modifiers::default();
        while self.at_modifier() {
            let word = self.token().text;
            self.advance();
            match word {
                "@" => modifiers.annotations.push(self.annotation()?),
                "static" => modifiers.is_static = true,
                "final" => modifiers.is_final = true,
                "abstract" => modifiers.is_abstract = true,
                "transient" => modifiers.is_transient = true,
                "public" | "protected" | "private" => {
                    modifiers.has_visibility = true;
                    modifiers.is_private = word == "private";
                }
                _ => {}
            }
        }
        Ok(modifiers)
    }

    fn annotation(&mut self) -> Parsed<Annotation> {
        let span = self.token().span;
        let name = self.qualified_name()?.rsplit('.').next().unwrap_or_default().into();
        let mut entries = Vec::new();
        if self.at_on_line("(") {
            self.advance();
            entries = self.list(")", |parser| {
                let mut key = "value".into();
                if parser.peek(1).text == "=" {
                    key = parser.word()?;
                    parser.advance();
                }
                Ok((Node::leaf(Kind::Text(key), span), parser.expression()?))
            })?;
        }
        let mut arguments = Function::of(node(Kind::Map(entries), span)?);
        resolve_alone(&mut arguments);
        Ok(Annotation { name, arguments })
    }

    pub(super) fn local_declaration(&mut self) -> Parsed<Node> {
        let modifiers = self.modifiers()?;
        let declared = self.optional_type()?;
        if !self.at("(") && self.peek(1).text == "(" && !self.peek(1).on_new_line {
            let failure = Failure::new("a method cannot be declared inside a block", self.token().span);
            return Err(failure.hint("Move it to the top level of the script, or make it a closure."));
        }
        self.variables(&modifiers, declared)
    }

    /// `a = 1, b` or `(a, b) = pair`, after the modifiers and the type.
    fn variables(&mut self, modifiers: &Modifiers, declared: Option<TypeName>) -> Parsed<Node> {
        let start = self.token().span;
        if self.eat("(") {
            let variables = self.list(")", |parser| Ok(parser.parameter()?.variable))?;
            self.expect("=")?;
            return node(Kind::Destructure(variables, self.command()?.into()), start);
        }
        let declared = declared.map(Arc::new);
        let mut declarations = Vec::new();
        loop {
            let span = self.token().span;
            let variable = Variable { name: self.identifier()?, declared: declared.clone(), slot: 0 };
            let value = self.eat("=").then(|| self.command()).transpose()?;
            let kind = match modifiers.annotation("Field") {
                Some(_) => self.script_field(variable, value.unwrap_or(Node::leaf(Kind::Null, span)))?,
                None => Kind::Declare(variable, value.map(Box::new)),
            };
            declarations.push(node(kind, span)?);
            if !self.eat(",") {
                return node(Kind::Sequence(declarations), start);
            }
        }
    }

    fn script_field(&mut self, variable: Variable, mut value: Node) -> Parsed<Kind> {
        let span = value.span;
        if let Some(class) = variable.declared {
            value = node(Kind::Cast { value: value.into(), class: (*class).clone(), is_as: false }, span)?;
        }
        self.script.fields.push(variable.name.clone());
        let target = Node::leaf(Kind::Name(variable.name), span).into();
        Ok(Kind::Assign { target, operator: None, value: value.into() })
    }

    pub(super) fn parameter(&mut self) -> Parsed<Parameter> {
        self.modifiers()?;
        let mut declared = self.optional_type()?;
        if self.at("...") {
            let span = self.advance();
            let object = || TypeName::plain("Object", span);
            declared.get_or_insert_with(object).dimensions += 1;
        }
        let variable = Variable { name: self.identifier()?, declared: declared.map(Arc::new), slot: 0 };
        Ok(Parameter { variable, default: self.eat("=").then(|| self.default_value()).transpose()? })
    }

    /// In `{ a = b -> … }`, `b ->` does not start a lambda.
    fn default_value(&mut self) -> Parsed<Node> {
        if self.is_identifier(self.position) && self.peek(1).text == "->" {
            let span = self.token().span;
            return Ok(Node::leaf(Kind::Name(self.word()?), span));
        }
        self.expression()
    }

    /// A method or constructor, from its name on. One without a body is abstract.
    pub(super) fn method(&mut self, mut modifiers: Modifiers, return_type: Option<TypeName>) -> Parsed<Arc<Function>> {
        let span = self.token().span;
        let name = match self.token().kind.clone() {
            TokenKind::Text(name) => {
                self.advance();
                name
            }
            _ => self.word()?,
        };
        self.expect("(")?;
        let mut position = 0;
        let parameters = self.list(")", |parser| {
            for mut annotation in parser.modifiers()?.annotations {
                annotation.name = format!("{position}.{}", annotation.name).into();
                modifiers.annotations.push(annotation);
            }
            position += 1;
            parser.parameter()
        })?;
        if self.eat("throws") {
            self.type_names(",")?;
        }
        if self.at_on_line("default") {
            self.advance();
            self.expression()?;
        }
        modifiers.is_abstract = !self.eat("{");
        let body = if modifiers.is_abstract { Vec::new() } else { self.function_body()? };
        Ok(Arc::new(Function { name, span, modifiers, parameters, return_type, body, ..Function::default() }))
    }
}
