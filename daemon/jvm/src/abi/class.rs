//! What a compiler can see of one class.

use serde::{Deserialize, Serialize};

use super::Sight;
use crate::class_file::{Attribute, BRIDGE, ClassFile, DEEPEST_VALUE, Member, PRIVATE, Reader, SYNTHETIC};

/// A name, hashed. Two names that collide only make kiln compile more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Name(u32);

impl Name {
    pub fn of(text: &[u8]) -> Self {
        Self(text.iter().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(*byte)).wrapping_mul(0x0100_0193)))
    }
}

/// `synchronized`, `native` and `strictfp` concern a method's body alone.
const BODY_FLAGS: u16 = 0x0020 | 0x0100 | 0x0800;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ClassAbi {
    /// As in `java/util/Map$Entry`.
    pub name: Box<str>,
    pub digest: [u8; 16],
    /// The classes that its declarations refer to, and the one around it. Sorted.
    pub mentions: Box<[Name]>,
    /// A private class shows only through the declarations of others.
    pub is_private: bool,
}

impl ClassAbi {
    /// `None` for a class that no other source file can see. What cannot be read counts byte for byte.
    pub fn read(path: &str, bytes: &[u8], sight: Sight) -> Option<Self> {
        let abi = match ClassFile::parse(bytes) {
            Some(class) if class.is_local() => return None,
            Some(class) => Self::of(&class, sight),
            None => None,
        };
        let opaque =
            || Self { name: path.into(), digest: short(blake3::hash(bytes)), mentions: [].into(), is_private: false };
        Some(abi.unwrap_or_else(opaque))
    }

    pub fn of(class: &ClassFile<'_>, sight: Sight) -> Option<Self> {
        let mut extractor = Extractor { class, sight, seen: Vec::with_capacity(2048), mentions: Vec::new() };
        extractor.class()?;
        let Extractor { seen, mut mentions, .. } = extractor;
        mentions.sort_unstable();
        mentions.dedup();
        Some(Self {
            name: String::from_utf8_lossy(class.name).into(),
            digest: short(blake3::hash(&seen)),
            mentions: mentions.into(),
            is_private: class.enclosure().any(|nesting| nesting.flags & PRIVATE != 0),
        })
    }

    /// Makes the digest depend on more than the ABI.
    pub fn including(self, more: &[&[u8]]) -> Self {
        Self { digest: short(blake3::hash(&[&self.digest[..], &more.join(&0)].concat())), ..self }
    }

    pub fn id(&self) -> Name {
        Name::of(self.name.as_bytes())
    }

    /// The package and the name within it.
    pub fn split_name(&self) -> (&str, &str) {
        self.name.rsplit_once('/').unwrap_or(("", &self.name))
    }
}

fn short(hash: blake3::Hash) -> [u8; 16] {
    std::array::from_fn(|index| hash.as_bytes()[index])
}

/// Writes a class's declarations out with every constant in place of its index, which a method body can shift.
struct Extractor<'c, 'a> {
    class: &'c ClassFile<'a>,
    sight: Sight,
    seen: Vec<u8>,
    mentions: Vec<Name>,
}

