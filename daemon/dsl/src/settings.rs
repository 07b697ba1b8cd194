//! `settings.gradle`: which projects there are, and where.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_script::{Class, Gc, List, Object, Rest, Result, Value};

use crate::build::{build, logger};
use crate::errors::unknown;
use crate::files::{Anchor, FILE_OPERATIONS, flatten, resolve};
use crate::objects::{Access, BEAN, Bean, Fields};
use crate::project::PLUGIN_AWARE;
pub use crate::project::PLUGIN_MANAGEMENT;
use crate::providers::PROVIDER_FACTORY;
use crate::repositories::RESOLUTION_MANAGEMENT;

/// A project as the settings describe it.
pub(crate) struct Descriptor {
    parent: Option<Gc<Descriptor>>,
    pub(crate) name: RefCell<String>,
    pub(crate) dir: RefCell<PathBuf>,
    pub(crate) build_file_name: RefCell<Option<String>>,
    children: RefCell<Vec<Gc<Descriptor>>>,
}

impl Descriptor {
    fn new(parent: Option<Gc<Self>>, name: &str, dir: PathBuf) -> Gc<Self> {
        let (build_file_name, children) = Default::default();
        let descriptor = Gc::new(Self {
            parent,
            name: RefCell::new(name.to_owned()),
            dir: RefCell::new(dir),
            build_file_name,
            children,
        });
        parent.inspect(|parent| parent.children.borrow_mut().push(descriptor));
        descriptor
    }

    pub(crate) fn children(&self) -> Vec<Gc<Self>> {
        self.children.borrow().clone()
    }

    fn child(&self, name: &str) -> Option<Gc<Self>> {
        self.children.borrow().iter().find(|child| *child.name.borrow() == name).copied()
    }

    fn path(&self) -> String {
        self.parent
            .map_or(":".to_owned(), |parent| format!("{}:{}", parent.path().trim_end_matches(':'), self.name.borrow()))
    }

    fn with_descendants(this: Gc<Self>) -> Vec<Gc<Self>> {
        [this].into_iter().chain(this.children().into_iter().flat_map(Self::with_descendants)).collect()
    }

    fn build_file_name(&self) -> String {
        self.build_file_name.borrow().clone().unwrap_or_else(|| "build.gradle".to_owned())
    }
}

impl Object for Descriptor {
    fn class(&self) -> &'static Class {
        &DESCRIPTOR
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.path()))
    }
}

static DESCRIPTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.initialization.ProjectDescriptor", |c| {
        type This = Gc<Descriptor>;
        c.mutable(
            "name",
            |this: This| this.name.borrow().clone(),
            |this: This, name: Value| name.text().map(|name| this.name.replace(name)),
        )
        .mutable(
            "projectDir",
            |this: This| this.dir.borrow().clone(),
            |this: This, dir: Value| Anchor::Build.file(&dir).map(|dir| this.dir.replace(dir)),
        )
        .mutable(
            "buildFileName",
            |this: This| this.build_file_name(),
            |this: This, name: String| {
                this.build_file_name.replace(Some(name));
            },
        )
        .property("buildFile", |this: This| resolve(&this.dir.borrow(), this.build_file_name()))
        .property("path", |this: This| this.path())
        .property("parent", |this: This| this.parent)
        .property("children", |this: This| List::set_of(this.children().into_iter().map(Value::from).collect()));
    })
});

pub(crate) fn create_settings() -> Result<Gc<Bean>> {
    let settings = Bean::new(&SETTINGS, Anchor::Build)?;
    for (name, value) in build().gradle_properties() {
        settings.extensions().extra().insert(name, value);
    }
    Ok(settings)
}

fn root(settings: Gc<Bean>) -> Result<Gc<Descriptor>> {
    settings.child("rootProject")?.to()
}

fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.split(':').filter(|segment| !segment.is_empty())
}

fn include(settings: Gc<Bean>, paths: Rest) -> Result<()> {
    for path in flatten(&paths.0) {
        let (mut parent, mut dir) = (root(settings)?, Anchor::Build.dir());
        for segment in segments(&path.text()?) {
            dir = resolve(&dir, segment);
            parent = parent.child(segment).unwrap_or_else(|| Descriptor::new(Some(parent), segment, dir.clone()));
        }
    }
    Ok(())
}

fn find_project(settings: Gc<Bean>, key: &Value) -> Result<Option<Gc<Descriptor>>> {
    Ok(match key.as_path() {
        Some(dir) => Descriptor::with_descendants(root(settings)?).into_iter().find(|it| *it.dir.borrow() == *dir),
        None => segments(&key.text()?).try_fold(root(settings)?, |parent, segment| parent.child(segment)),
    })
}

pub static SETTINGS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.initialization.Settings", |c| {
        crate::dependencies::declare_buildscript(c);
        crate::logic::declare_on_settings(c);
        c.extends(&BEAN)
            .extends(&FILE_OPERATIONS)
            .extends(&PLUGIN_AWARE)
            .property("rootProject", |this: Gc<Bean>| {
                let dir = Anchor::Build.dir();
                let name = dir.file_name().unwrap_or_default().to_string_lossy().into_owned();
                this.stored_or_make("rootProject", || Ok(Descriptor::new(None, &name, dir).into()))
            })
            .property("settings", |this: Value| this)
            .property("settingsDir", |_: Value| Anchor::Build.dir())
            .property("rootDir", |_: Value| Anchor::Build.dir())
            .property("gradle", |_: Value| build().gradle())
            .property("startParameter", |_: Value| build().gradle().child("startParameter"))
            .property("logger", |_: Value| logger())
            .nested("providers", &PROVIDER_FACTORY)
            .nested("layout", &crate::files::PROJECT_LAYOUT)
            .nested("pluginManagement", &PLUGIN_MANAGEMENT)
            .nested("dependencyResolutionManagement", &RESOLUTION_MANAGEMENT)
            .nested("buildCache", &crate::build_cache::BUILD_CACHE)
            .method("include", include)
            .method("includeFlat", |this: Gc<Bean>, names: Rest| {
                flatten(&names.0).iter().try_for_each(|name| {
                    let name = name.text()?;
                    Descriptor::new(Some(root(this)?), &name, resolve(&Anchor::Build.dir(), format!("../{name}")));
                    Ok(())
                })
            })
            .method("findProject", |this: Gc<Bean>, key: Value| find_project(this, &key))
            .method("project", |this: Gc<Bean>, key: Value| {
                let known = Descriptor::with_descendants(root(this)?).into_iter().map(|descriptor| descriptor.path());
                find_project(this, &key)?
                    .ok_or_else(|| unknown("Project with path", &key.text().unwrap_or_default(), "", known))
            })
            .method("enableFeaturePreview", |this: Gc<Bean>, name: String| this.stored_list("previews").push(name))
            .method("hasProperty", |this: Value, name: String| Ok(this.try_get(&name)?.is_some()));
    })
});
