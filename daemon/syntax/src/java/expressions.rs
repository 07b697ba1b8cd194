//! Operators, by precedence.

use super::lexer::TokenKind;
use super::types::is_primitive;
use super::{Parsed, Parser, assign, binary, choice, declare, fail, node};
use crate::Span;
use crate::tree::{Binary, Kind, Node, TypeName, Unary, Variable};

const RELATIONAL: u8 = 7;

/// The operator of this spelling, and its precedence.
fn operator(spelling: &str) -> Option<(Binary, u8)> {
    Some(match spelling {
        "||" => (Binary::Or, 1),
        "&&" => (Binary::And, 2),
        "|" => (Binary::BitOr, 3),
        "^" => (Binary::BitXor, 4),
        "&" => (Binary::BitAnd, 5),
        "==" | "!=" => (Binary::Same, 6),
        "<" => (Binary::Less, RELATIONAL),
        "<=" => (Binary::LessOrEqual, RELATIONAL),
        ">" => (Binary::Greater, RELATIONAL),
        ">=" => (Binary::GreaterOrEqual, RELATIONAL),
        "<<" => (Binary::LeftShift, 8),
        ">>" => (Binary::RightShift, 8),
        ">>>" => (Binary::UnsignedRightShift, 8),
        "+" => (Binary::Join, 9),
        "-" => (Binary::Minus, 9),
        "*" => (Binary::Multiply, 10),
        "/" => (Binary::Quotient, 10),
        "%" => (Binary::Remainder, 10),
        _ => return None,
    })
}

