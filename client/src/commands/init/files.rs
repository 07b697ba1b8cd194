//! The files of a new build, in the layout that `gradle init` gives.

use super::{Arguments, Dsl, Kind, TestFramework};

pub const IGNORE_FILE: &str = ".gitignore";

struct Framework {
    /// In the version catalog.
    alias: &'static str,
    module: &'static str,
    version: &'static str,
    /// The method of the test task that chooses it.
    choice: &'static str,
    annotation: &'static str,
    assertions: &'static str,
}

fn framework(chosen: TestFramework) -> Framework {
    match chosen {
        TestFramework::JunitJupiter => Framework {
            alias: "junit-jupiter",
            module: "org.junit.jupiter:junit-jupiter",
            version: "5.11.3",
            choice: "useJUnitPlatform",
            annotation: "org.junit.jupiter.api.Test",
            assertions: "org.junit.jupiter.api.Assertions",
        },
        TestFramework::Junit => Framework {
            alias: "junit",
            module: "junit:junit",
            version: "4.13.2",
            choice: "useJUnit",
            annotation: "org.junit.Test",
            assertions: "org.junit.Assert",
        },
        TestFramework::Testng => Framework {
            alias: "testng",
            module: "org.testng:testng",
            version: "7.5.1",
            choice: "useTestNG",
            annotation: "org.testng.annotations.Test",
            assertions: "org.testng.AssertJUnit",
        },
    }
}

impl Dsl {
    fn script(self, name: &str) -> String {
        format!("{name}.gradle{}", if self == Self::Kotlin { ".kts" } else { "" })
    }

    fn string(self, text: &str) -> String {
        match self {
            Self::Kotlin => format!("\"{}\"", text.replace('$', "\\$")),
            Self::Groovy => format!("'{}'", text.replace('\'', "\\'")),
        }
    }

    fn call(self, method: &str, argument: &str) -> String {
        if self == Self::Kotlin { format!("{method}({argument})") } else { format!("{method} {argument}") }
    }
}

/// Each with its path.
pub fn of(arguments: &Arguments, name: &str) -> Vec<(String, String)> {
    let dsl = arguments.dsl;
    let mut files = vec![
        (dsl.script("settings"), format!("rootProject.name = {}\n", dsl.string(name))),
        (IGNORE_FILE.to_owned(), ".gradle\nbuild\n".to_owned()),
    ];
    let (project, class, source) = match arguments.kind {
        Kind::JavaApplication => ("app", "App", include_str!("templates/App.java.txt")),
        Kind::JavaLibrary => ("lib", "Library", include_str!("templates/Library.java.txt")),
        Kind::Basic => return [files, vec![(dsl.script("build"), String::new())]].concat(),
    };
    files[0].1 += &format!("{}\n", dsl.call("include", &dsl.string(project)));
    let framework = framework(arguments.test_framework);
    let Framework { alias, module, version, .. } = framework;
    let values = [
        ("package", &*arguments.package),
        ("class", class),
        ("annotation", framework.annotation),
        ("assertions", framework.assertions),
    ];
    let fill = |template: &str| {
        values.iter().fold(template.to_owned(), |text, (name, value)| text.replace(&format!("${{{name}}}"), value))
    };
    let package_dir = arguments.package.replace('.', "/");
    files.extend([
        ("gradle/libs.versions.toml".to_owned(), format!("[libraries]\n{alias} = \"{module}:{version}\"\n")),
        (dsl.script(&format!("{project}/build")), build_script(arguments, &framework)),
        (format!("{project}/src/main/java/{package_dir}/{class}.java"), fill(source)),
        (
            format!("{project}/src/test/java/{package_dir}/{class}Test.java"),
            fill(include_str!("templates/Test.java.txt")),
        ),
    ]);
    files
}

fn build_script(arguments: &Arguments, framework: &Framework) -> String {
    let (dsl, is_application) = (arguments.dsl, arguments.kind == Kind::JavaApplication);
    let plugin = if is_application { "application" } else { "java-library" };
    let mut dependencies = vec![dsl.call("testImplementation", &format!("libs.{}", framework.alias.replace('-', ".")))];
    if matches!(arguments.test_framework, TestFramework::JunitJupiter) {
        dependencies.push(dsl.call("testRuntimeOnly", &dsl.string("org.junit.platform:junit-platform-launcher")));
    }
    let mut blocks = vec![
        ("plugins", vec![dsl.call("id", &dsl.string(plugin))]),
        ("repositories", vec!["mavenCentral()".to_owned()]),
        ("dependencies", dependencies),
    ];
    if let Some(version) = arguments.java_version {
        blocks.push(("java", vec![format!("toolchain.languageVersion = JavaLanguageVersion.of({version})")]));
    }
    if is_application {
        blocks
            .push(("application", vec![format!("mainClass = {}", dsl.string(&format!("{}.App", arguments.package)))]));
    }
    let test = if dsl == Dsl::Kotlin { "tasks.test" } else { "tasks.named('test')" };
    blocks.push((test, vec![format!("{}()", framework.choice)]));
    let block = |(name, lines): (&str, Vec<String>)| format!("{name} {{\n    {}\n}}\n", lines.join("\n    "));
    blocks.into_iter().map(block).collect::<Vec<_>>().join("\n")
}
