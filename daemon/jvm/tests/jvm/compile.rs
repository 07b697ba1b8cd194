//! The compiler worker: its output, its diagnostics, and what processors can do to it.

use kiln_model::{FailureKind, LogLevel};

use crate::fixture::{JVM, Project, assert_has, contents, eventually, new_jvm};

/// A project whose processor runs `body` for each element that is `@Deprecated`.
fn with_processor(body: &str) -> (Project, Project) {
    let source = format!(
        r#"import javax.annotation.processing.*; import javax.lang.model.element.*;
        @SupportedAnnotationTypes("java.lang.Deprecated") public class P extends AbstractProcessor {{
            public boolean process(java.util.Set<? extends TypeElement> types, RoundEnvironment round) {{
                for (Element element : round.getElementsAnnotatedWith(Deprecated.class))
                    try {{ {body} }} catch (Exception fault) {{ throw new IllegalStateException("broke", fault); }}
                return false;
            }}
        }}"#
    );
    let processor = Project::compiled(&[("P", &source)]);
    processor.write("classes/META-INF/services/javax.annotation.processing.Processor", "P");
    let mut project = Project::new(&[("A", "@Deprecated class A {}")]);
    project.processor_path = vec![processor.classes()];
    (processor, project)
}

#[test]
fn output_equals_that_of_javac() {
    let source = r#"class A { native void f(); String g(int n) { Runnable r = () -> {}; return "é" + n; } }"#;
    let mut project = Project::new(&[("a/A", source)]);
    let options = ["-g", "-encoding", "UTF-8", "--release", "11"];
    project.action.arguments = options.map(String::from).into();
    project.compile();
    let javac = project.action.jdk.tool("javac").display().to_string();
    let arguments = [&options[..], &["-d", "plain", "-h", "plain-headers", "src/a/A.java"]].concat();
    assert_eq!(project.output(&project.command(&javac, &arguments)), "");
    assert_eq!(contents(&project.classes()), contents(&project.root.join("plain")));
    assert_eq!(contents(&project.root.join("headers")), contents(&project.root.join("plain-headers")));

    project.source("a/A", "class A {}");
    project.compile();
    assert_eq!(project.names("headers"), [""; 0]);
}

#[test]
fn diagnostics_read_as_javac_prints_them_and_a_failure_keeps_the_outputs() {
    let mut project = Project::new(&[("A", "class A { java.util.List raw; }"), ("B", "class B {}")]);
    project.action.arguments.push("-Xlint:rawtypes".into());
    project.compile();
    assert_has(&project.console.take(LogLevel::Warn), "A.java:1: warning: [rawtypes]");
    let before = contents(&project.classes());

    project.source("B", "class B { int n = m; }");
    let errors = project.fail();
    assert_has(&errors, "B.java:1: error: cannot find symbol\nclass B { int n = m; }\n                  ^\n");
    assert_has(&errors, "1 error\n");
    assert_eq!(contents(&project.classes()), before);

    project.action.arguments.push("--nonsense".into());
    assert_has(&project.fail(), "--nonsense");
}

#[test]
fn stale_classes_go_and_other_files_stay() {
    let mut project = Project::new(&[("a/A", "class A { class Inner {} }"), ("b/B", "class B {}")]);
    for old in ["classes/Leftover.class", "classes/notes.txt"] {
        std::fs::File::create(project.write(old, "")).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    }
    let copied = std::fs::File::create(project.write("classes/Copied.class", "")).unwrap();
    copied.set_modified(std::time::SystemTime::now()).unwrap();
    project.compile();
    project.delete("b/B");
    project.source("a/A", "class A {}");
    project.state = Some(b"damaged".into());
    project.compile();
    assert_eq!(project.names("classes"), ["Copied.class", "a/A.class", "notes.txt"]);
    assert!(!project.classes().join("b").exists());
}

