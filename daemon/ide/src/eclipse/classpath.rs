//! `.classpath`: source folders, the JRE, other projects and libraries.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use kiln_dsl::build;
use kiln_dsl::dependencies::Shown;
use kiln_dsl::files::{FileCollection, relative_to};
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::xml::Element;
use kiln_script::{Class, Gc, Map, Result, Value};

use super::entries::{self, entry, is_a, set_attribute};
use super::source_folders::{folders, in_usual_order};
use crate::generator::{Format, Merge, XML_MERGER, model_class};
use crate::libraries::{Library, Origin, configurations, downloads_sources, libraries};
use crate::projects::{classpaths_of, name_in, source_sets, suite_source_sets};

const JRE: &str = "org.eclipse.jdt.launching.JRE_CONTAINER";
const USED_BY: &str = "gradle_used_by_scope";

pub(super) static TASK: LazyLock<Class> = LazyLock::new(|| {
    let file = |model: Gc<Bean>| Ok(model.project()?.dir().join(".classpath"));
    Format { model: "eclipse.classpath", hooks: "file", file, generate }
        .task_class("org.gradle.plugins.ide.eclipse.GenerateEclipseClasspath", "classpath")
});

pub(super) static MODEL: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.EclipseClasspath", |c| {
        let in_project = |path: &'static str| move |this: Gc<Bean>| Ok(this.project()?.dir().join(path));
        c.field_from("downloadSources", Kind::Flag, downloads_sources)
            .field("downloadJavadoc", Kind::Flag)
            .field_from("sourceSets", Kind::Any, |this: Gc<Bean>| Ok(this.project()?.extensions().find("sourceSets")))
            .field_from("plusConfigurations", Kind::List, |this: Gc<Bean>| {
                all_classpaths(source_sets(this.project()?)?)
            })
            .field("minusConfigurations", Kind::List)
            .field("containers", Kind::Set)
            .appender("containers", "containers")
            .field("pathVariables", Kind::Map)
            .field_from("defaultOutputDir", Kind::File, in_project("bin/default"))
            .lazy_from("baseSourceOutputDir", Kind::Directory, in_project("bin"))
            .lazy_from("containsTestFixtures", Kind::Flag, |this: Gc<Bean>| this.project()?.has_plugin(FIXTURES))
            .lazy_from("testSourceSets", Kind::Set, |this: Gc<Bean>| test_source_sets(this.project()?))
            .lazy_from("testConfigurations", Kind::Set, test_configurations)
            .method("fileReference", |this: Gc<Bean>, target: Value| reference_to(this, &target))
            .nested("file", &XML_MERGER);
    })
});

pub(super) static CONTENT: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.Classpath", |c| {
        c.field("entries", Kind::List).method("fileReference", |this: Gc<Bean>, target: Value| {
            reference_to(this.owner().unwrap_or(this), &target)
        });
    })
});

const FIXTURES: &str = "java-test-fixtures";

fn all_classpaths(sets: Vec<Gc<Bean>>) -> Result<Vec<Value>> {
    Ok(sets.into_iter().map(classpaths_of).collect::<Result<Vec<_>>>()?.concat())
}

fn test_source_sets(project: Gc<Project>) -> Result<Vec<Gc<Bean>>> {
    let (mut sets, of_suites) = (source_sets(project)?, suite_source_sets(project)?);
    sets.retain(|set| set.name().to_lowercase().contains("test") || of_suites.contains(set));
    Ok(sets)
}

fn test_configurations(model: Gc<Bean>) -> Result<Vec<Value>> {
    let mut found = all_classpaths(model.read("testSourceSets")?.to()?)?;
    let named = configurations(&model.child("plusConfigurations")?)?.into_iter();
    found.extend(named.filter(|it| it.name.to_lowercase().contains("test")).map(Value::from));
    Ok(found)
}

fn chosen_source_sets(model: Gc<Bean>) -> Result<Vec<Gc<Bean>>> {
    Value::from(model.read_items("sourceSets")?).to()
}

/// The directories that `output.dir` added, which hold generated resources.
pub(super) fn class_folders(model: Gc<Bean>) -> Result<Vec<Value>> {
    chosen_source_sets(model)?.iter().map(|set| set.child("output.dirs")).collect()
}

