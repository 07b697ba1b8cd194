//! Classpaths: the files of a collection in order, each with what it belongs to.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use indexmap::IndexMap;
use kiln_dsl::dependencies::{Resolution, Survey};
use kiln_dsl::objects::Access;
use kiln_dsl::project::Project;
use kiln_proto::{Classpath, ClasspathEntry};
use kiln_resolve::ComponentId;
use kiln_script::{Gc, Result};
use rustc_hash::FxHashMap;

use crate::failures::Failures;
use crate::graphs::module;
use crate::reader::text;
use crate::source_sets;

pub(crate) struct Classpaths {
    wants_sources: bool,
    by_path: FxHashMap<String, Gc<Project>>,
    by_dir: FxHashMap<PathBuf, Gc<Project>>,
    outputs: RefCell<FxHashMap<Gc<Project>, Rc<[Output]>>>,
}

/// The ways in which a source set's output gets onto a classpath.
struct Output {
    source_set: String,
    dirs: Vec<PathBuf>,
    variants: [String; 2],
}

impl Classpaths {
    pub fn new(projects: &[Gc<Project>], wants_sources: bool) -> Self {
        Self {
            wants_sources,
            by_path: projects.iter().map(|project| (project.identity_path().to_owned(), *project)).collect(),
            by_dir: projects.iter().map(|project| (project.dir().to_owned(), *project)).collect(),
            outputs: RefCell::default(),
        }
    }

    pub fn of(&self, list: impl FnOnce() -> Result<Vec<PathBuf>>) -> Classpath {
        let (files, mut survey) = Survey::of(list);
        let mut failures = Failures::default();
        survey.failures.drain(..).for_each(|failure| failures.add(failure));
        let files = failures.catch(files).unwrap_or_default();
        let mut entries: Vec<_> = files.iter().map(|file| self.entry(file, &survey)).collect();
        if self.wants_sources {
            add_source_jars(&files, &mut entries, &survey, &mut failures);
        }
        Classpath { entries, failures: failures.0, built_by: Vec::new() }
    }

    fn entry(&self, file: &Path, survey: &Survey) -> ClasspathEntry {
        let entry = ClasspathEntry { file: text(file), ..ClasspathEntry::default() };
        let Some((resolution, node)) = survey.origins.get(file) else {
            let (project, source_set) = self.maker_of(file).unwrap_or_default();
            return ClasspathEntry { project, source_set, ..entry };
        };
        match &resolution.graph.component_of(*node).id {
            ComponentId::Module(id) => ClasspathEntry { module: Some(module(id)), ..entry },
            ComponentId::Project(path) => {
                let outputs = self.by_path.get(&**path).map(|project| self.outputs_of(*project)).unwrap_or_default();
                let variant = &*resolution.graph.nodes[*node].variant.name;
                let by_variant = || outputs.iter().find(|output| output.variants.iter().any(|name| name == variant));
                let source_set = holder(&outputs, file).or_else(by_variant).map(|output| output.source_set.clone());
                ClasspathEntry { project: path.to_string(), source_set: source_set.unwrap_or_default(), ..entry }
            }
        }
    }

    /// The project and source set of an output directory. It nearly always lies in its project's own directory.
    fn maker_of(&self, file: &Path) -> Option<(String, String)> {
        let around = file.ancestors().filter_map(|dir| self.by_dir.get(dir));
        let elsewhere = self.by_path.values().filter(|_| file.extension().is_none_or(|extension| extension != "jar"));
        around.chain(elsewhere).find_map(|project| {
            let source_set = holder(&self.outputs_of(*project), file)?.source_set.clone();
            Some((project.identity_path().to_owned(), source_set))
        })
    }

    /// A project whose source sets cannot be read says so in its own answer.
    fn outputs_of(&self, project: Gc<Project>) -> Rc<[Output]> {
        let read = || {
            let sets = kiln_dsl::build().within(project, || outputs(project));
            sets.unwrap_or_default().into()
        };
        self.outputs.borrow_mut().entry(project).or_insert_with(read).clone()
    }
}

fn outputs(project: Gc<Project>) -> Result<Vec<Output>> {
    let mut outputs = Vec::new();
    for set in source_sets::of(project)? {
        let variant = |kind: &str| set.require_text(&format!("{kind}ElementsConfigurationName"));
        let (dirs, variants) =
            (kiln_dsl::files::list_files(&set.read_sources("output")?)?, [variant("api")?, variant("runtime")?]);
        outputs.push(Output { source_set: set.name().to_owned(), dirs, variants });
    }
    Ok(outputs)
}

fn holder<'a>(outputs: &'a [Output], file: &Path) -> Option<&'a Output> {
    outputs.iter().find(|output| output.dirs.iter().any(|dir| dir == file))
}

/// Those of one graph are downloaded together, from its repositories.
fn add_source_jars(files: &[PathBuf], entries: &mut [ClasspathEntry], survey: &Survey, failures: &mut Failures) {
    let mut by_graph: IndexMap<Gc<Resolution>, (Vec<usize>, Vec<usize>)> = IndexMap::new();
    for (place, (resolution, node)) in
        files.iter().enumerate().filter_map(|(at, file)| Some((at, survey.origins.get(file)?)))
    {
        let (places, nodes) = by_graph.entry(*resolution).or_default();
        places.push(place);
        nodes.push(*node);
    }
    for (resolution, (places, nodes)) in by_graph {
        for (place, jar) in places.into_iter().zip(failures.catch(resolution.source_jars(&nodes)).unwrap_or_default()) {
            match jar {
                Ok(jar) => entries[place].source_jar = jar.map(|jar| text(&jar)).unwrap_or_default(),
                Err(failure) => failures.add(failure),
            }
        }
    }
}
