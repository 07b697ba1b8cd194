//! Failures and their places, as the protocol has them.

use kiln_dsl::errors::to_failure;
use kiln_model::{Failure, FailureKind, SourceLocation};
use kiln_proto as proto;

pub fn failure_message(failure: Failure) -> proto::Failure {
    let kind = match failure.kind {
        FailureKind::Build => proto::FailureKind::Build,
        FailureKind::Usage => proto::FailureKind::Usage,
        FailureKind::Unsupported => proto::FailureKind::Unsupported,
        FailureKind::Cancelled => proto::FailureKind::Cancelled,
        FailureKind::Internal => proto::FailureKind::Internal,
    };
    proto::Failure {
        kind: kind.into(),
        message: failure.message,
        causes: failure.causes,
        location: failure.location.map(|boxed| location_message(*boxed)),
        call_stack: failure.call_stack.into_iter().map(location_message).collect(),
        hints: failure.hints,
    }
}

pub fn location_message(
    SourceLocation { file, line, column, length, source_line }: SourceLocation,
) -> proto::SourceLocation {
    proto::SourceLocation { file: file.display().to_string(), line, column, length, source_line }
}

/// The failures of one part of an answer, which cost the other parts nothing.
#[derive(Default)]
pub(crate) struct Failures(pub Vec<proto::Failure>);

impl Failures {
    pub fn add(&mut self, failure: Failure) {
        let message = failure_message(failure);
        if !self.0.contains(&message) {
            self.0.push(message);
        }
    }

    pub fn catch<T>(&mut self, result: kiln_script::Result<T>) -> Option<T> {
        result.map_err(|error| self.add(to_failure(&error))).ok()
    }
}

/// Whether anything is missing from the answer.
pub(crate) fn has_failures(response: &proto::QueryResponse) -> bool {
    let is_short = |classpath: &Option<proto::Classpath>| classpath.as_ref().is_some_and(|it| !it.failures.is_empty());
    let is_broken = |graph: &proto::Graph| {
        let mut edges = graph.components.iter().flat_map(|component| &component.dependencies);
        !graph.failures.is_empty() || edges.any(|edge| edge.failure.is_some())
    };
    response.projects.iter().any(|project| {
        let sets = project.source_sets.iter();
        !project.failures.is_empty()
            || sets.flat_map(|set| [&set.compile_classpath, &set.runtime_classpath, &set.processor_path]).any(is_short)
            || project.tasks.iter().any(|task| task.failure.is_some())
            || project.configurations.iter().any(|it| is_short(&it.files) || it.graph.as_ref().is_some_and(is_broken))
            || project.launches.iter().any(|launch| is_short(&launch.classpath))
    })
}
