//! Operators, calls and member access.

use super::nodes::{self, intrinsic, method};
use super::{Parsed, Parser, node};
use crate::Span;
use crate::parsing::binary;
use crate::tree::{Binary, Intrinsic, Kind, Name, Navigation, Node, Unary};

#[derive(Clone, Copy)]
enum Operator {
    Plain(Binary),
    /// An operator that is a method by another name.
    Method(&'static str),
    Check,
    Infix,
    Cast,
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Node> {
        self.nested(|parser| parser.operation(0))
    }

    /// The operator here, with its precedence and its length in tokens.
    fn operator(&self) -> Option<(Operator, u8, usize)> {
        use Operator::{Cast, Check, Infix, Method, Plain};
        let (operator, precedence) = match self.token().text {
            "||" => (Plain(Binary::Or), 1),
            "&&" => (Plain(Binary::And), 2),
            "?:" => (Plain(Binary::Elvis), 6),
            "as" => (Cast, 11),
            _ if !self.is_on_line() => return None,
            "==" => (Plain(Binary::Equal), 3),
            "!=" => (Plain(Binary::NotEqual), 3),
            "===" => (Plain(Binary::Identical), 3),
            "!==" => (Plain(Binary::NotIdentical), 3),
            "<" => (Plain(Binary::Less), 4),
            "<=" => (Plain(Binary::LessOrEqual), 4),
            ">" if self.touches(1, "=") => return Some((Plain(Binary::GreaterOrEqual), 4, 2)),
            ">" => (Plain(Binary::Greater), 4),
            _ if self.at_check() => return Some((Check, 5, 0)),
            ".." => (Method("rangeTo"), 8),
            "..<" => (Method("until"), 8),
            "+" => (Plain(Binary::Plus), 9),
            "-" => (Plain(Binary::Minus), 9),
            "*" => (Plain(Binary::Multiply), 10),
            "/" => (Plain(Binary::Divide), 10),
            "%" => (Plain(Binary::Remainder), 10),
            "get" | "set" if self.peek(1).text == "(" && self.peek(2).text == ")" => return None,
            _ if self.is_identifier(0) => return Some((Infix, 7, 0)),
            _ => return None,
        };
        Some((operator, precedence, 1))
    }

    fn operation(&mut self, weakest: u8) -> Parsed<Node> {
        let mut left = self.prefixed()?;
        while let Some((operator, precedence, length)) = self.operator().filter(|found| found.1 > weakest) {
            let span = self.token().span;
            self.position += length;
            let right = |parser: &mut Self| parser.nested(|parser| parser.operation(precedence));
            left = match operator {
                Operator::Plain(operator) => binary(operator, left, right(self)?, span)?,
                Operator::Method(name) => method(left, name, vec![right(self)?], span)?,
                Operator::Infix => {
                    let name = self.identifier()?;
                    method(left, &name, vec![right(self)?], span)?
                }
                Operator::Check => self.check(left)?,
                Operator::Cast => self.cast(left, span)?,
            };
        }
        Ok(left)
    }

    pub(super) fn at_check(&self) -> bool {
        self.at("in") || self.at("is") || (self.at("!") && (self.touches(1, "in") || self.touches(1, "is")))
    }

    /// `in` or `is`, perhaps negated.
    pub(super) fn check(&mut self, subject: Node) -> Parsed<Node> {
        let (span, is_negated) = (self.token().span, self.eat("!"));
        let test = if self.eat("in") {
            binary(Binary::In, subject, self.nested(|parser| parser.operation(5))?, span)?
        } else {
            self.expect("is")?;
            let class = self.written_type()?;
            let operands = vec![subject, self.type_value(class.name)?];
            intrinsic(Intrinsic::Is { is_nullable: class.is_nullable }, operands, span)?
        };
        if is_negated { node(Kind::Unary(Unary::Not, Box::new(test)), span) } else { Ok(test) }
    }

    fn cast(&mut self, value: Node, span: Span) -> Parsed<Node> {
        let is_safe = self.touches(0, "?") && self.eat("?");
        let class = self.written_type()?;
        let operands = vec![value, self.type_value(class.name)?];
        intrinsic(Intrinsic::As { is_safe, is_nullable: class.is_nullable }, operands, span)
    }

    fn prefixed(&mut self) -> Parsed<Node> {
        if self.at("@") {
            self.prefix()?;
        }
        let symbol = self.token().text;
        if !matches!(symbol, "-" | "+" | "!" | "!!" | "++" | "--") {
            return self.suffixed();
        }
        let span = self.advance();
        let operand = self.nested(Self::prefixed)?;
        match symbol {
            "-" => method(operand, "unaryMinus", Vec::new(), span),
            "+" => method(operand, "unaryPlus", Vec::new(), span),
            "!" => node(Kind::Unary(Unary::Not, Box::new(operand)), span),
            "!!" => Ok(operand),
            _ => step(operand, symbol, true, span),
        }
    }

    fn suffixed(&mut self) -> Parsed<Node> {
        let mut target = self.primary()?;
        loop {
            let (symbol, span) = (self.token().text, self.token().span);
            target = match symbol {
                "." | "?." => {
                    self.advance();
                    self.member(Some(target), if symbol == "." { Navigation::Plain } else { Navigation::Safe })?
                }
                _ if !self.is_on_line() => return Ok(target),
                "::" => self.reference(Some(target))?,
                "!!" => intrinsic(Intrinsic::NotNull, vec![target], self.advance())?,
                "++" | "--" => step(target, symbol, false, self.advance())?,
                "[" => {
                    let indices = self.list(["[", "]"], Self::expression)?;
                    let operands = [target].into_iter().chain(indices).collect();
                    intrinsic(Intrinsic::Element, operands, span)?
                }
                "(" | "{" | "<" => match self.call_suffix(&"invoke".into())? {
                    Some(arguments) => {
                        let start = target.span;
                        method(target, "invoke", arguments, start)?
                    }
                    None => return Ok(target),
                },
                _ => return Ok(target),
            };
        }
    }

    /// A name, and the arguments that make it a call.
    pub(super) fn member(&mut self, target: Option<Node>, navigation: Navigation) -> Parsed<Node> {
        let (span, name) = (self.token().span, self.identifier()?);
        match (self.call_suffix(&name)?, target) {
            (Some(arguments), target) => nodes::call(target, Node::text(&name, span), arguments, navigation),
            (None, Some(target)) => nodes::property(target, &name, navigation, span),
            (None, None) => Ok(self.free_name(&name, span)),
        }
    }

    /// Type arguments, arguments and a trailing lambda; `None` if none of them follows.
    fn call_suffix(&mut self, callee: &Name) -> Parsed<Option<Vec<Node>>> {
        let mut arguments = Vec::new();
        let span = self.token().span;
        if self.at_on_line("<") {
            let types = self.attempt(|parser| {
                let types = parser.type_arguments().ok()?;
                (parser.at_on_line("(") || parser.at_lambda() || parser.at("::")).then_some(types)
            });
            let Some(types) = types.filter(|_| !self.at("::")) else { return Ok(None) };
            let types = types.into_iter().map(|class| self.type_value(class)).collect::<Parsed<_>>()?;
            arguments.push(intrinsic(Intrinsic::Types, types, span)?);
        } else if !self.at_on_line("(") && !self.at_lambda() {
            return Ok(None);
        }
        let outer = self.context.callee.replace(callee.clone());
        if self.at("(") {
            arguments.extend(self.arguments()?);
        }
        if self.at_lambda() {
            arguments.push(self.lambda()?);
        }
        self.context.callee = outer;
        Ok(Some(arguments))
    }

    pub(super) fn at_lambda(&self) -> bool {
        let is_labelled = self.is_identifier(0) && self.touches(1, "@") && self.peek(2).text == "{";
        !self.context.forbids_lambda && (self.at("{") || is_labelled)
    }

    pub(super) fn arguments(&mut self) -> Parsed<Vec<Node>> {
        self.list(["(", ")"], |parser| {
            let (span, name) = (parser.token().span, parser.argument_name()?);
            let is_spread = parser.eat("*");
            let value = parser.expression()?;
            match name {
                Some(name) => intrinsic(Intrinsic::Named(name), vec![value], span),
                None if is_spread => node(Kind::Spread(Box::new(value)), span),
                None => Ok(value),
            }
        })
    }

    pub(super) fn argument_name(&mut self) -> Parsed<Option<Name>> {
        let name = (self.peek(1).text == "=").then(|| self.identifier()).transpose()?;
        self.position += usize::from(name.is_some());
        Ok(name)
    }

    /// `::name`, `target::name` or `target::class`.
    pub(super) fn reference(&mut self, target: Option<Node>) -> Parsed<Node> {
        let span = self.expect("::")?;
        let operation = if target.is_some() && self.eat("class") {
            Intrinsic::ClassOf
        } else {
            Intrinsic::Reference(self.identifier()?)
        };
        intrinsic(operation, target.into_iter().collect(), span)
    }
}

fn step(target: Node, symbol: &str, is_prefix: bool, span: Span) -> Parsed<Node> {
    node(Kind::Step { target: Box::new(target), is_increment: symbol == "++", is_prefix }, span)
}
