//! `Zip`, `Tar` and `Jar`.

use std::sync::LazyLock;

use kiln_dsl::build::Old;
use kiln_dsl::files::{CopyPlan, CopySpec, FileLocation};
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::providers::Provider;
use kiln_dsl::tasks::{TaskBehavior, TaskType, Work};
use kiln_dsl::{args, build};
use kiln_model::{Action, ArchiveFormat, CopyAction, CopyTarget, TarCompression};
use kiln_script::{Callback, Class, Gc, Result, Value};

use super::copy::{COPY_TASK, spec_of};
use super::manifest::{self, MANIFEST};

/// Where a task keeps the specs that come before its own, and that its patterns do not touch.
pub const OTHER_SPECS: &str = "other specs";

fn other_specs(task: Gc<Bean>) -> impl Iterator<Item = Value> {
    task.stored("metaInf").into_iter().chain(task.stored_list(OTHER_SPECS).to_vec())
}

/// Where a jar task keeps a [`Finisher`].
const FINISHER: &str = "finisher";

/// A plugin's last word on what a jar task does.
#[derive(Clone, Copy)]
pub struct Finisher {
    pub change: fn(Gc<Bean>, &mut CopyAction) -> Result<()>,
    /// Notations for the files that it reads beside those that are copied.
    pub inputs: fn(Gc<Bean>) -> Result<Vec<Value>>,
}

kiln_script::object!(Finisher, BEAN);

impl Finisher {
    pub fn attach(self, task: Gc<Bean>) {
        task.store(FINISHER, Value::object(self));
    }

    fn of(task: Gc<Bean>) -> Option<Gc<Self>> {
        task.stored(FINISHER)?.downcast()
    }
}

pub struct Archiving {
    pub format: fn(Gc<Bean>) -> Result<ArchiveFormat>,
    /// Packing is as fast as unpacking from a cache, unless a plugin does more.
    pub is_cacheable: bool,
}

pub const JARRING: Archiving = Archiving {
    format: |task| zip_format(task, Some(manifest::effective(task.child("manifest")?.to()?)?)),
    is_cacheable: false,
};

impl TaskBehavior for Archiving {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let mut plan = CopyPlan::new(task);
        other_specs(task).try_for_each(|spec| plan.add(spec.to()?))?;
        plan.add(task)?;
        let preserve_timestamps = task.read_flag("preserveFileTimestamps")?;
        let mut work = plan.into_work(CopyTarget::Archive {
            file: task.require_path("archiveFile")?,
            format: (self.format)(task)?,
            preserve_timestamps,
        });
        if let (Some(finisher), Action::Copy(copy)) = (Finisher::of(task), &mut work.action) {
            (finisher.change)(task, copy)?;
        }
        Ok(Some(work))
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        let mut sources = spec_of(task)?.all_sources()?;
        for spec in other_specs(task) {
            sources.extend(spec.to::<Gc<CopySpec>>()?.all_sources()?);
        }
        if let Some(finisher) = Finisher::of(task) {
            sources.extend((finisher.inputs)(task)?);
        }
        Ok(sources)
    }

    fn output_files(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("archiveFile")?])
    }

    fn is_cacheable(&self) -> bool {
        self.is_cacheable
    }

    fn is_contained(&self) -> bool {
        true
    }
}

fn file_name(task: Gc<Bean>) -> Result<String> {
    let part = |name: &str| task.read_text(name).map(|part| part.filter(|part| !part.is_empty()));
    let parts =
        [part("archiveBaseName")?, part("archiveAppendix")?, part("archiveVersion")?, part("archiveClassifier")?];
    let stem = parts.into_iter().flatten().collect::<Vec<_>>().join("-");
    Ok(part("archiveExtension")?.map_or(stem.clone(), |extension| format!("{stem}.{extension}")))
}

fn archive_file(task: Gc<Bean>) -> Gc<Provider> {
    let locate = move || {
        let path = kiln_dsl::files::resolve(
            &task.require_path("destinationDirectory")?,
            task.require_text("archiveFileName")?,
        );
        Ok(FileLocation::file(path).into())
    };
    Provider::produced("property 'archiveFile'", locate, move |found| found.add_makers_of(&task.this()).map(|()| true))
}

