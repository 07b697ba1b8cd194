//! Java compilation, in a JVM that stays hot.
//!
//! Plain sources are compiled in memory, incrementally where possible, and written only on success. Otherwise javac
//! writes to disk itself: what an edit affects where processors allow that, and everything with plugins, modules or paths
//! of the build's own.

pub(crate) mod adopt;
pub(crate) mod ahead;
mod diagnostics;
mod impact;
mod incremental;
mod ledger;
mod options;
mod pool;
mod processing;
mod rehearsal;
mod remote;
mod sharing;
mod state;
mod worker;

use std::path::PathBuf;

use kiln_model::{CompileAction, Digest, Event, Failure, LogLevel, Stream};

use crate::files::write;
use crate::jdk::stamp;
use crate::{CompileInputs, InputFile, Jvm, TaskContext};
use ahead::Overlap;
pub(crate) use impact::Vocabularies;
use incremental::Partial;
use ledger::Files;
pub(crate) use ledger::Ledger;
use options::Options;
pub use pool::WarmCompiler;
pub(crate) use pool::{Workers, warm_up};
use state::{State, Unit};
use worker::{CapturedFile, Job, Reply};

pub(crate) fn run(
    jvm: &Jvm,
    action: &CompileAction,
    inputs: &CompileInputs<'_>,
    overlap: Overlap<'_>,
    context: TaskContext<'_>,
) -> Result<Vec<u8>, Failure> {
    let compilation = Compilation::new(jvm, action, inputs, context)?.announcing(overlap.on_long_run);
    if compilation.is_in_memory() {
        let accepted = overlap.precompiled.and_then(|precompiled| compilation.accept(precompiled));
        accepted.iter().for_each(|_| context.log(LogLevel::Info, "The classes that were compiled ahead are right."));
        compilation.deliver(accepted.map_or_else(|| compilation.in_memory(), Ok)?)
    } else if compilation.options.are_plain() && action.fail_on_error {
        processing::run(&compilation)
    } else {
        compilation.on_disk().map(|()| Vec::new())
    }
}

pub(crate) struct Compilation<'a> {
    jvm: &'a Jvm,
    action: &'a CompileAction,
    inputs: &'a CompileInputs<'a>,
    context: TaskContext<'a>,
    options: Options<'a>,
    ledger: Ledger<'a>,
    /// The ABI of each entry.
    classpath: Vec<Digest>,
    on_long_run: &'a dyn Fn(),
}

/// What javac made in memory.
struct Compiled {
    reply: Reply,
    /// The sources, unless all were compiled.
    only: Option<Vec<PathBuf>>,
    /// Of all sources.
    units: Option<Vec<Unit>>,
    /// The task's files, unless they are the same as last time.
    files: Option<Files>,
}

impl<'a> Compilation<'a> {
    pub(crate) fn new(
        jvm: &'a Jvm,
        action: &'a CompileAction,
        inputs: &'a CompileInputs<'a>,
        context: TaskContext<'a>,
    ) -> Result<Self, Failure> {
        Ok(Self {
            jvm,
            action,
            inputs,
            context,
            options: Options::new(action, inputs)?,
            ledger: Ledger::new(action, jvm, context),
            classpath: inputs.classpath.iter().map(|entry| entry.digest).collect(),
            on_long_run: &|| (),
        })
    }

    pub(crate) fn announcing(self, on_long_run: &'a dyn Fn()) -> Self {
        Self { on_long_run, ..self }
    }

    fn is_in_memory(&self) -> bool {
        self.options.are_self_contained() && self.action.fail_on_error
    }

    fn in_memory(&self) -> Result<Compiled, Failure> {
        let previous = self.inputs.previous.and_then(|bytes| postcard::from_bytes::<State>(bytes).ok());
        if let Some(previous) = previous.filter(|state| state.settings == self.settings())
            && let Some(Partial { reply, compiled, units }) = incremental::attempt(self, &previous)?
        {
            let files = (!outputs(&units).eq(outputs(&previous.units)))
                .then(|| outputs(&units).map(|output| self.action.destination.join(output)).collect());
            return Ok(Compiled { reply, only: Some(compiled), units: Some(units), files });
        }
        let sources: Vec<_> = self.inputs.sources.iter().collect();
        let reply = self.capture(&sources, None)?;
        let files = Some(reply.files.iter().map(|file| self.place(file)).collect());
        Ok(Compiled { only: None, units: Unit::all(&sources, &reply.files), files, reply })
    }

    fn deliver(&self, Compiled { reply, only, units, files }: Compiled) -> Result<Vec<u8>, Failure> {
        self.report(&reply, only.as_ref().map_or(self.inputs.sources.len(), Vec::len), only)?;
        files.map_or(Ok(()), |files| self.ledger.replace(files))?;
        self.write(&reply.files)?;
        let state = units.map(|units| State { settings: self.settings(), classpath: self.classpath.clone(), units });
        Ok(state.and_then(|state| postcard::to_stdvec(&state).ok()).unwrap_or_default())
    }

