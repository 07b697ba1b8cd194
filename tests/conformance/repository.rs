//! The `pom` and `module` sections, which publish to the Maven repository `repo/`.

use std::fs;
use std::path::PathBuf;

use crate::support::{Sandbox, write_jar};

pub fn publish_pom(sandbox: &Sandbox, coordinates: &str, body: &str) {
    let module = Module::new(sandbox, coordinates);
    module.write_pom(&expand_dependencies(body));
    if !body.contains("<packaging>pom<") {
        write_jar(&module.file("jar"));
    }
}

pub fn publish_module(sandbox: &Sandbox, coordinates: &str, metadata: &str) {
    let module = Module::new(sandbox, coordinates);
    sandbox.write(module.file("module"), metadata);
    let urls = metadata.split("\"url\"").skip(1).filter_map(|rest| rest.split('"').nth(1));
    for jar in urls.filter(|url| url.ends_with(".jar") && !url.contains('/')) {
        write_jar(&module.dir.join(jar));
    }
    module.write_pom("<!-- do_not_remove: published-with-gradle-metadata -->\n");
}

struct Module<'a> {
    sandbox: &'a Sandbox,
    coordinates: [&'a str; 3],
    dir: PathBuf,
}

impl<'a> Module<'a> {
    fn new(sandbox: &'a Sandbox, text: &'a str) -> Self {
        let coordinates: [&str; 3] = text.split(':').collect::<Vec<_>>().try_into().expect("group:name:version");
        let [group, name, version] = coordinates;
        Self { sandbox, coordinates, dir: sandbox.path(format!("repo/{}/{name}/{version}", group.replace('.', "/"))) }
    }

    fn file(&self, extension: &str) -> PathBuf {
        let [_, name, version] = self.coordinates;
        self.dir.join(format!("{name}-{version}.{extension}"))
    }

    /// Also lists the version.
    fn write_pom(&self, body: &str) {
        let identity = coordinate_elements(self.coordinates);
        let start = "<project xmlns=\"http://maven.apache.org/POM/4.0.0\">\n<modelVersion>4.0.0</modelVersion>";
        self.sandbox.write(self.file("pom"), format!("{start}\n{identity}\n{body}</project>\n"));

        let parent = self.dir.parent().unwrap();
        let entries = fs::read_dir(parent).unwrap().map(Result::unwrap).filter(|entry| entry.path().is_dir());
        let mut versions: Vec<_> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
        versions.sort();
        let versions: String = versions.iter().map(|version| element("version", version)).collect();
        let listing = element("metadata", &element("versioning", &element("versions", &versions)));
        self.sandbox.write(parent.join("maven-metadata.xml"), listing);
    }
}

/// Turns the lines `> group:name[:version] [scope]` into a `<dependencies>` element at the end.
fn expand_dependencies(body: &str) -> String {
    let (mut rest, mut dependencies) = (String::new(), String::new());
    for line in body.lines() {
        if let Some(short) = line.strip_prefix("> ") {
            let (coordinates, scope) = short.split_once(' ').unwrap_or((short, ""));
            let content = coordinate_elements(coordinates.splitn(3, ':')) + &element("scope", scope);
            dependencies += &(element("dependency", &content) + "\n");
        } else {
            rest += &format!("{line}\n");
        }
    }
    if dependencies.is_empty() { rest } else { format!("{rest}<dependencies>\n{dependencies}</dependencies>\n") }
}

fn coordinate_elements<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    ["groupId", "artifactId", "version"].into_iter().zip(parts).map(|(name, part)| element(name, part)).collect()
}

/// Nothing for empty content.
fn element(name: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { format!("<{name}>{content}</{name}>") }
}
