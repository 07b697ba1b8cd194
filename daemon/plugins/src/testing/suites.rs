//! `testing { suites { } }`: a source set, its test framework and its task under one name.

use std::sync::LazyLock;

use kiln_dsl::build::Tool;
use kiln_dsl::collections::Collection;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind, NAMED_BEAN};
use kiln_dsl::project::Project;
use kiln_dsl::{args, build};
use kiln_script::{Callback, Class, Gc, Map, Rest, Result, Type, Value};

use super::{TEST, options, use_framework, use_source_set};
use crate::support::{derived_name, describe, lazily, words};

const FRAMEWORK: &str = "framework";
const FRAMEWORK_VERSION: &str = "framework version";

/// The method that chooses it, its module, and its default version.
type Framework = (&'static str, &'static str, Tool);

const FRAMEWORKS: [Framework; 5] = [
    ("useJUnit", "junit:junit", Tool::JUnit),
    ("useJUnitJupiter", "org.junit.jupiter:junit-jupiter", Tool::JUnitJupiter),
    ("useKotlinTest", "org.jetbrains.kotlin:kotlin-test-junit5", Tool::KotlinTest),
    ("useSpock", "org.spockframework:spock-core", Tool::Spock),
    ("useTestNG", "org.testng:testng", Tool::TestNg),
];

pub fn classes() -> Vec<&'static Class> {
    vec![&TESTING, &SUITE, &TARGET]
}

pub fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("java-base")?;
    project.extensions().create("testing", &TESTING).map(drop)
}

static TESTING: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.base.TestingExtension", |c| {
        // Made on first use, since most builds never look at the suite that stands for `test`.
        c.extends(&BEAN).made("suites", |this: Gc<Bean>| {
            let project = this.project()?;
            let suites = Collection::container(Type::host(&SUITE), this.anchor(), move |name, _, _| {
                Ok(create(project, name)?.into())
            });
            project.with_plugin("java", move || suites.maybe_create("test").map(drop)).map(|()| suites)
        });
    })
});

fn create(project: Gc<Project>, name: &str) -> Result<Gc<Bean>> {
    let suite = Bean::named(&SUITE, project, name)?;
    let set: Gc<Bean> = project.invoke("sourceSets.maybeCreate", args![name])?.to()?;
    suite.store("sources", set);
    if name != "test" {
        project.register_task(name, &TEST, move |task| {
            use_source_set(task, set);
            describe(task, "verification", &format!("Runs the {} suite.", words(task.name()).join(" ")))
        })?;
        choose_framework(suite, &FRAMEWORKS[1], None)?;
    }
    let add = |noun: &str, notation: Value| {
        project.invoke("dependencies.addProvider", args![derived_name("", name, noun), notation])
    };
    add("implementation", lazily(move || framework_module(suite)))?;
    let needs_launcher = move || {
        let chosen = suite.stored(FRAMEWORK);
        chosen.is_some_and(|chosen| !matches!(chosen.as_str(), Some("useJUnit" | "useTestNG")))
    };
    add("runtimeOnly", lazily(move || Ok(needs_launcher().then_some("org.junit.platform:junit-platform-launcher"))))?;
    Ok(suite)
}

fn choose_framework(suite: Gc<Bean>, framework: &Framework, version: Option<Value>) -> Result<()> {
    suite.store(FRAMEWORK, framework.0);
    suite.store(FRAMEWORK_VERSION, version);
    let class: &'static Class = match framework.0 {
        "useJUnit" => &options::JUNIT,
        "useTestNG" => &options::TESTNG,
        _ => &options::JUNIT_PLATFORM,
    };
    suite.project()?.configure_task(suite.name(), move |task| use_framework(task, class, None).map(drop))
}

