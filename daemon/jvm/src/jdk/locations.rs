//! The places where operating systems, version managers and other build tools keep JDKs.

use std::path::{Path, PathBuf};

use kiln_model::Environment;

const SYSTEM_DIRECTORIES: &[&str] = &[
    "/usr/lib/jvm",
    "/usr/lib64/jvm",
    "/usr/java",
    "/usr/local/java",
    "/opt/java",
    "/Library/Java/JavaVirtualMachines",
];

/// A tool's variable, its default below the user's home, and the directory of JDKs inside.
const TOOL_DIRECTORIES: &[(&str, &str, &str)] = &[
    ("SDKMAN_CANDIDATES_DIR", ".sdkman/candidates", "java"),
    ("ASDF_DATA_DIR", ".asdf", "installs/java"),
    ("JABBA_HOME", ".jabba", "jdk"),
];

/// Directories that may be Java homes.
pub(super) fn detect(environment: &Environment) -> Vec<PathBuf> {
    let in_home = |path: &str| environment.get("HOME").map(|home| Path::new(home).join(path));
    let configured = |variable: &str, default: &str| environment.get(variable).map(PathBuf::from).or(in_home(default));
    let mut parents: Vec<_> = SYSTEM_DIRECTORIES.iter().map(PathBuf::from).collect();
    parents.extend([".jdks", "Library/Java/JavaVirtualMachines"].into_iter().filter_map(in_home));
    for (variable, default, inside) in TOOL_DIRECTORIES {
        parents.extend(configured(variable, default).map(|root| root.join(inside)));
    }
    let mut homes: Vec<_> = parents.iter().flat_map(|parent| entries(parent)).collect();
    homes.extend(in_home(".m2/toolchains.xml").map(|file| maven_toolchains(&file, environment)).unwrap_or_default());
    homes
}

/// Gradle unpacks a JDK that it downloads either straight into a directory of its own, or one level below.
pub(super) fn downloaded(directory: &Path) -> Vec<PathBuf> {
    let is_whole = |home: &PathBuf| home.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."));
    entries(directory).into_iter().filter(is_whole).flat_map(|home| [entries(&home), vec![home]]).flatten().collect()
}

fn entries(directory: &Path) -> Vec<PathBuf> {
    directory.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

fn maven_toolchains(file: &Path, environment: &Environment) -> Vec<PathBuf> {
    let bytes = std::fs::read(file).unwrap_or_default();
    let text = kiln_xml::decode(&bytes);
    let Ok(document) = kiln_xml::parse(&text) else { return Vec::new() };
    let expand = |home: &str| {
        environment
            .iter()
            .fold(home.trim().to_owned(), |home, (name, value)| home.replace(&format!("${{env.{name}}}"), value))
    };
    let homes = document.descendants().filter(|node| node.tag_name().name() == "jdkHome");
    homes.filter_map(|node| node.text()).map(|home| expand(home).into()).collect()
}
