//! `switch`, as a statement and as an expression, with colons and with arrows.

use super::statements::{Construct, breakable};
use super::{Parsed, Parser, assign, binary, call, choice, declare, fail, node};
use crate::tree::{Binary, Case, Kind, Name, Node, TypeName, Variable};

impl Parser<'_> {
    /// The result is kept in a variable that has the label's name.
    pub(super) fn switch(&mut self, construct: Construct) -> Parsed<Node> {
        let span = self.advance();
        let (subject, value) = (self.hidden_name("subject"), self.parenthesized()?);
        self.expect("{")?;
        self.as_jump_target(construct, None, |parser, label| {
            let mut cases = Vec::new();
            while !parser.eat("}") {
                parser.case_group(&mut cases, &subject, construct, &label)?;
            }
            let steps = vec![
                declare(Variable::untyped(&subject), Some(value), span)?,
                declare(Variable::untyped(&label), None, span)?,
                breakable(label.clone(), node(Kind::Switch(Node::name(&subject, span).into(), cases), span)?)?,
                Node::name(&label, span),
            ];
            node(Kind::Block(steps), span)
        })
    }

    fn case_group(&mut self, cases: &mut Vec<Case>, subject: &Name, construct: Construct, label: &Name) -> Parsed<()> {
        let span = self.span();
        let mut patterns = vec![None];
        if !self.eat("default") {
            self.expect("case")?;
            patterns = self.separated(",", |parser| parser.case_pattern(subject).map(Some))?;
        }
        let mut body = Vec::new();
        if self.eat("->") {
            let has_value = construct == Construct::SwitchExpression && !matches!(self.ahead(0), "{" | "throw");
            if has_value {
                let value = self.expression()?;
                self.expect(";")?;
                body.push(self.yield_value(value)?);
            } else {
                body.extend([self.statement()?, Node::leaf(Kind::Break(Some(label.clone())), span)]);
            }
        } else {
            self.expect(":")?;
            while !matches!(self.ahead(0), "case" | "default" | "}") {
                body.push(self.statement()?);
            }
        }
        let last = patterns.pop().flatten();
        cases.extend(patterns.into_iter().map(|pattern| Case { pattern, body: Vec::new() }));
        cases.push(Case { pattern: last, body });
        Ok(())
    }

    /// A bare name is a constant of the subject's enum, if that is what the subject is.
    fn case_pattern(&mut self, subject: &Name) -> Parsed<Node> {
        if !self.is_identifier(self.position) || !matches!(self.ahead(1), "," | ":" | "->") {
            return self.operation(0);
        }
        let (span, constant) = (self.span(), self.identifier()?);
        let subject = || Node::name(subject, span);
        let is_enum = node(Kind::InstanceOf(subject().into(), TypeName::plain("java.lang.Enum", span)), span)?;
        let its_name = call(Some(subject()), Node::text("name", span), Vec::new())?;
        let is_it = binary(Binary::Equal, its_name, Node::text(&constant, span), span)?;
        choice(is_enum, choice(is_it, subject(), Node::leaf(Kind::Null, span))?, Node::name(&constant, span))
    }

    pub(super) fn yield_value(&mut self, value: Node) -> Parsed<Node> {
        let span = value.span;
        let target = self.scope.jump_targets.iter().rfind(|target| target.construct == Construct::SwitchExpression);
        let Some(label) = target.map(|target| target.label.clone()) else {
            return fail("this 'yield' is not inside a switch expression", span);
        };
        node(
            Kind::Sequence(vec![assign(Node::name(&label, span), value)?, Node::leaf(Kind::Break(Some(label)), span)]),
            span,
        )
    }
}
