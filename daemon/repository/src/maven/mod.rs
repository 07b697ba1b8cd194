//! Maven repositories: POMs, their indexes, and the user's `settings.xml`.

pub(crate) mod index;
pub(crate) mod model;
mod pom;
mod properties;
pub(crate) mod settings;
mod source;
pub(crate) mod variants;

pub(crate) use self::model::describe;

pub(crate) fn is_snapshot(version: &str) -> bool {
    version.ends_with("-SNAPSHOT")
}

/// Also true for one build of a snapshot.
pub(crate) fn is_any_snapshot(version: &str) -> bool {
    is_snapshot(version) || without_timestamp(version).is_some()
}

/// `1.0-SNAPSHOT` for `1.0-20200101.100000-1`; any other version as it is.
pub(crate) fn base_version(version: &str) -> String {
    without_timestamp(version).map_or_else(|| version.to_owned(), |base| format!("{base}-SNAPSHOT"))
}

fn without_timestamp(version: &str) -> Option<&str> {
    let (rest, build) = version.rsplit_once('-')?;
    let (base, timestamp) = rest.rsplit_once('-')?;
    let (date, time) = timestamp.split_once('.')?;
    let are_numbers = [date, time, build].iter().all(|part| part.parse::<u64>().is_ok());
    (are_numbers && date.len() == 8 && time.len() == 6).then_some(base)
}
