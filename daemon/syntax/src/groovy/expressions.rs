//! Operators, by precedence.

use super::lexer::TokenKind;
use super::{Failure, Parsed, Parser, node};
use crate::tree::{Binary, Kind, Node, Unary};

const RELATIONAL: u8 = 8;

enum Infix {
    Binary(Binary),
    As,
    InstanceOf { is_negated: bool },
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Node> {
        self.nested(|parser| {
            let target = parser.conditional()?;
            parser.assignment(target)
        })
    }

    fn assignment(&mut self, target: Node) -> Parsed<Node> {
        let Some((operator, length)) = self.assignment_operator() else { return Ok(target) };
        if !is_assignable(&target) {
            return Err(Failure::new(
                "only a variable, a property or an element can be assigned to",
                self.token().span,
            ));
        }
        self.position += length;
        let (span, value) = (target.span, self.command()?);
        node(Kind::Assign { target: target.into(), operator, value: value.into() }, span)
    }

    /// The operator here and its number of tokens.
    fn assignment_operator(&self) -> Option<(Option<Binary>, usize)> {
        let operator = match self.token().text {
            "=" => return Some((None, 1)),
            ">" if self.adjacent(&[">", ">="]) => return Some((Some(Binary::RightShift), 2)),
            ">" if self.adjacent(&[">", ">", ">="]) => return Some((Some(Binary::UnsignedRightShift), 3)),
            "+=" => Binary::Plus,
            "-=" => Binary::Minus,
            "*=" => Binary::Multiply,
            "/=" => Binary::Divide,
            "%=" => Binary::Remainder,
            "**=" => Binary::Power,
            "<<=" => Binary::LeftShift,
            "&=" => Binary::BitAnd,
            "|=" => Binary::BitOr,
            "^=" => Binary::BitXor,
            "?=" => Binary::Elvis,
            _ => return None,
        };
        Some((Some(operator), 1))
    }

    /// Whether these tokens come next, with nothing between them.
    fn adjacent(&self, texts: &[&str]) -> bool {
        texts.iter().enumerate().all(|(index, text)| {
            self.peek(index).text == *text
                && (index == 0 || self.peek(index - 1).span.end == self.peek(index).span.start)
        })
    }

    fn conditional(&mut self) -> Parsed<Node> {
        let condition = self.binary(0)?;
        if self.at("?:") || self.at("?") { self.alternatives(condition) } else { Ok(condition) }
    }

    fn alternatives(&mut self, condition: Node) -> Parsed<Node> {
        let span = self.token().span;
        // `a ? : b` with a space is the Elvis operator too.
        if self.eat("?:") || (self.eat("?") && self.eat(":")) {
            return node(Kind::Binary(Binary::Elvis, condition.into(), self.expression()?.into()), span);
        }
        let then = self.expression()?.into();
        self.expect(":")?;
        node(Kind::If { condition: condition.into(), then, otherwise: Some(self.expression()?.into()) }, span)
    }

    fn binary(&mut self, weakest: u8) -> Parsed<Node> {
        let mut left = self.unary()?;
        while let Some((infix, precedence, length)) = self.infix().filter(|(_, precedence, _)| *precedence >= weakest) {
            left = self.apply_infix(left, infix, precedence, length)?;
        }
        Ok(left)
    }

    fn apply_infix(&mut self, left: Node, infix: Infix, precedence: u8, length: usize) -> Parsed<Node> {
        let start = self.token().span;
        self.position += length;
        let span = self.since(start);
        let kind = match infix {
            Infix::Binary(operator) => {
                Kind::Binary(operator, left.into(), self.nested(|parser| parser.binary(precedence + 1))?.into())
            }
            Infix::As => Kind::Cast { value: left.into(), class: self.type_name()?, is_as: true },
            Infix::InstanceOf { is_negated } => {
                let test = Kind::InstanceOf(left.into(), self.type_name()?);
                if is_negated { Kind::Unary(Unary::Not, node(test, span)?.into()) } else { test }
            }
        };
        node(kind, span)
    }

