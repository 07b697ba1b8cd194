//! The user's programs, which run as children of this process with their streams led through the protocol.

use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Duration;

use kiln_proto::{RunProgram, program_ended};
use kiln_shared::exit_code;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::process::{ChildStdin, Command};
use tokio::sync::mpsc;

use crate::output::Output;
use crate::session::Call;

/// How long the streams are read after the program has ended. A process that it left behind may hold them open.
const LAST_OUTPUT: Duration = Duration::from_secs(1);

/// `None` if the request was cancelled, which kills the program.
pub async fn run(call: &Call, program: &RunProgram) -> Option<program_ended::Result> {
    let failed = |error| program_ended::Result::Error(format!("{error}, in {}", program.working_dir));
    let mut command = Command::from(program.command());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).kill_on_drop(true);
    kiln_platform::processes::end_with_parent(command.as_std_mut());
    let mut child = match command.spawn() {
        Ok(child) => child,
        Err(error) => return Some(failed(error)),
    };
    let (input, texts) = mpsc::unbounded_channel();
    // Without an origin nothing can be addressed to the program, so its input ends at once.
    call.session.program_inputs.borrow_mut().extend(call.origin.clone().zip(Some(input)));
    tokio::task::spawn_local(feed(child.stdin.take(), texts));
    let (out, err) = (child.stdout.take(), child.stderr.take());
    let mut streams = std::pin::pin!(async { tokio::join!(forward(call, out, false), forward(call, err, true)) });
    let mut has_read_all = false;
    let status = loop {
        tokio::select! {
            _ = &mut streams, if !has_read_all => has_read_all = true,
            status = child.wait() => break Some(status),
            () = call.cancellation() => break child.kill().await.err().map(Err),
        }
    };
    if !has_read_all {
        let _ = tokio::time::timeout(LAST_OUTPUT, streams).await;
    }
    call.session.program_inputs.borrow_mut().retain(|origin, _| Some(origin) != call.origin.as_ref());
    Some(status?.map_or_else(failed, |status| {
        let by_signal = || i32::from(exit_code::after_signal(status.signal().unwrap_or_default()));
        program_ended::Result::ExitCode(status.code().unwrap_or_else(by_signal))
    }))
}

async fn feed(stdin: Option<ChildStdin>, mut texts: mpsc::UnboundedReceiver<String>) {
    let Some(mut stdin) = stdin else { return };
    while let Some(text) = texts.recv().await
        && stdin.write_all(text.as_bytes()).await.is_ok()
    {}
}

async fn forward(call: &Call, stream: Option<impl AsyncRead + Unpin>, is_error: bool) {
    let Some(mut stream) = stream else { return };
    let (mut output, mut buffer) = (Output::of_program(call, is_error), vec![0; 16 << 10]);
    while let Ok(count @ 1..) = stream.read(&mut buffer).await {
        output.write(&buffer[..count]);
    }
}
