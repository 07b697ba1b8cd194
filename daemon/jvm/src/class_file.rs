//! Reads the structure of a class file, without copying. Malformed bytes give `None`, never a panic.

pub(crate) const PUBLIC: u16 = 0x0001;
pub(crate) const PRIVATE: u16 = 0x0002;
pub(crate) const STATIC: u16 = 0x0008;
pub(crate) const BRIDGE: u16 = 0x0040;
pub(crate) const INTERFACE: u16 = 0x0200;
pub(crate) const ABSTRACT: u16 = 0x0400;
pub(crate) const SYNTHETIC: u16 = 0x1000;

/// Deeper annotation values count as malformed, which keeps the stack safe.
pub(crate) const DEEPEST_VALUE: u32 = 64;

pub(crate) const UTF8: u8 = 1;

/// A cursor over big-endian data.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn u8(&mut self) -> Option<u8> {
        Some(self.take(1)?[0])
    }

    pub fn u16(&mut self) -> Option<u16> {
        Some(u16::from_be_bytes(self.take(2)?.try_into().ok()?))
    }

    pub fn u32(&mut self) -> Option<u32> {
        Some(u32::from_be_bytes(self.take(4)?.try_into().ok()?))
    }

    /// Bytes that follow their 32-bit length.
    pub fn block(&mut self) -> Option<&'a [u8]> {
        let length = self.u32()?;
        self.take(length as usize)
    }

    /// Items that follow their 16-bit count.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.u16()?).map(|_| item(self)).collect()
    }
}

/// Each constant's tag and content.
pub(crate) struct Pool<'a>(pub Vec<(u8, &'a [u8])>);

impl<'a> Pool<'a> {
    pub fn read(reader: &mut Reader<'a>) -> Option<Self> {
        let count = usize::from(reader.u16()?);
        let mut constants = Vec::with_capacity(count);
        constants.push((UTF8, &[][..]));
        while constants.len() < count {
            let tag = reader.u8()?;
            let length = match tag {
                UTF8 => usize::from(reader.u16()?),
                7 | 8 | 16 | 19 | 20 => 2,
                15 => 3,
                3 | 4 | 9..=12 | 17 | 18 => 4,
                5 | 6 => 8,
                _ => return None,
            };
            constants.push((tag, reader.take(length)?));
            if matches!(tag, 5 | 6) {
                constants.push((tag, &[]));
            }
        }
        Some(Self(constants))
    }

    /// The text or number behind an index; a class, string, module or package gives its name. Index 0 is empty.
    pub fn get(&self, index: u16) -> Option<&'a [u8]> {
        match *self.0.get(usize::from(index))? {
            (7 | 8 | 19 | 20, content) => Some(self.0.get(usize::from(Reader(content).u16()?))?.1),
            (_, content) => Some(content),
        }
    }

    /// Each one's tag and content, in the order of their indices.
    pub fn constants(&self) -> impl Iterator<Item = (u8, &'a [u8])> {
        self.0.iter().copied()
    }

    /// Every name, descriptor and string of the class.
    pub fn texts(&self) -> impl Iterator<Item = &'a [u8]> {
        self.0.iter().filter(|(tag, _)| *tag == UTF8).map(|(_, text)| *text)
    }

    /// The constant whose index comes next.
    pub fn next(&self, reader: &mut Reader<'a>) -> Option<&'a [u8]> {
        self.get(reader.u16()?)
    }

    pub fn attributes(&self, reader: &mut Reader<'a>) -> Option<Vec<Attribute<'a>>> {
        reader.list(|reader| Some(Attribute { name: self.next(reader)?, content: reader.block()? }))
    }

    fn members(&self, reader: &mut Reader<'a>) -> Option<Vec<Member<'a>>> {
        reader.list(|reader| {
            let (flags, name, descriptor) = (reader.u16()?, self.next(reader)?, self.next(reader)?);
            Some(Member { flags, name, descriptor, attributes: self.attributes(reader)? })
        })
    }
}

pub(crate) struct Attribute<'a> {
    pub name: &'a [u8],
    pub content: &'a [u8],
}

pub(crate) fn attribute<'a>(attributes: &[Attribute<'a>], name: &str) -> Option<Reader<'a>> {
    attributes.iter().find(|attribute| attribute.name == name.as_bytes()).map(|attribute| Reader(attribute.content))
}

pub(crate) struct Member<'a> {
    pub flags: u16,
    pub name: &'a [u8],
    pub descriptor: &'a [u8],
    pub attributes: Vec<Attribute<'a>>,
}

