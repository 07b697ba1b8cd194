//! The `kiln.v1` gRPC protocol, generated from the files under `kiln/v1`, which also document it.

tonic::include_proto!("kiln.v1");

/// The metadata key with which a client names the kilnd that it expects.
pub const BUILD_ID_KEY: &str = "kiln-build-id";

/// The protocol's files with their comments, as an encoded `FileDescriptorSet`.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
/// The same without comments and positions, which take most of the time to decode.
pub const BARE_DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/bare-descriptors.bin"));

impl From<event::Kind> for Event {
    fn from(kind: event::Kind) -> Self {
        Self { kind: Some(kind) }
    }
}

impl From<run_request::Kind> for RunRequest {
    fn from(kind: run_request::Kind) -> Self {
        Self { kind: Some(kind) }
    }
}

impl Outcome {
    /// The word after a task's path on its line. A task that just ran has none.
    pub fn label(self) -> Option<&'static str> {
        match self {
            Self::Unspecified | Self::Executed => None,
            Self::UpToDate => Some("UP-TO-DATE"),
            Self::FromCache => Some("FROM-CACHE"),
            Self::NoSource => Some("NO-SOURCE"),
            Self::Skipped => Some("SKIPPED"),
            Self::Failed => Some("FAILED"),
        }
    }
}

impl RunProgram {
    /// With this process's environment and streams.
    pub fn command(&self) -> std::process::Command {
        let mut command = std::process::Command::new(&self.program);
        command.args(&self.arguments).current_dir(&self.working_dir);
        if self.clear_environment {
            command.env_clear();
        }
        command.envs(&self.set_variables);
        for name in &self.removed_variables {
            command.env_remove(name);
        }
        command
    }
}
