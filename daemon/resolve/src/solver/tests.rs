//! What the recorded cases cannot pin down: the wording of failures, what is fetched, and the reuse of a graph.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use kiln_model::Failure;

use crate::*;

/// Lines of `name:version dependency...`, all in the group `g`. A version that ends in `!` is strict.
#[derive(Default)]
struct Fixture {
    components: Vec<Component>,
    fetched: RefCell<Vec<String>>,
    replacement_version: Cell<&'static str>,
    rule_runs: Cell<usize>,
}

fn variant(dependencies: &str) -> Variant {
    let dependency = |text: &str| {
        let (name, version) = text.split_once(':').unwrap();
        let version =
            version.strip_suffix('!').map_or(VersionConstraint::require(version), VersionConstraint::strictly);
        Arc::new(Dependency::module(ModuleId::new("g", name), version))
    };
    Variant {
        name: "default".into(),
        dependencies: dependencies.split_whitespace().map(dependency).collect(),
        ..Variant::default()
    }
}

impl Fixture {
    fn new(lines: &[&str]) -> Self {
        let component = |line: &&str| {
            let (id, dependencies) = line.split_once(' ').unwrap_or((line, ""));
            let (name, version) = id.split_once(':').unwrap();
            let module = Component::module(ModuleVersionId::new("g", name, version), MetadataFormat::GradleModule);
            Component { variants: vec![variant(dependencies).into()], ..module }
        };
        Self { components: lines.iter().map(component).collect(), ..Self::default() }
    }

    fn failure(&self, request: &Request) -> String {
        resolve(request, self, self).unwrap().failures().remove(0).message
    }
}

impl MetadataSource for Fixture {
    fn versions(&self, module: &ModuleId) -> Result<VersionListing, Failure> {
        self.fetched.borrow_mut().push(module.to_string());
        let published =
            self.components.iter().map(|component| &component.coordinates).filter(|id| id.module == *module);
        Ok(VersionListing { versions: published.map(|id| id.version.clone()).collect(), searched: vec!["list".into()] })
    }

    fn component(&self, request: &ComponentRequest) -> Result<Lookup, Failure> {
        self.fetched.borrow_mut().push(request.id.to_string());
        let found = self.components.iter().find(|component| component.coordinates == request.id);
        Ok(found.map_or(Lookup::Missing { searched: vec!["here".into()] }, |found| Lookup::Found(found.clone().into())))
    }
}

impl Rules for Fixture {
    fn project(&self, path: &Text) -> Result<Arc<LocalProject>, Failure> {
        Err(Failure::new(format!("no project {path}")))
    }

    fn project_variant(&self, path: &Text, _name: &Text) -> Result<Arc<Variant>, Failure> {
        Err(Failure::new(format!("no project {path}")))
    }

    fn substitute(&self, substitution: &Substitution) -> Result<Substitution, Failure> {
        self.rule_runs.set(self.rule_runs.get() + 1);
        let target = variant(&format!("log:{}", self.replacement_version.get())).dependencies[0].selector.clone();
        Ok(Substitution { target, reasons: vec![Cause::SelectedByRule.into()], ..substitution.clone() })
    }
}

fn request(dependencies: &str) -> Request {
    Request {
        root: ComponentId::Project(":".into()),
        coordinates: ModuleVersionId::new("", "root", "1"),
        variant: variant(dependencies).into(),
        schema: Schema { jvm: true, ..Schema::default() },
        strategy: Strategy::default(),
        projects_only: false,
    }
}

#[test]
fn a_missing_module_says_where_it_was_sought_and_who_wanted_it() {
    let message = Fixture::new(&["a:1 b:1", "b:1 gone:1", "c:1 gone:1"]).failure(&request("a:1 c:1"));
    let paths = "project : > g:c:1\n  project : > g:a:1 > g:b:1";
    assert_eq!(message, format!("Could not find g:gone:1.\nSearched in:\n  here\nRequired by:\n  {paths}"));
}

#[test]
fn a_version_conflict_leads_with_the_paths_that_clash() {
    let message = Fixture::new(&["a:1 log:2", "b:1 log:1!", "log:1", "log:2"]).failure(&request("a:1 b:1"));
    let clash = "project : > g:b:1 asks for g:log:{strictly 1}\n  project : > g:a:1 asks for g:log:2";
    assert_eq!(message, format!("No version of g:log satisfies everything asked of it:\n  {clash}"));
}

#[test]
fn a_mismatch_leads_with_the_attribute_that_differs() {
    let mut fixture = Fixture::new(&["a:1"]);
    let attributes = |usage, jvm| [(attribute::USAGE, usage), (attribute::JVM_VERSION, jvm)].into_iter().collect();
    let offer = |name: &str, attributes| Arc::new(Variant { name: name.into(), attributes, ..Variant::default() });
    fixture.components[0].variants =
        vec![offer("api", attributes("java-api", "21")), offer("run", attributes("java-runtime", "21"))];
    let mut request = request("a:1");
    Arc::make_mut(&mut request.variant).attributes = attributes("java-runtime", "17");
    let expected = "No variant of g:a:1 matches: org.gradle.jvm.version should be '17', but is '21' in 'run'.";
    assert_eq!(fixture.failure(&request).lines().next(), Some(expected));
}

#[test]
fn neither_a_loser_nor_a_satisfied_range_is_looked_up() {
    let fixture = Fixture::new(&["a:1 log:[1,3)", "log:1", "log:2"]);
    assert!(!resolve(&request("log:1 log:2 a:1"), &fixture, &fixture).unwrap().has_failures());
    assert_eq!(fixture.fetched.take(), ["g:log:2", "g:a:1"]);
}

#[test]
fn a_transcript_holds_until_a_rule_answers_otherwise() {
    let fixture = Fixture::new(&["log:1", "log:2"]);
    let mut request = request("log:0");
    request.strategy.has_substitution_rules = true;
    fixture.replacement_version.set("1");
    let recorder = Recorder::new(&fixture);
    resolve(&request, &fixture, &recorder).unwrap();
    let transcript = recorder.into_transcript();
    assert!(Recorder::new(&fixture).agrees_with(&transcript));

    fixture.replacement_version.set("2");
    fixture.rule_runs.set(0);
    let recorder = Recorder::new(&fixture);
    assert!(!recorder.agrees_with(&transcript));
    let graph = resolve(&request, &fixture, &recorder).unwrap();
    assert_eq!(graph.components[1].id.to_string(), "g:log:2");
    assert_eq!(fixture.rule_runs.get(), 1, "the check and the resolution share one run of the rule");
}
