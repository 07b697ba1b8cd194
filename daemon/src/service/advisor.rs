//! `kiln.v1.Advisor`: the model, compared with the class files.

use kiln_advice::PARTS;
use kiln_proto::model_server::Model;
use kiln_proto::{AdviseRequest, AdviseResponse, Failure, Part, Project, QueryRequest};
use tonic::{Request, Response, Status};

use super::Service;
use crate::request::wire;

#[tonic::async_trait]
impl kiln_proto::advisor_server::Advisor for Service {
    async fn advise(&self, request: Request<AdviseRequest>) -> Result<Response<AdviseResponse>, Status> {
        self.check_build_id(&request)?;
        let AdviseRequest { invocation, projects, init_scripts } = request.into_inner();
        let ask = |projects, parts: &[Part]| {
            let (invocation, init_scripts) = (invocation.clone(), init_scripts.clone());
            let parts = parts.iter().map(|part| *part as i32).collect();
            self.query(Request::new(QueryRequest {
                invocation,
                init_scripts,
                projects,
                parts,
                ..QueryRequest::default()
            }))
        };
        let chosen = ask(projects, &PARTS).await?.into_inner();
        if let Some(failure) = chosen.failure {
            return Ok(Response::new(AdviseResponse { failures: vec![failure], ..AdviseResponse::default() }));
        }
        let whole = ask(Vec::new(), &[Part::SourceSets]).await?.into_inner();
        let examined = tokio::task::spawn_blocking(move || examine(&chosen.projects, &whole.projects)).await;
        examined.map(Response::new).map_err(|error| Status::internal(error.to_string()))
    }
}

fn examine(chosen: &[Project], whole: &[Project]) -> AdviseResponse {
    let (mut advisor, mut response) = (kiln_advice::Advisor::new(whole), AdviseResponse::default());
    for project in chosen {
        if let Some(gap) = gap_in(project) {
            response.failures.push(gap);
            continue;
        }
        match advisor.examine(project) {
            Ok(advice) => response.advice.extend(advice),
            Err(failure) => response.failures.push(wire::failure(failure)),
        }
    }
    response
}

/// With a file missing from a classpath, its classes would be put down to nobody.
fn gap_in(project: &Project) -> Option<Failure> {
    let classpaths = project.source_sets.iter().flat_map(|set| &set.compile_classpath);
    project.failures.iter().chain(classpaths.flat_map(|classpath| &classpath.failures)).next().cloned()
}
