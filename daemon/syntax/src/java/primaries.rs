//! Operands, and the members, calls and indices that follow them.

use super::classes::{simple_name, this_accessor};
use super::lexer::TokenKind;
use super::statements::Construct;
use super::{Parsed, Parser, access, binary, call, choice, closure_node, declare, fail, node};
use crate::Span;
use crate::tree::{Binary, Form, Kind, Node, Parameter, TypeName, Variable};

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Parsed<Node> {
        let (token, span) = (self.token(self.position), self.span());
        let kind = match (&token.kind, token.text) {
            (TokenKind::Int(number), _) => Kind::Int(*number),
            (TokenKind::Float(number), _) => Kind::Float(*number),
            (TokenKind::Text(text), _) => Kind::Text(text.clone()),
            (TokenKind::Character(text), _) => {
                Kind::Cast { value: Node::text(text, span).into(), class: TypeName::plain("char", span), is_as: false }
            }
            (_, "(") if self.token(token.partner + 1).text == "->" => return self.lambda(),
            (_, "(") => return self.parenthesized(),
            (_, "new") => return self.creation(),
            (_, "switch") => return self.switch(Construct::SwitchExpression),
            (_, "null") => Kind::Null,
            (_, "true" | "false") => Kind::Bool(token.text == "true"),
            (_, "this") => Kind::This,
            (_, "super") => Kind::Super,
            _ if self.is_identifier(self.position) => return self.named(),
            _ => return self.unexpected("an expression"),
        };
        self.advance();
        if matches!(kind, Kind::This | Kind::Super) && self.at("(") {
            return call(None, node(kind, span)?, self.arguments()?);
        }
        node(kind, span)
    }

    /// An operand that starts with a name.
    fn named(&mut self) -> Parsed<Node> {
        let span = self.span();
        if self.ahead(1) == "->" {
            return self.lambda();
        }
        if let Some(end) = self.after_type(self.position) {
            let is_whole_type = matches!(self.token(end - 1).text, "]" | ">");
            match (self.token(end).text, self.token(end + 1).text) {
                (".", "class" | "this" | "super") => return self.class_qualified(),
                ("::", _) if is_whole_type => return self.reference_on_type(),
                _ => {}
            }
        }
        let name = self.identifier()?;
        if self.at("(") { call(None, Node::text(&name, span), self.arguments()?) } else { Ok(Node::name(&name, span)) }
    }

    /// `Type.class`, `Outer.this` or `Interface.super`.
    fn class_qualified(&mut self) -> Parsed<Node> {
        let class = self.type_name()?;
        self.expect(".")?;
        let (keyword, span) = (self.ahead(0), self.advance());
        match keyword {
            "class" => type_value(class),
            "super" => node(Kind::Super, span),
            _ => {
                self.scope.named_from_inside.push(simple_name(&class.name).into());
                call(None, Node::text(&this_accessor(&class.name), span), Vec::new())
            }
        }
    }

    /// `List<String>::size`, or `String[]::new`, which takes the size.
    fn reference_on_type(&mut self) -> Parsed<Node> {
        let class = self.type_name()?;
        if class.dimensions == 0 || self.ahead(1) != "new" {
            return type_value(class);
        }
        let (size, span) = (self.hidden_name("size"), class.span);
        self.position += 2;
        let element = TypeName { dimensions: class.dimensions - 1, ..class };
        let array = node(Kind::NewArray { element, sizes: vec![Node::name(&size, span)] }, span)?;
        closure_node(
            Form::Lambda,
            vec![Parameter { variable: Variable::untyped(&size), default: None }],
            vec![array],
            span,
        )
    }

    fn lambda(&mut self) -> Parsed<Node> {
        let span = self.span();
        let parameter = |parser: &mut Self| match parser.ahead(1) {
            "," | ")" | "->" => {
                Ok(Parameter { variable: parser.variable(&TypeName::plain("var", span))?, default: None })
            }
            _ => parser.parameter(),
        };
        let parameters = if self.eat("(") { self.until(")", parameter)? } else { vec![parameter(self)?] };
        self.expect("->")?;
        let body =
            if self.at("{") { self.function_body()? } else { self.apart(|parser| Ok(vec![parser.expression()?]))? };
        closure_node(Form::Lambda, parameters, body, span)
    }

    fn creation(&mut self) -> Parsed<Node> {
        self.advance();
        let mut class = self.type_name()?;
        let span = class.span;
        if class.dimensions > 0 {
            return if self.at("{") { self.initial_value(Some(&class)) } else { self.unexpected("'{'") };
        }
        if self.at("[") {
            let mut sizes = Vec::new();
            while self.ahead(1) != "]" && self.at("[") {
                sizes.push(self.bracketed()?);
            }
            class.dimensions = self.dimensions();
            return node(Kind::NewArray { element: class, sizes }, span);
        }
        let arguments = self.arguments()?;
        let body = self.anonymous_body(format!("{}${}", class.name, span.start), &class)?;
        node(Kind::New { class, arguments, body }, span)
    }

    pub(super) fn arguments(&mut self) -> Parsed<Vec<Node>> {
        self.expect("(")?;
        self.until(")", Self::expression)
    }

    fn bracketed(&mut self) -> Parsed<Node> {
        self.expect("[")?;
        let value = self.expression()?;
        self.expect("]").map(|_| value)
    }

    pub(super) fn postfixes(&mut self, mut operand: Node) -> Parsed<Node> {
        loop {
            let span = self.span();
            operand = match self.ahead(0) {
                "." | "::" => self.member(operand)?,
                "[" => {
                    node(Kind::Index { target: operand.into(), index: self.bracketed()?.into(), is_safe: false }, span)?
                }
                step @ ("++" | "--") => node(
                    Kind::Step { target: operand.into(), is_increment: step == "++", is_prefix: false },
                    self.advance(),
                )?,
                _ => return Ok(operand),
            };
        }
    }

    fn member(&mut self, target: Node) -> Parsed<Node> {
        let is_reference = self.at("::");
        self.advance();
        self.skip_angle_brackets()?;
        let span = self.span();
        if self.at("new") && !is_reference {
            return fail(
                "kiln does not support `outer.new Inner()`; add a method to the outer class that does it",
                span,
            );
        }
        let name = if self.eat("new") { "new".into() } else { self.identifier()? };
        if is_reference {
            return node(Kind::MethodPointer(access(target, &name, span)), span);
        }
        if self.at("(") {
            let arguments = self.arguments()?;
            let is_conversion = &*name == "toString" && arguments.is_empty() && !matches!(target.kind, Kind::Super);
            return if is_conversion {
                self.as_string(target, span)
            } else {
                call(Some(target), Node::text(&name, span), arguments)
            };
        }
        // A field is reached without its accessors. The other names may be those of packages and classes.
        let is_field = name.starts_with(char::is_lowercase) && &*name != "length" && !self.leads_to_class();
        let member = access(target, &name, span);
        node(if is_field { Kind::Attribute(member) } else { Kind::Property(member) }, span)
    }

    /// Whether `.a.b.C` follows.
    fn leads_to_class(&self) -> bool {
        let dots = (0..64).step_by(2).take_while(|distance| self.ahead(*distance) == ".");
        dots.map(|distance| self.ahead(distance + 1)).any(|name| name.starts_with(char::is_uppercase))
    }

    /// Java writes a collection otherwise than Groovy's `toString()` does.
    fn as_string(&self, value: Node, span: Span) -> Parsed<Node> {
        let name = self.hidden_name("receiver");
        let is_null = binary(Binary::Same, Node::name(&name, span), Node::leaf(Kind::Null, span), span)?;
        let message = vec![Node::text("Cannot call toString() on null.", span)];
        let exception = Kind::New {
            class: TypeName::plain("java.lang.NullPointerException", span),
            arguments: message,
            body: None,
        };
        let failure = node(Kind::Throw(node(exception, span)?.into()), span)?;
        let text = binary(Binary::Join, Node::text("", span), Node::name(&name, span), span)?;
        node(
            Kind::Block(vec![declare(Variable::untyped(&name), Some(value), span)?, choice(is_null, failure, text)?]),
            span,
        )
    }
}

fn type_value(class: TypeName) -> Parsed<Node> {
    let span = class.span;
    if class.dimensions > 0 {
        return node(Kind::Type(class), span);
    }
    let mut segments = class.name.split('.');
    let first = Node::name(&segments.next().unwrap_or_default().into(), span);
    segments.try_fold(first, |outer, segment| node(Kind::Property(access(outer, segment, span)), span))
}
