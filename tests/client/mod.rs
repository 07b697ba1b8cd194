//! The client and the daemon's lifecycle, as a user meets them.

pub mod command_line;
pub mod interruption;
pub mod lifecycle;
pub mod output;
pub mod programs;
pub mod protocol;
pub mod shell;
pub mod watch;

use crate::support::{Running, Sandbox};

/// `hold` runs until the file `release` is there, and leaves its process's id in `pid`.
const SCRIPT: &str = r#"
task hello { doLast { println 'hello' } }
task hold(type: Exec) {
    commandLine 'sh', '-c', 'echo $$ > pid; echo holding; while [ -e pid -a ! -e release ]; do sleep 0.02; done'
}
"#;

fn sandbox() -> Sandbox {
    Sandbox::with_script(SCRIPT)
}

/// Returns the client, and the id of the process that its build started.
fn start_holding(sandbox: &Sandbox) -> (Running, i32) {
    let mut client = sandbox.start("hold");
    client.expect("holding");
    (client, sandbox.read("pid").trim().parse().unwrap())
}
