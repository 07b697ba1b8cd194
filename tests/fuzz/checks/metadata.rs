//! The input is every document of `acme:kit:1` at once, in a Maven and an Ivy repository on disk. What follows a form
//! feed describes `acme:base:1`, which can be its parent. No document leads to a file outside its repository.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use kiln_model::{BuildContext, Cancellation, Console, Event, Failure, ProcessSpec};
use kiln_repository::{
    ArtifactRequest, IvyPattern, MavenSettings, MetadataSources, RepositoryDefinition, RepositoryKind,
    RepositoryService, Session, SessionOptions, Verification,
};
use kiln_resolve::{Lookup, MetadataSource, ModuleVersionId};

static ROOT: LazyLock<PathBuf> = LazyLock::new(lay_out);

pub fn check(input: &[u8]) {
    let mut parts = input.splitn(2, |byte| *byte == b'\x0c');
    let own = parts.next().unwrap_or_default();
    fs::write(ROOT.join("kit"), own).unwrap();
    fs::write(ROOT.join("base"), parts.next().unwrap_or_default()).unwrap();

    drop(Verification::parse(own, false));
    drop(MavenSettings::parse(own, &|_| None));
    let id = ModuleVersionId::new("acme", "kit", "1");
    let maven = open(maven_repository());
    drop(maven.versions(&id.module));
    drop(maven.bom(&id, &BTreeMap::new()));
    fetch_files(&maven, id.module.at("1-SNAPSHOT"));
    fetch_files(&maven, id.clone());
    let metadata_sources = MetadataSources { gradle_metadata: true, ..MetadataSources::default() };
    fetch_files(&open(RepositoryDefinition { metadata_sources, ..maven_repository() }), id.clone());
    fetch_files(&open(ivy_repository()), id);
}

fn fetch_files(session: &Session, id: ModuleVersionId) {
    let Ok(Lookup::Found(component)) = session.component(&id.into()) else { return };
    let artifacts = component.variants.iter().chain(&component.configurations).flat_map(|variant| &variant.artifacts);
    let requests: Vec<_> = artifacts.take(8).map(|it| ArtifactRequest::new(&component, it.clone())).collect();
    for file in session.files(&requests).into_iter().flatten().flatten() {
        let directory = file.parent().unwrap().canonicalize().unwrap();
        let is_inside = ["repository", "cache"].iter().any(|place| directory.starts_with(ROOT.join(place)));
        assert!(is_inside, "{} lies outside", file.display());
    }
}

/// Every document is a link to one of two files, so that a round writes only those.
fn lay_out() -> PathBuf {
    let root = super::scratch_directory();
    for module in ["kit", "base"] {
        let directory = root.join("repository/acme").join(module);
        let link = |name: &str| {
            let path = directory.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::os::unix::fs::symlink(root.join(module), path).unwrap();
        };
        ["pom", "module", "jar"].iter().for_each(|extension| link(&format!("1/{module}-1.{extension}")));
        ["1/ivy-1.xml", "maven-metadata.xml", "1-SNAPSHOT/maven-metadata.xml"].into_iter().for_each(link);
    }
    root
}

fn address(path: impl AsRef<Path>) -> String {
    ROOT.join(path).display().to_string()
}

fn maven_repository() -> RepositoryDefinition {
    RepositoryDefinition::maven("maven", address("repository"))
}

fn ivy_repository() -> RepositoryDefinition {
    let address = address("repository/[organisation]/[module]/[revision]/[artifact]-[revision](-[classifier])(.[ext])");
    let patterns = vec![IvyPattern { address, m2_compatible: false }];
    let kind =
        RepositoryKind::Ivy { descriptor_patterns: patterns.clone(), artifact_patterns: patterns, dynamic_mode: false };
    RepositoryDefinition::new("ivy", kind)
}

fn open(repository: RepositoryDefinition) -> Session {
    let context =
        BuildContext { request: Arc::default(), console: Arc::new(Silence), cancellation: Cancellation::default() };
    let options = SessionOptions { repositories: vec![repository], ..SessionOptions::default() };
    RepositoryService::new(ROOT.join("cache")).open(&options, &context).unwrap()
}

struct Silence;

impl Console for Silence {
    fn emit(&self, _: Event) {}

    fn run_in_foreground(&self, _: Option<&Arc<str>>, _: &ProcessSpec) -> Result<i32, Failure> {
        Err(Failure::new("Repositories start no programs."))
    }
}
