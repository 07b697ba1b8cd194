//! Task types that need no plugin.

mod archive;
mod copy;
mod exec;
mod manifest;
mod simple;
mod write_properties;

pub(crate) use archive::{ARCHIVE_TASK, JAR, OTHER_SPECS, TAR, ZIP};
pub(crate) use copy::{PROCESS_RESOURCES, SYNC};
pub(crate) use exec::{JAVA_EXEC, launcher};
use kiln_script::Class;
pub(crate) use manifest::MANIFEST;
pub(crate) use simple::{DELETE, SOURCE_TASK};

pub(crate) fn classes() -> Vec<&'static Class> {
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
