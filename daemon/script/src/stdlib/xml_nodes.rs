//! `XmlParser`, and the mutable tree that it makes.

use std::cell::Cell;

use super::{Standard, Text, readers, xml_writing};
use crate::{Class, ClassBuilder, Closure, Error, Gc, List, Map, Object, Rest, Result, Value, object, runtime};

pub(super) static CLASSES: &[&Standard] = &[&PARSER, &OLD_PARSER, &NODE, &NODE_LIST];

/// An element. Names are kept with their prefixes, and namespace declarations as attributes.
pub(super) struct Node {
    pub name: Text,
    pub attributes: Map,
    /// Elements and texts.
    pub children: List,
    pub parent: Cell<Option<Gc<Node>>>,
}

impl Node {
    /// Makes an element from what a builder takes: a map of attributes and a text, in either order.
    pub(super) fn create(parent: Option<Gc<Node>>, name: Text, details: &[Value]) -> Gc<Node> {
        let node = Gc::new(Node { name, attributes: Map::new(), children: List::default(), parent: parent.into() });
        for detail in details {
            match detail {
                Value::Map(attributes) => node.attributes.insert_all(attributes),
                Value::Null | Value::Closure(_) => {}
                text => node.children.push(text),
            }
        }
        parent.iter().for_each(|parent| parent.children.push(node));
        node
    }

    pub(super) fn elements(&self) -> Vec<Gc<Node>> {
        self.children.to_vec().iter().filter_map(Value::exactly).collect()
    }

    pub(super) fn local_name(&self) -> &str {
        self.name.rsplit(':').next().unwrap_or_default()
    }

    pub(super) fn is_named(&self, name: &str) -> bool {
        name == "*" || *self.name == *name || self.local_name() == name
    }

    pub(super) fn all_text(&self) -> Result<String> {
        runtime::step()?;
        self.children
            .to_vec()
            .iter()
            .map(|child| child.exactly::<Node>().map_or_else(|| child.text(), |it| it.all_text()))
            .collect()
    }
}

/// The element and all below it, parents first.
pub(super) fn descendants(root: Gc<Node>) -> Result<Vec<Gc<Node>>> {
    runtime::step()?;
    root.elements().into_iter().try_fold(vec![root], |all, child| Ok([all, descendants(child)?].concat()))
}

/// External entities are never fetched.
pub(super) fn parse(text: &str) -> Result<Gc<Node>> {
    let document = kiln_xml::parse(text)
        .map_err(|error| Error::of_class("org.xml.sax.SAXParseException", format!("Malformed XML: {error}")))?;
    convert(document.root_element(), None)
}

fn convert(element: roxmltree::Node, parent: Option<Gc<Node>>) -> Result<Gc<Node>> {
    runtime::step()?;
    let prefixed = |namespace: Option<&str>, name: &str| match namespace.and_then(|uri| element.lookup_prefix(uri)) {
        Some(prefix) => format!("{prefix}:{name}"),
        None => name.to_owned(),
    };
    let node = Node::create(parent, prefixed(element.tag_name().namespace(), element.tag_name().name()).into(), &[]);
    for namespace in element
        .namespaces()
        .filter(|it| element.parent_element().is_none_or(|above| above.namespaces().all(|known| known != *it)))
    {
        node.attributes
            .insert(namespace.name().map_or("xmlns".to_owned(), |prefix| format!("xmlns:{prefix}")), namespace.uri());
    }
    for attribute in element.attributes() {
        node.attributes.insert(prefixed(attribute.namespace(), attribute.name()), attribute.value());
    }
    for child in element.children() {
        if child.is_element() {
            convert(child, Some(node))?;
        } else if let Some(text) = child.text().filter(|text| child.is_text() && !text.trim().is_empty()) {
            node.children.push(text);
        }
    }
    Ok(node)
}

/// The constructors and methods of a parser whose results `wrap` makes.
pub(super) fn declare_parser(class: &mut ClassBuilder, make: fn() -> Value, wrap: fn(Gc<Node>) -> Value) {
    class.constructor(move |_: Rest| make());
    class.method("parseText", move |_: Value, text: Text| parse(&text).map(wrap));
    class.method("parse", move |_: Value, source: Value| {
        let source =
            source.as_str().map_or(source.clone(), |path| super::files::file(path.trim_start_matches("file:")));
        parse(&kiln_xml::decode(&readers::bytes_of(&source)?)).map(wrap)
    });
    // Builds set these to keep the parser off the network, where this one never goes.
    class.methods(&["setFeature", "setProperty"], |_: Value, _name: Text, _value: Value| ());
}

struct Parser;
object!(Parser, PARSER);

static PARSER: Standard =
    Standard::new("groovy.xml.XmlParser", |class| declare_parser(class, || Value::object(Parser), Value::from));
