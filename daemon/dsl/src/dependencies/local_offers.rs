//! The files that a project's configuration offers, worked out once for all who consume it.
//!
//! Gradle, too, looks at a project's artifacts once, after the project is evaluated.

use std::cell::{OnceCell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;

use kiln_resolve::{ArtifactName, Attributes};
use kiln_script::{Gc, Result, Value};
use rustc_hash::FxHashMap;

use super::Configuration;
use super::publish_artifact::{add_artifact_producers, artifact_name};
use crate::objects::Access;
use crate::tasks::{Producers, Task};

pub(super) struct LocalOffer {
    pub name: String,
    pub attributes: Attributes,
    pub artifacts: Vec<Rc<LocalArtifact>>,
}

pub(super) struct LocalArtifact {
    pub name: ArtifactName,
    artifact: Value,
    file: OnceCell<PathBuf>,
    makers: OnceCell<Vec<Gc<Task>>>,
}

impl LocalArtifact {
    pub fn file(&self) -> Result<PathBuf> {
        if let Some(file) = self.file.get() {
            return Ok(file.clone());
        }
        let file = self.artifact.get("file")?.to()?;
        Ok(self.file.get_or_init(|| file).clone())
    }

    pub fn add_producers(&self, producers: &mut Producers) -> Result<()> {
        if self.makers.get().is_none() {
            let mut found = Producers::default();
            add_artifact_producers(&self.artifact, &mut found)?;
            self.makers.get_or_init(|| found.into_tasks());
        }
        self.makers.get().into_iter().flatten().for_each(|task| producers.add(*task));
        Ok(())
    }
}

#[derive(Default)]
struct Known(RefCell<FxHashMap<Gc<Configuration>, Rc<[LocalOffer]>>>);

pub(super) fn offers_of(configuration: Gc<Configuration>) -> Result<Rc<[LocalOffer]>> {
    let project = configuration.management.anchor.project()?;
    let known = project.slots.get_or_default::<Known>();
    if let Some(offers) = known.0.borrow().get(&configuration) {
        return Ok(offers.clone());
    }
    let name_artifact = |artifact: Value| {
        let (file, makers) = Default::default();
        Ok(Rc::new(LocalArtifact { name: artifact_name(&artifact)?, artifact, file, makers }))
    };
    let mut offers = Vec::new();
    for offered in configuration.outgoing.offers()? {
        let artifacts = offered.artifacts.into_iter().map(name_artifact).collect::<Result<_>>()?;
        offers.push(LocalOffer { name: offered.name, attributes: offered.attributes, artifacts });
    }
    let offers: Rc<[LocalOffer]> = offers.into();
    if project.read_flag("state.executed")? {
        known.0.borrow_mut().insert(configuration, offers.clone());
    }
    Ok(offers)
}
