//! Points in time: `java.time`'s and `java.util.Date`. All are one type, told apart by their class.

use jiff::tz::TimeZone;
use jiff::{Span, Timestamp, Zoned};

use super::durations::{self, Duration};
use super::zones::{self, Zone};
use super::{Standard, Text, date_formats, date_patterns, system};
use crate::{Class, ClassBuilder, Error, Gc, Object, Result, Value};

pub(super) static CLASSES: &[&Standard] =
    &[&INSTANT, &LOCAL_DATE, &LOCAL_TIME, &LOCAL_DATE_TIME, &OFFSET_DATE_TIME, &ZONED_DATE_TIME, &YEAR, &DATE];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Instant,
    LocalDate,
    LocalTime,
    LocalDateTime,
    Offset,
    Zoned,
    Year,
    Date,
}

/// The kinds without a zone are kept in UTC, with the fields that they lack at their first value.
pub(super) struct Moment {
    pub kind: Kind,
    pub time: Zoned,
}

pub(super) fn out_of_range(error: jiff::Error) -> Error {
    Error::of_class("java.time.DateTimeException", error.to_string())
}

pub(super) fn now(zone: TimeZone) -> Result<Zoned> {
    Ok(Timestamp::try_from(system::now()?).map_err(out_of_range)?.to_zoned(zone))
}

pub(super) fn from_milliseconds(milliseconds: i64) -> Result<Zoned> {
    Ok(Timestamp::from_millisecond(milliseconds).map_err(out_of_range)?.to_zoned(TimeZone::UTC))
}

/// From year, month, day, hour, minute, second and nanosecond, or a leading part of them.
pub(super) fn from_fields(given: &[i64], zone: TimeZone) -> Result<Zoned> {
    let mut fields = [1970, 1, 1, 0, 0, 0, 0];
    fields.iter_mut().zip(given).for_each(|(field, value)| *field = *value);
    let small = |index: usize| fields[index].clamp(-1, 99) as i8;
    let year = fields[0].clamp(-10_000, 10_000) as i16;
    let civil = jiff::civil::DateTime::new(year, small(1), small(2), small(3), small(4), small(5), fields[6] as i32);
    civil.and_then(|civil| civil.to_zoned(zone)).map_err(out_of_range)
}

/// Adds calendar units, such as `Days`.
pub(super) fn shift(time: &Zoned, amount: i64, unit: &str) -> Result<Zoned> {
    let span = match &*unit.to_lowercase() {
        "years" => Span::new().try_years(amount),
        "months" => Span::new().try_months(amount),
        "weeks" => Span::new().try_weeks(amount),
        "days" => Span::new().try_days(amount),
        _ => return time.checked_add(durations::of_unit(amount, unit)?).map_err(out_of_range),
    };
    span.and_then(|span| time.checked_add(span)).map_err(out_of_range)
}

impl Kind {
    pub(super) fn of(self, time: &Zoned) -> Result<Value> {
        let in_utc = |civil: jiff::civil::DateTime| civil.to_zoned(TimeZone::UTC).map_err(out_of_range);
        let time = match self {
            Kind::Instant => time.with_time_zone(TimeZone::UTC),
            Kind::Date => from_milliseconds(time.timestamp().as_millisecond())?.with_time_zone(zones::default()?),
            Kind::LocalDate => in_utc(time.date().into())?,
            Kind::Year => in_utc(time.date().first_of_year().into())?,
            Kind::LocalTime => in_utc(time.time().on(1970, 1, 1))?,
            Kind::LocalDateTime => in_utc(time.datetime())?,
            Kind::Offset => time.with_time_zone(TimeZone::fixed(time.offset())),
            Kind::Zoned => time.clone(),
        };
        Ok(Value::object(Moment { kind: self, time }))
    }

    fn parse(self, text: &str) -> Result<Zoned> {
        let parsed = match self {
            Kind::LocalTime => {
                text.parse::<jiff::civil::Time>().and_then(|time| time.on(1970, 1, 1).to_zoned(TimeZone::UTC))
            }
            Kind::Zoned if text.ends_with(']') => text.parse(),
            _ => jiff::fmt::temporal::Pieces::parse(text).and_then(|pieces| {
                let zone = pieces.to_numeric_offset().map_or(TimeZone::UTC, TimeZone::fixed);
                pieces.date().to_datetime(pieces.time().unwrap_or_default()).to_zoned(zone)
            }),
        };
        parsed.map_err(|_| {
            Error::of_class("java.time.format.DateTimeParseException", format!("Text '{text}' could not be parsed"))
        })
    }
}

