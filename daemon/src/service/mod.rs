//! The gRPC services, and who may call them.

mod advisor;
mod authority;
mod builds;
mod control;
mod history;
mod model;

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use kiln_proto::advisor_server::AdvisorServer;
use kiln_proto::builds_server::BuildsServer;
use kiln_proto::daemon_server::DaemonServer;
use kiln_proto::history_server::HistoryServer;
use kiln_proto::model_server::ModelServer;
use kiln_proto::{BUILD_ID_KEY, Invocation};
use kiln_shared::is_current_user;
use tokio::net::{UnixListener, UnixStream};
use tokio_stream::StreamExt;
use tokio_stream::wrappers::UnixListenerStream;
use tonic::transport::Server;
use tonic::{Request, Status};

use self::authority::Connection;
use crate::Daemon;

/// Above what the system allows for a command line and an environment together.
const LARGEST_REQUEST_BYTES: usize = 16 << 20;

#[derive(Clone)]
struct Service(Arc<Daemon>);

impl Service {
    fn check_build_id<T>(&self, request: &Request<T>) -> Result<(), Status> {
        match request.metadata().get(BUILD_ID_KEY) {
            Some(expected) if *expected != self.0.build_id => {
                Err(Status::failed_precondition("it is another build of kilnd"))
            }
            _ => Ok(()),
        }
    }
}

fn working_dir(invocation: Option<&Invocation>) -> Result<&Path, Status> {
    let given = invocation.map(|invocation| Path::new(&invocation.working_dir)).filter(|dir| dir.is_absolute());
    given.ok_or_else(|| Status::invalid_argument("invocation.working_dir must be an absolute path"))
}

/// Returns when the daemon is stopping and its last connection has closed.
pub async fn serve(daemon: Arc<Daemon>, listener: UnixListener) {
    let connections = UnixListenerStream::new(listener).then(admit).filter_map(|stream| stream.map(io::Result::Ok));
    let service = Service(daemon.clone());
    let (health, health_service) = tonic_health::server::health_reporter();
    health.set_serving::<AdvisorServer<Service>>().await;
    health.set_serving::<DaemonServer<Service>>().await;
    health.set_serving::<BuildsServer<Service>>().await;
    health.set_serving::<HistoryServer<Service>>().await;
    health.set_serving::<ModelServer<Service>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(kiln_proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let served = Server::builder()
        .add_service(health_service)
        .add_service(reflection().build_v1().expect("the descriptors are valid"))
        .add_service(reflection().build_v1alpha().expect("the descriptors are valid"))
        .add_service(AdvisorServer::new(service.clone()).max_decoding_message_size(LARGEST_REQUEST_BYTES))
        .add_service(ModelServer::new(service.clone()).max_decoding_message_size(LARGEST_REQUEST_BYTES))
        .add_service(HistoryServer::new(service.clone()).max_decoding_message_size(LARGEST_REQUEST_BYTES))
        .add_service(DaemonServer::new(service.clone()))
        .add_service(BuildsServer::new(service).max_decoding_message_size(LARGEST_REQUEST_BYTES))
        .serve_with_incoming_shutdown(connections, daemon.activity.stopping());
    if let Err(error) = served.await {
        tracing::error!("could not serve: {error}");
    }
}

/// A build runs any code as the daemon's user, so nobody else gets in, whatever the directory's mode has become.
async fn admit(accepted: io::Result<UnixStream>) -> Option<Connection> {
    match accepted.and_then(|stream| Ok((stream.peer_cred()?.uid(), stream))) {
        Ok((uid, stream)) if is_current_user(uid) => return Some(Connection::new(stream)),
        Ok((uid, _)) => tracing::warn!("refused a connection from user {uid}"),
        Err(error) => {
            tracing::warn!("could not accept a connection: {error}");
            // Without a free descriptor the error comes again at once.
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }
    None
}
