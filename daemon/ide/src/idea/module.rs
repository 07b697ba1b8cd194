//! `NAME.iml`: a project's folders, JDK and dependencies.

use std::path::PathBuf;
use std::sync::LazyLock;

use indexmap::IndexSet;
use kiln_dsl::build::java_version;
use kiln_dsl::files::FileCollection;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::xml::Element;
use kiln_script::{Class, Gc, Result, Value};

use super::paths::{Addresses, PATH_FACTORY, language_level, url};
use super::{dependencies, project_model};
use crate::generator::{Format, Merge, XML_MERGER, model_class};
use crate::libraries::downloads_sources;
use crate::projects::{compatibility, default_name, files_in, is_directory, source_sets, suite_source_sets};

const INHERITED: &str = "inherited";
const GENERATED: &str = "generatedSourceFolders";
const OUTPUTS: [(&str, &str); 2] = [("outputDir", "output"), ("testOutputDir", "output-test")];

/// One kind of folder: its property in the file's content, those in the model, and its element.
struct Folders {
    property: &'static str,
    in_model: &'static [&'static str],
    element: &'static str,
    mark: Option<(&'static str, &'static str)>,
}

const fn sources(
    property: &'static str,
    in_model: &'static [&'static str],
    mark: (&'static str, &'static str),
) -> Folders {
    Folders { property, in_model, element: "sourceFolder", mark: Some(mark) }
}

const FOLDERS: [Folders; 6] = [
    sources("sourceFolders", &["sourceDirs"], ("isTestSource", "false")),
    sources("testSourceFolders", &["testSources", "testSourceDirs"], ("isTestSource", "true")),
    sources("resourceFolders", &["resourceDirs"], ("type", "java-resource")),
    sources("testResourceFolders", &["testResources", "testResourceDirs"], ("type", "java-test-resource")),
    Folders { property: "excludeFolders", in_model: &["excludeDirs"], element: "excludeFolder", mark: None },
    sources(GENERATED, &["generatedSourceDirs"], ("generated", "true")),
];

pub(super) static TASK: LazyLock<Class> = LazyLock::new(|| {
    Format { model: "idea.module", hooks: "iml", file: |model| model.require_path("outputFile"), generate }
        .task_class("org.gradle.plugins.ide.idea.GenerateIdeaModule", "module")
});

static IML: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.IdeaModuleIml", |c| {
        c.extends(&XML_MERGER)
            .field_from("generateTo", Kind::File, |this: Gc<Bean>| Ok(this.project()?.dir().to_owned()));
    })
});

pub(super) static MODEL: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.IdeaModule", |c| {
        let file = |this: Gc<Bean>| Ok(this.require_path("iml.generateTo")?.join(this.require_text("name")? + ".iml"));
        let move_file = |this: Gc<Bean>, file: Value| {
            let file = this.anchor().file(&file)?;
            this.write("name", file.file_stem().map(|name| name.to_string_lossy().into_owned()))?;
            this.write("iml.generateTo", file.parent())
        };
        c.field_from("name", Kind::Text, default_name)
            .mutable("outputFile", file, move_file)
            .field_from("contentRoot", Kind::File, |this: Gc<Bean>| Ok(this.project()?.dir().to_owned()))
            .field_from("sourceDirs", Kind::Set, |this: Gc<Bean>| main_directories(this, "allJava"))
            .field_from("resourceDirs", Kind::Set, |this: Gc<Bean>| main_directories(this, "resources"))
            .field_from("testSourceDirs", Kind::Set, |this: Gc<Bean>| test_directories(this, "allJava"))
            .field_from("testResourceDirs", Kind::Set, |this: Gc<Bean>| test_directories(this, "resources"))
            .made("testSources", |this: Gc<Bean>| collection_of(this, "testSourceDirs"))
            .made("testResources", |this: Gc<Bean>| collection_of(this, "testResourceDirs"))
            .field("generatedSourceDirs", Kind::Set)
            .field_from("excludeDirs", Kind::Set, |this: Gc<Bean>| {
                Ok(vec![this.project()?.dir().join(".gradle"), this.project()?.build_dir()?])
            })
            .field_from("downloadSources", Kind::Flag, downloads_sources)
            .field("downloadJavadoc", Kind::Flag)
            .field_from("inheritOutputDirs", Kind::Flag, |_| ())
            .fields(&OUTPUTS.map(|output| output.0), Kind::File)
            .field("jdkName", Kind::Text)
            .field_from("languageLevel", Kind::Converted(language_level), own_language_level)
            .field_from("targetBytecodeVersion", Kind::Converted(java_version), |this: Gc<Bean>| {
                compatibility(this.project()?, "targetCompatibility")
            })
            .field_from("scopes", Kind::Map, dependencies::default_scopes)
            .field_from("singleEntryLibraries", Kind::Map, dependencies::generated_directories)
            .field("pathVariables", Kind::Map)
            .nested("pathFactory", &PATH_FACTORY)
            .nested("iml", &IML);
    })
});