impl Object for Moment {
    fn class(&self) -> &'static Class {
        CLASSES[self.kind as usize]
    }

    fn text(&self) -> Result<Option<String>> {
        let (time, nanoseconds) = (&self.time, self.time.subsec_nanosecond());
        let fraction = match nanoseconds {
            0 => "",
            _ if nanoseconds % 1_000_000 == 0 => ".SSS",
            _ if nanoseconds % 1000 == 0 => ".SSSSSS",
            _ => ".SSSSSSSSS",
        };
        let has_seconds = self.kind == Kind::Instant || time.second() != 0 || nanoseconds != 0;
        let clock = format!("HH:mm{}{fraction}", if has_seconds { ":ss" } else { "" });
        let pattern = match self.kind {
            Kind::Date => "EEE MMM dd HH:mm:ss zzz yyyy".to_owned(),
            Kind::Year => "yyyy".to_owned(),
            Kind::LocalDate => "yyyy-MM-dd".to_owned(),
            Kind::LocalTime => clock,
            Kind::LocalDateTime => format!("yyyy-MM-dd'T'{clock}"),
            Kind::Zoned if time.time_zone().iana_name().is_some() => format!("yyyy-MM-dd'T'{clock}XXX'['VV']'"),
            Kind::Instant | Kind::Offset | Kind::Zoned => format!("yyyy-MM-dd'T'{clock}XXX"),
        };
        date_patterns::format(&pattern, time, false).map(Some)
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.exactly::<Moment>().is_some_and(|other| other.kind == self.kind && other.time == self.time)))
    }
}

type This = Gc<Moment>;

static MOMENT: Standard = Standard::new("java.time.temporal.Temporal", |class| {
    class.implements("java.lang.Comparable");
    class.method("compareTo", |this: This, other: This| this.time.cmp(&other.time) as i64);
    class.methods(&["isBefore", "before"], |this: This, other: This| this.time < other.time);
    class.methods(&["isAfter", "after"], |this: This, other: This| this.time > other.time);
    class.method("format", |this: This, pattern: Text, zone: Option<Gc<Zone>>| {
        let time = zone.map_or(this.time.clone(), |zone| this.time.with_time_zone(zone.rules.clone()));
        date_patterns::format(&pattern, &time, this.kind == Kind::Date)
    });
    class.method("format", |this: Value, formatter: Gc<date_formats::Formatter>| {
        Value::from(formatter).call("format", &[this])
    });
    class.methods(&["toEpochSecond", "getEpochSecond"], |this: This| this.time.timestamp().as_second());
    class.method("toEpochMilli", |this: This| this.time.timestamp().as_millisecond());
    class.property("zone", |this: This| zones::value(this.time.time_zone().clone()));
    class.property("offset", |this: This| zones::value(TimeZone::fixed(this.time.offset())));
    declare_fields(class);
    declare_arithmetic(class);
    declare_conversions(class);
});

fn declare_fields(class: &mut ClassBuilder) {
    class.property("year", |this: This| i64::from(this.time.year()) - if this.kind == Kind::Date { 1900 } else { 0 });
    class.property("monthValue", |this: This| i64::from(this.time.month()));
    class.property("dayOfMonth", |this: This| i64::from(this.time.day()));
    class.property("dayOfYear", |this: This| i64::from(this.time.day_of_year()));
    class.property("hour", |this: This| i64::from(this.time.hour()));
    class.property("minute", |this: This| i64::from(this.time.minute()));
    class.property("second", |this: This| i64::from(this.time.second()));
    class.property("nano", |this: This| this.time.subsec_nanosecond());
    class.property("dayOfWeek", |this: This| {
        Value::enum_constant(&durations::DAY_OF_WEEK, &format!("{:?}", this.time.weekday()).to_uppercase())
    });
    class.method("isLeapYear", |this: This| this.time.in_leap_year());
    class.method("withNano", |this: This, nanoseconds: i64| {
        this.kind.of(&this.time.with().subsec_nanosecond(nanoseconds as i32).build().map_err(out_of_range)?)
    });
    class.method("withDayOfMonth", |this: This, day: i64| {
        this.kind.of(&this.time.with().day(day.clamp(0, 99) as i8).build().map_err(out_of_range)?)
    });
    class.method("truncatedTo", |this: This, unit: Value| {
        let since_midnight = this.time.time().duration_since(jiff::civil::Time::midnight()).as_nanos();
        let excess = since_midnight % durations::of_unit(1, &unit.text()?)?.as_nanos();
        this.kind.of(&shift(&this.time, -(excess as i64), "Nanos")?)
    });
}

fn declare_arithmetic(class: &mut ClassBuilder) {
    for (verb, sign) in [("plus", 1_i64), ("minus", -1)] {
        let add = move |this: This, amount: i64, unit: &str| {
            this.kind.of(&shift(&this.time, amount.saturating_mul(sign), unit)?)
        };
        for unit in ["Years", "Months", "Weeks", "Days", "Hours", "Minutes", "Seconds", "Millis", "Nanos"] {
            class.method(&format!("{verb}{unit}"), move |this: This, amount: i64| add(this, amount, unit));
        }
        class.method(verb, move |this: This, amount: i64, unit: Value| add(this, amount, &unit.text()?));
        class.method(verb, move |this: This, duration: Gc<Duration>| add(this, duration.0.as_nanos() as i64, "Nanos"));
        class.method(verb, move |this: This, amount: i64| {
            add(this, amount, if matches!(this.kind, Kind::Date | Kind::LocalDate) { "Days" } else { "Seconds" })
        });
    }
}

