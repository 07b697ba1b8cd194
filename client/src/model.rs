//! Asking the daemon about the build.

use kiln_proto::model_client::ModelClient;
use kiln_proto::{QueryRequest, QueryResponse};
use kiln_shared::Home;
use tonic::Code;

use crate::arguments::CommandLine;
use crate::error::Error;
use crate::invocation::invocation;
use crate::launch::Launcher;
use crate::reach::{addressed, reach};
use crate::render::Printer;
use crate::{block_on, connection};

/// Starts the daemon if need be. The command line supplies the request's invocation and init scripts.
///
/// A build that cannot be evaluated is still an answer: see its `failure`.
pub fn query(line: &CommandLine, request: QueryRequest, printer: &mut Printer) -> Result<QueryResponse, Error> {
    let home = Home::from_environment()?;
    let init_scripts = line.build.init_scripts.clone();
    let request = QueryRequest { invocation: Some(invocation(line)?), init_scripts, ..request };
    let mut launcher = Launcher::find()?;
    block_on(async {
        let attempt = async |channel: tonic::transport::Channel, build_id: &str| {
            let mut client = ModelClient::new(channel.clone()).max_decoding_message_size(usize::MAX);
            let answer = match client.query(addressed(request.clone(), build_id)).await {
                Ok(response) => Ok(response.into_inner()),
                Err(status) if matches!(status.code(), Code::NotFound | Code::InvalidArgument) => {
                    Err(Error::new(status.message()))
                }
                Err(status) => return Err(status),
            };
            Ok((channel, answer))
        };
        let (channel, answer) = reach(&home, &mut launcher, |line| printer.notice(line), attempt).await?;
        if line.no_daemon && launcher.has_started_daemon {
            connection::stop(&home, channel, true).await?;
        }
        answer
    })
}
