//! What a resolution asked of the build, and what it was told.
//!
//! Rules are script code, so they cannot be part of a cache key. Instead a graph is kept with its transcript, and is
//! reused when the rules of a later build give the same answers. They run just as they would in a fresh resolution.

use std::cell::RefCell;
use std::sync::Arc;

use indexmap::IndexMap;
use kiln_model::Failure;
use rustc_hash::FxBuildHasher;

use crate::{
    AttributeQuestion, CapabilityProvider, Component, LocalProject, ProviderChoice, Rules, Substitution, Text, Variant,
};

#[derive(Debug, Default)]
pub struct Transcript(IndexMap<Question, Result<Answer, Failure>, FxBuildHasher>);

/// Passes each distinct question on once, and writes it down.
pub struct Recorder<'a> {
    rules: &'a dyn Rules,
    transcript: RefCell<Transcript>,
}

impl<'a> Recorder<'a> {
    pub fn new(rules: &'a dyn Rules) -> Self {
        Self { rules, transcript: RefCell::default() }
    }

    /// Asks the earlier questions in order, up to the first that gets another answer.
    pub fn agrees_with(&self, earlier: &Transcript) -> bool {
        earlier.0.iter().all(|(question, answer)| self.ask(question.clone()) == *answer)
    }

    pub fn into_transcript(self) -> Transcript {
        self.transcript.into_inner()
    }

    fn ask(&self, question: Question) -> Result<Answer, Failure> {
        if let Some(answer) = self.transcript.borrow().0.get(&question) {
            return answer.clone();
        }
        let answer = question.put_to(self.rules);
        self.transcript.borrow_mut().0.insert(question, answer.clone());
        answer
    }
}

macro_rules! exchanges {
    ($($kind:ident: $method:ident($($argument:ident: $type:ty),+) -> $answer:ty;)+) => {
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        enum Question {
            $($kind($(Box<$type>),+),)+
        }

        #[derive(Clone, Debug, PartialEq, Eq)]
        enum Answer {
            $($kind(Box<$answer>),)+
        }

        impl Question {
            fn put_to(&self, rules: &dyn Rules) -> Result<Answer, Failure> {
                match self {
                    $(Self::$kind($($argument),+) => rules.$method($($argument),+).map(Box::new).map(Answer::$kind),)+
                }
            }
        }

        impl Rules for Recorder<'_> {
            $(fn $method(&self, $($argument: &$type),+) -> Result<$answer, Failure> {
                match self.ask(Question::$kind($($argument.to_owned().into()),+))? {
                    Answer::$kind(answer) => Ok(*answer),
                    _ => unreachable!("an answer is of its question's kind"),
                }
            })+
        }
    };
}

exchanges! {
    Project: project(path: Text) -> Arc<LocalProject>;
    Variant: project_variant(path: Text, name: Text) -> Arc<Variant>;
    Substitute: substitute(substitution: Substitution) -> Substitution;
    Amend: amend(component: Arc<Component>) -> Arc<Component>;
    Reject: reject(candidate: Arc<Component>) -> Option<Text>;
    Provider: choose_provider(providers: [CapabilityProvider]) -> Option<ProviderChoice>;
    Compatible: is_compatible(question: AttributeQuestion) -> Option<bool>;
    Closest: closest_values(question: AttributeQuestion) -> Vec<Text>;
}