/// Takes a file, or a path that may start with a variable.
fn reference_to(model: Gc<Bean>, target: &Value) -> Result<Gc<Bean>> {
    let Some(file) = target.as_path() else {
        let path = target.text()?;
        let mut variables = path_variables(model)?.into_iter();
        let expanded = variables.find_map(|(name, dir)| Some(dir.join(Path::new(&path).strip_prefix(name).ok()?)));
        return entries::file_reference(&expanded.unwrap_or_else(|| path.clone().into()), &path);
    };
    let mut variables = path_variables(model)?.into_iter();
    let shortened = variables.find_map(|(name, dir)| Some(Path::new(&name).join(file.strip_prefix(dir).ok()?)));
    entries::file_reference(&file, &shortened.as_deref().unwrap_or(&file).to_string_lossy())
}

fn path_variables(model: Gc<Bean>) -> Result<Vec<(String, PathBuf)>> {
    let variables = model.child("pathVariables")?.to::<Map>()?.entries();
    variables.iter().map(|(name, dir)| Ok((name.text()?, model.anchor().file(dir)?))).collect()
}

fn generate(model: Gc<Bean>, merge: &Merge) -> Result<Vec<u8>> {
    let mut root = merge.present_xml()?.unwrap_or_else(|| Element::new("classpath"));
    let content = model.child_bean(&CONTENT)?;
    let present = root.all("classpathentry").filter_map(|element| entries::read(element).transpose());
    content.write("entries", present.collect::<Result<Vec<_>>>()?)?;
    merge.around(content, || {
        content.write("entries", merged(content.read_items("entries")?, Facts::of(model)?.entries()?)?)
    })?;
    root.children.retain(|child| child.name != "classpathentry");
    // Eclipse refuses a classpath that names anything twice.
    let mut written = HashSet::new();
    for entry in content.read_items("entries")? {
        if written.insert(identity(&entry)?) {
            root.children.push(entries::write(&entry)?);
        }
    }
    merge.finish_xml(root, "\t")
}

fn identity(entry: &Value) -> Result<(String, String)> {
    Ok((entry.require_text("kind")?, entry.require_text("path")?))
}

/// Keeps the source folders and containers that only the file has.
fn merged(present: Vec<Value>, fresh: Vec<Value>) -> Result<Vec<Value>> {
    let replaced = fresh.iter().map(identity).collect::<Result<HashSet<_>>>()?;
    let mut kept = Vec::new();
    for entry in present {
        let identity = identity(&entry)?;
        let is_users =
            is_a(&entry, &entries::SOURCE_FOLDER) || is_a(&entry, &entries::CONTAINER) && !identity.1.starts_with(JRE);
        if is_users && !replaced.contains(&identity) {
            kept.push(entry);
        }
    }
    Ok([kept, fresh].concat())
}

struct Facts {
    model: Gc<Bean>,
    project: Gc<Project>,
    /// Each source set, with its runtime classpath.
    users: Vec<(Gc<Bean>, HashSet<PathBuf>)>,
}

impl Facts {
    fn of(model: Gc<Bean>) -> Result<Self> {
        let mut users = Vec::new();
        for set in chosen_source_sets(model)? {
            // A classpath that cannot be resolved is reported with the libraries.
            let files = match files_of(&set.child("runtimeClasspath")?) {
                Err(error) if error.is_catchable() => own_classes(set)?,
                files => files?,
            };
            users.push((set, files.into_iter().collect()));
        }
        Ok(Self { model, project: model.project()?, users })
    }

    fn entries(&self) -> Result<Vec<Value>> {
        let mut all = vec![entry(&entries::OUTPUT, self.relative("defaultOutputDir")?)?];
        all.extend(self.source_folders()?);
        let is_modular = is_modular(self.project)?;
        let runtime =
            self.project.extensions().find("eclipse").unwrap_or_default().require_text("jdt.javaRuntimeName")?;
        let jre = format!("{JRE}/org.eclipse.jdt.internal.debug.ui.launcher.StandardVMType/{runtime}/");
        for path in [jre].into_iter().chain(self.model.read_texts("containers")?) {
            all.push(entry(&entries::CONTAINER, path)?);
        }
        let for_tests = configurations(&self.model.read("testConfigurations")?)?;
        let (plus, minus) = (self.model.child("plusConfigurations")?, self.model.child("minusConfigurations")?);
        for library in libraries(self.model, &plus, &minus)? {
            let entry = self.dependency(&library)?;
            let is_test =
                library.origin != Origin::Unresolved && library.configurations.iter().all(|it| for_tests.contains(it));
            let is_module =
                is_modular && !matches!(library.origin, Origin::Project(_)) && kiln_jvm::is_module(&library.file);
            if is_test || is_module {
                set_attribute(entry, if is_test { "test" } else { "module" }, "true")?;
            }
            all.push(entry);
        }
        for folder in files_of(&FileCollection::of(self.model.anchor(), class_folders(self.model)?).into())? {
            let entry = self.library(&folder)?;
            entry.write("exported", true)?;
            all.push(entry);
        }
        Ok(all.iter().map(|entry| entry.this()).collect())
    }

