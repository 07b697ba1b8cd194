//! The class loaders of scripts. As in Gradle, a project's sees those of the projects above it, of the build logic and
//! of the settings. A classpath is resolved when a name is first looked for in it.

use std::cell::{Cell, OnceCell, RefCell};
use std::path::{Path, PathBuf};

use kiln_model::ClassSummary;
use kiln_script::{Error, Gc, Result, Value};
use rustc_hash::FxHashMap;

use crate::build::{Build, build};
use crate::dependencies::{declare_classpath, groovy_jars};
use crate::external::{Declarations, without_plugins};
use crate::files::Anchor;

const JDK_PACKAGES: [&str; 7] = ["java.", "javax.", "jdk.", "com.sun.", "sun.", "org.w3c.", "org.xml."];
const GROOVY_PACKAGES: [&str; 3] = ["groovy.", "org.codehaus.groovy.", "org.apache.groovy."];

/// Files that are resolved once, when they are first needed.
struct Classpath {
    resolve: Box<dyn Fn() -> Result<Vec<PathBuf>>>,
    files: OnceCell<Result<Vec<PathBuf>>>,
    is_resolving: Cell<bool>,
}

impl Classpath {
    fn new(resolve: impl Fn() -> Result<Vec<PathBuf>> + 'static) -> Gc<Self> {
        Gc::new(Self { resolve: Box::new(resolve), files: OnceCell::new(), is_resolving: Cell::new(false) })
    }

    /// To the resolution rules that name classes meanwhile, it is empty.
    fn files(&self) -> Result<&[PathBuf]> {
        if self.files.get().is_none() && self.is_resolving.replace(true) {
            return Ok(&[]);
        }
        self.files.get_or_init(|| (self.resolve)()).as_deref().map_err(Error::clone)
    }
}

/// The loader with a number is at the position before it, since 0 is that of the JDK and of Groovy.
pub(crate) struct Loaders {
    /// Each with its parent.
    all: RefCell<Vec<(usize, Gc<Classpath>)>>,
    by_script: RefCell<FxHashMap<PathBuf, usize>>,
    groovy: Gc<Classpath>,
    failure: RefCell<Option<Error>>,
}

/// The loader that all the scripts of a build, or of a project and those below it, have in common.
#[derive(Default)]
struct Inherited(Cell<usize>);

fn inherited(anchor: Anchor) -> Gc<Inherited> {
    anchor.slot(|| {
        let above = match anchor {
            Anchor::Project(project) => inherited(project.parent().map_or(Anchor::Build, Anchor::from)).0.get(),
            Anchor::Build => 0,
        };
        Inherited(above.into())
    })
}

thread_local! {
    static LOADERS: OnceCell<Gc<Loaders>> = const { OnceCell::new() };
}

impl Loaders {
    pub(super) fn get() -> Gc<Self> {
        let make = || {
            let groovy = Classpath::new(groovy_jars);
            Gc::new(Self {
                all: RefCell::default(),
                by_script: RefCell::default(),
                groovy,
                failure: RefCell::default(),
            })
        };
        LOADERS.with(|loaders| *loaders.get_or_init(make))
    }

    /// Runs the blocks that declare a script's classpath, and gives the script its loader. What an applied script
    /// declares is for itself alone, and it does not see what its project has declared.
    pub(crate) fn assign(script: &Path, target: &Value, run_blocks: impl FnOnce() -> Result<()>) -> Result<()> {
        let (loaders, anchor) = (Self::get(), Anchor::of(target));
        let is_own_script = match anchor {
            Anchor::Project(project) => project.build_file() == script,
            Anchor::Build => script.file_name().is_some_and(|name| name.to_string_lossy().starts_with("settings.")),
        };
        let inherited = inherited(if is_own_script { anchor } else { Anchor::Build });
        let parent = inherited.0.get();
        loaders.by_script.borrow_mut().insert(script.to_owned(), parent);
        let Some(classpath) = declare_classpath(anchor, is_own_script, run_blocks)? else { return Ok(()) };
        Declarations::add_classpath(classpath, anchor)?;
        let loader = loaders.add(parent, move || without_plugins(classpath)?.files());
        loaders.by_script.borrow_mut().insert(script.to_owned(), loader);
        if is_own_script {
            inherited.0.set(loader);
        }
        Ok(())
    }

