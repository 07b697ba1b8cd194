//! What a call gives, and what the block that it takes is run against.

use kiln_plugins::support::uncapitalize;
use kiln_syntax::tree::{Call, Intrinsic, Kind, Navigation, Node};
use kiln_syntax::{Span, unshared};

use super::reader::{Reader, Use};
use super::world::{PROJECT, Shape, TASK};

/// Their closure gets no delegate.
const ITERATING: &str = "also any collect collectEntries each eachFileRecurse eachLine eachWithIndex every \
                         find findAll forEach let provider use withInputStream withOutputStream withReader withWriter";

/// Their block is run against the receiver, or against what that holds.
const CONFIGURING: &str = "all configure configureEach doFirst doLast whenObjectAdded with";

const OF_PROJECTS: &str = "afterEvaluate allprojects beforeEvaluate project subprojects";

/// They give or configure an object of the class that they are passed: at once, or in a provider or a collection.
const GIVING: &str = "configure create creating findByName findByType getByName getByType getting task the";
const HOLDING: &str = "existing named register registering withType";

const SPECS: [(&str, &str); 5] = [
    ("copy", "org.gradle.api.file.CopySpec"),
    ("copySpec", "org.gradle.api.file.CopySpec"),
    ("exec", "org.gradle.process.ExecSpec"),
    ("javaexec", "org.gradle.process.JavaExecSpec"),
    ("sync", "org.gradle.api.file.CopySpec"),
];

fn is_among(name: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == name)
}

/// The value of the argument `key: value` or `key = value`.
fn named_argument<'a>(arguments: &'a mut [Node], key: &str) -> Option<&'a mut Node> {
    arguments.iter_mut().find_map(|argument| match &mut argument.kind {
        Kind::Map(entries) => entries.iter_mut().find(|entry| entry.0.as_text() == Some(key)).map(|entry| &mut entry.1),
        Kind::Intrinsic(operation, operands) if matches!(&**operation, Intrinsic::Named(name) if &**name == key) => {
            operands.first_mut()
        }
        _ => None,
    })
}