pub(super) static CONTENT: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.Module", |c| {
        c.constant("INHERITED", || INHERITED)
            .fields(&FOLDERS.map(|folders| folders.property), Kind::Set)
            .field("dependencies", Kind::Set)
            .fields(&["contentPath", "outputDir", "testOutputDir"], Kind::Any)
            .fields(&["jdkName", "languageLevel"], Kind::Text)
            .field("inheritOutputDirs", Kind::Flag)
            .property("pathFactory", |this: Gc<Bean>| this.owner().map(|model| model.child("pathFactory")).transpose());
    })
});

fn directories(sets: impl IntoIterator<Item = Gc<Bean>>, kind: &str) -> Result<Vec<Value>> {
    let lists = sets.into_iter().map(|set| set.read_items(&format!("{kind}.srcDirs")));
    Ok(lists.collect::<Result<Vec<_>>>()?.concat())
}

fn main_directories(model: Gc<Bean>, kind: &str) -> Result<Vec<Value>> {
    directories(source_sets(model.project()?)?.into_iter().filter(|set| set.name() == "main"), kind)
}

fn test_directories(model: Gc<Bean>, kind: &str) -> Result<Vec<Value>> {
    directories(suite_source_sets(model.project()?)?, kind)
}

/// A collection that starts with what an older property holds.
fn collection_of(model: Gc<Bean>, property: &'static str) -> Gc<Bean> {
    let older = FileCollection::deferred(model.anchor(), move || model.child(property));
    FileCollection::configurable(model.anchor(), vec![older.into()])
}

/// Null where the level of the IDEA project serves.
fn own_language_level(model: Gc<Bean>) -> Result<Value> {
    let own = language_level(&compatibility(model.project()?, "sourceCompatibility")?.into())?;
    let Some(project) = project_model(model.project()?)?.filter(|_| !own.is_null()) else { return Ok(own) };
    let is_covered = project.stored("languageLevel").is_some()
        || project.read_text("languageLevel.level")? == own.read_text("level")?;
    Ok(if is_covered { Value::Null } else { own })
}

fn root_manager(root: &mut Element) -> &mut Element {
    root.find_or_add(Element::new("component").with("name", "NewModuleRootManager"))
}

fn new_file() -> Element {
    let entry = |kind| Element::new("orderEntry").with("type", kind);
    let parts = [
        Element::new("exclude-output"),
        entry("inheritedJdk"),
        Element::new("content"),
        entry("sourceFolder").with("forTests", "false"),
    ];
    let mut root =
        Element::new("module").with("relativePaths", "true").with("type", "JAVA_MODULE").with("version", "4");
    let manager = root_manager(&mut root);
    manager.set("inherit-compiler-output", "true");
    manager.children.extend(parts);
    root.holding([Element::new("component").with("name", "ModuleRootManager")])
}

fn generate(model: Gc<Bean>, merge: &Merge) -> Result<Vec<u8>> {
    let mut root = merge.present_xml()?.unwrap_or_else(new_file);
    let (manager, content) = (root_manager(&mut root), model.child_bean(&CONTENT)?);
    read(manager, content)?;
    merge.around(content, || merge_model(model, content))?;
    write(manager, content)?;
    merge.finish_xml(root, "  ")
}

fn read(manager: &Element, content: Gc<Bean>) -> Result<()> {
    for kind in &FOLDERS {
        let folders = manager.all("content").flat_map(|root| root.all(kind.element));
        let folders = folders.filter(|it| kind.mark.is_none_or(|(name, value)| it.attribute(name) == Some(value)));
        content
            .write(kind.property, folders.filter_map(|it| it.attribute("url")).map(url).collect::<Result<Vec<_>>>()?)?;
    }
    for (property, element) in OUTPUTS {
        content.write(property, manager.all(element).find_map(|it| it.attribute("url")).map(url).transpose()?)?;
    }
    content.write("inheritOutputDirs", manager.attribute("inherit-compiler-output") == Some("true"))?;
    content.write("jdkName", manager.all("orderEntry").find_map(|it| it.attribute("jdkName")).unwrap_or(INHERITED))?;
    let present = manager.children.iter().filter(|it| dependencies::is_dependency(it)).map(dependencies::read);
    content.write("dependencies", present.collect::<Result<Vec<_>>>()?)
}

