//! Choosing among the sets of files that one variant offers, with transforms where none suits as it is.

use kiln_model::Failure;

use crate::variants::describe_tie;
use crate::{Attributes, Matcher};

/// What a registered transform takes, and the attributes that it changes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TransformSignature {
    pub from: Attributes,
    pub to: Attributes,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArtifactChoice {
    /// Which of the offered sets.
    pub offer: usize,
    /// The transforms to run on it, in order.
    pub transforms: Vec<usize>,
    /// The attributes of the result.
    pub attributes: Attributes,
}

impl Matcher<'_> {
    /// Picks one of `owner`'s named sets of files, through the fewest transforms.
    pub fn artifacts(
        &self,
        owner: &dyn std::fmt::Display,
        offers: &[(&str, &Attributes)],
        transforms: &[TransformSignature],
        requested: &Attributes,
    ) -> Result<Option<ArtifactChoice>, Failure> {
        let start = |(offer, (_, attributes)): (usize, &(&str, &Attributes))| ArtifactChoice {
            offer,
            transforms: Vec::new(),
            attributes: Attributes::clone(attributes),
        };
        let mut level: Vec<_> = offers.iter().enumerate().map(start).collect();
        let mut reached = Vec::new();
        while !level.is_empty() {
            let best = self.best(&level.iter().map(|choice| &choice.attributes).collect::<Vec<_>>(), requested)?;
            if let Some((last, others)) = best.split_last() {
                let mut is_tied = level[*last].transforms.is_empty() && !others.is_empty();
                for other in others {
                    is_tied |= !self.can_coexist(&level[*other].attributes, &level[*last].attributes)?;
                }
                if is_tied {
                    let describe = |index: &usize| (offers[level[*index].offer].0, &level[*index].attributes);
                    return Err(describe_tie(
                        &owner.to_string(),
                        &best.iter().map(describe).collect::<Vec<_>>(),
                        requested,
                    ));
                }
                return Ok(Some(level.swap_remove(*last)));
            }
            reached.extend(level.iter().map(|choice| choice.attributes.clone()));
            level = self.one_step_further(&level, transforms, &reached)?;
        }
        Ok(None)
    }

    fn one_step_further(
        &self,
        level: &[ArtifactChoice],
        transforms: &[TransformSignature],
        reached: &[Attributes],
    ) -> Result<Vec<ArtifactChoice>, Failure> {
        let mut next = Vec::new();
        for choice in level {
            for (index, transform) in transforms.iter().enumerate() {
                let attributes = choice.attributes.merged(&transform.to);
                if !reached.contains(&attributes) && self.matches(&choice.attributes, &transform.from)? {
                    let transforms = [&choice.transforms[..], &[index]].concat();
                    next.push(ArtifactChoice { offer: choice.offer, transforms, attributes });
                }
            }
        }
        Ok(next)
    }
}
