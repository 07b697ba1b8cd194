//! Binds names to local variables and fields, so that the evaluator looks up only what is truly dynamic.

use std::mem;

use crate::groovy::tasks::lower_task_declaration;
use crate::tree::{
    Call, Capture, ClassDeclaration, Function, Intrinsic, Kind, Name, Navigation, Node, Script, Variable,
};
use crate::walk::unshared;

pub(crate) fn resolve(script: &mut Script) {
    let (is_java, is_kotlin) = (script.source.is_java(), script.source.is_kotlin());
    let mut resolver = Resolver { is_java, is_kotlin, ..Resolver::default() };
    resolver.function(&mut script.main);
    script.functions.iter_mut().for_each(|function| resolver.function(unshared(function)));
    script.classes.iter_mut().for_each(|class| resolver.class(unshared(class)));
}

/// Resolves a function that sees no variables around it.
pub(crate) fn resolve_alone(function: &mut Function) {
    Resolver::default().function(function);
}

/// A function, or a class. The slots of a class hold what it captures.
#[derive(Default)]
struct Frame {
    visible: Vec<Variable>,
    captured: Vec<Variable>,
    captures: Vec<Capture>,
    slots: usize,
    fields: Vec<Name>,
    is_class: bool,
}

#[derive(Default)]
struct Resolver {
    frames: Vec<Frame>,
    /// There, a variable never hides a method, and a lambda sees fields as a method does.
    is_java: bool,
    is_kotlin: bool,
}

impl Resolver {
    fn function(&mut self, function: &mut Function) {
        self.frames.push(Frame::default());
        for parameter in &mut function.parameters {
            parameter.default.iter_mut().for_each(|default| self.node(default));
            self.declare(&mut parameter.variable);
        }
        function.body.iter_mut().for_each(|node| self.node(node));
        let frame = self.frames.pop().unwrap_or_default();
        (function.slots, function.captures) = (frame.slots, frame.captures);
    }

    fn class(&mut self, class: &mut ClassDeclaration) {
        let fields = class.fields.iter().map(|field| field.name.clone()).collect();
        self.frames.push(Frame { fields, is_class: true, ..Frame::default() });
        class.functions().for_each(|function| self.function(function));
        for constant in &mut class.constants {
            self.function(&mut constant.arguments);
            constant.body.iter_mut().for_each(|body| self.class(unshared(body)));
        }
        let frame = self.frames.pop().unwrap_or_default();
        class.captures = frame.captures.iter().map(|capture| capture.outer).collect();
    }

    fn node(&mut self, node: &mut Node) {
        if !self.is_java && !self.is_kotlin {
            lower_task_declaration(node, &mut |name| self.local(name).is_some());
        }
        match &mut node.kind {
            Kind::Name(name) => {
                if let Some(variable) = self.local(name) {
                    node.kind = Kind::Local(variable);
                } else if self.is_field(name) && !self.is_kotlin {
                    node.kind = Kind::Field(name.clone());
                }
            }
            Kind::Property(_) => self.property(node),
            Kind::Call(call) if self.is_kotlin => self.kotlin_call(call),
            Kind::Call(call) => self.call(call),
            Kind::Closure(function) => self.function(unshared(function)),
            Kind::New { arguments, body: Some(class), .. } => {
                arguments.iter_mut().for_each(|argument| self.node(argument));
                self.class(unshared(class));
            }
            Kind::Declare(variable, value) => {
                value.iter_mut().for_each(|value| self.node(value));
                self.declare(variable);
            }
            Kind::Destructure(variables, value) => {
                self.node(value);
                variables.iter_mut().for_each(|variable| self.declare(variable));
            }
            Kind::ForEach(each) => {
                self.node(&mut each.items);
                self.with_variable(&mut each.variable, &mut each.body);
            }
            Kind::Using { variable, resource, body } => {
                self.node(resource);
                self.with_variable(variable, body);
            }
            Kind::Try { body, catches, finally } => {
                self.node(body);
                catches.iter_mut().for_each(|catch| self.with_variable(&mut catch.variable, &mut catch.body));
                finally.iter_mut().for_each(|finally| self.node(finally));
            }
            kind @ (Kind::Block(_) | Kind::Switch(..)) => {
                self.scoped(|resolver| kind.for_each_child(&mut |child| resolver.node(child)));
            }
            kind => kind.for_each_child(&mut |child| self.node(child)),
        }
    }