/// Folders are added to the file's. The rest replaces the file's, where the model has it.
fn merge_model(model: Gc<Bean>, content: Gc<Bean>) -> Result<()> {
    let addresses = Addresses::of_module(model)?;
    for kind in &FOLDERS {
        let files: Vec<PathBuf> =
            kind.in_model.iter().map(|name| files_in(model, name)).collect::<Result<Vec<_>>>()?.concat();
        let mut folders = content.read_items(kind.property)?;
        for dir in files.iter().filter(|dir| kind.mark.is_none() || is_directory(dir)) {
            folders.push(addresses.url(dir)?);
        }
        let urls = folders.iter().map(|folder| folder.require_text("url")).collect::<Result<IndexSet<_>>>()?;
        content.write(kind.property, urls.iter().map(|text| url(text)).collect::<Result<Vec<_>>>()?)?;
    }
    for (property, in_model) in
        [("contentPath", "contentRoot"), ("outputDir", "outputDir"), ("testOutputDir", "testOutputDir")]
    {
        model.read_path(in_model)?.map_or(Ok(()), |dir| content.write(property, addresses.url(&dir)?))?;
    }
    if !model.read("inheritOutputDirs")?.is_null() {
        content.write("inheritOutputDirs", model.read("inheritOutputDirs")?)?;
    }
    content.write("jdkName", model.read_text("jdkName")?.unwrap_or_else(|| INHERITED.to_owned()))?;
    let level = model.read("languageLevel")?;
    content.write("languageLevel", if level.is_null() { level } else { level.child("level")? })?;
    content.write("dependencies", dependencies::of_model(model, &addresses)?)
}

fn write(manager: &mut Element, content: Gc<Bean>) -> Result<()> {
    manager.set("inherit-compiler-output", content.read_flag("inheritOutputDirs")?.to_string());
    match content.read_text("languageLevel")? {
        Some(level) => manager.set("LANGUAGE_LEVEL", level),
        None => drop(manager.attributes.shift_remove("LANGUAGE_LEVEL")),
    }
    let entry = Element::new("orderEntry");
    let jdk = match content.read_text("jdkName")?.filter(|name| name != INHERITED) {
        Some(name) => entry.with("type", "jdk").with("jdkName", name).with("jdkType", "JavaSDK"),
        None => entry.with("type", "inheritedJdk"),
    };
    if !manager.children.contains(&jdk) {
        manager.children.retain(|child| !matches!(child.attribute("type"), Some("jdk" | "inheritedJdk")));
        manager.children.push(jdk);
    }
    write_folders(manager.find_or_add(Element::new("content")), content)?;
    manager.children.retain(|child| !dependencies::is_dependency(child));
    for (property, element) in OUTPUTS {
        if !content.read(property)?.is_null() {
            manager.find_or_add(Element::new(element)).set("url", content.read(property)?.require_text("url")?);
        }
    }
    for dependency in content.read_items("dependencies")? {
        manager.children.push(dependencies::write(&dependency)?);
    }
    Ok(())
}

fn write_folders(root: &mut Element, content: Gc<Bean>) -> Result<()> {
    let urls = |property| {
        content.read_items(property)?.iter().map(|it| it.require_text("url")).collect::<Result<IndexSet<_>>>()
    };
    root.set("url", content.require_text("contentPath.url")?);
    root.children.retain(|child| FOLDERS.iter().all(|kind| kind.element != child.name));
    let generated = urls(GENERATED)?;
    for kind in FOLDERS.iter().filter(|kind| kind.property != GENERATED) {
        for url in urls(kind.property)? {
            let is_generated = kind.mark.is_some() && generated.contains(&url);
            let mut folder = Element::new(kind.element).with("url", url);
            kind.mark.iter().for_each(|(name, value)| folder.set(name, *value));
            root.children.push(folder.with_optional("generated", is_generated.then_some("true")));
        }
    }
    Ok(())
}