    /// The operator here, its precedence and its number of tokens.
    fn infix(&self) -> Option<(Infix, u8, usize)> {
        let token = self.token();
        let (operator, precedence, length) = match token.text {
            "+" | "-" if token.on_new_line => return None,
            ">" if self.assignment_operator().is_some() => return None,
            "as" => return Some((Infix::As, RELATIONAL, 1)),
            "instanceof" => return Some((Infix::InstanceOf { is_negated: false }, RELATIONAL, 1)),
            "!" if self.adjacent(&["!", "instanceof"]) => {
                return Some((Infix::InstanceOf { is_negated: true }, RELATIONAL, 2));
            }
            "!" if self.adjacent(&["!", "in"]) => (Binary::NotIn, RELATIONAL, 2),
            ">" if self.adjacent(&[">", ">", ">"]) => (Binary::UnsignedRightShift, 9, 3),
            ">" if self.adjacent(&[">", ">"]) => (Binary::RightShift, 9, 2),
            "||" => (Binary::Or, 1, 1),
            "&&" => (Binary::And, 2, 1),
            "|" => (Binary::BitOr, 3, 1),
            "^" => (Binary::BitXor, 4, 1),
            "&" => (Binary::BitAnd, 5, 1),
            "=~" => (Binary::Find, 6, 1),
            "==~" => (Binary::Match, 6, 1),
            "==" => (Binary::Equal, 7, 1),
            "!=" => (Binary::NotEqual, 7, 1),
            "===" => (Binary::Identical, 7, 1),
            "!==" => (Binary::NotIdentical, 7, 1),
            "<=>" => (Binary::Compare, 7, 1),
            "<" => (Binary::Less, RELATIONAL, 1),
            "<=" => (Binary::LessOrEqual, RELATIONAL, 1),
            ">" => (Binary::Greater, RELATIONAL, 1),
            ">=" => (Binary::GreaterOrEqual, RELATIONAL, 1),
            "in" => (Binary::In, RELATIONAL, 1),
            "<<" => (Binary::LeftShift, 9, 1),
            ".." => (Binary::Range, 9, 1),
            "..<" => (Binary::ExclusiveRange, 9, 1),
            "+" => (Binary::Plus, 10, 1),
            "-" => (Binary::Minus, 10, 1),
            "*" => (Binary::Multiply, 11, 1),
            "/" => (Binary::Divide, 11, 1),
            "%" => (Binary::Remainder, 11, 1),
            "**" => (Binary::Power, 12, 1),
            _ => return None,
        };
        Some((Infix::Binary(operator), precedence, length))
    }

    fn unary(&mut self) -> Parsed<Node> {
        if matches!(self.token().text, "!" | "~" | "-" | "+" | "++" | "--") || self.at_cast() {
            return self.nested(Parser::prefixed);
        }
        let operand = self.primary()?;
        self.postfixes(operand)
    }

    fn prefixed(&mut self) -> Parsed<Node> {
        let operator = self.token().text;
        let span = self.advance();
        let kind = match operator {
            "!" => Kind::Unary(Unary::Not, self.unary()?.into()),
            "~" => Kind::Unary(Unary::Complement, self.unary()?.into()),
            // A sign binds less tightly than `**`.
            "-" => Kind::Unary(Unary::Negative, self.binary(12)?.into()),
            "+" => Kind::Unary(Unary::Positive, self.binary(12)?.into()),
            "(" => {
                let class = self.type_name()?;
                self.expect(")")?;
                Kind::Cast { class, value: self.unary()?.into(), is_as: false }
            }
            _ => Kind::Step { target: self.unary()?.into(), is_increment: operator == "++", is_prefix: true },
        };
        node(kind, span)
    }

    fn at_cast(&self) -> bool {
        let shape = self.at("(").then(|| self.type_shape(self.position + 1)).flatten();
        shape.is_some_and(|shape| {
            let next = self.token_at(shape.end + 1);
            let starts_operand = match next.kind {
                TokenKind::Word => !matches!(next.text, "as" | "in" | "instanceof" | "else"),
                TokenKind::Symbol => {
                    matches!(next.text, "(" | "[" | "{" | "!" | "~") || (shape.is_primitive && next.text == "-")
                }
                TokenKind::End | TokenKind::TemplateEnd => false,
                _ => true,
            };
            shape.is_convincing && shape.end == self.token().partner && starts_operand && !next.on_new_line
        })
    }
}

fn is_assignable(target: &Node) -> bool {
    match &target.kind {
        Kind::Name(_) | Kind::Property(_) | Kind::Attribute(_) | Kind::Index { .. } => true,
        Kind::List(targets) => targets.iter().all(is_assignable),
        _ => false,
    }
}
