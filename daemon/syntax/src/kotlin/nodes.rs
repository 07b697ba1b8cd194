//! Building the nodes that Kotlin's constructs are lowered to.

use super::{Parsed, node};
use crate::Span;
use crate::tree::{Access, Call, Intrinsic, Kind, Name, Navigation, Node, Variable};

pub(super) fn field(name: &Name, span: Span) -> Node {
    Node::leaf(Kind::Field(name.clone()), span)
}

pub(super) fn declare(name: Name, value: Node) -> Parsed<Node> {
    let span = value.span;
    node(Kind::Declare(Variable::untyped(&name), Some(Box::new(value))), span)
}

pub(super) fn intrinsic(operation: Intrinsic, operands: Vec<Node>, span: Span) -> Parsed<Node> {
    node(Kind::Intrinsic(Box::new(operation), operands), span)
}

pub(super) fn property(target: Node, name: &str, navigation: Navigation, span: Span) -> Parsed<Node> {
    node(Kind::Property(Box::new(Access { target, name: Node::text(name, span), navigation })), span)
}

pub(super) fn call(target: Option<Node>, name: Node, arguments: Vec<Node>, navigation: Navigation) -> Parsed<Node> {
    let span = name.span;
    node(Kind::Call(Box::new(Call { target, name, arguments, navigation })), span)
}

pub(super) fn method(target: Node, name: &str, arguments: Vec<Node>, span: Span) -> Parsed<Node> {
    call(Some(target), Node::text(name, span), arguments, Navigation::Plain)
}

/// Declares each name but `_` as a component of the variable `whole`.
pub(super) fn components(names: Vec<Name>, whole: &Name, span: Span) -> Parsed<Vec<Node>> {
    let wanted = names.into_iter().zip(1..).filter(|(name, _)| &**name != "_");
    let part = |number: usize| method(Node::name(whole, span), &format!("component{number}"), Vec::new(), span);
    wanted.map(|(name, number)| declare(name, part(number)?)).collect()
}

/// A name that no script can write.
pub(super) fn hidden_name(span: Span) -> Name {
    format!("`{}", span.start).into()
}
