//! A directory with a repository in `repo/` and a cache in `cache/`, and short ways to ask about them.

use std::path::PathBuf;
use std::sync::Arc;

use kiln_model::{BuildContext, BuildRequest, Cancellation, Console, Event, Failure, ProcessSpec};
use kiln_repository::{ArtifactRequest, RepositoryDefinition, RepositoryService, Session, SessionOptions};
use kiln_resolve::{Component, Lookup, MetadataSource, ModuleVersionId, Variant};
use parking_lot::Mutex;
use tempfile::TempDir;

use crate::server::Server;

#[derive(Default)]
pub struct Events(pub Mutex<Vec<Event>>);

impl Console for Events {
    fn emit(&self, event: Event) {
        self.0.lock().push(event);
    }

    fn run_in_foreground(&self, _: Option<&Arc<str>>, _: &ProcessSpec) -> Result<i32, Failure> {
        Err(Failure::new("Repositories start no programs."))
    }
}

pub struct Fixture {
    directory: TempDir,
    service: RepositoryService,
    pub options: SessionOptions,
    pub request: BuildRequest,
    pub events: Arc<Events>,
}

impl Fixture {
    /// With `repo/` as a Maven repository on disk.
    pub fn local() -> Self {
        let directory = TempDir::new().unwrap();
        let service = RepositoryService::new(directory.path().join("cache"));
        let mut fixture = Self {
            directory,
            service,
            options: SessionOptions::default(),
            request: BuildRequest::default(),
            events: Arc::default(),
        };
        fixture.options.repositories.push(RepositoryDefinition::maven("main", fixture.address("repo")));
        fixture.set_property("org.gradle.internal.repository.initial.backoff", "0");
        fixture
    }

    /// With `repo/` behind a server.
    pub fn remote() -> (Self, Server) {
        let mut fixture = Self::local();
        let server = Server::start(&fixture.path("repo"));
        fixture.options.repositories = vec![RepositoryDefinition::maven("main", &server.url)];
        (fixture, server)
    }

    /// Forgets all that is in memory.
    pub fn restart(&mut self) {
        self.service = RepositoryService::new(self.path("cache"));
    }

    pub fn set_property(&mut self, name: &str, value: &str) {
        Arc::make_mut(&mut self.options.system_properties).insert(name.to_owned(), value.to_owned());
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.directory.path().join(relative)
    }

    pub fn address(&self, relative: &str) -> String {
        self.path(relative).display().to_string()
    }

    pub fn write(&self, relative: &str, content: impl AsRef<[u8]>) {
        let path = self.path(relative);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    /// A POM with `body` in it, and a jar that holds the coordinates, for `name:version` in the group `acme`.
    pub fn publish(&self, coordinates: &str, body: &str) {
        let (name, version) = coordinates.split_once(':').unwrap();
        let stem = format!("repo/acme/{name}/{version}/{name}-{version}");
        self.write(&format!("{stem}.pom"), format!("<project>{}{body}</project>", elements(coordinates)));
        self.write(&format!("{stem}.jar"), coordinates);
    }

    /// Each session belongs to a request of its own.
    pub fn try_open(&self) -> Result<Session, Failure> {
        let request = Arc::new(self.request.clone());
        let context = BuildContext { request, console: self.events.clone(), cancellation: Cancellation::default() };
        self.service.open(&self.options, &context)
    }

    pub fn open(&self) -> Session {
        self.try_open().unwrap()
    }

    pub fn component(&self, coordinates: &str) -> Result<Arc<Component>, String> {
        component(&self.open(), coordinates)
    }

    pub fn jar(&self, coordinates: &str) -> Result<PathBuf, String> {
        jar(&self.open(), coordinates)
    }

    pub fn jar_text(&self, coordinates: &str) -> String {
        std::fs::read_to_string(self.jar(coordinates).unwrap()).unwrap()
    }

    pub fn versions(&self, name: &str) -> String {
        let mut versions = self.open().versions(&id(&format!("{name}:")).module).unwrap().versions;
        versions.sort();
        versions.dedup();
        versions.join(" ")
    }
}

pub fn id(coordinates: &str) -> ModuleVersionId {
    let (name, version) = coordinates.split_once(':').unwrap();
    ModuleVersionId::new("acme", name, version)
}

/// The POM elements for `name:version` or `name`.
pub fn elements(coordinates: &str) -> String {
    let (name, version) = coordinates.split_once(':').unwrap_or((coordinates, ""));
    format!("<groupId>acme</groupId><artifactId>{name}</artifactId><version>{version}</version>")
}

/// A failure or a miss comes as its text.
pub fn component(session: &Session, coordinates: &str) -> Result<Arc<Component>, String> {
    match session.component(&id(coordinates).into()).map_err(|failure| failure.to_string())? {
        Lookup::Found(component) => Ok(component),
        Lookup::Missing { searched } => Err(format!("missing: {}", searched.join(" "))),
    }
}

/// The first file of the module's first variant or configuration.
pub fn jar(session: &Session, coordinates: &str) -> Result<PathBuf, String> {
    let component = component(session, coordinates)?;
    let artifact = component.variants.iter().chain(&component.configurations).next().unwrap().artifacts[0].clone();
    let file = session.files(&[ArtifactRequest::new(&component, artifact)]).remove(0);
    file.map_err(|failure| failure.to_string())?.ok_or_else(|| "absent".to_owned())
}

pub fn variant<'a>(component: &'a Component, name: &str) -> &'a Variant {
    component.variants.iter().chain(&component.configurations).find(|variant| &*variant.name == name).unwrap()
}

/// The variant's dependencies, without the group.
pub fn dependencies(component: &Component, name: &str) -> String {
    let targets = variant(component, name).dependencies.iter().map(|dependency| dependency.selector.target.to_string());
    targets.collect::<Vec<_>>().join(" ").replace("acme:", "")
}

#[track_caller]
pub fn assert_fails_with<T: std::fmt::Debug>(result: Result<T, String>, parts: &[&str]) {
    let message = result.unwrap_err();
    for part in parts {
        assert!(message.contains(part), "no '{part}' in: {message}");
    }
}
