//! Running programs: `execute`, `ProcessBuilder` and `Process`.

use std::cell::RefCell;
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::{Standard, file_system, readers, streams};
use crate::host::{host, volatile};
use crate::{Error, Gc, List, Map, Rest, Result, Stream, Value, object, runtime};

pub(super) static CLASSES: &[&Standard] = &[&PROCESS, &PROCESS_BUILDER, &REDIRECT];

/// How long a wait may go on without a look at the cancellation flag.
const PATIENCE: Duration = Duration::from_millis(20);

/// `execute`. The environment, if given, is a list of `NAME=value` that replaces the build's.
pub(super) fn execute(command: Vec<String>, environment: Option<Value>, directory: Option<PathBuf>) -> Result<Value> {
    let split = |entry: &String| entry.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned()));
    let environment =
        environment.map(|entries| Ok::<_, Error>(entries.to::<Vec<String>>()?.iter().filter_map(split).collect()));
    Launch {
        command: command.into_iter().collect(),
        environment: environment.transpose()?,
        directory,
        ..Launch::default()
    }
    .start()
}

#[derive(Clone, Default)]
struct Launch {
    command: List,
    /// `None` for that of the build.
    environment: Option<Map>,
    directory: Option<PathBuf>,
    merges_errors: bool,
    /// A file or a `Redirect`; null for a pipe.
    output: Value,
    errors: Value,
}

impl Launch {
    fn start(&self) -> Result<Value> {
        volatile("a process")?;
        let words = self.command.to_vec().iter().map(Value::text).collect::<Result<Vec<_>>>()?;
        let (program, arguments) = words.split_first().ok_or_else(|| Error::illegal_argument("Empty command"))?;
        let failure = |error: std::io::Error| {
            let reason = format!("error={}, {}", error.raw_os_error().unwrap_or(0), file_system::reason(&error));
            Error::of_class("java.io.IOException", format!("Cannot run program \"{program}\": {reason}"))
        };
        let mut command = Command::new(locate(program)?.ok_or_else(|| failure(std::io::Error::from_raw_os_error(2)))?);
        command.args(arguments).env_clear().stdin(Stdio::piped());
        command.current_dir(file_system::absolute(self.directory.as_deref().unwrap_or("".as_ref()))?);
        for (name, value) in self.environment.clone().map_or_else(build_environment, Ok)?.entries() {
            command.env(name.text()?, value.text()?);
        }
        let ((output, output_end), (errors, errors_end)) =
            (std::io::pipe().map_err(failure)?, std::io::pipe().map_err(failure)?);
        command.stderr(if self.merges_errors { output_end.try_clone().map_err(failure)? } else { errors_end });
        let mut child = command.stdout(output_end).spawn().map_err(failure)?;
        // The command holds the writing ends, and the readers would wait for them.
        drop(command);
        let input = child.stdin.take().map(streams::device).into();
        let (output, errors) = (collect(output).map_err(failure)?, collect(errors).map_err(failure)?);
        let process =
            Gc::new(Process { child: Some(child).into(), input, output, errors, consumers: RefCell::default() });
        process.consume(redirection(&self.output, Stream::Out)?, redirection(&self.errors, Stream::Err)?);
        Ok(process.into())
    }
}

fn build_environment() -> Result<Map> {
    Ok(host()?.env_all().into_iter().collect())
}

/// Searches the build's `PATH`, not the daemon's, and not that of the new process.
fn locate(program: &str) -> Result<Option<PathBuf>> {
    if program.contains('/') {
        return Ok(Some(program.into()));
    }
    let search_path = host()?.env("PATH").unwrap_or_else(|| "/bin:/usr/bin".into());
    let candidates =
        search_path.split(':').map(|directory| file_system::absolute(&PathBuf::from(directory).join(program)));
    Ok(candidates.collect::<Result<Vec<_>>>()?.into_iter().find(|candidate| candidate.is_file()))
}

