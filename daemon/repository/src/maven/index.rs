//! `maven-metadata.xml`: the versions of a module, and the latest build of a snapshot.

use roxmltree::Node;

use crate::layout::{Location, check_coordinate};
use crate::lookup::{Document, Place};
use crate::resources::{Problem, Resources, Role, Want};
use crate::xml::{self, Element};

const NAME: &str = "maven-metadata.xml";

/// `None` when the repository has no index for the module.
pub(crate) fn versions(
    resources: &Resources,
    want: Want,
    searched: &mut Vec<String>,
) -> Result<Option<Vec<String>>, Problem> {
    read(resources, want, searched, |versioning| versioning.items("versions", "version").map(xml::text).collect())
}

/// The version in the file names of a snapshot's latest build.
pub(crate) fn current_snapshot(place: &mut Place) -> Result<String, Problem> {
    let mut searched = Vec::new();
    let build = read(&place.chain.resources, place.want(NAME, Role::Index), &mut searched, |versioning| {
        let snapshot = versioning.child("snapshot")?;
        Some(format!("{}-{}", snapshot.child_text("timestamp")?, snapshot.child_text("buildNumber")?))
    })?;
    place.searched.append(&mut searched);
    let version = &place.id.version;
    let revision = build.flatten().map_or_else(|| version.to_string(), |build| version.replace("SNAPSHOT", &build));
    check_coordinate(&revision)?;
    Ok(revision)
}

/// Reads the index in the directory of `want.owner`, which is the module's own when the version is empty.
fn read<T: Default>(
    resources: &Resources,
    want: Want,
    searched: &mut Vec<String>,
    read: impl FnOnce(Node) -> T,
) -> Result<Option<T>, Problem> {
    let (module, version) = (&want.owner.module, &want.owner.version);
    let Some(pattern) = want.repository.descriptor_patterns.first().filter(|_| !module.group.is_empty()) else {
        return Ok(None);
    };
    let location: Location =
        pattern.base.join(&format!("{}/{}/{version}/{NAME}", module.group.replace('.', "/"), module.name));
    searched.push(location.to_string());
    let Some((bytes, _)) = resources.content(&location, Want { name: NAME, ..want })? else { return Ok(None) };
    let document = Document { bytes, location, is_final: false };
    let content = xml::read(&document.bytes, |root| Ok(root.child("versioning").map(read).unwrap_or_default()));
    content.map(Some).map_err(|reason| document.malformed("Maven metadata", &want.repository.name, &reason))
}
