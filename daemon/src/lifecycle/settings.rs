//! The daemon's own settings, read from its environment when it starts.

use std::str::FromStr;
use std::time::Duration;

use kiln_shared::{IDLE_VARIABLE, LOG_VARIABLE, WORKSPACE_IDLE_VARIABLE};
use tracing::level_filters::LevelFilter;

use super::Error;

const HOUR_SECONDS: u64 = 60 * 60;

/// A duration of `None` is no limit.
pub struct Settings {
    pub log_level: LevelFilter,
    pub longest_idle: Option<Duration>,
    pub longest_workspace_idle: Option<Duration>,
}

impl Settings {
    pub fn from_environment() -> Result<Self, Error> {
        Ok(Self {
            log_level: read(LOG_VARIABLE, LevelFilter::INFO, "one of off, error, warn, info, debug and trace")?,
            longest_idle: read_limit(IDLE_VARIABLE, 3 * HOUR_SECONDS)?,
            longest_workspace_idle: read_limit(WORKSPACE_IDLE_VARIABLE, HOUR_SECONDS)?,
        })
    }
}

fn read_limit(name: &'static str, default_seconds: u64) -> Result<Option<Duration>, Error> {
    let seconds = read(name, default_seconds, "a number of seconds, or 0 for no limit")?;
    Ok((seconds > 0).then(|| Duration::from_secs(seconds)))
}

fn read<T: FromStr>(name: &'static str, default: T, expected: &'static str) -> Result<T, Error> {
    let Some(value) = std::env::var_os(name).filter(|value| !value.is_empty()) else { return Ok(default) };
    let value = value.to_string_lossy().into_owned();
    value.parse().map_err(|_| Error::Setting { name, value, expected })
}
