//! The parts of the JDK and of Groovy's library that build scripts use. Each module lists its classes in `CLASSES`.

mod builders;
pub(crate) mod charsets;
pub(crate) mod closures;
mod collections;
mod date_formats;
mod date_patterns;
pub(crate) mod display;
mod durations;
pub(crate) mod exceptions;
mod file_contents;
mod file_system;
mod file_trees;
pub(crate) mod files;
mod format;
mod functions;
mod identifiers;
pub(crate) mod iterables;
mod iterators;
mod json;
pub(crate) mod lists;
pub(crate) mod maps;
pub(crate) mod matcher;
pub(crate) mod math;
pub(crate) mod metaclass;
mod moments;
pub(crate) mod numbers;
pub(crate) mod objects;
mod ordering;
pub(crate) mod paths;
mod pipelines;
mod processes;
pub(crate) mod properties;
pub(crate) mod ranges;
pub(crate) mod read_only;
pub(crate) mod readers;
mod reflection;
pub mod regex;
mod slices;
pub(crate) mod streams;
mod string_editing;
pub(crate) mod strings;
pub(crate) mod system;
pub(crate) mod template;
mod xml_nodes;
mod xml_paths;
mod xml_writing;
mod zones;

use std::ops::Deref;
use std::rc::Rc;
use std::sync::{LazyLock, OnceLock};

use rustc_hash::FxHashMap;

use crate::{Class, ClassBuilder, Error, ListKind, MapKind, Result, Type, Value};

/// A string parameter that is not copied.
type Text = Rc<str>;

/// A class of the library. Its name is known without building its tables.
pub(crate) struct Standard {
    name: &'static str,
    declare: fn(&mut ClassBuilder),
    class: OnceLock<Class>,
}

impl Standard {
    const fn new(name: &'static str, declare: fn(&mut ClassBuilder)) -> Standard {
        Standard { name, declare, class: OnceLock::new() }
    }
}

impl Deref for Standard {
    type Target = Class;

    fn deref(&self) -> &Class {
        self.class.get_or_init(|| Class::build(self.name, self.declare))
    }
}

static MODULES: &[&[&Standard]] = &[
    builders::CLASSES,
    charsets::CLASSES,
    closures::CLASSES,
    collections::CLASSES,
    date_formats::CLASSES,
    durations::CLASSES,
    file_trees::CLASSES,
    files::CLASSES,
    functions::CLASSES,
    identifiers::CLASSES,
    json::CLASSES,
    lists::CLASSES,
    maps::CLASSES,
    matcher::CLASSES,
    math::CLASSES,
    moments::CLASSES,
    numbers::CLASSES,
    objects::CLASSES,
    ordering::CLASSES,
    paths::CLASSES,
    pipelines::CLASSES,
    processes::CLASSES,
    properties::CLASSES,
    ranges::CLASSES,
    readers::CLASSES,
    reflection::CLASSES,
    streams::CLASSES,
    strings::CLASSES,
    system::CLASSES,
    template::CLASSES,
    xml_nodes::CLASSES,
    xml_paths::CLASSES,
    xml_writing::CLASSES,
    zones::CLASSES,
];

/// Types that have a name and no members of their own.
const INTERFACES: &[(&str, &str)] = &[
    ("java.lang", "AutoCloseable CharSequence Cloneable Comparable Enum Iterable Runnable Void Appendable"),
    ("java.io", "Closeable FileFilter FilenameFilter Serializable"),
    ("java.util", "Collection Deque Iterator Queue SortedMap SortedSet"),
    ("java.util.concurrent", "Callable"),
    ("java.util.function", "BiConsumer BiFunction BiPredicate BinaryOperator Consumer Supplier UnaryOperator"),
    ("groovy.lang", "GroovyObject Script"),
];

const PRIMITIVES: [(&str, &str); 8] = [
    ("int", "Integer"),
    ("long", "Long"),
    ("short", "Short"),
    ("byte", "Byte"),
    ("double", "Double"),
    ("float", "Float"),
    ("boolean", "Boolean"),
    ("char", "Character"),
];