static OLD_PARSER: Standard =
    Standard::new("groovy.util.XmlParser", |class| declare_parser(class, || Value::object(Parser), Value::from));

fn select(node: &Node, name: &str) -> Value {
    match name.strip_prefix('@') {
        Some(attribute) => node.attributes.get(attribute).into(),
        None => node_list(node.elements().into_iter().filter(|child| child.is_named(name)).collect()),
    }
}

fn detach(node: Gc<Node>) -> Option<(Gc<Node>, usize)> {
    let parent = node.parent.take()?;
    let index = parent.children.position(&node.into())?;
    parent.children.edit(|children| children.remove(index));
    Some((parent, index))
}

/// Puts the elements that `code` builds among the children of `parent`.
fn insert_built(parent: Gc<Node>, index: usize, code: &Closure) -> Result<()> {
    let built = xml_writing::build(code)?;
    built.iter().for_each(|node| node.parent.set(Some(parent)));
    parent.children.edit(|children| {
        let index = index.min(children.len());
        children.splice(index..index, built.into_iter().map(Value::from));
    });
    Ok(())
}

impl Object for Node {
    fn class(&self) -> &'static Class {
        &NODE
    }

    fn get_missing(&self, this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(Some(match name {
            "**" => descendants(this.to()?)?.into(),
            ".." => self.parent.get().into(),
            _ => select(self, name),
        }))
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        Ok(name.strip_prefix('@').map(|attribute| self.attributes.insert(attribute, value)).is_some())
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(self.children.to_vec()))
    }

    fn text(&self) -> Result<Option<String>> {
        let attributes =
            self.attributes.entries().into_iter().map(|(key, value)| Ok(format!("{}={}", key.text()?, value.text()?)));
        let (attributes, value) =
            (attributes.collect::<Result<Vec<_>>>()?.join(", "), Value::from(self.children.clone()).text()?);
        Ok(Some(format!("{}[attributes={{{attributes}}}; value={value}]", self.name)))
    }
}

static NODE: Standard = Standard::new("groovy.util.Node", |class| {
    type This = Gc<Node>;
    class.constructor(|parent: Option<This>, name: Text, details: Rest| Node::create(parent, name, &details.0));
    class.method("name", |this: This| this.name.clone()).method("parent", |this: This| this.parent.get());
    class.method("asBoolean", |_: This| true).method("text", |this: This| this.all_text());
    class
        .method("attributes", |this: This| this.attributes.clone())
        .method("attribute", |this: This, name: Text| this.attributes.get(&name));
    class.methods(&["children", "value"], |this: This| this.children.clone());
    class.method("setValue", |this: This, value: Value| this.children.replace(vec![value]));
    class.methods(&["get", "getAt"], |this: Value, name: Text| this.get(&name));
    class.method("depthFirst", descendants);
    class.method("appendNode", |this: This, name: Text, details: Rest| Node::create(Some(this), name, &details.0));
    class.method("append", |this: This, child: This| {
        child.parent.set(Some(this));
        this.children.push(child);
        true
    });
    class.method("remove", |this: This, child: This| child.parent.get() == Some(this) && detach(child).is_some());
    class.method("replaceNode", |this: This, code: Closure| {
        detach(this).map_or(Ok(()), |(parent, index)| insert_built(parent, index, &code))
    });
    class.method("plus", |this: This, code: Closure| {
        let place = this.parent.get().and_then(|parent| Some((parent, parent.children.position(&this.into())?)));
        let (parent, index) = place.ok_or_else(|| Error::illegal_argument("The root element cannot have siblings."))?;
        insert_built(parent, index + 1, &code)
    });
});

struct NodeList(Vec<Gc<Node>>);

fn node_list(nodes: Vec<Gc<Node>>) -> Value {
    Value::object(NodeList(nodes))
}

impl Object for NodeList {
    fn class(&self) -> &'static Class {
        &NODE_LIST
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(Some(match name.strip_prefix('@') {
            Some(attribute) => self.0.iter().filter_map(|node| node.attributes.get(attribute)).collect::<List>().into(),
            None => {
                node_list(self.0.iter().flat_map(|node| node.elements()).filter(|child| child.is_named(name)).collect())
            }
        }))
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(self.0.iter().copied().map(Value::from).collect()))
    }

    fn text(&self) -> Result<Option<String>> {
        Value::from(self.0.clone()).text().map(Some)
    }
}

static NODE_LIST: Standard = Standard::new("groovy.util.NodeList", |class| {
    class.implements("java.util.List").implements("java.util.Collection");
    class.method("text", |this: Gc<NodeList>| this.0.iter().map(|node| node.all_text()).collect::<Result<String>>());
    for name in ["plus", "replaceNode"] {
        class.method(name, move |this: Vec<Value>, code: Closure| {
            this.iter().try_for_each(|node| node.call(name, &[code.clone().into()]).map(drop))
        });
    }
});
