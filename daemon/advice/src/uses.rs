//! What one source set uses of each dependency.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use kiln_jvm::usage::{ClassUses, files_below, uses_below};
use kiln_model::Failure;
use kiln_proto::SourceSet;

use crate::libraries::Classpath;

const LANGUAGES: [&str; 4] = ["java", "kt", "groovy", "scala"];

/// A class of the source set, and the dependency's class that it uses.
pub(crate) type Example = (String, String);

/// Each by the name of the dependency.
#[derive(Default)]
pub(crate) struct Uses {
    /// Its classes are named in the code.
    pub named: BTreeMap<String, Example>,
    /// They show in the public declarations.
    pub exposed: BTreeMap<String, Example>,
    /// A public class has one of its annotations, which may be meant for that class's users.
    pub annotating: BTreeSet<String>,
    /// All of those, and what compiling or running may need besides.
    pub needed: BTreeSet<String>,
}

impl Uses {
    pub fn of(set: &SourceSet, classpath: &Classpath) -> Result<Self, Failure> {
        let mut classes = Vec::new();
        for directory in &set.class_dirs {
            classes.extend(uses_below(Path::new(directory))?);
        }
        let own: HashMap<&str, &ClassUses> = classes.iter().map(|class| (&*class.name, class)).collect();
        let owner = |name: &str| classpath.owner(name).filter(|_| !own.contains_key(name));
        let mut uses = Self::default();
        for (name, user) in first_users(&classes, |class| &class.named) {
            let Some((dependency, _)) = owner(name) else { continue };
            uses.named.entry(dependency.to_owned()).or_insert_with(|| example(user, name));
        }
        let visible = visible_classes(&classes, &own);
        for (name, user) in first_users(visible.iter().copied(), |class| &class.surface) {
            let Some((dependency, _)) = owner(name) else { continue };
            uses.exposed.entry(dependency.to_owned()).or_insert_with(|| example(user, name));
        }
        for name in first_users(visible, |class| &class.named).into_keys() {
            let annotation = owner(name).filter(|(_, library)| library.header(name).is_some_and(|it| it.is_annotation));
            uses.annotating.extend(annotation.map(|(dependency, _)| dependency.to_owned()));
        }
        uses.add_needed(classes.iter().flat_map(|class| class.named.iter().chain(&class.touched)), classpath);
        uses.add_imported(set, classpath)?;
        Ok(uses)
    }

    /// To compile against a class takes its supertypes too.
    fn add_needed<'a>(&mut self, names: impl Iterator<Item = &'a String>, classpath: &Classpath) {
        let mut seen: BTreeSet<String> = names.cloned().collect();
        let mut pending: Vec<String> = seen.iter().cloned().collect();
        while let Some(name) = pending.pop() {
            let Some((dependency, library)) = classpath.owner(&name) else { continue };
            self.needed.insert(dependency.to_owned());
            let supertypes = library.header(&name).into_iter().flat_map(|header| header.supertypes);
            pending.extend(supertypes.filter(|supertype| seen.insert(supertype.clone())));
        }
    }

    /// Source-only annotations, inlined code and constants, and links in comments leave no trace but their imports.
    fn add_imported(&mut self, set: &SourceSet, classpath: &Classpath) -> Result<(), Failure> {
        let files = set.source_dirs.iter().chain(&set.generated_dirs).flat_map(|dir| files_below(Path::new(dir)));
        let mut imports = BTreeSet::new();
        for file in files.filter(|file| file.extension().is_some_and(|it| LANGUAGES.iter().any(|known| it == *known))) {
            let bytes = std::fs::read(&file).map_err(|error| Failure::io("read", &file, error))?;
            imports.extend(String::from_utf8_lossy(&bytes).split(['\n', ';']).filter_map(imported_path));
        }
        for path in &imports {
            let outer = path.match_indices('/').map(|(end, _)| &path[..end]);
            let class = outer.chain([&**path]).find_map(|name| classpath.owner(name));
            match (class, path.rsplit_once('/')) {
                (Some((dependency, _)), _) => drop(self.needed.insert(dependency.to_owned())),
                (None, Some((package, _))) => {
                    self.needed.extend(classpath.owners_of_package(package).map(str::to_owned))
                }
                (None, None) => {}
            }
        }
        Ok(())
    }
}

fn example(user: &str, used: &str) -> Example {
    (user.replace('/', "."), used.replace('/', "."))
}

/// Each class that one of `classes` lists, with the first that does.
fn first_users<'a>(
    classes: impl IntoIterator<Item = &'a ClassUses>,
    list: fn(&ClassUses) -> &BTreeSet<String>,
) -> BTreeMap<&'a str, &'a str> {
    let mut users = BTreeMap::new();
    for class in classes {
        for name in list(class) {
            users.entry(&**name).or_insert(&*class.name);
        }
    }
    users
}

/// The public classes, and the others that they inherit members from.
fn visible_classes<'a>(classes: &'a [ClassUses], own: &HashMap<&str, &'a ClassUses>) -> Vec<&'a ClassUses> {
    let mut visible: Vec<_> = classes.iter().filter(|class| class.is_public).collect();
    let mut inherited = BTreeSet::new();
    let mut next = 0;
    while let Some(class) = visible.get(next).copied() {
        let supertypes = class.supertypes.iter().filter_map(|name| own.get(&**name).copied());
        visible.extend(supertypes.filter(|supertype| !supertype.is_public && inherited.insert(&supertype.name)));
        next += 1;
    }
    visible
}

/// `import static a.B.c` gives `a/B/c`, and `import a.*` gives `a/`.
fn imported_path(statement: &str) -> Option<String> {
    let rest = statement.trim_start().strip_prefix("import ")?.trim_start();
    let rest = rest.strip_prefix("static ").unwrap_or(rest).trim_start();
    let name = rest.split(|letter: char| !letter.is_alphanumeric() && !"._$".contains(letter)).next()?;
    Some(name.replace('.', "/"))
}
