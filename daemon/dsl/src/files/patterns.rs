//! `include` and `exclude`.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use kiln_files::Matcher;
use kiln_model::{FileSource, Patterns, TreeEntry};
use kiln_script::{Callback, Class, ClassBuilder, FromValue, Gc, List, Rest, Result, Value};

use super::tree::Element;
use super::{flatten, list_tree};

struct Side {
    patterns: List,
    specs: RefCell<Vec<Callback>>,
}

impl Side {
    fn new() -> Self {
        Self { patterns: List::set_of(Vec::new()), specs: RefCell::default() }
    }

    fn add(&self, values: &[Value]) -> Result<()> {
        for value in flatten(values) {
            match Callback::from_value(&value)? {
                Some(spec) => self.specs.borrow_mut().push(spec),
                None => self.patterns.push(value),
            }
        }
        Ok(())
    }

    fn absorb(&self, other: &Self) {
        other.patterns.to_vec().into_iter().for_each(|pattern| self.patterns.push(pattern));
        let specs = other.specs.borrow().clone();
        self.specs.borrow_mut().extend(specs);
    }

    fn texts(&self) -> Result<Vec<String>> {
        self.patterns.to_vec().iter().map(Value::text).collect()
    }

    fn any_spec_accepts(&self, entry: &TreeEntry) -> Result<bool> {
        let specs = self.specs.borrow().clone();
        for spec in specs {
            if spec.test(&Value::object(Element(entry.clone())))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Use it as it is, or as a part of an object whose class extends `PATTERN_FILTERABLE`.
pub struct PatternSet {
    includes: Side,
    excludes: Side,
    ignores_case: Cell<bool>,
}

kiln_script::object!(PatternSet, PATTERN_SET);

impl PatternSet {
    pub fn new() -> Gc<Self> {
        Gc::new(Self { includes: Side::new(), excludes: Side::new(), ignores_case: Cell::new(false) })
    }

    /// Adds the other's patterns to this one's.
    pub fn absorb(&self, other: &Self) {
        self.includes.absorb(&other.includes);
        self.excludes.absorb(&other.excludes);
        self.ignores_case.set(self.ignores_case.get() || other.ignores_case.get());
    }

    /// Whether it holds script code, which `patterns` leaves out.
    pub fn has_specs(&self) -> bool {
        !(self.includes.specs.borrow().is_empty() && self.excludes.specs.borrow().is_empty())
    }

    pub fn patterns(&self) -> Result<Patterns> {
        Ok(Patterns {
            includes: self.includes.texts()?,
            excludes: self.excludes.texts()?,
            ignore_case: self.ignores_case.get(),
        })
    }

    /// The trees of these sources, filtered. Only script code makes it look at the disk.
    pub fn apply(&self, sources: Vec<FileSource>) -> Result<Vec<FileSource>> {
        let patterns = self.patterns()?;
        if self.has_specs() {
            return Ok(vec![FileSource::Entries(self.choose(list_tree(&sources)?, patterns)?)]);
        }
        let filters = || (!patterns.is_empty()).then(|| patterns.clone());
        let narrow = |source| match source {
            FileSource::Path(path) => FileSource::directory(path, filters().into_iter().collect()),
            FileSource::Tree(mut tree) => {
                tree.filters.extend(filters());
                FileSource::Tree(tree)
            }
            FileSource::Entries(mut entries) => {
                let matcher = Matcher::of(&patterns);
                entries.retain(|entry| matcher.matches(&entry.relative, entry.is_directory));
                FileSource::Entries(entries)
            }
        };
        Ok(sources.into_iter().map(narrow).collect())
    }

    /// A directory that is turned down takes its contents with it.
    fn choose(&self, entries: Vec<TreeEntry>, patterns: Patterns) -> Result<Vec<TreeEntry>> {
        let has_include_patterns = !patterns.includes.is_empty();
        let includes_all = !has_include_patterns && self.includes.specs.borrow().is_empty();
        let included = Matcher::new(&[Patterns { excludes: Vec::new(), ..patterns.clone() }]);
        let not_excluded = Matcher::new(&[Patterns { includes: Vec::new(), ..patterns }]);
        let (mut chosen, mut pruned) = (Vec::new(), Vec::new());
        for entry in entries {
            if pruned.iter().any(|directory| entry.path.starts_with(directory)) {
                continue;
            }
            let is_included = includes_all
                || (has_include_patterns && included.matches(&entry.relative, entry.is_directory))
                || self.includes.any_spec_accepts(&entry)?;
            if is_included
                && not_excluded.matches(&entry.relative, entry.is_directory)
                && !self.excludes.any_spec_accepts(&entry)?
            {
                chosen.push(entry);
            } else if entry.is_directory {
                pruned.push(entry.path);
            }
        }
        Ok(chosen)
    }
}

fn declare_side(c: &mut ClassBuilder, method: &str, property: &str, side: fn(&PatternSet) -> &Side) {
    c.method(method, move |this: Value, values: Rest| {
        side(&*this.to::<Gc<PatternSet>>()?).add(&values.0).map(|()| this)
    })
    .mutable(
        property,
        move |this: Gc<PatternSet>| side(&this).patterns.clone(),
        move |this: Gc<PatternSet>, patterns: Vec<Value>| side(&this).patterns.replace(patterns),
    );
}

pub static PATTERN_FILTERABLE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.util.PatternFilterable", |c| {
        declare_side(c, "include", "includes", |set| &set.includes);
        declare_side(c, "exclude", "excludes", |set| &set.excludes);
        c.mutable(
            "caseSensitive",
            |this: Gc<PatternSet>| !this.ignores_case.get(),
            |this: Gc<PatternSet>, is_sensitive: bool| this.ignores_case.set(!is_sensitive),
        );
    })
});

pub(super) static PATTERN_SET: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.util.PatternSet", |c| {
        c.extends(&PATTERN_FILTERABLE).constructor(PatternSet::new);
    })
});