    fn relative(&self, property: &str) -> Result<String> {
        Ok(relative_to(self.project.dir(), &self.model.require_path(property)?))
    }

    fn source_folders(&self) -> Result<Vec<Gc<Bean>>> {
        let (default_output, base) = (self.relative("defaultOutputDir")?, self.relative("baseSourceOutputDir")?);
        let tests: Vec<Gc<Bean>> = self.model.read("testSourceSets")?.to()?;
        let mut found = Vec::new();
        for folder in folders(self.project, chosen_source_sets(self.model)?)? {
            let (entry, name) = (entry(&entries::SOURCE_FOLDER, folder.path)?, folder.set.name());
            let output = format!("{base}/{name}");
            entry.write("output", if output == default_output { output + "_" } else { output })?;
            entry.write("name", folder.dir.file_name().map(|name| name.to_string_lossy().into_owned()))?;
            entry.write("dir", folder.dir)?;
            entry.write("includes", folder.patterns.includes)?;
            entry.write("excludes", folder.patterns.excludes)?;
            set_attribute(entry, "gradle_scope", name)?;
            set_attribute(
                entry,
                USED_BY,
                names(in_usual_order(self.users_of(&files_of(&folder.set.child("output")?)?))),
            )?;
            if tests.contains(&folder.set) {
                set_attribute(entry, "test", "true")?;
            }
            found.push(entry);
        }
        Ok(found)
    }

    fn users_of(&self, files: &[PathBuf]) -> Vec<Gc<Bean>> {
        let users = self.users.iter().filter(|(_, classpath)| files.iter().all(|file| classpath.contains(file)));
        users.map(|(set, _)| *set).collect()
    }

    fn library(&self, file: &Path) -> Result<Gc<Bean>> {
        let reference = reference_to(self.model, &file.into())?;
        let is_variable = reference.read_flag("relativeToPathVariable")?;
        entries::library(if is_variable { &entries::VARIABLE } else { &entries::LIBRARY }, reference)
    }

    fn dependency(&self, library: &Library) -> Result<Gc<Bean>> {
        if let Origin::Project(other) = library.origin {
            let entry = entry(&entries::PROJECT, format!("/{}", name_in(other, "eclipse", "project.name")?))?;
            if is_modular(other)? {
                set_attribute(entry, "module", "true")?;
            }
            let model = other.extensions().find("eclipse");
            let has_fixtures = model
                .map_or_else(|| other.has_plugin(FIXTURES), |it| it.read_flag("classpath.containsTestFixtures"))?;
            return set_attribute(entry, "without_test_code", (!has_fixtures).to_string()).map(|()| entry);
        }
        let entry = self.library(&library.file)?;
        for (property, file) in [("sourcePath", &library.sources), ("javadocPath", &library.javadoc)] {
            file.iter().try_for_each(|file| entry.write(property, reference_to(self.model, &file.into())?))?;
        }
        if let Origin::Module(module) = &library.origin {
            entry.write("moduleVersion", module.clone().into_value())?;
        }
        set_attribute(entry, USED_BY, names(self.users_of(std::slice::from_ref(&library.file)))).map(|()| entry)
    }
}

/// What a source set's runtime classpath has before any dependency.
fn own_classes(set: Gc<Bean>) -> Result<Vec<PathBuf>> {
    let is_seen = |other: &Gc<Bean>| *other == set || set.name() == "test" && other.name() == "main";
    let outputs = source_sets(set.project()?)?.into_iter().filter(is_seen).map(|it| files_of(&it.child("output")?));
    Ok(outputs.collect::<Result<Vec<_>>>()?.concat())
}

fn names(sets: Vec<Gc<Bean>>) -> String {
    sets.iter().map(|set| set.name().replace(',', "")).collect::<Vec<_>>().join(",")
}

fn files_of(collection: &Value) -> Result<Vec<PathBuf>> {
    collection.to::<Gc<FileCollection>>()?.files()
}

/// Whether its main code is compiled as a Java module.
fn is_modular(project: Gc<Project>) -> Result<bool> {
    let Some(main) = source_sets(project)?.into_iter().find(|set| set.name() == "main") else { return Ok(false) };
    let directories: Vec<PathBuf> = main.child("java.srcDirs")?.to()?;
    let java = project.extensions().find("java");
    Ok(directories.iter().any(|dir| build().has_definition(&dir.join("module-info.java")))
        && java.map_or(Ok(false), |java| java.read_flag("modularity.inferModulePath"))?)
}
