//! What kiln remembers of earlier builds: the answer for an idle one, `kiln why`, and `--profile`.

use std::fs;

use crate::support::{Sandbox, assert_contains, files_below};

tests![
    an_idle_build_looks_the_same_and_misses_no_change,
    why_names_the_input_after_a_restart,
    a_profile_has_every_task_and_the_critical_path,
];

fn copies() -> Sandbox {
    let sandbox = Sandbox::with_script(
        "println 'configuring'
        tasks.register('first', Copy) { from 'in'; from '../outside'; into 'middle' }
        tasks.register('second', Copy) { from first; into findProperty('into') ?: 'out' }
        tasks.register('empty', Copy) { from 'nothing'; into 'nowhere' }
        tasks.register('off') { enabled = false }
        tasks.register('all') { dependsOn second, empty, off }",
    );
    sandbox.write("in/a.txt", "one");
    sandbox
}

fn an_idle_build_looks_the_same_and_misses_no_change() {
    let sandbox = copies();
    let timeless = |arguments: &str| {
        let output = sandbox.succeed(arguments);
        output.lines().filter(|line| !line.contains("BUILD SUCCESSFUL")).collect::<Vec<_>>().join("\n")
    };
    sandbox.succeed("all");
    for arguments in ["all", "all -q", "all --console=rich", "all --console=colored"] {
        // A new daemon examines each task, and from then on answers for all at once.
        sandbox.succeed("--stop");
        let examined = timeless(arguments);
        assert_eq!([timeless(arguments), timeless(arguments)], [&*examined; 2]);
    }
    let idle = timeless("all");
    assert_contains(&idle, "configuring\n\n> Task :empty NO-SOURCE\n> Task :off SKIPPED\n> Task :first UP-TO-DATE\n");
    assert_contains(&idle, "2 actionable tasks: 2 up-to-date");

    let changes: [(&dyn Fn(), &str); 5] = [
        (&|| sandbox.write("in/a.txt", "two"), "> Task :first\n"),
        (&|| sandbox.write("../outside/b.txt", "new"), "> Task :first\n"),
        (&|| sandbox.write("nothing/c.txt", "new"), "> Task :empty\n"),
        (&|| fs::remove_file(sandbox.path("out/a.txt")).unwrap(), "> Task :second\n"),
        (&|| drop(sandbox.succeed("all -Pinto=other")), "> Task :second\n"),
    ];
    for (change, expected) in changes {
        (0..3).for_each(|_| assert!(!timeless("all").contains("executed")));
        change();
        assert_contains(&timeless("all"), expected);
    }
}

fn why_names_the_input_after_a_restart() {
    let sandbox = copies();
    assert_contains(&sandbox.succeed("why first"), "first has never had work to do");
    sandbox.succeed("all");
    assert_contains(&sandbox.succeed("why :first"), "No history is available.");
    sandbox.write("in/a.txt", "two");
    sandbox.write("in/b.txt", "new");
    sandbox.succeed("all");
    sandbox.succeed("all");
    sandbox.succeed("--stop");

    let answer = sandbox.succeed("why first");
    assert!(answer.starts_with(":first ran "), "{answer}");
    assert_contains(&answer, "/in/a.txt has changed.\n");
    assert_contains(&answer, "/in/b.txt has been added.\n");
    let json: serde_json::Value = serde_json::from_str(&sandbox.succeed("why second --json")).unwrap();
    assert_eq!(json["runs"][0]["reasons"][0]["file"], sandbox.path("middle/a.txt").to_str().unwrap());
    assert_contains(&sandbox.run("why third").expect_code(2).stderr, "The build has no task 'third'.");

    sandbox.write("build.gradle", "broken {");
    assert_contains(&sandbox.succeed("why first"), "/in/a.txt has changed.\n");
    assert_contains(&sandbox.fail("why third"), "build.gradle:1");
}

fn a_profile_has_every_task_and_the_critical_path() {
    let sandbox = Sandbox::with_script(
        "tasks.register('early', Exec) { commandLine 'sleep', '0.02' }
        tasks.register('late', Exec) { dependsOn early; commandLine 'sleep', '0.02' }",
    );
    let output = sandbox.succeed("late --profile");
    let path = output.lines().skip_while(|line| !line.starts_with("Critical path: ")).skip(1).take(3);
    assert_eq!(path.filter_map(|line| line.rsplit(' ').next()).collect::<Vec<_>>(), ["planning", ":early", ":late"]);

    let [name] = &files_below(&sandbox.path("build/reports/profile"))[..] else { panic!("there is not one trace") };
    let trace = sandbox.read(&format!("build/reports/profile/{}", name.display()));
    let trace: serde_json::Value = serde_json::from_str(&trace).unwrap();
    let slice = |task: &str, field: &str| {
        let found = trace["traceEvents"].as_array().unwrap().iter().rfind(|event| event["name"] == task);
        found.unwrap()[field].as_u64().unwrap()
    };
    assert!(slice(":early", "dur") > 0 && slice(":early", "ts") + slice(":early", "dur") <= slice(":late", "ts"));
}
