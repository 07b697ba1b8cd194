//! `Duration`, `TimeUnit`, `ChronoUnit` and `DayOfWeek`.

use jiff::SignedDuration;

use super::moments::{self, Moment};
use super::{Standard, Text, system};
use crate::{Class, Error, Gc, Object, Result, Value};

pub(super) static CLASSES: &[&Standard] = &[&DURATION, &TIME_UNIT, &CHRONO_UNIT, &DAY_OF_WEEK];

const SECOND: i128 = 1_000_000_000;

/// Each unit as methods spell it, and its length in nanoseconds.
const UNITS: [(&str, i128); 7] = [
    ("Nanos", 1),
    ("Micros", 1000),
    ("Millis", 1_000_000),
    ("Seconds", SECOND),
    ("Minutes", 60 * SECOND),
    ("Hours", 3600 * SECOND),
    ("Days", 86_400 * SECOND),
];

/// `unit` may be spelled as in a method or as in either enum.
pub(super) fn of_unit(amount: i64, unit: &str) -> Result<SignedDuration> {
    let known = UNITS.iter().find(|(name, _)| unit.to_lowercase().starts_with(&name.to_lowercase()));
    let (_, length) =
        known.ok_or_else(|| Error::of_class("java.time.DateTimeException", format!("Unsupported unit: {unit}")))?;
    from_nanoseconds(i128::from(amount) * length)
}

fn from_nanoseconds(total: i128) -> Result<SignedDuration> {
    let seconds =
        i64::try_from(total / SECOND).map_err(|_| Error::of_class("java.lang.ArithmeticException", "long overflow"))?;
    Ok(SignedDuration::new(seconds, (total % SECOND) as i32))
}

pub(super) struct Duration(pub SignedDuration);

fn duration(nanoseconds: i128) -> Result<Value> {
    from_nanoseconds(nanoseconds).map(|length| Value::object(Duration(length)))
}

impl Object for Duration {
    fn class(&self) -> &'static Class {
        &DURATION
    }

    /// Java puts a minus before each part, not before the whole.
    fn text(&self) -> Result<Option<String>> {
        let text = self.0.to_string();
        let Some(parts) = text.strip_prefix("-PT") else { return Ok(Some(text)) };
        Ok(Some(parts.split_inclusive(['H', 'M', 'S']).fold("PT".to_owned(), |text, part| format!("{text}-{part}"))))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.exactly::<Duration>().is_some_and(|other| other.0 == self.0)))
    }
}

static DURATION: Standard = Standard::new("java.time.Duration", |class| {
    type This = Gc<Duration>;
    class.implements("java.lang.Comparable").constant("ZERO", || duration(0));
    for (unit, length) in UNITS {
        let span = move |amount: i64| i128::from(amount) * length;
        class.function(&format!("of{unit}"), move |amount: i64| duration(span(amount)));
        class.method(&format!("to{unit}"), move |this: This| (this.0.as_nanos() / length) as i64);
        class.method(&format!("plus{unit}"), move |this: This, amount: i64| duration(this.0.as_nanos() + span(amount)));
        class
            .method(&format!("minus{unit}"), move |this: This, amount: i64| duration(this.0.as_nanos() - span(amount)));
    }
    for (unit, length, limit) in [
        ("Millis", 1_000_000, 1000),
        ("Seconds", SECOND, 60),
        ("Minutes", 60 * SECOND, 60),
        ("Hours", 3600 * SECOND, 24),
    ] {
        class.method(&format!("to{unit}Part"), move |this: This| (this.0.as_nanos() / length % limit) as i64);
    }
    class.function("of", |amount: i64, unit: Value| duration(of_unit(amount, &unit.text()?)?.as_nanos()));
    class.function("between", |start: Gc<Moment>, end: Gc<Moment>| {
        duration(start.time.duration_until(&end.time).as_nanos())
    });
    class.function("parse", |text: Text| {
        let length =
            text.parse::<jiff::Span>().and_then(|span| span.to_duration(jiff::SpanRelativeTo::days_are_24_hours()));
        duration(length.map_err(moments::out_of_range)?.as_nanos())
    });
    class.property("seconds", |this: This| this.0.as_nanos().div_euclid(SECOND) as i64);
    class.method("isZero", |this: This| this.0.is_zero()).method("isNegative", |this: This| this.0.is_negative());
    class.method("compareTo", |this: This, other: This| this.0.cmp(&other.0) as i64);
    class.method("plus", |this: This, other: This| duration(this.0.as_nanos() + other.0.as_nanos()));
    class.method("minus", |this: This, other: This| duration(this.0.as_nanos() - other.0.as_nanos()));
    class.methods(&["multipliedBy", "multiply"], |this: This, factor: i64| {
        duration(this.0.as_nanos().saturating_mul(factor.into()))
    });
});

static TIME_UNIT: Standard = Standard::new("java.util.concurrent.TimeUnit", |class| {
    class.enumeration(&["NANOSECONDS", "MICROSECONDS", "MILLISECONDS", "SECONDS", "MINUTES", "HOURS", "DAYS"]);
    let nanoseconds = |amount: i64, unit: &Value| of_unit(amount, &unit.text()?).map(|length| length.as_nanos());
    for (unit, length) in UNITS {
        class.method(&format!("to{unit}"), move |this: Value, amount: i64| {
            Ok((nanoseconds(amount, &this)? / length) as i64)
        });
    }
    class.method("convert", move |this: Value, amount: i64, unit: Value| {
        Ok((nanoseconds(amount, &unit)? / nanoseconds(1, &this)?) as i64)
    });
    class.method("sleep", move |this: Value, amount: i64| {
        system::sleep((nanoseconds(amount, &this)? / 1_000_000) as i64)
    });
});

static CHRONO_UNIT: Standard = Standard::new("java.time.temporal.ChronoUnit", |class| {
    class
        .enumeration(&["NANOS", "MICROS", "MILLIS", "SECONDS", "MINUTES", "HOURS", "DAYS", "WEEKS", "MONTHS", "YEARS"]);
    class.method("between", |this: Value, start: Gc<Moment>, end: Gc<Moment>| {
        Ok((start.time.duration_until(&end.time).as_nanos() / of_unit(1, &this.text()?)?.as_nanos()) as i64)
    });
});

pub(super) static DAY_OF_WEEK: Standard = Standard::new("java.time.DayOfWeek", |class| {
    class.enumeration(&["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"]);
});
