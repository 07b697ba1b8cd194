//! A drawing as text. Nodes go by their positions, so that a name from the build is never more than a label.

use std::fmt::Write;

use super::drawing::{Drawing, EdgeKind, NodeKind};

const FAILED_COLOUR: &str = "#c62828";
const PROJECT_COLOUR: &str = "#dbe9fb";

pub fn dot(drawing: &Drawing) -> String {
    let mut text =
        format!("digraph {} {{\n  rankdir=LR\n  node [shape=box style=rounded]\n", dot_string(&drawing.title));
    for (position, node) in drawing.nodes.iter().enumerate() {
        let style = match node.kind {
            NodeKind::Project => format!(" style=\"rounded,filled\" fillcolor=\"{PROJECT_COLOUR}\""),
            NodeKind::Failed => format!(" color=\"{FAILED_COLOUR}\""),
            NodeKind::Module | NodeKind::Task => String::new(),
        };
        let _ = writeln!(text, "  n{position} [label={}{style}]", dot_string(&node.id));
    }
    for edge in &drawing.edges {
        let label = (!edge.labels.is_empty()).then(|| format!("label={}", dot_string(&edge.labels.join(", "))));
        let style = (edge.kind != EdgeKind::Dependency).then(|| "style=dashed".to_owned());
        let attributes = label.into_iter().chain(style).collect::<Vec<_>>().join(" ");
        let attributes = if attributes.is_empty() { attributes } else { format!(" [{attributes}]") };
        let _ = writeln!(text, "  n{} -> n{}{attributes}", edge.from, edge.to);
    }
    text + "}\n"
}

/// Graphviz reads backslashes and HTML's entities within a label.
fn dot_string(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace(char::is_control, " "))
}

pub fn mermaid(drawing: &Drawing) -> String {
    let mut text = "flowchart LR\n".to_owned();
    for (position, node) in drawing.nodes.iter().enumerate() {
        let class = match node.kind {
            NodeKind::Project => ":::project",
            NodeKind::Failed => ":::failed",
            NodeKind::Module | NodeKind::Task => "",
        };
        let _ = writeln!(text, "  n{position}[{}]{class}", mermaid_string(&node.id));
    }
    for edge in &drawing.edges {
        let arrow = if edge.kind == EdgeKind::Dependency { "-->" } else { "-.->" };
        let label = (!edge.labels.is_empty()).then(|| format!("|{}|", mermaid_string(&edge.labels.join(", "))));
        let _ = writeln!(text, "  n{} {arrow}{} n{}", edge.from, label.unwrap_or_default(), edge.to);
    }
    text + &format!("  classDef project fill:{PROJECT_COLOUR},color:#000\n  classDef failed stroke:{FAILED_COLOUR}\n")
}

/// Mermaid reads HTML, Markdown and its own directives within a label, so all but the plainest signs go by number.
fn mermaid_string(text: &str) -> String {
    let spell = |letter: char| match letter {
        _ if letter.is_alphanumeric() || " .,:-".contains(letter) => letter.to_string(),
        _ if letter.is_control() => " ".to_owned(),
        _ => format!("#{};", u32::from(letter)),
    };
    format!("\"{}\"", text.chars().map(spell).collect::<String>())
}

/// The page shows the build's names only through the DOM's text. Without a `<`, the data cannot end its element.
pub fn html(drawing: &Drawing) -> String {
    let data = serde_json::json!(drawing).to_string().replace('<', "\\u003c");
    let script = concat!(include_str!("page/layout.js"), include_str!("page/view.js"));
    let page = include_str!("page/page.html").replace("/*STYLE*/", include_str!("page/page.css"));
    page.replace("/*SCRIPT*/", script).replacen("/*DATA*/", &data, 1)
}
