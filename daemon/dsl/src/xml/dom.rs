//! A document as `org.w3c.dom` objects, which live in the JVM that scripts call.

use kiln_script::{Result, Type, Value};

use super::Element;
use crate::build::build;

const ELEMENT_NODE: i64 = 1;
const TEXT_NODE: i64 = 3;
const CDATA_NODE: i64 = 4;

impl Element {
    /// The root element of a new document.
    pub(super) fn to_dom(&self) -> Result<Value> {
        let classes = Value::from(Type::find("java.lang.Class"));
        let factory = classes.call("forName", &["javax.xml.parsers.DocumentBuilderFactory".into()])?;
        let builder = factory.call("newDefaultInstance", &[])?.call("newDocumentBuilder", &[])?;
        let document = builder.call("newDocument", &[])?;
        self.append_to(&document, &document)
    }

    fn append_to(&self, parent: &Value, document: &Value) -> Result<Value> {
        let element = document.call("createElement", &[(&self.name).into()])?;
        for (name, value) in &self.attributes {
            element.call("setAttribute", &[name.into(), value.into()])?;
        }
        self.text.iter().try_for_each(|text| element.call("setTextContent", &[text.into()]).map(drop))?;
        self.children.iter().try_for_each(|child| child.append_to(&element, document).map(drop))?;
        parent.call("appendChild", &[element])
    }

    pub(super) fn of_dom(node: &Value) -> Result<Self> {
        let _guard = build().descend("An XML document")?;
        let text = |node: &Value, getter| node.call(getter, &[])?.text();
        let mut element = Self::new(&text(node, "getNodeName")?);
        for attribute in items(&node.call("getAttributes", &[])?)? {
            element.set(&text(&attribute, "getNodeName")?, text(&attribute, "getNodeValue")?);
        }
        for child in items(&node.call("getChildNodes", &[])?)? {
            match child.call("getNodeType", &[])?.to()? {
                ELEMENT_NODE => element.children.push(Self::of_dom(&child)?),
                TEXT_NODE | CDATA_NODE => element.text.get_or_insert_default().push_str(&text(&child, "getNodeValue")?),
                _ => {}
            }
        }
        Ok(element)
    }
}

fn items(list: &Value) -> Result<Vec<Value>> {
    (0..list.call("getLength", &[])?.to::<i64>()?).map(|index| list.call("item", &[index.into()])).collect()
}
