//! Checkstyle, PMD and CodeNarc.

use crate::support::{Sandbox, assert_contains};

tests![each_checker_finds_violations_and_keeps_to_its_limits];

const SCRIPT: &str = r#"
plugins { groovy; checkstyle; pmd; codenarc }
repositories { mavenCentral() }
val allowed = (findProperty("allowed") ?: "0").toString().toInt()
checkstyle {
    toolVersion = "10.12.4"
    configProperties = mapOf("longest" to 60)
    maxWarnings = allowed
}
tasks.withType<Checkstyle>().configureEach {
    reports { sarif.required = true; html.required.set(file("own.xsl").exists()) }
    if (file("own.xsl").exists()) reports.html.stylesheet = resources.text.fromFile("own.xsl")
}
pmd {
    toolVersion = "7.18.0"
    isConsoleOutput = true
    ruleSetFiles = files("rules.xml")
    maxFailures = allowed
}
codenarc {
    toolVersion = "3.5.0"
    config = resources.text.fromString("ruleset { EmptyIfStatement }")
    maxPriority2Violations = allowed
}
tasks.codenarcMain { reports.console.required = true }
tasks.compileGroovy { enabled = false }
"#;

const CHECKSTYLE_RULES: &str = r#"<!DOCTYPE module PUBLIC "-//Checkstyle//DTD Checkstyle Configuration 1.3//EN" "">
<module name="Checker">
  <property name="severity" value="warning"/>
  <module name="SuppressionFilter"><property name="file" value="${config_loc}/suppressions.xml"/></module>
  <module name="LineLength"><property name="max" value="${longest}"/></module>
</module>"#;

const PMD_RULES: &str = r#"<ruleset name="own" xmlns="http://pmd.sourceforge.net/ruleset/2.0.0">
  <description>One rule</description>
  <rule ref="category/java/errorprone.xml/EmptyCatchBlock"/>
</ruleset>"#;

fn suppressions(content: &str) -> String {
    let doctype = r#"<!DOCTYPE suppressions PUBLIC "-//Checkstyle//DTD SuppressionFilter Configuration 1.2//EN" "">"#;
    format!("{doctype}<suppressions>{content}</suppressions>")
}

fn stylesheet(entity: &str) -> String {
    let root = r#"<html xsl:version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">&text;</html>"#;
    format!("<!DOCTYPE html [<!ENTITY text {entity}>]>{root}")
}

fn each_checker_finds_violations_and_keeps_to_its_limits() {
    let sandbox = Sandbox::new();
    sandbox.share_downloads();
    sandbox.write("settings.gradle.kts", "");
    sandbox.write("build.gradle.kts", SCRIPT);
    sandbox.write("config/checkstyle/checkstyle.xml", CHECKSTYLE_RULES);
    sandbox.write("config/checkstyle/suppressions.xml", suppressions(""));
    sandbox.write("rules.xml", PMD_RULES);
    sandbox.write("src/main/java/Lax.java", "class Lax { void go() { try { go(); } catch (RuntimeException e) { } } }");
    sandbox.write("src/main/groovy/Idle.groovy", "class Idle { def go(x) { if (x) { } } }");

    let errors = sandbox.fail("-q check --continue");
    for expected in [
        "Lax.java:1: Line is longer than 60 characters",
        "Checkstyle violations by severity: [warning:1]",
        "EmptyCatchBlock",
        "1 PMD rule violations were found",
        "EmptyIfStatement",
        "CodeNarc rule violations were found",
    ] {
        assert_contains(&errors, expected);
    }
    assert_contains(&sandbox.read("build/reports/checkstyle/main.sarif"), "Lax.java");
    assert!(!sandbox.path("build/reports/checkstyle/main.html").exists());
    assert_contains(&sandbox.read("build/reports/pmd/main.xml"), "rule=\"EmptyCatchBlock\"");
    assert_contains(&sandbox.read("build/reports/codenarc/main.html"), "Idle.groovy");

    sandbox.succeed("check -Pallowed=1");
    assert_contains(&sandbox.succeed("--console=plain pmdMain -Pallowed=1"), ":pmdMain UP-TO-DATE");
    sandbox.write("config/checkstyle/suppressions.xml", suppressions(r#"<suppress checks="." files="Lax"/>"#));
    sandbox.succeed("checkstyleMain");
    sandbox.write("own.xsl", stylesheet("'own page'"));
    sandbox.succeed("checkstyleMain");
    assert_contains(&sandbox.read("build/reports/checkstyle/main.html"), "own page");
    sandbox.write("own.xsl", stylesheet("SYSTEM 'settings.gradle.kts'"));
    assert_contains(&sandbox.fail("checkstyleMain"), "names the external entity");
    sandbox.write("config/checkstyle/checkstyle.xml", CHECKSTYLE_RULES.replace("LineLength", "LineWidth"));
    assert_contains(&sandbox.fail("checkstyleMain"), "LineWidth");
}
