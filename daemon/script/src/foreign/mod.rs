//! Classes that are not implemented here, called in a JVM that the host provides.
//!
//! Whether a class or a member exists is answered from class files, so only a call that can succeed starts the JVM.
//! Strings, numbers and files cross as values, collections as copies that are kept alike, and all else by number.

mod classes;
mod conversation;
mod decoding;
mod encoding;
mod fallback;
mod objects;
mod sharing;

use std::path::Path;

pub(crate) use classes::{ForeignClass, class_for_name, find_class, find_in_libraries, is_really_a, lookup_failure};
pub(crate) use fallback::{call_instead, construct_instead, get_instead};
pub(crate) use objects::Foreign;

use crate::{Error, Result};

/// The fields of a message; the first says what kind it is.
pub type Message = Vec<Vec<u8>>;

/// What a class file declares in public. Classes go by their binary names, such as `java.util.Map$Entry`.
pub struct ClassOutline {
    /// The class loader that has the class.
    pub loader: usize,
    pub is_interface: bool,
    /// The direct supertypes.
    pub parents: Vec<String>,
    pub methods: Vec<String>,
    pub fields: Vec<String>,
}

/// The host's way to a JVM. Class loaders have numbers; that of the JDK and of Groovy is 0.
pub trait Bridge {
    fn loader_of(&self, script: &Path) -> usize;

    /// Starts no JVM.
    fn outline(&self, loader: usize, class: &str) -> Option<ClassOutline>;

    /// Why a library could not be searched, if that has happened.
    fn lookup_failure(&self) -> Option<Error>;

    /// Starts the JVM if need be.
    fn send(&self, message: Message) -> Result<()>;

    fn receive(&self) -> Result<Message>;
}

fn with_bridge<T>(work: impl FnOnce(&dyn Bridge) -> T) -> Option<T> {
    crate::host::host().ok()?.bridge().map(work)
}
