//! What `deploy/` holds, with the programs that read it.

use std::fs;
use std::path::{Path, PathBuf};

use rustix::process::Signal;

use crate::support::{KILN, Running, Sandbox, Terminal, assert_contains, eventually};

tests![the_archive_and_the_debian_package_work_elsewhere, real_shells_complete_options_commands_and_tasks];

const DEPLOY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/deploy");

#[track_caller]
fn run(sandbox: &Sandbox, program: impl AsRef<Path>, arguments: &str) -> String {
    Running::start(&mut sandbox.command_of(program, arguments)).finish().expect_code(0).stdout
}

fn binaries() -> &'static Path {
    Path::new(KILN).parent().unwrap()
}

fn the_archive_and_the_debian_package_work_elsewhere() {
    let sandbox = Sandbox::with_script("task hello { doLast { println 'hello' } }");
    let made = run(&sandbox, format!("{DEPLOY}/package"), &format!("--binaries {:?} --out . --level 1", binaries()));
    let [archive, package] = made.lines().collect::<Vec<_>>()[..] else { panic!("it made {made}") };

    fs::create_dir(sandbox.path("prefix")).unwrap();
    run(&sandbox, "tar", &format!("--extract --file {archive} --directory prefix --strip-components 1"));
    assert_eq!(run(&sandbox, sandbox.path("prefix/bin/kiln"), "-q hello --no-daemon"), "hello\n");
    assert_eq!(run(&sandbox, "mandoc", "-T lint -W error prefix/share/man/man1/kiln.1"), "");
    assert_contains(&run(&sandbox, "mandoc", "-T html prefix/share/man/man1/kiln.1"), "--exclude-task");
    let label = "import plistlib, sys; print(plistlib.load(open(sys.argv[1], 'rb'))['Label'])";
    assert_eq!(run(&sandbox, "python3", &format!("-c {label:?} prefix/share/doc/kiln/deploy/kilnd.plist")), "kilnd\n");

    assert_contains(&run(&sandbox, "dpkg-deb", &format!("--field {package} Depends")), "libc6");
    run(&sandbox, "dpkg-deb", &format!("--extract {package} root"));
    serves_as_its_unit_says(&sandbox, &sandbox.path("root"));
}

/// No service manager runs here, so the test starts and stops the daemon as one would.
fn serves_as_its_unit_says(sandbox: &Sandbox, root: &Path) {
    let unit = fs::read_to_string(root.join("usr/lib/systemd/user/kilnd.service")).unwrap();
    let setting = |key: &str| unit.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    let program = root.join(setting("ExecStart=/"));
    sandbox.write("kilnd.service", unit.replace(setting("ExecStart="), program.to_str().unwrap()));
    let mut verify = sandbox.command_of("systemd-analyze", "--user verify ./kilnd.service");
    let verified = Running::start(verify.env("XDG_RUNTIME_DIR", &sandbox.root)).finish().expect_code(0);
    assert!(!verified.stderr.contains("kilnd.service"), "{}", verified.stderr);

    let mut command = sandbox.command_of(program, "");
    command.env_clear().env("HOME", sandbox.path("user")).envs(setting("Environment=").split_once('='));
    let daemon = Running::start(&mut command);
    let kiln = |arguments: &str| {
        let mut command = sandbox.command_of(root.join("usr/bin/kiln"), arguments);
        Running::start(command.env_remove("KILN_HOME").env("HOME", sandbox.path("user"))).finish().expect_code(0).stdout
    };
    let is_serving = || kiln("--status").contains(&format!("pid: {}\n", daemon.pid()));
    eventually(is_serving, || "the unit's daemon did not answer".to_owned());
    assert_eq!(kiln("-q hello"), "hello\n");
    assert!(is_serving(), "the client replaced the unit's daemon");
    daemon.signal(Signal::TERM);
    daemon.finish().expect_code(0);
}

fn real_shells_complete_options_commands_and_tasks() {
    let sandbox = Sandbox::with_script("task frobnicate");
    sandbox.write("settings.gradle", "include 'widgets'");
    sandbox.write("widgets/build.gradle", "task polish");
    sandbox.write("functions/_kiln", sandbox.succeed("--completions zsh"));
    sandbox.write(".zshrc", "PS1='ready '; fpath=($PWD/functions $fpath); autoload compinit; compinit -u -D");
    sandbox.write("bashrc", "PS1='ready '; source <(kiln --completions bash)");
    let others = std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect::<Vec<PathBuf>>();
    let path = std::env::join_paths([binaries().to_owned()].into_iter().chain(others)).unwrap();
    let fish = "--no-config -C 'function fish_prompt; echo ready; end; kiln --completions fish | source'";
    for (shell, arguments) in [("bash", "--rcfile bashrc"), ("zsh", "--no-globalrcs"), ("fish", fish)] {
        let mut command = sandbox.command_of(shell, arguments);
        command.env("PATH", &path).env("ZDOTDIR", &sandbox.root).env("HOME", &sandbox.root);
        let mut terminal = Terminal::start(command);
        terminal.expect("ready");
        for (keys, line) in [
            ("kiln frob\t", "kiln frobnicate"),
            (":wid\t", "frobnicate :widgets:"),
            ("pol\t", ":widgets:polish"),
            ("--dry\t", ":widgets:polish --dry-run"),
            ("--console=pl\t", "--dry-run --console=plain"),
            ("-I settings.g\t", "-I settings.gradle"),
            ("\x15kiln doct\t", "kiln doctor"),
            ("--tho\t", "kiln doctor --thorough"),
        ] {
            terminal.press(keys);
            terminal.expect(line);
        }
        terminal.press("\x15exit 0\r");
        terminal.finish(0);
    }
}
