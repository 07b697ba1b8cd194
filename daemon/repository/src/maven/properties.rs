//! `${name}` in a POM.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

/// The most replacements in, and the greatest length of, one value. Properties that double each other stop here.
const STEP_LIMIT: usize = 1_000;
const LENGTH_LIMIT: usize = 100_000;

#[derive(Clone, Default)]
pub(super) struct Properties {
    declared: FxHashMap<String, String>,
    /// These win wherever a property is used.
    pub overrides: Option<Arc<BTreeMap<String, String>>>,
}

impl Properties {
    pub fn set(&mut self, name: &str, value: &str) {
        self.declared.insert(name.to_owned(), value.to_owned());
    }

    pub fn set_if_absent(&mut self, name: &str, value: &str) {
        if !self.declared.contains_key(name) {
            self.set(name, value);
        }
    }

    pub fn inherit(&mut self, parent: Self) {
        for (name, value) in parent.declared {
            self.declared.entry(name).or_insert(value);
        }
    }

    pub fn expanded(&self) -> BTreeMap<String, String> {
        let expand = |value: &String| self.expand(value).unwrap_or_else(|_| value.clone());
        self.declared.iter().map(|(name, value)| (name.clone(), expand(value))).collect()
    }

    /// An unknown property stays as it is written.
    pub fn expand(&self, text: &str) -> Result<String, String> {
        let mut expanded = String::new();
        self.expand_into(&mut expanded, text, &mut Vec::new(), &mut 0)?;
        Ok(expanded.trim().to_owned())
    }

    fn expand_into<'a>(
        &'a self,
        output: &mut String,
        mut text: &'a str,
        open: &mut Vec<&'a str>,
        steps: &mut usize,
    ) -> Result<(), String> {
        while let Some((before, (name, after))) =
            text.split_once("${").and_then(|(before, rest)| Some((before, rest.split_once('}')?)))
        {
            *steps += 1;
            if open.contains(&name) {
                return Err(format!("the property '{name}' is defined by itself"));
            }
            if *steps > STEP_LIMIT || output.len() > LENGTH_LIMIT {
                return Err(format!("the property '{name}' expands too far"));
            }
            output.push_str(before);
            match self.overrides.as_ref().and_then(|overrides| overrides.get(name)).or(self.declared.get(name)) {
                Some(value) => {
                    open.push(name);
                    self.expand_into(output, value, open, steps)?;
                    open.pop();
                }
                None => output.extend(["${", name, "}"]),
            }
            text = after;
        }
        output.push_str(text);
        Ok(())
    }
}
