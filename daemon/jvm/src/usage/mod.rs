//! Which classes compiled code uses, and which classes a classpath entry offers. Names are as in `java/util/Map$Entry`.

mod library;

use std::collections::BTreeSet;
use std::path::Path;

use kiln_model::Failure;
pub use library::{Header, Library};

use crate::abi::classes_in_signature;
use crate::class_file::{Attribute, ClassFile, PUBLIC, Reader, SYNTHETIC, attribute};
pub use crate::files::files_below;

const PROTECTED: u16 = 0x0004;

const TEXT: u8 = 1;
const CLASS: u8 = 7;
const STRING: u8 = 8;
const NAME_AND_TYPE: u8 = 12;
const METHOD_TYPE: u8 = 16;

#[derive(Default)]
pub struct ClassUses {
    pub name: String,
    /// Whether code in another package can see it.
    pub is_public: bool,
    pub supertypes: Vec<String>,
    /// What its own declarations and code name.
    pub named: BTreeSet<String>,
    /// What only occurs in the signatures of what it calls, or in a string as for `Class.forName`.
    pub touched: BTreeSet<String>,
    /// What its header and its public and protected members show.
    pub surface: BTreeSet<String>,
}

/// Of every class below a directory, in the order of their names.
pub fn uses_below(directory: &Path) -> Result<Vec<ClassUses>, Failure> {
    let mut classes = Vec::new();
    for file in files_below(directory).iter().filter(|file| file.extension().is_some_and(|it| it == "class")) {
        let bytes = std::fs::read(file).map_err(|error| Failure::io("read", file, error))?;
        let uses = ClassFile::parse(&bytes).and_then(|class| ClassUses::of(&class));
        classes.push(uses.ok_or_else(|| Failure::new(format!("{} is not a class file.", file.display())))?);
    }
    classes.sort_by(|left: &ClassUses, right| left.name.cmp(&right.name));
    Ok(classes)
}

fn text(name: &[u8]) -> String {
    String::from_utf8_lossy(name).into_owned()
}

fn add_signature(names: &mut BTreeSet<String>, signature: &[u8]) {
    if signature.contains(&b';') {
        classes_in_signature(signature, &mut |name| names.extend([text(name)]));
    }
}

impl ClassUses {
    fn of(class: &ClassFile<'_>) -> Option<Self> {
        let is_visible = |flags: u16| flags & (PUBLIC | PROTECTED) != 0 && flags & SYNTHETIC == 0;
        let mut uses = Self {
            name: text(class.name),
            is_public: class.flags & PUBLIC != 0 && class.enclosure().all(|nesting| is_visible(nesting.flags)),
            supertypes: class.supertypes().map(text).collect(),
            ..Self::default()
        };
        uses.read_pool(class)?;
        uses.surface.extend(class.supertypes().map(text));
        uses.read_surface(class, &class.attributes)?;
        for member in class.fields.iter().chain(&class.methods) {
            add_signature(&mut uses.named, member.descriptor);
            if is_visible(member.flags) {
                add_signature(&mut uses.surface, member.descriptor);
                uses.read_surface(class, &member.attributes)?;
            }
        }
        Some(uses)
    }

    /// Every text that no other constant accounts for is taken as a signature, which covers annotations, generics and
    /// local variables wherever they are.
    fn read_pool(&mut self, class: &ClassFile<'_>) -> Option<()> {
        let mut accounted = BTreeSet::new();
        for (tag, content) in class.pool.constants() {
            let index = match tag {
                CLASS | STRING | METHOD_TYPE => Reader(content).u16()?,
                NAME_AND_TYPE => Reader(content.get(2..)?).u16()?,
                _ => continue,
            };
            accounted.insert(usize::from(index));
            match (tag, class.pool.get(index)?) {
                (CLASS, array @ [b'[', ..]) => add_signature(&mut self.named, array),
                (CLASS, name) => drop(self.named.insert(text(name))),
                (STRING, name) => self.touched.extend(name.contains(&b'.').then(|| text(name).replace('.', "/"))),
                (_, descriptor) => add_signature(&mut self.touched, descriptor),
            }
        }
        for (index, (tag, content)) in class.pool.constants().enumerate() {
            if tag == TEXT && !accounted.contains(&index) {
                add_signature(&mut self.named, content);
            }
        }
        Some(())
    }

    fn read_surface<'a>(&mut self, class: &ClassFile<'a>, attributes: &[Attribute<'a>]) -> Option<()> {
        if let Some(mut signature) = attribute(attributes, "Signature") {
            add_signature(&mut self.surface, class.pool.next(&mut signature)?);
        }
        if let Some(mut exceptions) = attribute(attributes, "Exceptions") {
            self.surface.extend(exceptions.list(|reader| class.pool.next(reader).map(text))?);
        }
        class.annotations(attributes).iter().for_each(|annotation| add_signature(&mut self.surface, annotation));
        Some(())
    }
}
