//! `WriteProperties`: a properties file that is the same on every run.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::errors::invalid_data;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::providers::Provider;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskBehavior, TaskType, Work};
use kiln_model::Action;
use kiln_script::{Class, Gc, Map, Result, Value, escape_property};

pub static WRITE_PROPERTIES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.WriteProperties", |c| {
        c.extends(&DEFAULT_TASK)
            .field("properties", Kind::Map)
            .method("property", |task: Gc<Bean>, name: String, value: Value| {
                task.invoke("properties.put", args![name, value])
            })
            .method("properties", |task: Gc<Bean>, more: Map| task.invoke("properties.putAll", args![more]))
            .field("comment", Kind::Text)
            .field_or("encoding", Kind::Text, "ISO-8859-1")
            .field_or("lineSeparator", Kind::Text, "\n")
            .lazy_output("destinationFile", Kind::RegularFile, |_| ())
            .file_alias("outputFile", "destinationFile")
            .behavior(Writing);
    })
});

fn unicode_escapes(letter: char) -> String {
    letter.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04X}")).collect()
}

struct Writing;

impl TaskBehavior for Writing {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let is_ascii = match task.require_text("encoding")?.to_uppercase().replace(['-', '_'], "").as_str() {
            "ISO88591" | "LATIN1" => true,
            "UTF8" => false,
            other => {
                return Err(kiln_script::Error::unsupported(
                    format!("writing properties in {other}"),
                    "Use ISO-8859-1 or UTF-8.",
                ));
            }
        };
        let mut sorted = BTreeMap::new();
        for (name, value) in task.child("properties")?.to::<Map>()?.entries() {
            let value =
                if let Value::Closure(deferred) = &value { deferred.call(&[])? } else { Provider::unwrap(&value)? };
            if value.is_null() {
                return Err(invalid_data(format!("The property '{}' has no value.", name.text()?)));
            }
            sorted.insert(
                escape_property(&name.text()?, true, is_ascii),
                escape_property(&value.text()?, false, is_ascii),
            );
        }
        let comment = task.read_text("comment")?.unwrap_or_default();
        let plain = |line: &str| {
            line.chars().map(|it| if it.is_ascii() { it.to_string() } else { unicode_escapes(it) }).collect::<String>()
        };
        let lines = comment
            .lines()
            .map(|line| format!("#{}", plain(line)))
            .chain(sorted.iter().map(|(name, value)| format!("{name}={value}")));
        let separator = task.require_text("lineSeparator")?;
        let content = lines.map(|line| line + &separator).collect::<String>().into_bytes();
        Ok(Some(Work::new(Action::Write { file: task.require_path("destinationFile")?, content })))
    }

    fn output_files(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("destinationFile")?])
    }

    fn is_cacheable(&self) -> bool {
        true
    }

    fn is_contained(&self) -> bool {
        true
    }
}
