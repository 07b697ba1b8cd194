//! Evaluating a node. Each case is a call, which keeps the frame of `eval`, and so deep recursion, small.

use std::sync::Arc;

use kiln_syntax::Span;
use kiln_syntax::tree::{Access, Binary, ClassDeclaration, Function, Kind, Navigation, Node, TypeName};

use super::frame::{Flow, Jump};
use super::{Frame, default_value, kotlin};
use crate::classes::{self, Surroundings};
use crate::stdlib::{checked_size, numbers, template::LazyString};
use crate::{Closure, List, Map, Result, Type, Value, operators};

impl Frame<'_> {
    pub(super) fn eval(&mut self, node: &Node) -> Flow {
        let span = node.span;
        match &node.kind {
            Kind::Intrinsic(operation, operands) => self.intrinsic(operation, operands, span),
            kind if self.home.module.is_kotlin && kotlin::differs(kind) => self.eval_kotlin(node),
            Kind::Null => Ok(Value::Null),
            Kind::Bool(value) => Ok(Value::Bool(*value)),
            Kind::Int(number) => Ok(Value::Int(*number)),
            Kind::Float(number) => Ok(Value::Float(*number)),
            Kind::Decimal(digits) => self.at(span, |_| numbers::parse_decimal(digits).map(Value::Decimal)),
            Kind::Text(text) => Ok(Value::from(&**text)),
            Kind::Template(parts) => self.template(parts, span),
            Kind::List(elements) => self.elements(elements).map(|items| List::new(items).into()),
            Kind::Map(entries) => self.map(entries),
            Kind::Spread(inner) => self.eval(inner),
            Kind::Closure(function) => Ok(self.closure_of(function)),
            Kind::This | Kind::Super => Ok(self.this.clone()),
            Kind::Local(variable) => Ok(self.load(variable.slot)),
            Kind::Name(name) => self.at(span, |frame| frame.get_name(name)),
            Kind::Property(access) if matches!(access.target.kind, Kind::Super) => self.super_property(access, span),
            Kind::Attribute(access) => self.attribute(node, access),
            Kind::Field(_) | Kind::Property(_) | Kind::Index { .. } => self.read_node(node),
            Kind::Qualified(name, otherwise) => self.qualified(name, otherwise),
            Kind::Type(array) => self.at(span, |frame| Ok(array_type(&frame.home.require_class(array)?).into())),
            Kind::MethodPointer(access) => self.method_pointer(access),
            Kind::Call(call) => self.call(call, span),
            Kind::New { class, arguments, body } => self.create(class, arguments, body.as_ref()),
            Kind::NewArray { element, sizes } => self.create_array(element, sizes),
            Kind::Unary(operator, operand) => self.apply(operand, span, |_, value| operators::unary(*operator, &value)),
            Kind::Binary(operator, left, right) => {
                self.eval(left).and_then(|left| self.combine(*operator, left, right, span))
            }
            Kind::Cast { value, class, is_as } => {
                self.apply(value, span, |frame, value| frame.home.cast(value, class, *is_as))
            }
            Kind::InstanceOf(value, class) => self.apply(value, span, |frame, value| frame.is_instance(&value, class)),
            Kind::Assign { target, operator, value } => self.assign(target, *operator, value),
            Kind::Step { target, is_increment, is_prefix } => self.step(target, *is_increment, *is_prefix),
            Kind::Declare(variable, Some(value)) => self.eval(value).and_then(|value| self.declare(variable, value)),
            Kind::Declare(variable, None) => self.declare(variable, default_value(variable.declared.as_deref())),
            Kind::Destructure(variables, value) => self.destructure(variables, value),
            Kind::Block(nodes) | Kind::Sequence(nodes) => self.sequence(nodes),
            Kind::If { condition, then, otherwise } => self.branch(condition, then, otherwise.as_deref()),
            Kind::Loop(repetition) => self.repeat(repetition, span),
            Kind::ForEach(each) => self.for_each(each),
            Kind::Switch(subject, cases) => self.switch(subject, cases),
            Kind::Try { body, catches, finally } => self.attempt(body, catches, finally.as_deref()),
            Kind::Using { variable, resource, body } => self.using(variable, resource, body),
            Kind::Return(None) => Err(Jump::Return(Value::Null)),
            Kind::Return(Some(value)) => self.eval(value).and_then(|value| Err(Jump::Return(value))),
            Kind::Break(label) => Err(Jump::Break(label.clone())),
            Kind::Continue(label) => Err(Jump::Continue(label.clone())),
            Kind::Throw(exception) => self.throw(exception, span),
            Kind::Assert(condition, message) => self.assert(condition, message.as_deref(), span),
        }
    }

    /// Evaluates `operand`, and runs `operation` on it at `span`.
    pub(super) fn apply<T>(
        &mut self,
        operand: &Node,
        span: Span,
        operation: impl FnOnce(&mut Self, Value) -> Result<T>,
    ) -> Flow<T> {
        let value = self.eval(operand)?;
        self.at(span, |frame| operation(frame, value))
    }

    pub(super) fn test(&mut self, condition: &Node) -> Flow<bool> {
        self.apply(condition, condition.span, |_, value| value.truthy())
    }

    /// Applies a binary operator, evaluating its right side only if that is needed.
    pub(super) fn combine(&mut self, operator: Binary, left: Value, right: &Node, span: Span) -> Flow {
        if !matches!(operator, Binary::And | Binary::Or | Binary::Elvis) {
            return self.apply(right, span, |_, right| operators::binary(operator, &left, &right));
        }
        match (operator, self.at(span, |_| left.truthy())?) {
            (Binary::Elvis, true) => Ok(left),
            (Binary::Elvis, false) => self.eval(right),
            (Binary::Or, true) => Ok(true.into()),
            (Binary::And, false) => Ok(false.into()),
            _ => self.test(right).map(Value::Bool),
        }
    }

    /// The values of arguments or of the elements of a list.
    pub(super) fn elements(&mut self, nodes: &[Node]) -> Flow<Vec<Value>> {
        let mut values = Vec::with_capacity(nodes.len());
        for node in nodes {
            match &node.kind {
                Kind::Spread(inner) => values.extend(self.apply(inner, node.span, |_, all| operators::spread(&all))?),
                _ => values.push(self.eval(node)?),
            }
        }
        Ok(values)
    }

    fn map(&mut self, entries: &[(Node, Node)]) -> Flow {
        let map = Map::new();
        for (key, value) in entries {
            if let Kind::Spread(inner) = &key.kind {
                let other: Map = self.apply(inner, key.span, |_, other| other.to())?;
                map.insert_all(&other);
            } else {
                map.insert(self.eval(key)?, self.eval(value)?);
            }
        }
        Ok(map.into())
    }

    fn template(&mut self, parts: &[Node], span: Span) -> Flow {
        let values = self.elements(parts)?;
        self.at(span, |_| LazyString::join(values))
    }

    fn attribute(&mut self, node: &Node, access: &Access) -> Flow {
        match (access.navigation, access.name.as_text()) {
            (Navigation::Plain, _) | (_, None) => self.read_node(node),
            (navigation, Some(name)) => self.apply(&access.target, node.span, |_, receiver| {
                super::access::navigate(&receiver, navigation, |each| classes::get_field(each, name))
            }),
        }
    }

    fn closure_of(&mut self, function: &Arc<Function>) -> Value {
        let captured = function.captures.iter().map(|capture| self.share(capture.outer)).collect();
        Closure::script(function.clone(), self.home, captured, self.scope(), self.this.clone()).into()
    }

    fn is_instance(&self, value: &Value, class: &TypeName) -> Result<Value> {
        let element = self.home.require_class(class)?;
        Ok(Value::Bool(match value {
            _ if class.dimensions == 0 => value.is_instance(&element),
            Value::List(list) => list.is_array(),
            _ => false,
        }))
    }

    fn create(&mut self, name: &TypeName, arguments: &[Node], body: Option<&Arc<ClassDeclaration>>) -> Flow {
        let arguments = self.elements(arguments)?;
        let captured = body.iter().flat_map(|class| &class.captures).map(|slot| self.share(*slot)).collect();
        self.at(name.span, |frame| match body {
            Some(body) => {
                let class = classes::anonymous(frame.home, body);
                classes::instantiate(class, &arguments, Surroundings { outer: frame.scope(), captured })
            }
            None => classes::create(&frame.home.require_class(name)?, &arguments, frame.this),
        })
    }

    fn create_array(&mut self, element: &TypeName, sizes: &[Node]) -> Flow {
        let sizes = self.elements(sizes)?;
        self.at(element.span, |_| filled_array(&sizes, &default_value(Some(element))))
    }
}

fn array_type(element: &Type) -> Type {
    Type::named(&format!("{}[]", element.name()))
}

fn filled_array(sizes: &[Value], element: &Value) -> Result<Value> {
    let Some((size, inner)) = sizes.split_first() else { return Ok(element.clone()) };
    crate::runtime::step()?;
    let items = (0..checked_size(size.to()?)?).map(|_| filled_array(inner, element));
    Ok(List::array_of(items.collect::<Result<_>>()?).into())
}
