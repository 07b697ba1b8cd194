//! Starting a project's programs, directly and through start scripts, and documenting it.

use std::path::PathBuf;

use kiln_model::{JavaExecAction, JavadocAction, JvmLaunch, LogLevel, StartScriptsAction};

use crate::fixture::{JVM, Project, assert_has};

const MAIN: (&str, &str) = (
    "app/Main",
    r#"public class Main { public static void main(String[] words) {
        System.out.print(Main.class.getModule().getName() + " " + java.util.List.of(words));
        for (String name : "a b c".split(" ")) System.out.print(" " + System.getProperty(name));
    } }"#,
);

fn java_exec(project: &Project, class: Option<&str>, module: Option<&str>, classpath: &[PathBuf]) -> String {
    let launch = JvmLaunch {
        jdk: project.action.jdk.clone(),
        jvm_arguments: vec!["-Da=1".into()],
        classpath: Vec::new(),
        infer_module_path: true,
    };
    let (main_class, main_module) = (class.map(String::from), module.map(String::from));
    let action = JavaExecAction { launch, main_class, main_module, exec: project.command("", &["two words"]) };
    JVM.java_exec(&action, classpath).map_or_else(|failure| failure.message, |exec| project.output(&exec))
}

#[test]
fn programs_start_from_classpaths_of_any_length_jars_and_modules() {
    let project = Project::compiled(&[MAIN, ("module-info", "module demo {}")]);
    let mut long: Vec<_> = (0..5000).map(|index| project.root.join(format!("a \"long\" name {index}.jar"))).collect();
    long.push(project.classes());
    assert_eq!(java_exec(&project, Some("app.Main"), None, &long), "null [two words] 1 null null");
    assert_eq!(
        java_exec(&project, None, None, &[project.jar("Main-Class: app.Main\n")]),
        "null [two words] 1 null null"
    );
    assert_eq!(
        java_exec(&project, Some("app.Main"), Some("demo"), &[project.classes()]),
        "demo [two words] 1 null null"
    );
    assert_has(&java_exec(&project, None, None, &long), "No main class");
}

#[test]
fn start_scripts_follow_links_and_keep_text_as_text() {
    let project = Project::compiled(&[MAIN, ("module-info", "module demo {}")]);
    let jar = project.write("my app/lib/it's $HOME.jar", "");
    std::fs::copy(project.jar(""), &jar).unwrap();
    std::fs::create_dir(project.root.join("links")).unwrap();
    std::os::unix::fs::symlink("../my app/bin/tool", project.root.join("links/tool")).unwrap();
    let odd = r#"it's "$(id)" `id` \ 100% * {{main}}"#;
    for (module, shown) in [(None, "null"), (Some("demo".to_owned()), "demo")] {
        let action = StartScriptsAction {
            application_name: "tool".into(),
            main_class: "app.Main".into(),
            main_module: module,
            default_jvm_options: vec![format!("-Da={odd}"), "-Db=default".into()],
            options_variable: "TOOL_OPTS".into(),
            classpath: Vec::new(),
            executable_dir: "bin".into(),
            output_dir: project.root.join("my app/bin"),
        };
        kiln_jvm::write_start_scripts(&action, std::slice::from_ref(&jar)).unwrap();
        let mut command = project.command("sh", &["links/tool", "a  b", "$HOME", ""]);
        let variables = [("JAVA_OPTS", "-Db='x $y' -Dc=1"), ("TOOL_OPTS", "-Dc=*")];
        command.process.environment.variables.extend(variables.map(|(name, value)| (name.into(), Some(value.into()))));
        assert_eq!(project.output(&command), format!("{shown} [a  b, $HOME, ] {odd} x $y *"));
        command.process.environment.variables.insert("JAVA_HOME".into(), Some("/nowhere".into()));
        assert_has(&project.output(&command), "JAVA_HOME is set to an invalid directory: /nowhere");
    }
    let batch = std::fs::read_to_string(project.root.join("my app/bin/tool.bat")).unwrap();
    assert_has(&batch, "set DEFAULT_JVM_OPTS=\"-Da=it's \\\"$(id)\\\" `id` \\ 100%% * {{main}}\" \"-Db=default\"\r\n");
}

#[test]
fn javadoc_replaces_its_pages_and_fails_on_a_broken_reference() {
    let project = Project::new(&[("pen/Pen", "/** Writes. */ public class Pen {}")]);
    let action = JavadocAction {
        jdk: project.action.jdk.clone(),
        sources: Vec::new(),
        classpath: Vec::new(),
        destination: project.root.join("docs"),
        arguments: ["-windowtitle", "The \"Pen\"", "-J-Xmx256m"].map(String::from).into(),
        infer_module_path: true,
        working_dir: project.root.clone(),
        fail_on_error: true,
    };
    let stale = project.write("docs/pen/Gone.html", "");
    let document = || JVM.javadoc(&action, &[project.root.join("src/pen/Pen.java")], &[], project.context());
    document().unwrap();
    assert_has(&std::fs::read_to_string(project.root.join("docs/pen/Pen.html")).unwrap(), "<title>Pen (The \"Pen\")");
    assert!(!stale.exists());
    project.source("pen/Pen", "/** Has a {@link Quill}. */ public class Pen {}");
    document().unwrap_err();
    assert_has(&project.console.take(LogLevel::Error), "Pen.java:1: error: reference not found");
}
