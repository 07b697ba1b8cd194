//! `--console=json`.

use serde_json::Value;

use super::{json, text};
use crate::support::{Sandbox, assert_contains};

tests![every_line_is_an_event];

const SCRIPT: &str = r#"
task idle
task speak(dependsOn: idle) { doLast { println 'a "quoted"\tline'; System.err.println 'trouble' } }
task halves(type: Exec) { commandLine 'sh', '-c', 'printf "caf\\303"; sleep 0.1; printf "\\251 \\377 \\303"' }
task program(type: Exec) { standardInput = System.in; commandLine 'echo', 'not json' }
task fails { doLast { throw new GradleException('it broke') } }
"#;

fn output(events: &[Value], task: &str, is_error: bool) -> String {
    let pieces =
        events.iter().filter(|it| it["event"] == "output" && it["task"] == task && it["standardError"] == is_error);
    pieces.map(|piece| text(&piece["text"])).collect()
}

fn every_line_is_an_event() {
    let sandbox = Sandbox::with_script(SCRIPT);
    let run = |tasks: &str, code| {
        let finished = sandbox.run(&format!("--console=json {tasks}")).expect_code(code);
        (finished.stdout.lines().map(json).collect::<Vec<_>>(), finished.stderr)
    };

    let (events, stderr) = run("speak halves program", 0);
    let outcomes = events.iter().filter(|event| event["event"] == "taskFinished");
    let outcomes: Vec<_> = outcomes.map(|it| format!("{} {}", text(&it["task"]), text(&it["outcome"]))).collect();
    let executed = [":speak", ":halves", ":program"].map(|task| format!("{task} OUTCOME_EXECUTED"));
    assert_eq!(outcomes, [&[":idle OUTCOME_UP_TO_DATE".to_owned()], &executed[..]].concat());
    assert_eq!(events.iter().find(|event| event["event"] == "planned").unwrap()["taskCount"], 4);
    assert_eq!(output(&events, ":speak", false), "a \"quoted\"\tline\n");
    assert_eq!(output(&events, ":speak", true), "trouble\n");
    assert_eq!(output(&events, ":halves", false), "café \u{fffd} \u{fffd}");
    assert!(events.iter().any(|event| event["event"] == "runProgram" && event["task"] == ":program"));
    assert_eq!(stderr, "not json\n");
    assert!(events.is_sorted_by_key(|event| event["millis"].as_u64().unwrap()));
    assert_eq!(events.last().unwrap()["success"], true);

    // A build with nothing to do, whose plan is reused, still tells of each task.
    for _ in 0..3 {
        assert!(run("idle", 0).0.iter().any(|event| event["event"] == "taskFinished" && event["task"] == ":idle"));
    }

    let (events, stderr) = run("fails", 1);
    let end = events.last().unwrap();
    assert_eq!((text(&end["event"]), &end["success"], &*stderr), ("finished", &false.into(), ""));
    assert_contains(&end["failures"][0].to_string(), "it broke");
    assert_eq!(end["failures"][0]["location"]["line"], 6);
}
