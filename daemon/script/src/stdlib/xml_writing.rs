//! Building and printing XML: `MarkupBuilder`, `XmlUtil` and `XmlNodePrinter`.

use std::cell::Cell;

use super::xml_nodes::{self, Node};
use super::xml_paths::Selection;
use super::{Standard, Text, streams};
use crate::{Class, Closure, Gc, Map, Object, Result, Stream, Value, object, runtime};

pub(super) static CLASSES: &[&Standard] = &[&MARKUP_BUILDER, &NODE_BUILDER, &XML_UTIL, &PRINTER, &OLD_PRINTER];

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

#[derive(Clone, Copy)]
struct Style {
    quote: char,
    empty_ending: &'static str,
    /// Whether an element's only text gets a line of its own.
    indents_text: bool,
}

const PLAIN: Style = Style { quote: '"', empty_ending: "/>", indents_text: false };

impl Style {
    fn attributes(self, attributes: &Map) -> Result<String> {
        let (quote, entity) = (self.quote, if self.quote == '"' { "&quot;" } else { "&apos;" });
        let attribute = |(name, value): &(Value, Value)| {
            Ok(format!(" {}={quote}{}{quote}", name.text()?, escape(&value.text()?).replace(quote, entity)))
        };
        attributes.entries().iter().map(attribute).collect()
    }

    /// Without a final line break.
    fn print(self, item: &Value, depth: usize) -> Result<String> {
        runtime::step()?;
        let indent = "  ".repeat(depth);
        let Some(node) = item.exactly::<Node>() else { return Ok(indent + &escape(&item.text()?)) };
        let start = format!("{indent}<{}{}", node.name, self.attributes(&node.attributes)?);
        if node.children.is_empty() {
            return Ok(start + self.empty_ending);
        } else if node.elements().is_empty() && !self.indents_text {
            return Ok(format!("{start}>{}</{}>", escape(&node.all_text()?), node.name));
        }
        let lines =
            node.children.to_vec().iter().map(|child| self.print(child, depth + 1)).collect::<Result<Vec<_>>>()?;
        Ok(format!("{start}>\n{}\n{indent}</{}>", lines.join("\n"), node.name))
    }
}

/// Turns the calls in nested closures into elements.
struct Builder {
    current: Cell<Option<Gc<Node>>>,
    /// Where each finished top-level element is printed; null if nowhere.
    output: Value,
    style: Cell<Style>,
}

fn builder(current: Option<Gc<Node>>, output: Value) -> Value {
    Value::object(Builder {
        current: current.into(),
        output,
        style: Style { quote: '\'', empty_ending: " />", ..PLAIN }.into(),
    })
}

/// The elements that a closure describes.
pub(super) fn build(code: &Closure) -> Result<Vec<Gc<Node>>> {
    let holder = Node::create(None, "".into(), &[]);
    code.configure(&builder(Some(holder), Value::Null)).map(|_| holder.elements())
}

impl Builder {
    fn emit(&self, text: String) -> Result<()> {
        if self.output.is_null() { Ok(()) } else { self.output.call("append", &[text.into()]).map(drop) }
    }
}

impl Object for Builder {
    fn class(&self) -> &'static Class {
        &MARKUP_BUILDER
    }

    fn call_missing(&self, this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let parent = self.current.get();
        let node = Node::create(parent, name.into(), arguments);
        if let Some(Value::Closure(code)) = arguments.last() {
            self.current.set(Some(node));
            // As in Groovy, the owner is asked first.
            code.set_delegate(this.clone());
            let result = code.call(&[]);
            self.current.set(parent);
            result?;
        }
        if parent.is_none() {
            self.emit(self.style.get().print(&node.into(), 0)?)?;
        }
        Ok(Some(node.into()))
    }
}

static MARKUP_BUILDER: Standard = Standard::new("groovy.xml.MarkupBuilder", |class| {
    type This = Gc<Builder>;
    class.constructor(|output: Option<Value>| builder(None, output.unwrap_or_else(|| streams::standard(Stream::Out))));
    class.property("mkp", |this: Value| this);
    class.method("setDoubleQuotes", |this: This, is_double: bool| {
        this.style.update(|style| Style { quote: if is_double { '"' } else { '\'' }, ..style })
    });
    class.method("xmlDeclaration", |this: This, attributes: Map| {
        this.emit(format!("<?xml{}?>\n", this.style.get().attributes(&attributes)?))
    });
    class.method("yield", |this: This, text: Value| {
        this.current.get().iter().for_each(|node| node.children.push(&text))
    });
    for name in ["yieldUnescaped", "pi"] {
        class.method(name, move |_: This, _: Value| {
            Err::<(), _>(crate::Error::unsupported(format!("mkp.{name}"), "Write the text yourself."))
        });
    }
});

static NODE_BUILDER: Standard = Standard::new("groovy.util.NodeBuilder", |class| {
    class.constructor(|| builder(None, Value::Null));
});

fn serialize(document: &Value) -> Result<String> {
    let root = match document.exactly::<Selection>() {
        Some(selection) => selection.nodes().next().into(),
        None => document.as_str().map_or(Ok(document.clone()), |text| xml_nodes::parse(text).map(Value::from))?,
    };
    Ok(format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>{}\n", PLAIN.print(&root, 0)?))
}

static XML_UTIL: Standard = Standard::new("groovy.xml.XmlUtil", |class| {
    class.function("serialize", |document: Value| serialize(&document));
    class
        .function("serialize", |document: Value, output: Value| output.call("append", &[serialize(&document)?.into()]));
    class.function("escapeXml", |text: Text| escape(&text).replace('"', "&quot;").replace('\'', "&apos;"));
});

struct Printer {
    output: Value,
    indents_text: Cell<bool>,
}
object!(Printer, PRINTER);

fn declare_printer(class: &mut crate::ClassBuilder) {
    class.constructor(|output: Option<Value>| {
        Value::object(Printer {
            output: output.unwrap_or_else(|| streams::standard(Stream::Out)),
            indents_text: true.into(),
        })
    });
    class.method("setPreserveWhitespace", |this: Gc<Printer>, preserves: bool| this.indents_text.set(!preserves));
    class.method("print", |this: Gc<Printer>, node: Value| {
        let text = Style { indents_text: this.indents_text.get(), ..PLAIN }.print(&node, 0)?;
        this.output.call("append", &[(text + "\n").into()])
    });
}

static PRINTER: Standard = Standard::new("groovy.xml.XmlNodePrinter", declare_printer);
static OLD_PRINTER: Standard = Standard::new("groovy.util.XmlNodePrinter", declare_printer);
