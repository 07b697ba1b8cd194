//! JDKs, and the actions that use their tools.

use std::path::PathBuf;

use serde::Serialize;

use crate::FileSource;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Jdk {
    pub home: PathBuf,
    /// 8, 17, 21.
    pub major: u32,
    /// As the `java.version` property has it.
    pub version: String,
    pub vendor: String,
}

impl Jdk {
    pub fn tool(&self, name: &str) -> PathBuf {
        self.home.join("bin").join(name)
    }
}

/// What a build says about finding JDKs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct JdkQuery {
    /// Exactly this installation.
    pub home: Option<PathBuf>,
    /// A toolchain of this version. With neither this nor `home`, the request's `JAVA_HOME` or `PATH` decides.
    pub major: Option<u32>,
    /// A `JvmVendorSpec` constant's name, or a part of the vendor's name.
    pub vendor: Option<String>,
    /// Installations that the build's properties name.
    pub known_homes: Vec<PathBuf>,
    pub skip_detection: bool,
    /// The directory of downloaded JDKs.
    pub downloads: Option<PathBuf>,
    /// If none suits, the oldest of any vendor that is not older than `major` will do.
    pub or_newer: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct CompileAction {
    pub jdk: Jdk,
    pub sources: Vec<FileSource>,
    pub classpath: Vec<FileSource>,
    /// Empty turns annotation processing off.
    pub processor_path: Vec<FileSource>,
    pub destination: PathBuf,
    pub generated_sources: Option<PathBuf>,
    pub headers: Option<PathBuf>,
    /// Every other option: levels, encoding, debug information, the build's own.
    pub arguments: Vec<String>,
    /// When the sources hold a `module-info.java`, put the classpath's modules on the module path.
    pub infer_module_path: bool,
    /// For the JVM that runs the compiler.
    pub jvm_arguments: Vec<String>,
    /// What relative paths in `arguments` are relative to.
    pub working_dir: PathBuf,
    pub fail_on_error: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct JavadocAction {
    pub jdk: Jdk,
    pub sources: Vec<FileSource>,
    pub classpath: Vec<FileSource>,
    pub destination: PathBuf,
    pub arguments: Vec<String>,
    pub infer_module_path: bool,
    pub working_dir: PathBuf,
    pub fail_on_error: bool,
}

/// A JVM to start, for a program or for tests.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct JvmLaunch {
    pub jdk: Jdk,
    /// Heap sizes, system properties and all else before the classpath.
    pub jvm_arguments: Vec<String>,
    pub classpath: Vec<FileSource>,
    pub infer_module_path: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct JavaExecAction {
    pub launch: JvmLaunch,
    /// Without one, a classpath of a single jar runs with `-jar`.
    pub main_class: Option<String>,
    pub main_module: Option<String>,
    /// Its program is unused, and its arguments follow the main class.
    pub exec: crate::ExecAction,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct StartScriptsAction {
    pub application_name: String,
    pub main_class: String,
    pub main_module: Option<String>,
    pub default_jvm_options: Vec<String>,
    /// The variable that users set for more JVM options.
    pub options_variable: String,
    /// The scripts refer to these by name, under `lib/`.
    pub classpath: Vec<FileSource>,
    /// The scripts' directory inside the installation.
    pub executable_dir: String,
    pub output_dir: PathBuf,
}
