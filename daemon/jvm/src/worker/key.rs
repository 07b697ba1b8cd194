//! All that decides how a worker's JVM behaves, so that jobs with equal keys can share one.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use kiln_model::{Environment, Failure, Jdk, ProcessSpec};

use crate::files::{create_directory, text};
use crate::jdk::{Stamp, stamp};
use crate::locale::has_ascii_locale;

/// A worker outlives its request, so it gets only the variables that decide how a JVM behaves, and they select it.
const VARIABLES: &[&str] = &[
    "LANG",
    "LC_ALL",
    "LC_CTYPE",
    "LC_MESSAGES",
    "LD_LIBRARY_PATH",
    "JAVA_TOOL_OPTIONS",
    "JDK_JAVA_OPTIONS",
    "_JAVA_OPTIONS",
];

const TUNING: &[&str] = &[
    // With less inlining the JIT compiler gets through javac in half the time, and its code is about as fast.
    "-XX:FreqInlineSize=80",
    "-XX:InlineSmallCode=600",
    "-XX:MaxInlineLevel=6",
    "-XX:+IgnoreUnrecognizedVMOptions",
    "-XX:+ExitOnOutOfMemoryError",
    "-XX:-UsePerfData",
    "-XX:MinHeapFreeRatio=20",
    "-XX:MaxHeapFreeRatio=40",
    "-XX:-ShrinkHeapInSteps",
    "-XX:TrimNativeHeapInterval=15000",
    // A class-data archive that is moved to a random address becomes 12 MB of the JVM's own memory.
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:ArchiveRelocationMode=0",
    // Optimized code then takes the place of the code that it supersedes.
    "-XX:-SegmentedCodeCache",
    "-Djava.awt.headless=true",
];
/// A young generation in which most compilations die whole, in a heap that grows in small steps. G1 is the one collector
/// that gives all of it back when the worker is idle. Left out when the build has its own idea of the heap.
const HEAP: &[&str] = &[
    "-XX:+UseG1GC",
    "-XX:MinHeapSize=8m",
    "-XX:InitialHeapSize=256m",
    "-XX:GCTimeRatio=1",
    "-XX:+UseTransparentHugePages",
    "-XX:+UnlockExperimentalVMOptions",
    "-XX:G1HeapRegionSize=2m",
    "-XX:G1NewSizePercent=60",
    "-XX:G1MaxNewSizePercent=70",
    "-XX:G1ExpandByPercentOfAvailable=1",
];
/// For JVMs without `MinHeapSize`, whose heap cannot shrink below its first size.
const HEAP_BEFORE_13: &[&str] = &["-XX:+UseSerialGC", "-Xms192m", "-XX:NewSize=128m"];

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub jdk: Jdk,
    stamp: Stamp,
    pub jvm_arguments: Vec<String>,
    pub environment: Environment,
    /// With its inode, since a JVM stays in a directory that has been deleted and made again.
    working_dir: Option<(PathBuf, u64)>,
}

impl Key {
    pub fn new(jdk: &Jdk, jvm_arguments: &[String], inherited: &Environment) -> Self {
        let mut environment: Environment =
            VARIABLES.iter().filter_map(|name| Some(((*name).to_owned(), inherited.get(*name)?.clone()))).collect();
        if has_ascii_locale(inherited) {
            environment.insert("LC_ALL".to_owned(), "C.UTF-8".to_owned());
        }
        // With an arena for each thread, glibc cannot give back what the JIT compiler has freed.
        environment.insert("MALLOC_ARENA_MAX".to_owned(), "2".to_owned());
        Self {
            jdk: jdk.clone(),
            stamp: stamp(&jdk.home),
            jvm_arguments: jvm_arguments.to_vec(),
            environment,
            working_dir: None,
        }
    }

    pub fn in_directory(self, directory: Option<&Path>) -> Self {
        let inode = |path: &Path| path.metadata().map_or(0, |metadata| metadata.ino());
        Self { working_dir: directory.map(|path| (path.to_owned(), inode(path))), ..self }
    }

    pub fn command(&self, jar: &Path, main_class: &str, state_dir: &Path) -> Result<ProcessSpec, Failure> {
        // To javac an empty classpath means the working directory, so that has to be empty too.
        let working_dir = self.working_dir.as_ref().map_or_else(|| state_dir.join("empty"), |(path, _)| path.clone());
        create_directory(&working_dir)?;
        let settings = self.jvm_arguments.iter().chain(self.environment.values());
        let has_own_heap = settings.into_iter().any(|setting| setting.contains("-Xm") || setting.contains("GC"));
        let heap = match self.jdk.major {
            _ if has_own_heap => &[],
            ..13 => HEAP_BEFORE_13,
            _ => HEAP,
        };
        let mut arguments: Vec<_> = TUNING.iter().chain(heap).map(|option| (*option).to_owned()).collect();
        if self.jdk.major >= 9 {
            arguments.extend(
                ["api", "util"].map(|name| format!("--add-opens=jdk.compiler/com.sun.tools.javac.{name}=ALL-UNNAMED")),
            );
        }
        arguments.extend(self.jvm_arguments.iter().cloned());
        let tools =
            if self.jdk.major < 9 { format!(":{}/lib/tools.jar", self.jdk.home.display()) } else { String::new() };
        arguments.extend(["-cp".to_owned(), text(jar) + &tools, main_class.to_owned()]);
        Ok(ProcessSpec { program: text(&self.jdk.tool("java")), arguments, working_dir, ..ProcessSpec::default() })
    }
}
