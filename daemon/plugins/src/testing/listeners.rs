//! `afterTest { }` and its kin.

use std::sync::LazyLock;

use kiln_dsl::objects::Bean;
use kiln_dsl::tasks::Callbacks;
use kiln_model::{TestDescriptor, TestEvent, TestResult};
use kiln_script::{Callback, Class, ClassBuilder, Error, Gc, Object, Result, Value};

const HOOKS: [&str; 5] = ["beforeSuite", "afterSuite", "beforeTest", "afterTest", "onOutput"];
const LISTENER_OBJECTS: &str = "listener objects";

pub fn classes() -> Vec<&'static Class> {
    vec![&DESCRIPTOR, &RESULT, &RESULT_TYPE, &OUTPUT, &DESTINATION]
}

pub fn declare_methods(c: &mut ClassBuilder) {
    for hook in HOOKS {
        c.method(hook, move |task: Gc<Bean>, listener: Callback| task.stored_list(hook).push(listener));
    }
    c.methods(&["addTestListener", "addTestOutputListener"], |task: Gc<Bean>, listener: Value| {
        task.stored_list(LISTENER_OBJECTS).push(listener)
    });
}

pub struct Listeners(Gc<Bean>);

impl Listeners {
    /// `None` when the task has none.
    pub fn of(task: Gc<Bean>) -> Option<Self> {
        HOOKS.into_iter().chain([LISTENER_OBJECTS]).any(|hook| !task.stored_list(hook).is_empty()).then_some(Self(task))
    }
}

impl Callbacks for Listeners {
    fn test_event(&self, event: TestEvent) -> Result<()> {
        let (hook, test, detail) = match event {
            TestEvent::Started(test) => (if test.is_suite { "beforeSuite" } else { "beforeTest" }, test, None),
            TestEvent::Finished(test, result) => {
                (if test.is_suite { "afterSuite" } else { "afterTest" }, test, Some(Value::object(Outcome(result))))
            }
            TestEvent::Output { test, is_error, text } => {
                ("onOutput", test, Some(Value::object(Output { is_error, text })))
            }
        };
        let arguments: Vec<Value> = [Value::object(Descriptor(test))].into_iter().chain(detail).collect();
        for listener in self.0.stored_list(hook).to_vec() {
            listener.to::<Callback>()?.call(&arguments)?;
        }
        self.0
            .stored_list(LISTENER_OBJECTS)
            .to_vec()
            .iter()
            .try_for_each(|listener| listener.try_call(hook, &arguments).map(drop))
    }
}

struct Descriptor(TestDescriptor);

impl Object for Descriptor {
    fn class(&self) -> &'static Class {
        &DESCRIPTOR
    }

    fn text(&self) -> Result<Option<String>> {
        let TestDescriptor { name, class_name, is_suite, .. } = &self.0;
        Ok(Some(match class_name {
            Some(class) if *is_suite => format!("Test class {class}"),
            Some(class) => format!("Test {name}({class})"),
            None => name.clone(),
        }))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.downcast::<Self>().is_some_and(|other| other.0 == self.0)))
    }
}

static DESCRIPTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.TestDescriptor", |c| {
        type This = Gc<Descriptor>;
        c.property("name", |this: This| this.0.name.clone())
            .property("displayName", |this: This| this.0.display_name.clone())
            .property("className", |this: This| this.0.class_name.clone())
            .property("composite", |this: This| this.0.is_suite)
            .property("parent", |this: This| {
                this.0.parent.as_deref().cloned().map(|parent| Gc::new(Descriptor(parent)))
            });
    })
});

struct Outcome(TestResult);

impl Outcome {
    fn kind(&self) -> &'static str {
        match self.0.totals {
            totals if totals.failed > 0 || !self.0.exceptions.is_empty() => "FAILURE",
            totals if totals.skipped == 1 && totals.count() == 1 => "SKIPPED",
            _ => "SUCCESS",
        }
    }

    fn exceptions(&self) -> Vec<Value> {
        self.0
            .exceptions
            .iter()
            .map(|it| Error::of_class(&it.class_name, it.message.clone().unwrap_or_default()).to_value())
            .collect()
    }
}

impl Object for Outcome {
    fn class(&self) -> &'static Class {
        &RESULT
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.kind().to_owned()))
    }
}

static RESULT_TYPE: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.api.tasks.testing.TestResult$ResultType", &["SUCCESS", "FAILURE", "SKIPPED"])
});

static RESULT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.TestResult", |c| {
        type This = Gc<Outcome>;
        c.constant("ResultType", || kiln_script::Type::host(&RESULT_TYPE))
            .property("resultType", |this: This| Value::enum_constant(&RESULT_TYPE, this.kind()))
            .property("testCount", |this: This| this.0.totals.count())
            .property("successfulTestCount", |this: This| this.0.totals.passed)
            .property("failedTestCount", |this: This| this.0.totals.failed)
            .property("skippedTestCount", |this: This| this.0.totals.skipped)
            .property("startTime", |this: This| this.0.start_millis)
            .property("endTime", |this: This| this.0.end_millis)
            .property("exceptions", |this: This| this.exceptions())
            .property("exception", |this: This| this.exceptions().into_iter().next());
    })
});

struct Output {
    is_error: bool,
    text: String,
}

kiln_script::object!(Output, OUTPUT);

static DESTINATION: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.api.tasks.testing.TestOutputEvent$Destination", &["StdOut", "StdErr"])
});

static OUTPUT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.TestOutputEvent", |c| {
        c.property("message", |this: Gc<Output>| this.text.clone()).property("destination", |this: Gc<Output>| {
            Value::enum_constant(&DESTINATION, if this.is_error { "StdErr" } else { "StdOut" })
        });
    })
});
