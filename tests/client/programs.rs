//! `run`, whose program the client starts.

use rustix::process::Signal;

use crate::support::{Running, Sandbox, Terminal, assert_contains, wait_for_exit};

tests![
    the_program_reads_standard_input_and_its_exit_code_counts,
    the_program_has_the_terminal_and_its_ctrl_c,
    the_workspace_is_free_while_the_program_runs,
    the_program_ends_with_its_client_or_its_daemon,
];

const PROGRAM: &str = r#"
import java.nio.file.*;

public class Echo {
    public static void main(String[] arguments) throws Exception {
        Runtime.getRuntime().addShutdownHook(new Thread(() -> System.out.println("goodbye")));
        Files.writeString(Path.of("pid"), "" + ProcessHandle.current().pid());
        System.out.println("ready " + String.join("+", arguments));
        var input = new java.util.Scanner(System.in);
        while (input.hasNextLine()) {
            String line = input.nextLine();
            if (line.equals("fail")) System.exit(3);
            if (line.equals("sleep")) Thread.sleep(600_000);
            System.out.println("heard " + line);
        }
    }
}
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with_script("plugins { id 'application' }\napplication { mainClass = 'Echo' }");
    sandbox.write("src/main/java/Echo.java", PROGRAM);
    sandbox
}

fn start_program(sandbox: &Sandbox) -> Running {
    let mut client = sandbox.start("run");
    client.expect("ready");
    client
}

fn the_program_reads_standard_input_and_its_exit_code_counts() {
    let sandbox = sandbox();
    let mut client = sandbox.start("-q run --args='a \"b c\"'");
    client.send("one\n");
    assert_eq!(client.finish().expect_code(0).stdout, "ready a+b c\nheard one\ngoodbye\n");

    let mut client = start_program(&sandbox);
    client.send("fail\n");
    assert_contains(&client.finish().expect_code(1).stdout, "> Task :run\nready \ngoodbye\n\n> Task :run FAILED\n");
}

fn the_program_has_the_terminal_and_its_ctrl_c() {
    let sandbox = sandbox();
    let mut terminal = Terminal::start(sandbox.command("run"));
    terminal.expect("ready");
    terminal.press("one\n");
    terminal.expect("heard one");
    terminal.press("\x03");
    let screen = terminal.finish(130).contents();
    assert_contains(&screen, "goodbye");
    assert_contains(&screen, "The build was cancelled.");
}

fn the_workspace_is_free_while_the_program_runs() {
    let sandbox = sandbox();
    let mut client = start_program(&sandbox);
    sandbox.write("src/main/java/Other.java", "class Other {}");
    assert_eq!(sandbox.run("-q jar").expect_code(0).stderr, "");
    assert!(sandbox.path("build/classes/java/main/Other.class").exists());
    assert_contains(&sandbox.succeed("--status"), "workers: 1\n");
    client.send("still there\n");
    assert_contains(&client.finish().expect_code(0).stdout, "heard still there");
}

fn the_program_ends_with_its_client_or_its_daemon() {
    let sandbox = sandbox();
    let endings: [&dyn Fn(&Running); 3] =
        [&|client| client.signal(Signal::INT), &|client| client.signal(Signal::KILL), &|_| {
            assert_contains(&sandbox.succeed("--stop"), "cancelled")
        }];
    for end in endings {
        let mut client = start_program(&sandbox);
        client.send("sleep\n");
        end(&client);
        wait_for_exit(sandbox.read("pid").parse().unwrap());
        let finished = client.finish();
        assert!(!finished.status.success());
        assert_contains(&finished.stdout, "goodbye");
    }
}