fn redirection(target: &Value, standard: Stream) -> Result<Option<Value>> {
    match (target.as_path(), target.enum_name()) {
        (Some(path), _) => streams::file_stream(&path, false).map(Some),
        (_, Some("INHERIT")) => Ok(Some(streams::standard(standard))),
        (_, Some("DISCARD")) => Ok(Some(streams::device(std::io::sink()))),
        _ => Ok(None),
    }
}

/// Drains a pipe on a thread of its own, so that the process never blocks on it.
fn collect(mut pipe: std::io::PipeReader) -> std::io::Result<Value> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().name("script process".into()).spawn(move || {
        let mut bytes = Vec::new();
        // Nobody may be listening any more, and then the output is not wanted.
        let _ = sender.send(pipe.read_to_end(&mut bytes).map(|_| bytes));
    })?;
    Ok(readers::lazy_stream(move || {
        loop {
            match receiver.recv_timeout(PATIENCE) {
                Ok(bytes) => return bytes.map_err(io_failure),
                Err(RecvTimeoutError::Timeout) => runtime::check_cancelled()?,
                Err(RecvTimeoutError::Disconnected) => return Ok(Vec::new()),
            }
        }
    }))
}

fn io_failure(error: std::io::Error) -> Error {
    Error::of_class("java.io.IOException", file_system::reason(&error))
}

struct Process {
    /// `None` only while it is dropped.
    child: RefCell<Option<Child>>,
    input: Value,
    output: Value,
    errors: Value,
    /// Streams of the process, and where each is to be copied when the process ends.
    consumers: RefCell<Vec<(Value, Value)>>,
}
object!(Process, PROCESS);

impl Process {
    fn status(&self) -> Result<Option<i32>> {
        let status = self.child.borrow_mut().as_mut().map_or(Ok(None), Child::try_wait).map_err(io_failure)?;
        Ok(status.map(|status| status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0))))
    }

    fn kill(&self) -> Result<()> {
        self.child.borrow_mut().as_mut().map_or(Ok(()), Child::kill).map_err(io_failure)
    }

    fn consume(&self, output: Option<Value>, errors: Option<Value>) {
        let pairs = [(&self.output, output), (&self.errors, errors)];
        self.consumers.borrow_mut().extend(pairs.into_iter().filter_map(|(from, to)| Some((from.clone(), to?))));
    }

    /// `None` if the time ran out.
    fn wait(&self, limit: Duration) -> Result<Option<i32>> {
        let start = Instant::now();
        while self.status()?.is_none() {
            runtime::check_cancelled().or_else(|cancelled| self.kill().and(Err(cancelled)))?;
            if start.elapsed() >= limit {
                return Ok(None);
            }
            std::thread::sleep((start.elapsed() / 8).clamp(Duration::from_micros(200), PATIENCE));
        }
        for (from, to) in self.consumers.take() {
            streams::write_to_stream(&to, &readers::bytes_of(&from)?)?;
        }
        self.status()
    }
}

impl Drop for Process {
    /// A process may outlive the build, as it may under Gradle, but it must not be left a zombie.
    fn drop(&mut self) {
        if let Some(mut child) = self.child.take()
            && matches!(child.try_wait(), Ok(None))
        {
            let _ = std::thread::Builder::new().name("script process".into()).spawn(move || child.wait());
        }
    }
}

