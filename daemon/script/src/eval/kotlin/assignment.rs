//! Variables, and assignment to them, to properties and to elements.

use kiln_syntax::Span;
use kiln_syntax::tree::{Binary, Intrinsic, Kind, Navigation, Node, Variable};

use super::arguments::Arguments;
use super::operators::function_name;
use super::properties::Delegated;
use crate::eval::Frame;
use crate::eval::frame::Flow;
use crate::{Value, classes};

/// The target of an assignment, with its receiver and indices evaluated once.
enum Place<'n> {
    Local(&'n Variable),
    Name(&'n str),
    Field(&'n str),
    Property(Value, &'n str),
    Element(Vec<Value>),
    /// The result of a call, or a property of null after `?.`.
    Nowhere(Value),
}

impl Frame<'_> {
    fn kotlin_place<'n>(&mut self, node: &'n Node) -> Flow<Place<'n>> {
        Ok(match &node.kind {
            Kind::Local(variable) => Place::Local(variable),
            Kind::Name(name) => Place::Name(name),
            Kind::Field(name) => Place::Field(name),
            Kind::Qualified(_, otherwise) => self.kotlin_place(otherwise)?,
            Kind::Property(access) => match self.eval(&access.target)? {
                Value::Null if access.navigation == Navigation::Safe => Place::Nowhere(Value::Null),
                receiver => Place::Property(receiver, access.name.as_text().unwrap_or_default()),
            },
            Kind::Intrinsic(operation, operands) => match (&**operation, &operands[..]) {
                (Intrinsic::Element, _) => Place::Element(self.elements(operands)?),
                (Intrinsic::Fixed | Intrinsic::NotNull, [inner]) => self.kotlin_place(inner)?,
                _ => Place::Nowhere(self.eval(node)?),
            },
            _ => Place::Nowhere(self.eval(node)?),
        })
    }

    pub(super) fn kotlin_read(&mut self, node: &Node) -> Flow {
        let place = self.kotlin_place(node)?;
        self.read_place(&place, node.span)
    }

    fn read_place(&mut self, place: &Place<'_>, span: Span) -> Flow {
        match place {
            Place::Local(variable) => self.at(span, |frame| Delegated::read(frame.load(variable.slot))),
            Place::Name(name) => self.here(span, |site| site.get_name(name)),
            Place::Field(name) => self.at(span, |frame| Delegated::read(classes::get_field(frame.this, name)?)),
            Place::Property(receiver, name) => self.here(span, |site| site.get(receiver, name)),
            Place::Element(operands) => self.here(span, |site| site.element(&operands[0], &operands[1..], None)),
            Place::Nowhere(value) => Ok(value.clone()),
        }
    }

    fn write_place(&mut self, place: &Place<'_>, value: &Value, span: Span) -> Flow<()> {
        match place {
            Place::Local(variable) => {
                match self.at(span, |frame| Delegated::write(&frame.load(variable.slot), value))? {
                    true => Ok(()),
                    false => self.store(variable, value.clone()),
                }
            }
            Place::Name(name) => self.here(span, |site| site.set_name(name, value)),
            Place::Field(name) => self.at(span, |frame| {
                let is_done =
                    name.ends_with("$delegate") && Delegated::write(&classes::get_field(frame.this, name)?, value)?;
                if is_done { Ok(()) } else { classes::set_field(frame.this, name, value) }
            }),
            Place::Property(receiver, name) => self.here(span, |site| site.set(receiver, name, value)),
            Place::Element(operands) => {
                self.here(span, |site| site.element(&operands[0], &operands[1..], Some(value)).map(drop))
            }
            Place::Nowhere(_) => Ok(()),
        }
    }

    pub(super) fn kotlin_assign(&mut self, target: &Node, operator: Option<Binary>, value: &Node) -> Flow {
        let is_fixed = matches!(&target.kind, Kind::Intrinsic(operation, _) if matches!(**operation, Intrinsic::Fixed));
        let (place, span) = (self.kotlin_place(target)?, target.span);
        if matches!(place, Place::Nowhere(Value::Null)) {
            return Ok(Value::Null);
        }
        let value = self.eval(value)?;
        match operator {
            Some(operator) => self.update(&place, is_fixed, operator, &value, span)?,
            // Assigning to a `val` that holds one of the embedder's containers of a value fills the container.
            None if is_fixed && self.fill(&place, &value, span)? => {}
            None => self.write_place(&place, &value, span)?,
        }
        Ok(Value::Null)
    }

    fn fill(&mut self, place: &Place<'_>, value: &Value, span: Span) -> Flow<bool> {
        let current = match place {
            Place::Name(name) => self.here(span, |site| match site.top_level_property(name)? {
                Some(own) if own.same(&site.get_name(name)?) => Ok(own),
                _ => Ok(Value::Null),
            })?,
            _ => self.read_place(place, span)?,
        };
        self.at(span, |_| current.assign_lazily(value))
    }

    /// `a += b` is `a = a + b` where `a` can be assigned, and `a.plusAssign(b)` elsewhere.
    fn update(&mut self, place: &Place<'_>, is_fixed: bool, operator: Binary, value: &Value, span: Span) -> Flow<()> {
        let current = self.read_place(place, span)?;
        let name = format!("{}Assign", function_name(operator).unwrap_or_default());
        let arguments = Arguments::of(std::slice::from_ref(value));
        let is_collection = matches!(current, Value::List(_) | Value::Map(_));
        if (is_fixed || !is_collection) && self.here(span, |site| site.try_call(&current, &name, &arguments))?.is_some()
        {
            return Ok(());
        }
        let result = self.here(span, |site| site.binary(operator, &current, value))?;
        match self.write_place(place, &result, span) {
            Err(crate::eval::frame::Jump::Error(error))
                if error.is_a("groovy.lang.ReadOnlyPropertyException") && is_collection =>
            {
                self.here(span, |site| site.call(&current, &name, &arguments).map(drop))
            }
            outcome => outcome,
        }
    }

    pub(super) fn kotlin_step(&mut self, target: &Node, is_increment: bool, is_prefix: bool) -> Flow {
        let (place, span) = (self.kotlin_place(target)?, target.span);
        let before = self.read_place(&place, span)?;
        let after = match before {
            Value::Int(number) => Value::Int(number.wrapping_add(if is_increment { 1 } else { -1 })),
            _ => self.here(span, |site| {
                site.call(&before, if is_increment { "inc" } else { "dec" }, &Arguments::default())
            })?,
        };
        self.write_place(&place, &after, span)?;
        Ok(if is_prefix { after } else { before })
    }
}
