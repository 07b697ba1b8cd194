//! `XmlSlurper`, whose every result is a selection of elements or of attribute values.

use super::xml_nodes::{self, Node};
use super::{Standard, Text, numbers, slices};
use crate::{Callback, Class, Gc, List, Object, Result, Value, object};

pub(super) static CLASSES: &[&Standard] = &[&SLURPER, &OLD_SLURPER, &SELECTION];

struct Slurper;
object!(Slurper, SLURPER);

fn declare_slurper(class: &mut crate::ClassBuilder) {
    xml_nodes::declare_parser(class, || Value::object(Slurper), |root| select([root]));
}

static SLURPER: Standard = Standard::new("groovy.xml.XmlSlurper", declare_slurper);
static OLD_SLURPER: Standard = Standard::new("groovy.util.XmlSlurper", declare_slurper);

pub(super) struct Selection(Vec<Value>);

fn select(items: impl IntoIterator<Item = impl Into<Value>>) -> Value {
    Value::object(Selection(items.into_iter().map(Into::into).collect()))
}

impl Selection {
    pub(super) fn nodes(&self) -> impl Iterator<Item = Gc<Node>> {
        self.0.iter().filter_map(Value::exactly)
    }

    fn all_text(&self) -> Result<String> {
        self.0.iter().map(|item| item.exactly::<Node>().map_or_else(|| item.text(), |node| node.all_text())).collect()
    }

    fn matching(&self, test: &Callback) -> impl Iterator<Item = Result<&Value>> {
        self.0.iter().filter_map(|item| test.test(&select([item])).map(|passes| passes.then_some(item)).transpose())
    }
}

impl Object for Selection {
    fn class(&self) -> &'static Class {
        &SELECTION
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(Some(match (name, name.strip_prefix('@')) {
            (_, Some(attribute)) => select(self.nodes().filter_map(|node| node.attributes.get(attribute))),
            ("..", _) => select(self.nodes().filter_map(|node| node.parent.get())),
            ("**", _) => {
                let all = self.nodes().map(xml_nodes::descendants).collect::<Result<Vec<_>>>()?.concat();
                all.into_iter().map(|node| select([node])).collect::<List>().into()
            }
            _ => select(self.nodes().flat_map(|node| node.elements()).filter(|child| child.is_named(name))),
        }))
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        for node in self.nodes() {
            match name.strip_prefix('@') {
                Some(attribute) => drop(node.attributes.insert(attribute, &value)),
                None => node
                    .elements()
                    .iter()
                    .filter(|it| it.is_named(name))
                    .for_each(|it| it.children.replace(vec![value.clone()])),
            }
        }
        Ok(true)
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(self.0.iter().map(|item| select([item])).collect()))
    }

    fn text(&self) -> Result<Option<String>> {
        self.all_text().map(Some)
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(!other.is_null() && self.all_text()? == other.text()?))
    }
}

static SELECTION: Standard = Standard::new("groovy.xml.slurpersupport.GPathResult", |class| {
    type This = Gc<Selection>;
    class.method("text", |this: This| this.all_text());
    class.method("name", |this: This| this.nodes().next().map(|node| node.local_name().to_owned()));
    class.method("attributes", |this: This| this.nodes().next().map(|node| node.attributes.clone()));
    for (method, path) in [("children", "*"), ("parent", ".."), ("depthFirst", "**")] {
        class.method(method, move |this: Value| this.get(path));
    }
    class.method("getAt", |this: This, index: i64| {
        Ok(select(this.0.get(slices::from_end(index, this.0.len())? as usize)))
    });
    class.method("getAt", |this: Value, name: Text| this.get(&name));
    class.method("list", |this: Vec<Value>| this).method("declareNamespace", |this: Value, _: crate::Map| this);
    class.method("find", |this: This, test: Callback| this.matching(&test).next().transpose().map(select));
    class.method("findAll", |this: This, test: Callback| this.matching(&test).collect::<Result<Vec<_>>>().map(select));
    for method in numbers::CONVERSIONS.map(|(_, method, _)| method).into_iter().chain(["toBoolean", "toURI", "toURL"]) {
        class.method(method, move |this: This| Value::from(this.all_text()?).call(method, &[]));
    }
    class.method("plus", |this: This, text: Text| Ok(this.all_text()? + &text));
});