impl<'a> Member<'a> {
    /// A method's instructions, and what follows them in its `Code` attribute.
    pub fn code(&self) -> Option<(&'a [u8], Reader<'a>)> {
        let mut reader = attribute(&self.attributes, "Code")?;
        reader.take(4)?;
        Some((reader.block()?, reader))
    }

    /// As the debugging information has them.
    pub fn parameter_names(&self, pool: &Pool<'a>) -> Option<Vec<&'a [u8]>> {
        let (_, mut rest) = self.code()?;
        rest.list(|handlers| handlers.take(8))?;
        let variables = attribute(&pool.attributes(&mut rest)?, "LocalVariableTable")?.list(|table| {
            let (start, _length, name) = (table.u16()?, table.u16()?, pool.next(table)?);
            table.take(4)?;
            Some((start == 0).then_some(name))
        })?;
        Some(variables.into_iter().flatten().collect())
    }
}

/// An entry of the `InnerClasses` attribute. A local class has no `outer`, and an anonymous one no name either.
pub(crate) struct Nesting<'a> {
    pub inner: &'a [u8],
    pub outer: &'a [u8],
    pub simple_name: &'a [u8],
    pub flags: u16,
}

/// Class names have the form `java/util/Map$Entry`.
pub(crate) struct ClassFile<'a> {
    pub version: u32,
    pub pool: Pool<'a>,
    pub flags: u16,
    pub name: &'a [u8],
    pub superclass: &'a [u8],
    pub interfaces: Vec<&'a [u8]>,
    pub fields: Vec<Member<'a>>,
    pub methods: Vec<Member<'a>>,
    pub attributes: Vec<Attribute<'a>>,
    pub nestings: Vec<Nesting<'a>>,
}

impl<'a> ClassFile<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let reader = &mut Reader(bytes.strip_prefix(b"\xCA\xFE\xBA\xBE")?);
        let version = reader.u32()?;
        let pool = Pool::read(reader)?;
        let (flags, name, superclass) = (reader.u16()?, pool.next(reader)?, pool.next(reader)?);
        let interfaces = reader.list(|reader| pool.next(reader))?;
        let (fields, methods, attributes) = (pool.members(reader)?, pool.members(reader)?, pool.attributes(reader)?);
        let nestings = attribute(&attributes, "InnerClasses").unwrap_or(Reader(&[0, 0])).list(|reader| {
            let (inner, outer, simple_name) = (pool.next(reader)?, pool.next(reader)?, pool.next(reader)?);
            Some(Nesting { inner, outer, simple_name, flags: reader.u16()? })
        })?;
        Some(Self { version, pool, flags, name, superclass, interfaces, fields, methods, attributes, nestings })
    }

    pub fn nesting_of(&self, name: &[u8]) -> Option<&Nesting<'a>> {
        self.nestings.iter().find(|nesting| nesting.inner == name)
    }

    /// This class's own nesting, then that of each class around it.
    pub fn enclosure(&self) -> impl Iterator<Item = &Nesting<'a>> {
        std::iter::successors(self.nesting_of(self.name), |nesting| self.nesting_of(nesting.outer))
            .take(self.nestings.len())
    }

    /// Whether it is, or lies inside, a local or anonymous class.
    pub fn is_local(&self) -> bool {
        self.enclosure().any(|nesting| nesting.outer.is_empty())
    }

    /// The descriptors of the run-time annotations among the attributes of this class or one of its members.
    pub fn annotations(&self, attributes: &[Attribute<'a>]) -> Vec<&'a [u8]> {
        let annotations = attribute(attributes, "RuntimeVisibleAnnotations");
        annotations
            .and_then(|mut reader| reader.list(|reader| self.pool.get(skip_annotation(reader, 0)?)))
            .unwrap_or_default()
    }

    pub fn supertypes(&self) -> impl Iterator<Item = &'a [u8]> {
        std::iter::once(self.superclass).chain(self.interfaces.iter().copied())
    }
}

/// Gives the index of the annotation's type.
fn skip_annotation(reader: &mut Reader<'_>, depth: u32) -> Option<u16> {
    let kind = reader.u16()?;
    reader.list(|reader| reader.u16().and_then(|_name| skip_value(reader, depth + 1)))?;
    Some(kind)
}

fn skip_value(reader: &mut Reader<'_>, depth: u32) -> Option<()> {
    match reader.u8().filter(|_| depth < DEEPEST_VALUE)? {
        b'@' => skip_annotation(reader, depth).map(drop),
        b'[' => reader.list(|reader| skip_value(reader, depth + 1)).map(drop),
        b'e' => reader.take(4).map(drop),
        _ => reader.take(2).map(drop),
    }
}
