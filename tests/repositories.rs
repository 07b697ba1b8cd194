//! What kiln adds to Gradle's repositories and locks, and what no recorded case can show.

use crate::support::{Sandbox, assert_contains};

tests![
    prefetch_readies_every_project_for_an_offline_build,
    write_locks_alone_locks_the_whole_build,
    a_lock_file_is_read_however_it_was_saved,
    mirrors_apply_only_on_request,
    maven_local_and_central_follow_the_request,
    a_mistake_in_a_catalog_shows_its_line,
    build_environment_shows_the_script_classpath,
];

const SHOW: &str = "tasks.register('show') { doLast { println configurations.app*.name } }";

/// Publishes an empty module to the Maven repository `directory`.
fn publish(sandbox: &Sandbox, directory: &str, version: &str) {
    let stem = format!("{directory}/acme/kit/{version}/kit-{version}");
    let coordinates = format!("<groupId>acme</groupId><artifactId>kit</artifactId><version>{version}</version>");
    sandbox.write(format!("{stem}.pom"), format!("<project>{coordinates}</project>"));
    sandbox.write(format!("{stem}.jar"), "");
}

fn using(repositories: &str, dependency: &str) -> String {
    format!(
        "repositories {{ {repositories} }}\nconfigurations {{ app }}\ndependencies {{ app '{dependency}' }}\n{SHOW}\n"
    )
}

fn prefetch_readies_every_project_for_an_offline_build() {
    let sandbox = Sandbox::with_script("");
    sandbox.write("settings.gradle", "include 'lib'");
    sandbox.write("lib/build.gradle", using("mavenCentral()", "org.hamcrest:hamcrest-core:1.3"));
    assert_contains(&sandbox.fail("--offline show"), "No cached version");
    sandbox.succeed("prefetch");
    assert_eq!(sandbox.succeed("-q --offline show"), "[hamcrest-core-1.3.jar]\n");
}

fn write_locks_alone_locks_the_whole_build() {
    let sandbox = Sandbox::with_script("subprojects { dependencyLocking.lockAllConfigurations() }");
    sandbox.write("settings.gradle", "include 'one', 'two'");
    for (project, version) in [("one", "1"), ("two", "2")] {
        publish(&sandbox, "repo", version);
        sandbox
            .write(format!("{project}/build.gradle"), using("maven { url '../repo' }", &format!("acme:kit:{version}")));
    }
    sandbox.succeed("--write-locks");
    assert_contains(&sandbox.read("one/gradle.lockfile"), "\nacme:kit:1=app\nempty=\n");
    assert_contains(&sandbox.read("two/gradle.lockfile"), "\nacme:kit:2=app\nempty=\n");
    assert!(!sandbox.path("gradle.lockfile").exists());
}

fn a_lock_file_is_read_however_it_was_saved() {
    let sandbox =
        Sandbox::with_script(&(using("mavenLocal()", "acme:kit:+") + "dependencyLocking.lockAllConfigurations()"));
    ["1", "2"].iter().for_each(|version| publish(&sandbox, "../user/.m2/repository", version));
    let text = "\u{feff}# Locked\r\nacme:kit:1=app\r\nempty=";
    for bytes in
        [text.into(), text.replace('\n', "").into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        sandbox.write("gradle.lockfile", bytes);
        assert_eq!(sandbox.succeed("-q show"), "[kit-1.jar]\n");
    }
}

fn mirrors_apply_only_on_request() {
    let sandbox = Sandbox::with_script(&using("mavenCentral()", "acme:kit:1"));
    publish(&sandbox, "mirror", "1");
    let mirror = format!(
        "<mirror><id>team</id><mirrorOf>central</mirrorOf><url>file:{}</url></mirror>",
        sandbox.path("mirror").display()
    );
    sandbox.write("../user/.m2/settings.xml", format!("<settings><mirrors>{mirror}</mirrors></settings>"));
    assert_contains(&sandbox.fail("--offline show"), "No cached version");
    assert_eq!(sandbox.succeed("-q --offline show -Pkiln.mavenMirrors=true"), "[kit-1.jar]\n");
}

fn maven_local_and_central_follow_the_request() {
    let sandbox = Sandbox::with_script(&using("mavenLocal()", "acme:kit:+"));
    publish(&sandbox, "../user/.m2/repository", "1");
    publish(&sandbox, "other", "2");
    assert_eq!(sandbox.succeed("-q show"), "[kit-1.jar]\n");
    publish(&sandbox, "../user/.m2/repository", "3");
    assert_eq!(sandbox.succeed("-q show"), "[kit-3.jar]\n");
    assert_eq!(
        sandbox.succeed(&format!("-q show -Dmaven.repo.local={}", sandbox.path("other").display())),
        "[kit-2.jar]\n"
    );
    sandbox.write("build.gradle", using("mavenCentral()", "acme:kit:2"));
    let shown = sandbox.command("-q --offline show").env("KILN_MAVEN_CENTRAL", sandbox.path("other")).output().unwrap();
    assert_eq!(shown.stdout, b"[kit-2.jar]\n");
}

fn a_mistake_in_a_catalog_shows_its_line() {
    let sandbox = Sandbox::with_script("");
    let catalog =
        "\u{feff}[versions]\r\nkit = '1'\r\n[libraries]\r\nkit = { module = 'acme:kit', version.ref = 'kitt' }\r\n";
    sandbox.write("gradle/libs.versions.toml", catalog);
    let message = sandbox.fail("help");
    assert_contains(&message, "libs.versions.toml:4");
    assert_contains(&message, "Did you mean 'kit'?");
}

fn build_environment_shows_the_script_classpath() {
    let sandbox = Sandbox::with_script(
        "buildscript { repositories { maven { url 'repo' } }; dependencies { classpath 'acme:kit:1' } }",
    );
    publish(&sandbox, "repo", "1");
    assert_contains(&sandbox.succeed("-q buildEnvironment"), "\nclasspath\n\\--- acme:kit:1\n");
}