fn framework_module(suite: Gc<Bean>) -> Result<Option<String>> {
    let chosen = suite.stored(FRAMEWORK).unwrap_or_default();
    let Some((_, module, tool)) = FRAMEWORKS.iter().find(|framework| chosen.as_str() == Some(framework.0)) else {
        return Ok(None);
    };
    let version = match kiln_dsl::providers::Provider::unwrap(&suite.stored(FRAMEWORK_VERSION).unwrap_or_default())? {
        Value::Null => build().default_version(*tool).to_owned(),
        version => version.text()?,
    };
    Ok(Some(format!("{module}:{version}")))
}

static SUITE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.jvm.JvmTestSuite", |c| {
        for framework in &FRAMEWORKS {
            c.method(framework.0, move |suite: Gc<Bean>, version: Option<Value>| {
                choose_framework(suite, framework, version)
            });
        }
        c.extends(&NAMED_BEAN)
            .implements("org.gradle.testing.base.TestSuite")
            .on_creation(|suite| {
                let task =
                    move |found: &mut kiln_dsl::tasks::Producers| found.add_tasks(&suite.name().into(), suite.anchor());
                suite.with_part(kiln_dsl::tasks::Buildable::new(task));
                Ok(())
            })
            .lazy_from("testType", Kind::Text, |suite: Gc<Bean>| {
                if suite.name() == "test" { "unit-test".to_owned() } else { words(suite.name()).join("-") }
            })
            .made("sources", |_| ())
            .nested("dependencies", &DEPENDENCIES)
            .made("targets", |suite: Gc<Bean>| {
                let targets = Collection::container_of(Type::host(&TARGET), suite.anchor());
                targets.create(suite.name()).map(|_| targets)
            });
    })
});

static TARGET: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.jvm.JvmTestSuiteTarget", |c| {
        c.extends(&NAMED_BEAN)
            .property("testTask", |target: Gc<Bean>| target.project()?.invoke("tasks.named", args![target.name()]));
    })
});

fn declare(scope: Gc<Bean>, noun: &str, notation: Value, action: Option<Callback>) -> Result<Value> {
    let name = derived_name("", scope.owner().map(|suite| suite.name().to_owned()).unwrap_or_default().as_str(), noun);
    let arguments = [name.into(), notation].into_iter().chain(action.map(Value::from));
    scope.project()?.invoke("dependencies.add", &arguments.collect::<Vec<_>>())
}

/// `implementation.add(...)` and `implementation.bundle(...)`.
static COLLECTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.dsl.DependencyCollector", |c| {
        c.methods(&["add", "bundle"], |this: Gc<Bean>, notation: Value, action: Option<Callback>| {
            this.owner().map(|scope| declare(scope, this.name(), notation, action)).transpose()
        });
    })
});

static DEPENDENCIES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.jvm.JvmComponentDependencies", |c| {
        for noun in ["implementation", "compileOnly", "runtimeOnly", "annotationProcessor"] {
            c.method(noun, move |scope: Gc<Bean>, notation: Value, action: Option<Callback>| {
                declare(scope, noun, notation, action)
            })
            .property(noun, move |scope: Gc<Bean>| Ok(scope.child_bean(&COLLECTOR)?.with_name(noun)));
        }
        for method in ["platform", "enforcedPlatform", "testFixtures", "gradleApi", "gradleTestKit", "localGroovy"] {
            c.method(method, move |scope: Gc<Bean>, arguments: Rest| {
                scope.project()?.child("dependencies")?.call(method, &arguments.0)
            });
        }
        c.extends(&BEAN)
            .method("project", |scope: Gc<Bean>, path: Option<String>| {
                let project = scope.project()?;
                project.invoke(
                    "dependencies.project",
                    args![Map::from_iter([("path", path.unwrap_or(project.path().to_owned()))])],
                )
            })
            .method("module", |scope: Gc<Bean>, notation: Value| {
                scope.project()?.invoke("dependencies.create", &[notation])
            })
            .method("module", |scope: Gc<Bean>, group: Value, name: Value, version: Value| {
                let notation = Map::from_iter([("group", group), ("name", name), ("version", version)]);
                scope.project()?.invoke("dependencies.create", args![notation])
            });
    })
});
