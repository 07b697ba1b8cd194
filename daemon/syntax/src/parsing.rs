//! What the three parsers share: their failures, and making nodes of bounded height.

use std::sync::Arc;

use crate::tree::{Binary, Form, Function, Kind, Node, Parameter, Script};
use crate::{Location, Source, Span, SyntaxError};

const TALLEST_TREE: u16 = 500;

/// A message, a hint and a place. Boxed, to keep the parsers' stack frames small.
pub(crate) struct Failure(Box<(String, Option<String>, Span)>);

pub(crate) type Parsed<T> = Result<T, Failure>;

impl Failure {
    pub fn new(message: impl Into<String>, span: Span) -> Failure {
        Failure(Box::new((message.into(), None, span)))
    }

    pub fn hint(mut self, hint: &str) -> Failure {
        self.0.1 = Some(hint.to_owned());
        self
    }

    pub fn locate(self, source: &Arc<Source>) -> SyntaxError {
        let (message, hint, span) = *self.0;
        SyntaxError { message, hint, location: Location::new(source.clone(), span) }
    }
}

pub(crate) fn too_deep(span: Span) -> Failure {
    Failure::new("the code is nested too deeply here", span).hint("Move a part of it into a variable or a method.")
}

pub(crate) fn empty_script(source: &Arc<Source>) -> Script {
    Script {
        source: source.clone(),
        package: None,
        imports: Vec::new(),
        classes: Vec::new(),
        functions: Vec::new(),
        fields: Vec::new(),
        main: Function::default(),
    }
}

pub(crate) fn node(mut kind: Kind, span: Span) -> Parsed<Node> {
    let mut height = 0;
    kind.for_each_child(&mut |child| height = height.max(child.height + 1));
    if height > TALLEST_TREE { Err(too_deep(span)) } else { Ok(Node { kind, span, height }) }
}

pub(crate) fn assign(target: Node, value: Node) -> Parsed<Node> {
    let span = target.span;
    node(Kind::Assign { target: Box::new(target), operator: None, value: Box::new(value) }, span)
}

pub(crate) fn binary(operator: Binary, left: Node, right: Node, span: Span) -> Parsed<Node> {
    node(Kind::Binary(operator, Box::new(left), Box::new(right)), span)
}

pub(crate) fn closure_node(form: Form, parameters: Vec<Parameter>, body: Vec<Node>, span: Span) -> Parsed<Node> {
    node(Kind::Closure(Arc::new(Function { form, parameters, body, span, ..Function::default() })), span)
}
