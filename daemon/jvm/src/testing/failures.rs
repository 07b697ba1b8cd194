//! The tests that have failed, and have not passed since.

use std::collections::BTreeSet;

use kiln_model::TestDescriptor;
use serde::{Deserialize, Serialize};

use super::detection::Classpath;
use super::session::Verdict;
use crate::class_file::ClassFile;

/// Bounds the walk through a damaged hierarchy.
const MOST_SUPERCLASSES: usize = 32;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct TestName {
    /// The outermost class around the test, which may be a suite.
    root: String,
    class: String,
    /// Without parameters, so all runs of a parameterized test have the same.
    method: String,
}

impl TestName {
    fn of(test: &TestDescriptor) -> Option<Self> {
        let lineage = std::iter::successors(Some(test), |test| test.parent.as_deref());
        let classes: Vec<_> = lineage.filter_map(|test| test.class_name.as_ref()).collect();
        let method = test.name.split(['(', '[']).next()?.to_owned();
        Some(Self { root: (*classes.last()?).clone(), class: (*classes.first()?).clone(), method })
    }

    /// The class to hand to the framework. `None` for a test that the framework found by itself.
    pub fn root(&self) -> Option<&str> {
        (!self.root.is_empty()).then_some(&self.root)
    }

    /// A filter that chooses the test alone if it is a method, and else all of its root.
    pub fn patterns(&self, classpath: &mut Classpath<'_>) -> Vec<String> {
        let mut class = self.class.replace('.', "/");
        for _ in 0..MOST_SUPERCLASSES {
            let bytes = classpath.read(&format!("{class}.class")).unwrap_or_default();
            let Some(file) = ClassFile::parse(&bytes) else { break };
            if file.methods.iter().any(|method| method.name == self.method.as_bytes()) {
                return ["", "[*", "(*"].map(|parameters| format!("{}.{}{parameters}", self.class, self.method)).into();
            }
            class = String::from_utf8_lossy(file.superclass).into_owned();
        }
        vec![self.root.clone()]
    }
}

/// The results of one run.
#[derive(Default)]
pub(super) struct Tally {
    failed: BTreeSet<TestName>,
    passed: BTreeSet<TestName>,
}

impl Tally {
    pub fn note(&mut self, test: &TestDescriptor, verdict: Verdict) {
        match verdict {
            Verdict::Failed => self.failed.extend(TestName::of(test)),
            Verdict::Passed => self.passed.extend(TestName::of(test)),
            Verdict::Skipped => {}
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Failures(BTreeSet<TestName>);

impl Failures {
    pub fn iter(&self) -> impl Iterator<Item = &TestName> {
        self.0.iter()
    }

    /// `is_unfiltered`: each former failure of these classes had its chance. `is_all`: so had those of all others.
    pub fn update(&mut self, tally: &Tally, classes: &[String], is_unfiltered: bool, is_all: bool) {
        let had_chance = |test: &TestName| is_all || is_unfiltered && classes.contains(&test.root);
        self.0.retain(|test| !had_chance(test) && !tally.passed.contains(test));
        let traced = |test: &TestName| {
            let root = [&test.root, &test.class].into_iter().find(|class| classes.contains(class));
            TestName { root: root.cloned().unwrap_or_default(), ..test.clone() }
        };
        self.0.extend(tally.failed.iter().map(traced));
    }
}
