//! Bills of materials as Maven reads them, for plugins that follow its rules.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use kiln_model::Reads;
use kiln_repository::{Bom, SessionOptions};
use kiln_resolve::ModuleVersionId;
use kiln_script::{Gc, Result};
use parking_lot::Mutex;

use super::Configuration;
use super::cache::reads_hold;
use super::resolution::open_session;
use crate::build::build;
use crate::errors::raise;
use crate::repositories::session_options;

/// A large one takes half a megabyte.
const CAPACITY: usize = 32;

type Key = (ModuleVersionId, BTreeMap<String, String>, SessionOptions);

/// Reading Spring Boot's means parsing some sixty POMs, so the daemon keeps the latest.
#[derive(Default)]
pub(crate) struct BomCache(Mutex<IndexMap<Key, (Arc<Bom>, Reads)>>);

/// From the configuration's repositories. `overrides` replace the properties of the POM and of those it imports.
pub fn read_bom(
    configuration: Gc<Configuration>,
    id: &ModuleVersionId,
    overrides: BTreeMap<String, String>,
) -> Result<Arc<Bom>> {
    let (build, key) = (build(), (id.clone(), overrides, session_options(configuration)?));
    let cache = &build.services().boms.0;
    let known = cache.lock().get(&key).cloned();
    if let Some((bom, reads)) = known.filter(|(_, reads)| !build.options().refresh_dependencies && reads_hold(reads)) {
        build.depend_on(&reads);
        return Ok(bom);
    }
    let session = open_session(&key.2)?;
    let (bom, reads) = (session.bom(id, &key.1), session.reads());
    build.depend_on(&reads);
    let bom = Arc::new(bom.map_err(raise)?);
    let mut entries = cache.lock();
    if entries.len() >= CAPACITY {
        entries.shift_remove_index(0);
    }
    entries.insert(key, (bom.clone(), reads));
    Ok(bom)
}
