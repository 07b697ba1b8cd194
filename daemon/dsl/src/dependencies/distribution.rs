//! `gradleApi()`, `gradleTestKit()` and `localGroovy()`. kiln has no Gradle distribution to take them from, so they
//! come from Maven Central, whatever repositories the build declares.

use std::path::PathBuf;

use kiln_resolve::VersionConstraint;
use kiln_script::{Gc, Result, Value};

use super::{Dependency, Management, Subject, lazy_files, parse_dependency};
use crate::files::Anchor;

const API: &str = "dev.gradleplugins:gradle-api:8.11.1";

pub(super) const PARTS: [(&str, &[&str]); 3] = [
    ("gradleApi", &[API]),
    ("gradleTestKit", &["dev.gradleplugins:gradle-test-kit:8.11.1", API]),
    (
        "localGroovy",
        &[
            "org.codehaus.groovy:groovy:3.0.22",
            "org.codehaus.groovy:groovy-ant:3.0.22@jar",
            "org.codehaus.groovy:groovy-astbuilder:3.0.22@jar",
            "org.codehaus.groovy:groovy-datetime:3.0.22@jar",
            "org.codehaus.groovy:groovy-dateutil:3.0.22@jar",
            "org.codehaus.groovy:groovy-groovydoc:3.0.22@jar",
            "org.codehaus.groovy:groovy-json:3.0.22@jar",
            "org.codehaus.groovy:groovy-nio:3.0.22@jar",
            "org.codehaus.groovy:groovy-templates:3.0.22@jar",
            "org.codehaus.groovy:groovy-xml:3.0.22@jar",
        ],
    ),
];

/// A file dependency, as in Gradle. Nothing is fetched until its files are needed.
pub(super) fn dependency(anchor: Anchor, modules: &'static [&str]) -> Gc<Dependency> {
    let files = move || fetch(anchor, modules.iter().copied());
    Dependency::new(Subject::Files(lazy_files(anchor, files, |_| Ok(()))), VersionConstraint::default())
}

/// The parts of Groovy that need no other library.
pub(crate) fn groovy_jars() -> Result<Vec<PathBuf>> {
    let [.., (_, modules)] = PARTS;
    let needs_more = |module: &&str| ["-ant:", "-astbuilder:", "-groovydoc:"].iter().any(|name| module.contains(name));
    fetch(Anchor::Build, modules.iter().copied().filter(|module| !needs_more(module)))
}

fn fetch<'a>(anchor: Anchor, modules: impl Iterator<Item = &'a str>) -> Result<Vec<PathBuf>> {
    let dependencies = modules.map(|module| parse_dependency(&module.into()).map(Value::from));
    Management::of_distribution(anchor).detached(dependencies.collect::<Result<_>>()?)?.files()
}
