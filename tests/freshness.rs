//! A build sees every change made before it, and a new daemon repeats none of the last one's work.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::symlink;

use rustix::process::Signal;
use zip::ZipArchive;

use crate::support::{Sandbox, archive_entries, assert_contains, send_signal, wait_for_exit, write_jar};

tests![
    an_edit_just_before_a_build_is_never_missed,
    a_script_edit_just_before_a_build_is_never_missed,
    a_script_edit_during_a_build_counts_for_the_next,
    a_restarted_daemon_recompiles_nothing,
    a_killed_daemon_leaves_no_wrong_result,
    directories_may_be_renamed_and_the_workspace_made_again,
    sources_behind_a_link_are_followed,
    a_link_to_a_source_may_be_pointed_elsewhere,
    a_link_to_classes_may_be_pointed_elsewhere,
    deleted_sources_leave_a_jar_whose_directories_have_moved,
    passing_state_of_an_input_value_is_no_change,
    what_a_script_writes_is_seen_by_the_next_task,
    what_a_script_saw_of_a_directory_is_checked,
    a_filter_that_changes_in_mid_build_leaves_no_wrong_copy,
    derived_closures_and_filtered_directories_count_as_inputs,
];

const JAVA: &str = "plugins { id 'java' }";
const SOURCE: &str = "src/main/java/shop/Label.java";

/// Every number of as many digits gives a file of the same size.
fn label(number: u32) -> String {
    format!("package shop; public class Label {{ String text() {{ return \"label-{number}\"; }} }}")
}

fn java_build() -> Sandbox {
    let sandbox = Sandbox::with_script(JAVA);
    sandbox.write(SOURCE, label(100));
    sandbox
}

#[track_caller]
fn build_and_expect(sandbox: &Sandbox, number: u32) {
    sandbox.succeed("-q jar");
    let mut jar = ZipArchive::new(File::open(sandbox.path("build/libs/sample.jar")).unwrap()).unwrap();
    let mut class = Vec::new();
    jar.by_name("shop/Label.class").unwrap().read_to_end(&mut class).unwrap();
    assert_contains(&String::from_utf8_lossy(&class), &format!("label-{number}"));
}

fn an_edit_just_before_a_build_is_never_missed() {
    let sandbox = java_build();
    for number in 100..300 {
        if number % 2 == 0 {
            sandbox.write(SOURCE, label(number));
        } else {
            // As editors save.
            sandbox.write("saving", label(number));
            fs::rename(sandbox.path("saving"), sandbox.path(SOURCE)).unwrap();
        }
        build_and_expect(&sandbox, number);
    }
}

fn a_script_edit_just_before_a_build_is_never_missed() {
    let sandbox = Sandbox::with_script("");
    for number in 100..150 {
        sandbox.write("build.gradle", format!("task show {{ doLast {{ println {number} }} }}"));
        for _ in 0..=number % 2 {
            assert_eq!(sandbox.succeed("-q show"), format!("{number}\n"));
        }
    }
}

/// The first build may go by either version. It must not pass its work off as that of the second.
fn a_script_edit_during_a_build_counts_for_the_next() {
    const PAUSE: &str = "if (file('hold').exists()) { println 'holding'; while (file('hold').exists()) sleep 5 }";
    for (in_evaluation, in_task) in [(PAUSE, ""), ("", PAUSE)] {
        let script = |word: &str| {
            format!(
                "{in_evaluation}
                task first {{ outputs.file 'first'; doLast {{ {in_task}\n file('first').text = '{word}' }} }}
                task second(dependsOn: first) {{ outputs.file 'second'; doLast {{ file('second').text = '{word}' }} }}"
            )
        };
        let sandbox = Sandbox::with_script(&script("old"));
        sandbox.write("hold", "");
        let mut client = sandbox.start("second");
        client.expect("holding");
        sandbox.write("build.gradle", script("new"));
        fs::remove_file(sandbox.path("hold")).unwrap();
        client.finish().expect_code(0);
        sandbox.succeed("second");
        assert_eq!([sandbox.read("first"), sandbox.read("second")], ["new", "new"]);
    }
}

fn a_restarted_daemon_recompiles_nothing() {
    let sandbox = java_build();
    build_and_expect(&sandbox, 100);
    sandbox.succeed("--stop");
    let output = sandbox.succeed("jar");
    assert_contains(&output, "> Task :compileJava UP-TO-DATE");
    assert_contains(&output, "> Task :jar UP-TO-DATE");
    sandbox.succeed("--stop");
    sandbox.write(SOURCE, label(101));
    build_and_expect(&sandbox, 101);
}

