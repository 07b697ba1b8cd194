//! What scripts do with files and programs on the spot: `file`, `fileTree`, `copy`, `delete`, `exec`.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_model::{Action, CopyTarget, Failure, FileKind, FileSource, FileTree, TreeRoot};
use kiln_script::{Callback, Class, Error, Gc, Map, Rest, Result, Type, Value};

use super::{Anchor, COPY_SPEC, CopyPlan, CopySpec, FileCollection, PatternSet, configurable_tree, relative_to};
use crate::build::build;
use crate::errors::{invalid_data, raise};
use crate::objects::{Access, BEAN, Bean, Fields, Kind};
use crate::process::{EXEC_SPEC, JAVA_EXEC_SPEC, exec_result, exec_work, java_exec_work};
use crate::tasks::Work;

pub(super) static PATH_VALIDATION: LazyLock<Class> =
    LazyLock::new(|| Class::enumeration("org.gradle.api.PathValidation", &["NONE", "EXISTS", "FILE", "DIRECTORY"]));

pub static SYNC_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.SyncSpec", |c| {
        c.extends(&COPY_SPEC).made("preserve", |_| PatternSet::new());
    })
});

pub fn sync_target(spec: Gc<Bean>, directory: PathBuf) -> Result<CopyTarget> {
    let preserved: Gc<PatternSet> = spec.child("preserve")?.to()?;
    if preserved.has_specs() {
        return Err(Error::unsupported("closures in `preserve`", "Choose the files to keep with patterns."));
    }
    Ok(CopyTarget::Sync { directory, preserve: Some(preserved.patterns()?).filter(|patterns| !patterns.is_empty()) })
}

static DELETE_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.DeleteSpec", |c| {
        c.extends(&BEAN).field("targets", Kind::List).appender("delete", "targets").field("followSymlinks", Kind::Flag);
    })
});

static WORK_RESULT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.WorkResult", |c| {
        c.field("didWork", Kind::Flag);
    })
});

fn work_result(work: Work) -> Result<Gc<Bean>> {
    let result = Bean::bare(&WORK_RESULT, Anchor::Build);
    result.store("didWork", work.run_now()?.did_work);
    Ok(result)
}

fn configured(class: &'static Class, anchor: Anchor, action: &Callback) -> Result<Gc<Bean>> {
    let bean = Bean::new(class, anchor)?;
    action.configure(&bean.this())?;
    Ok(bean)
}

fn copy(spec: Gc<Bean>, target: fn(Gc<Bean>, PathBuf) -> Result<CopyTarget>) -> Result<Gc<Bean>> {
    let destination = spec.this().to::<Gc<CopySpec>>()?.destination();
    if destination.is_null() {
        return Err(invalid_data("This copy has no destination.").hint("Name a directory with `into`."));
    }
    work_result(CopyPlan::into_directory(spec)?.into_work(target(spec, spec.anchor().file(&destination)?)?))
}

fn deletion(anchor: Anchor, targets: &Value, follow_links: bool) -> Result<Work> {
    Ok(Work::new(Action::Delete { targets: anchor.sources(targets)?, follow_links }))
}

fn archive_tree(anchor: Anchor, archive: Value, root: fn(PathBuf) -> TreeRoot) -> Gc<FileCollection> {
    let for_producers = archive.clone();
    FileCollection::new_tree(
        anchor,
        move || Ok(vec![FileSource::Tree(FileTree { root: root(anchor.file(&archive)?), filters: Vec::new() })]),
        move |found| found.add_makers_of(&for_producers),
    )
}

fn file_tree(anchor: Anchor, base: Value, action: Option<Callback>) -> Result<Gc<Bean>> {
    let tree = configurable_tree(anchor, if matches!(base, Value::Map(_)) { Value::Null } else { base.clone() });
    for (name, value) in base.to::<Map>().map(|options| options.entries()).unwrap_or_default() {
        let name = name.text()?;
        if !tree.this().try_set(&name, &value)? {
            tree.invoke(&name, &[value])?;
        }
    }
    action.map(|action| action.configure(&tree.this())).transpose()?;
    Ok(tree)
}

