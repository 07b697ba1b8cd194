//! Asking the daemon about the build.

use kiln_proto::model_client::ModelClient;
use kiln_proto::{QueryRequest, QueryResponse};

use crate::arguments::CommandLine;
use crate::error::Error;
use crate::invocation::invocation;
use crate::reach::{addressed, ask};
use crate::render::Printer;

/// Starts the daemon if need be. The command line supplies the request's invocation and init scripts.
///
/// A build that cannot be evaluated is still an answer: see its `failure`.
pub fn query(line: &CommandLine, request: QueryRequest, printer: &mut Printer) -> Result<QueryResponse, Error> {
    let init_scripts = line.build.init_scripts.clone();
    let request = QueryRequest { invocation: Some(invocation(line)?), init_scripts, ..request };
    ask(line, printer, async |channel, build_id| {
        let mut client = ModelClient::new(channel).max_decoding_message_size(usize::MAX);
        client.query(addressed(request.clone(), build_id)).await
    })
}
