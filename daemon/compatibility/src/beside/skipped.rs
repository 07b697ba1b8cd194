//! Statements that fail in the block of a plugin that kiln does not run.
//!
//! One that only hands the plugin a value which the plugin alone has changes nothing, and is skipped quietly. Any other
//! may be a mistake, or matter to the build: an assignment to one of the build's objects is an error, the rest a warning.

use std::cell::RefCell;
use std::sync::Arc;

use kiln_dsl::build;
use kiln_dsl::files::relative_to;
use kiln_model::LogLevel;
use kiln_script::{Callback, Error, Gc, Location};
use kiln_syntax::tree::{Intrinsic, Kind, Node};
use kiln_syntax::{Source, unshared};

use super::stand_in::{PROJECT_METHODS, StandIn, UnknownValue, innermost_block};
use super::table::STAND_IN;

/// In `name.set(…)`, the plugin's property is meant, even where the project has one of that name and hides it here.
const SETTERS: [&str; 3] = ["convention", "set", "value"];

/// What a statement acts on.
#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Plugin,
    AssignedInTheBuild,
    Unclear,
}

#[derive(Default)]
struct Skipped {
    /// By the place of the error, since a block may run for every project.
    subjects: RefCell<Vec<(String, Subject)>>,
    warnings: RefCell<Vec<Error>>,
}

impl Skipped {
    fn get() -> Gc<Self> {
        build().root_build().slots.get_or_default()
    }
}

pub fn warnings() -> Vec<Error> {
    Skipped::get().warnings.take()
}

/// Whether the script goes on after this error.
pub fn is_skipped(error: &Error) -> bool {
    let (Some((stand_in, block)), Some(at)) = (innermost_block(), error.location()) else { return false };
    let is_own_code = block.location().is_some_and(|block| block.contains(&at));
    let lacks_value = error.payload().is_some_and(|payload| payload.is::<UnknownValue>());
    if !(is_own_code || lacks_value) || crate::doctor::needs_jvm(error) {
        return false;
    }
    let (skipped, key) = (Skipped::get(), at.to_string());
    let known = skipped.subjects.borrow().iter().find(|(known, _)| *known == key).map(|(_, subject)| *subject);
    if let Some(subject) = known {
        return subject != Subject::AssignedInTheBuild;
    }
    let subject = is_own_code.then(|| subject_at(&at, &block)).flatten().unwrap_or(Subject::Unclear);
    skipped.subjects.borrow_mut().push((key, subject));
    let message = format!("A statement in a block of the plugin '{}' is skipped: {error}", stand_in.entry.id);
    let line = format!("{}:{}: {message}", relative_to(build().root_build().root_dir(), at.path()), at.line());
    // A method that a type of the plugin has, or that takes one of its objects.
    let is_about_a_stand_in =
        error.missing_member().is_some_and(|name| SETTERS.contains(&name) || error.message().contains(STAND_IN));
    match subject {
        Subject::AssignedInTheBuild => return false,
        Subject::Plugin if lacks_value || is_about_a_stand_in => build().log(LogLevel::Info, &line),
        _ => {
            build().warn(&format!("warning: {line}"));
            skipped.warnings.borrow_mut().push(Error::new(message).at(at));
        }
    }
    true
}

fn subject_at(at: &Location, block: &Callback) -> Option<Subject> {
    let mut script = Arc::into_inner(kiln_syntax::parse(at.path(), at.source().text()).ok()?)?;
    let of_classes = script.classes.iter_mut().flat_map(|class| unshared(class).functions());
    let functions = script.functions.iter_mut().map(unshared).chain(of_classes).chain([&mut script.main]);
    let mut search = Search { source: at.source(), at, block, found: None };
    functions.flat_map(|function| &mut function.body).for_each(|node| _ = search.holds(node, true));
    search.found
}

/// Looks for the innermost statement around a place.
struct Search<'a> {
    source: &'a Arc<Source>,
    at: &'a Location,
    block: &'a Callback,
    found: Option<Subject>,
}

impl Search<'_> {
    fn holds(&mut self, node: &mut Node, is_statement: bool) -> bool {
        let place = Location::new(self.source.clone(), node.span);
        let mut holds = place.contains(self.at) && self.at.contains(&place);
        let has_statements = matches!(node.kind, Kind::Closure(_) | Kind::Block(_) | Kind::Sequence(_));
        // The branches of an `if` follow its condition.
        let (is_if, mut is_first) = (matches!(node.kind, Kind::If { .. }), true);
        node.kind.for_each_child(&mut |child| {
            holds |= self.holds(child, has_statements || is_if && !std::mem::take(&mut is_first));
        });
        if holds && is_statement && self.found.is_none() {
            self.found = Some(self.subject_of(node));
        }
        holds
    }

    fn subject_of(&self, statement: &Node) -> Subject {
        match &statement.kind {
            Kind::Assign { target, .. } => match (&target.kind, self.starts_at_the_plugin(target)) {
                (Kind::Name(_), _) | (_, Some(true)) => Subject::Plugin,
                (_, Some(false)) => Subject::AssignedInTheBuild,
                (_, None) => Subject::Unclear,
            },
            Kind::Call(call)
                if call.name.as_text().is_some_and(|name| SETTERS.contains(&name))
                    && matches!(call.target, Some(Node { kind: Kind::Name(_), .. })) =>
            {
                Subject::Plugin
            }
            Kind::Call(_) if self.starts_at_the_plugin(statement) == Some(true) => Subject::Plugin,
            _ => Subject::Unclear,
        }
    }

    /// `None` for a chain that starts at a variable, or the like.
    fn starts_at_the_plugin(&self, chain: &Node) -> Option<bool> {
        match &chain.kind {
            Kind::Name(name) if &**name == "it" => None,
            Kind::Name(name) => {
                let outer = self.block.closure().owner_property(name).ok()?;
                Some(outer.is_none_or(|outer| outer.downcast::<StandIn>().is_some()))
            }
            Kind::Property(access) => self.starts_at_the_plugin(&access.target),
            Kind::Index { target, .. } | Kind::Qualified(_, target) => self.starts_at_the_plugin(target),
            Kind::Intrinsic(operation, operands) if matches!(**operation, Intrinsic::Element | Intrinsic::NotNull) => {
                self.starts_at_the_plugin(operands.first()?)
            }
            Kind::Call(call) => match (&call.target, call.name.as_text()?) {
                (Some(target), _) => self.starts_at_the_plugin(target),
                (None, name) => Some(!PROJECT_METHODS.contains(&name) && !["project", "println"].contains(&name)),
            },
            _ => None,
        }
    }
}
