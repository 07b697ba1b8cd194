//! Plain HTTP, and where credentials go.

use std::sync::{Arc, Mutex};

use super::{assert_refused, pom};
use crate::support::{Reply, Running, Sandbox, assert_contains, files_below, serve};

tests![plain_http_has_to_be_allowed, credentials_reach_their_server_and_nothing_else];

fn content(target: &str) -> Reply {
    match target.split('?').next().unwrap().rsplit('.').next().unwrap() {
        "pom" => Reply::Body(pom("").into()),
        "jar" => Reply::Body(super::zip_of("a", b"")),
        "gradle" => Reply::Body("ext.greeting = 'hello'".into()),
        _ => Reply::Status(404),
    }
}

/// Only `127.0.0.1` is exempt, so the same server is insecure by its name.
fn plain_http_has_to_be_allowed() {
    let insecure = serve(|request| content(request.target)).replace("127.0.0.1", "localhost");
    let target = insecure.clone();
    let redirecting = serve(move |request| Reply::Redirect(format!("{target}{}", request.target)));
    let sandbox = Sandbox::with_script(
        "plugins { id 'maven-publish' }
         if (project.hasProperty('script')) apply from: project.property('script')
         def declare = { it.url = findProperty('address') ?: 'none'; it.allowInsecureProtocol = project.hasProperty('allow') }
         if (project.hasProperty('ivy')) repositories.ivy(declare) else repositories.maven(declare)
         publishing { repositories.maven(declare); publications.create('pom', MavenPublication) { groupId = 'acme' } }
         configurations { wanted }
         dependencies { wanted 'acme:kit:1' }
         tasks.register('fetch') { doLast { println configurations.wanted*.name } }",
    );
    for address in [&insecure, &redirecting] {
        assert_refused(&sandbox, &format!("fetch -Paddress={address}"), "allowInsecureProtocol");
        assert_refused(&sandbox, &format!("fetch -Pivy -Paddress={address}"), "allowInsecureProtocol");
        assert_eq!(sandbox.succeed(&format!("-q fetch -Pallow -Paddress={address}")), "[kit-1.jar]\n");
    }
    assert_refused(&sandbox, &format!("publish -Paddress={insecure}"), "allowInsecureProtocol");
    assert_refused(&sandbox, &format!("help -Pscript={insecure}/a.gradle"), "It uses an insecure protocol");
    assert_refused(&sandbox, &format!("help -Pscript={redirecting}/a.gradle"), "redirected to http://localhost");
    let to_file = serve(|_| Reply::Redirect("file:///a.gradle".to_owned()));
    assert_refused(&sandbox, &format!("help -Pscript={to_file}/a.gradle"), "redirected to a file: address");
}

const SECRET: &str = "s3cr3t";
/// `me:s3cr3t` in Base64.
const BASIC: &str = "bWU6czNjcjN0";

const WITH_SECRETS: &str = r#"
    plugins { id 'java' }
    apply from: "${server.replace('//', "//me:$secret@")}/script/a.gradle?token=$secret"
    repositories {
        maven { name = 'basic'; url = "$server/basic"; credentials(PasswordCredentials) }
        maven { url = "${server.replace('//', "//me:$secret@")}/address" }
        maven {
            url = "$server/header"
            credentials(HttpHeaderCredentials) { name = 'Private-Token'; value = secret }
            authentication { header(HttpHeaderAuthentication) }
        }
    }
    dependencies { implementation findProperty('want') ?: 'acme:kit:1' }
    tasks.register('deploy', Exec) {
        inputs.property('token', secret)
        outputs.file('build/deployed')
        environment TOKEN: secret
        commandLine 'sh', '-c', 'touch build/deployed', secret
        dependsOn 'jar'
    }"#;

fn credentials_reach_their_server_and_nothing_else() {
    let seen: Arc<Mutex<Vec<String>>> = Arc::default();
    let (seen_first, seen_elsewhere) = (seen.clone(), seen.clone());
    let has_secret = |headers: &[String]| headers.iter().any(|line| line.contains(SECRET) || line.contains(BASIC));
    let elsewhere = serve(move |request| {
        seen_elsewhere.lock().unwrap().push(format!("elsewhere {}", has_secret(request.headers)));
        let is_there = ["/header/acme/kit/1/", "/script/"].iter().any(|it| request.target.starts_with(it));
        if is_there { content(request.target) } else { Reply::Status(401) }
    });
    let server = serve(move |request| {
        let kind = request.target.split('/').nth(1).unwrap();
        seen_first.lock().unwrap().push(format!("{kind} {}", has_secret(request.headers)));
        Reply::Redirect(format!("{elsewhere}{}", request.target.split('?').next().unwrap()))
    });
    let sandbox = Sandbox::with_script(WITH_SECRETS);
    sandbox.share_workers();
    sandbox.write("gradle.properties", format!("basicUsername=me\nbasicPassword={SECRET}"));
    sandbox.write("src/main/java/A.java", "class A {}");
    let mut shown = String::new();
    for (arguments, code) in [
        (format!("deploy dependencies --debug --profile --build-cache -Pserver={server}"), 0),
        (format!("deploy --stacktrace -Pwant=acme:kit:2 -Pserver={server}"), 1),
        (format!("deploy --offline -Pserver={server}/other"), 1),
        (format!("deploy -Pserver={server}/other"), 1),
    ] {
        let mut command = sandbox.command(&format!("{arguments} -Psecret={SECRET}"));
        command.env("KILN_LOG", "trace").env("JAVA_TOOL_OPTIONS", format!("-Dhttps.proxyPassword={SECRET}"));
        let finished = Running::start(&mut command).finish().expect_code(code);
        shown.extend([finished.stdout, finished.stderr]);
    }
    shown += &sandbox.succeed("--status");
    sandbox.succeed("--stop");

    let mut seen = seen.lock().unwrap().clone();
    seen.sort();
    seen.dedup();
    assert_eq!(seen, ["address true", "basic true", "elsewhere false", "header true", "other true", "script true"]);
    assert_contains(&shown, "401 Unauthorized");
    assert!(!shown.contains(SECRET) && !shown.contains(BASIC), "{shown}");
    assert_contains(&std::fs::read_to_string(sandbox.home.join("daemon/kilnd.log")).unwrap(), " started in ");
    for directory in [sandbox.home.clone(), sandbox.path("build")] {
        // The workers' programs are large, and shared with other tests.
        for file in files_below(&directory).iter().filter(|file| !file.starts_with("engine/jvm/programs")) {
            // A temporary file may be gone by now.
            let bytes = std::fs::read(directory.join(file)).unwrap_or_default();
            let text = String::from_utf8_lossy(&bytes);
            assert!(!text.contains(SECRET) && !text.contains(BASIC), "{} holds the password", file.display());
        }
    }
}
