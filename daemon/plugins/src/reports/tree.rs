//! Trees drawn as Gradle draws them, and the legend below them.

use std::fmt::Write;

/// The marks that have been used, and so need explaining.
#[derive(Default)]
pub struct Legend {
    pub constraint: bool,
    pub repeat: bool,
    pub unresolvable: bool,
}

impl Legend {
    pub fn write(&self, output: &mut String) {
        let entries = [
            (
                self.constraint,
                "(c) - A dependency constraint, not a dependency. The dependency affected by the constraint occurs elsewhere in the tree.",
            ),
            (
                self.repeat,
                "(*) - Indicates repeated occurrences of a transitive dependency subtree. Gradle expands transitive dependency subtrees only once per project; repeat occurrences only display the root of the subtree, followed by this annotation.",
            ),
            (self.unresolvable, "(n) - A dependency or dependency configuration that cannot be resolved."),
        ];
        for (_, text) in entries.iter().filter(|(is_used, _)| *is_used) {
            let _ = writeln!(output, "\n{text}");
        }
    }
}

/// Draws `roots` and, depth first, what is below them. `visit` gives a node's label and its children.
pub fn draw<Node>(output: &mut String, roots: Vec<Node>, mut visit: impl FnMut(Node) -> (String, Vec<Node>)) {
    let mut levels = vec![roots.into_iter()];
    while let Some(level) = levels.last_mut() {
        let Some(node) = level.next() else {
            levels.pop();
            continue;
        };
        for (depth, level) in levels.iter().enumerate() {
            output.push_str(match (depth + 1 == levels.len(), level.len() == 0) {
                (true, true) => "\\--- ",
                (true, false) => "+--- ",
                (false, true) => "     ",
                (false, false) => "|    ",
            });
        }
        let (label, children) = visit(node);
        let _ = writeln!(output, "{label}");
        levels.push(children.into_iter());
    }
}
