//! Parsed metadata of released modules, in memory and on disk.
//!
//! The modules of one family inherit the same hundreds of managed versions, so those are kept apart, once for each
//! distinct list. Otherwise they would be nearly all of the time and memory that loading a graph takes.

use std::sync::Arc;
use std::time::SystemTime;

use kiln_model::Digest;
use kiln_resolve::{Component, MetadataFormat, ModuleVersionId};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Cache;
use crate::maven::variants::{Constraints, ManagedVersion};

/// Memory is emptied beyond this many components; the disk refills it.
const MEMORY_LIMIT: usize = 10_000;

/// A component as read from its descriptor, still without the platform variants of a POM.
pub(crate) struct Parsed {
    pub component: Component,
    pub managed: Vec<ManagedVersion>,
}

impl From<Component> for Parsed {
    fn from(component: Component) -> Self {
        Self { component, managed: Vec::new() }
    }
}

/// The size and time of the running program. Another one may parse differently, so it trusts only its own records.
type Program = Option<(u64, SystemTime)>;

#[derive(Serialize, Deserialize)]
struct Record {
    program: Program,
    component: Component,
    constraints: Digest,
}

pub(crate) struct ComponentStore {
    program: Program,
    components: Mutex<FxHashMap<(Digest, ModuleVersionId), Arc<Component>>>,
    constraints: Mutex<FxHashMap<Digest, Arc<Constraints>>>,
}

impl ComponentStore {
    pub fn new() -> Self {
        let program = std::env::current_exe().and_then(|path| super::stamp(&path)).ok();
        Self { program, components: Mutex::default(), constraints: Mutex::default() }
    }

    pub fn load(&self, cache: &Cache, repository: Digest, id: &ModuleVersionId) -> Option<Arc<Component>> {
        if let Some(component) = self.components.lock().get(&(repository, id.clone())) {
            return Some(component.clone());
        }
        let record: Record = cache.read_record("components", record_key(repository, id))?;
        if record.program != self.program {
            return None;
        }
        let known = self.constraints.lock().get(&record.constraints).cloned();
        let constraints = known.or_else(|| {
            let managed: Vec<_> = cache.read_record("constraints", record.constraints)?;
            Some(self.share(record.constraints, &managed))
        })?;
        Some(self.remember(repository, complete(record.component, &constraints)))
    }

    /// Completes a component that will not change, and keeps it.
    pub fn save(&self, cache: &Cache, repository: Digest, parsed: Parsed) -> Arc<Component> {
        let digest = self.digest_of(&parsed.managed);
        if cache.read_record::<()>("constraints", digest).is_none() {
            cache.write_record("constraints", digest, &parsed.managed);
        }
        let record = Record { program: self.program, component: parsed.component, constraints: digest };
        cache.write_record("components", record_key(repository, &record.component.coordinates), &record);
        self.remember(repository, complete(record.component, &self.share(digest, &parsed.managed)))
    }

    /// Completes a component that has to be read again next time.
    pub fn pass(&self, parsed: Parsed) -> Arc<Component> {
        complete(parsed.component, &self.share(self.digest_of(&parsed.managed), &parsed.managed))
    }

    fn digest_of(&self, managed: &[ManagedVersion]) -> Digest {
        Digest::of(&postcard::to_stdvec(&(self.program, managed)).expect("plain data can be serialised"))
    }

    fn share(&self, digest: Digest, managed: &[ManagedVersion]) -> Arc<Constraints> {
        let mut lists = self.constraints.lock();
        if lists.len() >= MEMORY_LIMIT / 20 {
            lists.clear();
        }
        lists.entry(digest).or_insert_with(|| Arc::new(Constraints::new(managed))).clone()
    }

    fn remember(&self, repository: Digest, component: Arc<Component>) -> Arc<Component> {
        let mut components = self.components.lock();
        if components.len() >= MEMORY_LIMIT {
            components.clear();
        }
        components.insert((repository, component.coordinates.clone()), component.clone());
        component
    }
}

fn record_key(repository: Digest, id: &ModuleVersionId) -> Digest {
    Digest::of(format!("{repository}\n{}\n{}\n{}", id.module.group, id.module.name, id.version).as_bytes())
}

fn complete(mut component: Component, constraints: &Constraints) -> Arc<Component> {
    if component.format == MetadataFormat::Pom {
        constraints.add_platforms(&mut component);
    }
    Arc::new(component)
}
