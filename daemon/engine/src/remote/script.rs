//! An errand as a job for the executor: a shell script that finds the JDK, and tells the tool where its files are.

use std::collections::BTreeMap;

use kiln_jvm::{Errand, argument_file};
use kiln_model::Jdk;
use kiln_remote::{Blob, Job, OutputPath, Settings};

use super::layout::{Fit, Layout, ROOT};

const SCRIPT: &str = "kiln-run.sh";
const ARGUMENTS: &str = "kiln-arguments";
const REQUEST: &str = "kiln-request";
pub(super) const REPLY: &str = "kiln-reply";
/// What the script prints before it fails on a worker without the JDK.
pub(super) const NO_JDK: &str = "kiln: no such JDK";

const USUAL_HOMES: &str = r#"${JAVA_HOME:+"$JAVA_HOME"} /usr/lib/jvm/* /usr/java/* /opt/java/* /Library/Java/JavaVirtualMachines/*/Contents/Home"#;
const ENVIRONMENT: [(&str, &str); 2] = [("LC_ALL", "C.UTF-8"), ("PATH", "/usr/local/bin:/usr/bin:/bin")];

/// The job's outputs start with the errand's, in their order.
pub(super) fn job(errand: &Errand<'_>, layout: &mut Layout<'_>, settings: &Settings) -> Fit<Job> {
    let mut outputs = Vec::new();
    for output in &errand.outputs {
        outputs.push(OutputPath { path: layout.add_output(&output.path)?, is_directory: output.is_directory });
    }
    let mut lines = vec!["root=${PWD%/}".to_owned(), find_jdk(errand, settings)];
    lines.extend(outputs.iter().filter(|it| it.is_directory).map(|it| format!("mkdir -p {}", quote(&it.path))));
    if let Some(directory) = errand.working_dir {
        let remote = layout.add_place(directory);
        layout.tree.add_directory(&remote);
        lines.push(format!("cd {} || exit", quote(&remote)));
    }

    let mut words = vec!["exec env".to_owned()];
    for (name, value) in &errand.environment {
        words.push(quote(&format!("{name}={}", layout.relocate(value)?)));
    }
    words.push(format!(r#""$jdk/bin/{}""#, errand.tool));
    if let Some(request) = &errand.request {
        layout.tree.add_file(REQUEST, Blob::of_bytes(request), false);
        outputs.push(OutputPath { path: REPLY.to_owned(), is_directory: false });
        words.extend(
            [format!("-Dkiln.request={ROOT}/{REQUEST}"), format!("-Dkiln.reply={ROOT}/{REPLY}")].map(|it| quote(&it)),
        );
    }
    for argument in &errand.arguments {
        words.push(quote(&layout.relocate(argument)?));
    }
    if !errand.listed_arguments.is_empty() {
        let relative = |argument: &String| Ok(layout.relocate(argument)?.replace(&format!("{ROOT}/"), ""));
        let listed = errand.listed_arguments.iter().map(relative).collect::<Fit<Vec<_>>>()?;
        layout.tree.add_file(ARGUMENTS, Blob::of_bytes(argument_file(&listed).as_bytes()), false);
        words.push(format!("@{ARGUMENTS}"));
    }
    lines.push(words.join(" ") + "\n");
    layout.tree.add_file(SCRIPT, Blob::of_bytes(lines.join("\n").as_bytes()), false);

    Ok(Job {
        arguments: vec!["/bin/sh".to_owned(), SCRIPT.to_owned()],
        environment: ENVIRONMENT.map(|(name, value)| (name.to_owned(), value.to_owned())).into(),
        platform: platform(errand.jdk, settings),
        inputs: layout.tree.clone(),
        outputs,
        timeout: settings.timeout,
        is_cacheable: errand.is_repeatable,
    })
}

/// The result is kept under a key that names this machine's JDK, so the worker's must have the very same version.
fn find_jdk(errand: &Errand<'_>, settings: &Settings) -> String {
    let homes = settings.jdk_home.as_ref().map_or(USUAL_HOMES.to_owned(), |home| quote(&fill(home, errand.jdk)));
    let (line, tool) = (quote(&format!(r#"JAVA_VERSION="{}""#, errand.jdk.version)), errand.tool);
    format!(
        r#"for jdk in {homes} ''; do
    [ -n "$jdk" ] || {{ printf %s '{NO_JDK}' >&2; exit 1; }}
    [ -x "$jdk/bin/{tool}" ] && grep -qsxF {line} "$jdk/release" && break
done"#
    )
}

fn platform(jdk: &Jdk, settings: &Settings) -> BTreeMap<String, String> {
    let usual =
        || [("OSFamily", std::env::consts::OS), ("jdk", "{major}")].map(|(it, value)| (it.into(), value.into()));
    let properties = settings.platform.clone().unwrap_or_else(|| usual().into());
    properties.into_iter().map(|(name, value)| (name, fill(&value, jdk))).collect()
}

fn fill(template: &str, jdk: &Jdk) -> String {
    template.replace("{major}", &jdk.major.to_string()).replace("{version}", &jdk.version)
}

fn quote(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''").replace(ROOT, r#"'"$root"'"#))
}
