//! The checksums of `gradle/verification-metadata.xml`.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::path::Path;

use kiln_model::{Digest, Event, Failure, FailureKind, LogLevel};
use kiln_resolve::ModuleVersionId;
use roxmltree::Node;
use rustc_hash::FxHashMap;

use crate::checksum::Algorithm;
use crate::content::Matcher;
use crate::resources::Resources;
use crate::xml::{self, Element};

/// Two are equal when they were read from the same bytes, in the same mode.
pub struct Verification {
    source: Digest,
    /// Failures are only warnings.
    is_lenient: bool,
    covers_metadata: bool,
    wants_signatures: bool,
    /// Group, module, version and file name; an absent part matches anything.
    trusted: Vec<[Option<Matcher>; 4]>,
    /// By module and file name.
    expected: FxHashMap<(ModuleVersionId, String), Vec<Expectation>>,
}

struct Expectation {
    algorithm: Algorithm,
    /// Any of them will do.
    values: Vec<String>,
}

impl Verification {
    pub fn parse(bytes: &[u8], is_lenient: bool) -> Result<Self, String> {
        xml::read(bytes, |root| {
            if root.tag_name().name() != "verification-metadata" {
                return Err("its root element is not <verification-metadata>".to_owned());
            }
            let configuration = root.child("configuration");
            let switch = |name| configuration.and_then(|element| element.child_text(name)).map(|text| text == "true");
            let trusted = configuration.into_iter().flat_map(|element| element.items("trusted-artifacts", "trust"));
            let mut expected = FxHashMap::default();
            for component in root.items("components", "component") {
                let part = |name| required(component, name);
                let id = ModuleVersionId::new(part("group")?, part("name")?, part("version")?);
                for artifact in component.named("artifact") {
                    expected.insert((id.clone(), required(artifact, "name")?.to_owned()), expectations(artifact)?);
                }
            }
            Ok(Self {
                source: Digest::of(bytes),
                is_lenient,
                covers_metadata: switch("verify-metadata").unwrap_or(true),
                wants_signatures: switch("verify-signatures").unwrap_or(false),
                trusted: trusted.map(trust).collect::<Result<_, _>>()?,
                expected,
            })
        })
    }

    pub(crate) fn covers_metadata(&self) -> bool {
        self.covers_metadata
    }

    pub(crate) fn check(
        &self,
        id: &ModuleVersionId,
        name: &str,
        file: &Path,
        repository: &str,
        resources: &Resources,
    ) -> Result<(), Failure> {
        let parts = [&*id.module.group, &id.module.name, &id.version, name];
        let covers = |rule: &[Option<Matcher>; 4]| {
            rule.iter().zip(parts).all(|(matcher, part)| matcher.as_ref().is_none_or(|matcher| matcher.matches(part)))
        };
        if self.trusted.iter().any(covers) {
            return Ok(());
        }
        let Err(failure) = self.compare(id, name, file) else { return Ok(()) };
        let failure = failure
            .context(format!("Dependency verification failed for {name} ({id}) from repository '{repository}'."));
        if !self.is_lenient {
            return Err(failure);
        }
        resources.emit(Event::log(None, LogLevel::Error, &failure.to_string()));
        resources.expire_now();
        Ok(())
    }

    fn compare(&self, id: &ModuleVersionId, name: &str, file: &Path) -> Result<(), Failure> {
        let hash = |algorithm: Algorithm| algorithm.of_file(file).map_err(|error| Failure::io("read", file, error));
        let expected = self.expected.get(&(id.clone(), name.to_owned())).map_or(&[][..], Vec::as_slice);
        if expected.is_empty() {
            let failure = if self.wants_signatures {
                Failure::of_kind(FailureKind::Unsupported, "It has no checksum, and kiln cannot verify signatures.")
                    .hint("To build without verification, pass --dependency-verification off.")
            } else {
                Failure::new("Its checksum is missing from verification metadata.")
            };
            let sha256 = hash(Algorithm::Sha256)?;
            return Err(failure.hint(format!(
                "If you trust the file, add <sha256 value=\"{sha256}\"/> for it to gradle/verification-metadata.xml."
            )));
        }
        for Expectation { algorithm, values } in expected {
            let actual = hash(*algorithm)?;
            // Old versions of Gradle wrote hashes without their leading zeros.
            if !values
                .iter()
                .any(|value| value.trim_start_matches('0').eq_ignore_ascii_case(actual.trim_start_matches('0')))
            {
                return Err(Failure::new(format!(
                    "Expected a '{}' checksum of '{}' but was '{actual}'.",
                    algorithm.name(),
                    values.join("' or '")
                ))
                .hint(format!("The file may have been tampered with: {}", file.display())));
            }
        }
        Ok(())
    }
}

fn required<'a>(element: Node<'a, '_>, name: &str) -> Result<&'a str, String> {
    element.attribute(name).ok_or_else(|| {
        let line = element.document().text_pos_at(element.range().start).row;
        format!("the <{}> on line {line} has no '{name}'", element.tag_name().name())
    })
}

fn expectations(artifact: Node) -> Result<Vec<Expectation>, String> {
    let declared =
        Algorithm::ALL.into_iter().filter_map(|algorithm| Some((algorithm, artifact.child(algorithm.name())?)));
    let expectation = |(algorithm, element): (Algorithm, Node)| {
        let values = std::iter::once(element).chain(element.named("also-trust"));
        let values = values.map(|element| required(element, "value").map(str::to_owned));
        Ok(Expectation { algorithm, values: values.collect::<Result<_, String>>()? })
    };
    declared.map(expectation).collect()
}

fn trust(element: Node) -> Result<[Option<Matcher>; 4], String> {
    let matcher = |name: &str| match element.attribute(name) {
        Some(pattern) if element.attribute("regex") == Some("true") => Matcher::regex(pattern).map(Some),
        text => Ok(text.map(|text| Matcher::Exact(text.to_owned()))),
    };
    let rule = [matcher("group")?, matcher("name")?, matcher("version")?, matcher("file")?];
    if rule.iter().all(Option::is_none) {
        return Err("a <trust> names no group, name, version or file".to_owned());
    }
    Ok(rule)
}

impl PartialEq for Verification {
    fn eq(&self, other: &Self) -> bool {
        (self.source, self.is_lenient) == (other.source, other.is_lenient)
    }
}

impl Eq for Verification {}

impl Hash for Verification {
    fn hash<State: Hasher>(&self, state: &mut State) {
        (self.source, self.is_lenient).hash(state);
    }
}

impl fmt::Debug for Verification {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Verification({}, lenient: {})", self.source, self.is_lenient)
    }
}
