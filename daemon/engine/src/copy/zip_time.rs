//! Times as a zip has them: local, in steps of two seconds, from 1980 on.

use std::time::{SystemTime, UNIX_EPOCH};

use jiff::tz::TimeZone;
use jiff::{Timestamp, civil};
use zip::DateTime;

/// What Gradle gives every entry of a reproducible archive.
pub(crate) fn constant() -> DateTime {
    DateTime::from_date_and_time(1980, 2, 1, 0, 0, 0).unwrap_or_default()
}

pub(crate) fn from_system(time: SystemTime) -> DateTime {
    let convert = || {
        let local = TimeZone::system().to_datetime(Timestamp::try_from(time).ok()?);
        let [month, day, hour, minute, second] =
            [local.month(), local.day(), local.hour(), local.minute(), local.second()].map(i8::unsigned_abs);
        DateTime::from_date_and_time(local.year().try_into().ok()?, month, day, hour, minute, second).ok()
    };
    convert().unwrap_or_else(constant)
}

pub(crate) fn to_system(time: DateTime) -> SystemTime {
    let [month, day, hour, minute, second] =
        [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(u8::cast_signed);
    civil::DateTime::new(time.year().cast_signed(), month, day, hour, minute, second, 0)
        .and_then(|local| TimeZone::system().to_timestamp(local))
        .map_or(UNIX_EPOCH, SystemTime::from)
}