    fn property(&mut self, node: &mut Node) {
        node.kind.for_each_child(&mut |child| self.node(child));
        let Kind::Property(access) = &node.kind else { return };
        let Some(name) = access.name.as_text() else { return };
        if matches!(access.target.kind, Kind::This) && self.is_field(name) {
            node.kind = Kind::Field(name.into());
        } else if name.starts_with(char::is_uppercase)
            && let Some(qualified) = package_path(node)
        {
            let otherwise = Node { kind: mem::take(&mut node.kind), ..*node };
            node.kind = Kind::Qualified(qualified.into(), Box::new(otherwise));
        }
    }

    /// `name(…)` on a local variable means `name.call(…)`.
    fn call(&mut self, call: &mut Call) {
        match &mut call.target {
            Some(target) => self.node(target),
            None if self.is_java => {}
            None => {
                if let Some(variable) = call.name.as_text().and_then(|name| self.local(name)) {
                    call.target = Some(Node::leaf(Kind::Local(variable), call.name.span));
                    call.name.kind = Kind::Text("call".into());
                }
            }
        }
        self.node(&mut call.name);
        call.arguments.iter_mut().for_each(|argument| self.node(argument));
    }

    /// A local variable hides a function of its name only if it can be called, which shows when the code runs.
    fn kotlin_call(&mut self, call: &mut Call) {
        call.target.iter_mut().chain(&mut call.arguments).for_each(|node| self.node(node));
        if let Some(variable) = call.name.as_text().and_then(|name| self.local(name)) {
            let local = Node::leaf(Kind::Local(variable), call.name.span);
            call.arguments.push(Node::leaf(Kind::Intrinsic(Intrinsic::Namesake.into(), vec![local]), call.name.span));
        }
    }

    fn with_variable(&mut self, variable: &mut Variable, body: &mut Node) {
        self.scoped(|resolver| {
            resolver.declare(variable);
            resolver.node(body);
        });
    }

    fn scoped(&mut self, resolve: impl FnOnce(&mut Resolver)) {
        let visible = self.frame().visible.len();
        resolve(self);
        self.frame().visible.truncate(visible);
    }

    fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("nodes occur only inside functions")
    }

    fn declare(&mut self, variable: &mut Variable) {
        let frame = self.frame();
        variable.slot = frame.slots;
        frame.slots += 1;
        frame.visible.push(variable.clone());
    }

    /// Only methods see fields directly; a closure asks its delegate and owner.
    fn is_field(&self, name: &str) -> bool {
        let mut around = self.frames.iter().rev().skip(1);
        around
            .find(|frame| frame.is_class || !self.is_java)
            .is_some_and(|class| class.fields.iter().any(|field| &**field == name))
    }

    fn local(&mut self, name: &str) -> Option<Variable> {
        find_local(&mut self.frames, name)
    }
}

/// Finds a variable, and makes every function between its use and its declaration capture it.
fn find_local(frames: &mut [Frame], name: &str) -> Option<Variable> {
    let (frame, enclosing) = frames.split_last_mut()?;
    if let Some(variable) = frame.visible.iter().rev().chain(&frame.captured).find(|known| &*known.name == name) {
        return Some(variable.clone());
    }
    if frame.fields.iter().any(|field| &**field == name) {
        return None;
    }
    let outer = find_local(enclosing, name)?;
    frame.captures.push(Capture { outer: outer.slot, inner: frame.slots });
    let variable = Variable { slot: frame.slots, ..outer };
    frame.slots += 1;
    frame.captured.push(variable.clone());
    Some(variable)
}

/// The dotted text of `a.b.C`, if it starts with a free lowercase name.
fn package_path(node: &Node) -> Option<String> {
    match &node.kind {
        Kind::Name(name) if name.starts_with(char::is_lowercase) => Some(name.to_string()),
        Kind::Property(access) if access.navigation == Navigation::Plain => {
            Some(format!("{}.{}", package_path(&access.target)?, access.name.as_text()?))
        }
        _ => None,
    }
}
