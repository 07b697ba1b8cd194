//! Plugins that are beside the build. No repository here has their jars.

use crate::support::{Sandbox, assert_contains};

tests![
    groovy_scripts_configure_them_and_check_lists_what_it_left_out,
    kotlin_scripts_and_build_logic_configure_them,
    a_statement_that_fails_in_their_blocks_is_quiet_only_if_it_is_theirs,
    a_file_of_the_user_adds_entries,
    every_entry_of_the_table_applies,
];

const GROOVY: &str = r#"
import com.github.spotbugs.snom.*
import me.champeau.gradle.japicmp.JapicmpTask
buildscript { dependencies { classpath 'com.diffplug.spotless:spotless-plugin-gradle:6.25.0' } }
plugins {
    id 'java'
    id 'com.github.spotbugs' version '6.0.7'
    id 'me.champeau.jmh' version '0.7.2'
    id 'org.ajoberstar.grgit.service' version '5.2.2'
    id 'org.beryx.jar' version '1.2.0' apply false
    id 'me.champeau.gradle.japicmp' version '0.4.2' apply false
}
apply plugin: 'com.diffplug.gradle.spotless'
version = '1.0'
spotless { version '9'; println "in $name"; java { println 'a nested block may be a callback' } }
spotbugs { toolVersion = '4.8.3'; effort = Effort.MAX; reportLevel = Confidence.values()[0]; excludeFilter = file('x.xml') }
tasks.withType(SpotBugsTask).configureEach { reports.create('html') { required = true } }
tasks.register('apiDiff', JapicmpTask) { onlyModified = true; oldClasspath.from(files('old.jar')) }
tasks.register('lint') { dependsOn 'spotlessCheck' }
compileJava.dependsOn spotlessApply
sourceSets { extra }
dependencies { jmhImplementation files('bench.jar') }
println "$version ${spotbugs.toolVersion.get()} ${sourceSets*.name} ${plugins.hasPlugin('com.diffplug.spotless')}"
if (hasProperty('fromGit')) println "at ${grgitService.head().id}"
if (hasProperty('modular')) { apply plugin: 'org.beryx.jar'; jar { moduleInfoPath = 'module-info.java' } }
"#;

fn groovy_scripts_configure_them_and_check_lists_what_it_left_out() {
    let sandbox = Sandbox::with_script(GROOVY);
    assert_eq!(sandbox.succeed("-q classes"), "in sample\n1.0 4.8.3 [extra, jmh, main, test] true\n");
    // The second build reuses the plan.
    for _ in 0..2 {
        let finished = sandbox.run("check").expect_code(0);
        assert_contains(&finished.stdout, "> Task :spotbugsMain SKIPPED");
        assert_eq!(
            finished.stderr,
            "Not run, as kiln does not have the plugin 'com.diffplug.spotless': :spotlessCheck, :spotlessApply\n\
             Not run, as kiln does not have the plugin 'com.github.spotbugs': \
             :spotbugsExtra, :spotbugsJmh, :spotbugsMain, :spotbugsTest\n"
        );
    }
    assert_contains(&sandbox.run("clean -Pmodular").expect_code(0).stderr, "Jars lack the module-info.class");
    assert!(!sandbox.run("check -x spotlessCheck").stderr.contains("spotlessCheck"));
    for (command, message) in [
        ("spotbugsMain", "the task ':spotbugsMain', which belongs to the plugin 'com.github.spotbugs'"),
        ("apiDiff", "the plugin 'me.champeau.gradle.japicmp'"),
        ("check lint", "':lint' needs it. To go without, pass -x spotlessCheck."),
        (
            "help -PfromGit",
            "reading `grgitService.head().id`: only the plugin 'org.ajoberstar.grgit.service' has that value",
        ),
    ] {
        assert_contains(&sandbox.fail(command), message);
    }
}

