//! The action cache as a place for bytes under names.
//!
//! A name stands for an action that nobody runs, and the bytes are its one output file. So a task's thousands of class
//! files cost one call where the server puts the file into its answer, and two where it does not. The action is real
//! enough for a server that verifies results, and the server's eviction sees the file as any other.

use tonic::{Code, Status};

use crate::api::action_cache_client::ActionCacheClient;
use crate::blob::{digest_of, size_of, verified};
use crate::client::LARGEST_REPLY_BYTES;
use crate::{Blob, Client, api};

const OUTPUT: &str = "entry";

impl Client {
    pub fn load(&self, name: &str, largest_bytes: u64) -> Result<Option<Vec<u8>>, String> {
        self.block_on(&|| false, async {
            match self.fetch_entry(name, largest_bytes).await {
                // Either there is no result, or its file was evicted between the two calls.
                Err(status) if status.code() == Code::NotFound => Ok(None),
                fetched => fetched.map(Some),
            }
        })
    }

    /// Does nothing where the server says that it takes no results, or none of this size.
    pub fn store(&self, name: &str, bytes: &[u8]) -> Result<(), String> {
        self.block_on(&|| false, async {
            let capabilities = self.capabilities().await?;
            if !capabilities.takes_results || bytes.len() as u64 > capabilities.largest_blob_bytes {
                return Ok(());
            }
            let ([action, command], entry) = (stand_in(name), Blob::of_bytes(bytes));
            self.upload([&action, &command, &entry]).await?;
            let file = api::OutputFile { path: OUTPUT.into(), digest: Some(entry.digest), ..Default::default() };
            let update = api::UpdateActionResultRequest {
                instance_name: self.instance(),
                action_digest: Some(action.digest),
                action_result: Some(api::ActionResult { output_files: vec![file], ..Default::default() }),
                ..Default::default()
            };
            let send = async |channel| {
                ActionCacheClient::new(channel).update_action_result(self.request(update.clone())).await
            };
            self.call(0, send).await.map(drop)
        })
    }

    async fn fetch_entry(&self, name: &str, largest_bytes: u64) -> Result<Vec<u8>, Status> {
        let [action, _] = stand_in(name);
        let question = api::GetActionResultRequest {
            instance_name: self.instance(),
            action_digest: Some(action.digest),
            inline_output_files: vec![OUTPUT.into()],
            ..Default::default()
        };
        let ask = async |channel| {
            let mut cache = ActionCacheClient::new(channel).max_decoding_message_size(LARGEST_REPLY_BYTES);
            cache.get_action_result(self.request(question.clone())).await
        };
        let file = self.call(0, ask).await?.output_files.into_iter().find(|file| file.path == OUTPUT);
        let api::OutputFile { digest, contents, .. } = file.unwrap_or_default();
        let digest = digest.filter(|digest| size_of(digest) <= largest_bytes);
        let digest = digest.ok_or_else(|| Status::data_loss(format!("the result for {name} is damaged")))?;
        if contents.is_empty() { self.read_stream(&digest).await } else { verified(&digest, contents) }
    }
}

/// An action, and its command.
fn stand_in(name: &str) -> [Blob; 2] {
    let command = Blob::of_message(&api::Command {
        arguments: vec!["kiln-cache-entry".into(), name.into()],
        output_paths: vec![OUTPUT.into()],
        ..Default::default()
    });
    let action = api::Action {
        command_digest: Some(command.digest.clone()),
        input_root_digest: Some(digest_of(&[])),
        ..Default::default()
    };
    [Blob::of_message(&action), command]
}