fn declare_conversions(class: &mut ClassBuilder) {
    let conversions = [
        ("toInstant", Kind::Instant),
        ("toLocalDate", Kind::LocalDate),
        ("toLocalTime", Kind::LocalTime),
        ("toLocalDateTime", Kind::LocalDateTime),
        ("atStartOfDay", Kind::LocalDateTime),
        ("toOffsetDateTime", Kind::Offset),
        ("toZonedDateTime", Kind::Zoned),
        ("toDate", Kind::Date),
    ];
    for (name, kind) in conversions {
        class.method(name, move |this: This| kind.of(&this.time));
    }
    let placements = [
        (&["atZone", "atStartOfDay", "withZoneSameInstant"][..], Kind::Zoned),
        (&["atOffset", "withOffsetSameInstant"], Kind::Offset),
        (&["toInstant"], Kind::Instant),
    ];
    for (names, kind) in placements {
        class.methods(names, move |this: This, zone: Gc<Zone>| match this.kind {
            Kind::LocalDate | Kind::LocalDateTime => {
                kind.of(&this.time.datetime().to_zoned(zone.rules.clone()).map_err(out_of_range)?)
            }
            _ => kind.of(&this.time.with_time_zone(zone.rules.clone())),
        });
    }
}

fn declare_kind(class: &mut ClassBuilder, kind: Kind) {
    class.extends(&MOMENT);
    class.function("now", move |zone: Option<Gc<Zone>>| kind.of(&now(zones::or_default(zone)?)?));
    class.function("from", move |other: This| kind.of(&other.time));
    class.function("ofInstant", move |instant: This, zone: Gc<Zone>| {
        kind.of(&instant.time.with_time_zone(zone.rules.clone()))
    });
    class.function("parse", move |text: Text, formatter: Option<Gc<date_formats::Formatter>>| {
        kind.of(&formatter.and_then(|formatter| formatter.parse(&text)).unwrap_or_else(|| kind.parse(&text))?)
    });
    class.function("of", move |parts: crate::Rest| {
        let zone = parts.0.last().and_then(Value::exactly::<Zone>);
        let numbers = parts.0[..parts.0.len() - usize::from(zone.is_some())].iter().map(Value::to::<i64>);
        let date = if kind == Kind::LocalTime { &[1970, 1, 1][..] } else { &[] };
        let fields = date.iter().copied().map(Ok).chain(numbers).collect::<Result<Vec<_>>>()?;
        kind.of(&from_fields(&fields, zone.map_or(TimeZone::UTC, |zone| zone.rules.clone()))?)
    });
}

static LOCAL_DATE: Standard = Standard::new("java.time.LocalDate", |class| declare_kind(class, Kind::LocalDate));
static LOCAL_TIME: Standard = Standard::new("java.time.LocalTime", |class| declare_kind(class, Kind::LocalTime));
static LOCAL_DATE_TIME: Standard =
    Standard::new("java.time.LocalDateTime", |class| declare_kind(class, Kind::LocalDateTime));
static OFFSET_DATE_TIME: Standard =
    Standard::new("java.time.OffsetDateTime", |class| declare_kind(class, Kind::Offset));
static ZONED_DATE_TIME: Standard = Standard::new("java.time.ZonedDateTime", |class| declare_kind(class, Kind::Zoned));

static YEAR: Standard = Standard::new("java.time.Year", |class| {
    declare_kind(class.property("value", |this: This| i64::from(this.time.year())), Kind::Year);
});

static INSTANT: Standard = Standard::new("java.time.Instant", |class| {
    declare_kind(class, Kind::Instant);
    let at = |milliseconds: i64| Kind::Instant.of(&from_milliseconds(milliseconds)?);
    class.constant("EPOCH", move || at(0)).function("ofEpochMilli", at);
    class.function("ofEpochSecond", move |seconds: i64| at(seconds.saturating_mul(1000)));
});

static DATE: Standard = Standard::new("java.util.Date", |class| {
    class.extends(&MOMENT).constructor(|| Kind::Date.of(&now(TimeZone::UTC)?));
    class.constructor(|milliseconds: i64| Kind::Date.of(&from_milliseconds(milliseconds)?));
    class.function("from", |instant: This| Kind::Date.of(&instant.time));
    class.function("parse", |pattern: Text, text: Text| {
        Kind::Date.of(&date_patterns::parse(&pattern, &text, zones::default()?, true)?)
    });
    class.property("time", |this: This| this.time.timestamp().as_millisecond());
    class.method("minus", |this: This, other: This| other.time.date().duration_until(this.time.date()).as_hours() / 24);
});
