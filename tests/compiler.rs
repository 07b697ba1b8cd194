//! The compiler's JVM, and compilations that start before those upstream have ended.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::PathBuf;

use rustix::fs::{CWD, FileType, Mode, mknodat};

use crate::support::{Finished, Sandbox, assert_contains, eventually, files_below};

tests![compiles_downstream_once_the_abi_is_known, warms_up_only_for_a_build_that_will_compile];

const GATE: &str = "a/build/classes/java/main/a/C0.class";
const TAKEN: &str = "The classes that were compiled ahead are right.";

/// `c` uses `b`, which uses `a`.
fn chain() -> Sandbox {
    let sandbox = Sandbox::with_script("subprojects { apply plugin: 'java-library' }\n");
    sandbox.share_workers();
    sandbox.write("settings.gradle", "include 'a', 'b', 'c'");
    sandbox.write("b/build.gradle", "dependencies { api project(':a') }");
    sandbox.write("c/build.gradle", "dependencies { api project(':b') }");
    for (project, parent) in [("a", "Object"), ("b", "a.C1"), ("c", "b.C1")] {
        for n in 0..16 {
            let source = format!(
                "package {project};
                public class C{n} extends {parent} implements java.util.function.Supplier<String> {{
                    public static final String NAME = \"{project}\" + a.C0.class.getName().length(), TAG = \"{n}\";
                    public enum Kind {{ ONE {{ int size() {{ return 1; }} }}; abstract int size(); }}
                    public static class First {{}}
                    public static class Second {{}}
                    Object both() {{ return new Object[] {{ new First(), new Second() }}; }}
                    public String get() {{ return new C{n}() {{}} + a.C2.TAG + \"}}\"; }}
                }}"
            );
            sandbox.write(format!("{project}/src/main/java/{project}/C{n}.java"), source);
        }
    }
    sandbox
}

fn classes(sandbox: &Sandbox, project: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    let directory = sandbox.path(project).join("build/classes");
    files_below(&directory).into_iter().map(|file| (file.clone(), fs::read(directory.join(file)).unwrap())).collect()
}

/// Keeps `a` from writing its classes, by a pipe in the place of one, until `c` is compiled and `meanwhile` has run.
fn with_a_held_up(sandbox: &Sandbox, options: &str, meanwhile: impl FnOnce()) -> Finished {
    ["a", "b", "c"].iter().for_each(|it| drop(fs::remove_dir_all(sandbox.path(it).join("build/classes/java/main"))));
    let gate = sandbox.path(GATE);
    fs::create_dir_all(gate.parent().unwrap()).unwrap();
    mknodat(CWD, &gate, FileType::Fifo, Mode::RWXU, 0).unwrap();
    let mut build = sandbox.start(&format!("classes --info --max-workers 2 {options}"));
    build.expect("Task ':c:compileJava' was compiled ahead");
    assert!(classes(sandbox, "b").is_empty() && classes(sandbox, "c").is_empty());
    let writer = File::options().write(true).open(&gate).unwrap();
    fs::remove_file(&gate).unwrap();
    meanwhile();
    drop(writer);
    build.finish()
}

fn compiles_downstream_once_the_abi_is_known() {
    let sandbox = chain();
    sandbox.succeed("classes --max-workers 1");
    let all_classes = || ["a", "b", "c"].map(|project| classes(&sandbox, project));
    let clean = all_classes();

    let output = with_a_held_up(&sandbox, "", || ()).expect_code(0).stdout;
    assert_eq!(output.matches(TAKEN).count(), 2, "{output}");
    assert!(all_classes() == clean);
    assert_eq!(files_below(&sandbox.home.join("engine/jvm/signatures")), [] as [PathBuf; 0]);
    assert_contains(&sandbox.succeed("classes --max-workers 1"), "3 up-to-date");

    // The ABI turns out to be another than the signatures had.
    let stranger = "a/build/classes/java/main/c/C0.class";
    let output = with_a_held_up(&sandbox, "", || sandbox.write(stranger, "no class")).expect_code(0).stdout;
    assert!(!output.contains(TAKEN), "{output}");

    let edit = || sandbox.write("c/src/main/java/c/C9.java", "package c; class C9 { int size = missing; }");
    let failed = with_a_held_up(&sandbox, "", edit).expect_code(1);
    assert_contains(&failed.stderr, "Execution failed for task ':c:compileJava'");
    assert_eq!(failed.stdout.matches(TAKEN).count(), 1, "{}", failed.stdout);
    fs::remove_file(sandbox.path("c/src/main/java/c/C9.java")).unwrap();
    sandbox.write("c/src/main/java/c/Other.java", "package c; class Other {}");

    let failed = with_a_held_up(&sandbox, "--continue", || fs::create_dir(sandbox.path(GATE)).unwrap()).expect_code(1);
    assert_contains(&failed.stderr, "Execution failed for task ':a:compileJava'");
    assert!(classes(&sandbox, "b").is_empty() && !failed.stdout.contains("> Task :b:compileJava"), "{}", failed.stdout);
    fs::remove_dir(sandbox.path(GATE)).unwrap();

    sandbox.write("a/build.gradle", "compileJava.doLast { println 'last' }");
    sandbox.write("gradle.properties", "org.gradle.parallel=true");
    let output = sandbox.succeed("classes --info --max-workers 2 --rerun-tasks");
    assert!(!output.contains("':b:compileJava' was compiled ahead"), "{output}");
}

fn warms_up_only_for_a_build_that_will_compile() {
    if std::thread::available_parallelism().is_ok_and(|processors| processors.get() < 2) {
        return;
    }
    let sandbox = Sandbox::with_script(
        "apply plugin: 'java'
        println 'evaluating'
        exec { commandLine 'sh', '-c', 'until [ -e go ]; do sleep 0.02; done' }",
    );
    sandbox.share_workers();
    sandbox.write("src/main/java/A.java", "class A {}");
    let has_compiler = || sandbox.succeed("--status").contains("javac of");
    let mut build = sandbox.start("classes");
    build.expect("evaluating");
    eventually(has_compiler, || "no compiler started while the script ran".to_owned());
    sandbox.write("go", "");
    build.finish().expect_code(0);

    let warms_up = |arguments| {
        sandbox.succeed("--stop");
        let log = sandbox.home.join("daemon/kilnd.log");
        fs::remove_file(&log).unwrap();
        sandbox.succeed(arguments);
        fs::read_to_string(log).unwrap().contains("warming up a compiler")
    };
    assert!(!warms_up("classes"));
    sandbox.write("src/main/java/A.java", "class A { int edited; }");
    assert!(!warms_up("help"));
    assert!(warms_up("classes -x compileJava"));
    assert!(!has_compiler(), "a compiler that had no work was kept");
    assert!(!warms_up("clean classes --build-cache -x compileJava"));
}
