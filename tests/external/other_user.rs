//! Another user gets nothing from the daemon. Becoming one takes root, or `sudo` without a password.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use crate::support::{Finished, KILN, KILND, Running, Sandbox, assert_contains};

tests![only_the_owner_is_served];

/// Opens an HTTP/2 connection, to which a server answers with its settings.
const PROBE: &str = r#"
import socket, sys
with socket.socket(socket.AF_UNIX) as connection:
    try:
        connection.connect(sys.argv[1])
        connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
        print("served" if connection.recv(1) else "closed")
    except PermissionError:
        print("denied")
    except ConnectionError:
        print("closed")
"#;

fn as_nobody(sandbox: &Sandbox, program: &Path, arguments: &[&str]) -> Finished {
    let setpriv = "setpriv --reuid=65534 --regid=65534 --clear-groups env";
    let mut command = match rustix::process::geteuid().is_root() {
        true => sandbox.command_of("env", setpriv),
        false => sandbox.command_of("sudo", &format!("-n {setpriv}")),
    };
    Running::start(command.arg(format!("KILN_HOME={}", sandbox.home.display())).arg(program).args(arguments)).finish()
}

fn only_the_owner_is_served() {
    let sandbox = Sandbox::with_script("tasks.register('plant') { doLast { file('planted').text = '' } }");
    sandbox.succeed("help");
    let open_up = |path: &Path| fs::set_permissions(path, Permissions::from_mode(0o777)).unwrap();
    [sandbox.root.parent().unwrap(), &sandbox.root, &sandbox.home].into_iter().for_each(open_up);
    let (python, socket) = (Path::new("/usr/bin/python3"), sandbox.home.join("daemon/socket"));
    let probe = ["-c", PROBE, socket.to_str().unwrap()];
    assert_eq!(Command::new(python).args(probe).output().unwrap().stdout, b"served\n");
    assert_eq!(as_nobody(&sandbox, python, &probe).expect_code(0).stdout, "denied\n");

    [socket.parent().unwrap(), &socket].into_iter().for_each(open_up);
    assert_eq!(as_nobody(&sandbox, python, &probe).expect_code(0).stdout, "closed\n");
    assert_contains(&fs::read_to_string(sandbox.home.join("daemon/kilnd.log")).unwrap(), "from user 65534");

    // Nor does a client hand its environment to somebody else's daemon.
    fs::copy(KILN, sandbox.path("kiln")).unwrap();
    fs::copy(KILND, sandbox.path("kilnd")).unwrap();
    let refusal = as_nobody(&sandbox, &sandbox.path("kiln"), &["plant"]).expect_code(1).stderr;
    assert_contains(&refusal, "belongs to another user");
    assert!(!sandbox.path("planted").exists());
}
