//! `System`, `Runtime`, `Thread` and `Locale`.

use std::sync::LazyLock;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use super::{Standard, Text, maps, processes, properties, readers, streams};
use crate::host::{host, volatile};
use crate::{Class, Error, Gc, Map, MapKind, Object, Result, Stream, Value, object, runtime};

pub(super) static CLASSES: &[&Standard] = &[&SYSTEM, &RUNTIME, &THREAD, &LOCALE];

static SYSTEM: Standard = Standard::new("java.lang.System", |class| {
    class.constant("out", || streams::standard(Stream::Out)).constant("err", || streams::standard(Stream::Err));
    class.constant("in", readers::standard_input);
    class
        .function("getenv", |name: Text| Ok(host()?.env(&name)))
        .function("getenv", || Value::object(Settings::Environment));
    class.constant("env", || Value::object(Settings::Environment));
    class.function("getProperties", || Value::object(Settings::Properties));
    class.function("getProperty", |name: Text, otherwise: Option<Value>| {
        Ok(Settings::Properties.get(&name)?.or(otherwise))
    });
    class.function("setProperty", |name: Text, value: Text| Settings::Properties.set(&name, value.into()));
    class.function("clearProperty", |name: Text| Settings::Properties.set(&name, Value::Null));
    class.function("lineSeparator", || "\n");
    class
        .function("currentTimeMillis", || Ok(now()?.duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as i64));
    class.function("nanoTime", || {
        static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
        now().map(|_| ORIGIN.elapsed().as_nanos() as i64)
    });
    // A daemon has no console.
    class.function("console", || ()).function("gc", || ());
    class.function("identityHashCode", |value: Value| crate::compare::hash(&value) as i32);
    class.function("exit", |_: i64| {
        Err::<(), _>(Error::unsupported("System.exit in a build", "Throw an exception instead."))
    });
});

pub(super) fn now() -> Result<SystemTime> {
    volatile("the clock").map(|()| SystemTime::now())
}

pub(super) fn sleep(milliseconds: i64) -> Result<()> {
    const SLICE: Duration = Duration::from_millis(20);
    let (start, wanted) = (Instant::now(), Duration::from_millis(milliseconds.max(0) as u64));
    while let Some(remaining) = wanted.checked_sub(start.elapsed()) {
        runtime::check_cancelled()?;
        std::thread::sleep(remaining.min(SLICE));
    }
    Ok(())
}

/// The environment or the system properties as a map. Reading one entry asks the host for that one alone, so that the
/// evaluation does not come to depend on all of them.
#[derive(Clone, Copy, PartialEq)]
enum Settings {
    Environment,
    Properties,
}

impl Settings {
    fn get(self, name: &str) -> Result<Option<Value>> {
        let host = host()?;
        Ok(if self == Settings::Environment { host.env(name) } else { host.system_property(name) }.map(Value::from))
    }

    fn set(self, name: &str, value: Value) -> Result<Option<Value>> {
        if self == Settings::Environment {
            return Err(Error::of_class(
                "java.lang.UnsupportedOperationException",
                "The environment cannot be changed.",
            ));
        }
        let (old, new) = (self.get(name)?, (!value.is_null()).then(|| value.text()).transpose()?);
        host()?.set_system_property(name, new.as_deref());
        Ok(old)
    }

    fn all(self) -> Result<Map> {
        let host = host()?;
        let (map, entries) = match self {
            Settings::Environment => (Map::new(), host.env_all()),
            Settings::Properties => (Map::of_kind(MapKind::Properties), host.system_properties()),
        };
        map.insert_all(&entries.into_iter().collect());
        Ok(map)
    }
}

/// The entries of `System.getenv()` or `System.getProperties()`, for whatever wants a map.
pub(crate) fn settings_map(value: &Value) -> Result<Option<Map>> {
    value.exactly::<Settings>().map(|settings| settings.all()).transpose()
}

