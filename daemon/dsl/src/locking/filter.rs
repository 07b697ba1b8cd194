//! The `group:name` patterns of `--update-locks` and `ignoredDependencies`. Either part may end in `*`.

use kiln_resolve::ModuleId;
use kiln_script::Result;

use crate::errors::invalid_data;

#[derive(Default)]
pub(super) struct ModuleFilter(Vec<(String, String)>);

impl ModuleFilter {
    /// Each of `lists` is a list with commas. `what` starts the error.
    pub fn parse(lists: &[String], what: &str) -> Result<Self> {
        let pattern = |text: &str| {
            let is_valid = |part: &str| !part.is_empty() && !part.trim_end_matches('*').contains(['*', ':']);
            match text.trim().split_once(':') {
                Some((group, name)) if is_valid(group) && is_valid(name) => Ok((group.to_owned(), name.to_owned())),
                _ => Err(invalid_data(format!("{what} must be of the form group:name, but one is '{text}'."))
                    .hint("Either part may end in *, as in 'org.acme:*'.")),
            }
        };
        lists.iter().flat_map(|list| list.split(',')).map(pattern).collect::<Result<_>>().map(Self)
    }

    pub fn matches(&self, module: &ModuleId) -> bool {
        let fits = |pattern: &str, text: &str| {
            pattern.strip_suffix('*').map_or(pattern == text, |start| text.starts_with(start))
        };
        self.0.iter().any(|(group, name)| fits(group, &module.group) && fits(name, &module.name))
    }
}
