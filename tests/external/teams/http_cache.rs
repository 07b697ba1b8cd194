//! Gradle's HTTP build cache protocol, against nginx with WebDAV.

use std::fs;

use rustix::process::Signal;

use super::servers::{Server, corrupt, deployed, evict};
use crate::caching::CACHEABLE_TASK;
use crate::support::{Sandbox, assert_contains};

tests![a_new_machine_builds_from_the_server, a_faulty_server_never_fails_the_build];

const PASSWORD: &str = "open-sesame";
const WARNING: &str = "warning: The remote build cache failed";

/// Serves `/cache/` to the user `team`.
fn nginx() -> Server {
    Server::nginx(|directory, port| {
        fs::write(directory.join("users"), format!("team:{{PLAIN}}{PASSWORD}\n")).unwrap();
        let configuration = fs::read_to_string(deployed("nginx-cache.conf")).unwrap();
        let lines = configuration.lines().filter(|line| !line.contains("ssl_certificate"));
        let plain = Vec::from_iter(lines).join("\n").replace("443 ssl", &format!("127.0.0.1:{port}"));
        let plain = plain.replace("/etc/nginx/kiln/readers", "users").replace("/etc/nginx/kiln/writers", "users");
        plain.replace("/var/cache/kiln", ".")
    })
}

fn settings(nginx: &Server, more: &str) -> String {
    format!(
        "rootProject.name = 'shop'
        buildCache {{
            remote(HttpBuildCache) {{
                url = 'http://127.0.0.1:{}/cache'
                credentials {{ username = 'team'; password = '{PASSWORD}' }}
                {more}
            }}
        }}",
        nginx.port
    )
}

fn a_new_machine_builds_from_the_server() {
    let nginx = nginx();
    let machine = || {
        let sandbox = Sandbox::with_script("plugins { id 'application' }; application.mainClass = 'Main'");
        let main = "class Main { public static void main(String[] a) { System.out.println(\"hello\"); } }";
        sandbox.write("src/main/java/Main.java", main);
        sandbox
    };
    let pusher = machine();
    pusher.write("settings.gradle", settings(&nginx, "push = true"));
    pusher.succeed("jar --build-cache");
    assert_eq!(nginx.files("cache").len(), 1);

    let reader = machine();
    let kotlin = settings(&nginx, "isPush = false").replace("(HttpBuildCache)", "<HttpBuildCache>").replace('\'', "\"");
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
    let nginx = nginx();
    let sandbox = Sandbox::with_script(CACHEABLE_TASK);
    sandbox.write("gradle.properties", "org.gradle.caching=true");
    sandbox.write("in.txt", "one");
    let configure =
        |more: &str| sandbox.write("settings.gradle", settings(&nginx, more) + "\nbuildCache.local.enabled = false");
    let make_afresh = |arguments: &str| {
        fs::remove_dir_all(sandbox.path("out")).ok();
        let finished = sandbox.run(arguments).expect_code(0);
        assert_eq!(sandbox.read("out/made.txt"), "one");
        assert!(finished.stderr.matches(WARNING).count() <= 1 && !finished.stderr.contains(PASSWORD));
        (finished.stdout.contains("FROM-CACHE"), finished.stderr)
    };
    configure("");
    assert_eq!(make_afresh("make"), (false, String::new()));
    assert!(nginx.files("cache").is_empty());
    configure("push = true");
    assert_eq!([make_afresh("make"), make_afresh("make")], [(false, String::new()), (true, String::new())]);
    assert_eq!(make_afresh("make --offline"), (false, String::new()));

    evict(nginx.files("cache"));
    assert_eq!(make_afresh("make"), (false, String::new()));
    corrupt(nginx.files("cache"));
    assert_contains(&make_afresh("make").1, "is damaged.");
    assert!(make_afresh("make").0);

    configure("credentials.password = 'wrong'");
    assert_contains(&make_afresh("make").1, "401");
    configure("url = 'http://localhost/cache'");
    assert_contains(&sandbox.fail("make"), "allowInsecureProtocol");

    configure("push = true");
    nginx.signal(Signal::STOP);
    assert_contains(&make_afresh("make").1, "took more than");
    nginx.signal(Signal::CONT);
    assert!(make_afresh("make").0);

    // It dies between the lookup and the upload.
    let kill = format!("make.doLast {{ exec {{ commandLine 'sh', '-c', 'kill -9 {}' }} }}", nginx.pid());
    sandbox.write("build.gradle", [CACHEABLE_TASK, &kill].concat());
    assert_contains(&make_afresh("make").1, "failed to take this build's results");
    sandbox.write("build.gradle", CACHEABLE_TASK);
    assert_contains(&make_afresh("make").1, "so kiln did the work itself");
}
