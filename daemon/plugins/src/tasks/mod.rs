//! Task types that need no plugin.

pub mod archive;
pub mod copy;
pub mod exec;
pub mod manifest;
pub mod simple;
mod write_properties;

pub use archive::{ARCHIVE_TASK, JAR, OTHER_SPECS, TAR, ZIP};
pub use copy::{PROCESS_RESOURCES, SYNC};
pub use exec::{IS_APPLICATION, JAVA_EXEC, launcher};
use kiln_script::Class;
pub use manifest::MANIFEST;
pub use simple::{DELETE, SOURCE_TASK};

pub fn classes() -> Vec<&'static Class> {
    vec![
        &copy::COPY_TASK,
        &copy::COPY,
        &SYNC,
        &PROCESS_RESOURCES,
        &ARCHIVE_TASK,
        &ZIP,
        &TAR,
        &archive::JVM_JAR,
        &JAR,
        &archive::COMPRESSION,
        &archive::ENTRY_COMPRESSION,
        &MANIFEST,
        &exec::EXEC,
        &JAVA_EXEC,
        &DELETE,
        &write_properties::WRITE_PROPERTIES,
        &SOURCE_TASK,
    ]
}
