//! The settings for servers that speak the Remote Execution API, as text.

use std::collections::BTreeMap;
use std::fmt;

use crate::Environment;

const VARIABLE_PREFIX: &str = "KILN_REMOTE_";

/// By name: `client.key` is the Gradle property `kiln.remote.client.key`, and the variable `KILN_REMOTE_CLIENT_KEY`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct RemoteProperties(pub BTreeMap<String, String>);

impl RemoteProperties {
    pub const PROPERTY_PREFIX: &str = "kiln.remote.";

    /// They may be credentials, which no script, test or key is to see.
    pub fn take_from(environment: &mut Environment) -> Self {
        let own = environment.extract_if(VARIABLE_PREFIX.to_owned().., |name, _| name.starts_with(VARIABLE_PREFIX));
        Self(own.map(|(name, value)| (name[VARIABLE_PREFIX.len()..].to_lowercase().replace('_', "."), value)).collect())
    }

    pub fn variable(name: &str) -> String {
        [VARIABLE_PREFIX, &name.to_uppercase().replace('.', "_")].concat()
    }

    /// An empty value takes a setting back.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|value| value.trim()).filter(|value| !value.is_empty())
    }
}

impl fmt::Debug for RemoteProperties {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_set().entries(self.0.keys()).finish()
    }
}
