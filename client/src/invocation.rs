//! Completes a command line with the directory and environment in which it was typed.

use std::path::Path;

use kiln_proto::{Invocation, StartBuild};

use crate::arguments::CommandLine;
use crate::error::Error;

pub fn start_build(line: CommandLine) -> Result<StartBuild, Error> {
    Ok(StartBuild {
        invocation: Some(invocation(&line)?),
        runs_programs: true,
        expects_no_more: line.no_daemon,
        ..line.build
    })
}

pub fn invocation(line: &CommandLine) -> Result<Invocation, Error> {
    let working_dir = std::env::current_dir().map_err(Error::io("read the current directory"))?;
    let mut invocation = Invocation {
        working_dir: text_of(&working_dir)?,
        // One stray variable in another encoding must not stop every build.
        environment: std::env::vars_os()
            .map(|(name, value)| (name.to_string_lossy().into_owned(), value.to_string_lossy().into_owned()))
            .chain(line.invocation.environment.clone())
            .collect(),
        ..line.invocation.clone()
    };
    if let Some(dir) = line.gradle_user_home.as_ref().or(invocation.system_properties.get("gradle.user.home")) {
        invocation.environment.insert("GRADLE_USER_HOME".to_owned(), text_of(&working_dir.join(dir))?);
    }
    Ok(invocation)
}

pub fn text_of(path: &Path) -> Result<String, Error> {
    path.to_str().map(str::to_owned).ok_or_else(|| {
        Error::new(format!("The path {} is not valid UTF-8.", path.display())).hint("Rename the directory.")
    })
}
