//! `Property` and its kin for lists, sets, maps and files.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use kiln_script::{Class, Error, Gc, List, Map, Obj, Object, Rest, Result, Value};

use super::{PROVIDER, Provider};
use crate::files::{Anchor, FileCollection, FileLocation};
use crate::objects::{Handle, Kind};
use crate::tasks::{Producers, Task};

/// A contribution to the value; any of them may be a provider.
#[derive(Clone)]
enum Piece {
    Whole(Value),
    Element(Value),
    Entry(Value, Value),
}

pub struct Property {
    kind: Kind,
    /// The `T` of a `Property<T>` that a script declared.
    declared: std::cell::OnceCell<kiln_script::Type>,
    anchor: Anchor,
    name: String,
    provider: Handle<Provider>,
    /// `None` until it is set; then the convention no longer counts.
    pieces: RefCell<Option<Vec<Piece>>>,
    convention: RefCell<Option<Value>>,
    producer: Cell<Option<Gc<Task>>>,
    is_locked: Cell<bool>,
    finalizes_on_read: Cell<bool>,
}

impl Property {
    pub fn new(kind: Kind, anchor: Anchor, name: &str) -> Gc<Self> {
        let property = Gc::new(Self {
            kind,
            declared: Default::default(),
            anchor,
            name: name.to_owned(),
            provider: Handle::default(),
            pieces: RefCell::default(),
            convention: RefCell::default(),
            producer: Cell::default(),
            is_locked: Cell::default(),
            finalizes_on_read: Cell::default(),
        });
        let origin = if name.is_empty() { "this property".to_owned() } else { format!("property '{name}'") };
        let provider = Provider::produced(origin, move || property.read(), move |found| property.find_producers(found));
        property.provider.bind(provider);
        property
    }

    pub(crate) fn of_type(class: kiln_script::Type, anchor: Anchor, name: &str) -> Gc<Self> {
        let property = Self::new(Kind::of_type(&class), anchor, name);
        property.declared.get_or_init(|| class);
        property
    }

    /// Gradle converts only a `GString` and a number.
    fn conform(&self, value: Value) -> Result<Value> {
        let Some(class) = self.declared.get().filter(|_| !value.is_null()) else { return Ok(value) };
        let fits = match self.kind {
            Kind::Text => value.to::<String>().is_ok(),
            Kind::Flag => matches!(value, Value::Bool(_)),
            _ if class.name() == "java.io.File" => value.as_path().is_some(),
            _ => !class.is_script_class() || matches!(value, Value::Closure(_)) || value.is_instance(class),
        };
        if !fits {
            let (origin, wanted) = (self.provider().text()?.unwrap_or_default(), class.name());
            return Err(Error::illegal_argument(format!(
                "Cannot set {origin} of type {wanted} to {}.",
                value.describe()
            )));
        }
        Ok(value)
    }

    pub fn provider(&self) -> Gc<Provider> {
        self.provider.get()
    }

    pub fn set(&self, value: impl Into<Value>) -> Result<()> {
        self.check_open()?;
        let value = self.accept(value.into())?;
        let falls_back = value.is_null() && (self.kind.empty().is_none() || self.convention.borrow().is_some());
        self.pieces.replace((!falls_back).then(|| vec![Piece::Whole(value)]));
        Ok(())
    }

    pub fn set_convention(&self, value: impl Into<Value>) -> Result<()> {
        self.check_open()?;
        self.convention.replace(Some(self.accept(value.into())?));
        Ok(())
    }

    pub fn set_producer(&self, task: Option<Gc<Task>>) {
        self.producer.set(task);
    }

    /// A plain value is converted at once, so that a wrong one fails where it is written.
    fn accept(&self, value: Value) -> Result<Value> {
        if value.downcast::<Provider>().is_some() {
            Ok(value)
        } else {
            self.kind.convert(&self.conform(value)?, self.anchor, &self.name)
        }
    }

    fn check_open(&self) -> Result<()> {
        if self.is_locked.get() {
            return Err(Error::illegal_state(format!(
                "The value for {} is final and cannot be changed any further.",
                self.provider().text()?.unwrap_or_default()
            )));
        }
        Ok(())
    }

    fn append(&self, piece: Piece) -> Result<()> {
        self.check_open()?;
        self.pieces.borrow_mut().get_or_insert_default().push(piece);
        Ok(())
    }

    fn effective_pieces(&self) -> Vec<Piece> {
        let own = self.pieces.borrow().clone();
        own.unwrap_or_else(|| self.convention.borrow().iter().cloned().map(Piece::Whole).collect())
    }

    fn read(&self) -> Result<Value> {
        if self.finalizes_on_read.take() {
            self.finalize()?;
        }
        let mut total = self.kind.empty().unwrap_or_default();
        for piece in self.effective_pieces() {
            let (Piece::Whole(given) | Piece::Element(given) | Piece::Entry(_, given)) = &piece;
            let value = Provider::unwrap(given)?;
            if value.is_null() {
                return Ok(Value::Null);
            }
            let value = match piece {
                Piece::Whole(_) => self.kind.convert(&Provider::unwrap(&value)?, self.anchor, &self.name)?,
                Piece::Element(_) => vec![value].into(),
                Piece::Entry(key, _) => Map::from_iter([(key, value)]).into(),
            };
            match (&total, value) {
                (Value::List(list), Value::List(more)) if self.kind.empty().is_some() => {
                    more.to_vec().into_iter().for_each(|item| list.push(item));
                }
                (Value::Map(map), Value::Map(more)) if self.kind.empty().is_some() => {
                    more.entries().into_iter().for_each(|(key, value)| drop(map.insert(key, value)));
                }
                (_, value) => total = value,
            }
        }
        Ok(total)
    }

