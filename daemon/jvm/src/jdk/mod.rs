//! Finds JDKs. Every question looks at the disk again, which takes a few `stat` calls; only what an unchanged
//! installation says about itself is remembered.

mod installation;
mod locations;

use std::path::{Path, PathBuf};

use kiln_model::{BuildRequest, Failure, Jdk, JdkQuery};

use crate::process::{find_on_path, is_executable};
use installation::Installations;
pub(crate) use installation::{Stamp, stamp};

const INSTALL_HINT: &str = "Install a JDK, and set JAVA_HOME to it or put its bin directory on the PATH.";

/// The constants of `JvmVendorSpec`, each with the parts of vendor names that it stands for.
const VENDORS: &[(&str, &[&str])] = &[
    ("ADOPTIUM", &["temurin", "adoptium", "eclipse foundation"]),
    ("ADOPTOPENJDK", &["aoj", "adoptopenjdk"]),
    ("AMAZON", &["amazon", "corretto"]),
    ("AZUL", &["azul", "zulu"]),
    ("BELLSOFT", &["bellsoft", "liberica"]),
    ("GRAAL_VM", &["graalvm", "graal vm"]),
    ("HEWLETT_PACKARD", &["hp", "hewlett"]),
    ("IBM", &["ibm", "semeru", "international business machines"]),
    ("IBM_SEMERU", &["ibm", "semeru", "international business machines"]),
    ("JETBRAINS", &["jbr", "jetbrains"]),
    ("TENCENT", &["tencent", "kona"]),
];

#[derive(Default)]
pub(crate) struct Jdks {
    installations: Installations,
}

impl Jdks {
    pub fn find(&self, query: &JdkQuery, request: &BuildRequest) -> Result<Jdk, Failure> {
        match &query.home {
            Some(home) => self.installations.describe(home),
            None if query.major.is_none() && query.vendor.is_none() => self.current(request),
            None => self.toolchain(query, request),
        }
    }

    fn current(&self, request: &BuildRequest) -> Result<Jdk, Failure> {
        if let Some(home) = request.environment.get("JAVA_HOME").filter(|home| !home.is_empty()) {
            return self.installations.describe(&request.working_dir.join(home)).map_err(|failure| {
                failure.context(format!("JAVA_HOME is set to {home}, which is not a JDK.")).hint(INSTALL_HINT)
            });
        }
        let java = find_on_path("java", &request.environment, &request.working_dir).ok_or_else(|| {
            Failure::new("No JDK was found: JAVA_HOME is not set, and there is no 'java' on the PATH.")
                .hint(INSTALL_HINT)
        })?;
        self.installations.of_launcher(&java, request).map_err(|failure| failure.hint(INSTALL_HINT))
    }

    fn toolchain(&self, query: &JdkQuery, request: &BuildRequest) -> Result<Jdk, Failure> {
        let suits = |jdk: &Jdk| {
            query.major.is_none_or(|major| major == jdk.major)
                && query.vendor.as_ref().is_none_or(|vendor| vendor_matches(vendor, &jdk.vendor))
                && has_compiler(&jdk.home)
        };
        let current = self.current(request).ok();
        if let Some(jdk) = current.as_ref().filter(|jdk| suits(jdk)) {
            return Ok(jdk.clone());
        }
        let detected = if query.skip_detection { Vec::new() } else { locations::detect(&request.environment) };
        let downloaded = query.downloads.as_deref().map(locations::downloaded).unwrap_or_default();
        let homes = query.known_homes.iter().chain(&detected).chain(&downloaded);
        let mut installed: Vec<_> = homes.filter_map(|home| self.installations.describe(home).ok()).collect();
        installed.extend(current);
        installed.sort_by_cached_key(|jdk| (std::cmp::Reverse(version_numbers(&jdk.version)), jdk.home.clone()));
        installed.dedup();
        let may_replace = |jdk: &&Jdk| query.or_newer && Some(jdk.major) >= query.major && has_compiler(&jdk.home);
        let replacement = || installed.iter().filter(may_replace).min_by_key(|jdk| jdk.major);
        let found = installed.iter().find(|jdk| suits(jdk)).or_else(replacement);
        found.cloned().ok_or_else(|| no_toolchain(query, &installed))
    }
}

/// The path of a tool that only a full JDK has.
pub(crate) fn development_tool(jdk: &Jdk, name: &str) -> Result<PathBuf, Failure> {
    let tool = jdk.tool(name);
    if is_executable(&tool) {
        return Ok(tool);
    }
    let message = format!("{} is a Java runtime without '{name}', not a JDK.", jdk.home.display());
    Err(Failure::new(message).hint(INSTALL_HINT))
}

fn has_compiler(home: &Path) -> bool {
    is_executable(&home.join("bin/javac"))
}

fn vendor_matches(wanted: &str, vendor: &str) -> bool {
    let vendor = vendor.to_lowercase();
    match VENDORS.iter().find(|(constant, _)| *constant == wanted) {
        Some((_, parts)) => parts.iter().any(|part| vendor.contains(part)),
        None => vendor.contains(&wanted.to_lowercase()),
    }
}

fn version_numbers(version: &str) -> Vec<u32> {
    version.split(|letter: char| !letter.is_ascii_digit()).map_while(|number| number.parse().ok()).collect()
}

fn no_toolchain(query: &JdkQuery, installed: &[Jdk]) -> Failure {
    let version = query.major.map(|major| format!(" {major}")).unwrap_or_default();
    let vendor = query.vendor.as_ref().map(|vendor| format!(" from {vendor}")).unwrap_or_default();
    let mut message = format!("The build's toolchain is JDK{version}{vendor}, and none is installed.");
    for jdk in installed {
        let kind = if has_compiler(&jdk.home) { "JDK" } else { "JRE" };
        message += &format!("\nFound {kind} {} ({}) in {}", jdk.version, jdk.vendor, jdk.home.display());
    }
    Failure::new(message)
        .hint("Install one, or name its directory in the property org.gradle.java.installations.paths.")
}
