//! Where Kotlin differs from Groovy: finding names, passing arguments, operators and delegated properties.
//!
//! Kotlin decides these from static types; kiln decides from the values at hand. For a script that compiles, the two
//! agree unless a value has more members than its static type.

mod arguments;
mod assignment;
mod calls;
mod extensions;
mod intrinsics;
mod library;
mod operators;
mod properties;
mod site;

pub(super) use arguments::distance;
pub use library::KotlinExtensions;
pub(super) use library::{built_in_class, functions, register};

use kiln_syntax::Span;
use kiln_syntax::tree::{Access, Binary, Call, Intrinsic, Kind, Name, Navigation, Node};

use self::arguments::Arguments;
use self::site::Site;
use super::Frame;
use super::frame::Flow;
use crate::stdlib::display::java_text;
use crate::{Result, Type, Value, missing};

/// Whether this type is Kotlin's, so that no JVM should be started to look for it.
pub(super) fn is_own_type(name: &str) -> bool {
    name.starts_with("kotlin.") || matches!(name, "Array" | "ByteArray" | "CharArray" | "IntArray" | "Nothing" | "void")
}

/// Whether [`Frame::eval_kotlin`] evaluates this kind of node.
pub(super) fn differs(kind: &Kind) -> bool {
    match kind {
        Kind::Property(access) => !matches!(access.target.kind, Kind::Super),
        Kind::Call(call) => call.target.as_ref().is_none_or(|target| !matches!(target.kind, Kind::Super)),
        Kind::Binary(operator, ..) => !matches!(operator, Binary::And | Binary::Or),
        Kind::Name(_) | Kind::Local(_) | Kind::Field(_) | Kind::Qualified(..) | Kind::Template(_) => true,
        _ => matches!(kind, Kind::Assign { .. } | Kind::Step { .. }),
    }
}

impl Frame<'_> {
    pub(super) fn eval_kotlin(&mut self, node: &Node) -> Flow {
        let span = node.span;
        match &node.kind {
            Kind::Property(access) => self.kotlin_property(access, span),
            Kind::Call(call) => self.kotlin_call(call, span),
            Kind::Binary(operator, left, right) => self.kotlin_binary(*operator, left, right, span),
            Kind::Qualified(name, otherwise) => self.kotlin_qualified(name, otherwise),
            Kind::Template(parts) => self.kotlin_template(parts, span),
            Kind::Assign { target, operator, value } => self.kotlin_assign(target, *operator, value),
            Kind::Step { target, is_increment, is_prefix } => self.kotlin_step(target, *is_increment, *is_prefix),
            _ => self.kotlin_read(node),
        }
    }

    /// Runs `operation` with `span` as the position of its errors.
    fn here<T>(&mut self, span: Span, operation: impl FnOnce(&Site) -> Result<T>) -> Flow<T> {
        self.at(span, |frame| operation(&Site { home: frame.home, scope: frame.scope() }))
    }

    fn kotlin_property(&mut self, access: &Access, span: Span) -> Flow {
        let receiver = self.eval(&access.target)?;
        if receiver.is_null() && access.navigation == Navigation::Safe {
            return Ok(Value::Null);
        }
        self.here(span, |site| site.get(&receiver, access.name.as_text().unwrap_or_default()))
    }

    fn kotlin_qualified(&mut self, name: &Name, otherwise: &Node) -> Flow {
        let value = self.qualified(name, otherwise)?;
        self.at(otherwise.span, |_| site::instance_or_self(value))
    }

    fn kotlin_template(&mut self, parts: &[Node], span: Span) -> Flow {
        let values = self.elements(parts)?;
        self.at(span, |_| values.iter().map(java_text).collect::<Result<String>>().map(Value::from))
    }

    fn kotlin_binary(&mut self, operator: Binary, left: &Node, right: &Node, span: Span) -> Flow {
        let left = self.eval(left)?;
        if operator == Binary::Elvis {
            return if left.is_null() { self.eval(right) } else { Ok(left) };
        }
        let right = self.eval(right)?;
        self.here(span, |site| site.binary(operator, &left, &right))
    }

    fn kotlin_call(&mut self, call: &Call, span: Span) -> Flow {
        let name = call.name.as_text().unwrap_or_default();
        let class = self.at(span, |frame| frame.qualified_constructor(call.target.as_ref(), name))?;
        let receiver = call.target.as_ref().filter(|_| class.is_none()).map(|target| self.eval(target)).transpose()?;
        if call.navigation == Navigation::Safe && receiver.as_ref().is_some_and(Value::is_null) {
            return Ok(Value::Null);
        }
        let arguments = self.kotlin_arguments(&call.arguments)?;
        self.here(span, |site| match (&class, &receiver) {
            (Some(class), _) => site.construct(class, &arguments),
            (_, Some(receiver)) => site.call(receiver, name, &arguments),
            (_, None) => site.call_name(name, &arguments),
        })
    }

    fn kotlin_arguments(&mut self, mut nodes: &[Node]) -> Flow<Arguments> {
        let mut arguments = Arguments::default();
        if let [Node { kind: Kind::Intrinsic(operation, types), .. }, rest @ ..] = nodes
            && matches!(**operation, Intrinsic::Types)
        {
            (arguments.types, nodes) = (self.elements(types)?, rest);
        }
        if let [rest @ .., last @ Node { kind: Kind::Intrinsic(operation, _), .. }] = nodes
            && matches!(**operation, Intrinsic::Namesake)
        {
            (arguments.namesake, nodes) = (Some(self.eval(last)?), rest);
        }
        arguments.values = self.elements(nodes)?;
        Ok(arguments)
    }

    /// The class that `a.b.Name(…)` makes an instance of.
    fn qualified_constructor(&self, target: Option<&Node>, name: &str) -> Result<Option<Type>> {
        let Some(package) = target.filter(|_| name.starts_with(char::is_uppercase)).and_then(package_of) else {
            return Ok(None);
        };
        let name = format!("{package}.{name}");
        match self.home.find_class(&name.as_str().into()) {
            None if package.contains('.') => Err(missing::class(&name)),
            found => Ok(found),
        }
    }
}

fn package_of(node: &Node) -> Option<String> {
    match &node.kind {
        Kind::Name(name) if name.starts_with(char::is_lowercase) => Some(name.to_string()),
        Kind::Property(access) => Some(format!("{}.{}", package_of(&access.target)?, access.name.as_text()?)),
        _ => None,
    }
}
