//! Which of the build's classes can reach a changed one.
//!
//! A class reaches those that it names anywhere in its class file, in strings too. An inlined constant needs no edge,
//! since the class that holds the copy has itself changed. For what is found by reflection, edges are added:
//!
//! - from a service to its providers, and from every class to those that another resource or an option names;
//! - from a supertype to the subtypes that nothing but tests names;
//! - from the tests that use an extension or a runner, which may scan the classpath, to all annotated classes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::{ClassId, Contents, Member, class_id};
use super::detection::{Classpath, class_name};
use crate::class_file::ClassFile;
use crate::modules::MANIFEST;

/// Nodes that stand for no class.
const EVERY_TEST: ClassId = 0;
const SCANNER: ClassId = 1;

/// Annotations by which nothing looks for classes, and which bring no extension along.
const INERT: &[&str] = &["Ljava/", "Lkotlin/", "Lgroovy/", "Lscala/", "Lorg/jspecify/", "Lorg/apiguardian/"];
const INERT_PACKAGES: &[&str] = &["Lorg/junit", "Lorg/junit/jupiter/api", "Lorg/testng/annotations"];

#[derive(Default)]
pub(super) struct Node {
    mentions: Vec<ClassId>,
    supertypes: Vec<ClassId>,
    is_annotated: bool,
}

impl Node {
    fn read(bytes: &[u8]) -> Option<Self> {
        let class = ClassFile::parse(bytes)?;
        let mut mentions: Vec<_> = class.pool.texts().flat_map(names_in).collect();
        mentions.sort_unstable();
        mentions.dedup();
        let is_inert = |annotation: &str| {
            INERT.iter().any(|start| annotation.starts_with(start))
                || annotation.rsplit_once('/').is_some_and(|(package, _)| INERT_PACKAGES.contains(&package))
        };
        let is_annotated =
            class.annotations(&class.attributes).iter().any(|it| !is_inert(&String::from_utf8_lossy(it)));
        Some(Self { mentions, supertypes: class.supertypes().map(class_id).collect(), is_annotated })
    }
}

/// All that could be the name of a class, in a descriptor or in plain text.
fn names_in(text: &[u8]) -> impl Iterator<Item = ClassId> {
    let is_of_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_$/.".contains(byte) || !byte.is_ascii();
    text.split(move |byte| !is_of_name(byte)).filter(|word| !word.is_empty()).flat_map(|word| {
        let primitives = word.iter().take_while(|byte| b"BCDFIJSZ".contains(byte)).count();
        [Some(word), word[primitives..].strip_prefix(b"L"), word.strip_suffix(b".class")]
            .into_iter()
            .flatten()
            .map(class_id)
    })
}

/// For each class, those that reach it in one step.
#[derive(Default)]
pub(super) struct Graph {
    users: FxHashMap<ClassId, Vec<ClassId>>,
}

impl Graph {
    /// Only the edges of class files, which is enough for an order. `changed` may hold classes that are gone.
    pub fn of_classes(contents: &Contents<'_>, changed: &[ClassId]) -> Self {
        Self::of_nodes(&nodes(contents, &mut Reader::new(contents)), changed)
    }

    /// `options` is the text of the task's settings.
    pub fn with_reflection(contents: &Contents<'_>, changed: &[ClassId], options: &str) -> Self {
        let mut reader = Reader::new(contents);
        let nodes = nodes(contents, &mut reader);
        let mut graph = Self::of_nodes(&nodes, changed);
        let tests = contents.inputs.class_files.iter().filter_map(class_name);
        let tests: FxHashSet<_> = tests.map(|name| class_id(name.as_bytes())).collect();
        let outermost: FxHashMap<_, _> = nodes.iter().map(|(class, member, _)| (*class, outermost(member))).collect();
        let is_used = |class: &ClassId| {
            graph.users[class].iter().any(|user| !tests.contains(user) && outermost[user] != outermost[class])
        };
        let mut edges = Vec::new();
        for (class, _, node) in &nodes {
            if node.is_annotated {
                edges.push(if tests.contains(class) { (*class, SCANNER) } else { (SCANNER, *class) });
            }
            if !tests.contains(class) && !is_used(class) {
                edges.extend(node.supertypes.iter().map(|supertype| (*supertype, *class)));
            }
        }
        edges.extend(names_in(options.as_bytes()).map(|class| (EVERY_TEST, class)));
        for resource in contents.members.iter().filter(|it| !it.name.ends_with(".class") && it.name != MANIFEST) {
            let service = resource.name.strip_prefix("META-INF/services/").map(|name| class_id(name.as_bytes()));
            let user = service.filter(|service| outermost.contains_key(service)).unwrap_or(EVERY_TEST);
            let text = reader.read(resource).unwrap_or_default();
            edges.extend(names_in(&text).filter(|class| graph.users.contains_key(class)).map(|class| (user, class)));
        }
        edges.into_iter().for_each(|(user, class)| graph.users.entry(class).or_default().push(user));
        graph
    }

    fn of_nodes(nodes: &[(ClassId, &Member<'_>, Arc<Node>)], changed: &[ClassId]) -> Self {
        let known = nodes.iter().map(|(class, ..)| class).chain(changed);
        let mut users: FxHashMap<_, _> = known.map(|class| (*class, Vec::new())).collect();
        for (user, _, node) in nodes {
            for class in &node.mentions {
                users.entry(*class).and_modify(|users| users.push(*user));
            }
        }
        Self { users }
    }

    pub fn spread(&self, mut pending: Vec<ClassId>) -> Reached {
        let mut reached = FxHashSet::default();
        while let Some(class) = pending.pop() {
            if reached.insert(class) {
                pending.extend(self.users.get(&class).into_iter().flatten());
            }
        }
        Reached(reached)
    }
}

pub(super) struct Reached(FxHashSet<ClassId>);

impl Reached {
    pub fn has(&self, class: &str) -> bool {
        self.0.contains(&EVERY_TEST) || self.0.contains(&class_id(class.as_bytes()))
    }
}

fn outermost(class: &Member<'_>) -> ClassId {
    class_id(class.name.split(['$', '.']).next().unwrap_or_default().as_bytes())
}

fn nodes<'c, 'a>(contents: &'c Contents<'a>, reader: &mut Reader<'a>) -> Vec<(ClassId, &'c Member<'a>, Arc<Node>)> {
    let cache = &contents.caches.nodes;
    let node = |member: &'c Member<'a>| {
        let key = (member.class()?, member.version);
        let node = cache.get(&key).or_else(|| {
            let node = Arc::new(Node::read(&reader.read(member)?)?);
            cache.insert(key, node.clone(), node.mentions.len());
            Some(node)
        });
        Some((key.0, member, node.unwrap_or_default()))
    };
    contents.members.iter().filter_map(node).collect()
}

/// Keeps the jars open that it has read from.
struct Reader<'a>(FxHashMap<&'a Path, Classpath<'a>>);

impl<'a> Reader<'a> {
    fn new(contents: &Contents<'a>) -> Self {
        let alone = |entry: &'a PathBuf| (entry.as_path(), Classpath::new([entry]));
        Self(contents.inputs.classpath.iter().map(alone).collect())
    }

    fn read(&mut self, member: &Member<'a>) -> Option<Vec<u8>> {
        self.0.get_mut(member.container)?.read(&member.name)
    }
}
