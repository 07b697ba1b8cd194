//! Handing a tool from a classpath its files.

use kiln_model::{ActionResult, Failure, FailureKind, Output, Patterns, ToolAction, ToolArgument};

use super::{Former, Runner};
use crate::disk;
use crate::incremental::OutputRecord;

impl Runner<'_> {
    pub(crate) fn tool(&self, action: &ToolAction, former: &Former<'_>) -> Result<ActionResult, Failure> {
        if action.removes_former_outputs {
            OutputRecord::remove_within(former.outputs, &action.outputs)?;
        }
        for Output { path, is_directory } in &action.outputs {
            if *is_directory { disk::create_directory(path) } else { disk::create_parent(path) }?;
        }
        let arguments = self.tool_arguments(action)?;
        self.engine.jvm.tool(action, &self.paths(&action.classpath)?, &arguments, self.context)
    }

    fn tool_arguments(&self, action: &ToolAction) -> Result<Vec<String>, Failure> {
        let input = |name: &str| {
            let input = action.inputs.iter().find(|input| input.name == name);
            let missing = || Failure::of_kind(FailureKind::Internal, format!("{} has no input {name}.", action.name));
            input.map(|input| &input.files).ok_or_else(missing)
        };
        let mut arguments = Vec::new();
        for argument in &action.arguments {
            match argument {
                ToolArgument::Text(text) => arguments.push(text.clone()),
                ToolArgument::Files(name) => {
                    let files = self.files_in(input(name)?, &Patterns::default())?;
                    arguments.extend(files.iter().map(|file| file.path.display().to_string()));
                }
                ToolArgument::SearchPath(name) => {
                    let entries = self.paths(input(name)?)?.into_iter().filter(|entry| entry.exists());
                    arguments.push(entries.map(|entry| entry.display().to_string()).collect::<Vec<_>>().join(":"));
                }
            }
        }
        Ok(arguments)
    }
}
