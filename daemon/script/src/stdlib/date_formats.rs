//! `SimpleDateFormat`, `DateTimeFormatter` and `Calendar`.

use std::cell::RefCell;

use jiff::Zoned;
use jiff::tz::TimeZone;

use super::moments::{self, Kind, Moment};
use super::zones::{self, Zone};
use super::{Standard, Text, date_patterns, system};
use crate::{Class, Error, Gc, Object, Rest, Result, Value, object};

pub(super) static CLASSES: &[&Standard] =
    &[&DATE_FORMAT, &SIMPLE_DATE_FORMAT, &FORMATTER, &CALENDAR, &GREGORIAN_CALENDAR];

#[derive(Clone)]
pub(super) struct Formatter {
    pattern: Text,
    zone: RefCell<Option<TimeZone>>,
    style: Style,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Legacy,
    Modern,
    /// One of the constants: `~` in the pattern stands for as many decimals of the second as are needed.
    Iso,
}

const ISO_FORMATS: [(&str, &str); 10] = [
    ("ISO_LOCAL_DATE", "yyyy-MM-dd"),
    ("ISO_LOCAL_TIME", "HH:mm:ss~"),
    ("ISO_LOCAL_DATE_TIME", "yyyy-MM-dd'T'HH:mm:ss~"),
    ("ISO_OFFSET_DATE_TIME", "yyyy-MM-dd'T'HH:mm:ss~XXX"),
    ("ISO_ZONED_DATE_TIME", "yyyy-MM-dd'T'HH:mm:ss~XXX"),
    ("ISO_DATE_TIME", "yyyy-MM-dd'T'HH:mm:ss~XXX"),
    ("ISO_DATE", "yyyy-MM-ddXXX"),
    ("ISO_TIME", "HH:mm:ss~XXX"),
    ("BASIC_ISO_DATE", "yyyyMMddXX"),
    ("ISO_INSTANT", ""),
];

impl Formatter {
    fn create(pattern: Text, locale: Option<Value>, style: Style) -> Result<Value> {
        if !system::is_english(&locale.into()) && (pattern.contains("MMM") || pattern.contains('E')) {
            return Err(Error::unsupported("names of months and days in other languages", "Use Locale.US."));
        }
        Ok(Value::object(Formatter { pattern, zone: RefCell::default(), style }))
    }

    fn format(&self, moment: Gc<Moment>) -> Result<String> {
        let is_local = matches!(moment.kind, Kind::LocalDate | Kind::LocalTime | Kind::LocalDateTime);
        let zone = self.zone.borrow().clone().filter(|_| !is_local);
        let time = zone.map_or(moment.time.clone(), |zone| moment.time.with_time_zone(zone));
        match self.style {
            Style::Iso if self.pattern.is_empty() => Kind::Instant.of(&time)?.text(),
            Style::Iso => {
                let fraction = format!(".{:09}", time.subsec_nanosecond());
                let pattern = if is_local { self.pattern.trim_end_matches('X') } else { &self.pattern };
                date_patterns::format(
                    &pattern.replace('~', fraction.trim_end_matches('0').trim_end_matches('.')),
                    &time,
                    false,
                )
            }
            style => date_patterns::format(&self.pattern, &time, style == Style::Legacy),
        }
    }

    /// `None` if the text is to be read as ISO 8601.
    pub(super) fn parse(&self, text: &str) -> Option<Result<Zoned>> {
        let zone = || self.zone.borrow().clone().map_or_else(zones::default, Ok);
        (self.style != Style::Iso)
            .then(|| date_patterns::parse(&self.pattern, text, zone()?, self.style == Style::Legacy))
    }
}

impl Object for Formatter {
    fn class(&self) -> &'static Class {
        if self.style == Style::Legacy { &SIMPLE_DATE_FORMAT } else { &FORMATTER }
    }
}

static DATE_FORMAT: Standard = Standard::new("java.text.DateFormat", |class| {
    type This = Gc<Formatter>;
    class.method("format", |this: This, date: Gc<Moment>| this.format(date));
    class.method("format", |this: This, time: i64| {
        this.format(Kind::Date.of(&moments::from_milliseconds(time)?)?.to()?)
    });
    class.method("parse", |this: This, text: Text| this.parse(&text).map(|time| Kind::Date.of(&time?)).transpose());
    class.method("setTimeZone", |this: This, zone: Gc<Zone>| drop(this.zone.replace(Some(zone.rules.clone()))));
    class.method("toPattern", |this: This| this.pattern.clone());
});

static SIMPLE_DATE_FORMAT: Standard = Standard::new("java.text.SimpleDateFormat", |class| {
    class
        .extends(&DATE_FORMAT)
        .constructor(|pattern: Text, locale: Option<Value>| Formatter::create(pattern, locale, Style::Legacy));
});

