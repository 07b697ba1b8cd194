//! Operands: literals, names, closures, lambdas and `new`.

use std::sync::Arc;

use super::lexer::TokenKind;
use super::{Failure, Parsed, Parser, closure_node, node};
use crate::tree::{Access, ClassDeclaration, Form, Function, Kind, Navigation, Node, Parameter, TypeName, Variable};

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Parsed<Node> {
        let token = self.token();
        let kind = match (&token.kind, token.text) {
            (TokenKind::Int(number), _) => Kind::Int(*number),
            (TokenKind::Decimal(digits), _) => Kind::Decimal(digits.clone()),
            (TokenKind::Float(number), _) => Kind::Float(*number),
            (TokenKind::Text(text), _) => Kind::Text(text.clone()),
            (TokenKind::TemplateStart, _) => return self.template(),
            (_, "(") if self.token_at(token.partner + 1).text == "->" => return self.lambda(),
            (_, "(") => return self.parenthesized(),
            (_, "[") => return self.collection(),
            (_, "{") => return self.closure(),
            (_, "new") => return self.creation(),
            (_, "null") => Kind::Null,
            (_, "true") => Kind::Bool(true),
            (_, "false") => Kind::Bool(false),
            (_, "this") => Kind::This,
            (_, "super") => Kind::Super,
            _ if !self.is_identifier(self.position) => return Err(self.unexpected("an expression")),
            _ if self.peek(1).text == "->" => return self.lambda(),
            _ if self.peek(1).text == "[" && self.peek(2).text == "]" => return self.array_type(),
            (_, name) => Kind::Name(name.into()),
        };
        Ok(Node::leaf(kind, self.advance()))
    }

    fn array_type(&mut self) -> Parsed<Node> {
        let class = self.type_name()?;
        let span = class.span;
        Ok(Node::leaf(Kind::Type(class), span))
    }

    /// The wrapper keeps `(a.b)(c)` from reading as a method call, and `(a)` from reading as a key.
    fn parenthesized(&mut self) -> Parsed<Node> {
        let start = self.advance();
        let mut items = vec![self.command()?];
        while self.eat(",") {
            items.push(self.expression()?);
        }
        self.expect(")")?;
        if items.len() > 1 && !self.at("=") {
            return Err(self.unexpected("'=' after a list of variables"));
        }
        node(if self.at("=") { Kind::List(items) } else { Kind::Sequence(items) }, self.since(start))
    }

    fn collection(&mut self) -> Parsed<Node> {
        let start = self.advance();
        if self.eat(":") {
            return node(Kind::Map(Vec::new()), start.to(self.expect("]")?));
        }
        let (mut items, mut entries) = (Vec::new(), Vec::new());
        for (key, value) in self.list("]", Parser::element)? {
            match key {
                Some(key) => entries.push((key, value)),
                None => items.push(value),
            }
        }
        if let (Some(item), false) = (items.first(), entries.is_empty()) {
            return Err(Failure::new("this element of a map has no key", item.span));
        }
        node(if entries.is_empty() { Kind::List(items) } else { Kind::Map(entries) }, self.since(start))
    }

    fn template(&mut self) -> Parsed<Node> {
        let start = self.advance();
        let mut parts = Vec::new();
        while self.token().kind != TokenKind::TemplateEnd {
            let part = match self.token().kind {
                TokenKind::Text(_) => self.primary()?,
                TokenKind::Word => self.template_path()?,
                _ if self.at_closure_parameters(self.position + 1) => self.closure()?,
                _ => self.block()?,
            };
            if part.as_text() != Some("") {
                parts.push(part);
            }
        }
        node(Kind::Template(parts), start.to(self.advance()))
    }

    fn template_path(&mut self) -> Parsed<Node> {
        let span = self.token().span;
        let mut path = Node::leaf(if self.eat("this") { Kind::This } else { Kind::Name(self.word()?) }, span);
        while self.eat(".") {
            let span = self.token().span;
            let name = Node::leaf(Kind::Text(self.word()?), span);
            path = node(Kind::Property(Access { target: path, name, navigation: Navigation::Plain }.into()), span)?;
        }
        Ok(path)
    }

    pub(super) fn closure(&mut self) -> Parsed<Node> {
        let span = self.expect("{")?;
        let (form, parameters) = if self.at_closure_parameters(self.position) {
            (Form::Closure, self.list("->", Parser::parameter)?)
        } else {
            let variable = Variable { name: "it".into(), declared: None, slot: 0 };
            (Form::ImplicitClosure, vec![Parameter { variable, default: None }])
        };
        let body = self.function_body()?;
        let whole = span.to(self.token_at(self.position - 1).span);
        node(Kind::Closure(Arc::new(Function { form, parameters, body, span: whole, ..Function::default() })), span)
    }

    /// Whether the tokens from `index` are parameters followed by `->`.
    fn at_closure_parameters(&self, mut index: usize) -> bool {
        loop {
            while matches!(self.token_at(index).text, "def" | "final") {
                index += 1;
            }
            let Some(shape) = self.type_shape(index) else { return self.token_at(index).text == "->" };
            index = shape.end + usize::from(self.token_at(shape.end).text == "...");
            index += usize::from(self.is_identifier(index) && !self.token_at(index).on_new_line);
            if self.token_at(index).text == "=" {
                let Some(end) = self.after_default_value(index + 1) else { return false };
                index = end;
            }
            match self.token_at(index).text {
                "," => index += 1,
                text => return text == "->",
            }
        }
    }

    fn after_default_value(&self, start: usize) -> Option<usize> {
        let mut index = start;
        loop {
            let token = self.token_at(index);
            match token.text {
                // `{ x = y -> z }` assigns a lambda, but no build means that.
                "," | "->" => return Some(index),
                ";" | "}" => return None,
                _ if token.kind == TokenKind::End || (token.on_new_line && index > start) => return None,
                _ => index = token.partner.max(index) + 1,
            }
        }
    }

    fn lambda(&mut self) -> Parsed<Node> {
        let span = self.token().span;
        let parameters = if self.eat("(") { self.list(")", Parser::parameter)? } else { vec![self.parameter()?] };
        self.expect("->")?;
        let body = if self.eat("{") { self.function_body()? } else { vec![self.command()?] };
        closure_node(Form::Closure, parameters, body, span)
    }

    fn creation(&mut self) -> Parsed<Node> {
        self.advance();
        let class = self.type_name()?;
        let span = class.span;
        if class.dimensions > 0 || self.at("[") {
            return self.array_creation(class);
        }
        let arguments = self.arguments()?;
        let mut body = None;
        if self.at_on_line("{") {
            let name = format!("{}${}", class.name, span.start).into();
            let mut declaration = Box::new(ClassDeclaration { name, span, ..ClassDeclaration::default() });
            declaration.supertypes.push(class.clone());
            self.class_body(&mut declaration)?;
            body = Some(Arc::from(declaration));
        }
        node(Kind::New { class, arguments, body }, span)
    }

    fn array_creation(&mut self, class: TypeName) -> Parsed<Node> {
        let span = class.span;
        if class.dimensions > 0 {
            self.expect("{")?;
            let items = node(Kind::List(self.list("}", Parser::expression)?), span)?;
            return node(Kind::Cast { value: items.into(), class, is_as: true }, span);
        }
        let mut sizes = Vec::new();
        while self.at_on_line("[") {
            self.advance();
            if !self.at("]") {
                sizes.push(self.expression()?);
            }
            self.expect("]")?;
        }
        node(Kind::NewArray { element: class, sizes }, span)
    }
}