fn validated_file(anchor: Anchor, notation: Value, validation: Value) -> Result<PathBuf> {
    let path = anchor.file(&notation)?;
    let fault = match (validation.enum_name(), build().file_kind(&path)) {
        (Some("EXISTS" | "FILE" | "DIRECTORY"), FileKind::Missing) => "does not exist",
        (Some("FILE"), FileKind::Directory) => "is not a file",
        (Some("DIRECTORY"), FileKind::File) => "is not a directory",
        _ => return Ok(path),
    };
    Err(invalid_data(format!("'{}' {fault}.", path.display())))
}

fn make_directory(anchor: Anchor, notation: Value) -> Result<PathBuf> {
    let path = anchor.file(&notation)?;
    build().mark_volatile("a script made a directory");
    std::fs::create_dir_all(&path).map_err(|error| raise(Failure::io("create the directory", &path, error)))?;
    Ok(path)
}

/// Projects and settings extend this, and it stands in for Gradle's injectable services for files and programs.
pub static FILE_OPERATIONS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.FileSystemOperations", |c| {
        c.implements("org.gradle.api.file.ArchiveOperations")
            .implements("org.gradle.process.ExecOperations")
            .method("file", |anchor: Anchor, notation: Value| anchor.file(&notation))
            .method("file", validated_file)
            .method("uri", |anchor: Anchor, notation: Value| {
                let class =
                    Type::find("java.net.URI").ok_or_else(|| Error::illegal_state("java.net.URI is missing"))?;
                class.instantiate(&[anchor.uri(&notation)?.into()])
            })
            .method("relativePath", |anchor: Anchor, notation: Value| {
                Ok(relative_to(&anchor.dir(), &anchor.file(&notation)?))
            })
            .method("files", |anchor: Anchor, notation: Value, action: Callback| {
                crate::collections::configure(&FileCollection::configurable(anchor, vec![notation]).this(), &action)
            })
            .method("files", |anchor: Anchor, notations: Rest| FileCollection::configurable(anchor, notations.0))
            .method("fileTree", file_tree)
            .method("zipTree", |anchor: Anchor, archive: Value| archive_tree(anchor, archive, TreeRoot::Zip))
            .method("tarTree", |anchor: Anchor, archive: Value| archive_tree(anchor, archive, TreeRoot::Tar))
            .method("mkdir", make_directory)
            .method("copySpec", |anchor: Anchor| CopySpec::create(anchor))
            .method("copySpec", |anchor: Anchor, action: Callback| configured(&COPY_SPEC, anchor, &action))
            .method("copy", |anchor: Anchor, action: Callback| {
                copy(configured(&COPY_SPEC, anchor, &action)?, |_, directory| Ok(CopyTarget::Directory(directory)))
            })
            .method("sync", |anchor: Anchor, action: Callback| {
                copy(configured(&SYNC_SPEC, anchor, &action)?, sync_target)
            })
            .method("delete", |anchor: Anchor, action: Callback| {
                let spec = configured(&DELETE_SPEC, anchor, &action)?;
                work_result(deletion(anchor, &spec.child("targets")?, spec.read_flag("followSymlinks")?)?)
            })
            .method("delete", |anchor: Anchor, targets: Rest| {
                Ok(deletion(anchor, &targets.0.into(), false)?.run_now()?.did_work)
            })
            .method("exec", |anchor: Anchor, action: Callback| {
                Ok(exec_result(&exec_work(configured(&EXEC_SPEC, anchor, &action)?)?.run_now()?))
            })
            .method("javaexec", |anchor: Anchor, action: Callback| {
                let spec = configured(&JAVA_EXEC_SPEC, anchor, &action)?;
                Ok(exec_result(&java_exec_work(spec, crate::process::launcher_of(spec)?, false)?.run_now()?))
            });
    })
});
