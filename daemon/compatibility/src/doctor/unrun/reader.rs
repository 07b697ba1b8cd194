//! Reads one script from top to bottom, keeping track of what its variables and its blocks' delegates are.

use std::cell::OnceCell;
use std::sync::Arc;

use kiln_dsl::errors::USE_GRADLE;
use kiln_script::{Class, Error, Location, ScriptRun, Type, Value, is_common_member, suggest};
use kiln_syntax::tree::{ClassDeclaration, Form, Function, Intrinsic, Kind, Name, Node, TypeName, Variable};
use kiln_syntax::{Script, Source, Span, unshared};

use super::world::{COLLECTION, Doubt, PROJECT, Shape, TASK, World};

#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Read,
    Write,
    Call,
    /// A call with a closure and nothing else.
    Block,
}

pub struct Reader<'a> {
    pub world: &'a mut World,
    pub source: Arc<Source>,
    pub errors: Vec<Error>,
    /// What a name without a receiver is looked up in, the innermost last.
    pub scopes: Vec<Shape>,
    variables: Vec<(Name, Shape)>,
    has_run: bool,
    /// It imports all the static members of a class.
    imports_members: bool,
    /// The evaluator's view of the script, which most scripts never need.
    run: OnceCell<Option<ScriptRun>>,
}

impl<'a> Reader<'a> {
    pub fn read(mut script: Script, target: Shape, has_run: bool, world: &'a mut World) -> Vec<Error> {
        let imported = script.imports.iter().filter_map(|import| {
            let may_be_member = |name: &&Name| import.is_static || name.starts_with(char::is_lowercase);
            import.alias.as_ref().filter(may_be_member)
        });
        let declared = script.functions.iter().map(|function| &function.name).chain(&script.fields);
        world.defined.extend(imported.chain(declared).map(|name| name.to_string()));
        let mut reader = Self {
            world,
            source: script.source.clone(),
            errors: Vec::new(),
            scopes: vec![target],
            variables: script.fields.iter().map(|name| (name.clone(), Shape::Unknown)).collect(),
            has_run,
            imports_members: script.imports.iter().any(|import| import.is_static && import.alias.is_none()),
            run: OnceCell::new(),
        };
        reader.function(&mut script.main, Shape::Unknown);
        script.functions.iter_mut().for_each(|function| reader.function(unshared(function), Shape::Unknown));
        reader.scopes.clear();
        script.classes.iter_mut().for_each(|class| reader.class(unshared(class)));
        reader.errors
    }

    fn run(&self) -> Option<&ScriptRun> {
        let parse = || kiln_syntax::parse(self.source.path(), self.source.text()).ok();
        self.run.get_or_init(|| Some(ScriptRun::new(parse()?, Value::Null))).as_ref()
    }

    pub fn location(&self, span: Span) -> Location {
        Location::new(self.source.clone(), span)
    }

    fn class(&mut self, class: &mut ClassDeclaration) {
        let methods = class.methods.iter().map(|method| &*method.name);
        let members = class.fields.iter().map(|field| &*field.name).chain(methods);
        let constants = class.constants.iter().map(|constant| &*constant.name);
        self.world.defined.extend(members.chain(constants).chain(class.name.split('.')).map(str::to_owned));
        let own = self.run().and_then(|run| run.find_class(&class.name).ok()).filter(Type::is_script_class);
        let refusal = own.as_ref().and_then(|own| own.properties().err()).map(|it| it.at(self.location(class.span)));
        self.errors.extend(refusal);
        let is_task = own.as_ref().is_some_and(|own| own.is_a(TASK));
        self.scopes.push(own.filter(|_| is_task).map_or(Shape::Unknown, |own| self.world.instance(&own)));
        class.functions().for_each(|function| self.function(function, Shape::Unknown));
        self.scopes.pop();
    }

    /// `first` is what its first parameter is, unless that has a type.
    fn function(&mut self, function: &mut Function, mut first: Shape) {
        let (variables, scopes) = (self.variables.len(), self.scopes.len());
        if let Some(receiver) = &function.receiver {
            self.scopes.push(self.declared(&receiver.class));
        }
        for parameter in &function.parameters {
            self.declare(&parameter.variable, std::mem::take(&mut first));
        }
        function.nodes().for_each(|node| _ = self.node(node));
        self.variables.truncate(variables);
        self.scopes.truncate(scopes);
    }

    /// `delegate` is `None` where the closure sees only the scopes around it.
    pub fn closure(&mut self, function: &mut Function, delegate: Option<Shape>) {
        let scopes = self.scopes.len();
        self.scopes.extend(delegate.clone().filter(|_| function.form != Form::Lambda));
        self.function(function, delegate.unwrap_or_default());
        self.scopes.truncate(scopes);
    }