    fn on_disk(&self) -> Result<(), Failure> {
        let sources = self.written_sources();
        let (reply, _) = self.replace_on_disk(&self.ledger.written(), &sources, &self.options.all(false))?;
        self.report(&reply, sources.len(), None)
    }

    /// A build may list its generated sources among the sources too.
    fn written_sources(&self) -> Vec<&'a InputFile> {
        let generated = self.ledger.written();
        self.inputs.sources.iter().filter(|source| !generated.contains(&source.path)).collect()
    }

    /// Removes the `stale` files, and returns those that javac then wrote.
    fn replace_on_disk(
        &self,
        stale: &Files,
        sources: &[&InputFile],
        options: &[String],
    ) -> Result<(Reply, Files), Failure> {
        let kept = &self.ledger.written() - stale;
        self.ledger.remove(stale)?;
        self.ledger.create_roots()?;
        let before = self.ledger.survey();
        let written = || self.ledger.survey().difference(&before).map(|(file, _)| file.clone()).collect::<Files>();
        let sources: Vec<_> = sources.iter().map(|source| &source.path).collect();
        let job = Job { options, sources, captures: false, reuse_key: String::new(), hidden: Vec::new() };
        let reply = match job.sources.is_empty() {
            true => Ok(Reply { succeeded: true, ..Reply::default() }),
            false => pool::run(self.jvm, self.action, &job, || self.ledger.remove(&written()), self.context),
        };
        let written = written();
        self.ledger.note(&kept | &written)?;
        Ok((reply?, written))
    }

    /// With `hidden`, javac sees the last compilation's class files, but for those.
    fn capture(&self, sources: &[&InputFile], hidden: Option<Vec<&String>>) -> Result<Reply, Failure> {
        self.ledger.create_roots()?;
        self.announce_run(sources.len());
        let options = self.options.all(hidden.is_some());
        let jars: Vec<_> =
            self.inputs.classpath.iter().filter(|entry| !entry.path.is_dir()).map(|entry| entry.digest).collect();
        // A file manager remembers where each link led, and would go on reading there.
        let is_linked = |source: &&InputFile| !source.path.canonicalize().is_ok_and(|real| real == source.path);
        let is_reusable = !jars.is_empty() && !sources.iter().any(is_linked);
        let job = Job {
            options: &options,
            sources: sources.iter().map(|source| &source.path).collect(),
            captures: true,
            reuse_key: if is_reusable { digest(&(&options, jars)).to_string() } else { String::new() },
            hidden: hidden.into_iter().flatten().map(|output| self.action.destination.join(output)).collect(),
        };
        pool::run(self.jvm, self.action, &job, || Ok(()), self.context)
    }

    /// Warnings are shown as errors when the compilation failed, since `-Werror` makes them the reason.
    fn report(&self, reply: &Reply, compiled: usize, only: Option<Vec<PathBuf>>) -> Result<(), Failure> {
        self.context
            .log(LogLevel::Info, &format!("Compiled {compiled} of {} source files.", self.inputs.sources.len()));
        self.context.print(
            Stream::Err,
            if reply.succeeded { LogLevel::Warn } else { LogLevel::Error },
            &reply.diagnostics,
        );
        if let Some(task) = self.context.task {
            let diagnostics = diagnostics::read(&String::from_utf8_lossy(&reply.diagnostics));
            self.context.build.console.emit(Event::Diagnostics { task: task.clone(), diagnostics, only });
        }
        if reply.succeeded || !self.action.fail_on_error {
            return Ok(());
        }
        let mut failure = Failure::new("Compilation failed; see the compiler's output above.");
        failure.hints.extend(diagnostics::encoding_hint(&String::from_utf8_lossy(&reply.diagnostics)));
        Err(failure)
    }

    /// A file that comes out the same is left alone, so nothing downstream reads it again.
    fn write(&self, files: &[CapturedFile]) -> Result<(), Failure> {
        files.iter().try_for_each(|file| {
            let path = self.place(file);
            if std::fs::read(&path).is_ok_and(|bytes| bytes == file.bytes) { Ok(()) } else { write(&path, &file.bytes) }
        })
    }

    fn place(&self, file: &CapturedFile) -> PathBuf {
        self.action.headers.as_ref().filter(|_| !file.is_class).unwrap_or(&self.action.destination).join(&file.relative)
    }

    fn settings(&self) -> Digest {
        let CompileAction { jdk, destination, headers, jvm_arguments, .. } = self.action;
        let plain =
            digest(&(state::FORMAT, jdk, stamp(&jdk.home), destination, headers, jvm_arguments, self.options.own()));
        match self.inputs.processor_path {
            [] => plain,
            path => digest(&(plain, &self.action.generated_sources, processing::contents_of(path))),
        }
    }
}

fn outputs(units: &[Unit]) -> impl Iterator<Item = &String> {
    units.iter().flat_map(|unit| &unit.outputs)
}

fn digest(value: &impl serde::Serialize) -> Digest {
    Digest::of(&postcard::to_stdvec(value).unwrap_or_default())
}
