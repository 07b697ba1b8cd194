//! Properties, elements, calls and assignments.

use std::borrow::Cow;
use std::rc::Rc;

use kiln_syntax::Span;
use kiln_syntax::tree::{Access, Binary, Call, Function, Kind, Name, Navigation, Node, Variable};

use super::Frame;
use super::frame::Flow;
use crate::class::is_standard_name;
use crate::classes::{self, Instance, ScriptClass};
use crate::stdlib::closures;
use crate::{Error, Gc, List, Result, Value, missing, operators};

/// The target of an assignment, with its receiver and index evaluated once.
enum Place<'n> {
    Local(&'n Variable),
    Name(&'n Name),
    Field(Value, Cow<'n, str>),
    Property(Value, Cow<'n, str>, Navigation),
    Element(Value, Value, Navigation),
}

impl Frame<'_> {
    fn member_name<'n>(&mut self, name: &'n Node) -> Flow<Cow<'n, str>> {
        match name.as_text() {
            Some(text) => Ok(Cow::Borrowed(text)),
            None => Ok(Cow::Owned(self.eval(name)?.text()?)),
        }
    }

    fn place<'n>(&mut self, node: &'n Node) -> Flow<Place<'n>> {
        Ok(match &node.kind {
            Kind::Local(variable) => Place::Local(variable),
            Kind::Name(name) => Place::Name(name),
            Kind::Field(name) => Place::Field(self.this.clone(), Cow::Borrowed(name)),
            Kind::Qualified(_, otherwise) => self.place(otherwise)?,
            Kind::Attribute(access) => Place::Field(self.eval(&access.target)?, self.member_name(&access.name)?),
            Kind::Property(access) => {
                Place::Property(self.eval(&access.target)?, self.member_name(&access.name)?, access.navigation)
            }
            Kind::Index { target, index, is_safe } => {
                let navigation = if *is_safe { Navigation::Safe } else { Navigation::Plain };
                Place::Element(self.eval(target)?, self.eval(index)?, navigation)
            }
            _ => return self.fail(node.span, Error::new("Only a variable, a property or an element can be changed.")),
        })
    }

    /// Evaluates a node that could also be assigned to.
    pub(super) fn read_node(&mut self, node: &Node) -> Flow {
        let place = self.place(node)?;
        self.read(&place, node.span)
    }

    fn read(&mut self, place: &Place<'_>, span: Span) -> Flow {
        self.at(span, |frame| match place {
            Place::Local(variable) => Ok(frame.load(variable.slot)),
            Place::Name(name) => frame.get_name(name),
            Place::Field(receiver, name) => classes::get_field(receiver, name),
            Place::Property(receiver, name, navigation) => navigate(receiver, *navigation, |each| each.get(name)),
            Place::Element(receiver, index, navigation) => {
                navigate(receiver, *navigation, |each| each.call("getAt", std::slice::from_ref(index)))
            }
        })
    }

    fn write(&mut self, place: &Place<'_>, value: &Value, span: Span) -> Flow<()> {
        match place {
            Place::Local(variable) => self.store(variable, value.clone()),
            Place::Name(name) => self.at(span, |frame| frame.set_name(name, value)),
            Place::Field(receiver, name) => self.at(span, |_| classes::set_field(receiver, name, value)),
            Place::Property(receiver, name, navigation) => self
                .at(span, |_| navigate(receiver, *navigation, |each| each.set(name, value).map(Value::from)).map(drop)),
            Place::Element(receiver, index, navigation) => self.at(span, |_| {
                navigate(receiver, *navigation, |each| each.call("putAt", &[index.clone(), value.clone()])).map(drop)
            }),
        }
    }

    pub(super) fn assign(&mut self, target: &Node, operator: Option<Binary>, value: &Node) -> Flow {
        let Some(operator) = operator else {
            let value = self.eval(value)?;
            self.assign_value(target, &value)?;
            return Ok(value);
        };
        let place = self.place(target)?;
        let current = self.read(&place, target.span)?;
        let value = self.combine(operator, current, value, target.span)?;
        self.write(&place, &value, target.span)?;
        Ok(value)
    }

    fn assign_value(&mut self, target: &Node, value: &Value) -> Flow<()> {
        if let Kind::List(targets) = &target.kind {
            let elements = self.at(target.span, |_| leading_elements(value, targets.len()))?;
            return targets.iter().zip(&elements).try_for_each(|(target, element)| self.assign_value(target, element));
        }
        let place = self.place(target)?;
        self.write(&place, value, target.span)
    }

    pub(super) fn step(&mut self, target: &Node, is_increment: bool, is_prefix: bool) -> Flow {
        let place = self.place(target)?;
        let before = self.read(&place, target.span)?;
        let after = match before {
            Value::Int(number) => Value::Int(number.wrapping_add(if is_increment { 1 } else { -1 })),
            _ => self.at(target.span, |_| before.call(if is_increment { "next" } else { "previous" }, &[]))?,
        };
        self.write(&place, &after, target.span)?;
        Ok(if is_prefix { after } else { before })
    }

    /// `a.b.C` is a class if there is one.
    pub(super) fn qualified(&mut self, name: &Name, otherwise: &Node) -> Flow {
        if let Some(class) = self.home.find_class(name) {
            return Ok(class.into());
        }
        let is_package = ["org.", "com.", "net.", "io."].iter().any(|root| name.starts_with(root));
        match self.eval(otherwise) {
            Err(_) if is_package || is_standard_name(name) => self.fail(otherwise.span, missing::class(name)),
            result => result,
        }
    }

    pub(super) fn super_property(&mut self, access: &Access, span: Span) -> Flow {
        let name = self.member_name(&access.name)?;
        let getter = crate::class::accessor_name("get", &name);
        self.at(span, |frame| {
            let (instance, class) = frame.instance()?;
            instance.call_super(class, &getter, &[])?.map_or_else(|| classes::get_field(frame.this, &name), Ok)
        })
    }

    pub(super) fn method_pointer(&mut self, access: &Access) -> Flow {
        let receiver = self.eval(&access.target)?;
        Ok(closures::method_pointer(receiver, Rc::from(self.member_name(&access.name)?)).into())
    }

    pub(super) fn call(&mut self, call: &Call, span: Span) -> Flow {
        let receiver = call.target.as_ref().map(|target| self.eval(target)).transpose()?;
        if call.navigation != Navigation::Plain && receiver.as_ref().is_some_and(Value::is_null) {
            return Ok(Value::Null);
        }
        if is_constructor_call(call) {
            return self
                .fail(span, Error::new("Only the first statement of a constructor can call another constructor."));
        }
        let name = self.member_name(&call.name)?;
        let arguments = self.elements(&call.arguments)?;
        let is_super = matches!(call.target, Some(Node { kind: Kind::Super, .. }));
        self.at(span, |frame| match &receiver {
            None => frame.call_name(&name, &arguments),
            Some(receiver) if is_super => {
                let (instance, class) = frame.instance()?;
                let result = instance.call_super(class, &name, &arguments)?;
                result.ok_or_else(|| missing::method(&name, &arguments, std::slice::from_ref(receiver)))
            }
            Some(receiver) => navigate(receiver, call.navigation, |each| each.call(&name, &arguments)),
        })
    }

    /// Runs a constructor. `chain` gets the arguments of its leading `this(…)` or `super(…)`, and which it was.
    pub(crate) fn construct(
        &mut self,
        constructor: &Function,
        arguments: &[Value],
        chain: impl FnOnce(bool, &[Value]) -> Result<()>,
    ) -> Result<()> {
        let result = self.activate(|frame| {
            frame.bind(constructor, arguments)?;
            let mut body = &constructor.body[..];
            match body.first() {
                Some(Node { kind: Kind::Call(call), span, .. }) if is_constructor_call(call) => {
                    let arguments = frame.elements(&call.arguments)?;
                    frame.at(*span, |_| chain(matches!(call.name.kind, Kind::This), &arguments))?;
                    body = &body[1..];
                }
                _ => chain(false, &[])?,
            }
            frame.sequence(body)
        });
        result.map(drop)
    }

    fn instance(&self) -> Result<(Gc<Instance>, Gc<ScriptClass>)> {
        self.this
            .exactly()
            .zip(self.home.class)
            .ok_or_else(|| Error::new("'super' can be used only in an instance method."))
    }
}

fn is_constructor_call(call: &Call) -> bool {
    matches!(call.name.kind, Kind::This | Kind::Super)
}

pub(super) fn navigate(
    receiver: &Value,
    navigation: Navigation,
    access: impl Fn(&Value) -> Result<Value>,
) -> Result<Value> {
    let safely = |each: &Value| if each.is_null() { Ok(Value::Null) } else { access(each) };
    match navigation {
        Navigation::Plain => access(receiver),
        Navigation::Spread if !receiver.is_null() => {
            Ok(operators::iterate(receiver)?.iter().map(safely).collect::<Result<List>>()?.into())
        }
        _ => safely(receiver),
    }
}

/// What a multiple assignment takes from `value`.
pub(super) fn leading_elements(value: &Value, count: usize) -> Result<Vec<Value>> {
    (0..count).map(|index| value.call("getAt", &[index.into()])).collect()
}