impl<'a> Extractor<'_, 'a> {
    fn class(&mut self) -> Option<()> {
        let class = self.class;
        self.add(&class.version.to_be_bytes());
        self.add(&class.flags.to_be_bytes());
        self.add(class.name);
        class.supertypes().for_each(|supertype| self.add_class(supertype));
        // javac lists them in the order in which method bodies first use them.
        let mut nestings: Vec<_> = class.nestings.iter().collect();
        nestings.sort_unstable_by_key(|nesting| nesting.inner);
        for nesting in nestings {
            let is_visible_member = nesting.outer == class.name && nesting.flags & (PRIVATE | SYNTHETIC) == 0;
            if nesting.inner == class.name || is_visible_member {
                self.add(&nesting.flags.to_be_bytes());
                self.add_class(nesting.inner);
                self.add_class(nesting.outer);
            }
        }
        self.attributes(&class.attributes)?;
        class.fields.iter().try_for_each(|field| self.member(field, field.flags))?;
        class.methods.iter().try_for_each(|method| self.member(method, method.flags & !BODY_FLAGS))
    }

    fn member(&mut self, member: &Member<'a>, flags: u16) -> Option<()> {
        if flags & PRIVATE != 0 || flags & (SYNTHETIC | BRIDGE) == SYNTHETIC || member.name == b"<clinit>" {
            return Some(());
        }
        self.add(&flags.to_be_bytes());
        self.add(member.name);
        self.add_types(member.descriptor);
        if self.sight == Sight::ParameterNames {
            member.parameter_names(&self.class.pool).into_iter().flatten().for_each(|name| self.add(name));
        }
        self.attributes(&member.attributes)
    }

    fn attributes(&mut self, attributes: &[Attribute<'a>]) -> Option<()> {
        for attribute in attributes {
            let reader = &mut Reader(attribute.content);
            match attribute.name {
                b"Deprecated" => {}
                b"ConstantValue" => self.constant(reader)?,
                b"Signature" => self.types(reader)?,
                b"Exceptions" | b"PermittedSubclasses" => self.repeat(reader, Self::class_name)?,
                b"AnnotationDefault" => self.value(reader, 0)?,
                b"RuntimeVisibleAnnotations" | b"RuntimeInvisibleAnnotations" => self.annotations(reader)?,
                b"RuntimeVisibleParameterAnnotations" | b"RuntimeInvisibleParameterAnnotations" => {
                    (0..reader.u8()?).try_for_each(|_| self.annotations(reader))?;
                }
                b"RuntimeVisibleTypeAnnotations" | b"RuntimeInvisibleTypeAnnotations" => {
                    self.repeat(reader, Self::type_annotation)?;
                }
                b"MethodParameters" => (0..reader.u8()?).try_for_each(|_| self.flagged_constant(reader))?,
                b"Record" => self.repeat(reader, Self::record_component)?,
                b"Module" => self.module(reader)?,
                _ => continue,
            }
            self.add(attribute.name);
        }
        Some(())
    }

    fn record_component(&mut self, reader: &mut Reader<'a>) -> Option<()> {
        self.constant(reader)?;
        self.types(reader)?;
        let mut attributes = self.class.pool.attributes(reader)?;
        attributes.retain(|attribute| attribute.name != b"Record");
        self.attributes(&attributes)
    }

    fn module(&mut self, reader: &mut Reader<'a>) -> Option<()> {
        let versioned = |this: &mut Self, reader: &mut Reader<'a>| {
            this.flagged_constant(reader)?;
            this.constant(reader)
        };
        let directed = |this: &mut Self, reader: &mut Reader<'a>| {
            this.flagged_constant(reader)?;
            this.repeat(reader, Self::constant)
        };
        // The module itself, then its requires, exports, opens, uses and provides.
        versioned(self, reader)?;
        self.repeat(reader, versioned)?;
        self.repeat(reader, directed)?;
        self.repeat(reader, directed)?;
        self.repeat(reader, Self::constant)?;
        self.repeat(reader, |this, reader| {
            this.constant(reader)?;
            this.repeat(reader, Self::constant)
        })
    }

    fn annotations(&mut self, reader: &mut Reader<'a>) -> Option<()> {
        self.repeat(reader, |this, reader| this.annotation(reader, 0))
    }

    fn type_annotation(&mut self, reader: &mut Reader<'a>) -> Option<()> {
        let target = reader.u8()?;
        let target_length = match target {
            0x13..=0x15 => 0,
            0x00 | 0x01 | 0x16 => 1,
            0x10..=0x12 | 0x17 => 2,
            _ => return None,
        };
        self.add(&[target]);
        self.add(reader.take(target_length)?);
        let path_length = usize::from(reader.u8()?) * 2;
        self.add(reader.take(path_length)?);
        self.annotation(reader, 0)
    }

    fn annotation(&mut self, reader: &mut Reader<'a>, depth: u32) -> Option<()> {
        self.types(reader)?;
        self.repeat(reader, |this, reader| {
            this.constant(reader)?;
            this.value(reader, depth + 1)
        })
    }

    fn value(&mut self, reader: &mut Reader<'a>, depth: u32) -> Option<()> {
        let tag = reader.u8().filter(|_| depth < DEEPEST_VALUE)?;
        self.add(&[tag]);
        match tag {
            b'e' => self.types(reader).and_then(|()| self.constant(reader)),
            b'c' => self.types(reader),
            b'@' => self.annotation(reader, depth),
            b'[' => self.repeat(reader, |this, reader| this.value(reader, depth + 1)),
            _ => self.constant(reader),
        }
    }

    fn repeat(
        &mut self,
        reader: &mut Reader<'a>,
        item: impl Fn(&mut Self, &mut Reader<'a>) -> Option<()>,
    ) -> Option<()> {
        let count = reader.u16()?;
        self.add(&count.to_be_bytes());
        (0..count).try_for_each(|_| item(self, reader))
    }

    fn flagged_constant(&mut self, reader: &mut Reader<'a>) -> Option<()> {
        self.constant(reader)?;
        reader.take(2).map(|flags| self.add(flags))
    }

    fn constant(&mut self, reader: &mut Reader<'a>) -> Option<()> {
        self.class.pool.next(reader).map(|content| self.add(content))
    }

    fn class_name(&mut self, reader: &mut Reader<'a>) -> Option<()> {
        self.class.pool.next(reader).map(|name| self.add_class(name))
    }

    fn types(&mut self, reader: &mut Reader<'a>) -> Option<()> {
        self.class.pool.next(reader).map(|signature| self.add_types(signature))
    }

    fn add_types(&mut self, signature: &[u8]) {
        self.add(signature);
        classes_in_signature(signature, &mut |name| self.mention(name));
    }

    fn add_class(&mut self, name: &[u8]) {
        self.add(name);
        self.mention(name);
    }

    fn mention(&mut self, name: &[u8]) {
        if !name.is_empty() && !name.starts_with(b"java/") {
            self.mentions.push(Name::of(name));
        }
    }

    fn add(&mut self, bytes: &[u8]) {
        self.seen.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
        self.seen.extend_from_slice(bytes);
    }
}

