//! Visiting the children of a node.

use std::sync::Arc;

use crate::tree::{ClassDeclaration, Function, Kind, Node};

impl Kind {
    /// Visits the direct children in the order they run, those inside closures and anonymous classes included.
    pub fn for_each_child(&mut self, visit: &mut dyn FnMut(&mut Node)) {
        match self {
            Kind::Null | Kind::Bool(_) | Kind::Int(_) | Kind::Decimal(_) | Kind::Float(_) | Kind::Text(_) => {}
            Kind::This | Kind::Super | Kind::Name(_) | Kind::Local(_) | Kind::Field(_) | Kind::Type(_) => {}
            Kind::Break(_) | Kind::Continue(_) => {}
            Kind::Template(nodes) | Kind::List(nodes) | Kind::Block(nodes) | Kind::Sequence(nodes) => {
                nodes.iter_mut().for_each(visit);
            }
            Kind::Intrinsic(_, operands) => operands.iter_mut().for_each(visit),
            Kind::NewArray { sizes, .. } => sizes.iter_mut().for_each(visit),
            Kind::Map(entries) => entries.iter_mut().flat_map(|(key, value)| [key, value]).for_each(visit),
            Kind::Spread(node) | Kind::Qualified(_, node) | Kind::Unary(_, node) | Kind::InstanceOf(node, _) => {
                visit(node);
            }
            Kind::Cast { value: node, .. } | Kind::Step { target: node, .. } => visit(node),
            Kind::Destructure(_, node) | Kind::Throw(node) => visit(node),
            Kind::Declare(_, node) | Kind::Return(node) => node.as_deref_mut().into_iter().for_each(visit),
            Kind::Closure(function) => unshared(function).nodes().for_each(visit),
            Kind::Property(access) | Kind::Attribute(access) | Kind::MethodPointer(access) => {
                visit(&mut access.target);
                visit(&mut access.name);
            }
            Kind::Call(call) => {
                call.target.iter_mut().chain([&mut call.name]).chain(&mut call.arguments).for_each(visit);
            }
            Kind::Index { target: first, index: second, .. }
            | Kind::Binary(_, first, second)
            | Kind::Using { resource: first, body: second, .. }
            | Kind::Assign { target: first, value: second, .. } => {
                visit(first);
                visit(second);
            }
            Kind::New { arguments, body, .. } => {
                let functions = body.iter_mut().flat_map(|class| unshared(class).functions());
                arguments.iter_mut().chain(functions.flat_map(Function::nodes)).for_each(visit);
            }
            Kind::If { condition, then, otherwise } => {
                [&mut **condition, then].into_iter().chain(otherwise.as_deref_mut()).for_each(visit);
            }
            Kind::Loop(each) => {
                each.condition.iter_mut().chain([&mut each.body]).chain(&mut each.update).for_each(visit)
            }
            Kind::ForEach(each) => {
                visit(&mut each.items);
                visit(&mut each.body);
            }
            Kind::Switch(subject, cases) => {
                visit(subject);
                cases.iter_mut().flat_map(|case| case.pattern.iter_mut().chain(&mut case.body)).for_each(visit);
            }
            Kind::Try { body, catches, finally } => {
                visit(body);
                catches.iter_mut().map(|catch| &mut catch.body).chain(finally.as_deref_mut()).for_each(visit);
            }
            Kind::Assert(condition, message) => {
                visit(condition);
                message.as_deref_mut().into_iter().for_each(visit);
            }
        }
    }
}

impl Function {
    pub fn nodes(&mut self) -> impl Iterator<Item = &mut Node> {
        self.parameters.iter_mut().filter_map(|parameter| parameter.default.as_mut()).chain(&mut self.body)
    }
}

impl ClassDeclaration {
    pub fn functions(&mut self) -> impl Iterator<Item = &mut Function> {
        let declared = self.methods.iter_mut().chain(&mut self.constructors).map(unshared);
        declared.chain(self.initializers.iter_mut().map(|initializer| &mut initializer.code))
    }
}

/// Panics on a tree that has been handed out: parse a copy of your own to walk it.
pub fn unshared<T>(part: &mut Arc<T>) -> &mut T {
    Arc::get_mut(part).expect("a tree is not shared until parsing ends")
}
