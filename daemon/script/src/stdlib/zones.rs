//! Time zones and offsets.

use jiff::tz::{Offset, TimeZone};

use super::{Standard, Text, moments};
use crate::host::host;
use crate::{Class, Error, Gc, Object, Result, Value};

pub(super) static CLASSES: &[&Standard] = &[&ZONE_ID, &ZONE_OFFSET, &TIME_ZONE, &CLOCK];

pub(super) struct Zone {
    pub rules: TimeZone,
    id: String,
}

pub(super) fn id(rules: &TimeZone) -> String {
    let offset = || super::date_patterns::offset(rules.to_fixed_offset().unwrap_or(Offset::UTC), ":", true);
    rules.iana_name().filter(|_| *rules != TimeZone::UTC).map_or_else(offset, str::to_owned)
}

pub(super) fn value(rules: TimeZone) -> Value {
    Value::object(Zone { id: id(&rules), rules })
}

/// A name such as `Europe/Paris`, or an offset such as `GMT+2` or `-05:30`.
pub(super) fn find(name: &str) -> Option<TimeZone> {
    let offset = name.trim_start_matches("GMT").trim_start_matches("UTC");
    let Some(digits) = offset.strip_prefix(['+', '-']).map(|digits| digits.replace(':', "")) else {
        return if matches!(name, "Z" | "UTC") { Some(TimeZone::UTC) } else { TimeZone::get(name).ok() };
    };
    let number = i32::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() > 2 { number / 100 * 60 + number % 100 } else { number * 60 };
    Offset::from_seconds(minutes * if offset.starts_with('-') { -60 } else { 60 }).ok().map(TimeZone::fixed)
}

/// The zone that a JVM started by this build would have.
pub(super) fn default() -> Result<TimeZone> {
    let host = host()?;
    let linked = || Some(std::fs::read_link("/etc/localtime").ok()?.to_str()?.split_once("zoneinfo/")?.1.to_owned());
    let name = host
        .system_property("user.timezone")
        .filter(|name| !name.is_empty())
        .or_else(|| host.env("TZ"))
        .or_else(linked);
    Ok(name.and_then(|name| find(name.trim_start_matches(':'))).unwrap_or(TimeZone::UTC))
}

pub(super) fn or_default(zone: Option<Gc<Zone>>) -> Result<TimeZone> {
    zone.map_or_else(default, |zone| Ok(zone.rules.clone()))
}

fn named(id: &str, rules: TimeZone) -> Value {
    Value::object(Zone { id: id.to_owned(), rules })
}

fn default_value() -> Result<Value> {
    default().map(|rules| named(&if rules == TimeZone::UTC { "UTC".to_owned() } else { id(&rules) }, rules))
}

impl Object for Zone {
    fn class(&self) -> &'static Class {
        &ZONE_ID
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.id.clone()))
    }
}

static ZONE_ID: Standard = Standard::new("java.time.ZoneId", |class| {
    class.implements("java.time.ZoneOffset").implements("java.util.TimeZone").function("systemDefault", default_value);
    class.function("of", |id: Text| {
        let unknown = || Error::of_class("java.time.DateTimeException", format!("Unknown time-zone ID: {id}"));
        find(&id).map(|rules| named(&id, rules)).ok_or_else(unknown)
    });
    class.methods(&["getId", "getID"], |this: Gc<Zone>| this.id.clone()).method("toZoneId", |this: Value| this);
});

static ZONE_OFFSET: Standard = Standard::new("java.time.ZoneOffset", |class| {
    let of_minutes = |minutes: i64| {
        let offset = Offset::from_seconds(minutes.clamp(-9999, 9999) as i32 * 60).map_err(moments::out_of_range)?;
        Ok(value(TimeZone::fixed(offset)))
    };
    class.extends(&ZONE_ID).constant("UTC", || value(TimeZone::UTC));
    class.function("ofHours", move |hours: i64| of_minutes(hours.saturating_mul(60)));
    class.function("ofHoursMinutes", move |hours: i64, minutes: i64| {
        of_minutes(hours.saturating_mul(60).saturating_add(minutes))
    });
});

static TIME_ZONE: Standard = Standard::new("java.util.TimeZone", |class| {
    class.function("getDefault", default_value);
    class.function("getTimeZone", |id: Value| {
        let id = id.text()?;
        Ok(find(&id).map_or_else(|| named("GMT", find("GMT").unwrap_or(TimeZone::UTC)), |rules| named(&id, rules)))
    });
});

/// A clock is only ever passed to `now`, where it stands for its zone.
static CLOCK: Standard = Standard::new("java.time.Clock", |class| {
    class.function("systemUTC", || value(TimeZone::UTC)).function("systemDefaultZone", default_value);
});
