//! The `ear` plugin.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::files::{CopyPlan, CopySpec, FileCollection, list_tree};
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::xml::{Element, apply_hooks};
use kiln_dsl::{args, build};
use kiln_model::{Action, CopyTarget, FileKind, FileSource};
use kiln_script::{Callback, Class, Closure, Gc, Result, Value};

use crate::java::components::add_component;
use crate::java::source_set;
use crate::support::{Role, configuration, configurations, describe, lazily, set_attributes};
use crate::tasks::{JAR, OTHER_SPECS};
use crate::war::replace_default_archive;

pub fn classes() -> Vec<&'static Class> {
    vec![&EAR, &DESCRIPTOR, &CONVENTION]
}

pub fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("base")?;
    project.apply_plugin("jvm-ecosystem")?;
    let convention = Bean::new(&CONVENTION, project)?;
    project.add_convention("ear", convention);
    for (name, description) in [
        ("deploy", "Classpath for deployable modules, not transitive."),
        ("earlib", "Classpath for module dependencies."),
    ] {
        let created = configuration(project, name, Role::Tool, description, &[])?;
        created.write("transitive", name == "earlib")?;
        set_attributes(
            &created,
            &[("category", "library"), ("dependency.bundling", "external"), ("usage", "java-runtime")],
        )?;
    }
    project.configure_tasks(&EAR, move |task| {
        let all = configurations(project)?;
        task.convene("appDirectory", move || convention.anchor().file(&convention.child("appDirName")?))?;
        task.set_convention("libDirName", move || convention.child("libDirName"));
        task.invoke("from", &[task.child("appDirectory")?])?;
        task.invoke("from", &[all.get("deploy")?])?;
        task.invoke("lib.from", &[all.get("earlib")?.call("minus", &[all.get("deploy")?])?]).map(drop)
    })?;
    let ear = project.register_task("ear", &EAR, move |task| {
        let description = "Generates a ear archive with all the modules, the application descriptor and the libraries.";
        describe(task, "build", description)?;
        project.with_plugin("java", move || {
            task.invoke("from", &[source_set(project, "main")?.child("output")?]).map(drop)
        })
    })?;
    project.invoke("artifacts.add", args!["archives", &ear])?;
    project.with_plugin("java", move || replace_default_archive(project, "jar"))?;
    add_component(project, "ear").map(|component| component.store("archive", ear))
}

static CONVENTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.ear.EarPluginConvention", |c| {
        c.field_or("appDirName", Kind::Text, "src/main/application").field_or("libDirName", Kind::Text, "lib");
    })
});

pub static EAR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.ear.Ear", |c| {
        c.extends(&JAR)
            .on_creation(add_own_specs)
            .field_or("libDirName", Kind::Text, "lib")
            .lazy("appDirectory", Kind::Directory)
            .lazy_or("generateDeploymentDescriptor", Kind::Flag, true)
            .property("deploymentDescriptor", |task: Gc<Bean>| descriptor_of(task, true))
            .method("deploymentDescriptor", |task: Gc<Bean>, action: Callback| {
                action.configure(&descriptor_of(task, false)?).map(|_| task.this())
            })
            .made("lib", |task: Gc<Bean>| {
                CopySpec::create(task.anchor())?.invoke("into", &[lazily(move || task.child("libDirName"))])
            });
    })
});

/// As in Gradle, a descriptor that a block makes starts without the project's name.
fn descriptor_of(task: Gc<Bean>, is_named: bool) -> Result<Value> {
    task.stored_or_make("deploymentDescriptor", || {
        let descriptor = task.child_bean(&DESCRIPTOR)?;
        descriptor.write("displayName", is_named.then_some(task.project()?.name())).map(|()| descriptor.this())
    })
}

fn add_own_specs(task: Gc<Bean>) -> Result<()> {
    let generated = FileCollection::new(task.anchor(), move || generated_descriptor(task), |_| Ok(()));
    let spec = CopySpec::create(task.anchor())?.invoke("from", args![generated])?.call("into", args!["META-INF"])?;
    spec.call("rename", args![Closure::native(move |_| task.child("deploymentDescriptor.fileName"))])?;
    task.stored_list(OTHER_SPECS).push(task.child("lib")?);
    task.stored_list(OTHER_SPECS).push(spec);
    task.invoke("archiveExtension.convention", args!["ear"]).map(drop)
}

static DESCRIPTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.ear.descriptor.DeploymentDescriptor", |c| {
        let add_role = |this: Gc<Bean>, fill: &dyn Fn(Gc<Bean>) -> Result<()>| {
            let role = this.child_bean(&SECURITY_ROLE)?;
            this.stored_list("roles").push(role);
            fill(role).map(|()| this)
        };
        c.extends(&BEAN)
            .field_or("fileName", Kind::Text, "application.xml")
            .field_or("version", Kind::Text, "6")
            .fields(&["applicationName", "displayName", "description"], Kind::Text)
            .field("initializeInOrder", Kind::Flag)
            .field_from("libraryDirectory", Kind::Text, |this: Gc<Bean>| {
                this.owner().map(|task| task.child("libDirName")).transpose()
            })
            .method("module", |this: Gc<Bean>, path: String, kind: String| {
                this.stored_list("modules").push(vec![path, kind]);
                this
            })
            .method("webModule", |this: Gc<Bean>, path: String, context_root: String| {
                this.stored_list("modules").push(vec![path, "web".to_owned(), context_root]);
                this
            })
            .method("securityRole", move |this: Gc<Bean>, name: String| {
                add_role(this, &|role| role.write("roleName", &name))
            })
            .method("securityRole", move |this: Gc<Bean>, action: Callback| {
                add_role(this, &|role| action.configure(&role.this()).map(drop))
            })
            .method("withXml", |this: Gc<Bean>, hook: Callback| {
                this.stored_list("hooks").push(hook);
                this
            });
    })
});

