//! What one compilation remembers for the next.

use std::path::PathBuf;

use kiln_model::Digest;
use serde::{Deserialize, Serialize};

use super::worker::CapturedFile;
use crate::InputFile;
use crate::abi::{ClassAbi, Name, Sight};
use crate::class_file::{BRIDGE, ClassFile, Member, PRIVATE};

/// Part of the settings' digest; raise it when the state's form or meaning changes.
pub(super) const FORMAT: u32 = 1;

const INVOKE_SPECIAL: u8 = 0xb7;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    /// Of the JDK and the options.
    pub settings: Digest,
    /// The ABI of each entry.
    pub classpath: Vec<Digest>,
    pub units: Vec<Unit>,
}

/// A source file and what came of it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Unit {
    pub source: PathBuf,
    pub digest: Digest,
    /// Class files, below the destination.
    pub outputs: Vec<String>,
    /// Those of its classes that other files can see, each with its direct supertypes.
    pub classes: Vec<(ClassAbi, Vec<Name>)>,
    /// Supertypes from whose source javac copies details that it does not take from a class file: the parameter names
    /// of an anonymous class's constructor, and the parameters of a bridge to an inherited method. They and their own
    /// supertypes are compiled along with this file.
    pub companions: Vec<Name>,
}

impl Unit {
    /// One for each source. `None` when some output cannot be read or traced to its source.
    pub fn all(sources: &[&InputFile], files: &[CapturedFile]) -> Option<Vec<Self>> {
        let empty = |source: &&InputFile| Self {
            source: source.path.clone(),
            digest: source.digest,
            outputs: Vec::new(),
            classes: Vec::new(),
            companions: Vec::new(),
        };
        let mut units: Vec<_> = sources.iter().map(empty).collect();
        for file in files {
            units.get_mut(file.source?)?.add(file)?;
        }
        Some(units)
    }

    fn add(&mut self, file: &CapturedFile) -> Option<()> {
        let class = ClassFile::parse(&file.bytes)?;
        let supertypes: Vec<_> = class.supertypes().map(Name::of).collect();
        if class.methods.iter().any(is_bridge_to_inherited) {
            self.companions.extend(&supertypes);
        } else if class.nesting_of(class.name).is_some_and(|nesting| nesting.simple_name.is_empty()) {
            self.companions.push(Name::of(class.superclass));
        }
        if !class.is_local() {
            // In a source file javac sees them whatever its options.
            let abi = ClassAbi::of(&class, Sight::ParameterNames)?;
            self.classes.push((abi.including(&quiet_influences(&class)), supertypes));
        }
        self.outputs.push(file.relative.clone());
        Some(())
    }

    pub fn abis(&self) -> impl Iterator<Item = &ClassAbi> + Clone {
        self.classes.iter().map(|(abi, _)| abi)
    }
}

/// Such a bridge ends in a call of `super` and a return.
fn is_bridge_to_inherited(method: &Member<'_>) -> bool {
    method.flags & BRIDGE != 0
        && method.code().is_some_and(|(code, _)| code.iter().rev().nth(3) == Some(&INVOKE_SPECIAL))
}

/// What is not ABI and still reaches other classes of the same compilation: private fields and classes, which can hide
/// inherited ones.
fn quiet_influences<'a>(class: &ClassFile<'a>) -> Vec<&'a [u8]> {
    let mut influences = Vec::new();
    if class.superclass != b"java/lang/Object" || !class.interfaces.is_empty() {
        influences.extend(class.fields.iter().filter(|field| field.flags & PRIVATE != 0).map(|field| field.name));
        influences
            .extend(class.nestings.iter().filter(|nesting| nesting.outer == class.name).map(|nesting| nesting.inner));
    }
    influences
}