impl Reader<'_> {
    pub fn call(&mut self, call: &mut Call, span: Span) -> Shape {
        let receiver = call.target.as_mut().map(|target| self.node(target));
        let receiver = receiver.map(|it| if call.navigation == Navigation::Spread { Shape::Unknown } else { it });
        let name = call.name.as_text().unwrap_or_default().to_owned();
        let is_closure = |node: &Node| matches!(node.kind, Kind::Closure(_));
        let mut given = Vec::new();
        for argument in call.arguments.iter_mut().filter(|argument| !is_closure(argument)) {
            given.push(self.node(argument));
        }
        given.extend(named_argument(&mut call.arguments, "type").map(|class| self.node(class)));
        let usage =
            if call.arguments.iter().all(is_closure) && call.arguments.len() == 1 { Use::Block } else { Use::Call };
        match &receiver {
            _ if name.is_empty() => _ = self.node(&mut call.name),
            None if name.starts_with(char::is_uppercase) && self.source.is_kotlin() => {
                _ = self.require_class(&name, span)
            }
            None if is_among(&name, "call this super") => {}
            None => self.check(&self.scopes.clone(), &name, usage, span),
            Some(receiver) => self.check(std::slice::from_ref(receiver), &name, usage, span),
        }
        self.check_names_in_texts(call, &name, span);
        let (delegate, result) = self.effect(receiver, &name, &call.arguments, &given);
        for argument in &mut call.arguments {
            if let Kind::Closure(function) = &mut argument.kind {
                self.closure(unshared(function), delegate.clone());
            }
        }
        result
    }

    /// Ant's tasks, plugins, and scripts to apply.
    fn check_names_in_texts(&mut self, call: &mut Call, name: &str, span: Span) {
        let receiver = match call.target.as_ref().map(|target| &target.kind) {
            Some(Kind::Name(name)) => &**name,
            Some(Kind::Property(access)) => access.name.as_text().unwrap_or_default(),
            Some(Kind::Call(getter)) => getter.name.as_text().unwrap_or_default(),
            _ => "",
        };
        let receiver = uncapitalize(receiver.trim_start_matches("get"));
        let mut refusal =
            (receiver == "ant" && !name.is_empty()).then(|| kiln_dsl::refusal_of_ant_task(name)).flatten();
        let first = call.arguments.first().and_then(Node::as_text).map(str::to_owned);
        let plugin = match (receiver.as_str(), name) {
            ("plugins" | "pluginManager", "apply" | "findPlugin" | "hasPlugin" | "withId" | "withPlugin") => {
                Some(first)
            }
            ("plugins", "withType") => Some(None),
            (_, "apply") => named_argument(&mut call.arguments, "plugin").map(|id| id.as_text().map(str::to_owned)),
            _ => None,
        };
        if let Some(id) = plugin.filter(|id| !id.as_ref().is_some_and(|id| self.world.has_applied(id))) {
            self.world.lacks_plugins = true;
            let applied = self.world.root.zip(id).filter(|_| name == "apply");
            refusal = applied.and_then(|(root, id)| root.refusal_of_plugin(&id).ok()?);
        }
        self.errors.extend(refusal.map(|error| error.at(self.location(span))));
        if let Some(script) = named_argument(&mut call.arguments, "from").filter(|_| name == "apply") {
            self.add_script(script);
        }
    }

    /// Follows a path that is written out, from the script's directory or from the root.
    fn add_script(&mut self, notation: &Node) {
        let root = self.world.root.map(|root| root.dir().to_owned());
        let path = match &notation.kind {
            Kind::Text(path) => self.source.path().parent().map(|dir| dir.join(&**path)),
            Kind::Template(parts) => match (&parts[..], parts.last().and_then(Node::as_text)) {
                ([.., Node { kind: Kind::Name(dir), .. }, _], Some(rest)) if &**dir == "rootDir" => {
                    root.map(|root| root.join(rest.trim_start_matches('/')))
                }
                _ => None,
            },
            _ => None,
        };
        let Some(path) = path.and_then(|path| path.canonicalize().ok()) else { return };
        if self.world.scripts.iter().all(|(known, ..)| known.canonicalize().ok().as_ref() != Some(&path)) {
            self.world.scripts.push((path, self.scopes.first().cloned().unwrap_or_default(), false));
        }
    }

    /// The delegate of the call's block, and the call's result.
    fn effect(
        &self,
        receiver: Option<Shape>,
        name: &str,
        arguments: &[Node],
        given: &[Shape],
    ) -> (Option<Shape>, Shape) {
        let is_written = receiver.is_some();
        let subject = receiver.unwrap_or_else(|| self.scopes.last().cloned().unwrap_or_default());
        let both = |shape: Shape| (Some(shape.clone()), shape);
        if let Some(element) = self.element(&subject, name, arguments, given) {
            let result = if is_among(name, HOLDING) { Shape::Holder(element.clone().into()) } else { element.clone() };
            return (Some(element), result);
        }
        let is_of_project = subject.is_a(PROJECT) || !is_written && subject.is_a(TASK);
        let property = |name: &str| match is_written {
            true => self.world.property(&subject, name).unwrap_or_default(),
            false => self.in_scope(name),
        };
        match (&subject, SPECS.iter().find(|(method, _)| *method == name), arguments) {
            _ if is_among(name, ITERATING) && (is_written || name == "provider") => (None, Shape::Unknown),
            (Shape::Holder(element), ..) if name == "get" => both((**element).clone()),
            (Shape::Holder(element), ..) if is_among(name, CONFIGURING) => (Some((**element).clone()), Shape::Unknown),
            (_, _, [.., _])
                if subject.is_a(TASK)
                    && is_among(name, CONFIGURING)
                    && (given.is_empty() || name.starts_with("do")) =>
            {
                both(subject.clone())
            }
            // Of a task that the text does not name, and so of any class.
            _ if name == "doFirst" || name == "doLast" => both(self.world.instance_named(TASK)),
            _ if subject.is_a(PROJECT) && is_among(name, OF_PROJECTS) => both(self.world.instance_named(PROJECT)),
            (_, Some((_, spec)), _) if is_of_project => (Some(self.world.instance_named(spec)), Shape::Unknown),
            (.., []) => both(name.strip_prefix("get").map(|name| property(&uncapitalize(name))).unwrap_or_default()),
            (.., [_]) if given.is_empty() => (Some(property(name)), Shape::Unknown),
            _ => both(Shape::Unknown),
        }
    }

    /// What a call that makes or finds a task or an extension is about.
    fn element(&self, subject: &Shape, name: &str, arguments: &[Node], given: &[Shape]) -> Option<Shape> {
        if !is_among(name, GIVING) && !is_among(name, HOLDING) {
            return None;
        }
        if let Some(Shape::Class(class)) = given.iter().rfind(|shape| matches!(shape, Shape::Class(_))) {
            return Some(self.world.instance(class));
        }
        let is_of_tasks = subject.is_a("org.gradle.api.tasks.TaskContainer") || name == "task";
        match name {
            "named" | "getByName" | "findByName" if is_of_tasks => {
                Some(self.world.named(arguments.first()?.as_text()?))
            }
            // Beside its name, an argument may be a class that is not known.
            "create" | "register" | "task" if is_of_tasks && given.len() == 1 => Some(self.world.instance_named(TASK)),
            _ => None,
        }
    }
}