    fn add(&self, parent: usize, resolve: impl Fn() -> Result<Vec<PathBuf>> + 'static) -> usize {
        let mut all = self.all.borrow_mut();
        all.push((parent, Classpath::new(resolve)));
        all.len()
    }

    pub(super) fn of_script(&self, script: &Path) -> usize {
        self.by_script.borrow().get(script).copied().unwrap_or_else(|| inherited(Anchor::Build).0.get())
    }

    /// The libraries that code in these scripts of a project can call. One that cannot be resolved gives no classes.
    pub(crate) fn libraries(anchor: Anchor, scripts: &[PathBuf]) -> Vec<PathBuf> {
        let loaders = Self::get();
        let classpath_of = |number: usize| loaders.all.borrow().get(number.checked_sub(1)?).copied();
        let mut files = indexmap::IndexSet::new();
        for mut number in scripts.iter().map(|script| loaders.of_script(script)).chain([inherited(anchor).0.get()]) {
            while let Some((parent, classpath)) = classpath_of(number) {
                files.extend(loaders.note_failure(classpath.files()).unwrap_or_default().iter().cloned());
                number = parent;
            }
        }
        files.into_iter().collect()
    }

    pub(super) fn failure(&self) -> Option<Error> {
        self.failure.borrow().clone()
    }

    pub(super) fn groovy(&self) -> Result<Vec<PathBuf>> {
        self.groovy.files().map(<[_]>::to_vec)
    }

    /// The number, parent and files of each loader that has been searched, parents first.
    pub(super) fn resolved(&self) -> Vec<(usize, usize, Vec<PathBuf>)> {
        let all = self.all.borrow();
        let files = |classpath: &Classpath| Some(classpath.files.get()?.clone().unwrap_or_default());
        all.iter().zip(1..).filter_map(|((parent, it), number)| Some((number, *parent, files(it)?))).collect()
    }

    /// The class, with the loader that has it.
    pub(super) fn find(&self, loader: usize, class: &str) -> Option<(usize, ClassSummary)> {
        let is_in = |packages: &[&str]| packages.iter().any(|package| class.starts_with(package));
        if class.starts_with("org.gradle.") {
            return None;
        }
        if loader == 0 || class.starts_with("java.") {
            let found = if is_in(&GROOVY_PACKAGES) {
                self.search(self.groovy, class)
            } else {
                let jdk = is_in(&JDK_PACKAGES).then(|| self.note_failure(build().default_jdk()))??;
                build().services().tools.bridge().jdk_class(&jdk, class)
            };
            return found.map(|summary| (0, summary));
        }
        let (parent, classpath) = *self.all.borrow().get(loader - 1)?;
        self.find(parent, class).or_else(|| Some((loader, self.search(classpath, class)?)))
    }

    fn search(&self, classpath: Gc<Classpath>, class: &str) -> Option<ClassSummary> {
        let build = build();
        let files = self.note_failure(classpath.files())?;
        if files.iter().any(|file| file.starts_with(build.root_dir())) {
            build.mark_volatile("classes were looked for in files that the build may change");
        }
        files.iter().find_map(|file| build.services().tools.bridge().library_class(file, class))
    }

    fn note_failure<T>(&self, result: Result<T>) -> Option<T> {
        let note = |error| {
            build().mark_volatile("a classpath could not be searched");
            self.failure.replace(Some(error))
        };
        result.map_err(note).ok()
    }
}

impl Build {
    /// Makes these jars visible to the scripts of every project, and to the build logic. Call it before any project's
    /// script runs.
    pub fn share_classpath(&self, resolve: impl Fn() -> Result<Vec<PathBuf>> + 'static) {
        let shared = inherited(Anchor::Build);
        shared.0.set(Loaders::get().add(shared.0.get(), resolve));
    }
}
