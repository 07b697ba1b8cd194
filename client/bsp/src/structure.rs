//! The requests for targets and their files.

use std::collections::HashMap;

use kiln_proto::{FileRole, QueryRequest};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::rpc::Result;
use crate::session::Call;
use crate::targets::{self, Identifier, Selection, Target, TargetsParams, entries};
use crate::{LANGUAGE, changes, uri};

/// Both `SourceItemKind` and `OutputPathItemKind` have it.
const DIRECTORY: u8 = 2;

pub async fn build_targets(call: &Call) -> Result {
    let model = changes::whole_model(call).await?;
    let by_names: HashMap<(&str, &str), Target<'_>> =
        targets::all(&model).map(|target| ((&*target.project.path, &*target.set.name), target)).collect();
    let all = targets::all(&model).filter(|_| call.session.wants_java).map(|target| describe(target, &by_names));
    Ok(json!({ "targets": all.collect::<Vec<_>>() }))
}

fn describe(target: Target<'_>, by_names: &HashMap<(&str, &str), Target<'_>>) -> Value {
    let mut dependencies = Vec::new();
    for entry in [&target.set.compile_classpath, &target.set.processor_path].into_iter().flat_map(entries) {
        // A jar of a variant that a script made by hand most likely holds the main classes.
        let set = if entry.source_set.is_empty() { "main" } else { &entry.source_set };
        let id = by_names.get(&(&*entry.project, set)).map(|upstream| upstream.id());
        dependencies.extend(id.filter(|id| *id != target.id() && !dependencies.contains(id)));
    }
    let can_run = !target.programs().is_empty();
    let tag = match target.set.is_test {
        true if target.set.name == "test" => "test",
        true => "integration-test",
        false if can_run => "application",
        false => "library",
    };
    // Some clients take only `test` for the sign of test sources.
    let tags = if tag == "integration-test" { vec!["test", tag] } else { vec![tag] };
    let compiler = target.set.compiler.as_ref();
    json!({
        "id": target.id(),
        "displayName": target.name(),
        "baseDirectory": uri::of_directory(&target.project.dir),
        "tags": tags,
        "languageIds": [LANGUAGE],
        "dependencies": dependencies,
        "capabilities": {
            "canCompile": true,
            "canTest": target.test_launch().is_some(),
            "canRun": can_run,
            "canDebug": false,
        },
        "dataKind": "jvm",
        "data": {
            "javaHome": compiler.and_then(|compiler| compiler.jdk.as_ref()).map(|jdk| uri::of_directory(&jdk.home)),
            "javaVersion": compiler.map(|compiler| &compiler.target_level),
        },
    })
}

pub async fn sources(call: &Call, params: TargetsParams) -> Result {
    Selection::of(call, &params.targets, &[]).await?.items(|Target { set, .. }| {
        let written = set.source_dirs.iter().filter(|dir| !set.generated_dirs.contains(dir)).map(|dir| (dir, false));
        let dirs = written.chain(set.generated_dirs.iter().map(|dir| (dir, true)));
        let (roots, sources): (Vec<_>, Vec<_>) = dirs
            .map(|(dir, generated)| (uri::of_directory(dir), generated))
            .map(|(uri, generated)| (uri.clone(), json!({ "uri": uri, "kind": DIRECTORY, "generated": generated })))
            .unzip();
        json!({ "sources": sources, "roots": roots })
    })
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct InverseSourcesParams {
    text_document: Identifier,
}

pub async fn inverse_sources(call: &Call, params: InverseSourcesParams) -> Result {
    let owned_files = vec![uri::to_path(&params.text_document.uri)?];
    let request = QueryRequest { owned_files, omit_projects: true, ..call.session.request_for(&[]) };
    let mut owners = call.query(request).await?.owners;
    owners.retain(|owner| matches!(owner.role(), FileRole::Source | FileRole::GeneratedSource | FileRole::Resource));
    let outline = Selection::of(call, &[], &[]).await?.outline;
    let owns = |target: &Target<'_>| {
        owners.iter().any(|owner| owner.project == target.project.path && owner.source_set == target.set.name)
    };
    Ok(json!({ "targets": targets::all(&outline).filter(owns).map(Target::id).collect::<Vec<_>>() }))
}

pub async fn resources(call: &Call, params: TargetsParams) -> Result {
    Selection::of(call, &params.targets, &[]).await?.items(|Target { set, .. }| {
        json!({ "resources": set.resource_dirs.iter().map(|dir| uri::of_directory(dir)).collect::<Vec<_>>() })
    })
}

/// Editors leave these out of their index, so the build directory, with its generated sources, is not among them.
pub async fn output_paths(call: &Call, params: TargetsParams) -> Result {
    Selection::of(call, &params.targets, &[]).await?.items(|Target { set, .. }| {
        let dirs = set.class_dirs.iter().chain([&set.resource_output_dir]).filter(|dir| !dir.is_empty());
        let paths: Vec<_> = dirs.map(|dir| json!({ "uri": uri::of_directory(dir), "kind": DIRECTORY })).collect();
        json!({ "outputPaths": paths })
    })
}
