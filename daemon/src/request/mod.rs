//! One build, on its own thread: from the request to the `Finished` event, whatever goes wrong in between.

mod console;
mod findings;
mod outbox;
mod spill;
mod turn;
mod watching;
pub mod wire;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

use kiln_engine::{Aids, Profile, Watch};
use kiln_model::{BuildContext, Failure, FailureKind};
use kiln_proto::{Finished, StartBuild, event};

use self::console::BuildConsole;
pub use self::console::ClientLink;
pub use self::turn::Queue;
use crate::Daemon;
use crate::activity::RunningBuild;
use crate::workspaces::Workspace;

pub fn serve(daemon: &Daemon, build: RunningBuild, start: StartBuild, link: &Arc<ClientLink>) {
    let started = Instant::now();
    let log_file = daemon.home.log_file();
    let mut watcher = None;
    let mut failures = contain_panic(&log_file, || run(daemon, &build, start, link, &mut watcher))
        .flatten()
        .unwrap_or_else(|it| vec![it]);
    if daemon.activity.is_stopping() {
        let cancelled = failures.iter_mut().filter(|failure| failure.kind == FailureKind::Cancelled);
        cancelled.for_each(|failure| failure.causes.push("The daemon was stopped.".to_owned()));
    }
    let (id, failure_count) = (build.id, failures.len());
    let failures = failures.into_iter().map(wire::failure).collect();
    let finished = event::Kind::Finished(Finished { failures, is_watching: watcher.is_some() });
    let elapsed = started.elapsed();
    let last_event = match watcher {
        Some(watcher) => {
            link.outbox.push_at_once(finished);
            // The panic is in the log, and the client sees the call end.
            watcher.join().ok();
            None
        }
        None => Some(finished),
    };
    // The client's next request must find this build over.
    drop(build);
    link.outbox.finish(last_event);
    // Arguments and messages may hold secrets, and stay out of the log.
    tracing::info!("build {id} ended after {elapsed:.1?} with {failure_count} failures");
}

fn run(
    daemon: &Daemon,
    build: &RunningBuild,
    start: StartBuild,
    link: &Arc<ClientLink>,
    watcher: &mut Option<JoinHandle<()>>,
) -> Result<Vec<Failure>, Failure> {
    let (watch, wants_profile) = (start.watch.then(Arc::<Watch>::default), start.profile);
    let request = Arc::new(wire::request(start)?);
    let pipeline = daemon.open_pipeline();
    let workspace = daemon.workspaces.open(&pipeline.find_root(&request.start_dir)?);
    tracing::info!("build {} started in {}", build.id, workspace.root.display());
    let console =
        Arc::new(BuildConsole::new(link.clone(), workspace.root.clone(), workspace.queue.clone(), watch.clone()));
    let context = BuildContext { request, console: console.clone(), cancellation: build.cancellation.clone() };
    console.take_turn()?;
    let profile = wants_profile.then(Profile::start);
    let result = contain_faults(&workspace, &daemon.home.log_file(), || {
        let state = workspace.state(|| pipeline.open_workspace(&workspace.root));
        if let Some(watch) = watch.clone() {
            let (engine, place) = (pipeline.engine().clone(), (workspace.clone(), state.clone()));
            *watcher = Some(watching::start(watch, engine, place, link.clone(), build.cancellation.clone())?);
        }
        let aids = Aids { profile: profile.as_ref(), watch: watch.as_ref(), remote_cache: None };
        Ok(pipeline.build(&state, &context, aids))
    });
    watch.inspect(|watch| watch.rest());
    workspace.touch();
    console.end_turn();
    result
}

/// After a fault of kiln's own, nothing in memory can be trusted.
fn contain_faults(
    workspace: &Workspace,
    log_file: &Path,
    build: impl FnOnce() -> Result<Vec<Failure>, Failure>,
) -> Result<Vec<Failure>, Failure> {
    let result = contain_panic(log_file, build).flatten();
    if result.as_ref().map_or(true, |failures| failures.iter().any(|it| it.kind == FailureKind::Internal)) {
        workspace.forget_state();
    }
    result
}

pub fn contain_panic<T>(log_file: &Path, work: impl FnOnce() -> T) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Failure::of_kind(FailureKind::Internal, text.unwrap_or("A panic without a message."))
            .context("kiln has a bug, and this build ran into it.")
            .hint(format!("Please report it, with the end of {}.", log_file.display()))
    })
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::sync::atomic::{AtomicIsize, Ordering};

    use kiln_model::{BuildRequest, Console, Event, ProcessSpec};

    use super::*;
    use crate::pipeline::Pipeline;
    use crate::workspaces::Workspaces;

    /// Panics after so many events, on whichever thread sends the next.
    struct Fuse(AtomicIsize);

    impl Console for Fuse {
        fn emit(&self, _: Event) {
            assert!(self.0.fetch_sub(1, Ordering::Relaxed) != 0, "the fuse has blown");
        }

        fn run_in_foreground(&self, _: Option<&Arc<str>>, _: &ProcessSpec) -> Result<i32, Failure> {
            unreachable!()
        }
    }

    #[test]
    fn a_panic_at_any_point_costs_one_request() {
        let dir = tempfile::tempdir().unwrap();
        let root = dir.path().canonicalize().unwrap();
        let script = "println 'a'
            task copy(type: Copy) { from 'in'; into 'out'; doLast { println 'b' } }
            task pack(type: Copy) { from copy; into 'packed' }";
        fs::write(root.join("build.gradle"), script)
            .and_then(|()| fs::write(root.join("settings.gradle"), ""))
            .unwrap();
        let pipeline = Pipeline::open(&root.join("home/engine"), &root.join("home"));
        let workspace = Workspaces::default().open(&root);
        let build = |events_left: isize| {
            let mut request = BuildRequest { working_dir: root.clone(), start_dir: root.clone(), ..Default::default() };
            (request.options.task_arguments, request.options.max_workers) = (vec!["pack".to_owned()], Some(2));
            let console = Arc::new(Fuse(events_left.into()));
            let context = BuildContext { request: Arc::new(request), console, cancellation: Default::default() };
            let run =
                || Ok(pipeline.build(&workspace.state(|| pipeline.open_workspace(&root)), &context, Aids::default()));
            contain_faults(&workspace, &root, run).unwrap_or_else(|failure| vec![failure])
        };
        for events in 0..7 {
            fs::write(root.join("in"), events.to_string()).unwrap();
            assert!(build(events).iter().any(|failure| failure.kind == FailureKind::Internal), "at event {events}");
            assert_eq!(build(-1), []);
            assert_eq!(fs::read_to_string(root.join("packed/in")).unwrap(), events.to_string());
        }
    }

    #[test]
    fn a_panic_becomes_a_failure_that_names_the_log() {
        let index = 3;
        let failure = contain_panic(Path::new("/home/kilnd.log"), || panic!("no task {index}")).unwrap_err();
        assert_eq!(failure.kind, FailureKind::Internal);
        assert_eq!(failure.causes, ["no task 3"]);
        assert!(failure.hints[0].contains("/home/kilnd.log"));
    }
}