    fn declare(&mut self, variable: &Variable, value: Shape) {
        let declared = variable.declared.as_deref().map(|declared| self.declared(declared));
        self.variables.push((variable.name.clone(), declared.unwrap_or(value)));
    }

    fn declared(&self, class: &TypeName) -> Shape {
        let found = self.run().filter(|_| class.dimensions == 0).and_then(|run| run.find_class(&class.name).ok());
        found.map_or(Shape::Unknown, |class| self.world.instance(&class))
    }

    fn variable(&mut self, name: &Name) -> Option<&mut Shape> {
        self.variables.iter_mut().rfind(|(known, _)| known == name).map(|(_, shape)| shape)
    }

    pub fn node(&mut self, node: &mut Node) -> Shape {
        let span = node.span;
        match &mut node.kind {
            Kind::Text(text) if !text.contains([' ', ':']) => _ = self.world.defined.insert(text.to_string()),
            Kind::Name(name) => return self.name(name, span),
            Kind::Local(variable) => return self.variable(&variable.name).cloned().unwrap_or_default(),
            Kind::Qualified(name, otherwise) => return self.qualified(name, otherwise, span),
            Kind::Property(_) => return self.property(node, Use::Read),
            Kind::Call(call) => return self.call(call, span),
            Kind::Closure(function) => self.closure(unshared(function), Some(Shape::Unknown)),
            Kind::Assign { target, value, .. } => {
                self.node(value);
                self.assign(target);
            }
            Kind::Declare(variable, value) => {
                let value = value.as_mut().map(|value| self.node(value));
                self.world.defined.insert(variable.name.to_string());
                self.declare(variable, value.unwrap_or_default());
            }
            Kind::New { class, arguments, body } => {
                self.require_class(&class.name, class.span);
                arguments.iter_mut().for_each(|argument| _ = self.node(argument));
                body.iter_mut().for_each(|body| self.class(unshared(body)));
            }
            Kind::Intrinsic(operation, operands) => return self.intrinsic(operation, operands, span),
            kind => {
                // A loop's or a catch's variable may hide another.
                let variables = self.variables.len();
                match &*kind {
                    Kind::Type(class) | Kind::InstanceOf(_, class) => _ = self.require_class(&class.name, class.span),
                    Kind::ForEach(each) => self.declare(&each.variable, Shape::Unknown),
                    Kind::Try { catches, .. } => {
                        catches.iter().for_each(|it| self.declare(&it.variable, Shape::Unknown))
                    }
                    Kind::Destructure(all, _) => all.iter().for_each(|it| self.declare(it, Shape::Unknown)),
                    _ => {}
                }
                kind.for_each_child(&mut |child| _ = self.node(child));
                if !matches!(kind, Kind::Sequence(_) | Kind::Destructure(..)) {
                    self.variables.truncate(variables);
                }
            }
        }
        Shape::Unknown
    }

    fn intrinsic(&mut self, operation: &Intrinsic, operands: &mut [Node], span: Span) -> Shape {
        let shapes: Vec<_> = operands.iter_mut().map(|operand| self.node(operand)).collect();
        match operation {
            Intrinsic::Unsupported(what) => {
                self.errors.push(Error::unsupported(what, "Write it out in full.").at(self.location(span)));
            }
            Intrinsic::Class(class) => {
                let found = self.run().and_then(|run| run.find_class(&class.name).ok());
                return found.map_or(Shape::Unknown, Shape::Class);
            }
            Intrinsic::Types | Intrinsic::ClassOf | Intrinsic::NotNull => {
                return shapes.into_iter().next().unwrap_or_default();
            }
            _ => {}
        }
        Shape::Unknown
    }

