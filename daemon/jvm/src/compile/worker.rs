//! What a compiler JVM is asked, and what it answers.

use std::path::PathBuf;

use kiln_model::{Failure, LogLevel, Stream};

use crate::TaskContext;
use crate::files::text;
use crate::wire::Outgoing;
use crate::worker::Worker;

/// One run of javac.
pub(super) struct Job<'a> {
    pub options: &'a [String],
    pub sources: Vec<&'a PathBuf>,
    /// Return the output instead of writing it.
    pub captures: bool,
    /// Jobs with the same key may share open jars. Empty for none.
    pub reuse_key: String,
    /// Class files on the classpath that javac must not see.
    pub hidden: Vec<PathBuf>,
}

pub(super) struct CapturedFile {
    pub is_class: bool,
    /// A position in the job's sources.
    pub source: Option<usize>,
    pub relative: String,
    pub bytes: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Reply {
    pub succeeded: bool,
    pub diagnostics: Vec<u8>,
    pub files: Vec<CapturedFile>,
    /// The kind, file and type of each message of `Trace.java`.
    pub trace: Vec<[String; 3]>,
}

impl Job<'_> {
    /// `None` when the JVM ended before the job did.
    pub fn run_on(&self, worker: &Worker, context: TaskContext<'_>) -> Result<Option<Reply>, Failure> {
        let sources: Vec<_> = self.sources.iter().map(|source| text(source)).collect();
        let hidden: Vec<_> = self.hidden.iter().map(|file| text(file)).collect();
        let request = |id: &str| {
            let request = Outgoing::new("compile").field(id).field(self.captures).field(&self.reuse_key);
            request.list(self.options).list(&sources).list(&hidden)
        };
        let mut reply = Reply::default();
        let end = worker.run(request, context, |kind, mut message| match kind {
            "out" => context.print(Stream::Out, LogLevel::Quiet, message.bytes()),
            "err" => context.print(Stream::Err, LogLevel::Quiet, message.bytes()),
            "trace" => reply.trace.push([message.text(), message.text(), message.text()]),
            "diagnostics" => reply.diagnostics.extend_from_slice(message.bytes()),
            _ => reply.files.push(CapturedFile {
                is_class: message.bytes() == b"classes",
                source: message.text().parse().ok(),
                relative: message.text(),
                bytes: message.bytes().to_vec(),
            }),
        })?;
        Ok(end.map(|mut end| Reply { succeeded: end.bytes() == b"true", ..reply }))
    }
}
