//! `Sign`, and the signatures that it makes.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::dependencies::{Configuration, parse_artifact};
use kiln_dsl::errors::invalid_data;
use kiln_dsl::files::{FileCollection, flatten};
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::tasks::{Buildable, DEFAULT_TASK};
use kiln_plugins::support::{depend, extension, lazily};
use kiln_script::{Class, ClassBuilder, Closure, Gc, Rest, Result, Value};

use super::declare_required;
use super::gpg::Signatory;
use crate::artifacts::{self, Identity};
use crate::publication::{self, PUBLICATION, SIGN_TASKS, add_action};

const SUBJECTS: &str = "subjects";

fn settings(owner: Gc<Bean>) -> Result<Gc<Bean>> {
    extension(owner.project()?, "signing")
}

fn signature_file(file: &Path) -> PathBuf {
    file.with_added_extension("asc")
}

/// The signature that goes with one of a publication's files, if its task was not skipped.
pub(crate) fn signature_of(publication: Gc<Bean>, file: &Path) -> Result<Option<PathBuf>> {
    for task in publication.stored_list(SIGN_TASKS).to_vec() {
        if task.read_text("state.skipMessage")?.as_deref() != Some("SKIPPED") && task.read_flag("enabled")? {
            return Ok(Some(signature_file(file)).filter(|signature| signature.is_file()));
        }
    }
    Ok(None)
}

pub(super) static SIGN: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.signing.Sign", |c| {
        declare_required(c.extends(&DEFAULT_TASK), |task| settings(task)?.read_flag("required"));
        declare_results(c)
            .on_creation(prepare)
            .property("signatory", |task: Gc<Bean>| settings(task)?.child("signatory"))
            .method("sign", |task: Gc<Bean>, subjects: Rest| {
                flatten(&subjects.0).iter().try_for_each(|subject| add_subject(task, subject))
            });
    })
});

/// What `signing.sign(file)` returns.
pub(super) static OPERATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.signing.SignOperation", |c| {
        declare_results(c.extends(&BEAN));
    })
});

pub(super) static SIGNATURE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.signing.Signature", |c| {
        c.extends(&BEAN)
            .implements("org.gradle.api.artifacts.PublishArtifact")
            .fields(&["name", "classifier", "type"], Kind::Text)
            .field("toSign", Kind::File)
            .field_or("extension", Kind::Text, "asc")
            .property("file", |this: Gc<Bean>| Ok(signature_file(&this.require_path("toSign")?)))
            .property("buildDependencies", |this: Gc<Bean>| {
                Buildable::new(move |found| {
                    this.task().into_iter().for_each(|task| found.add(task));
                    Ok(())
                })
            });
    })
});

fn declare_results(c: &mut ClassBuilder) -> &mut ClassBuilder {
    let files = |signer: Gc<Bean>, name: fn(&Path) -> PathBuf| {
        FileCollection::deferred(signer.anchor(), move || {
            Ok(subject_files(signer)?.iter().map(|it| name(&it.file)).collect::<Vec<_>>().into())
        })
    };
    c.property("filesToSign", move |this: Gc<Bean>| files(this, Path::to_owned))
        .property("signatureFiles", move |this: Gc<Bean>| files(this, signature_file))
        .property("signatures", signatures)
        .property("singleSignature", |this: Gc<Bean>| match signatures(this)?[..] {
            [only] => Ok(only),
            ref all => Err(invalid_data(format!("Expected one signature, but there are {}.", all.len()))),
        })
}

fn signatures(signer: Gc<Bean>) -> Result<Vec<Gc<Bean>>> {
    let signature = |subject: Identity| {
        let signature = signer.child_bean(&SIGNATURE)?;
        signature.write("name", subject.file.file_name().unwrap_or_default().to_string_lossy().into_owned())?;
        signature.write("classifier", subject.classifier)?;
        signature.write("type", format!("{}.asc", subject.extension))?;
        signature.write("toSign", subject.file).map(|()| signature)
    };
    subject_files(signer)?.into_iter().map(signature).collect()
}

fn add_subject(signer: Gc<Bean>, subject: &Value) -> Result<()> {
    let is_publication = subject.type_of().is_a(PUBLICATION.name());
    if is_publication {
        subject.to::<Gc<Bean>>()?.stored_list(SIGN_TASKS).push(signer.this());
    }
    let is_group = is_publication || subject.downcast::<Configuration>().is_some();
    signer.stored_list(SUBJECTS).push(if is_group {
        subject.clone()
    } else {
        parse_artifact(subject, signer.anchor())?
    });
    Ok(())
}

