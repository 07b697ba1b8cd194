//! The projects, joined by what they declare. Nothing is resolved for this.

use kiln_proto::QueryResponse;

use super::drawing::{Drawing, EdgeKind, Node};

pub fn draw(response: &QueryResponse) -> Drawing {
    let name = response.projects.first().map_or("", |root| &root.name);
    let mut drawing = Drawing::new(format!("Projects of {name}"));
    for project in &response.projects {
        drawing.add(Node::of_project(&project.path, &project.name).noting([project.description.clone()]));
        drawing.report(&project.failures);
    }
    for (from, project) in response.projects.iter().enumerate() {
        for configuration in &project.configurations {
            let is_for_tests = configuration.name.starts_with("test") || configuration.name.contains("Test");
            let kind = if is_for_tests { EdgeKind::Test } else { EdgeKind::Dependency };
            for declaration in configuration.declarations.iter().filter(|declaration| !declaration.is_constraint) {
                if let Some(to) = declaration.selector.as_ref().and_then(|it| drawing.position(&it.project)) {
                    drawing.connect(from, to, kind, Some(configuration.name.clone()));
                }
            }
        }
    }
    drawing
}
