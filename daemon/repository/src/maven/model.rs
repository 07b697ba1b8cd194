//! A POM with its parents, imports and profiles worked in, by Gradle's rules and not by Maven's.
//!
//! A child's properties reach into its parents, but each POM's entries see that POM's own coordinates.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use kiln_model::Failure;
use kiln_resolve::{Exclude, ModuleVersionId, Text, Version, VersionSelector};
use parking_lot::Mutex;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::pom::Coordinates;
use super::properties::Properties;
use super::source::{Entry, Key, Source, find_source};
use super::variants::{self, ManagedVersion};
use crate::cache::Parsed;
use crate::chain::{Chain, not_found};
use crate::lookup::{Described, Document, Place, check_consistency};
use crate::pool::OnceMap;
use crate::resources::Problem;

/// The most POMs that may stand in one line of parents and imports.
const DEPTH_LIMIT: usize = 64;

/// The parents and imports that a session has met.
#[derive(Default)]
pub(crate) struct PomCache {
    sources: OnceMap<ModuleVersionId, Result<Arc<Source>, Problem>>,
    imports: Imports,
}

type Imports = Mutex<FxHashMap<ModuleVersionId, Arc<Model>>>;

type Entries = IndexMap<Key, Entry, FxBuildHasher>;

#[derive(Default)]
struct Model {
    id: ModuleVersionId,
    properties: Properties,
    managed: Entries,
    dependencies: Entries,
    is_final: bool,
}

pub(crate) fn describe(place: &Place, document: &Document) -> Result<Described, Problem> {
    let source = Source::parse(document.clone(), &place.repository.name)?;
    let mut builder = Builder { line: vec![place.id.clone()], ..Builder::new(place.chain) };
    let mut model = builder.model(&source, &Properties::default())?;
    let with_base_version = |id: &ModuleVersionId| id.module.at(super::base_version(&id.version));
    check_consistency(&with_base_version(place.id), &with_base_version(&model.id))
        .map_err(|reason| source.malformed(&reason))?;
    let mut packaging = source.expand(&model.properties, source.pom.packaging.as_deref().unwrap_or("jar"))?;
    let is_relocated = source.pom.relocation.is_some();
    if let Some(relocation) = &source.pom.relocation {
        builder.relocate(&mut model, &source, relocation)?;
        packaging = "pom".into();
    }
    let dependencies: Vec<_> = model.dependencies.values().map(|entry| entry.managed_by(&model.managed)).collect();
    let managed = model.managed.values().filter(|entry| &*entry.scope != "import");
    let parsed = Parsed {
        component: variants::component(place.id, &packaging, &dependencies, is_relocated),
        managed: managed.map(ManagedVersion::from).collect(),
    };
    Ok(Described { parsed, is_final: model.is_final, has_module_metadata: source.pom.has_module_metadata })
}

/// What a POM manages as Maven reads it, with `overrides` in place of the properties of the same names.
pub(crate) fn bom(chain: &Chain, id: &ModuleVersionId, overrides: &BTreeMap<String, String>) -> Result<Bom, Problem> {
    let imports = Imports::default();
    let mut builder =
        Builder { overrides: Some(Arc::new(overrides.clone())), imports: &imports, ..Builder::new(chain) };
    let model = builder.model_of(id, &Properties::default())?;
    let managed = model.managed.into_values().filter(|entry| &*entry.scope != "import" && !entry.version.is_empty());
    let managed = managed.filter(|entry| entry.key.classifier.is_none());
    Ok(Bom {
        managed: managed.map(|entry| (entry.key.module.at(entry.version), entry.excludes)).collect(),
        properties: model.properties.expanded(),
    })
}

/// A bill of materials.
pub struct Bom {
    /// Each version with the exclusions of its entry.
    pub managed: Vec<(ModuleVersionId, Vec<Exclude>)>,
    pub properties: BTreeMap<String, String>,
}

struct Builder<'a> {
    chain: &'a Chain,
    /// The POMs being built, outermost first.
    line: Vec<ModuleVersionId>,
    /// Set for Maven's rules: properties that win over those of every POM.
    overrides: Option<Arc<BTreeMap<String, String>>>,
    /// Those built with these overrides. A few BOMs can import each other along more paths than can be walked.
    imports: &'a Imports,
}

impl<'a> Builder<'a> {
    fn new(chain: &'a Chain) -> Self {
        Self { chain, line: Vec::new(), overrides: None, imports: &chain.poms.imports }
    }

    /// `from_children` are the properties that the POMs below this one declare.
    fn model(&mut self, source: &Source, from_children: &Properties) -> Result<Model, Problem> {
        let pom = &source.pom;
        let mut model = Model {
            properties: source.properties(from_children)?,
            is_final: source.document.is_final,
            ..Model::default()
        };
        model.properties.overrides.clone_from(&self.overrides);
        model.id = source.identify(&mut model.properties)?;
        let mut inherited = Entries::default();
        if let Some(parent) = &pom.parent {
            let id = source.id_of(&model.properties, parent, &pom.coordinates)?;
            if id != model.id {
                let mut declared = from_children.clone();
                let declare = if self.overrides.is_some() { Properties::set_if_absent } else { Properties::set };
                pom.own.properties.iter().for_each(|(name, value)| declare(&mut declared, name, value));
                let parent = self.related(source, "parent", &id, &declared)?;
                model.properties.inherit(parent.properties);
                model.is_final &= parent.is_final;
                (model.managed, inherited) = (parent.managed, parent.dependencies);
                model.id = source.identify(&mut model.properties)?;
            }
        }
        let sections = || std::iter::once(&pom.own).chain(&pom.profiles);
        let managed = source.entries(&model.properties, sections().flat_map(|section| &section.managed))?;
        self.import(&mut model, source, &managed)?;
        model.managed.extend(managed);
        model.dependencies.extend(source.entries(&model.properties, pom.own.dependencies.iter())?);
        for (key, entry) in inherited {
            model.dependencies.entry(key).or_insert(entry);
        }
        let of_profiles = pom.profiles.iter().flat_map(|profile| &profile.dependencies);
        model.dependencies.extend(source.entries(&model.properties, of_profiles)?);
        Ok(model)
    }

