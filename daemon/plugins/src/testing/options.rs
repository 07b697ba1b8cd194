//! The blocks inside a `Test` task: frameworks, filter, logging and reports.

use std::sync::LazyLock;

use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind, enum_value};
use kiln_model::{Selection, TestFramework, TestLogging, TestNgOptions};
use kiln_script::{Class, ClassBuilder, Gc, List, Rest, Result, Value};

use crate::base::REPORT;

pub fn classes() -> Vec<&'static Class> {
    vec![&JUNIT, &JUNIT_PLATFORM, &TESTNG, &FILTER, &LOG_EVENT, &EXCEPTION_FORMAT, &STACK_TRACE_FILTER]
}

fn declare_sets(c: &mut ClassBuilder, names: &[&'static str]) {
    for name in names {
        c.field(name, Kind::Set).appender(name, name);
    }
}

pub static JUNIT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.junit.JUnitOptions", |c| {
        declare_sets(c.extends(&BEAN), &["includeCategories", "excludeCategories"])
    })
});

pub static JUNIT_PLATFORM: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.junitplatform.JUnitPlatformOptions", |c| {
        declare_sets(c.extends(&BEAN), &["includeTags", "excludeTags", "includeEngines", "excludeEngines"]);
    })
});

pub static TESTNG: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.testng.TestNGOptions", |c| {
        declare_sets(c.extends(&BEAN), &["includeGroups", "excludeGroups", "listeners"]);
        c.field("suiteXmlFiles", Kind::List)
            .appender("suites", "suiteXmlFiles")
            .field("parallel", Kind::Text)
            .field("threadCount", Kind::Number)
            .field_or("suiteName", Kind::Text, "Gradle suite")
            .field_or("testName", Kind::Text, "Gradle test")
            .field_or("configFailurePolicy", Kind::Text, "skip")
            .fields(&["preserveOrder", "groupByInstances", "useDefaultListeners"], Kind::Flag)
            .method("useDefaultListeners", |this: Gc<Bean>| this.write("useDefaultListeners", true))
            .field_from("outputDirectory", Kind::File, |this: Gc<Bean>| {
                this.owner().map(|task| task.read("reports.html.outputLocation")).transpose()
            });
    })
});

pub fn selection(owner: &impl Access, noun: &str) -> Result<Selection> {
    Ok(Selection {
        includes: owner.read_texts(&format!("include{noun}"))?,
        excludes: owner.read_texts(&format!("exclude{noun}"))?,
    })
}

pub fn framework(options: Gc<Bean>) -> Result<TestFramework> {
    let class = options.this().type_of();
    if class.is_a(JUNIT.name()) {
        return Ok(TestFramework::JUnit4 { categories: selection(&options, "Categories")? });
    }
    if class.is_a(JUNIT_PLATFORM.name()) {
        return Ok(TestFramework::JUnitPlatform {
            tags: selection(&options, "Tags")?,
            engines: selection(&options, "Engines")?,
        });
    }
    Ok(TestFramework::TestNg(TestNgOptions {
        groups: selection(&options, "Groups")?,
        suite_files: options
            .read_items("suiteXmlFiles")?
            .iter()
            .map(|file| options.anchor().file(file))
            .collect::<Result<_>>()?,
        listeners: options.read_texts("listeners")?,
        parallel: options.read_text("parallel")?,
        thread_count: options.read_number("threadCount")?.and_then(|count| u32::try_from(count).ok()),
        suite_name: options.require_text("suiteName")?,
        test_name: options.require_text("testName")?,
        preserve_order: options.read_flag("preserveOrder")?,
        group_by_instances: options.read_flag("groupByInstances")?,
        config_failure_policy: options.require_text("configFailurePolicy")?,
        default_listeners_dir: if options.read_flag("useDefaultListeners")? {
            options.read_path("outputDirectory")?
        } else {
            None
        },
    }))
}

pub static FILTER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.TestFilter", |c| {
        c.extends(&BEAN).field_or("failOnNoMatchingTests", Kind::Flag, true);
        for (field, matching, exact) in [
            ("includePatterns", "includeTestsMatching", "includeTest"),
            ("excludePatterns", "excludeTestsMatching", "excludeTest"),
        ] {
            c.method(&format!("set{}", crate::support::capitalize(field)), move |this: Gc<Bean>, patterns: Rest| {
                this.store(field, List::set_of(kiln_dsl::files::flatten(&patterns.0)));
            })
            .field(field, Kind::Set)
            .appender(matching, field)
            .method(exact, move |this: Gc<Bean>, class: String, method: Option<String>| {
                this.invoke(matching, &[method.map_or(class.clone(), |method| format!("{class}.{method}")).into()])
            });
        }
    })
});

