//! `registerTransform`: a script's class that turns one artifact into others.
//!
//! Results are kept on disk by the content of the input, the script and the parameters, so a transform runs once.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use kiln_files::{Stamp, is_sealed, seal};
use kiln_model::{Digest, Failure};
use kiln_resolve::TransformSignature;
use kiln_script::{Callback, Class, Error, Gc, PropertyInfo, Result, Type, Value, object};

use super::{AttributeContainer, Management, block};
use crate::build::build;
use crate::errors::{invalid_data, raise};
use crate::files::{Anchor, FileCollection, FileLocation, resolve};
use crate::objects::instantiate;
use crate::providers::Provider;

pub(super) struct Transform {
    class: Type,
    anchor: Anchor,
    from: Gc<AttributeContainer>,
    to: Gc<AttributeContainer>,
    parameters: Value,
}

/// One execution; scripts know it as `TransformOutputs`.
struct Run {
    input: PathBuf,
    dependencies: Gc<FileCollection>,
    parameters: Value,
    directory: PathBuf,
    outputs: RefCell<Vec<PathBuf>>,
}

/// The part of a script's action that Gradle implements.
struct Action(Gc<Run>);

object!(Action, TRANSFORM_ACTION);
object!(Transform, TRANSFORM_SPEC);
object!(Run, TRANSFORM_OUTPUTS);

thread_local! {
    /// The transforms that are running, innermost last; their abstract getters are answered from here.
    static RUNNING: RefCell<Vec<Gc<Run>>> = const { RefCell::new(Vec::new()) };
}

fn running() -> Result<Gc<Run>> {
    RUNNING.with_borrow(|runs| runs.last().copied()).ok_or_else(|| Error::illegal_state("No transform is running."))
}

fn is_annotated(property: &PropertyInfo, name: &str) -> bool {
    property.annotations.iter().any(|annotation| annotation.name == name)
}

/// The value of an abstract getter that is annotated `@InputArtifact` or `@InputArtifactDependencies`.
pub(crate) fn injected_value(property: &PropertyInfo) -> Result<Option<Value>> {
    if is_annotated(property, "InputArtifactDependencies") {
        return Ok(Some(running()?.dependencies.into()));
    }
    if !is_annotated(property, "InputArtifact") {
        return Ok(None);
    }
    let input = running()?.input.clone();
    let is_file = property.declared_type.as_ref().is_some_and(|declared| declared.class.simple_name() == "File");
    Ok(Some(if is_file { input.into() } else { Provider::fixed(FileLocation::file(input)).into() }))
}

impl Transform {
    pub fn register(management: Gc<Management>, class: Type, action: &Callback) -> Result<()> {
        let anchor = management.anchor;
        let declared = class.declared_supertypes().into_iter().find(|it| it.class.simple_name() == "TransformAction");
        let parameters =
            declared.and_then(|it| it.arguments.into_iter().next()).filter(|it| it.class.is_script_class());
        let parameters = parameters.map(|declared| instantiate(&declared.class, anchor, &[])).transpose()?.into();
        let transform =
            Gc::new(Self { class, anchor, from: AttributeContainer::new(), to: AttributeContainer::new(), parameters });
        action.configure(&transform.into())?;
        let TransformSignature { from, to } = transform.signature()?;
        if to.is_empty() || to.iter().any(|(name, _)| from.get(name).is_none()) {
            let name = transform.class.simple_name();
            return Err(invalid_data(format!(
                "The transform {name} needs a 'to' attribute, and a 'from' attribute for each."
            )));
        }
        super::revision::advance();
        management.transforms.borrow_mut().push(transform);
        Ok(())
    }

    pub fn signature(&self) -> Result<TransformSignature> {
        Ok(TransformSignature { from: self.from.plain()?, to: self.to.plain()? })
    }

    /// `dependencies` are the files of what the input depends on.
    pub fn run(&self, input: &Path, dependencies: Gc<FileCollection>) -> Result<Vec<PathBuf>> {
        let home =
            build().root_dir().join(".gradle/kiln/transforms").join(self.fingerprint(input, dependencies)?.to_string());
        let (directory, listing) = (home.join("transformed"), home.join("outputs.txt"));
        if is_sealed(&home)
            && let Ok(listed) = fs::read(&listing)
        {
            let outputs: Vec<_> = String::from_utf8_lossy(&listed).lines().map(PathBuf::from).collect();
            if outputs.iter().all(|output| build().has_definition(output)) {
                return Ok(outputs);
            }
        }
        let failed = |error| raise(Failure::io("write to", &home, error));
        drop(fs::remove_dir_all(&home));
        fs::create_dir_all(&directory).map_err(failed)?;
        let outputs = self.execute(input, dependencies, directory)?;
        let listed: String = outputs.iter().map(|output| format!("{}\n", output.display())).collect();
        fs::write(&listing, listed).and_then(|()| seal(&home)).map_err(failed)?;
        Ok(outputs)
    }