pub static ARCHIVE_TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.bundling.AbstractArchiveTask", |c| {
        c.extends(&COPY_TASK)
            .lazies(&["archiveBaseName", "archiveAppendix", "archiveVersion", "archiveExtension"], Kind::Text)
            .lazy_or("archiveClassifier", Kind::Text, "")
            .lazy_from("archiveFileName", Kind::Text, file_name)
            .lazy("destinationDirectory", Kind::Directory)
            .property("archiveFile", archive_file)
            .property("archivePath", |task: Gc<Bean>| task.read_path("archiveFile"))
            .field_from("preserveFileTimestamps", Kind::Flag, |_| build().has(Old::ArchivesKeepTimestamps))
            // kiln always writes entries in a reproducible order.
            .field("reproducibleFileOrder", Kind::Flag);
        let old_names = [
            ("baseName", "archiveBaseName"),
            ("appendix", "archiveAppendix"),
            ("classifier", "archiveClassifier"),
            ("extension", "archiveExtension"),
            ("archiveName", "archiveFileName"),
            ("destinationDir", "destinationDirectory"),
        ];
        for (old, new) in old_names {
            let read = move |task: Gc<Bean>| {
                build().allow(Old::ArchiveProperties)?;
                if old == "destinationDir" { task.read_path(new).map(Value::from) } else { task.read(new) }
            };
            c.mutable(old, read, move |task: Gc<Bean>, value: Value| {
                build().allow(Old::ArchiveProperties)?;
                task.write(new, value)
            });
        }
        // In an archive's block, `version` was the archive's, and since Gradle 8 is the project's.
        let owner = || if build().has(Old::ArchiveProperties) { "archiveVersion" } else { "project.version" };
        c.mutable(
            "version",
            move |task: Gc<Bean>| task.read(owner()),
            move |task: Gc<Bean>, version: Value| task.write(owner(), version),
        );
    })
});

pub static ENTRY_COMPRESSION: LazyLock<Class> =
    LazyLock::new(|| Class::enumeration("org.gradle.api.tasks.bundling.ZipEntryCompression", &["STORED", "DEFLATED"]));

pub static COMPRESSION: LazyLock<Class> =
    LazyLock::new(|| Class::enumeration("org.gradle.api.tasks.bundling.Compression", &["NONE", "GZIP", "BZIP2"]));

fn zip_format(task: Gc<Bean>, manifest: Option<kiln_model::Manifest>) -> Result<ArchiveFormat> {
    Ok(ArchiveFormat::Zip { manifest, compressed: task.read("entryCompression")?.enum_name() != Some("STORED") })
}

pub static ZIP: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.bundling.Zip", |c| {
        c.extends(&ARCHIVE_TASK)
            .on_creation(|task| task.invoke("archiveExtension.convention", args!["zip"]).map(drop))
            .field_or("entryCompression", Kind::Enum(&ENTRY_COMPRESSION), "DEFLATED")
            // The larger format is used whenever an archive needs it.
            .field("zip64", Kind::Flag)
            .field_or("metadataCharset", Kind::Converted(only_utf8), "UTF-8")
            .behavior(Archiving { format: |task| zip_format(task, None), ..JARRING });
    })
});

fn only_utf8(charset: &Value) -> Result<Value> {
    let name = charset.text()?;
    if name.replace('-', "").eq_ignore_ascii_case("utf8") {
        return Ok(name.into());
    }
    Err(kiln_script::Error::unsupported(
        format!("the character set {name} for an archive's names or manifest"),
        "Use UTF-8.",
    ))
}

fn tar_compression(task: Gc<Bean>) -> Result<(TarCompression, &'static str)> {
    Ok(match task.read("compression")?.enum_name() {
        Some("GZIP") => (TarCompression::Gzip, "tgz"),
        Some("BZIP2") => (TarCompression::Bzip2, "tbz2"),
        _ => (TarCompression::None, "tar"),
    })
}

pub static TAR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.bundling.Tar", |c| {
        c.extends(&ARCHIVE_TASK)
            .on_creation(|task| task.convene("archiveExtension", move || Ok(tar_compression(task)?.1)))
            .field_or("compression", Kind::Enum(&COMPRESSION), "NONE")
            .behavior(Archiving { format: |task| Ok(ArchiveFormat::Tar(tar_compression(task)?.0)), ..JARRING });
    })
});

pub static JVM_JAR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.jvm.tasks.Jar", |c| {
        let manifest = |task: Gc<Bean>| task.stored_or_make("manifest", || Ok(task.child_bean(&MANIFEST)?.into()));
        c.extends(&ZIP)
            .on_creation(|task| task.invoke("archiveExtension.convention", args!["jar"]).map(drop))
            .mutable("manifest", manifest, |task: Gc<Bean>, manifest: Gc<Bean>| task.store("manifest", manifest))
            .method("manifest", move |task: Gc<Bean>, action: Callback| {
                action.configure(&manifest(task)?).map(|_| task.this())
            })
            .field_or("manifestContentCharset", Kind::Converted(only_utf8), "UTF-8")
            .made("metaInf", |task: Gc<Bean>| CopySpec::create(task.anchor())?.invoke("into", args!["META-INF"]))
            .behavior(JARRING);
    })
});

pub static JAR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.bundling.Jar", |c| {
        c.extends(&JVM_JAR);
    })
});
