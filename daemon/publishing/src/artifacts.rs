//! A publication's files: those that a script names, and then those of its component.

use std::path::PathBuf;

use kiln_dsl::collections::Collection;
use kiln_dsl::dependencies::parse_artifact;
use kiln_dsl::errors::invalid_data;
use kiln_dsl::files::flatten;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::tasks::Buildable;
use kiln_script::{Callback, ClassBuilder, Gc, Rest, Result, Type, Value};

use crate::publication::{format_of, invalid};
use crate::variants::outlines;

const SOURCE: &str = "source";
/// The component's artifacts that have been taken over, even if the script has removed them since.
const ADOPTED: &str = "adopted artifacts";
const REPLACED: &str = "artifacts were replaced";
/// The names of the variants that an artifact belongs to.
pub(crate) const VARIANTS: &str = "variants";

/// What tells a publication's files apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Identity {
    pub file: PathBuf,
    pub classifier: Option<String>,
    pub extension: String,
}

impl Identity {
    pub fn of(artifact: &Value) -> Result<Self> {
        Ok(Self {
            file: artifact.require_path("file")?,
            classifier: artifact.read_text("classifier")?.filter(|classifier| !classifier.is_empty()),
            extension: artifact.read_text("extension")?.unwrap_or_default(),
        })
    }
}

pub(crate) fn source_of(artifact: Gc<Bean>) -> Value {
    artifact.stored(SOURCE).into()
}

pub(crate) fn declare(c: &mut ClassBuilder) -> &mut ClassBuilder {
    c.extends(&BEAN)
        .implements("org.gradle.api.publish.PublicationArtifact")
        .field_from("classifier", Kind::Text, |this: Gc<Bean>| Ok(Identity::of(&source_of(this))?.classifier))
        .field_from("extension", Kind::Text, |this: Gc<Bean>| source_of(this).get("extension"))
        .property("file", |this: Gc<Bean>| source_of(this).get("file"))
        .method("builtBy", |this: Gc<Bean>, tasks: Rest| this.stored_list("builtBy").push(tasks.0))
        .property("buildDependencies", |this: Gc<Bean>| {
            Buildable::new(move |found| {
                found.add_tasks(&source_of(this).get("buildDependencies")?, this.anchor())?;
                found.add_tasks(&this.stored_list("builtBy").into(), this.anchor())
            })
        })
}

fn set_of(publication: Gc<Bean>) -> Result<Gc<Collection>> {
    let class = Type::host(format_of(publication)?.artifact);
    publication.stored_or_make("artifacts", || Ok(Collection::set(class, publication.anchor()).into()))?.to()
}

fn parse(publication: Gc<Bean>, notation: &Value) -> Result<Gc<Bean>> {
    let (class, anchor) = (format_of(publication)?.artifact, publication.anchor());
    if notation.type_of().is_a(class.name()) {
        return notation.to();
    }
    if let Value::Map(map) = notation {
        let source =
            map.get(SOURCE).ok_or_else(|| invalid_data("An artifact that is given as a map needs a 'source'."))?;
        let artifact = parse(publication, &source)?;
        for (name, value) in map.entries() {
            match name.text()?.as_str() {
                SOURCE => {}
                "builtBy" => artifact.stored_list("builtBy").push(value),
                name => artifact.write(name, value)?,
            }
        }
        return Ok(artifact);
    }
    let artifact = publication.child_bean(class)?;
    if notation.as_str().is_some() || notation.as_path().is_some() {
        // The name of a plain file is not searched for a classifier.
        let file = anchor.file(notation)?;
        let source = parse_artifact(&file.clone().into(), anchor)?;
        let extension = file.extension().unwrap_or_default().to_string_lossy().into_owned();
        [("classifier", ""), ("extension", &extension), ("type", &extension)]
            .iter()
            .try_for_each(|(name, value)| source.set(name, *value))?;
        artifact.store(SOURCE, source);
    } else if notation.type_of().is_a("org.gradle.api.publish.PublicationArtifact") {
        artifact.store(SOURCE, notation);
    } else {
        artifact.store(SOURCE, parse_artifact(notation, anchor)?);
    }
    Ok(artifact)
}

pub(crate) fn add(publication: Gc<Bean>, notation: Value, action: Option<Callback>) -> Result<Gc<Bean>> {
    let artifact = parse(publication, &notation)?;
    action.map(|action| action.configure(&artifact.this())).transpose()?;
    set_of(publication)?.add(artifact.this()).map(|_| artifact)
}

pub(crate) fn replace(publication: Gc<Bean>, notations: Value) -> Result<()> {
    let notations = notations.items()?.map_or_else(|| vec![notations.clone()], |items| flatten(&items));
    publication.store(REPLACED, true);
    Value::from(set_of(publication)?).call("clear", &[])?;
    notations.into_iter().try_for_each(|notation| add(publication, notation, None).map(drop))
}

pub(crate) fn all(publication: Gc<Bean>) -> Result<Gc<Collection>> {
    let (set, adopted) = (set_of(publication)?, publication.stored_list(ADOPTED));
    for outline in if publication.stored(REPLACED).is_some() { Vec::new() } else { outlines(publication)? } {
        for source in outline.artifacts {
            let (identity, mut known) = (Identity::of(&source)?, None);
            for artifact in Value::from(adopted.clone()).to::<Vec<Gc<Bean>>>()? {
                known = known.or((Identity::of(&source_of(artifact))? == identity).then_some(artifact));
            }
            let artifact =
                known.map_or_else(|| add(publication, source, None).inspect(|added| adopted.push(*added)), Ok)?;
            if !artifact.stored_list(VARIANTS).contains(&outline.name.as_str().into()) {
                artifact.stored_list(VARIANTS).push(outline.name.as_str());
            }
        }
    }
    Ok(set)
}

pub(crate) fn makers(publication: Gc<Bean>) -> Result<Vec<Value>> {
    all(publication)?.values()?.iter().map(|artifact| artifact.get("buildDependencies")).collect()
}

pub(crate) fn identities(publication: Gc<Bean>) -> Result<Vec<Identity>> {
    all(publication)?.values()?.iter().map(Identity::of).collect()
}

pub(crate) fn check_exists(publication: Gc<Bean>, file: &std::path::Path) -> Result<()> {
    match file {
        _ if file.is_file() => Ok(()),
        _ if file.is_dir() => Err(invalid(publication, format!("artifact file is a directory: '{}'", file.display()))),
        _ => Err(invalid(publication, format!("artifact file does not exist: '{}'", file.display()))
            .hint("Name the task that makes it with `builtBy`, and see that the task is enabled.")),
    }
}