static SECURITY_ROLE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.ear.descriptor.EarSecurityRole", |c| {
        c.extends(&BEAN).fields(&["roleName", "description"], Kind::Text);
    })
});

/// None where the application's directory has one.
fn generated_descriptor(task: Gc<Bean>) -> Result<Vec<FileSource>> {
    let descriptor: Gc<Bean> = task.child("deploymentDescriptor")?.to()?;
    let name = descriptor.require_text("fileName")?;
    let own = task.read_path("appDirectory")?.map(|directory| directory.join("META-INF").join(name));
    if !task.read_flag("generateDeploymentDescriptor")?
        || own.is_some_and(|own| build().file_kind(&own) == FileKind::File)
    {
        return Ok(Vec::new());
    }
    let hooks: Vec<Callback> = Value::from(descriptor.stored_list("hooks")).to()?;
    let text = apply_hooks(document(descriptor, modules(task, descriptor)?)?, &hooks, "  ")?;
    let resource =
        task.project()?.invoke("resources.text.fromString", args![text.replacen(" encoding=\"UTF-8\"", "", 1)])?;
    Ok(vec![FileSource::Path(resource.call("asFile", &[])?.to::<PathBuf>()?)])
}

/// Those that the script names, and then every other file at the top of the archive.
fn modules(task: Gc<Bean>, descriptor: Gc<Bean>) -> Result<Vec<Element>> {
    let mut modules: Vec<Vec<String>> = Value::from(descriptor.stored_list("modules")).to()?;
    let mut plan = CopyPlan::new(task);
    plan.add(task)?;
    let Action::Copy(copy) = plan.into_work(CopyTarget::Directory(PathBuf::new())).action else {
        return Ok(Vec::new());
    };
    for source in copy.sources.iter().filter(|source| source.into.is_empty()) {
        for entry in list_tree(&source.files)?.into_iter().filter(|it| !it.is_directory && !it.relative.contains('/')) {
            let path = entry.relative;
            let module = match path.rsplit_once('.') {
                _ if modules.iter().any(|known| known[0] == path) => continue,
                Some((stem, "war")) => vec![path.clone(), "web".to_owned(), stem.to_owned()],
                Some((_, "rar")) => vec![path.clone(), "connector".to_owned()],
                _ => vec![path.clone(), "ejb".to_owned()],
            };
            modules.push(module);
        }
    }
    let element = |module: &Vec<String>| match module.get(2) {
        Some(root) => Element::new("web")
            .holding([Element::of_text("web-uri", &module[0]), Element::of_text("context-root", root)]),
        None => Element::of_text(&module[1], &module[0]),
    };
    Ok(modules.iter().map(|module| Element::new("module").holding([element(module)])).collect())
}

fn document(descriptor: Gc<Bean>, modules: Vec<Element>) -> Result<Element> {
    let version = descriptor.require_text("version")?;
    let namespace = match version.as_str() {
        "1.4" => "http://java.sun.com/xml/ns/j2ee",
        "5" | "6" => "http://java.sun.com/xml/ns/javaee",
        "7" | "8" => "http://xmlns.jcp.org/xml/ns/javaee",
        "9" | "10" | "11" => "https://jakarta.ee/xml/ns/jakartaee",
        _ => {
            let what = format!("version {version} of an application's descriptor");
            return Err(kiln_script::Error::unsupported(
                what,
                "Write META-INF/application.xml in the application's directory.",
            ));
        }
    };
    let texts = |owner: &Value, names: &[(&str, &str)]| -> Result<Vec<Element>> {
        let text = |(property, name): &(&str, &str)| {
            owner.read_text(property).map(|it| it.map(|it| Element::of_text(name, it))).transpose()
        };
        names.iter().filter_map(text).collect()
    };
    let this = descriptor.this();
    let mut root = Element::new("application")
        .with("xmlns", namespace)
        .with("xsi:schemaLocation", format!("{namespace} {namespace}/application_{}.xsd", version.replace('.', "_")))
        .with("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
        .with("version", version)
        .holding(texts(
            &this,
            &[("applicationName", "application-name"), ("description", "description"), ("displayName", "display-name")],
        )?)
        .holding(descriptor.read_flag("initializeInOrder")?.then(|| Element::of_text("initialize-in-order", "true")))
        .holding(modules);
    for role in descriptor.stored_list("roles").to_vec() {
        let parts = texts(&role, &[("description", "description"), ("roleName", "role-name")])?;
        root.children.push(Element::new("security-role").holding(parts));
    }
    Ok(root.holding(texts(&this, &[("libraryDirectory", "library-directory")])?))
}
