//! Moving packages: the new names of classes, resources and strings that look like either.

use kiln_files::Matcher;
use kiln_model::{Failure, Relocation};

struct Rule {
    from: String,
    to: String,
    classes: Option<Matcher>,
}

pub(super) struct Relocator(Vec<Rule>);

impl Relocator {
    pub fn new(relocations: &[Relocation]) -> Self {
        let rule = |relocation: &Relocation| Rule {
            from: relocation.from.replace('.', "/"),
            to: relocation.to.replace('.', "/"),
            classes: (!relocation.classes.is_empty()).then(|| Matcher::of(&relocation.classes)),
        };
        Self(relocations.iter().map(rule).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A name with dots or a path with slashes. As in Shadow, a rule takes whatever starts with its letters.
    pub fn rename(&self, name: &str) -> Option<String> {
        let is_dotted = !name.contains('/');
        let dotted = is_dotted.then(|| name.replace('.', "/"));
        let path = dotted.as_deref().unwrap_or(name);
        let (root, path) = path.split_at(usize::from(path.starts_with('/')));
        let class = path.strip_suffix(".class").unwrap_or(path);
        let applies = |rule: &&Rule| {
            path.starts_with(&rule.from) && rule.classes.as_ref().is_none_or(|classes| classes.matches(class, false))
        };
        let rule = self.0.iter().find(applies)?;
        let renamed = format!("{root}{}{}", rule.to, &path[rule.from.len()..]);
        Some(if is_dotted { renamed.replace('/', ".") } else { renamed })
    }

    /// An entry's path. A class for a later Java version keeps its directory for that version.
    pub fn path(&self, path: &str) -> String {
        let versioned = path.strip_prefix("META-INF/versions/").and_then(|rest| rest.split_once('/'));
        let own = versioned.filter(|_| path.ends_with(".class")).map_or(path, |(_, own)| own);
        let renamed = self.rename(&format!("/{own}"));
        renamed.map_or_else(|| path.to_owned(), |renamed| [&path[..path.len() - own.len()], &renamed[1..]].concat())
    }

    pub fn class(&self, path: &str, bytes: &[u8]) -> Result<Vec<u8>, Failure> {
        kiln_jvm::rename_in_class(bytes, &mut |name| self.rename(name))
            .ok_or_else(|| Failure::new(format!("Could not relocate {path}: it is not a valid class file.")))
    }
}