fn kotlin_scripts_and_build_logic_configure_them() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "settings.gradle.kts",
        r#"plugins { id("com.gradle.develocity") version "3.19" }
           develocity { buildScan { termsOfUseAgree = "yes"; publishing.onlyIf { false } } }"#,
    );
    sandbox.write("gradle/libs.versions.toml", "[plugins]\nrelease = 'org.jreleaser:1.22.0'");
    sandbox.write(
        "buildSrc/build.gradle.kts",
        r#"plugins { `kotlin-dsl` }
           dependencies { implementation("com.github.spotbugs.snom:spotbugs-gradle-plugin:6.0.7") }"#,
    );
    sandbox.write(
        "buildSrc/src/main/kotlin/conventions.gradle.kts",
        r#"plugins { java; id("com.github.spotbugs") }
           configure<com.github.spotbugs.snom.SpotBugsExtension> { toolVersion.set("4.9") }
           tasks.withType<com.github.spotbugs.snom.SpotBugsTask>().configureEach { reports.maybeCreate("xml").required = false }"#,
    );
    sandbox.write(
        "build.gradle.kts",
        r#"import org.jreleaser.model.Active
           plugins { id("conventions"); alias(libs.plugins.release) }
           version = "1.0"
           jreleaser { version = "9"; name.set("other"); dryrun = true; signing { active = Active.NEVER } }
           tasks.test { develocity.testRetry { maxRetries = 2 } }
           tasks.named<com.github.spotbugs.snom.SpotBugsTask>("spotbugsTest") { enabled = false; version = "8" }
           tasks.getByName("spotbugsTest")
           println("$version ${spotbugs.toolVersion.get()}")"#,
    );
    let finished = sandbox.run("-w check").expect_code(0);
    assert_eq!(finished.stdout, "1.0 4.9\n");
    assert_eq!(finished.stderr, "Not run, as kiln does not have the plugin 'com.github.spotbugs': :spotbugsMain\n");
}

fn a_statement_that_fails_in_their_blocks_is_quiet_only_if_it_is_theirs() {
    let script = r#"plugins { id("com.github.spotbugs") version "6.0.7" }
        spotbugs {
            release = "after ${spotbugs.toolVersion}"
            excludeFilter = rootProject.file(rootProject.noSuchName)
            tasks.named("noSuchTask")
            if ("${spotbugs.effort}" == "max") project.description = "thorough"
            if (project.hasProperty("assign")) project.version = "${spotbugs.toolVersion}".trim()
        }"#;
    for file in ["build.gradle", "build.gradle.kts"] {
        let sandbox = Sandbox::new();
        sandbox.write(file, script);
        // The second build reuses the plan.
        for _ in 0..2 {
            let stderr = sandbox.run("help").expect_code(0).stderr;
            let places: Vec<_> = stderr.lines().filter_map(|line| line.split(": ").nth(1)).collect();
            assert_eq!(places, [4, 5, 6].map(|line| format!("{file}:{line}")), "{stderr}");
        }
        assert_contains(
            &sandbox.succeed("doctor"),
            &format!("Warnings\n  {file}:4: A statement in a block of the plugin"),
        );
        assert_contains(&sandbox.fail("help -Passign"), &format!("--> {file}:7"));
    }
}

fn a_file_of_the_user_adds_entries() {
    let sandbox = Sandbox::with_script(
        "import com.example.lint.LintTask
         plugins { id 'java'; id 'com.example.lint' version '1' }
         lint { strict = true }
         dependencies { lintRules files('rules.jar') }
         tasks.withType(LintTask) { level 'high' }
         println \"${lint.level} ${sourceSets.checks.name}\"",
    );
    assert_contains(&sandbox.fail("check"), "[plugins.\"com.example.lint\"] in gradle/kiln-plugins.toml");
    let entry = "[plugins.'com.example.lint']\nextensions = ['lint']\ntypes = ['com.example.lint']\n\
                 checks = ['lint{SourceSet}']\nconfigurations = ['lintRules']\nsource-sets = ['checks']\n\
                 values.'lint.level' = 'low'\n";
    sandbox.write("gradle/kiln-plugins.toml", entry.replace("checks =", "chekcs ="));
    let message = sandbox.fail("check");
    assert_contains(&message, "unknown field `chekcs`");
    assert_contains(&message, "gradle/kiln-plugins.toml:4:1");
    sandbox.write("gradle/kiln-plugins.toml", entry);
    let finished = sandbox.run("-w check").expect_code(0);
    assert_eq!(finished.stdout, "low checks\n");
    assert_contains(&finished.stderr, "'com.example.lint': :lintChecks, :lintMain, :lintTest");
    sandbox.write("gradle/kiln-plugins.toml", "");
    sandbox.write("gradle.properties", "kiln.pluginsFile=tools/plugins.toml");
    assert_contains(&sandbox.fail("check"), "tools/plugins.toml, which does not exist");
    sandbox.write("tools/plugins.toml", entry);
    sandbox.succeed("check");
}

fn every_entry_of_the_table_applies() {
    let table = include_str!("../../daemon/compatibility/plugins.toml");
    let headings = table.lines().filter_map(|line| line.strip_prefix("[plugins.")?.strip_suffix(']'));
    let ids: Vec<&str> = headings.filter(|id| !id.contains("\".with.")).map(|id| id.trim_matches('"')).collect();
    let sandbox = Sandbox::new();
    sandbox.write("settings.gradle", format!("include({ids:?} as String[])"));
    sandbox.write("build.gradle", "subprojects { apply plugin: 'java'; apply plugin: name; tasks.each { } }");
    let report = sandbox.succeed("doctor");
    assert_eq!(report.matches("beside the build").count(), ids.len(), "{report}");
}