/// Finds the class names in a descriptor or a generic signature.
pub(crate) fn classes_in_signature(signature: &[u8], found: &mut impl FnMut(&[u8])) {
    // The class being named at each depth of type arguments, for the `.Inner` that may follow them.
    let mut open: Vec<Vec<u8>> = Vec::new();
    let mut declares_parameters = signature.starts_with(b"<");
    let mut rest = &signature[usize::from(declares_parameters)..];
    while let Some(&first) = rest.first() {
        let end = rest.iter().skip(1).position(|byte| b";<.:".contains(byte)).map_or(rest.len(), |index| index + 1);
        let mut used = 1;
        match first {
            b'>' if open.is_empty() => declares_parameters = false,
            b';' => drop(open.pop()),
            b':' => {}
            _ if declares_parameters && open.is_empty() && rest.get(end) == Some(&b':') => used = end,
            b'T' => used = rest.len().min(end + 1),
            b'L' | b'.' => {
                let outer = if first == b'.' { open.pop() } else { None };
                let mut name = outer.map(|outer| [&outer[..], b"$"].concat()).unwrap_or_default();
                name.extend_from_slice(&rest[1..end]);
                found(&name);
                open.push(name);
                used = end;
            }
            _ => {}
        }
        rest = &rest[used..];
    }
}

#[cfg(test)]
mod tests {
    use super::classes_in_signature;

    #[test]
    fn signatures_yield_their_classes_and_no_type_variables() {
        let signature = b"<L:La/Bound;T::La/Face<TL;>;:La/More;>(I[TT;La/Outer<+La/Item;*>.Inner;)TL;^La/Oops;";
        let mut names = Vec::new();
        classes_in_signature(signature, &mut |name| names.push(String::from_utf8_lossy(name).into_owned()));
        assert_eq!(names, ["a/Bound", "a/Face", "a/More", "a/Outer", "a/Item", "a/Outer$Inner", "a/Oops"]);
    }
}
