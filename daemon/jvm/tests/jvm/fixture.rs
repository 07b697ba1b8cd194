//! A project in a temporary directory, and the little of an engine that it takes to compile it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use kiln_jvm::{CompileInputs, InputFile, Jvm, Sight, TaskContext};
use kiln_model::*;
use parking_lot::Mutex;

pub static JVM: LazyLock<Jvm> = LazyLock::new(new_jvm);

pub fn new_jvm() -> Jvm {
    Jvm::new(Path::new(env!("CARGO_TARGET_TMPDIR")).join("kiln-jvm"))
}

#[derive(Default)]
pub struct Recorder(Mutex<Vec<(LogLevel, String)>>);

impl Recorder {
    /// What was printed at a level since the last call.
    pub fn take(&self, level: LogLevel) -> String {
        self.0.lock().extract_if(.., |(found, _)| *found == level).map(|(_, text)| text).collect()
    }
}

impl Console for Recorder {
    fn emit(&self, event: Event) {
        if let Event::Output { level, bytes, .. } = event {
            self.0.lock().push((level, String::from_utf8_lossy(&bytes).into_owned()));
        }
    }

    fn run_in_foreground(&self, _: Option<&Arc<str>>, _: &ProcessSpec) -> Result<i32, Failure> {
        Err(Failure::new("There is no terminal."))
    }
}

pub struct Project {
    _directory: tempfile::TempDir,
    pub root: PathBuf,
    pub console: Arc<Recorder>,
    pub build: BuildContext,
    pub action: CompileAction,
    pub classpath: Vec<PathBuf>,
    pub processor_path: Vec<PathBuf>,
    pub state: Option<Vec<u8>>,
}

impl Project {
    pub fn new(sources: &[(&str, &str)]) -> Self {
        let directory = tempfile::tempdir().unwrap();
        let root = directory.path().canonicalize().unwrap();
        let request = BuildRequest {
            working_dir: root.clone(),
            start_dir: root.clone(),
            environment: std::env::vars().collect(),
            ..BuildRequest::default()
        };
        let action = CompileAction {
            jdk: JVM.find_jdk(&JdkQuery::default(), &request).unwrap(),
            sources: Vec::new(),
            classpath: Vec::new(),
            processor_path: Vec::new(),
            destination: root.join("classes"),
            generated_sources: Some(root.join("generated")),
            headers: Some(root.join("headers")),
            arguments: vec!["-g".into()],
            infer_module_path: true,
            jvm_arguments: Vec::new(),
            working_dir: root.clone(),
            fail_on_error: true,
        };
        let console = Arc::new(Recorder::default());
        let build =
            BuildContext { request: request.into(), console: console.clone(), cancellation: Cancellation::default() };
        let project = Self {
            _directory: directory,
            root,
            console,
            build,
            action,
            classpath: Vec::new(),
            processor_path: Vec::new(),
            state: None,
        };
        sources.iter().for_each(|(name, text)| project.source(name, text));
        project
    }

    pub fn compiled(sources: &[(&str, &str)]) -> Self {
        let mut project = Self::new(sources);
        project.compile();
        project
    }

    pub fn context(&self) -> TaskContext<'_> {
        TaskContext { build: &self.build, task: None }
    }

    pub fn write(&self, path: &str, text: &str) -> PathBuf {
        let file = self.root.join(path);
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(&file, text).unwrap();
        file
    }

    /// `name` is a path without `.java`. Its directory becomes the package.
    pub fn source(&self, name: &str, text: &str) {
        let package = name.rsplit_once('/').map(|(package, _)| format!("package {}; ", package.replace('/', ".")));
        self.write(&format!("src/{name}.java"), &(package.unwrap_or_default() + text));
    }

    pub fn delete(&self, name: &str) {
        std::fs::remove_file(self.root.join(format!("src/{name}.java"))).unwrap();
    }

    /// How many files were compiled.
    pub fn compile(&mut self) -> usize {
        self.try_compile(&JVM).unwrap_or_else(|failure| panic!("{failure}\n{}", self.console.take(LogLevel::Error)))
    }

    /// The compiler's errors.
    pub fn fail(&mut self) -> String {
        self.try_compile(&JVM).unwrap_err();
        self.console.take(LogLevel::Error)
    }

    pub fn try_compile(&mut self, jvm: &Jvm) -> Result<usize, Failure> {
        let sight = Sight::of(&self.action);
        let classpath: Vec<_> = self
            .classpath
            .iter()
            .map(|path| InputFile { path: path.clone(), digest: seen_abi(jvm, path, sight) })
            .collect();
        let inputs = CompileInputs {
            sources: &input_files(&self.root.join("src")),
            classpath: &classpath,
            processor_path: &self.processor_path,
            previous: self.state.as_deref(),
        };
        let result = jvm.compile(&self.action, &inputs, self.context());
        let report = self.console.take(LogLevel::Info);
        self.state = Some(result?);
        Ok(report.split(' ').nth(1).unwrap().parse().unwrap())
    }

    pub fn names(&self, directory: &str) -> Vec<String> {
        contents(&self.root.join(directory)).into_keys().collect()
    }

    pub fn classes(&self) -> PathBuf {
        self.action.destination.clone()
    }

    /// Packs the classes, over the last jar and in place.
    pub fn jar(&self, manifest: &str) -> PathBuf {
        let jar = self.root.join("library.jar");
        let mut archive = zip::ZipWriter::new(std::fs::File::create(&jar).unwrap());
        for (name, bytes) in
            contents(&self.classes()).into_iter().chain([("META-INF/MANIFEST.MF".into(), manifest.into())])
        {
            archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            std::io::Write::write_all(&mut archive, &bytes).unwrap();
        }
        archive.finish().unwrap();
        jar
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> ExecAction {
        let arguments = arguments.iter().map(ToString::to_string).collect();
        let process = ProcessSpec {
            program: program.into(),
            arguments,
            working_dir: self.root.clone(),
            ..ProcessSpec::default()
        };
        ExecAction { process, ..ExecAction::default() }
    }

    /// What a program prints on either stream.
    pub fn output(&self, action: &ExecAction) -> String {
        kiln_jvm::process::run(action, self.context()).unwrap();
        self.console.take(LogLevel::Quiet)
    }
}

pub fn abi(jvm: &Jvm, entry: &Path) -> Digest {
    seen_abi(jvm, entry, Sight::Declarations)
}

fn seen_abi(jvm: &Jvm, entry: &Path, sight: Sight) -> Digest {
    if entry.is_dir() { jvm.directory_abi(&input_files(entry), sight) } else { jvm.jar_abi(entry, sight) }.unwrap()
}

pub fn input_files(root: &Path) -> Vec<InputFile> {
    contents(root).iter().map(|(name, bytes)| InputFile { path: root.join(name), digest: Digest::of(bytes) }).collect()
}

/// The files below a directory, by relative path.
pub fn contents(root: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in root.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name().display().to_string();
        if entry.path().is_dir() {
            files.extend(contents(&entry.path()).into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)));
        } else {
            files.insert(name, std::fs::read(entry.path()).unwrap());
        }
    }
    files
}

/// Waits for something that is bound to happen.
pub fn eventually(what: &str, condition: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !condition() {
        assert!(Instant::now() < deadline, "it never happened that {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}
