//! `buildTarget/compile` and `buildTarget/cleanCache`.

use serde::Deserialize;
use serde_json::json;

use crate::builds::{Build, Status};
use crate::rpc::Result;
use crate::session::{Call, MessageType};
use crate::targets::{Identifier, Selection, Target, TargetsParams};

#[derive(Deserialize)]
pub struct CompileParams {
    targets: Vec<Identifier>,
    arguments: Option<Vec<String>>,
}

pub async fn compile(call: &Call, params: CompileParams) -> Result {
    let selection = Selection::of(call, &params.targets, &[]).await?;
    if let Some(arguments) = params.arguments.filter(|arguments| !arguments.is_empty()) {
        let warning = format!("kiln takes compiler options from the build, and ignores {}.", arguments.join(" "));
        call.log(MessageType::Warning, None, &warning);
    }
    let tasks = selection.targets()?.iter().map(|target| target.set.classes_task.clone()).collect();
    Ok(Build::new(call, &selection, tasks).run().await?.result(call))
}

pub async fn clean(call: &Call, params: TargetsParams) -> Result {
    let selection = Selection::of(call, &params.targets, &[]).await?;
    // The base plugin has a rule for these: `cleanCompileJava` deletes what `compileJava` wrote.
    let cleaning = |target: &Target<'_>| {
        let (project, name) = target.set.compile_task.rsplit_once(':')?;
        Some(format!("{project}:cleanCompile{}", name.strip_prefix("compile")?))
    };
    let tasks = selection.targets()?.iter().filter_map(cleaning).collect();
    Ok(json!({ "cleaned": Build::new(call, &selection, tasks).run().await? == Status::Ok }))
}
