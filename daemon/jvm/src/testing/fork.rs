//! The JVMs that run the tests: their command line, their share of the classes, and what they send back.

use std::io::Write;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::SyncSender;

use kiln_model::{Cancellation, Environment, Failure, ProcessSpec, Stream, TestAction, TestFramework, TreeEntry};
use parking_lot::Mutex;

use super::detection::class_name;
use super::framework::{Adapter, with_options};
use super::patterns::may_concern;
use super::spare::{Coverage, Recipe, Spare, Spares};
use crate::files::text;
use crate::launch::path_arguments;
use crate::locale::has_ascii_locale;
use crate::modules::Paths;
use crate::process::{Child, Source};
use crate::wire::{Decoder, Incoming, Outgoing};
use crate::{Jvm, TaskContext, TestInputs};

/// Tests use a JVM's number to keep their files apart, so it is unique in the daemon.
static NEXT_NUMBER: AtomicU32 = AtomicU32::new(1);

pub(super) enum Signal {
    Started,
    Message(Incoming),
    /// What bypassed `System.out` and `System.err`.
    Printed(Stream, Vec<u8>),
    Ended(Result<i32, Failure>),
}

/// Each signal comes with its JVM's number.
pub(super) type Signals = SyncSender<(u32, Signal)>;

pub(super) fn next_number() -> u32 {
    NEXT_NUMBER.fetch_add(1, Ordering::Relaxed)
}

pub(super) fn number_option(number: u32) -> String {
    format!("-Dorg.gradle.test.worker={number}")
}

/// A JVM that waits for its request.
pub(super) struct TestJvm {
    number: u32,
    pub child: Child,
    pub channel: UnixStream,
}

impl TestJvm {
    pub fn start(number: u32, command: &ProcessSpec, environment: &Environment) -> Result<Self, Failure> {
        let mut command = command.clone();
        command.arguments.insert(0, number_option(number));
        let (child, channel) = Child::start_with_channel(&command, environment)?;
        Ok(Self { number, child, channel })
    }

    fn run(
        self,
        request: Vec<u8>,
        stop: &Cancellation,
        mut send: impl FnMut(Signal) -> Result<(), Failure>,
    ) -> Result<i32, Failure> {
        let mut sender =
            self.channel.try_clone().map_err(|error| Failure::new(format!("Could not reach the test JVM: {error}")))?;
        // The JVM may wait for a debugger before it reads. The end of input is for programs that inherit the socket.
        std::thread::spawn(move || sender.write_all(&request).and_then(|()| sender.shutdown(Shutdown::Write)));
        let mut decoder = Decoder::default();
        self.child.wait(Some(self.channel), stop, |source, bytes| match source {
            Source::Channel => decoder.feed(bytes).into_iter().map(Signal::Message).try_for_each(&mut send),
            Source::Out => send(Signal::Printed(Stream::Out, bytes.to_vec())),
            Source::Err => send(Signal::Printed(Stream::Err, bytes.to_vec())),
        })
    }
}

pub(super) struct Launcher<'a> {
    pub action: &'a TestAction,
    pub environment: &'a Environment,
    pub command: ProcessSpec,
    /// The classes, nested ones too, in which an exclusion could match.
    partly_excluded: Vec<String>,
    /// Narrows the task's own filter.
    patterns: &'a [String],
    spares: &'a Spares,
    /// `None` if the JVMs cannot be started ahead.
    recipe: Option<Recipe>,
    wants_spares: bool,
    /// What the spares of this run have recorded.
    coverage: Mutex<Vec<Coverage>>,
}

impl<'a> Launcher<'a> {
    pub fn new(
        jvm: &'a Jvm,
        action: &'a TestAction,
        inputs: &TestInputs<'_>,
        patterns: &'a [String],
        context: TaskContext<'a>,
    ) -> Result<Self, Failure> {
        let (launch, environment) = (&action.launch, &context.build.request.environment);
        let adapter = Adapter::of(&action.framework, inputs.classpath);
        let jar = adapter.jar(jvm, &launch.jdk, inputs.classpath, context)?;
        let is_module = launch.infer_module_path && has_descriptor(inputs);
        let mut paths = Paths::divide(inputs.classpath.iter().filter(|entry| entry.exists()), is_module);
        paths.classes.push(&jar);

        let mut arguments = Vec::new();
        if has_ascii_locale(environment) {
            arguments.push("-Dfile.encoding=UTF-8".to_owned());
        }
        arguments.extend(launch.jvm_arguments.iter().cloned());
        arguments.extend(path_arguments(&launch.jdk, &paths, &jvm.state_dir)?);
        if is_module {
            arguments.push("--add-modules=ALL-MODULE-PATH".to_owned());
        }
        arguments.push(adapter.main_class.to_owned());
        let program = text(&launch.jdk.tool("java"));
        let command = ProcessSpec {
            program,
            arguments,
            working_dir: action.working_dir.clone(),
            environment: action.environment.clone(),
        };
        let classes = inputs.class_files.iter().filter_map(class_name);
        let partly_excluded = classes.filter(|class| may_concern(&action.filter.names.excludes, class)).collect();
        // The module system reads all its modules when the JVM starts.
        let recipe = (action.keeps_spare && !is_module)
            .then(|| Recipe::new(launch, &command, environment, &paths.classes, adapter, &jvm.state_dir))
            .flatten();
        Ok(Self {
            action,
            environment,
            command,
            partly_excluded,
            patterns,
            spares: &jvm.tests.spares,
            recipe,
            wants_spares: !context.build.request.options.expects_no_more,
            coverage: Mutex::default(),
        })
    }

