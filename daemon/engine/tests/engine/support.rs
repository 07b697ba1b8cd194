//! A workspace with an engine, and a host whose scripts are Rust closures.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use kiln_engine::{Aids, Engine};
use kiln_files::{Files, walk};
use kiln_model::*;
use parking_lot::Mutex;

type Script = Box<dyn Fn() -> Result<(), Failure> + Sync>;
type CopyHook = fn(CopiedFile) -> Option<CopiedFile>;

pub struct Task {
    pub planned: PlannedTask,
    pub spec: Arc<TaskSpec>,
    pub script: Option<Script>,
    pub copy_hook: CopyHook,
}

impl Task {
    pub fn new(name: &str, spec: TaskSpec) -> Self {
        let planned = PlannedTask { path: name.into(), requested: true, ..PlannedTask::default() };
        Self { planned, spec: Arc::new(spec), script: None, copy_hook: Some }
    }

    pub fn action(name: &str, action: Action) -> Self {
        Self::new(name, TaskSpec { action: Some(action), ..TaskSpec::default() })
    }

    pub fn copy(name: &str, sources: impl Into<Vec<CopySource>>, target: CopyTarget) -> Self {
        Self::action(name, Action::Copy(Box::new(CopyAction { sources: sources.into(), target, repackaging: None })))
    }

    pub fn do_last(mut self, script: impl Fn() -> Result<(), Failure> + Sync + 'static) -> Self {
        Arc::make_mut(&mut self.spec).script_after = true;
        self.script = Some(Box::new(script));
        self
    }

    pub fn after(mut self, dependencies: &[TaskIndex]) -> Self {
        self.planned.depends_on = dependencies.to_vec();
        self
    }

    pub fn in_project(mut self, project: usize) -> Self {
        self.planned.project = project;
        self
    }
}

pub struct Host {
    pub plan: Arc<Plan>,
    tasks: Vec<Task>,
}

impl BuildHost for Host {
    fn describe(&self, task: TaskIndex) -> Result<Arc<TaskSpec>, Failure> {
        Ok(Arc::clone(&self.tasks[task].spec))
    }

    fn run_scripts(&self, task: TaskIndex, _: ScriptPhase) -> Result<Flow, Failure> {
        self.tasks[task].script.iter().try_for_each(|script| script()).map(|()| Flow::Continue)
    }

    fn action_finished(&self, _: TaskIndex, _: &ActionResult) -> Result<(), Failure> {
        Ok(())
    }

    fn copy_file(&self, task: TaskIndex, _: usize, file: CopiedFile) -> Result<Option<CopiedFile>, Failure> {
        Ok((self.tasks[task].copy_hook)(file))
    }

    fn test_event(&self, _: TaskIndex, _: TestEvent) -> Result<(), Failure> {
        Ok(())
    }

    fn task_finished(&self, _: TaskIndex, _: Outcome, _: Option<&Failure>) -> Result<(), Failure> {
        Ok(())
    }
}

#[derive(Default)]
pub struct Recorder(pub Mutex<Vec<Event>>);

impl Console for Recorder {
    fn emit(&self, event: Event) {
        self.0.lock().push(event);
    }

    fn run_in_foreground(&self, _: Option<&Arc<str>>, _: &ProcessSpec) -> Result<i32, Failure> {
        Err(Failure::new("There is no terminal."))
    }
}

#[derive(Debug)]
pub struct Report {
    /// As in `a=Executed b=UpToDate`, by name.
    pub outcomes: String,
    pub output: String,
    pub failures: Vec<Failure>,
}

pub struct Workspace {
    pub engine: Engine,
    pub files: Files,
    pub options: BuildOptions,
    pub cancellation: Cancellation,
    directory: tempfile::TempDir,
}

