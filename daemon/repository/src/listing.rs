//! The versions that one repository has of a module.

use kiln_resolve::{ArtifactName, ModuleId};

use crate::layout::{Location, Pattern, Tokens};
use crate::lookup::descriptor_name;
use crate::maven;
use crate::repository::{Flavour, Repository};
use crate::resources::{Absence, Lifetime, Problem, Resources, Role, Want};

/// Stands for the version while a pattern is expanded. No coordinate can hold it.
const PLACEHOLDER: &str = "\0";

pub(crate) fn versions(
    resources: &Resources,
    repository: &Repository,
    module: &ModuleId,
    absence: Absence,
    searched: &mut Vec<String>,
) -> Result<Vec<String>, Problem> {
    let owner = &module.at("");
    let want = Want { repository, owner, name: "index.html", role: Role::Index, lifetime: Lifetime::Dynamic, absence };
    let (sources, has_index) = (repository.sources, repository.flavour == Flavour::Maven);
    if has_index
        && (sources.descriptor || sources.gradle_metadata)
        && let Some(versions) = maven::index::versions(resources, want, searched)?
    {
        return Ok(versions);
    }
    let own_file = |extension| ArtifactName::new(module.name.clone(), extension, None);
    let by_directory = [
        (sources.descriptor && !has_index, &repository.descriptor_patterns, descriptor_name(repository, &module.name)),
        (sources.gradle_metadata && !sources.descriptor, &repository.artifact_patterns, own_file("module")),
        (sources.artifact, &repository.artifact_patterns, own_file("jar")),
    ];
    let mut versions = Vec::new();
    for (_, patterns, artifact) in by_directory.iter().filter(|(applies, ..)| *applies) {
        for pattern in *patterns {
            let tokens = Tokens { module, revision: PLACEHOLDER, file_revision: PLACEHOLDER, artifact };
            versions.extend(versions_in_directory(resources, pattern, tokens, want, searched)?);
        }
    }
    Ok(versions)
}

/// Lists the directory in whose names the version first occurs.
fn versions_in_directory(
    resources: &Resources,
    pattern: &Pattern,
    tokens: Tokens,
    want: Want,
    searched: &mut Vec<String>,
) -> Result<Vec<String>, Problem> {
    let path = pattern.expand(tokens).unwrap_or_default();
    let Some((before, after)) = path.split_once(PLACEHOLDER) else { return Ok(Vec::new()) };
    let (directory, prefix) = before.rsplit_once('/').unwrap_or(("", before));
    let suffix = after.split('/').next().unwrap_or_default();
    let location = pattern.base.join(&format!("{directory}/"));
    if !searched.contains(&location.to_string()) {
        searched.push(location.to_string());
    }
    let names = match &location {
        Location::File(directory) => resources.names_in(directory),
        Location::Remote(url) => {
            resources.content(&location, want)?.map_or_else(Vec::new, |(page, _)| linked_names(url, &page))
        }
    };
    let version_in = |name: &String| {
        let rest = name.strip_prefix(prefix)?;
        let mut ends = rest.char_indices().map(|(index, character)| index + character.len_utf8());
        let end = ends.find(|&end| suffix.replace(PLACEHOLDER, &rest[..end]) == rest[end..])?;
        Some(rest[..end].to_owned())
    };
    let is_bookkeeping = |name: &&String| name.starts_with("maven-metadata") || name.starts_with("resolver-status.");
    Ok(names.iter().filter(|name| !is_bookkeeping(name)).filter_map(version_in).collect())
}

/// The direct children that a server's index page links to.
fn linked_names(directory: &url::Url, page: &[u8]) -> Vec<String> {
    let page = String::from_utf8_lossy(page).replace("HREF=", "href=");
    let child = |attribute: &str| {
        let quote = attribute.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
        let target = directory.join(attribute[1..].split(quote).next()?).ok()?;
        let name = target.as_str().strip_prefix(directory.as_str())?.trim_end_matches('/');
        let is_child = !name.is_empty() && !name.contains(['/', '?', '#']);
        is_child.then(|| percent_encoding::percent_decode_str(name).decode_utf8_lossy().into_owned())
    };
    page.split("href=").skip(1).filter_map(child).collect()
}