fn a_killed_daemon_leaves_no_wrong_result() {
    let sandbox = java_build();
    build_and_expect(&sandbox, 100);
    sandbox.succeed("--stop");
    sandbox.write(SOURCE, label(101));
    build_and_expect(&sandbox, 101);
    let pid = sandbox.daemon_pid().unwrap();
    send_signal(pid, Signal::KILL);
    wait_for_exit(pid);
    // The history may still describe this version, while the outputs are those of the other.
    sandbox.write(SOURCE, label(100));
    build_and_expect(&sandbox, 100);
}

fn directories_may_be_renamed_and_the_workspace_made_again() {
    let sandbox = java_build();
    build_and_expect(&sandbox, 100);
    sandbox.write("other/main/java/shop/Label.java", label(101));
    fs::rename(sandbox.path("src"), sandbox.path("former")).unwrap();
    fs::rename(sandbox.path("other"), sandbox.path("src")).unwrap();
    build_and_expect(&sandbox, 101);
    sandbox.write(SOURCE, label(102));
    build_and_expect(&sandbox, 102);

    fs::remove_dir_all(&sandbox.root).unwrap();
    for (file, text) in [("settings.gradle", ""), ("build.gradle", JAVA), (SOURCE, &label(102))] {
        sandbox.write(file, text);
    }
    build_and_expect(&sandbox, 102);
    sandbox.write(SOURCE, label(103));
    build_and_expect(&sandbox, 103);
}

fn sources_behind_a_link_are_followed() {
    let sandbox = Sandbox::with_script(JAVA);
    symlink("../elsewhere", sandbox.path("src")).unwrap();
    for number in 100..110 {
        sandbox.write("../elsewhere/main/java/shop/Label.java", label(number));
        build_and_expect(&sandbox, number);
    }
}

/// With a jar on the classpath, the compiler keeps its file manager.
fn a_link_to_a_source_may_be_pointed_elsewhere() {
    let sandbox = java_build();
    sandbox.write("build.gradle", format!("{JAVA}\ndependencies {{ implementation files('library.jar') }}"));
    write_jar(&sandbox.path("library.jar"));
    for number in 100..103 {
        sandbox.write(number.to_string(), label(number));
        fs::remove_file(sandbox.path(SOURCE)).unwrap();
        symlink(sandbox.path(number.to_string()), sandbox.path(SOURCE)).unwrap();
        build_and_expect(&sandbox, number);
    }
}

fn a_link_to_classes_may_be_pointed_elsewhere() {
    let sandbox =
        Sandbox::with_script(&format!("{JAVA}\ndependencies {{ compileOnly files('current', 'library.jar') }}"));
    write_jar(&sandbox.path("library.jar"));
    sandbox.write(SOURCE, "package shop; class Label { String text() { return lib.Words.TEXT; } }");
    for number in 100..103 {
        let words = format!("package lib; public interface Words {{ String TEXT = \"label-{number}\"; }}");
        for (file, text) in [("settings.gradle", ""), ("build.gradle", JAVA), ("src/main/java/lib/Words.java", &words)]
        {
            sandbox.write(format!("{number}/{file}"), text);
        }
        sandbox.succeed(&format!("-p {number} classes"));
        fs::remove_file(sandbox.path("current")).ok();
        symlink(format!("{number}/build/classes/java/main"), sandbox.path("current")).unwrap();
        build_and_expect(&sandbox, number);
    }
}

fn deleted_sources_leave_a_jar_whose_directories_have_moved() {
    let sandbox = Sandbox::with_script(
        "subprojects { apply plugin: 'java'; buildDir = rootProject.file(findProperty('out') ?: 'out') }",
    );
    sandbox.share_workers();
    let place_project = |place: &str| {
        sandbox.write("settings.gradle", format!("include 'a'; project(':a').projectDir = file('{place}')"))
    };
    let mut names = vec!["A", "B", "C", "D"];
    for name in &names {
        sandbox.write(format!("first/src/main/java/{name}.java"), format!("class {name} {{}}"));
        sandbox.write(format!("first/src/main/resources/{name}.txt"), "");
    }
    let mut delete_one = || {
        let name = names.pop().unwrap();
        for file in [format!("java/{name}.java"), format!("resources/{name}.txt")] {
            fs::remove_file(sandbox.path("second/src/main").join(file)).unwrap();
        }
        sandbox.succeed("jar");
        let mut entries = archive_entries(&sandbox.path("out/libs/a.jar"));
        entries.retain(|entry| !entry.starts_with("META-INF"));
        entries.sort();
        assert_eq!(entries, Vec::from_iter(names.iter().flat_map(|it| [format!("{it}.class"), format!("{it}.txt")])));
    };
    place_project("first");
    sandbox.succeed("jar");
    fs::rename(sandbox.path("first"), sandbox.path("second")).unwrap();
    place_project("second");
    delete_one();

    sandbox.succeed("jar -Pout=other");
    delete_one();

    fs::rename(sandbox.path("out"), sandbox.path("../disk"))
        .and_then(|()| symlink("../disk", sandbox.path("out")))
        .unwrap();
    sandbox.succeed("jar");
    sandbox.write("out/resources/main/B.txt", "changed in place");
    delete_one();
}

