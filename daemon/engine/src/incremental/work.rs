//! All the inputs and outputs of a task: those that it declares, and those that its action implies.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use kiln_model::{
    Action, ArchiveFormat, CopyAction, CopyTarget, Digest, Failure, FileSource, FileTree, InputFiles, Normalization,
    Output, Patterns, Repackaging, TaskSpec, TestAction, TestFramework, TreeRoot,
};
use serde::Serialize;

use super::View;
use crate::disk;

type FieldEdit<'a> = &'a dyn Fn(&str, &mut serde_json::Value);

pub(crate) struct Work<'a> {
    spec: &'a TaskSpec,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    /// Without one the task always runs.
    pub keeps_history: bool,
    /// Only kiln's own tools run, so any write to an input meanwhile is somebody else's.
    pub leaves_inputs_alone: bool,
}

pub(crate) struct Input {
    pub name: String,
    pub sources: Vec<FileSource>,
    /// Narrows every source.
    pub patterns: Patterns,
    pub view: View,
    pub is_source: bool,
}

impl<'a> Work<'a> {
    pub fn of(spec: &'a TaskSpec) -> Self {
        let runs_foreign_code = spec.script_before
            || spec.script_after
            || matches!(spec.action, Some(Action::Exec(_) | Action::JavaExec(_) | Action::Test(_)));
        let mut work = Self {
            spec,
            inputs: Vec::new(),
            outputs: Vec::new(),
            keeps_history: spec.up_to_date_without_outputs,
            leaves_inputs_alone: !runs_foreign_code,
        };
        if let Some(action) = &spec.action {
            work.add_action(action);
        }
        for declared in &spec.input_files {
            work.input(&declared.name, &declared.files, view_of(declared)).is_source = declared.skip_when_empty;
        }
        for input in work.inputs.iter_mut().filter(|input| input.view == View::Runtime) {
            input.patterns.excludes.clone_from(&spec.ignored_classpath_entries);
        }
        spec.outputs.iter().for_each(|output| work.output(&output.path, output.is_directory));
        work
    }

    fn add_action(&mut self, action: &Action) {
        match action {
            Action::Compile(compile) => {
                self.input("source", &compile.sources, View::RelativePaths).is_source = true;
                self.input("classpath", &compile.classpath, View::of_classpath(compile));
                self.input("annotationProcessorPath", &compile.processor_path, View::Runtime);
                self.directories(
                    [&compile.destination].into_iter().chain(&compile.generated_sources).chain(&compile.headers),
                );
            }
            Action::Javadoc(javadoc) => {
                self.input("source", &javadoc.sources, View::RelativePaths).is_source = true;
                self.input("classpath", &javadoc.classpath, View::Runtime);
                self.directories([&javadoc.destination]);
            }
            Action::Test(test) => self.add_test(test),
            Action::JavaExec(exec) => {
                self.input("classpath", &exec.launch.classpath, View::Runtime);
            }
            Action::Tool(tool) => {
                self.input("the tool's classpath", &tool.classpath, View::Runtime);
                for input in &tool.inputs {
                    self.input(&input.name, &input.files, view_of(input)).is_source = input.skip_when_empty;
                }
                tool.outputs.iter().for_each(|output| self.output(&output.path, output.is_directory));
            }
            Action::StartScripts(scripts) => {
                // Only names count, and those of single files are among the values.
                let trees: Vec<_> =
                    scripts.classpath.iter().filter(|source| matches!(source, FileSource::Tree(_))).cloned().collect();
                self.input("classpath", &trees, View::RelativePaths);
                self.directories([&scripts.output_dir]);
            }
            Action::Copy(copy) => self.add_copy(copy),
            Action::TestReport { results, destination } => {
                self.input("testResults", results, View::RelativePaths).is_source = true;
                self.directories([destination]);
            }
            Action::Write { file, .. } => self.output(file, false),
            Action::FindMainClass { directories, file, .. } => {
                self.input("classpath", directories, View::Runtime);
                self.output(file, false);
            }
            Action::Exec(_) | Action::Delete { .. } | Action::Print(_) => {}
        }
    }