/// The packages that every Groovy script imports, and the two classes of `java.math` that it does.
pub(crate) const DEFAULT_PACKAGES: [&str; 6] =
    ["java.lang", "java.util", "java.io", "java.net", "groovy.lang", "groovy.util"];
const DEFAULT_CLASSES: [&str; 2] = ["java.math.BigInteger", "java.math.BigDecimal"];

#[derive(Clone, Copy)]
enum Entry {
    Class(&'static Standard),
    Exception(usize),
    Interface(&'static str, &'static str),
}

/// By qualified name, and by simple name where no import is needed.
static REGISTRY: LazyLock<FxHashMap<String, Entry>> = LazyLock::new(|| {
    let classes = MODULES.iter().copied().flatten().map(|class| (class.name.to_owned(), Entry::Class(class)));
    let exceptions = exceptions::names().enumerate().map(|(index, name)| (name.to_owned(), Entry::Exception(index)));
    let interfaces = INTERFACES.iter().flat_map(|(package, names)| {
        names.split(' ').map(move |name| (format!("{package}.{name}"), Entry::Interface(package, name)))
    });
    let mut registry = FxHashMap::default();
    for (name, entry) in classes.chain(exceptions).chain(interfaces) {
        let class_start = name.find(char::is_uppercase).unwrap_or(0);
        if DEFAULT_PACKAGES.contains(&name[..class_start].trim_end_matches('.')) || DEFAULT_CLASSES.contains(&&*name) {
            registry.insert(name[class_start..].to_owned(), entry);
        }
        registry.insert(name, entry);
    }
    for (primitive, class) in PRIMITIVES {
        registry.insert(primitive.to_owned(), registry[class]);
    }
    registry
});

pub(crate) fn find_class(name: &str) -> Option<Type> {
    Some(match *REGISTRY.get(name)? {
        Entry::Class(class) => Type::host(class),
        Entry::Exception(index) => Type::host(exceptions::class(index)),
        Entry::Interface(package, name) => Type::named(&format!("{package}.{name}")),
    })
}

pub(crate) fn class_of(value: &Value) -> &'static Class {
    match value {
        Value::Object(object) => object.class(),
        Value::Null => &objects::NULL,
        Value::Bool(_) => &numbers::BOOLEAN,
        Value::Int(number) if i32::try_from(*number).is_ok() => &numbers::INTEGER,
        Value::Int(_) => &numbers::LONG,
        Value::Decimal(_) => &numbers::BIG_DECIMAL,
        Value::Float(_) => &numbers::DOUBLE,
        Value::Str(_) => &strings::STRING,
        Value::List(list) => match list.kind() {
            ListKind::List => &lists::ARRAY_LIST,
            ListKind::Array => &lists::ARRAY,
            ListKind::Set => &lists::LINKED_HASH_SET,
            ListKind::SortedSet => &lists::TREE_SET,
        },
        Value::Map(map) => match map.kind() {
            MapKind::Linked => &maps::LINKED_HASH_MAP,
            MapKind::Sorted => &maps::TREE_MAP,
            MapKind::Properties => &properties::PROPERTIES,
        },
        Value::File(_) => &files::FILE,
        Value::Closure(_) => &closures::CLOSURE,
        Value::Type(_) => &reflection::CLASS,
    }
}

/// The size of something about to be allocated in one piece. A script must not be able to exhaust the daemon's memory
/// with one wrong number.
pub(crate) fn checked_size(size: i64) -> Result<usize> {
    const LARGEST: i64 = 100_000_000;
    match size {
        ..0 => Err(Error::illegal_argument(format!("A size cannot be negative: {size}"))),
        0..=LARGEST => Ok(size as usize),
        _ => Err(Error::of_class("java.lang.OutOfMemoryError", format!("{size} elements are too many to hold."))),
    }
}
