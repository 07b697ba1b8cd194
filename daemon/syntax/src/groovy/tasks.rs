//! Gradle's one addition to Groovy's syntax: `task name(…)` declares a task whose name is not a variable.

use std::mem;

use crate::tree::{Binary, Call, Kind, Node};

/// Rewrites the forms of `task name …` to `task('name', …)`.
pub(crate) fn lower_task_declaration(node: &mut Node, is_local: &mut dyn FnMut(&str) -> bool) {
    let Kind::Call(call) = &mut node.kind else { return };
    if call.target.is_some() || call.name.as_text() != Some("task") || is_local("task") {
        return;
    }
    match &mut call.arguments[..] {
        [Node { kind: Kind::Binary(Binary::LeftShift, declaration, _), .. }] => {
            let mut arguments = vec![take(declaration)];
            name_arguments(&mut arguments, is_local);
            let Some(mut shift) = mem::replace(&mut call.arguments, arguments).pop() else { return };
            if let Kind::Binary(_, declaration, _) = &mut shift.kind {
                **declaration = take(node);
            }
            *node = shift;
        }
        _ => name_arguments(&mut call.arguments, is_local),
    }
}

fn name_arguments(arguments: &mut Vec<Node>, is_local: &mut dyn FnMut(&str) -> bool) {
    if let [Node { kind: Kind::Call(inner), .. }] = &mut arguments[..]
        && is_declaration(inner)
    {
        let mut lowered = mem::take(&mut inner.arguments);
        lowered.insert(usize::from(starts_with_options(&lowered)), take(&mut inner.name));
        *arguments = lowered;
        return;
    }
    let position = usize::from(starts_with_options(arguments));
    if let Some(argument) = arguments.get_mut(position)
        && let Kind::Name(name) = &argument.kind
        && !is_local(name)
    {
        argument.kind = Kind::Text(name.clone());
    }
}

fn is_declaration(call: &Call) -> bool {
    let after_options = &call.arguments[usize::from(starts_with_options(&call.arguments))..];
    call.target.is_none() && matches!(after_options, [] | [Node { kind: Kind::Closure(_), .. }])
}

fn starts_with_options(arguments: &[Node]) -> bool {
    matches!(arguments.first(), Some(Node { kind: Kind::Map(_), .. }))
}

fn take(node: &mut Node) -> Node {
    Node { kind: mem::take(&mut node.kind), ..*node }
}