    fn add_test(&mut self, test: &TestAction) {
        let candidates = self.input("candidateClassFiles", &test.class_dirs, View::RelativePaths);
        (candidates.is_source, candidates.patterns) = (true, test.class_patterns.clone());
        self.input("classpath", &test.launch.classpath, View::Runtime);
        self.directories(test.results_dir.iter().chain(&test.html_dir));
        if let TestFramework::TestNg(options) = &test.framework {
            let suites: Vec<_> = options.suite_files.iter().cloned().map(FileSource::Path).collect();
            self.input("suiteXmlFiles", &suites, View::Contents);
            self.directories(&options.default_listeners_dir);
        }
        self.keeps_history = true;
    }

    fn add_copy(&mut self, copy: &CopyAction) {
        let has_manifest =
            matches!(copy.target, CopyTarget::Archive { format: ArchiveFormat::Zip { manifest: Some(_), .. }, .. });
        for (position, source) in copy.sources.iter().enumerate() {
            let input = self.input(&format!("from #{}", position + 1), &source.files, View::Copied);
            (input.is_source, input.patterns) = (!has_manifest, source.patterns.clone());
        }
        match &copy.repackaging {
            Some(Repackaging::Boot(boot)) => {
                let files = [&boot.tools].into_iter().chain(&boot.main_class_file);
                self.input("loader", &files.cloned().map(FileSource::Path).collect::<Vec<_>>(), View::Contents);
            }
            Some(Repackaging::Tool(tool)) => {
                self.input("the tool's classpath", &tool.classpath, View::Runtime);
                for input in &tool.inputs {
                    self.input(&input.name, &input.files, view_of(input));
                }
            }
            Some(Repackaging::Shading(shading)) => {
                self.input("sourceSetsClassesDirs", &shading.users, View::RelativePaths);
            }
            None => {}
        }
        if copy.sources.is_empty() {
            self.input("from", &[], View::Copied).is_source = !has_manifest;
        }
        match &copy.target {
            CopyTarget::Directory(directory)
            | CopyTarget::Resources(directory)
            | CopyTarget::Sync { directory, .. } => {
                self.output(directory, true);
            }
            CopyTarget::Archive { file, .. } => self.output(file, false),
        }
    }

    fn input(&mut self, name: &str, sources: &[FileSource], view: View) -> &mut Input {
        let (name, sources) = (name.to_owned(), sources.to_vec());
        let position = self.inputs.len();
        self.inputs.push(Input { name, sources, patterns: Patterns::default(), view, is_source: false });
        &mut self.inputs[position]
    }

    fn output(&mut self, path: &Path, is_directory: bool) {
        self.keeps_history = true;
        if self.outputs.iter().all(|known| known.path != path) {
            self.outputs.push(Output { path: path.to_owned(), is_directory });
        }
    }

    fn directories<'path>(&mut self, paths: impl IntoIterator<Item = &'path PathBuf>) {
        paths.into_iter().for_each(|path| self.output(path, true));
    }

    pub fn action(&self) -> Option<&Action> {
        self.spec.action.as_ref()
    }

    /// Classes and resources are disposable wherever they go.
    pub fn builds_source_set(&self) -> bool {
        match &self.spec.action {
            Some(Action::Copy(copy)) => matches!(copy.target, CopyTarget::Resources(_)),
            action => matches!(action, Some(Action::Compile(_))),
        }
    }

    /// Every input that is not a file, by name.
    pub fn values(&self) -> Vec<(String, Digest)> {
        self.values_after(&|_, _| ())
    }

    /// The same, once `edit` has had each field of the action.
    pub fn values_after(&self, edit: FieldEdit<'_>) -> Vec<(String, Digest)> {
        let steps = [u8::from(self.spec.script_before), u8::from(self.spec.script_after)];
        let mut values = vec![("actions".to_owned(), Digest::of(&steps))];
        values.extend(self.spec.action.iter().flat_map(|action| settings(action, edit)));
        values.extend(self.spec.input_values.iter().map(|(name, value)| (name.clone(), Digest::of(value.as_bytes()))));
        values.sort_unstable();
        values
    }

    pub fn check_required_inputs(&self) -> Result<(), Failure> {
        let of_tool = if let Some(Action::Tool(tool)) = &self.spec.action { &tool.inputs[..] } else { &[] };
        for input in self.spec.input_files.iter().chain(of_tool).filter(|input| input.must_exist) {
            for source in &input.files {
                let (FileSource::Path(path) | FileSource::Tree(FileTree { root: TreeRoot::Directory(path), .. })) =
                    source
                else {
                    continue;
                };
                if !path.exists() {
                    let message =
                        format!("Property '{}' specifies '{}' which doesn't exist.", input.name, path.display());
                    return Err(Failure::new(message).hint("Create it, or depend on the task that does."));
                }
            }
        }
        Ok(())
    }

    pub fn create_output_directories(&self) -> Result<(), Failure> {
        self.outputs.iter().try_for_each(|Output { path, is_directory }| {
            if *is_directory { disk::create_directory(path) } else { disk::create_parent(path) }
        })
    }
}

