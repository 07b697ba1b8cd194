//! The XML files that plugins generate, and the `withXml` hooks through which scripts change them.

mod dom;
mod hooks;

use std::fmt::Write;

pub use hooks::apply_hooks;
use indexmap::IndexMap;

/// Names keep their prefixes, and namespace declarations are attributes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Element {
    pub name: String,
    pub attributes: IndexMap<String, String>,
    /// `None` prints as `<a/>`, and an empty text as `<a></a>`.
    pub text: Option<String>,
    pub children: Vec<Element>,
}

impl Element {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    pub fn of_text(name: &str, text: impl Into<String>) -> Self {
        Self { text: Some(text.into()), ..Self::new(name) }
    }

    #[must_use]
    pub fn with(mut self, attribute: &str, value: impl Into<String>) -> Self {
        self.set(attribute, value);
        self
    }

    #[must_use]
    pub fn with_optional(self, attribute: &str, value: Option<impl Into<String>>) -> Self {
        match value {
            Some(value) => self.with(attribute, value),
            None => self,
        }
    }

    #[must_use]
    pub fn holding(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn set(&mut self, attribute: &str, value: impl Into<String>) {
        self.attributes.insert(attribute.to_owned(), value.into());
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.get(name).map(String::as_str)
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The text of the first child of that name.
    pub fn text_of(&self, name: &str) -> Option<&str> {
        let child = self.children.iter().find(|child| child.name == name)?;
        Some(child.text.as_deref().unwrap_or_default())
    }

    /// The first child with the name and the attributes of `sample`, which is added if there is none.
    pub fn find_or_add(&mut self, sample: Self) -> &mut Self {
        let fits = |child: &Self| {
            child.name == sample.name
                && sample.attributes.iter().all(|(name, value)| child.attribute(name) == Some(value))
        };
        let index = self.children.iter().position(fits).unwrap_or(self.children.len());
        if index == self.children.len() {
            self.children.push(sample);
        }
        &mut self.children[index]
    }

    /// The whole file, with `indent` for each level.
    pub fn to_document(&self, indent: &str) -> String {
        let mut document = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        self.print(&mut document, indent, 0);
        document
    }

    fn print(&self, out: &mut String, indent: &str, depth: usize) {
        let (name, margin) = (&self.name, indent.repeat(depth));
        let _ = write!(out, "{margin}<{name}");
        for (attribute, value) in &self.attributes {
            let _ = write!(out, " {attribute}=\"{}\"", escape(value, true));
        }
        let text = self.text.as_deref().map(|text| escape(text, false));
        let _ = match text {
            None if self.children.is_empty() => writeln!(out, "/>"),
            Some(text) if self.children.is_empty() => writeln!(out, ">{text}</{name}>"),
            text => {
                let _ = writeln!(out, ">{}", text.unwrap_or_default());
                self.children.iter().for_each(|child| child.print(out, indent, depth + 1));
                writeln!(out, "{margin}</{name}>")
            }
        };
    }
}

/// XML has no way to hold most control characters, so they become `?`.
fn escape(text: &str, is_attribute: bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' if is_attribute => escaped += "&quot;",
            '\t' | '\n' | '\r' if is_attribute => escaped += &format!("&#{};", u32::from(letter)),
            '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'.. => escaped.push(letter),
            _ => escaped.push('?'),
        }
    }
    escaped
}
