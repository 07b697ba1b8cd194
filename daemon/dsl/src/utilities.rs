//! The few of Gradle's utility classes that real builds lean on. The rest of its internals are refused by name.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, ClassBuilder, Closure, Error, List, Map, Rest, Result, Value};

use crate::args;
use crate::collections::configure;
use crate::files::flatten;

type Declare = fn(&mut ClassBuilder);

pub(crate) fn refuse_internal(class: &str) -> Option<Error> {
    (class.starts_with("org.gradle.") && class.contains(".internal.")).then(|| {
        let way_out = "Use Gradle's public API in its place, or run this build with Gradle.";
        Error::unsupported(format!("{class}, which is a part of Gradle's internal API"), way_out)
    })
}

pub(crate) fn classes() -> &'static [Class] {
    static CLASSES: LazyLock<Vec<Class>> = LazyLock::new(|| {
        let utilities: [(&str, Declare); 4] = [
            ("ConfigureUtil", configure_util),
            ("CollectionUtils", collection_utils),
            ("GUtil", general),
            ("TextUtil", text_util),
        ];
        let in_package =
            |package: &str| utilities.map(|(name, declare)| Class::build(&format!("{package}.{name}"), declare));
        let specs = Class::build("org.gradle.api.specs.Specs", |c| {
            c.function("satisfyAll", || Closure::native(|_| Ok(true.into())))
                .function("satisfyNone", || Closure::native(|_| Ok(false.into())));
        });
        let files = Class::build("org.gradle.internal.FileUtils", file_utils);
        in_package("org.gradle.util")
            .into_iter()
            .chain(in_package("org.gradle.util.internal"))
            .chain([files, specs])
            .collect()
    });
    &CLASSES
}

fn configure_util(c: &mut ClassBuilder) {
    c.function("configure", |action: Option<Callback>, target: Value| {
        action.map_or(Ok(target.clone()), |action| configure(&target, &action))
    })
    .function("configureSelf", |action: Option<Callback>, target: Value| {
        action.map(|action| action.configure(&target)).transpose().map(|_| target)
    })
    .function("configureUsing", |action: Option<Callback>| {
        Closure::native(move |arguments| match (&action, arguments) {
            (Some(action), [target]) => configure(target, action),
            _ => Ok(Value::Null),
        })
    })
    .function("configureByMap", |properties: Map, target: Value| {
        for (name, value) in properties.entries() {
            if !target.try_set(&name.text()?, &value)? {
                target.call(&name.text()?, &[value])?;
            }
        }
        Ok(target)
    });
}

fn texts(items: &[Value]) -> Result<Vec<String>> {
    items.iter().map(Value::text).collect()
}

fn collection_utils(c: &mut ClassBuilder) {
    for name in ["stringize", "toStringList"] {
        c.function(name, |items: Vec<Value>| texts(&items));
    }
    for (name, method) in
        [("collect", "collect"), ("filter", "findAll"), ("findFirst", "find"), ("any", "any"), ("every", "every")]
    {
        c.function(name, move |items: Vec<Value>, code: Callback| Value::from(items).call(method, args![code]));
    }
    c.function("toList", |items: Vec<Value>| items)
        .function("toSet", List::set_of)
        .function("sort", |items: Vec<Value>| Value::from(items).call("sort", &[]))
        .function("flattenCollections", |items: Rest| flatten(&items.0))
        .function("join", |separator: String, items: Vec<Value>| Ok(texts(&items)?.join(&separator)));
}

pub fn capitalize(word: &str) -> String {
    let mut rest = word.chars();
    rest.next().into_iter().flat_map(char::to_uppercase).collect::<String>() + rest.as_str()
}

fn general(c: &mut ClassBuilder) {
    let camel_case =
        |text: &str| text.split(|it: char| !it.is_alphanumeric() && it != '_').map(capitalize).collect::<String>();
    c.function("toCamelCase", move |text: String| camel_case(&text))
        .function("toLowerCamelCase", move |text: String| Value::from(camel_case(&text)).call("uncapitalize", &[]))
        .function(
            "isTrue",
            |value: Value| if let Value::Int(_) | Value::Bool(_) = value { Ok(true) } else { value.truthy() },
        )
        .function("elvis", |value: Value, fallback: Value| Ok(if value.truthy()? { value } else { fallback }));
}

fn text_util(c: &mut ClassBuilder) {
    for name in ["normaliseLineSeparators", "toPlatformLineSeparators", "convertLineSeparatorsToUnix"] {
        c.function(name, |text: String| text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    c.function("normaliseFileSeparators", |path: String| path)
        .function("getPlatformLineSeparator", || "\n")
        .function("capitalize", |text: String| capitalize(&text));
}

fn file_utils(c: &mut ClassBuilder) {
    let escape = |unit: u16| match char::from_u32(unit.into()) {
        Some(safe) if safe.is_ascii_alphanumeric() || "_-.$".contains(safe) => safe.to_string(),
        _ => format!("#{unit:x}"),
    };
    c.function("toSafeFileName", move |name: String| name.encode_utf16().map(escape).collect::<String>())
        .function("hasExtension", |file: std::path::PathBuf, extension: String| {
            file.to_string_lossy().ends_with(&extension)
        });
}
