//! What editors and tools get: `kiln query`, the gRPC API and the Build Server Protocol.

pub mod bsp;
pub mod grpc;
pub mod query;

use std::path::Path;

use crate::support::{Sandbox, files_below};

/// Copies one of the builds in this directory.
fn copy(sandbox: &Sandbox, name: &str, into: &str) {
    let build = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/editors").join(name);
    for file in files_below(&build).iter().filter(|file| file.iter().all(|name| name != "build")) {
        sandbox.write(Path::new(into).join(file), std::fs::read(build.join(file)).unwrap());
    }
}

/// An application and a library with three tests, of which one fails and one is skipped.
pub fn shop() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.share_downloads();
    copy(&sandbox, "shop", "");
    sandbox
}

/// Saves by renaming, so that a subscription never sees half a file.
pub fn edit(sandbox: &Sandbox, file: &str, before: &str, after: &str) {
    let text = sandbox.read(file);
    assert!(text.contains(before), "{file} has no {before:?}");
    sandbox.write("draft", text.replace(before, after));
    std::fs::rename(sandbox.path("draft"), sandbox.path(file)).unwrap();
}

/// Publishes version `version` of `org:name` to the repository `repo`.
fn publish(sandbox: &Sandbox, name: &str, version: &str, dependencies: &[(&str, &str)]) {
    let ids =
        |name, version| format!("<groupId>org</groupId><artifactId>{name}</artifactId><version>{version}</version>");
    let listed: String =
        dependencies.iter().map(|it| format!("<dependency>{}</dependency>", ids(it.0, it.1))).collect();
    let stem = format!("repo/org/{name}/{version}/{name}-{version}");
    sandbox.write(
        format!("{stem}.pom"),
        format!("<project>{}<dependencies>{listed}</dependencies></project>", ids(name, version)),
    );
    sandbox.write(format!("{stem}.jar"), "");
}