static FORMATTER: Standard = Standard::new("java.time.format.DateTimeFormatter", |class| {
    type This = Gc<Formatter>;
    for (name, pattern) in ISO_FORMATS {
        class.constant(name, move || Formatter::create(pattern.into(), None, Style::Iso));
    }
    class.function("ofPattern", |pattern: Text, locale: Option<Value>| {
        Formatter::create(pattern, locale, Style::Modern)
    });
    class.method("format", |this: This, moment: Gc<Moment>| this.format(moment));
    class.method("withZone", |this: This, zone: Gc<Zone>| {
        Value::object(Formatter { zone: Some(zone.rules.clone()).into(), ..(*this).clone() })
    });
    class.method("withLocale", |this: This, locale: Value| {
        Formatter::create(this.pattern.clone(), Some(locale), this.style).map(|_| this)
    });
});

struct Calendar(RefCell<Zoned>);
object!(Calendar, GREGORIAN_CALENDAR);

/// The name and number of each field, its pattern letter, and the unit that `add` adds.
const FIELDS: [(&str, i64, &str, &str); 12] = [
    ("YEAR", 1, "y", "Years"),
    ("MONTH", 2, "M", "Months"),
    ("WEEK_OF_YEAR", 3, "w", "Weeks"),
    ("DATE", 5, "d", "Days"),
    ("DAY_OF_MONTH", 5, "d", "Days"),
    ("DAY_OF_YEAR", 6, "D", "Days"),
    ("DAY_OF_WEEK", 7, "u", "Days"),
    ("HOUR", 10, "K", "Hours"),
    ("HOUR_OF_DAY", 11, "H", "Hours"),
    ("MINUTE", 12, "m", "Minutes"),
    ("SECOND", 13, "s", "Seconds"),
    ("MILLISECOND", 14, "S", "Millis"),
];

impl Calendar {
    fn current(options: Rest) -> Result<Value> {
        let zone = zones::or_default(options.0.iter().find_map(Value::exactly))?;
        Ok(Value::object(Calendar(moments::now(zone)?.into())))
    }

    fn time(&self) -> Zoned {
        self.0.borrow().clone()
    }

    fn field(number: i64) -> Result<(&'static str, &'static str)> {
        let found = FIELDS.iter().find(|(_, known, ..)| *known == number).map(|(.., letter, unit)| (*letter, *unit));
        found.ok_or_else(|| Error::unsupported(format!("the calendar field {number}"), "Use java.time."))
    }

    fn get(&self, field: i64) -> Result<i64> {
        let (letter, _) = Calendar::field(field)?;
        let number = date_patterns::format(letter, &self.time(), true)?.parse::<i64>().unwrap_or_default();
        Ok(match letter {
            "M" => number - 1,
            "u" => number % 7 + 1,
            _ => number,
        })
    }

    fn add(&self, field: i64, amount: i64) -> Result<()> {
        self.0.replace(moments::shift(&self.time(), amount, Calendar::field(field)?.1)?);
        Ok(())
    }
}

static CALENDAR: Standard = Standard::new("java.util.Calendar", |class| {
    type This = Gc<Calendar>;
    for (name, number, ..) in FIELDS {
        class.constant(name, move || number);
    }
    let months = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER";
    for (number, name) in months.split(' ').enumerate() {
        class.constant(name, move || number);
    }
    class.function("getInstance", Calendar::current);
    class.methods(&["get", "getAt"], |this: This, field: i64| this.get(field));
    class.method("add", |this: This, field: i64, amount: i64| this.add(field, amount));
    class.methods(&["set", "putAt"], |this: This, field: i64, value: i64| {
        this.add(field, value.saturating_sub(this.get(field)?))
    });
    let move_to = |this: This, time: &Zoned| drop(this.0.replace(time.with_time_zone(this.time().time_zone().clone())));
    class.mutable(
        "time",
        |this: This| Kind::Date.of(&this.time()),
        move |this: This, date: Gc<Moment>| move_to(this, &date.time),
    );
    class.mutable(
        "timeInMillis",
        |this: This| this.time().timestamp().as_millisecond(),
        move |this: This, time: i64| moments::from_milliseconds(time).map(|time| move_to(this, &time)),
    );
    class.method("setTimeZone", |this: This, zone: Gc<Zone>| {
        drop(this.0.replace(this.time().with_time_zone(zone.rules.clone())))
    });
    class.method("format", |this: This, pattern: Text| date_patterns::format(&pattern, &this.time(), true));
    class.method("toInstant", |this: This| Kind::Instant.of(&this.time()));
});

static GREGORIAN_CALENDAR: Standard = Standard::new("java.util.GregorianCalendar", |class| {
    class.extends(&CALENDAR).constructor(|year: i64, month: i64, rest: Rest| {
        let fields = [vec![year, month.saturating_add(1)], Value::from(rest.0).to()?].concat();
        Ok(Value::object(Calendar(moments::from_fields(&fields, zones::default()?)?.into())))
    });
    class.constructor(Calendar::current);
});
