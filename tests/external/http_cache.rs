//! Gradle's HTTP build cache protocol, against nginx with WebDAV.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use rustix::process::Signal;
use tempfile::TempDir;

use crate::caching::CACHEABLE_TASK;
use crate::support::{Running, Sandbox, assert_contains, eventually, files_below};

tests![a_new_machine_builds_from_the_server, a_faulty_server_never_fails_the_build];

const PASSWORD: &str = "open-sesame";
const WARNING: &str = "warning: The remote build cache failed";

/// One process, serving `/cache/` to the user `team`.
struct Nginx {
    process: Running,
    port: u16,
    directory: TempDir,
}

impl Nginx {
    fn start() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let temporary: String =
            ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|it| format!("{it}_temp_path {it};")).concat();
        let configuration = format!(
            "daemon off; master_process off; pid pid; events {{}}
            http {{
                access_log off; {temporary}
                server {{
                    listen 127.0.0.1:{port};
                    location /cache/ {{
                        root .; dav_methods PUT; create_full_put_path on;
                        auth_basic cache; auth_basic_user_file users;
                    }}
                }}
            }}"
        );
        fs::write(directory.path().join("nginx.conf"), configuration).unwrap();
        fs::write(directory.path().join("users"), format!("team:{{PLAIN}}{PASSWORD}\n")).unwrap();
        let mut command = Command::new("nginx");
        command.env("PATH", std::env::var("PATH").unwrap() + ":/usr/sbin").stderr(Stdio::null());
        let process = Running::start(command.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(directory.path()));
        eventually(|| TcpStream::connect(("127.0.0.1", port)).is_ok(), || "nginx did not start".to_owned());
        Self { process, port, directory }
    }

    fn settings(&self, more: &str) -> String {
        format!(
            "rootProject.name = 'shop'
            buildCache {{
                remote(HttpBuildCache) {{
                    url = 'http://127.0.0.1:{}/cache'
                    credentials {{ username = 'team'; password = '{PASSWORD}' }}
                    {more}
                }}
            }}",
            self.port
        )
    }

    fn entries(&self) -> Vec<PathBuf> {
        let directory = self.directory.path().join("cache");
        files_below(&directory).iter().map(|name| directory.join(name)).collect()
    }
}

fn a_new_machine_builds_from_the_server() {
    let nginx = Nginx::start();
    let machine = || {
        let sandbox = Sandbox::with_script("plugins { id 'application' }; application.mainClass = 'Main'");
        let main = "class Main { public static void main(String[] a) { System.out.println(\"hello\"); } }";
        sandbox.write("src/main/java/Main.java", main);
        sandbox
    };
    let pusher = machine();
    pusher.write("settings.gradle", nginx.settings("push = true"));
    pusher.succeed("jar --build-cache");
    assert_eq!(nginx.entries().len(), 1);

    let reader = machine();
    let kotlin = nginx.settings("isPush = false").replace("(HttpBuildCache)", "<HttpBuildCache>").replace('\'', "\"");
    reader.write("settings.gradle.kts", kotlin.replace("url = ", "url = uri(").replace("/cache\"", "/cache\")"));
    fs::remove_file(reader.path("settings.gradle")).unwrap();
    let output = reader.succeed("run --build-cache -d");
    assert_contains(&output, "> Task :compileJava FROM-CACHE");
    assert_contains(&output, "hello\n");
    assert_contains(&reader.succeed("--status"), "workers: 0");
    assert!(!output.contains(PASSWORD));

    drop(nginx);
    assert_contains(&reader.succeed("clean jar --build-cache"), "> Task :compileJava FROM-CACHE");
}

fn a_faulty_server_never_fails_the_build() {
    let nginx = Nginx::start();
    let sandbox = Sandbox::with_script(CACHEABLE_TASK);
    sandbox.write("gradle.properties", "org.gradle.caching=true");
    sandbox.write("in.txt", "one");
    let configure =
        |more: &str| sandbox.write("settings.gradle", nginx.settings(more) + "\nbuildCache.local.enabled = false");
    let make_afresh = |arguments: &str| {
        fs::remove_dir_all(sandbox.path("out")).ok();
        let finished = sandbox.run(arguments).expect_code(0);
        assert_eq!(sandbox.read("out/made.txt"), "one");
        assert!(finished.stderr.matches(WARNING).count() <= 1 && !finished.stderr.contains(PASSWORD));
        (finished.stdout.contains("FROM-CACHE"), finished.stderr)
    };
    configure("");
    assert_eq!(make_afresh("make"), (false, String::new()));
    assert!(nginx.entries().is_empty());
    configure("push = true");
    assert_eq!([make_afresh("make"), make_afresh("make")], [(false, String::new()), (true, String::new())]);
    assert_eq!(make_afresh("make --offline"), (false, String::new()));

    nginx.entries().iter().for_each(|entry| fs::write(entry, "a lie").unwrap());
    assert_contains(&make_afresh("make").1, "is damaged.");
    assert!(make_afresh("make").0);

    configure("credentials.password = 'wrong'");
    assert_contains(&make_afresh("make").1, "401");
    configure("url = 'http://localhost/cache'");
    assert_contains(&sandbox.fail("make"), "allowInsecureProtocol");

    configure("push = true");
    nginx.process.signal(Signal::STOP);
    assert_contains(&make_afresh("make").1, "took more than");
    nginx.process.signal(Signal::KILL);
    assert_contains(&make_afresh("make").1, WARNING);
}