impl Workspace {
    pub fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let root = directory.path().join("root");
        fs::create_dir(&root).unwrap();
        Self {
            engine: Engine::open(&directory.path().join("state")),
            files: Files::new(&root),
            options: BuildOptions { log_level: LogLevel::Info, max_workers: Some(4), ..BuildOptions::default() },
            cancellation: Cancellation::default(),
            directory,
        }
    }

    /// As a new daemon would find it, after `meanwhile` has had the state directory to itself.
    pub fn restart(self, meanwhile: impl FnOnce(PathBuf)) -> Self {
        let Self { engine, files, options, cancellation, directory } = self;
        drop(engine);
        let state = directory.path().join("state");
        meanwhile(state.clone());
        Self { engine: Engine::open(&state), files: Files::new(files.root()), options, cancellation, directory }
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.files.root().join(relative)
    }

    pub fn write(&self, relative: &str, content: impl AsRef<[u8]>) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative)).unwrap()
    }

    pub fn remove(&self, relative: &str) {
        let path = self.path(relative);
        if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }.unwrap();
    }

    /// Directories end with a slash.
    pub fn list(&self, relative: &str) -> Vec<String> {
        let entries = walk(&self.path(relative), &[]).unwrap().into_iter();
        entries.map(|entry| entry.relative + if entry.is_directory { "/" } else { "" }).collect()
    }

    pub fn from(&self, relative: &str) -> CopySource {
        from(FileSource::Path(self.path(relative)))
    }

    pub fn copy(&self, name: &str, source: &str, target: &str) -> Task {
        Task::copy(name, [self.from(source)], CopyTarget::Directory(self.path(target)))
    }

    pub fn jar(&self, relative: &str) -> CopyTarget {
        let manifest = Manifest { attributes: vec![("Manifest-Version".into(), "1.0".into())], sections: Vec::new() };
        let format = ArchiveFormat::Zip { manifest: Some(manifest), compressed: true };
        CopyTarget::Archive { file: self.path(relative), format, preserve_timestamps: false }
    }

    pub fn plan(&self, tasks: impl Into<Vec<Task>>) -> Host {
        let tasks = tasks.into();
        let plan = Plan {
            root_dir: self.files.root().to_owned(),
            tasks: tasks.iter().map(|task| task.planned.clone()).collect(),
            disposable_dirs: vec![self.path("build")],
            ..Plan::default()
        };
        Host { plan: Arc::new(plan), tasks }
    }

    pub fn request(&self) -> BuildRequest {
        let root = self.files.root().to_owned();
        BuildRequest {
            working_dir: root.clone(),
            start_dir: root,
            environment: std::env::vars().collect(),
            options: self.options.clone(),
        }
    }

    pub fn attempt(&self, host: &Host) -> Report {
        let recorder = Arc::new(Recorder::default());
        let context = BuildContext {
            request: Arc::new(self.request()),
            console: recorder.clone(),
            cancellation: self.cancellation.clone(),
        };
        self.files.catch_up();
        let failures = self.engine.execute(&host.plan, host, &self.files, &context, &Aids::default());
        let (mut outcomes, mut output) = (Vec::new(), String::new());
        for event in recorder.0.lock().iter() {
            match event {
                Event::TaskFinished { task, outcome, .. } => outcomes.push(format!("{task}={outcome:?}")),
                Event::Output { bytes, .. } => output.push_str(&String::from_utf8_lossy(bytes)),
                _ => {}
            }
        }
        outcomes.sort();
        Report { outcomes: outcomes.join(" "), output, failures }
    }

    /// Returns the outcomes of a build that has to succeed.
    #[track_caller]
    pub fn run(&self, host: &Host) -> String {
        let report = self.attempt(host);
        assert!(report.failures.is_empty(), "{report:?}");
        report.outcomes
    }

    /// Returns the one failure, with its causes.
    #[track_caller]
    pub fn fail(&self, host: &Host) -> String {
        let report = self.attempt(host);
        assert_eq!(report.failures.len(), 1, "{report:?}");
        report.failures[0].to_string()
    }

    /// With the root left out of its paths.
    pub fn reason(&self, task: &str) -> String {
        let reason = self.engine.last_reason(self.files.root(), task).unwrap();
        reason.replace(&format!("{}/", self.files.root().display()), "")
    }
}

pub fn from(files: FileSource) -> CopySource {
    CopySource { files: vec![files], include_empty_dirs: true, ..CopySource::default() }
}

pub fn includes(pattern: &str) -> Patterns {
    Patterns { includes: vec![pattern.to_owned()], ..Patterns::default() }
}
