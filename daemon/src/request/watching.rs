//! The thread that tells a client in watch mode when its build's inputs have changed.

use std::sync::Arc;
use std::thread::JoinHandle;

use kiln_engine::{Engine, Watch};
use kiln_model::{Cancellation, Failure};
use kiln_proto::{InputsChanged, event};

use super::ClientLink;
use crate::pipeline::WorkspaceState;
use crate::workspaces::Workspace;

const MOST_PATHS_SENT: usize = 20;

/// The thread ends after one change, or when the build is cancelled. Until then the workspace counts as in use.
pub fn start(
    watch: Arc<Watch>,
    engine: Arc<Engine>,
    (workspace, state): (Arc<Workspace>, Arc<WorkspaceState>),
    link: Arc<ClientLink>,
    cancellation: Cancellation,
) -> Result<JoinHandle<()>, Failure> {
    let wait = move || {
        if let Some(changed) = watch.wait(&engine, state.files(), &cancellation) {
            let paths = changed.iter().take(MOST_PATHS_SENT).map(|path| path.display().to_string()).collect();
            link.outbox.push_at_once(event::Kind::InputsChanged(InputsChanged { paths, count: changed.len() as u32 }));
        }
        workspace.touch();
    };
    let thread = std::thread::Builder::new().name("watch".to_owned()).spawn(wait);
    thread.map_err(|error| Failure::new(format!("Could not start a thread: {error}")))
}
