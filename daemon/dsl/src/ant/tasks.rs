//! Ant's tasks that set properties, run programs or end the build.

use kiln_model::Action;
use kiln_script::{Error, Result, Type, Value};

use super::element::Element;
use super::{Task, failure};
use crate::args;
use crate::build::build;
use crate::objects::{Access, Bean};
use crate::process::{EXEC_SPEC, exec_action};
use crate::tasks::Work;

pub(super) const TASKS: &[Task] = &[
    ("property", "name value location file environment", property),
    ("available", "property file type value", available),
    ("checksum", "file algorithm property fileext todir", checksum),
    ("exec", "executable dir failonerror outputproperty errorproperty resultproperty arg env", exec),
    ("fail", "message if unless", fail),
];

fn property(task: &Element) -> Result<()> {
    let ant = task.ant;
    if let Some(prefix) = task.get("environment") {
        let prefix = prefix.trim_end_matches('.');
        build().env_all().into_iter().for_each(|(name, value)| ant.define(&format!("{prefix}.{name}"), value));
    } else if let Some(file) = task.path("file") {
        let loaded = build().read_properties(&file)?;
        let fresh: Vec<_> = loaded.iter().filter(|(name, _)| ant.property(name).is_none()).collect();
        fresh.iter().for_each(|(name, value)| ant.define(name, *value));
        // They may refer to each other in any order, so each round settles one more link.
        for (name, _) in fresh.iter().cycle().take(fresh.len() * 4) {
            let text = Value::from(ant.property(name)).text()?;
            if text.contains("${") {
                ant.properties.insert(*name, ant.expand(&text)?);
            }
        }
    } else {
        let location = task.path("location").map(|path| Ok(path.display().to_string()));
        ant.define(task.require("name")?, location.unwrap_or_else(|| task.require("value").map(str::to_owned))?);
    }
    Ok(())
}

fn available(task: &Element) -> Result<()> {
    let file = task.require_path("file")?;
    let is_there = match task.get("type") {
        Some("dir") => file.is_dir(),
        Some(_) => file.is_file(),
        None => file.exists(),
    };
    if is_there {
        task.ant.define(task.require("property")?, task.get("value").unwrap_or("true"));
    }
    Ok(())
}

fn checksum(task: &Element) -> Result<()> {
    let (file, algorithm) = (task.require_path("file")?, task.get("algorithm").unwrap_or("MD5"));
    let digests = Value::from(Type::find("java.security.MessageDigest"));
    let digest = digests.call("getInstance", args![algorithm])?.call("digest", &[Value::from(&file).get("bytes")?])?;
    let sum = digest.call("encodeHex", &[])?.text()?;
    if let Some(name) = task.get("property") {
        task.ant.define(name, sum);
        return Ok(());
    }
    let mut name = file.file_name().unwrap_or_default().to_owned();
    name.push(task.get("fileext").map_or_else(|| format!(".{algorithm}"), str::to_owned));
    let target = task.path("todir").map_or_else(|| file.with_file_name(&name), |directory| directory.join(&name));
    super::element::create_parent(&target)?;
    Value::from(target).set("text", sum + "\n")
}

fn exec(task: &Element) -> Result<()> {
    let spec = Bean::new(&EXEC_SPEC, task.ant.anchor)?;
    let mut line = vec![task.require("executable")?.to_owned()];
    for argument in task.children("arg") {
        argument.allow("value line file")?;
        match (argument.get("line"), argument.path("file")) {
            (Some(words), _) => {
                line.extend(shlex::split(words).ok_or_else(|| failure(format!("Unbalanced quotes in {words}")))?)
            }
            (_, Some(file)) => line.push(file.display().to_string()),
            _ => line.push(argument.require("value")?.to_owned()),
        }
    }
    spec.invoke("commandLine", args![line])?;
    task.path("dir").map(|directory| spec.write("workingDir", directory)).transpose()?;
    for variable in task.children("env") {
        spec.invoke("environment", args![variable.require("key")?, variable.require("value")?])?;
    }
    let mut action = exec_action(spec)?;
    (action.capture_output, action.capture_error, action.foreground, action.ignore_exit_value) =
        (true, true, false, true);
    let result = Work::new(Action::Exec(Box::new(action))).run_now()?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).lines().collect::<Vec<_>>().join("\n");
    let (mut output, mut errors) = (result.captured_output, result.captured_error);
    match task.get("errorproperty") {
        Some(name) => task.ant.define(name, text(&std::mem::take(&mut errors))),
        None if task.get("outputproperty").is_some() => output.append(&mut errors),
        None => {}
    }
    let logger = crate::build::logger();
    let show = |level: &str, bytes: &[u8]| {
        text(bytes).lines().try_for_each(|line| logger.invoke(level, args![format!("[ant:exec] {line}")]).map(drop))
    };
    match task.get("outputproperty") {
        Some(name) => task.ant.define(name, text(&output)),
        None => show("info", &output)?,
    }
    show("warn", &errors)?;
    let code = result.exit_code.unwrap_or(-1);
    task.get("resultproperty").into_iter().for_each(|name| task.ant.define(name, code.to_string()));
    if code != 0 && task.flag_or("failonerror", false) {
        Err(failure(format!("exec returned: {code}")))
    } else {
        Ok(())
    }
}

fn fail(task: &Element) -> Result<(), Error> {
    let is_set = |attribute: &str| task.get(attribute).map(|name| task.ant.property(name).is_some());
    if is_set("if") == Some(false) || is_set("unless") == Some(true) {
        return Ok(());
    }
    let message = format!("{}{}", task.get("message").unwrap_or_default(), task.text);
    Err(failure(if message.is_empty() { "No message".to_owned() } else { message }))
}
