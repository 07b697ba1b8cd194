//! The JVM in which scripts call classes that kiln does not implement.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::{BuildContext, Cancellation, Failure, Jdk};

/// What a class file declares in public. Classes go by their binary names, such as `java.util.Map$Entry`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ClassSummary {
    pub is_interface: bool,
    /// The direct supertypes.
    pub parents: Vec<String>,
    pub methods: Vec<String>,
    pub fields: Vec<String>,
}

/// The fields of a message; the first says what kind it is.
pub type BridgeMessage = Vec<Vec<u8>>;

pub trait JvmBridge {
    /// Starts no JVM.
    fn jdk_class(&self, jdk: &Jdk, name: &str) -> Option<ClassSummary>;

    /// Looks into a jar or a directory of classes. Starts no JVM.
    fn library_class(&self, library: &Path, name: &str) -> Option<ClassSummary>;

    /// A JVM that has run no build's code, with the request's directory and environment. Of the system properties, it
    /// gets those that count only at the start.
    fn open(
        &self,
        jdk: &Jdk,
        system_properties: &BTreeMap<String, String>,
        context: &BuildContext,
    ) -> Result<Box<dyn BridgeSession>, Failure>;

    /// Groovy's jars, and one that connects them to the bridge.
    fn with_groovy_adapter(
        &self,
        jdk: &Jdk,
        groovy: Vec<PathBuf>,
        context: &BuildContext,
    ) -> Result<Vec<PathBuf>, Failure>;
}

/// One evaluation's JVM, which ends when this is dropped.
pub trait BridgeSession {
    fn send(&self, message: &[Vec<u8>]);

    /// Fails once the JVM has ended. What it prints comes as messages of the kinds `out` and `err`.
    fn receive(&self, cancellation: &Cancellation) -> Result<BridgeMessage, Failure>;

    /// Ends the JVM in the middle of a call that cannot go on.
    fn abandon(&self);

    /// Has the JVM that is started for the next evaluation load these jars of Groovy while it waits.
    fn expect_groovy(&self, jars: &[PathBuf]);
}
