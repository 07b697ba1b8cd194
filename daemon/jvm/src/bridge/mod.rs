//! The JVM side of the scripts' bridge: what classes there are, and a JVM to call them in.

mod image;
mod index;
mod session;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_model::{BridgeSession, BuildContext, ClassSummary, Failure, Jdk, JvmBridge, ProcessSpec};

use crate::files::text;
use crate::locale::has_ascii_locale;
use crate::programs::{Sources, java_sources};
use crate::{Jvm, TaskContext};
use session::{Launch, Session, Spares};

const SOURCES: &Sources = &java_sources![
    "kiln/Wire.java",
    "kiln/bridge/Coercion.java",
    "kiln/bridge/Conversation.java",
    "kiln/bridge/Decoder.java",
    "kiln/bridge/Dispatch.java",
    "kiln/bridge/Encoder.java",
    "kiln/bridge/Heap.java",
    "kiln/bridge/Loaders.java",
    "kiln/bridge/Operations.java",
    "kiln/bridge/Reflection.java",
    "kiln/bridge/Script.java",
    "kiln/bridge/Streams.java",
    "kiln/bridge/Texts.java",
    "kiln/bridge/Worker.java",
];
const GROOVY_SOURCES: &Sources = &java_sources!["kiln/bridge/groovy/GroovyDispatch.java"];

/// For a short life with little to compute.
const TUNING: &[&str] = &[
    "-XX:+IgnoreUnrecognizedVMOptions",
    "-XX:TieredStopAtLevel=1",
    "-XX:-UsePerfData",
    "-Xms16m",
    "-Djava.awt.headless=true",
    "-Dfile.encoding=UTF-8",
];

/// A JVM reads these once, when it starts.
const STARTING_PROPERTIES: &[&str] =
    &["file.encoding", "java.io.tmpdir", "user.country", "user.language", "user.timezone", "user.variant"];

/// The packages that Gradle opens to build logic.
const OPEN_PACKAGES: &[&str] = &["java.lang", "java.lang.invoke", "java.net", "java.nio.charset", "java.util"];

#[derive(Default)]
pub(crate) struct State {
    index: index::Index,
    spares: Arc<Spares>,
}

impl State {
    pub fn stop(&self) {
        self.spares.stop();
    }
}

impl JvmBridge for Jvm {
    fn jdk_class(&self, jdk: &Jdk, name: &str) -> Option<ClassSummary> {
        self.bridge.index.in_jdk(jdk, name)
    }

    fn library_class(&self, library: &Path, name: &str) -> Option<ClassSummary> {
        self.bridge.index.in_library(library, name)
    }

    fn open(
        &self,
        jdk: &Jdk,
        system_properties: &BTreeMap<String, String>,
        context: &BuildContext,
    ) -> Result<Box<dyn BridgeSession>, Failure> {
        let jar = self.programs.jar(SOURCES, jdk, &[], TaskContext { build: context, task: None })?;
        let mut arguments: Vec<_> = TUNING.iter().map(|option| (*option).to_owned()).collect();
        let given = system_properties.iter().filter(|(name, _)| STARTING_PROPERTIES.contains(&name.as_str()));
        arguments.extend(given.map(|(name, value)| format!("-D{name}={value}")));
        if jdk.major >= 9 {
            arguments.extend(OPEN_PACKAGES.iter().map(|name| format!("--add-opens=java.base/{name}=ALL-UNNAMED")));
        }
        arguments.extend(["-cp".to_owned(), text(&jar), "kiln.bridge.Worker".to_owned()]);
        let mut environment = context.request.environment.clone();
        if has_ascii_locale(&environment) {
            environment.insert("LC_ALL".to_owned(), "C.UTF-8".to_owned());
        }
        let working_dir = context.request.working_dir.clone();
        let spec = ProcessSpec { program: text(&jdk.tool("java")), arguments, working_dir, ..ProcessSpec::default() };
        Ok(Box::new(Session::open(Launch::new(spec, environment), self.bridge.spares.clone())?))
    }

    fn with_groovy_adapter(
        &self,
        jdk: &Jdk,
        mut groovy: Vec<PathBuf>,
        context: &BuildContext,
    ) -> Result<Vec<PathBuf>, Failure> {
        let context = TaskContext { build: context, task: None };
        let bridge = self.programs.jar(SOURCES, jdk, &[], context)?;
        let libraries: Vec<_> = groovy.iter().chain([&bridge]).map(PathBuf::as_path).collect();
        let adapter = self.programs.jar(GROOVY_SOURCES, jdk, &libraries, context)?;
        groovy.push(adapter);
        Ok(groovy)
    }
}
