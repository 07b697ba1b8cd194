//! `maven-metadata.xml`: the versions of a module, and the latest build of a snapshot.

use kiln_dsl::errors::{gradle_error, raise};
use kiln_dsl::xml::Element;
use kiln_repository::{Address, Destination};
use kiln_resolve::{ArtifactName, ModuleVersionId};
use kiln_script::Result;

/// The moment of a publication, in UTC.
pub(super) struct Moment(jiff::Timestamp);

impl Moment {
    pub fn now() -> Self {
        Self(jiff::Timestamp::now())
    }

    pub fn in_file_names(&self) -> String {
        self.0.strftime("%Y%m%d.%H%M%S").to_string()
    }

    fn element(&self, name: &str) -> Element {
        Element::of_text(name, self.in_file_names().replace('.', ""))
    }
}

/// The `versioning` of the index that is there. One that cannot be read is not overwritten.
pub(super) fn read(destination: &Destination, address: &Address) -> Result<Element> {
    let Some(bytes) = destination.read(address).map_err(|failure| raise(failure.context("Nothing was published.")))?
    else {
        return Ok(Element::default());
    };
    let root = Element::parse(&String::from_utf8_lossy(&bytes)).map_err(|error| {
        gradle_error(format!("Nothing was published, because {address} is damaged."))
            .caused_by(error)
            .hint("Mend it, or delete it.")
    })?;
    Ok(root.all("versioning").next().cloned().unwrap_or_default())
}

pub(super) fn next_build_number(former: &Element) -> u64 {
    let number =
        former.all("snapshot").find_map(|snapshot| snapshot.text_of("buildNumber")?.trim().parse::<u64>().ok());
    number.unwrap_or(0).saturating_add(1)
}

fn root(id: &ModuleVersionId) -> Element {
    let names = [Element::of_text("groupId", &*id.module.group), Element::of_text("artifactId", &*id.module.name)];
    Element::new("metadata").holding(names)
}

pub(super) fn of_module(id: &ModuleVersionId, former: &Element, now: &Moment) -> String {
    let mut versions: Vec<_> = former.all("versions").flat_map(|list| list.all("version")).cloned().collect();
    let added = Element::of_text("version", &*id.version);
    versions.extend((!versions.contains(&added)).then_some(added));
    let release = if id.version.ends_with("SNAPSHOT") { former.text_of("release") } else { Some(&*id.version) };
    let versioning = Element::new("versioning")
        .holding([Element::of_text("latest", &*id.version)])
        .holding(release.map(|release| Element::of_text("release", release)))
        .holding([Element::new("versions").holding(versions), now.element("lastUpdated")]);
    root(id).holding([versioning]).to_document("  ")
}

/// `build_number` is `None` in the local repository, where a snapshot's files keep their plain names.
pub(super) fn of_snapshot(
    id: &ModuleVersionId,
    build_number: Option<u64>,
    file_revision: &str,
    files: &[ArtifactName],
    now: &Moment,
) -> String {
    let build = match build_number {
        Some(number) => vec![
            Element::of_text("timestamp", now.in_file_names()),
            Element::of_text("buildNumber", number.to_string()),
        ],
        None => vec![Element::of_text("localCopy", "true")],
    };
    let entry = |file: &ArtifactName| {
        Element::new("snapshotVersion")
            .holding(file.classifier.as_deref().map(|classifier| Element::of_text("classifier", classifier)))
            .holding([
                Element::of_text("extension", &*file.extension),
                Element::of_text("value", file_revision),
                now.element("updated"),
            ])
    };
    let versioning = Element::new("versioning").holding([
        now.element("lastUpdated"),
        Element::new("snapshot").holding(build),
        Element::new("snapshotVersions").holding(files.iter().map(entry)),
    ]);
    root(id)
        .with("modelVersion", "1.1.0")
        .holding([versioning, Element::of_text("version", &*id.version)])
        .to_document("  ")
}