static LOG_EVENT: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration(
        "org.gradle.api.tasks.testing.logging.TestLogEvent",
        &["STARTED", "PASSED", "SKIPPED", "FAILED", "STANDARD_OUT", "STANDARD_ERROR"],
    )
});

static EXCEPTION_FORMAT: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.api.tasks.testing.logging.TestExceptionFormat", &["SHORT", "FULL"])
});

static STACK_TRACE_FILTER: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration(
        "org.gradle.api.tasks.testing.logging.TestStackTraceFilter",
        &["ENTRY_POINT", "TRUNCATE", "GROOVY"],
    )
});

fn events(names: &Value) -> Result<Value> {
    let names = kiln_dsl::files::flatten(std::slice::from_ref(names));
    Ok(List::set_of(names.iter().map(|name| enum_value(&LOG_EVENT, name)).collect::<Result<_>>()?).into())
}

static LOGGING: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.logging.TestLogging", |c| {
        // A failure is always shown with its message and place, so the other switches for failures change nothing.
        c.extends(&BEAN)
            .field_or("events", Kind::Converted(events), "FAILED")
            .method("events", |this: Gc<Bean>, names: Rest| this.write("events", names.0))
            .field("showStandardStreams", Kind::Flag)
            .field_or("exceptionFormat", Kind::Enum(&EXCEPTION_FORMAT), "SHORT")
            .field_or("showExceptions", Kind::Flag, true)
            .field_or("showCauses", Kind::Flag, true)
            .field_or("showStackTraces", Kind::Flag, true)
            .fields(&["minGranularity", "maxGranularity", "displayGranularity"], Kind::Number)
            .field("stackTraceFilters", Kind::Set)
            .appender("stackTraceFilters", "stackTraceFilters");
    })
});

pub static LOGGING_CONTAINER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.logging.TestLoggingContainer", |c| {
        c.extends(&LOGGING)
            .property("lifecycle", |this: Value| this)
            .method("get", |this: Value, level: Value| this.get(&level.text()?.to_lowercase()))
            .method("lifecycle", |this: Value, action: kiln_script::Callback| action.configure(&this));
        for level in ["debug", "info", "warn", "quiet", "error"] {
            c.nested(level, &LOGGING);
        }
    })
});

/// The settings for the request's log level, where the script has some, and else the general ones.
pub fn logging(container: Gc<Bean>) -> Result<TestLogging> {
    let level = kiln_dsl::build().options().log_level;
    let settings = match container.stored(&format!("{level:?}").to_lowercase()) {
        Some(own) => own,
        None if level > kiln_model::LogLevel::Lifecycle => return Ok(TestLogging::default()),
        None => container.this(),
    };
    let events = settings.read_texts("events")?;
    let has = |event: &str| events.iter().any(|known| known == event);
    let shows_streams = settings.read_flag("showStandardStreams")? || level <= kiln_model::LogLevel::Info;
    Ok(TestLogging {
        started: has("STARTED"),
        passed: has("PASSED"),
        skipped: has("SKIPPED"),
        standard_output: shows_streams || has("STANDARD_OUT"),
        standard_error: shows_streams || has("STANDARD_ERROR"),
        full_stack_traces: settings.read("exceptionFormat")?.enum_name() == Some("FULL")
            && settings.read_flag("showStackTraces")?,
    })
}

static XML_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.JUnitXmlReport", |c| {
        c.extends(&REPORT)
            .field("outputPerTestCase", Kind::Flag)
            .lazy_or("mergeReruns", Kind::Flag, false)
            .lazy_or("includeSystemOutLog", Kind::Flag, true)
            .lazy_or("includeSystemErrLog", Kind::Flag, true);
    })
});

/// Says so where the build asks for reports in a form that kiln does not write.
pub fn warn_of_report_settings(task: Gc<Bean>) -> Result<()> {
    let defaults = [("outputPerTestCase", false), ("includeSystemOutLog", true), ("includeSystemErrLog", true)];
    for (name, default) in defaults {
        if task.read_flag(&format!("reports.junitXml.{name}"))? != default {
            let task = task.this().text()?;
            kiln_dsl::build().warn(&format!(
                "warning: kiln does not honour `{name}` of {task}; the results hold each class's whole output."
            ));
        }
    }
    Ok(())
}

pub static REPORTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.TestTaskReports", |c| {
        c.extends(&BEAN).nested("junitXml", &XML_REPORT).nested("html", &REPORT);
    })
});