static PROCESS: Standard = Standard::new("java.lang.Process", |class| {
    type This = Gc<Process>;
    let milliseconds = |count: i64| Duration::from_millis(count.max(0) as u64);
    class.methods(&["getInputStream", "getIn", "inputReader"], |this: This| this.output.clone());
    class.methods(&["getErrorStream", "getErr", "errorReader"], |this: This| this.errors.clone());
    class.methods(&["getOutputStream", "getOut"], |this: This| this.input.clone());
    class.method("getText", |this: This| {
        let text = readers::text_of(&this.output)?;
        // Scripts ask for the exit value right after the text; the process is gone by then, or all but.
        this.wait(PATIENCE).map(|_| text)
    });
    class.method("leftShift", |this: This, content: Value| this.input.call("leftShift", &[content]));
    class.method("withWriter", |this: This, code: Value| this.input.call("withWriter", &[code]));
    class.method("waitFor", |this: This| this.wait(Duration::MAX));
    class.method("waitFor", move |this: This, amount: Value, unit: Value| {
        Ok(this.wait(milliseconds(unit.call("toMillis", &[amount])?.to()?))?.is_some())
    });
    class.method("waitForOrKill", move |this: This, limit: i64| {
        if this.wait(milliseconds(limit))?.is_none() {
            this.kill().and_then(|()| this.wait(Duration::MAX)).map(drop)
        } else {
            Ok(())
        }
    });
    class.method("consumeProcessOutput", |this: This, output: Option<Value>, errors: Option<Value>| {
        this.consume(output, errors)
    });
    class.method("consumeProcessOutputStream", |this: This, output: Value| this.consume(Some(output), None));
    class.method("consumeProcessErrorStream", |this: This, errors: Value| this.consume(None, Some(errors)));
    class.method("waitForProcessOutput", |this: This, output: Option<Value>, errors: Option<Value>| {
        this.consume(output, errors);
        this.wait(Duration::MAX).map(drop)
    });
    class.method("exitValue", |this: This| {
        this.wait(Duration::ZERO)?
            .ok_or_else(|| Error::of_class("java.lang.IllegalThreadStateException", "process hasn't exited"))
    });
    class.method("isAlive", |this: This| Ok(this.status()?.is_none()));
    class.method("pid", |this: This| this.child.borrow().as_ref().map(Child::id));
    class.methods(&["destroy", "destroyForcibly"], |this: This| this.kill().map(|()| this));
    class.methods(&["or", "pipeTo"], |this: This, next: This| {
        streams::write_to_stream(&next.input, &readers::bytes_of(&this.output)?)?;
        next.input.call("close", &[]).map(|_| next)
    });
});

struct ProcessBuilder(RefCell<Launch>);
object!(ProcessBuilder, PROCESS_BUILDER);

fn configure(builder: Gc<ProcessBuilder>, change: impl FnOnce(&mut Launch)) -> Gc<ProcessBuilder> {
    change(&mut builder.0.borrow_mut());
    builder
}

fn command_list(words: Rest) -> List {
    if let [Value::List(list)] = &words.0[..] { list.clone() } else { List::new(words.0) }
}

static PROCESS_BUILDER: Standard = Standard::new("java.lang.ProcessBuilder", |class| {
    type This = Gc<ProcessBuilder>;
    class.constructor(|words: Rest| {
        Value::object(ProcessBuilder(Launch { command: command_list(words), ..Launch::default() }.into()))
    });
    class.method("command", |this: This| this.0.borrow().command.clone());
    class.method("command", |this: This, words: Rest| configure(this, |launch| launch.command = command_list(words)));
    class.method("directory", |this: This| this.0.borrow().directory.clone());
    class.method("directory", |this: This, directory: Option<PathBuf>| {
        configure(this, |launch| launch.directory = directory)
    });
    class.method("environment", |this: This| {
        let environment = build_environment()?;
        Ok(this.0.borrow_mut().environment.get_or_insert(environment).clone())
    });
    class.method("redirectErrorStream", |this: This, merges: bool| {
        configure(this, |launch| launch.merges_errors = merges)
    });
    class.method("redirectOutput", |this: This, target: Value| configure(this, |launch| launch.output = target));
    class.method("redirectError", |this: This, target: Value| configure(this, |launch| launch.errors = target));
    class.method("inheritIO", |this: This| {
        let inherit = Value::from(Value::enum_constant(&REDIRECT, "INHERIT"));
        configure(this, |launch| (launch.output, launch.errors) = (inherit.clone(), inherit))
    });
    class.method("start", |this: This| {
        let launch = this.0.borrow().clone();
        launch.start()
    });
});

static REDIRECT: Standard = Standard::new("java.lang.ProcessBuilder.Redirect", |class| {
    class.enumeration(&["PIPE", "INHERIT", "DISCARD"]);
});
