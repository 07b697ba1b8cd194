//! `JavaForkOptions` and `JavaExecSpec`: starting a JVM.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use kiln_model::{Action, JavaExecAction, Jdk, JdkQuery, JvmLaunch};
use kiln_script::{Class, Gc, Map, Rest, Result, Value};

use super::exec::{BASE_EXEC_SPEC, FORK_OPTIONS, exec_action_for, provided_arguments, reporting_to};
use crate::args;
use crate::build::{Old, build};
use crate::errors::invalid_data;
use crate::files::{FileCollection, flatten};
use crate::objects::{Access, BEAN, Bean, Fields, Kind};
use crate::providers::Provider;
use crate::tasks::{TrackedFields, Work};

pub static MODULARITY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.jvm.ModularitySpec", |c| {
        c.extends(&BEAN).lazy_from("inferModulePath", Kind::Flag, |this: Gc<Bean>| {
            let java = this.project()?.extensions().find("java").filter(|_| this.task().is_some());
            java.map_or(Ok(!build().has(Old::NoModulePathInference)), |java| {
                java.read_flag("modularity.inferModulePath")
            })
        });
    })
});

static DEBUG_OPTIONS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.process.JavaDebugOptions", |c| {
        c.extends(&BEAN)
            .lazy_or("enabled", Kind::Flag, false)
            .lazy("host", Kind::Text)
            .lazy_or("port", Kind::Number, 5005)
            .lazy_or("server", Kind::Flag, true)
            .lazy_or("suspend", Kind::Flag, true);
    })
});

/// As in Gradle, arguments that have a property of their own end up there, so that the last word wins.
fn add_jvm_arguments(options: Gc<Bean>, arguments: &[Value]) -> Result<Value> {
    for argument in flatten(arguments) {
        let text = argument.as_str().unwrap_or_default();
        if let Some(definition) = text.strip_prefix("-D") {
            let (name, value) = definition.split_once('=').unwrap_or((definition, ""));
            options.invoke("systemProperty", args![name, value])?;
        } else if let Some(size) = text.strip_prefix("-Xmx") {
            options.write("maxHeapSize", size)?;
        } else if let Some(size) = text.strip_prefix("-Xms") {
            options.write("minHeapSize", size)?;
        } else if matches!(text, "-ea" | "-enableassertions" | "-da" | "-disableassertions") {
            options.write("enableAssertions", text.starts_with("-e"))?;
        } else {
            options.invoke("jvmArguments.add", args![argument])?;
        }
    }
    Ok(options.this())
}

pub static JAVA_FORK_OPTIONS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.process.JavaForkOptions", |c| {
        c.extends(&FORK_OPTIONS)
            .field("systemProperties", Kind::Map)
            .method("systemProperty", |this: Gc<Bean>, name: String, value: Value| {
                this.child("systemProperties")?.to::<Map>()?.insert(name, value);
                Ok(this.this())
            })
            .method("systemProperties", |this: Gc<Bean>, more: Map| {
                this.invoke("systemProperties.putAll", args![more]).map(|_| this.this())
            })
            .lazy("jvmArguments", Kind::List)
            .mutable(
                "jvmArgs",
                |this: Gc<Bean>| this.read_texts("jvmArguments"),
                |this: Gc<Bean>, arguments: Option<Vec<Value>>| {
                    this.invoke("jvmArguments.empty", &[])?;
                    add_jvm_arguments(this, &arguments.unwrap_or_default())
                },
            )
            .method("jvmArgs", |this: Gc<Bean>, arguments: Rest| add_jvm_arguments(this, &arguments.0))
            .property("allJvmArgs", jvm_arguments)
            .field("jvmArgumentProviders", Kind::List)
            .tracked_inside("jvmArgumentProviders")
            .fields(&["minHeapSize", "maxHeapSize", "defaultCharacterEncoding"], Kind::Text)
            .field("enableAssertions", Kind::Flag)
            .nested("debugOptions", &DEBUG_OPTIONS)
            .mutable(
                "debug",
                |this: Gc<Bean>| this.read_flag("debugOptions.enabled"),
                |this: Gc<Bean>, debug: Value| this.write("debugOptions.enabled", debug),
            )
            .nested("modularity", &MODULARITY)
            .field_from("classpath", Kind::Files, |this: Gc<Bean>| FileCollection::of(this.anchor(), Vec::new()));
    })
});

