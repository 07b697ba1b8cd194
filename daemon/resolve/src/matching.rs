//! Choosing among sets of attributes: compatibility first, then disambiguation.

use kiln_model::Failure;

use crate::schema::{jvm_compatibility, jvm_preference, unrequested_preference};
use crate::{AttributeQuestion, Attributes, JVM_PRECEDENCE, Rules, Schema, Text};

/// The consumer's schema joined with one producer's.
#[derive(Clone, Copy)]
pub struct Matcher<'a> {
    pub rules: &'a dyn Rules,
    pub consumer: &'a Schema,
    /// The producing project's path and schema; `None` for a published module.
    pub producer: Option<(&'a Text, &'a Schema)>,
}

impl Matcher<'_> {
    /// The positions of the best candidates: none when nothing is compatible, several when they tie.
    pub fn best(&self, candidates: &[&Attributes], requested: &Attributes) -> Result<Vec<usize>, Failure> {
        let mut compatible = Vec::new();
        for (index, candidate) in candidates.iter().enumerate() {
            if self.matches(candidate, requested)? {
                compatible.push(index);
            }
        }
        if compatible.len() < 2 {
            return Ok(compatible);
        }
        if let Some(fullest) = answers_more_than_all_others(candidates, &compatible, requested) {
            return Ok(vec![fullest]);
        }
        let mut contest = Contest { matcher: self, candidates, remaining: compatible.clone() };
        contest.compare_requested(&compatible, requested)?;
        if contest.remaining.len() > 1 {
            contest.compare_unrequested(requested)?;
        }
        Ok(if contest.remaining.is_empty() { compatible } else { contest.remaining })
    }

    pub fn matches(&self, candidate: &Attributes, requested: &Attributes) -> Result<bool, Failure> {
        Ok(self.mismatches(candidate, requested)?.is_empty())
    }

    /// The names of the attributes for which the candidate's value will not do.
    pub fn mismatches(&self, candidate: &Attributes, requested: &Attributes) -> Result<Vec<Text>, Failure> {
        let mut names = Vec::new();
        for (name, wanted) in requested.iter() {
            if let Some(offered) = candidate.get(name)
                && !self.accepts(name, wanted, offered)?
            {
                names.push(name.clone());
            }
        }
        Ok(names)
    }

    /// Whether, for every shared attribute, one side would accept the other's value.
    pub fn can_coexist(&self, left: &Attributes, right: &Attributes) -> Result<bool, Failure> {
        let one_way = self.mismatches(left, right)?;
        Ok(!self.mismatches(right, left)?.iter().any(|name| one_way.contains(name)))
    }

    fn schemas(&self) -> impl Iterator<Item = (Option<&Text>, &Schema)> {
        [(None, self.consumer)].into_iter().chain(self.producer.map(|(path, schema)| (Some(path), schema)))
    }

    fn accepts(&self, attribute: &Text, requested: &Text, offered: &Text) -> Result<bool, Failure> {
        if requested == offered {
            return Ok(true);
        }
        for (producer, schema) in self.schemas() {
            let mut verdict = jvm_compatibility(attribute, requested, offered).filter(|_| schema.jvm);
            if verdict.is_none() && schema.scripted.contains(attribute) {
                let offered = std::slice::from_ref(offered);
                verdict = self.rules.is_compatible(&question(producer, attribute, Some(requested), offered))?;
            }
            if let Some(verdict) = verdict {
                return Ok(verdict);
            }
        }
        Ok(false)
    }

    /// The best of the offered values; none when no rule tells them apart.
    fn closest(&self, attribute: &Text, requested: Option<&Text>, offered: &[Text]) -> Result<Vec<Text>, Failure> {
        for (producer, schema) in self.schemas() {
            if schema.jvm
                && let Some(preferred) = jvm_preference(attribute, requested.map(|value| &**value), offered)
            {
                return Ok(vec![preferred]);
            }
            if schema.scripted.contains(attribute) {
                let closest = self.rules.closest_values(&question(producer, attribute, requested, offered))?;
                if !closest.is_empty() {
                    return Ok(closest);
                }
            }
        }
        Ok(Vec::from_iter(match requested {
            Some(requested) => offered.contains(requested).then(|| requested.clone()),
            None => unrequested_preference(attribute, self.producer.is_none(), offered),
        }))
    }

    /// Splits names into those with a precedence, in that order, and the rest.
    fn by_precedence(&self, mut names: Vec<Text>) -> (Vec<Text>, Vec<Text>) {
        let mut ranked = Vec::new();
        for (_, schema) in self.schemas() {
            let built_in = JVM_PRECEDENCE.into_iter().filter(|_| schema.jvm);
            for name in built_in.chain(schema.precedence.iter().map(|name| &**name)) {
                if let Some(index) = names.iter().position(|own| **own == *name) {
                    ranked.push(names.remove(index));
                }
            }
        }
        (ranked, names)
    }
}

