//! What a script names, whether or not that code ever runs.

use std::path::PathBuf;
use std::sync::Arc;

use crate::tree::{Function, Import, Kind, Node};
use crate::walk::unshared;
use crate::{Location, Span, SyntaxError};

pub enum Mention {
    /// By the qualified name that the code or an import gives it.
    Class(String),
    /// `receiver.method(…)`, where the receiver is a name or a property.
    Call { receiver: String, method: String },
}

pub fn mentions(path: impl Into<PathBuf>, text: impl Into<String>) -> Result<Vec<(Mention, Location)>, SyntaxError> {
    let mut script = Arc::into_inner(crate::parse(path, text)?).expect("a fresh tree is not shared");
    let of_classes = script.classes.iter_mut().flat_map(|class| unshared(class).functions());
    let functions = script.functions.iter_mut().map(unshared).chain(of_classes).chain([&mut script.main]);
    let mut found = Vec::new();
    functions.flat_map(Function::nodes).for_each(|node| collect(node, &script.imports, &mut found));
    Ok(found.into_iter().map(|(mention, span)| (mention, Location::new(script.source.clone(), span))).collect())
}

fn collect(node: &mut Node, imports: &[Import], found: &mut Vec<(Mention, Span)>) {
    let class = |name: &str| {
        let (first, nested) = name.split_at(name.find('.').unwrap_or(name.len()));
        let import = imports.iter().find(|import| !import.is_static && import.alias.as_deref() == Some(first));
        let qualified = import.map_or_else(|| name.to_owned(), |import| format!("{}{nested}", import.path));
        let is_class = qualified.rsplit_once('.').is_some_and(|(_, last)| last.starts_with(char::is_uppercase));
        is_class.then_some(Mention::Class(qualified))
    };
    let mention = match &node.kind {
        Kind::Name(name) | Kind::Qualified(name, _) => class(name),
        Kind::New { class: name, .. } | Kind::Type(name) => class(&name.name),
        Kind::Call(call) => call.name.as_text().and_then(|method| {
            let receiver = match call.target.as_ref().map(|target| &target.kind) {
                None => return class(method),
                Some(Kind::Name(name)) => &**name,
                Some(Kind::Property(access)) => access.name.as_text()?,
                Some(_) => return None,
            };
            Some(Mention::Call { receiver: receiver.to_owned(), method: method.to_owned() })
        }),
        _ => None,
    };
    found.extend(mention.map(|mention| (mention, node.span)));
    node.kind.for_each_child(&mut |child| collect(child, imports, found));
}
