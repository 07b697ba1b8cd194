//! Describing the run of a tool that comes from a repository.

use std::path::{Path, PathBuf};

use kiln_dsl::args;
use kiln_dsl::files::FileCollection;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::Work;
use kiln_model::{
    Action, FileSource, FileTree, InputFiles, JavaSources, Jdk, Normalization, Output, ToolAction, ToolArgument,
    TreeRoot,
};
use kiln_script::{Closure, Gc, Result, Value};

use crate::support::{Role, configuration};

/// Embeds classes of the Java package `kiln.drivers`. The first is the one to call.
#[macro_export]
macro_rules! driver {
    ($main:literal $(, $helper:literal)*) => {
        $crate::tools::Driver {
            main_class: concat!("kiln.drivers.", $main),
            sources: &[$crate::driver!(@source $main) $(, $crate::driver!(@source $helper))*],
        }
    };
    (@source $name:literal) => {
        (
            concat!("kiln/drivers/", $name, ".java"),
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../jvm/java/kiln/drivers/", $name, ".java")),
        )
    };
}

#[derive(Clone, Copy)]
pub struct Driver {
    pub main_class: &'static str,
    pub sources: JavaSources,
}

/// Builds an action whose driver reads its arguments with `kiln.tool.Settings`.
pub struct ToolSettings {
    pub action: ToolAction,
}

impl ToolSettings {
    pub fn new(name: &str, driver: Driver, jdk: Jdk, classpath: Vec<FileSource>) -> Self {
        Self {
            action: ToolAction { driver: driver.sources, ..ToolAction::new(name, jdk, classpath, driver.main_class) },
        }
    }

    pub fn set(&mut self, key: &str, value: impl ToString) -> &mut Self {
        self.action.arguments.extend([format!("@{key}").into(), value.to_string().into()]);
        self
    }

    /// Passes on those of the owner's properties that have a value, each under the last part of its path.
    pub fn copy(&mut self, owner: &impl Access, paths: &[&str]) -> Result<&mut Self> {
        for path in paths {
            if let Some(value) = owner.read_text(path)? {
                self.set(path.rsplit('.').next().unwrap_or(path), value);
            }
        }
        Ok(self)
    }

    pub fn group(&mut self, name: &str, fill: impl FnOnce(&mut Self) -> Result<()>) -> Result<&mut Self> {
        self.action.arguments.push(format!("{{{name}").into());
        fill(self)?;
        self.action.arguments.push("}".into());
        Ok(self)
    }

    pub fn list(&mut self, name: &str, items: impl IntoIterator<Item = impl std::fmt::Display>) -> &mut Self {
        self.enclose(name, items.into_iter().map(|item| format!("+{item}").into()))
    }

    /// A group with the entries of a map, whose values may be providers.
    pub fn map(&mut self, name: &str, map: &Value) -> Result<&mut Self> {
        let entries = map.to::<Option<kiln_script::Map>>()?.unwrap_or_default().entries();
        self.group(name, |group| {
            for (key, value) in entries {
                group.set(&key.text()?, kiln_dsl::providers::Provider::unwrap(&value)?.text()?);
            }
            Ok(())
        })
    }

    fn enclose(&mut self, name: &str, arguments: impl IntoIterator<Item = ToolArgument>) -> &mut Self {
        self.action.arguments.push(format!("{{{name}").into());
        self.action.arguments.extend(arguments);
        self.action.arguments.push("}".into());
        self
    }

    /// An input that the tool finds by itself.
    pub fn reads(&mut self, name: &str, files: Vec<FileSource>, normalization: Normalization) -> &mut Self {
        self.action.inputs.push(InputFiles { name: name.to_owned(), files, normalization, ..InputFiles::default() });
        self
    }

    /// An input, and a group with its regular files.
    pub fn files(&mut self, name: &str, files: Vec<FileSource>, normalization: Normalization) -> &mut Self {
        self.reads(name, files, normalization).enclose(name, [ToolArgument::Files(name.to_owned())])
    }

