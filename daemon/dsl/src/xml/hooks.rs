//! `XmlProvider`: a document that a script sees as Groovy's nodes, as a DOM or as text, whichever it asked for last.

use std::cell::RefCell;
use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, Map, Result, Type, Value, object};

use super::Element;
use crate::build::build;

const NODE: &str = "groovy.util.Node";

enum Form {
    Untouched(Element),
    Node(Value),
    Dom(Value),
    Text(Value),
}

struct XmlProvider {
    form: RefCell<Form>,
    indent: String,
}

object!(XmlProvider, XML_PROVIDER);

/// The text of the document after each hook has changed it.
pub fn apply_hooks(root: Element, hooks: &[Callback], indent: &str) -> Result<String> {
    let provider = Gc::new(XmlProvider { form: RefCell::new(Form::Untouched(root)), indent: indent.to_owned() });
    hooks.iter().try_for_each(|hook| hook.configure(&provider.into()).map(drop))?;
    provider.document()
}

impl XmlProvider {
    fn document(&self) -> Result<String> {
        match &*self.form.borrow() {
            Form::Untouched(root) => Ok(root.to_document(&self.indent)),
            Form::Node(node) => Ok(Element::of_node(node)?.to_document(&self.indent)),
            Form::Dom(root) => Ok(Element::of_dom(root)?.to_document(&self.indent)),
            Form::Text(text) => text.text(),
        }
    }

    fn as_node(&self) -> Result<Value> {
        let node = match &*self.form.borrow() {
            Form::Untouched(root) => root.to_node(&Value::Null)?,
            Form::Node(node) => node.clone(),
            Form::Dom(_) | Form::Text(_) => parse(&self.document()?)?,
        };
        self.form.replace(Form::Node(node.clone()));
        Ok(node)
    }

    fn as_element(&self) -> Result<Value> {
        if let Form::Dom(root) = &*self.form.borrow() {
            return Ok(root.clone());
        }
        let root = Element::of_node(&self.as_node()?)?.to_dom()?;
        self.form.replace(Form::Dom(root.clone()));
        Ok(root)
    }

    fn as_string(&self) -> Result<Value> {
        if let Form::Text(text) = &*self.form.borrow() {
            return Ok(text.clone());
        }
        let text = construct("java.lang.StringBuilder", &[self.document()?.into()])?;
        self.form.replace(Form::Text(text.clone()));
        Ok(text)
    }
}

fn construct(class: &str, arguments: &[Value]) -> Result<Value> {
    Type::find_or_named(class).instantiate(arguments)
}

fn parse(text: &str) -> Result<Value> {
    construct("groovy.xml.XmlParser", &[])?.call("parseText", &[text.into()])
}

impl Element {
    /// Comments are dropped, and external entities are never fetched.
    pub fn parse(text: &str) -> Result<Self> {
        Self::of_node(&parse(text)?)
    }

    fn to_node(&self, parent: &Value) -> Result<Value> {
        let attributes = Map::from_iter(&self.attributes);
        let node =
            construct(NODE, &[parent.clone(), (&self.name).into(), attributes.into(), self.text.as_ref().into()])?;
        self.children.iter().try_for_each(|child| child.to_node(&node).map(drop))?;
        Ok(node)
    }

    fn of_node(node: &Value) -> Result<Self> {
        let _guard = build().descend("An XML document")?;
        let mut element = Self::new(&node.call("name", &[])?.text()?);
        for (name, value) in node.call("attributes", &[])?.to::<Map>()?.entries() {
            element.set(&name.text()?, if value.is_null() { String::new() } else { value.text()? });
        }
        for child in node.items()?.unwrap_or_default() {
            if child.type_name() == NODE {
                element.children.push(Self::of_node(&child)?);
            } else {
                element.text.get_or_insert_default().push_str(&child.text()?);
            }
        }
        Ok(element)
    }
}

static XML_PROVIDER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.XmlProvider", |c| {
        type This = Gc<XmlProvider>;
        c.methods(&["asNode", "getNode"], |this: This| this.as_node())
            .method("asString", |this: This| this.as_string())
            .method("toString", |this: This| this.document())
            .method("asElement", |this: This| this.as_element());
    })
});