#[test]
fn a_rebuilt_jar_is_read_again() {
    let mut library = Project::compiled(&[("L", "public class L { public static final int K = 1; }")]);
    let mut project = Project::new(&[("A", "class A { int k = L.K; }"), ("B", "class B {}")]);
    project.classpath = vec![library.jar("")];
    project.compile();
    for constant in 2..5 {
        let before = contents(&project.classes());
        library.source("L", &format!("public class L {{ public static final int K = {constant}; }}"));
        library.compile();
        library.jar("");
        assert_eq!(project.compile(), 1);
        assert_ne!(contents(&project.classes()), before);
    }
}

#[test]
fn modules_hide_what_they_do_not_export() {
    let library = Project::compiled(&[
        ("module-info", "module l { exports open; }"),
        ("open/O", "public class O {}"),
        ("shut/S", "public class S {}"),
    ]);
    let mut project = Project::new(&[("module-info", "module m { requires l; }"), ("m/M", "class M { open.O o; }")]);
    project.classpath = vec![library.jar("")];
    project.compile();
    project.source("m/M", "class M { shut.S s; }");
    assert_has(&project.fail(), "package shut is not visible");
}

#[test]
fn sources_on_the_classpath_are_ignored_and_relative_paths_are_the_projects() {
    let mut project = Project::new(&[("A", "class A { B b; }")]);
    project.write("more/B.java", "class B {}");
    project.classpath = vec![project.root.join("more")];
    assert_has(&project.fail(), "cannot find symbol");
    project.write("options", "--source-path=more");
    project.action.arguments.push("@options".into());
    project.compile();
    assert_eq!(project.names("classes"), ["A.class", "B.class"]);
}

#[test]
fn generated_sources_follow_their_origins() {
    let (_processor, mut project) = with_processor(
        r#"System.out.println("saw " + element);
        try (java.io.Writer out = processingEnv.getFiler().createSourceFile(element + "Twin").openWriter()) {
            out.write("class " + element + "Twin {}");
        }"#,
    );
    project.write("generated/ByHand.java", "");
    project.compile();
    assert_eq!(project.console.take(LogLevel::Quiet), "saw A\n");
    project.delete("A");
    project.source("B", "@Deprecated class B { BTwin twin; }");
    project.compile();
    assert_eq!(project.names("generated"), ["BTwin.java", "ByHand.java"]);
    assert_eq!(project.names("classes"), ["B.class", "BTwin.class"]);
}

#[test]
fn a_processor_that_throws_shows_its_stack() {
    let (_processor, mut project) = with_processor(r#"Integer.parseInt("many");"#);
    let errors = project.fail();
    assert_has(&errors, "java.lang.IllegalStateException: broke");
    assert_has(&errors, "at P.process");
}

#[test]
fn a_worker_is_replaced_after_an_exit_and_after_a_stuck_cancellation() {
    let jvm = new_jvm();
    let (_processor, mut project) = with_processor("System.exit(7);");
    assert_has(&project.try_compile(&jvm).unwrap_err().message, "ended unexpectedly. Its exit code was 7.");

    let (_processor, mut project) = with_processor(r#"System.out.print("stuck"); Thread.sleep(Long.MAX_VALUE);"#);
    let (console, cancellation) = (project.console.clone(), project.build.cancellation.clone());
    std::thread::spawn(move || {
        eventually("the processor ran", || !console.take(LogLevel::Quiet).is_empty());
        cancellation.cancel();
    });
    assert_eq!(project.try_compile(&jvm).unwrap_err().kind, FailureKind::Cancelled);
    assert_eq!(jvm.workers(), []);

    assert_eq!(Project::new(&[("A", "class A {}")]).try_compile(&jvm), Ok(1));
    assert_eq!(jvm.workers().len(), 1);
}

#[test]
fn a_jvm_that_cannot_start_says_why() {
    let mut project = Project::new(&[("A", "class A {}")]);
    project.action.jvm_arguments = vec!["-javaagent:absent.jar".into()];
    assert_has(&project.try_compile(&JVM).unwrap_err().message, "absent.jar");
}