    fn find_producers(&self, producers: &mut Producers) -> Result<bool> {
        if let Some(task) = self.producer.get() {
            producers.add(task);
            return Ok(true);
        }
        let mut is_settled = false;
        for Piece::Whole(given) | Piece::Element(given) | Piece::Entry(_, given) in self.effective_pieces() {
            if let Some(provider) = given.downcast::<Provider>() {
                is_settled |= provider.find_producers(producers)?;
            }
        }
        Ok(is_settled)
    }

    fn finalize(&self) -> Result<()> {
        let value = self.read()?;
        self.pieces.replace(Some(vec![Piece::Whole(value)]));
        self.is_locked.set(true);
        Ok(())
    }

    fn below(&self, path: Value, locate: fn(std::path::PathBuf) -> Gc<FileLocation>) -> Gc<Provider> {
        let anchor = self.anchor;
        Provider::map(self.provider(), move |directory| match Provider::unwrap(&path)? {
            Value::Null => Ok(Value::Null),
            path => Ok(locate(crate::files::resolve(&anchor.file(&directory)?, path.text()?)).into()),
        })
    }
}

impl Object for Property {
    fn class(&self) -> &'static Class {
        match self.kind {
            Kind::List => &LIST_PROPERTY,
            Kind::Set => &SET_PROPERTY,
            Kind::Map => &MAP_PROPERTY,
            Kind::Directory => &DIRECTORY_PROPERTY,
            Kind::RegularFile => &FILE_PROPERTY,
            _ => &PROPERTY,
        }
    }

    fn parts(&self) -> Vec<Obj> {
        vec![self.provider().erase()]
    }

    fn text(&self) -> Result<Option<String>> {
        self.provider().text()
    }
}

type This = Gc<Property>;

pub(crate) fn property_classes() -> [&'static Class; 6] {
    [&PROPERTY, &LIST_PROPERTY, &SET_PROPERTY, &MAP_PROPERTY, &DIRECTORY_PROPERTY, &FILE_PROPERTY]
}

static PROPERTY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.provider.Property", |c| {
        c.extends(&PROVIDER)
            .methods(&["set", "value"], |this: This, value: Value| this.set(value).map(|()| this))
            .method("convention", |this: This, value: Value| this.set_convention(value).map(|()| this))
            .method("unset", |this: This| this.check_open().map(|()| this.pieces.take()).map(|_| this))
            .method("unsetConvention", |this: This| this.check_open().map(|()| this.convention.take()).map(|_| this))
            .method("finalizeValue", |this: This| this.finalize())
            .methods(&["finalizeValueOnRead", "disallowUnsafeRead"], |this: This| this.finalizes_on_read.set(true))
            .method("disallowChanges", |this: This| this.is_locked.set(true));
    })
});

static MULTIPLE_VALUES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.provider.HasMultipleValues", |c| {
        c.extends(&PROPERTY)
            .method("add", |this: This, element: Value| this.append(Piece::Element(element)))
            .method("addAll", |this: This, elements: Rest| match &elements.0[..] {
                [all] if all.downcast::<Provider>().is_some() || all.items()?.is_some() => {
                    this.append(Piece::Whole(this.accept(all.clone())?))
                }
                _ => this.append(Piece::Whole(elements.0.into())),
            })
            .method("empty", |this: This| this.set(List::default()).map(|()| this));
    })
});

static LIST_PROPERTY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.provider.ListProperty", |c| {
        c.extends(&MULTIPLE_VALUES);
    })
});

static SET_PROPERTY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.provider.SetProperty", |c| {
        c.extends(&MULTIPLE_VALUES);
    })
});

static MAP_PROPERTY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.provider.MapProperty", |c| {
        c.extends(&PROPERTY)
            .methods(&["put", "putAt"], |this: This, key: Value, value: Value| this.append(Piece::Entry(key, value)))
            .method("putAll", |this: This, entries: Value| this.append(Piece::Whole(this.accept(entries)?)))
            .method("empty", |this: This| this.set(Map::new()).map(|()| this))
            .methods(&["getting", "getAt"], |this: This, key: Value| {
                Provider::map(this.provider(), move |map| Ok(map.to::<Map>()?.lookup(&key).into()))
            })
            .method("keySet", |this: This| {
                Provider::map(this.provider(), |map| Ok(List::set_of(map.to::<Map>()?.keys()).into()))
            });
    })
});

static LOCATION_PROPERTY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.FileSystemLocationProperty", |c| {
        c.extends(&PROPERTY)
            .methods(&["fileValue", "fileProvider"], |this: This, value: Value| this.set(value).map(|()| this))
            .property("asFile", |this: This| {
                Provider::map(this.provider(), move |it| Ok(this.anchor.file(&it)?.into()))
            })
            .property("locationOnly", |this: This| Provider::new(move || this.read()));
    })
});

static FILE_PROPERTY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.RegularFileProperty", |c| {
        c.extends(&LOCATION_PROPERTY);
    })
});

static DIRECTORY_PROPERTY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.DirectoryProperty", |c| {
        c.extends(&LOCATION_PROPERTY)
            .method("dir", |this: This, path: Value| this.below(path, FileLocation::directory))
            .method("file", |this: This, path: Value| this.below(path, FileLocation::file))
            .method("files", |this: This, paths: Rest| {
                let files =
                    crate::files::flatten(&paths.0).into_iter().map(|path| this.below(path, FileLocation::file));
                FileCollection::of(this.anchor, files.map(Value::from).collect())
            })
            .property("asFileTree", |this: This| {
                FileCollection::as_tree(FileCollection::of(this.anchor, vec![this.into()]))
            });
    })
});