    fn execute(&self, input: &Path, dependencies: Gc<FileCollection>, directory: PathBuf) -> Result<Vec<PathBuf>> {
        let run = Gc::new(Run {
            input: input.to_owned(),
            dependencies,
            parameters: self.parameters.clone(),
            directory,
            outputs: RefCell::default(),
        });
        RUNNING.with_borrow_mut(|runs| runs.push(run));
        let outcome =
            instantiate(&self.class, self.anchor, &[]).and_then(|action| action.call("transform", &[run.into()]));
        RUNNING.with_borrow_mut(Vec::pop);
        outcome?;
        match run.outputs.borrow().iter().find(|output| !output.exists()) {
            Some(missing) => Err(invalid_data(format!("Transform output {} must exist.", missing.display()))),
            None => Ok(run.outputs.borrow().clone()),
        }
    }

    fn fingerprint(&self, input: &Path, dependencies: Gc<FileCollection>) -> Result<Digest> {
        let mut description = format!("{} {:x}\n", self.class.name(), self.class.source_hash());
        description.extend(build().logic_fingerprint());
        for library in crate::bridge::Loaders::libraries(self.anchor, &[]) {
            description += &format!("{} {:?}\n", library.display(), Stamp::at(&library));
        }
        let mut files = vec![Value::from(input)];
        if self.class.properties()?.iter().any(|property| is_annotated(property, "InputArtifactDependencies")) {
            files.push(dependencies.into());
        }
        for property in self.parameters.type_of().properties()? {
            let value = Provider::unwrap(&self.parameters.get(&property.name)?)?;
            if value.as_path().is_some()
                || value.downcast::<FileLocation>().is_some()
                || value.downcast::<FileCollection>().is_some()
            {
                files.push(value);
            } else {
                description += &format!("{}={}\n", property.name, crate::tasks::fingerprint(&value)?);
            }
        }
        description += &input.to_string_lossy();
        for file in FileCollection::as_tree(FileCollection::of(self.anchor, files)).files()? {
            description +=
                &format!("\n{} {}", file.display(), Digest::of(&build().read_file(&file)?.unwrap_or_default()));
        }
        Ok(Digest::of(description.as_bytes()))
    }
}

impl Run {
    /// A relative path is a new file or directory; an absolute one is the input, or a part of it.
    fn declare(&self, notation: &Value, is_directory: bool) -> Result<PathBuf> {
        let notation = Provider::unwrap(notation)?;
        let path = match notation.downcast::<FileLocation>() {
            Some(location) => location.path.clone(),
            None => resolve(&self.directory, notation.text()?),
        };
        if path.starts_with(&self.directory) {
            let needed = if is_directory { &path } else { path.parent().unwrap_or(&path) };
            fs::create_dir_all(needed).map_err(|error| raise(Failure::io("create the directory", needed, error)))?;
        } else if !path.starts_with(&self.input) {
            return Err(invalid_data(format!(
                "Transform output {} must be a part of the input artifact or a relative path.",
                path.display()
            )));
        }
        self.outputs.borrow_mut().push(path.clone());
        Ok(path)
    }
}

static TRANSFORM_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.transform.TransformSpec", |c| {
        type This = Gc<Transform>;
        c.property("from", |this: This| this.from).property("to", |this: This| this.to);
        block(c, "parameters", |this: This| match &this.parameters {
            Value::Null => Err(invalid_data(format!("The transform {} has no parameters.", this.class.simple_name()))),
            parameters => Ok(parameters.clone()),
        });
    })
});

static TRANSFORM_OUTPUTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.transform.TransformOutputs", |c| {
        c.method("file", |this: Gc<Run>, path: Value| this.declare(&path, false))
            .method("dir", |this: Gc<Run>, path: Value| this.declare(&path, true));
    })
});

static TRANSFORM_ACTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.transform.TransformAction", |c| {
        c.constructor(|| running().map(|run| Value::object(Action(run))))
            .property("parameters", |this: Gc<Action>| this.0.parameters.clone());
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&TRANSFORM_SPEC, &TRANSFORM_OUTPUTS, &TRANSFORM_ACTION]
}