fn jvm_arguments(options: Gc<Bean>) -> Result<Vec<String>> {
    let encoding = options.read_text("defaultCharacterEncoding")?.unwrap_or_else(|| "UTF-8".to_owned());
    let mut properties = BTreeMap::from([("file.encoding".to_owned(), Some(encoding))]);
    for (name, value) in options.read("systemProperties")?.to::<Map>()?.entries() {
        let value = Provider::unwrap(&value)?;
        properties.insert(name.text()?, if value.is_null() { None } else { Some(value.text()?) });
    }
    let definitions = properties.into_iter().map(|(name, value)| match value.filter(|value| !value.is_empty()) {
        Some(value) => format!("-D{name}={value}"),
        None => format!("-D{name}"),
    });
    let mut arguments: Vec<String> = definitions.collect();
    arguments.extend(options.read_text("minHeapSize")?.map(|size| format!("-Xms{size}")));
    arguments.extend(options.read_text("maxHeapSize")?.map(|size| format!("-Xmx{size}")));
    arguments.extend(options.read_flag("enableAssertions")?.then(|| "-ea".to_owned()));
    arguments.extend(options.read_texts("jvmArguments")?);
    arguments.extend(provided_arguments(options, "jvmArgumentProviders")?);
    if options.read_flag("debugOptions.enabled")? {
        let debug = options.child("debugOptions")?;
        let letter = |name: &str| debug.read_flag(name).map(|is_set| if is_set { 'y' } else { 'n' });
        let host = debug.read_text("host")?.map_or(String::new(), |host| format!("{host}:"));
        let (server, suspend, port) = (letter("server")?, letter("suspend")?, debug.require_text("port")?);
        arguments
            .push(format!("-agentlib:jdwp=transport=dt_socket,server={server},suspend={suspend},address={host}{port}"));
    }
    Ok(arguments)
}

pub fn jvm_launch(options: Gc<Bean>, jdk: Jdk) -> Result<JvmLaunch> {
    Ok(JvmLaunch {
        jdk,
        jvm_arguments: jvm_arguments(options)?,
        classpath: options.read_sources("classpath")?,
        infer_module_path: options.read_flag("modularity.inferModulePath")?,
    })
}

/// The JDK of the options' `executable`, or else the build's own.
pub fn launcher_of(options: Gc<Bean>) -> Result<Jdk> {
    let executable = options.read_text("executable")?.filter(|executable| executable.contains('/'));
    let executable = executable.map(|executable| options.anchor().file(&executable.into())).transpose()?;
    let home = executable.and_then(|executable| Some(executable.parent()?.parent()?.to_owned()));
    build().find_jdk(JdkQuery { home, ..JdkQuery::default() })
}

pub static JAVA_EXEC_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.process.JavaExecSpec", |c| {
        c.extends(&JAVA_FORK_OPTIONS)
            .extends(&BASE_EXEC_SPEC)
            .lazies(&["mainClass", "mainModule"], Kind::Text)
            .mutable(
                "main",
                |this: Gc<Bean>| this.read("mainClass"),
                |this: Gc<Bean>, name: Value| {
                    build().allow(Old::JavaExecMain)?;
                    this.write("mainClass", name)
                },
            )
            .method("classpath", |this: Gc<Bean>, more: Rest| {
                let all = FileCollection::of(this.anchor(), vec![this.child("classpath")?, more.0.into()]);
                this.write("classpath", all).map(|()| this.this())
            })
            .method("setArgsString", |this: Gc<Bean>, line: String| this.write("args", split_arguments(&line)?));
    })
});

/// Splits at spaces outside quotes. Unlike in a shell, a backslash is an ordinary character.
fn split_arguments(line: &str) -> Result<Vec<String>> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for character in line.chars() {
        match (quote, character) {
            (Some(open), _) if open == character => quote = None,
            (None, '\'' | '"') => (quote, word) = (Some(character), Some(word.unwrap_or_default())),
            (None, _) if character.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    if quote.is_some() {
        return Err(invalid_data(format!("A quote is not closed in the arguments: {line}")));
    }
    words.extend(word);
    Ok(words)
}

pub fn java_exec_work(spec: Gc<Bean>, jdk: Jdk, prefers_foreground: bool) -> Result<Work> {
    let action = JavaExecAction {
        launch: jvm_launch(spec, jdk)?,
        main_class: spec.read_text("mainClass")?,
        main_module: spec.read_text("mainModule")?,
        exec: exec_action_for(spec, String::new(), prefers_foreground)?,
    };
    Ok(reporting_to(spec, Action::JavaExec(Box::new(action))))
}