fn cast(value: Node, class: &str) -> Parsed<Node> {
    let span = value.span;
    node(Kind::Cast { value: value.into(), class: TypeName::plain(class, span), is_as: false }, span)
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Node> {
        self.nested(|parser| {
            let first = parser.operation(0)?;
            if !parser.eat("?") {
                return parser.assignment(first);
            }
            let then = parser.expression()?;
            parser.expect(":")?;
            choice(first, then, parser.expression()?)
        })
    }

    /// The symbol here, with adjacent `>` taken as one, and its number of tokens.
    fn symbol(&self) -> (String, usize) {
        let (mut spelling, mut length) = (self.ahead(0).to_owned(), 1);
        let touches = |index: usize| self.token(index - 1).span.end == self.token(index).span.start;
        while length < 3
            && self.ahead(length - 1) == ">"
            && self.ahead(length).starts_with('>')
            && touches(self.position + length)
        {
            spelling += self.ahead(length);
            length += 1;
        }
        (spelling, length)
    }

    fn assignment(&mut self, target: Node) -> Parsed<Node> {
        let (spelling, length) = self.symbol();
        let Some(combining) = spelling.strip_suffix('=') else { return Ok(target) };
        if !matches!(target.kind, Kind::Name(_) | Kind::Property(_) | Kind::Attribute(_) | Kind::Index { .. }) {
            return fail("only a variable, a field or an element can be assigned to", self.span());
        }
        self.position += length;
        let (span, value) = (target.span, self.expression()?);
        match (&target.kind, operator(combining).map(|(operator, _)| operator)) {
            (Kind::Name(name), Some(operator)) if self.is_character(&target) => {
                let result = binary(operator, cast(Node::name(name, span), "int")?, cast(value, "int")?, span)?;
                assign(target, cast(result, "char")?)
            }
            (_, operator) => node(Kind::Assign { target: target.into(), operator, value: value.into() }, span),
        }
    }

    /// Operands and the operators between them that bind more tightly than `above`.
    pub(super) fn operation(&mut self, above: u8) -> Parsed<Node> {
        let mut left = self.unary()?;
        loop {
            if above < RELATIONAL && self.at("instanceof") {
                left = self.instance_test(left)?;
                continue;
            }
            let (span, (spelling, length)) = (self.span(), self.symbol());
            let Some((operator, precedence)) = operator(&spelling).filter(|(_, precedence)| *precedence > above) else {
                return Ok(left);
            };
            self.position += length;
            let right = self.nested(|parser| parser.operation(precedence))?;
            left = self.combine(operator, left, right, span)?;
            if spelling == "!=" {
                left = node(Kind::Unary(Unary::Not, left.into()), span)?;
            }
        }
    }

    /// A `char` counts as a number, unless it is joined to a string.
    fn combine(&self, operator: Binary, left: Node, right: Node, span: Span) -> Parsed<Node> {
        match (self.is_character(&left), self.is_character(&right)) {
            (false, false) => return binary(operator, left, right, span),
            (is_left, is_right) if operator == Binary::Join && is_left != is_right => {}
            _ => return binary(operator, cast(left, "int")?, cast(right, "int")?, span),
        }
        let is_left = self.is_character(&left);
        let names = [self.hidden_name("left"), self.hidden_name("right")];
        let operand = |index: usize| Node::name(&names[index], span);
        let (character, other) = if is_left { (0, 1) } else { (1, 0) };
        let is_sum = node(Kind::InstanceOf(operand(other).into(), TypeName::plain("java.lang.Number", span)), span)?;
        let sum = binary(operator, cast(operand(character), "int")?, operand(other), span)?;
        let steps = vec![
            declare(Variable::untyped(&names[0]), Some(left), span)?,
            declare(Variable::untyped(&names[1]), Some(right), span)?,
            choice(is_sum, sum, binary(operator, operand(0), operand(1), span)?)?,
        ];
        node(Kind::Block(steps), span)
    }

    fn is_character(&self, operand: &Node) -> bool {
        match &operand.kind {
            Kind::Cast { class, .. } => &*class.name == "char" && class.dimensions == 0,
            Kind::Name(name) => self.scope.characters.contains(name),
            Kind::Call(call) => call.name.as_text() == Some("charAt"),
            _ => false,
        }
    }

    fn instance_test(&mut self, value: Node) -> Parsed<Node> {
        let span = self.advance();
        let class = self.type_name()?;
        if !self.is_identifier(self.position) {
            return node(Kind::InstanceOf(value.into(), class), span);
        }
        let (tested, bound) = (self.hidden_name("tested"), self.identifier()?);
        self.scope.pattern_variables.push(declare(Variable::untyped(&bound), None, span)?);
        let bind =
            vec![assign(Node::name(&bound, span), Node::name(&tested, span))?, Node::leaf(Kind::Bool(true), span)];
        let test = node(Kind::InstanceOf(Node::name(&tested, span).into(), class), span)?;
        let outcome = binary(Binary::And, test, node(Kind::Sequence(bind), span)?, span)?;
        node(Kind::Block(vec![declare(Variable::untyped(&tested), Some(value), span)?, outcome]), span)
    }

    fn unary(&mut self) -> Parsed<Node> {
        let (spelling, span) = (self.ahead(0), self.span());
        if !matches!(spelling, "!" | "~" | "-" | "+" | "++" | "--") && !self.at_cast() {
            let operand = self.primary()?;
            return self.postfixes(operand);
        }
        self.advance();
        let mut classes = Vec::new();
        if spelling == "(" {
            classes = self.separated("&", Self::type_name)?;
            self.expect(")")?;
        }
        let operand = Box::new(self.nested(Self::unary)?);
        let kind = match (spelling, classes.into_iter().next()) {
            (_, Some(class)) => Kind::Cast { value: operand, class, is_as: false },
            ("!", _) => Kind::Unary(Unary::Not, operand),
            ("~", _) => Kind::Unary(Unary::Complement, operand),
            ("-", _) => Kind::Unary(Unary::Negative, operand),
            ("+", _) => Kind::Unary(Unary::Positive, operand),
            _ => Kind::Step { target: operand, is_increment: spelling == "++", is_prefix: true },
        };
        node(kind, span)
    }

    fn at_cast(&self) -> bool {
        let closing = self.token(self.position).partner;
        let mut end = self.at("(").then(|| self.after_type(self.position + 1)).flatten();
        while let Some(ampersand) = end.filter(|end| self.token(*end).text == "&") {
            end = self.after_type(ampersand + 1);
        }
        let next = self.token(closing + 1);
        let starts_operand = match next.kind {
            TokenKind::Symbol => matches!(next.text, "(" | "!" | "~") || is_primitive(self.ahead(1)),
            _ => next.text != "instanceof",
        };
        end == Some(closing) && starts_operand
    }
}
