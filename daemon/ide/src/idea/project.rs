//! `NAME.ipr`, which lists the modules and names the JDK, and `NAME.iws`, which holds one user's settings.

use std::sync::LazyLock;

use indexmap::IndexSet;
use kiln_dsl::build;
use kiln_dsl::build::{java_major, java_version, java_version_text};
use kiln_dsl::files::relative_to;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::xml::Element;
use kiln_script::{Class, Gc, Result, Value};

use super::paths::{home_of, language_level, url};
use crate::generator::{Format, Merge, XML_MERGER, model_class, projects_with};
use crate::projects::compatibility;

/// For a build without Java.
const OLDEST_LEVEL: u32 = 6;

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&TASK, &MODEL, &CONTENT, &JDK, &WORKSPACE_TASK, &WORKSPACE]
}

pub(super) static TASK: LazyLock<Class> = LazyLock::new(|| {
    Format { model: "idea.project", hooks: "ipr", file: |model| model.require_path("outputFile"), generate }
        .task_class("org.gradle.plugins.ide.idea.GenerateIdeaProject", "ideaProject")
});

pub(super) static MODEL: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.IdeaProject", |c| {
        c.field_from("outputFile", Kind::File, |this: Gc<Bean>| Ok(format!("{}.ipr", this.project()?.name())))
            .property("name", |this: Gc<Bean>| {
                Ok(this.require_path("outputFile")?.file_stem().map(|name| name.to_string_lossy().into_owned()))
            })
            .field_from("modules", Kind::List, |this: Gc<Bean>| {
                let models =
                    projects_with(this.project()?, "idea").into_iter().filter_map(|it| it.extensions().find("idea"));
                models.map(|model| model.child("module")).collect::<Result<Vec<_>>>()
            })
            .field_from("jdkName", Kind::Text, |_| Ok(java_version_text(build().default_jdk()?.major)))
            .field_from("languageLevel", Kind::Converted(language_level), |this: Gc<Bean>| {
                highest(this, "sourceCompatibility")
            })
            .field_from("targetBytecodeVersion", Kind::Converted(java_version), |this: Gc<Bean>| {
                highest(this, "targetCompatibility")
            })
            .field("vcs", Kind::Text)
            .field_from("wildcards", Kind::Set, |_| vec!["!?*.class", "!?*.scala", "!?*.groovy", "!?*.java"])
            .nested("ipr", &XML_MERGER);
    })
});

static CONTENT: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.Project", |c| {
        c.fields(&["modulePaths", "wildcards"], Kind::Set).field("vcs", Kind::Text).nested("jdk", &JDK);
    })
});

static JDK: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.Jdk", |c| {
        c.fields(&["languageLevel", "projectJdkName"], Kind::Text);
    })
});

/// Among the projects that are modules. Each module asks, so the answer is kept once it can no longer change.
fn highest(model: Gc<Bean>, property: &'static str) -> Result<Value> {
    let find = || {
        let versions = projects_with(model.project()?, "idea").into_iter().map(|it| compatibility(it, property));
        Ok(versions.collect::<Result<Vec<_>>>()?.into_iter().flatten().max().unwrap_or(OLDEST_LEVEL).into())
    };
    if build().is_executing() { model.stored_or_make(property, find) } else { find() }
}

fn component(name: &str) -> Element {
    Element::new("component").with("name", name)
}

fn option(name: &str, value: &str) -> Element {
    Element::new("option").with("name", name).with("value", value)
}

/// Has the components that kiln fills, and those that builds look for in `withXml`. IDEA adds the rest.
fn new_file() -> Element {
    let processing = Element::new("annotationProcessing").with("enabled", "false").with("useClasspath", "true");
    Element::new("project").with("version", "4").holding([
        component("CompilerConfiguration").holding([
            option("DEFAULT_COMPILER", "Javac"),
            Element::new(WILDCARDS),
            processing,
        ]),
        component("CopyrightManager").with("default", "").holding([Element::new("module2copyright")]),
        component("Encoding").with("useUTFGuessing", "true").with("native2AsciiForPropertiesFiles", "false"),
        component("ProjectModuleManager"),
        component("ProjectRootManager")
            .with("version", "2")
            .with("project-jdk-type", "JavaSDK")
            .holding([Element::new("output").with("url", "file://$PROJECT_DIR$/out")]),
        component("VcsDirectoryMappings").holding([Element::new("mapping").with("directory", "").with("vcs", "")]),
    ])
}

const WILDCARDS: &str = "wildcardResourcePatterns";
const BYTECODE: &str = "bytecodeTargetLevel";

fn part<'a>(root: &'a mut Element, owner: &str, name: &str) -> &'a mut Element {
    root.find_or_add(component(owner)).find_or_add(Element::new(name))
}

