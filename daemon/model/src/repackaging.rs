//! What plugins do to a jar beyond copying files into it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Serialize;

use crate::{FileSource, Patterns, ToolAction};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Repackaging {
    Boot(Box<BootLayout>),
    Shading(Shading),
    /// Rewrites the finished archive.
    Tool(Box<ToolAction>),
}

/// A Spring Boot archive: libraries stay whole and uncompressed, and a loader starts the application from them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct BootLayout {
    /// `spring-boot-loader-tools`, which holds the loader, the jar modes and the launch script.
    pub tools: PathBuf,
    /// The loader's entry in `tools`.
    pub loader: Option<String>,
    /// An entry of `tools`, and its path in the archive.
    pub jar_mode: Option<(String, String)>,
    /// Holds the manifest's `Start-Class`, when a task has to find that first.
    pub main_class_file: Option<PathBuf>,
    /// Each ends with a slash, as `classes` does.
    pub library_directories: Vec<String>,
    pub classes: String,
    /// Most of the classes' `META-INF` goes to the top.
    pub lifts_metadata: bool,
    pub marks_signed_libraries: bool,
    pub classpath_index: Option<String>,
    /// Before Boot 2.3.2 the index has names, and not paths.
    pub indexes_names: bool,
    /// The libraries that cannot be loaded from inside the archive.
    pub unpacked: Vec<String>,
    pub layers: Option<Layers>,
    pub launch_script: Option<LaunchScript>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Layers {
    pub index: String,
    pub order: Vec<String>,
    /// For all but libraries. The first layer whose patterns match takes a file.
    pub contents: Vec<(String, Patterns)>,
    /// By file name; the empty name stands for any other.
    pub libraries: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct LaunchScript {
    /// In place of the one in the tools.
    pub template: Option<String>,
    pub properties: BTreeMap<String, String>,
}

/// A jar that holds its libraries' contents.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Shading {
    /// As before Shadow 9: a copied jar gives those of its entries that match, unless an earlier file has their path.
    pub unpacked_entries: Option<Patterns>,
    pub relocations: Vec<Relocation>,
    /// The package below which all packages of the libraries go.
    pub library_prefix: Option<String>,
    pub merges: Vec<(Patterns, Merge)>,
    /// The file names of the libraries whose unused classes are left out.
    pub minimized: Vec<String>,
    /// Classes outside the jar, such as the tests, whose needs count too.
    pub users: Vec<FileSource>,
    /// The manifest says `Multi-Release` if a library's does.
    pub inherits_multi_release: bool,
    pub refuses_duplicates: bool,
}

/// Its packages have dots, and its patterns slashes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Relocation {
    pub from: String,
    pub to: String,
    pub classes: Patterns,
}

/// How files with the same path become one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Merge {
    /// Lists of class names, which are relocated too.
    Services,
    Append {
        separator: String,
    },
    Properties(PropertyMerge),
    /// Groovy's descriptors of extension modules.
    ExtensionModules,
    Discard,
}

/// Which value a key gets that several files have.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum PropertyMerge {
    First,
    Latest,
    Joined { separator: String },
}