fn question(
    producer: Option<&Text>,
    attribute: &Text,
    requested: Option<&Text>,
    offered: &[Text],
) -> AttributeQuestion {
    AttributeQuestion {
        producer: producer.cloned(),
        attribute: attribute.clone(),
        requested: requested.cloned(),
        offered: offered.to_vec(),
    }
}

/// The candidate that has a value for a strict superset of the requested attributes that any other has.
fn answers_more_than_all_others(candidates: &[&Attributes], among: &[usize], requested: &Attributes) -> Option<usize> {
    let answered = |index: usize| requested.iter().map(move |(name, _)| candidates[index].get(name).is_some());
    let exceeds = |one: usize, other: usize| {
        answered(one).zip(answered(other)).all(|(one, other)| one >= other) && !answered(one).eq(answered(other))
    };
    among.iter().copied().find(|one| among.iter().all(|other| one == other || exceeds(*one, *other)))
}

/// Compatible candidates being narrowed down, attribute by attribute.
struct Contest<'a> {
    matcher: &'a Matcher<'a>,
    candidates: &'a [&'a Attributes],
    remaining: Vec<usize>,
}

impl Contest<'_> {
    fn compare_requested(&mut self, compatible: &[usize], requested: &Attributes) -> Result<(), Failure> {
        let (ranked, others) = self.matcher.by_precedence(requested.iter().map(|(name, _)| name.clone()).collect());
        for (position, name) in ranked.iter().chain(&others).enumerate() {
            let offered = self.values(name, compatible);
            if offered.len() > 1 {
                let closest = self.matcher.closest(name, requested.get(name), &offered)?;
                if closest.len() < offered.len() {
                    self.keep(name, &closest);
                }
            }
            // Attributes without a precedence all have their say, so that their order cannot matter.
            if position < ranked.len() && self.remaining.len() < 2 {
                break;
            }
        }
        Ok(())
    }

    fn compare_unrequested(&mut self, requested: &Attributes) -> Result<(), Failure> {
        let mut extra: Vec<Text> = Vec::new();
        for (name, _) in self.candidates.iter().flat_map(|candidate| candidate.iter()) {
            if requested.get(name).is_none() && !extra.contains(name) {
                extra.push(name.clone());
            }
        }
        let (ranked, others) = self.matcher.by_precedence(extra.clone());
        for name in &ranked {
            self.keep_preferred(name, &self.remaining.clone())?;
            if self.remaining.len() < 2 {
                return Ok(());
            }
        }
        let finalists = self.remaining.clone();
        others.iter().try_for_each(|name| self.keep_preferred(name, &finalists))?;
        if self.remaining.len() > 1 && !requested.is_empty() {
            let candidates = self.candidates;
            extra.retain(|name| candidates.iter().any(|candidate| candidate.get(name).is_none()));
            self.remaining.retain(|index| extra.iter().all(|name| candidates[*index].get(name).is_none()));
        }
        Ok(())
    }

    fn keep_preferred(&mut self, name: &Text, among: &[usize]) -> Result<(), Failure> {
        let offered = self.values(name, among);
        if !offered.is_empty() {
            let closest = self.matcher.closest(name, None, &offered)?;
            self.keep(name, &closest);
        }
        Ok(())
    }

    fn keep(&mut self, name: &str, closest: &[Text]) {
        if !closest.is_empty() {
            self.remaining.retain(|index| self.candidates[*index].get(name).is_some_and(|own| closest.contains(own)));
        }
    }

    fn values(&self, name: &str, among: &[usize]) -> Vec<Text> {
        let mut values: Vec<_> = among.iter().filter_map(|index| self.candidates[*index].get(name)).cloned().collect();
        values.sort();
        values.dedup();
        values
    }
}
