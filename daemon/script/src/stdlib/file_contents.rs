//! Groovy's methods for reading and writing a file, which `File` and `Path` share.

use std::path::PathBuf;

use super::charsets::{Bytes, Charset};
use super::file_system as disk;
use super::objects::closing;
use super::{readers, streams};
use crate::{Callback, ClassBuilder, Result, Value};

pub(super) fn declare(class: &mut ClassBuilder) {
    readers::declare_reading(class);
    class.mutable(
        "bytes",
        |this: PathBuf| disk::read(&this).map(Bytes),
        |this: PathBuf, bytes: Bytes| disk::write(&this, &bytes.0, false),
    );
    for (names, appends) in [(&["setText", "write"][..], false), (&["append", "leftShift"], true)] {
        class.methods(names, move |this: Value, content: Value, charset: Option<Charset>| {
            let bytes = streams::content_bytes(&content, charset.unwrap_or_default())?;
            disk::write(&this.to::<PathBuf>()?, &bytes, appends).map(|()| this)
        });
    }
    class.method("newOutputStream", |this: PathBuf| streams::file_stream(&this, false));
    class.method("withOutputStream", |this: PathBuf, code: Callback| {
        closing(&streams::file_stream(&this, false)?, &code)
    });
    class.methods(&["newWriter", "newPrintWriter"], |this: PathBuf, appends: bool| writer(this, None, appends));
    class
        .methods(&["newWriter", "newPrintWriter"], |this: PathBuf, charset: Option<Charset>, appends: Option<bool>| {
            writer(this, charset, appends == Some(true))
        });
    for (names, appends) in [(&["withWriter", "withPrintWriter"][..], false), (&["withWriterAppend"], true)] {
        class.methods(names, move |this: PathBuf, code: Callback| closing(&writer(this, None, appends)?, &code));
        class.methods(names, move |this: PathBuf, charset: Charset, code: Callback| {
            closing(&writer(this, Some(charset), appends)?, &code)
        });
    }
    class.method("renameTo", |this: PathBuf, target: Value| {
        let target = disk::absolute(target.text()?.as_ref())?;
        Ok(disk::change(&this, |path| std::fs::rename(path, target))?.is_ok())
    });
}

pub(super) fn writer(path: PathBuf, charset: Option<Charset>, appends: bool) -> Result<Value> {
    Ok(streams::writer_on(streams::file_stream(&path, appends)?, charset))
}