    /// Runs one JVM after the other for these classes.
    pub fn run_lane(&self, classes: &[&String], stop: &Cancellation, signals: &Signals) {
        let is_whole = self.action.fork_every == 0 || has_suite_files(self.action);
        let batches = classes.chunks(if is_whole { usize::MAX } else { self.action.fork_every as usize });
        for batch in batches.take_while(|_| !stop.is_cancelled()) {
            let spare = self.recipe.as_ref().and_then(|recipe| self.spares.take(recipe));
            if !spare.is_some_and(|spare| self.run_in_spare(spare, batch, stop, signals)) {
                let number = next_number();
                let send = |signal| signals.send((number, signal)).map_err(|_| Failure::cancelled());
                let end = send(Signal::Started)
                    .and_then(|()| TestJvm::start(number, &self.command, self.environment))
                    .and_then(|jvm| jvm.run(self.request(batch), stop, send));
                send(Signal::Ended(end)).ok();
            }
        }
    }

    /// False if the spare ended without a word, as it does when it finds itself out of date.
    fn run_in_spare(&self, spare: Spare, classes: &[&String], stop: &Cancellation, signals: &Signals) -> bool {
        let number = spare.jvm.number;
        let send = |signal| signals.send((number, signal)).map_err(|_| Failure::cancelled());
        let mut held_back = Some(vec![Signal::Started]);
        let end = spare.jvm.run(self.request(classes), stop, |signal| match (signal, held_back.as_mut()) {
            // The first message only says that it takes the job.
            (Signal::Message(_), Some(_)) => held_back.take().into_iter().flatten().try_for_each(send),
            (signal, Some(early)) => {
                early.push(signal);
                Ok(())
            }
            (signal, None) => send(signal),
        });
        if held_back.is_some() {
            return stop.is_cancelled();
        }
        self.coverage.lock().extend(spare.coverage);
        send(Signal::Ended(end)).ok();
        true
    }

    /// Once all JVMs have ended. The next run will likely need as many side by side.
    pub fn finish(self, lanes: usize) -> Result<(), Failure> {
        if let Some(recipe) = self.recipe.filter(|_| self.wants_spares) {
            self.spares.order(recipe, lanes);
        }
        self.coverage.into_inner().iter().try_for_each(Coverage::deliver)
    }

    pub fn request(&self, classes: &[&String]) -> Vec<u8> {
        let filter = &self.action.filter;
        let request = Outgoing::new("run").list(classes).list(&filter.names.includes).list(&filter.command_line);
        let request = request.list(self.patterns).list(&filter.names.excludes).list(&self.partly_excluded);
        with_options(request, &self.action.framework).finish()
    }
}

/// Deals the classes out to the JVMs that run side by side.
pub(super) fn lanes<'c>(action: &TestAction, classes: &'c [String], max_workers: usize) -> Vec<Vec<&'c String>> {
    let count = if has_suite_files(action) { 1 } else { (action.max_parallel_forks as usize).min(max_workers).max(1) };
    (0..count.min(classes.len())).map(|lane| classes.iter().skip(lane).step_by(count).collect()).collect()
}

/// Suite files name their own classes, so a second JVM would only run them again.
pub(super) fn has_suite_files(action: &TestAction) -> bool {
    matches!(&action.framework, TestFramework::TestNg(options) if !options.suite_files.is_empty())
}

/// Whether the tests are a module, even if the task's patterns leave the descriptor out.
fn has_descriptor(inputs: &TestInputs<'_>) -> bool {
    let roots = inputs.class_files.iter().filter_map(TreeEntry::root);
    roots.collect::<std::collections::BTreeSet<_>>().iter().any(|root| root.join("module-info.class").exists())
}