/// Gradle ignores empty directories among sources and below `inputs.dir`, but not below `inputs.files`.
fn view_of(input: &InputFiles) -> View {
    let sees_directories = !input.must_exist && !input.skip_when_empty;
    match input.normalization {
        Normalization::AbsolutePath if sees_directories => View::AbsoluteTree,
        Normalization::RelativePath if sees_directories => View::RelativeTree,
        Normalization::AbsolutePath => View::AbsolutePaths,
        Normalization::RelativePath => View::RelativePaths,
        Normalization::NameOnly => View::Names,
        Normalization::ContentOnly => View::Contents,
        Normalization::Classpath => View::Runtime,
        Normalization::CompileClasspath => View::Abi,
    }
}

/// An action's fields without its input files, which count by content: a jar that was only renamed changes nothing.
fn settings(action: &Action, edit: FieldEdit<'_>) -> Vec<(String, Digest)> {
    let digest = |(name, mut value): Field| {
        edit(&name, &mut value);
        (name, Digest::of(value.to_string().as_bytes()))
    };
    match action {
        Action::Write { content, .. } => vec![("content".to_owned(), Digest::of(content))],
        _ => plain_fields(action).into_iter().map(digest).collect(),
    }
}

type Field = (String, serde_json::Value);

fn plain_fields(action: &Action) -> Vec<Field> {
    fn without<T: Clone + Debug + Serialize>(action: &T, clear: impl FnOnce(&mut T)) -> Vec<Field> {
        let mut action = action.clone();
        clear(&mut action);
        fields(&action)
    }
    match action {
        Action::Compile(compile) => without(compile, |compile| {
            (compile.sources, compile.classpath, compile.processor_path) = Default::default();
        }),
        Action::Javadoc(javadoc) => {
            without(javadoc, |javadoc| (javadoc.sources, javadoc.classpath) = Default::default())
        }
        Action::Test(test) => without(test, |test| (test.class_dirs, test.launch.classpath) = Default::default()),
        Action::JavaExec(exec) => {
            without(exec, |exec| (exec.launch.classpath, exec.exec.foreground) = Default::default())
        }
        Action::Tool(tool) => without(tool, |tool| tool.classpath.clear()),
        Action::Copy(copy) => without(copy, |copy| copy.sources.iter_mut().for_each(|source| source.files.clear())),
        Action::Exec(exec) => without(exec, |exec| exec.foreground = false),
        Action::StartScripts(scripts) => fields(scripts),
        Action::TestReport { .. } => Vec::new(),
        Action::Write { .. } | Action::Delete { .. } | Action::FindMainClass { .. } | Action::Print(_) => {
            fields(action)
        }
    }
}

fn fields(action: &(impl Serialize + Debug)) -> Vec<Field> {
    match serde_json::to_value(action) {
        Ok(serde_json::Value::Object(fields)) => fields.into_iter().collect(),
        // A path that is not Unicode has no JSON form.
        _ => vec![("action".to_owned(), format!("{action:?}").into())],
    }
}
