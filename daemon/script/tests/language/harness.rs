//! Runs a script in a temporary directory, against a small embedder.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::LazyLock;

use kiln_script::{Class, Error, Host, Observation, ScriptRun, Stream, Type, Value, object};

pub struct TestHost {
    pub directory: tempfile::TempDir,
    pub output: RefCell<String>,
    /// What was observed, with paths relative to the directory.
    pub observations: RefCell<Vec<String>>,
    pub is_cancelled: Cell<bool>,
    pub classes: RefCell<Vec<Type>>,
    properties: RefCell<BTreeMap<String, String>>,
}

impl Host for TestHost {
    fn print(&self, _stream: Stream, text: &str) {
        self.output.borrow_mut().push_str(text);
    }

    fn env(&self, name: &str) -> Option<String> {
        self.observations.borrow_mut().push(format!("env {name}"));
        (name == "PATH").then(|| "/usr/bin:/bin".to_owned())
    }

    fn env_all(&self) -> Vec<(String, String)> {
        self.observations.borrow_mut().push("all of env".to_owned());
        vec![("PATH".to_owned(), "/usr/bin:/bin".to_owned())]
    }

    fn system_property(&self, name: &str) -> Option<String> {
        self.properties.borrow().get(name).cloned()
    }

    fn set_system_property(&self, name: &str, value: Option<&str>) {
        let mut properties = self.properties.borrow_mut();
        properties.remove(name);
        properties.extend(value.map(|value| (name.to_owned(), value.to_owned())));
    }

    fn system_properties(&self) -> Vec<(String, String)> {
        self.properties.borrow().clone().into_iter().collect()
    }

    fn working_dir(&self) -> PathBuf {
        self.directory.path().to_owned()
    }

    fn observed(&self, observation: Observation<'_>) {
        let (kind, path) = match observation {
            Observation::FileContent { path, bytes } => (if bytes.is_some() { "content" } else { "no content" }, path),
            Observation::FileKind(path) => ("kind", path),
            Observation::Listing(path) => ("listing", path),
            Observation::RealPath(path) => ("real path", path),
            Observation::Volatile(reason) => ("volatile", reason.as_ref()),
        };
        let path = path.strip_prefix(self.directory.path()).unwrap_or(path);
        self.observations.borrow_mut().push(format!("{kind} {}", path.display()));
    }

    fn cancelled(&self) -> bool {
        self.is_cancelled.get()
    }

    fn find_class(&self, name: &str) -> Option<Type> {
        self.classes.borrow().iter().find(|class| class.name() == name || class.simple_name() == name).cloned()
    }

    fn managed_value(&self, _: &Value, property: &kiln_script::PropertyInfo) -> kiln_script::Result<Option<Value>> {
        let class = property.declared_type.as_ref().map(|declared| &declared.class);
        class.filter(|class| class.name().starts_with("test.")).map(|class| class.instantiate(&[])).transpose()
    }
}

/// Runs `test` as one evaluation.
pub fn evaluate<T: Send + 'static>(test: impl FnOnce(&TestHost) -> T + Send + 'static) -> T {
    let evaluation = kiln_script::spawn("test", || {
        let host = Rc::new(TestHost {
            directory: tempfile::tempdir().unwrap(),
            output: RefCell::default(),
            observations: RefCell::default(),
            is_cancelled: Cell::new(false),
            classes: RefCell::default(),
            properties: BTreeMap::from([("user.timezone".to_owned(), "UTC".to_owned())]).into(),
        });
        kiln_script::set_host(host.clone());
        test(&host)
    });
    evaluation.unwrap().join().unwrap()
}

struct Target;
object!(Target, TARGET);
static TARGET: LazyLock<Class> = LazyLock::new(|| {
    Class::build("test.Target", |class| {
        class.method("toString", |_: Value| "the target");
    })
});

pub fn run_on(target: Value, script: &str) -> Result<Value, Error> {
    ScriptRun::new(kiln_syntax::parse("build.gradle", script)?, target).run()
}

pub fn run_kotlin(script: &str) -> Result<Value, Error> {
    ScriptRun::new(kiln_syntax::parse("build.gradle.kts", script)?, Value::object(Target)).run()
}

pub fn run(script: &str) -> Result<Value, Error> {
    run_on(Value::object(Target), script)
}

/// What the script prints, followed by its error if it fails.
pub fn transcript(script: &str) -> String {
    transcript_of(run, script)
}

pub fn transcript_of(run: fn(&str) -> Result<Value, Error>, script: &str) -> String {
    let script = script.to_owned();
    evaluate(move |host| {
        let failure = run(&script).err().map(|error| {
            let place = error.location().map(|at| format!("{}:{}", at.line(), at.column())).unwrap_or_default();
            error
                .hints()
                .iter()
                .fold(format!("error at {place}: {error}\n"), |text, hint| format!("{text}hint: {hint}\n"))
        });
        host.output.take() + &failure.unwrap_or_default()
    })
}