    /// Lays the imported BOMs over what the parent manages. Among them, the first wins.
    fn import(&mut self, model: &mut Model, source: &Source, managed: &[(Key, Entry)]) -> Result<(), Problem> {
        let imports = managed.iter().filter(|(_, entry)| &*entry.scope == "import");
        let imports: Vec<_> = imports.map(|(key, entry)| key.module.at(entry.version.clone())).collect();
        for id in imports.iter().skip(1).filter(|id| !is_range(&id.version) && self.chain.poms.sources.announce(id)) {
            let id = id.clone();
            self.chain.ahead(move |chain| drop(Builder::new(chain).bom_ahead(&id)));
        }
        let mut imported = Entries::default();
        for id in imports {
            let known = self.imports.lock().get(&id).cloned();
            let bom = match known {
                Some(bom) => bom,
                None => Arc::new(self.related(source, "imported BOM", &id, &Properties::default())?),
            };
            model.is_final &= bom.is_final;
            for (key, entry) in &bom.managed {
                imported.entry(key.clone()).or_insert_with(|| entry.clone());
            }
            self.imports.lock().insert(id, bom);
        }
        // For Maven, what a parent manages wins over an import.
        imported.retain(|key, _| self.overrides.is_none() || !model.managed.contains_key(key));
        model.managed.extend(imported);
        Ok(())
    }

    fn bom_ahead(&mut self, id: &ModuleVersionId) -> Result<(), Problem> {
        let bom = self.model_of(id, &Properties::default())?;
        self.imports.lock().insert(id.clone(), Arc::new(bom));
        Ok(())
    }

    /// A relocated module depends on its successor. Within one module that is impossible, so it borrows the successor's
    /// dependencies.
    fn relocate(&mut self, model: &mut Model, source: &Source, relocation: &Coordinates) -> Result<(), Problem> {
        let ModuleVersionId { module, version } = &model.id;
        let own = |part: &Text| Some(part.to_string());
        let own = Coordinates { group: own(&module.group), name: own(&module.name), version: own(version) };
        let target = source.id_of(&model.properties, relocation, &own)?;
        if target.module != model.id.module {
            let key = Key { module: target.module, kind: "jar".into(), classifier: None };
            let entry = Entry {
                key: key.clone(),
                version: target.version,
                scope: "compile".into(),
                optional: false,
                excludes: Vec::new(),
            };
            (model.dependencies, model.managed) = (Entries::from_iter([(key, entry)]), Entries::default());
        } else if target != model.id {
            let successor = self.related(source, "relocation target", &target, &Properties::default())?;
            model.is_final &= successor.is_final;
            model.dependencies = successor.dependencies;
        }
        Ok(())
    }

    fn related(
        &mut self,
        from: &Source,
        relation: &str,
        id: &ModuleVersionId,
        properties: &Properties,
    ) -> Result<Model, Problem> {
        if self.line.contains(id) || self.line.len() >= DEPTH_LIMIT {
            let line: Vec<_> = self.line.iter().chain([id]).map(ToString::to_string).collect();
            let fault = if self.line.contains(id) { "form a cycle" } else { "nest too deeply" };
            return Err(from.malformed(&format!("parents and imports {fault}: {}", line.join(" -> "))));
        }
        self.model_of(id, properties).map_err(|problem| {
            let (location, repository) = (&from.document.location, &from.repository);
            problem.context(format!(
                "Could not read the {relation} {id} of POM {location} from repository '{repository}'."
            ))
        })
    }

    fn model_of(&mut self, id: &ModuleVersionId, properties: &Properties) -> Result<Model, Problem> {
        let fixed = if is_range(&id.version) { highest_match(self.chain, id)? } else { id.clone() };
        let source = self.chain.poms.sources.get(&fixed, || find_source(self.chain, &fixed))?;
        self.line.push(id.clone());
        let model = self.model(&source, properties);
        self.line.pop();
        model.map(|model| Model { is_final: model.is_final && fixed == *id, ..model })
    }
}

fn is_range(version: &Text) -> bool {
    version.starts_with(['[', '(']) || matches!(&**version, "LATEST" | "RELEASE")
}

fn highest_match(chain: &Chain, id: &ModuleVersionId) -> Result<ModuleVersionId, Failure> {
    let selector = VersionSelector::parse(&variants::gradle_version(&id.version));
    let listing = chain.versions(&id.module)?;
    let is_mature = |version: &&Text| &*id.version != "RELEASE" || !super::is_any_snapshot(version);
    let versions = listing.versions.iter().filter(is_mature).cloned().map(Version::new);
    let highest = versions.filter(|version| selector.accepts(version)).max_by(Version::compare);
    highest.map(|version| id.module.at(version.text().clone())).ok_or_else(|| not_found(id, &listing.searched))
}

impl Entry {
    /// Fills in the version, scope and exclusions that the entry leaves out.
    fn managed_by(&self, managed: &Entries) -> Self {
        let Some(defaults) = managed.get(&self.key) else { return self.clone() };
        Self {
            version: if self.version.is_empty() { &defaults.version } else { &self.version }.clone(),
            scope: if self.scope.is_empty() { &defaults.scope } else { &self.scope }.clone(),
            excludes: if self.excludes.is_empty() { &defaults.excludes } else { &self.excludes }.clone(),
            ..self.clone()
        }
    }
}
