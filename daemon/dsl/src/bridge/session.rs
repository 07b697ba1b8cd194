//! The JVM of one evaluation, which is kept told of the class loaders and the system properties.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::PathBuf;

use kiln_model::BridgeSession;
use kiln_script::{Gc, Message, Result};
use rustc_hash::FxHashSet;

use super::Loaders;
use crate::build::build;
use crate::errors::raise;

pub(super) struct Session {
    jvm: Box<dyn BridgeSession>,
    known_loaders: RefCell<FxHashSet<usize>>,
    known_properties: RefCell<BTreeMap<String, Option<String>>>,
}

thread_local! {
    static SESSION: OnceCell<Gc<Session>> = const { OnceCell::new() };
}

impl Session {
    /// Starts the JVM at first.
    pub fn get() -> Result<Gc<Self>> {
        if let Some(session) = SESSION.with(|session| session.get().copied()) {
            return Ok(session);
        }
        let build = build();
        if let Some(refusal) = build.examination().and_then(|examination| examination.without_jvm.clone()) {
            return Err(refusal);
        }
        let assigned = build.assigned_system_properties().into_iter();
        let properties = assigned.filter_map(|(name, value)| Some((name, value?))).collect();
        let jvm = build.services().tools.bridge().open(&build.default_jdk()?, &properties, build.context());
        let (known_loaders, known_properties) = Default::default();
        let started = Gc::new(Self { jvm: jvm.map_err(raise)?, known_loaders, known_properties });
        Ok(SESSION.with(|session| *session.get_or_init(|| started)))
    }

    pub fn send(&self, message: &Message) {
        for (number, parent, files) in Loaders::get().resolved() {
            if self.known_loaders.borrow_mut().insert(number) {
                self.tell(&["loader", &number.to_string(), &parent.to_string()], Some(&files));
            }
        }
        let properties = build().assigned_system_properties();
        let known = self.known_properties.replace(properties.clone());
        for (name, value) in properties.iter().filter(|(name, value)| known.get(*name) != Some(value)) {
            self.tell(&["property", name, &value.is_some().to_string(), value.as_deref().unwrap_or_default()], None);
        }
        self.jvm.send(message);
    }

    pub fn receive(&self) -> Result<Message> {
        loop {
            let message = self.jvm.receive(&build().context().cancellation).map_err(raise)?;
            if message.first().is_none_or(|kind| kind != b"groovy") {
                return Ok(message);
            }
            match groovy_with_adapter() {
                Ok(jars) => {
                    self.jvm.expect_groovy(&jars);
                    self.tell(&["groovy"], Some(&jars));
                }
                Err(error) => {
                    self.jvm.abandon();
                    return Err(error);
                }
            }
        }
    }

    fn tell(&self, fields: &[&str], files: Option<&[PathBuf]>) {
        let mut message: Message = fields.iter().map(|field| field.as_bytes().to_vec()).collect();
        if let Some(files) = files {
            message.push(files.len().to_string().into_bytes());
            message.extend(files.iter().map(|file| file.display().to_string().into_bytes()));
        }
        self.jvm.send(&message);
    }
}

fn groovy_with_adapter() -> Result<Vec<PathBuf>> {
    let build = build();
    let bridge = build.services().tools.bridge();
    bridge.with_groovy_adapter(&build.default_jdk()?, Loaders::get().groovy()?, build.context()).map_err(raise)
}