fn passing_state_of_an_input_value_is_no_change() {
    let sandbox = Sandbox::with_script(
        "class Held implements Serializable { private transient long made = System.nanoTime(); private Held self = this }
        task groovy { inputs.property 'held', new Held(); outputs.file 'groovy'; doLast {} }
        apply from: 'more.gradle.kts'",
    );
    sandbox.write(
        "more.gradle.kts",
        r#"data class Held(val word: String) : java.io.Serializable { val longer by lazy { word + "x" } }
        tasks.register("kotlin") { inputs.property("held", Held("a")); outputs.file("kotlin"); doLast {} }"#,
    );
    sandbox.succeed("groovy kotlin");
    assert_contains(&sandbox.succeed("groovy kotlin"), "2 actionable tasks: 2 up-to-date");
}

fn what_a_script_writes_is_seen_by_the_next_task() {
    let sandbox = Sandbox::with_script(&format!(
        "{JAVA}
        task generate {{ doLast {{ file('{SOURCE}').text = file('template').text }} }}
        compileJava.dependsOn generate"
    ));
    sandbox.write(SOURCE, "");
    for number in 100..110 {
        sandbox.write("template", label(number));
        build_and_expect(&sandbox, number);
    }
}

fn what_a_script_saw_of_a_directory_is_checked() {
    let sandbox = Sandbox::with_script(
        "println file('current').canonicalFile.name
        println file('later').listFiles()
        println fileTree('tree') { exclude 'skipped' }.collect { it.name }
        task idle",
    );
    ["one/a", "two/a", "tree/leaf", "tree/skipped/a"].iter().for_each(|file| sandbox.write(file, ""));
    symlink("nowhere", sandbox.path("tree/skipped/broken")).unwrap();
    symlink("one", sandbox.path("current")).unwrap();
    let expect = |lines: &str| (0..2).for_each(|_| assert_eq!(sandbox.succeed("-q idle"), lines));
    expect("one\nnull\n[leaf]\n");
    fs::remove_file(sandbox.path("current")).and_then(|()| symlink("two", sandbox.path("current"))).unwrap();
    expect("two\nnull\n[leaf]\n");
    fs::create_dir(sandbox.path("later")).unwrap();
    expect("two\n[]\n[leaf]\n");
    fs::remove_file(sandbox.path("tree/leaf")).unwrap();
    sandbox.write("tree/leaf/inner", "");
    expect("two\n[]\n[inner]\n");
}

/// The task `save` stands for an editor.
fn a_filter_that_changes_in_mid_build_leaves_no_wrong_copy() {
    let sandbox =
        Sandbox::with_script("task save(type: Copy) { from 'saved'; into 'used' }\napply from: 'used/a.gradle'");
    let write = |directory: &str, word: &str| {
        let script =
            format!("task mark(type: Copy) {{ dependsOn save; from 'in'; into 'out'; filter {{ it + '{word}' }} }}");
        sandbox.write(format!("{directory}/a.gradle"), script);
    };
    ["used", "saved"].iter().for_each(|directory| write(directory, "old"));
    sandbox.write("in/a", "1");
    (0..2).for_each(|_| drop(sandbox.succeed("mark")));
    sandbox.write("in/a", "2");
    write("saved", "new");
    assert_contains(&sandbox.fail("mark"), "scripts changed while it ran");
    ["used", "saved"].iter().for_each(|directory| write(directory, "old"));
    sandbox.succeed("mark");
    assert_eq!(sandbox.read("out/a"), "2old");
}

fn derived_closures_and_filtered_directories_count_as_inputs() {
    let script = |word: &str| {
        format!(
            "def write(task) {{ task.outputs.files.singleFile.text = '{word}' }}
            task pointed {{ outputs.file 'pointed'; doLast this.&write }}
            task filtered(type: Copy) {{ from('in') {{ exclude {{ it.name == 'no' }} }}; into 'out' }}"
        )
    };
    let sandbox = Sandbox::with_script(&script("old"));
    sandbox.write("in/a", "");
    sandbox.succeed("pointed filtered");
    fs::create_dir(sandbox.path("in/empty")).unwrap();
    sandbox.succeed("filtered");
    assert!(sandbox.path("out/empty").is_dir());
    sandbox.write("build.gradle", script("new"));
    sandbox.succeed("pointed");
    assert_eq!(sandbox.read("pointed"), "new");
}
