//! A task's `timeout`. It ends the task's programs and tools. Script code is not interrupted, and fails once it is over.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use kiln_model::{BuildContext, Cancellation, Failure};

/// A cancellation is a flag, which has to be looked at.
const TICK: Duration = Duration::from_millis(20);

/// Gives `work` a context that is cancelled with the build, or when the time is up.
pub(super) fn within<T>(
    timeout: Option<Duration>,
    build: &BuildContext,
    work: impl FnOnce(&BuildContext) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let Some(timeout) = timeout else { return work(build) };
    let (started, context) = (Instant::now(), BuildContext { cancellation: Cancellation::default(), ..build.clone() });
    let cancellation = &context.cancellation;
    let result = std::thread::scope(|scope| {
        let (_working, end) = channel::<()>();
        scope.spawn(move || {
            while end.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if build.cancellation.is_cancelled() || started.elapsed() >= timeout {
                    cancellation.cancel();
                }
            }
        });
        work(&context)
    });
    if started.elapsed() < timeout || build.cancellation.is_cancelled() {
        return result;
    }
    Err(Failure::new("Timeout has been exceeded").hint(format!("The task's timeout is {timeout:?}.")))
}