/// A configuration's artifacts, or else the subject itself.
fn artifacts_of(subject: Value) -> Result<Vec<Value>> {
    let mut all = subject
        .downcast::<Configuration>()
        .map_or_else(|| Ok(vec![subject.clone()]), |it| it.outgoing.all_artifacts())?;
    all.retain(|artifact| !artifact.type_of().is_a(SIGNATURE.name()));
    Ok(all)
}

fn subject_files(signer: Gc<Bean>) -> Result<Vec<Identity>> {
    let mut files = Vec::new();
    for subject in signer.stored_list(SUBJECTS).to_vec() {
        if subject.type_of().is_a(PUBLICATION.name()) {
            let publication = subject.to()?;
            files.extend(artifacts::identities(publication)?);
            for file in [Some(publication::descriptor_file(publication)?), publication::metadata_file(publication)?]
                .into_iter()
                .flatten()
            {
                let extension = file.extension().unwrap_or_default().to_string_lossy().into_owned();
                files.push(Identity { file, classifier: None, extension });
            }
        } else {
            files.extend(artifacts_of(subject)?.iter().map(Identity::of).collect::<Result<Vec<_>>>()?);
        }
    }
    let mut seen = std::collections::HashSet::new();
    files.retain(|subject| seen.insert(subject.file.clone()));
    Ok(files)
}

fn makers(task: Gc<Bean>) -> Result<Vec<Value>> {
    let mut makers = Vec::new();
    for subject in task.stored_list(SUBJECTS).to_vec() {
        if subject.type_of().is_a(PUBLICATION.name()) {
            makers.extend(publication::makers(subject.to()?)?);
        } else {
            makers.extend(
                artifacts_of(subject)?.iter().map(|it| it.get("buildDependencies")).collect::<Result<Vec<_>>>()?,
            );
        }
    }
    Ok(makers)
}

fn prepare(task: Gc<Bean>) -> Result<()> {
    depend(task, lazily(move || makers(task)))?;
    task.invoke("inputs.files", &[task.child("filesToSign")?])?;
    task.invoke("outputs.files", &[task.child("signatureFiles")?])?;
    let key = move || Ok(Signatory::of(settings(task)?)?.map(|signatory| signatory.fingerprint()).unwrap_or_default());
    task.invoke("inputs.property", args!["signatory", lazily(key)])?;
    let is_wanted =
        move |_: &[Value]| Ok((task.read_flag("required")? || Signatory::of(settings(task)?)?.is_some()).into());
    task.invoke("onlyIf", args!["Signing is required, or signatory is set", Closure::native(is_wanted)])?;
    add_action(task, |task| sign_all(task, &format!("signing task '{}'", task.require_text("path")?)))
}

fn sign_all(signer: Gc<Bean>, what: &str) -> Result<()> {
    let signatory = Signatory::of(settings(signer)?)?.ok_or_else(|| {
        invalid_data(format!("Cannot perform {what} because it has no configured signatory")).hint(
            "Set signing.keyId, signing.password and signing.secretKeyRingFile, or call useInMemoryPgpKeys or useGpgCmd.",
        )
    })?;
    // A disabled task leaves its archive out.
    let files = subject_files(signer)?.into_iter().map(|subject| subject.file).filter(|file| file.exists());
    signatory.sign(&files.map(|file| (signature_file(&file), file)).collect::<Vec<_>>(), &signer.anchor().dir())
}

pub(super) fn sign_now(signing: Gc<Bean>, files: &[Value]) -> Result<Value> {
    let operation = signing.child_bean(&OPERATION)?;
    let (classifier, files) = match files {
        [classifier @ Value::Str(_), files @ ..] => (classifier.clone(), files),
        files => (Value::from(""), files),
    };
    for file in files {
        let artifact = parse_artifact(file, signing.anchor())?;
        artifact.set("classifier", &classifier)?;
        add_subject(operation, &artifact)?;
    }
    if signing.read_flag("required")? || Signatory::of(signing)?.is_some() {
        sign_all(operation, "signing")?;
    }
    Ok(operation.this())
}
