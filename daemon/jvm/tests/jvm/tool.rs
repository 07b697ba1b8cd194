//! Tools from a classpath, in JVMs that are kept warm.

use kiln_model::{LogLevel, ToolAction};

use crate::fixture::{Project, assert_has, new_jvm};

const TOOL: (&str, &str) = (
    "tool/Counter",
    r#"public class Counter {
        static int calls;
        public static void main(String[] words) throws Exception {
            System.out.print(++calls + " " + System.getProperty("left"));
            System.setProperty("left", "behind");
            switch (words[0]) {
                case "exit": System.err.print("bye"); System.exit(3);
                case "throw": throw new IllegalStateException("broken");
                case "hang": new java.io.File(words[1]).createNewFile(); Thread.sleep(600_000);
                default:
            }
        }
    }"#,
);

const DRIVER: &[(&str, &str)] = &[(
    "Driver.java",
    r#"public class Driver { public static void main(String[] words) throws Exception {
        tool.Counter.main(words);
        throw new kiln.tool.ToolFailure("Too many.");
    } }"#,
)];

#[test]
fn a_tool_stays_loaded_until_it_changes_exits_or_is_cancelled() {
    let (project, jvm) = (Project::compiled(&[TOOL]), new_jvm());
    let plain = ToolAction::new("Counter", project.action.jdk.clone(), Vec::new(), "tool.Counter");
    let classpath = [project.jar("")];
    let run = |action: &ToolAction, words: &[&str]| {
        let words: Vec<_> = words.iter().map(|word| (*word).to_owned()).collect();
        jvm.tool(action, &classpath, &words, project.context())
    };
    let printed = || run(&plain, &["count"]).map(|_| project.console.take(LogLevel::Lifecycle)).unwrap();
    assert_eq!([printed(), printed()], ["1 null", "2 null"]);
    project.jar("Changed: yes\n");
    assert_eq!(printed(), "1 null");

    assert_has(&run(&plain, &["throw"]).unwrap_err().message, "Counter failed");
    assert_has(&project.console.take(LogLevel::Error), "IllegalStateException: broken");
    let driven = ToolAction { driver: DRIVER, main_class: "Driver".into(), ..plain.clone() };
    assert_eq!(run(&driven, &["count"]).unwrap_err().message, "Too many.");
    assert_eq!(jvm.workers().len(), 1);

    let lenient = ToolAction { capture_output: true, ignore_exit_value: true, ..plain.clone() };
    let result = run(&lenient, &["exit"]).unwrap();
    assert_eq!((result.exit_code, &result.captured_output[..]), (Some(3), &b"3 null"[..]));
    assert_eq!(project.console.take(LogLevel::Warn), "bye");

    let marker = project.root.join("hanging");
    std::thread::scope(|scope| {
        let hanging = scope.spawn(|| run(&plain, &["hang", marker.to_str().unwrap()]));
        while !marker.exists() && !hanging.is_finished() {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        project.build.cancellation.cancel();
        assert_eq!(hanging.join().unwrap(), Err(kiln_model::Failure::cancelled()));
    });
    assert_eq!(jvm.workers(), []);
}