    /// An input, and a group with its entries as one path.
    pub fn search_path(&mut self, name: &str, files: Vec<FileSource>, normalization: Normalization) -> &mut Self {
        self.reads(name, files, normalization).enclose(name, [ToolArgument::SearchPath(name.to_owned())])
    }

    /// A file that has to exist, and counts by its content.
    pub fn required_file(&mut self, name: &str, file: PathBuf) -> &mut Self {
        self.set(name, file.display()).reads(name, vec![FileSource::Path(file)], Normalization::ContentOnly);
        self.action.inputs.last_mut().into_iter().for_each(|input| input.must_exist = true);
        self
    }

    /// The groups `source` and `roots`. Without any source, the task does not run.
    pub fn source(&mut self, sources: Vec<FileSource>) -> &mut Self {
        let roots = sources.iter().filter_map(|source| match source {
            FileSource::Path(root) | FileSource::Tree(FileTree { root: TreeRoot::Directory(root), .. }) => {
                Some(root.display().to_string())
            }
            _ => None,
        });
        self.list("roots", roots.collect::<Vec<_>>()).files("source", sources, Normalization::RelativePath);
        self.action.inputs.last_mut().into_iter().for_each(|input| input.skip_when_empty = true);
        self
    }

    pub fn output(&mut self, key: &str, path: &Path, is_directory: bool) -> &mut Self {
        self.action.outputs.push(Output { path: path.to_owned(), is_directory });
        self.set(key, path.display())
    }

    /// Takes the sizes from the owner's properties of these names.
    pub fn heap(&mut self, owner: &impl Access, initial: &str, maximum: &str) -> Result<&mut Self> {
        for (option, property) in [("-Xms", initial), ("-Xmx", maximum)] {
            self.action.jvm_arguments.extend(owner.read_text(property)?.map(|size| format!("{option}{size}")));
        }
        Ok(self)
    }

    pub fn into_work(self) -> Option<Work> {
        Some(Work::new(Action::Tool(Box::new(self.action))))
    }
}

/// The files of `classpath`, which a task without sources can do without. Sources are looked at only then, since a
/// plan that has looked at files cannot be kept.
pub fn classpath_if_needed(task: Gc<Bean>, classpath: impl Fn() -> Result<Value>) -> Result<Vec<FileSource>> {
    match classpath().and_then(|classpath| task.anchor().sources(&classpath)) {
        Err(error) if error.is_catchable() && task.read_flag("source.empty")? => Ok(Vec::new()),
        files => files,
    }
}

/// A configuration for a tool, which holds `defaults` until the build adds a dependency of its own.
pub fn configuration_with_defaults(
    project: Gc<Project>,
    name: &str,
    description: impl Into<Value>,
    defaults: impl Fn() -> Result<Vec<String>> + 'static,
) -> Result<Value> {
    let created = configuration(project, name, Role::Tool, description, &[])?;
    let add_defaults = Closure::native(move |dependencies| {
        for notation in defaults()? {
            dependencies[0].call("add", &[project.invoke("dependencies.create", args![notation])?])?;
        }
        Ok(Value::Null)
    });
    created.call("defaultDependencies", args![add_defaults]).map(|_| created)
}

/// Modules from the project's repositories that its scripts do not name, resolved when they are first read.
pub fn libraries(project: Gc<Project>, notations: &[impl AsRef<str>]) -> Result<Value> {
    let create = |notation: &str| project.invoke("dependencies.create", args![notation]);
    let dependencies = notations.iter().map(|notation| create(notation.as_ref())).collect::<Result<Vec<_>>>()?;
    let detached = project.invoke("configurations.detachedConfiguration", &dependencies)?;
    crate::java::source_set_tasks::ask_for_libraries(&detached, "java-runtime")?;
    // Gradle brings such libraries along, so no build lists their checksums.
    detached.invoke("resolutionStrategy.disableDependencyVerification", &[])?;
    Ok(FileCollection::of(project.into(), vec![detached]).into())
}