fn generate(model: Gc<Bean>, merge: &Merge) -> Result<Vec<u8>> {
    let mut root = merge.present_xml()?.unwrap_or_else(new_file);
    let content = model.child_bean(&CONTENT)?;
    let modules =
        part(&mut root, "ProjectModuleManager", "modules").all("module").filter_map(|it| it.attribute("fileurl"));
    content.write("modulePaths", modules.map(url).collect::<Result<Vec<_>>>()?)?;
    let wildcards =
        part(&mut root, "CompilerConfiguration", WILDCARDS).all("entry").filter_map(|it| it.attribute("name"));
    content.write("wildcards", wildcards.collect::<Vec<_>>())?;
    merge.around(content, || merge_model(model, content))?;
    write(&mut root, content)?;
    let compiler = root.find_or_add(component("CompilerConfiguration"));
    compiler.children.retain(|child| child.name != BYTECODE);
    compiler.children.extend(bytecode_levels(model)?);
    merge.finish_xml(root, "  ")
}

fn merge_model(model: Gc<Bean>, content: Gc<Bean>) -> Result<()> {
    let home = home_of(model)?;
    let paths = content.read_items("modulePaths")?;
    let mut urls = paths.iter().map(|path| path.require_text("url")).collect::<Result<IndexSet<_>>>()?;
    for module in model.read_items("modules")? {
        urls.insert(format!("file://$PROJECT_DIR$/{}", relative_to(&home, &module.require_path("outputFile")?)));
    }
    content.write("modulePaths", urls.iter().map(|text| url(text)).collect::<Result<Vec<_>>>()?)?;
    content.write("wildcards", [content.read_items("wildcards")?, model.read_items("wildcards")?].concat())?;
    content.write("jdk.languageLevel", model.read("languageLevel.level")?)?;
    content.write("jdk.projectJdkName", model.read("jdkName")?)?;
    content.write("vcs", model.read("vcs")?)
}

fn write(root: &mut Element, content: Gc<Bean>) -> Result<()> {
    let module = |path: &Value| {
        let module = Element::new("module").with("fileurl", path.require_text("url")?);
        Ok(module.with_optional("filepath", path.read_text("relPath")?))
    };
    part(root, "ProjectModuleManager", "modules").children =
        content.read_items("modulePaths")?.iter().map(module).collect::<Result<_>>()?;
    part(root, "CompilerConfiguration", WILDCARDS).children =
        content.read_texts("wildcards")?.into_iter().map(|name| Element::new("entry").with("name", name)).collect();
    let manager = root.find_or_add(component("ProjectRootManager"));
    manager.set("languageLevel", content.require_text("jdk.languageLevel")?);
    manager.set("project-jdk-name", content.require_text("jdk.projectJdkName")?);
    if let Some(vcs) = content.read_text("vcs")? {
        part(root, "VcsDirectoryMappings", "mapping").set("vcs", vcs);
    }
    Ok(())
}

/// `None` where the JDK's own version serves every module.
fn bytecode_levels(model: Gc<Bean>) -> Result<Option<Element>> {
    let shared = java_version_text(java_major(&model.read("targetBytecodeVersion")?)?);
    let mut levels = Element::new(BYTECODE).with("target", &shared);
    for module in model.read_items("modules")? {
        if let Some(own) = module.read_text("targetBytecodeVersion")?.filter(|own| *own != shared) {
            levels.children.push(Element::new("module").with("name", module.require_text("name")?).with("target", own));
        }
    }
    Ok((!levels.children.is_empty() || model.read_text("jdkName")? != Some(shared)).then_some(levels))
}

pub(super) static WORKSPACE_TASK: LazyLock<Class> = LazyLock::new(|| {
    let file = |model: Gc<Bean>| Ok(model.project()?.dir().join(format!("{}.iws", model.project()?.name())));
    Format { model: "idea.workspace", hooks: "iws", file, generate: generate_workspace }
        .task_class("org.gradle.plugins.ide.idea.GenerateIdeaWorkspace", "workspace")
});

pub(super) static WORKSPACE: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.IdeaWorkspace", |c| {
        c.nested("iws", &XML_MERGER);
    })
});

/// A new file has the templates of run configurations, in which builds set JVM options.
fn generate_workspace(model: Gc<Bean>, merge: &Merge) -> Result<Vec<u8>> {
    let template = |kind| {
        let options = [option("VM_PARAMETERS", ""), option("WORKING_DIRECTORY", "$PROJECT_DIR$"), Element::new("envs")];
        Element::new("configuration")
            .with("default", "true")
            .with("type", kind)
            .with("factoryName", kind)
            .holding(options)
    };
    let templates = component("RunManager").holding(["Application", "JUnit"].map(template));
    let root =
        merge.present_xml()?.unwrap_or_else(|| Element::new("project").with("version", "4").holding([templates]));
    merge.around(model, || Ok(()))?;
    merge.finish_xml(root, "  ")
}