    fn name(&mut self, name: &str, span: Span) -> Shape {
        if name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase) {
            return self.require_class(name, span);
        }
        self.in_scope(name)
    }

    /// What the scopes around the code have under this name.
    pub fn in_scope(&self, name: &str) -> Shape {
        if self.variables.iter().any(|(known, _)| &**known == name) {
            return Shape::Unknown;
        }
        for scope in self.scopes.iter().rev() {
            match (self.world.property(scope, name), scope) {
                (Some(found), _) => return found,
                (None, Shape::Object(class, sample))
                    if !class.is_a(COLLECTION) && self.world.lacks(class, sample, name) => {}
                // Whatever this block configures, it is unlikely to have one of its own.
                _ if name == "project" => {}
                _ => break,
            }
        }
        Shape::Unknown
    }

    fn qualified(&mut self, name: &str, otherwise: &mut Node, span: Span) -> Shape {
        let is_package = ["org.", "com.", "java.", "javax.", "groovy."].iter().any(|start| name.starts_with(start));
        // `java` is an extension too.
        if is_package && name.matches('.').count() > 1 { self.require_class(name, span) } else { self.node(otherwise) }
    }

    pub fn require_class(&mut self, name: &str, span: Span) -> Shape {
        let Some(run) = self.run() else { return Shape::Unknown };
        match run.find_class(name) {
            Ok(class) => return Shape::Class(class),
            Err(_) if run.sees_function(name) || self.imports_members && !name.contains('.') => {}
            Err(error) => {
                let name = name.rsplit('.').next().unwrap_or(name).to_owned();
                self.world.doubts.push(Doubt { name, error: error.at(self.location(span)), may_be_added: false });
            }
        }
        Shape::Unknown
    }

    fn property(&mut self, node: &mut Node, usage: Use) -> Shape {
        let Kind::Property(access) = &mut node.kind else { return Shape::Unknown };
        let receiver = self.node(&mut access.target);
        let Some(name) = access.name.as_text() else {
            self.node(&mut access.name);
            return Shape::Unknown;
        };
        if access.navigation == kiln_syntax::tree::Navigation::Spread {
            return Shape::Unknown;
        }
        if matches!((name, &receiver), ("class" | "java", Shape::Class(_))) {
            return receiver;
        }
        self.check(std::slice::from_ref(&receiver), name, usage, node.span);
        self.world.property(&receiver, name).unwrap_or_default()
    }

    fn assign(&mut self, target: &mut Node) {
        match &target.kind {
            Kind::Name(name) => self.check(&self.scopes.clone(), name, Use::Write, target.span),
            Kind::Local(variable) => self.variable(&variable.name).into_iter().for_each(|it| *it = Shape::Unknown),
            Kind::Property(_) => _ = self.property(target, Use::Write),
            Kind::Qualified(name, _) => self.world.defined.extend(name.rsplit('.').next().map(str::to_owned)),
            _ => _ = self.node(target),
        }
    }

    /// Doubts a name that none of the receivers has, the innermost being last.
    pub fn check(&mut self, receivers: &[Shape], name: &str, usage: Use, span: Span) {
        let (world, is_call) = (&*self.world, matches!(usage, Use::Call | Use::Block));
        // The command line and the user's files may give a project any property, a container makes what is named, and
        // plugins extend the source sets and the compilers of only some projects.
        let is_extended = |class: &Class| matches!(class.simple_name(), "CompileOptions" | "SourceSet");
        let lacks = |receiver: &Shape| match receiver {
            Shape::Object(class, _) if class.is_a(PROJECT) && usage == Use::Read => false,
            Shape::Object(class, _) if class.is_a(COLLECTION) && (usage != Use::Call || receivers.len() > 1) => false,
            Shape::Object(class, _) if is_extended(class) && matches!(usage, Use::Read | Use::Block) => false,
            Shape::Object(class, sample) => world.lacks(class, sample, name),
            Shape::Class(class) => lacks_static(class, name),
            _ => false,
        };
        let Some(innermost) = receivers.last().filter(|_| receivers.iter().rev().all(lacks)) else {
            self.world.defined.extend((usage == Use::Write).then(|| name.to_owned()));
            return;
        };
        let getter = format!("get{}", kiln_dsl::capitalize(name));
        if self.source.is_kotlin() && self.run().is_none_or(|run| run.sees_function(name) || run.sees_function(&getter))
        {
            return;
        }
        let class = match innermost {
            Shape::Object(class, _) => Some(*class),
            Shape::Class(class) => class.host_class(),
            _ => None,
        };
        let Some(class) = class.filter(|_| !(self.imports_members && is_call)) else { return };
        let what = if is_call { format!("method {name}()") } else { format!("property '{name}'") };
        let hint = match suggest(name, class.members().into_iter().map(|(name, _)| name)) {
            Some(close) => format!("Did you mean '{close}'?"),
            None => format!("If the name is right, kiln lacks it. {USE_GRADLE}"),
        };
        let error = Error::new(format!("Could not find {what} on {}.", class.simple_name())).hint(hint);
        let may_be_added =
            usage == Use::Block || class.is_a(PROJECT) && !is_call || class.is_a(TASK) && usage == Use::Read;
        // A script that never ran has not applied its plugins either.
        if self.has_run || !may_be_added {
            let doubt = Doubt { name: name.to_owned(), error: error.at(self.location(span)), may_be_added };
            self.world.doubts.push(doubt);
        }
    }
}

fn lacks_static(class: &Type, name: &str) -> bool {
    let is_gradles = class.name().starts_with("org.gradle.") && !class.is_script_class();
    let Some(host) = class.host_class().filter(|_| is_gradles) else { return false };
    let of_any_class = Type::find("java.lang.Class").and_then(|it| it.host_class());
    !(host.static_members().iter().any(|(known, _)| *known == name)
        || host.enum_names().iter().any(|known| known == name)
        || Type::find(&format!("{}.{name}", class.name())).is_some()
        || is_common_member(name)
        || of_any_class.is_some_and(|it| it.member(name).is_some()))
}