static SETTINGS: Standard = Standard::new("java.util.Properties", |class| {
    type This = Gc<Settings>;
    class.implements("java.util.Map").method("asBoolean", |_: This| true);
    class.methods(
        &["get", "getAt", "getProperty", "getOrDefault"],
        |this: This, name: Value, otherwise: Option<Value>| Ok(this.get(&name.text()?)?.or(otherwise)),
    );
    class.method("containsKey", |this: This, name: Value| Ok(this.get(&name.text()?)?.is_some()));
    class.method("isCase", |this: This, name: Value| Value::from(this.get(&name.text()?)?).truthy());
    class.methods(&["put", "putAt", "setProperty"], |this: This, name: Text, value: Value| this.set(&name, value));
    class.method("remove", |this: This, name: Text| this.set(&name, Value::Null));
    class.methods(&["putAll", "leftShift"], |this: This, entries: Map| {
        entries.entries().into_iter().try_for_each(|(name, value)| this.set(&name.text()?, value).map(drop))
    });
    class.method("load", |this: Value, input: Value| {
        let loaded = Value::from(Map::of_kind(MapKind::Properties));
        loaded.call("load", &[input]).and_then(|_| this.call("putAll", &[loaded]))
    });
    for (name, _) in properties::PROPERTIES.members().into_iter().filter(|(_, member)| member.is_method()) {
        if !name.starts_with("get") && !name.starts_with("is") {
            class.method(name, move |this: This, arguments: crate::Rest| {
                Value::from(this.all()?).call(name, &arguments.0)
            });
        }
    }
});

impl Object for Settings {
    fn class(&self) -> &'static Class {
        &SETTINGS
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(Some(self.get(name)?.into()))
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        self.set(name, value).map(|_| true)
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if maps::MAP.member(name).is_none() {
            return Ok(None);
        }
        Value::from(self.all()?).try_call(name, arguments)
    }

    fn text(&self) -> Result<Option<String>> {
        Value::from(self.all()?).text().map(Some)
    }
}

struct Runtime;
object!(Runtime, RUNTIME);

static RUNTIME: Standard = Standard::new("java.lang.Runtime", |class| {
    class.function("getRuntime", || Value::object(Runtime));
    class.method("availableProcessors", |_: Value| std::thread::available_parallelism().map_or(1, usize::from));
    class.method(
        "exec",
        |_: Value, command: Value, environment: Option<Value>, directory: Option<std::path::PathBuf>| {
            let words = match command.as_str() {
                Some(line) => line.split_whitespace().map(str::to_owned).collect(),
                None => command.to()?,
            };
            processes::execute(words, environment, directory)
        },
    );
});

static THREAD: Standard = Standard::new("java.lang.Thread", |class| {
    class.function("sleep", sleep);
});

/// Only a name: the library formats and changes case as English does.
#[derive(PartialEq)]
struct Locale {
    language: String,
    country: String,
}

fn locale(language: &str, country: &str) -> Value {
    Value::object(Locale { language: language.to_lowercase(), country: country.to_uppercase() })
}

impl Object for Locale {
    fn class(&self) -> &'static Class {
        &LOCALE
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(format!("{}_{}", self.language, self.country).trim_end_matches('_').to_owned()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.exactly::<Locale>().is_some_and(|other| *other == *self)))
    }
}

static LOCALE: Standard = Standard::new("java.util.Locale", |class| {
    let constants = [
        ("ROOT", "", ""),
        ("ENGLISH", "en", ""),
        ("US", "en", "US"),
        ("UK", "en", "GB"),
        ("CANADA", "en", "CA"),
        ("GERMAN", "de", ""),
        ("GERMANY", "de", "DE"),
        ("FRENCH", "fr", ""),
        ("FRANCE", "fr", "FR"),
        ("JAPAN", "ja", "JP"),
        ("CHINA", "zh", "CN"),
    ];
    for (name, language, country) in constants {
        class.constant(name, move || locale(language, country));
    }
    let make = |language: Text, country: Option<Text>| locale(&language, country.as_deref().unwrap_or(""));
    class.constructor(make).function("of", make);
    class.function("forLanguageTag", |tag: Text| {
        tag.split_once('-').map_or(locale(&tag, ""), |(language, country)| locale(language, country))
    });
    class.function("getDefault", || {
        let property = |name| host().map(|host| host.system_property(name));
        Ok(locale(
            property("user.language")?.as_deref().unwrap_or("en"),
            &property("user.country")?.unwrap_or_default(),
        ))
    });
    class
        .property("language", |this: Gc<Locale>| this.language.clone())
        .property("country", |this: Gc<Locale>| this.country.clone());
    class.method("toLanguageTag", |this: Value| Ok(this.text()?.replace('_', "-")));
});

/// Whether dates in this locale have English names. Null stands for the default locale.
pub(super) fn is_english(value: &Value) -> bool {
    value.exactly::<Locale>().is_none_or(|locale| matches!(&*locale.language, "" | "en"))
}
