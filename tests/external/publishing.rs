//! What kiln publishes, as gpg and Maven see it.

use std::process::Command;

use crate::support::{Running, Sandbox, assert_contains, files_below};

tests![gpg_verifies_the_signatures_of_each_kind_of_key, maven_builds_against_a_published_library];

const PUBLISHING: &str = "
    group = 'acme'
    publishing {
        publications { kit(MavenPublication) { from components.java } }
        repositories { maven { url = rootProject.file('out') } }
    }";

fn output_of(mut command: Command) -> String {
    Running::start(&mut command).finish().expect_code(0).stdout
}

fn gpg_verifies_the_signatures_of_each_kind_of_key() {
    let sandbox = Sandbox::with_script(&format!(
        "plugins {{ id 'java'; id 'maven-publish'; id 'signing' }}
        {PUBLISHING}
        signing {{
            if (version == 'memory') useInMemoryPgpKeys(file('key.asc').text, findProperty('word'))
            if (version == 'command') useGpgCmd()
            sign publishing.publications.kit
            sign configurations.archives
        }}"
    ));
    sandbox.write("keys/gpg.conf", "batch\npinentry-mode loopback\n");
    let gpg = |arguments: &str| output_of(sandbox.command_of("gpg", &format!("--homedir keys {arguments}")));
    gpg("--passphrase sesame --quick-generate-key test ed25519 sign never");
    gpg("--passphrase sesame --output ring.gpg --export-secret-keys");
    gpg("--passphrase sesame --output key.asc --armor --export-secret-keys");
    let listing = gpg("--list-keys --with-colons");
    let id = &listing.lines().find(|line| line.starts_with("pub")).unwrap().split(':').nth(4).unwrap()[8..];

    sandbox.succeed("publish -Pversion=memory -Pword=sesame");
    sandbox.succeed("publish -Pversion=command -Psigning.gnupg.homeDir=keys -Psigning.gnupg.passphrase=sesame");
    let ring = format!("-Pversion=ring -Psigning.keyId={id} -Psigning.secretKeyRingFile=ring.gpg -Psigning.password");
    assert_contains(&sandbox.fail(&format!("assemble {ring}=barley")), "Bad passphrase");
    sandbox.succeed(&format!("assemble {ring}=sesame"));
    let verify = |signature: &str| gpg(&format!("--verify {signature} {}", signature.trim_end_matches(".asc")));
    verify("build/libs/sample-ring.jar.asc");
    let mut signatures = files_below(&sandbox.path("out"));
    signatures.retain(|file| file.extension().is_some_and(|extension| extension == "asc"));
    assert_eq!(signatures.len(), 6, "a jar, a POM and module metadata of two versions: {signatures:?}");
    signatures.iter().for_each(|signature| drop(verify(&format!("out/{}", signature.display()))));
    output_of(sandbox.command_of("gpgconf", "--homedir keys --kill gpg-agent"));
}

fn maven_builds_against_a_published_library() {
    let sandbox = Sandbox::with_script(&format!(
        "subprojects {{
            apply plugin: 'java-library'
            apply plugin: 'maven-publish'
            version = '1-SNAPSHOT'
            {PUBLISHING}
        }}
        project(':kit') {{ dependencies {{ api project(':base') }} }}"
    ));
    sandbox.write("settings.gradle", "include 'kit', 'base'");
    sandbox.write("base/src/main/java/Base.java", "public class Base {}");
    sandbox.write("kit/src/main/java/Kit.java", "public class Kit extends Base {}");
    sandbox.succeed("publish");
    sandbox.write("base/src/main/java/Base.java", "public class Base { public void added() {} }");
    sandbox.succeed("publish");

    sandbox.write("app/src/main/java/App.java", "class App { void go() { new Kit().added(); } }");
    let pom = "<project><modelVersion>4.0.0</modelVersion>
        <groupId>user</groupId><artifactId>app</artifactId><version>1</version>
        <repositories><repository><id>out</id><url>file://${project.basedir}/../out</url></repository></repositories>
        <dependencies><dependency><groupId>acme</groupId><artifactId>kit</artifactId><version>1-SNAPSHOT</version></dependency></dependencies>
        </project>";
    sandbox.write("app/pom.xml", pom);
    // Maven's own plugins are downloaded once for all runs, and its copy of the library is not kept.
    let cache = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("maven");
    std::fs::remove_dir_all(cache.join("acme")).ok();
    let goal = "org.apache.maven.plugins:maven-compiler-plugin:3.13.0:compile";
    let mut maven = sandbox.command_of("mvn", &format!("--batch-mode --strict-checksums --file app/pom.xml {goal}"));
    maven.arg(format!("-Dmaven.repo.local={}", cache.display()));
    output_of(maven);
    assert!(sandbox.path("app/target/classes/App.class").exists());
}
