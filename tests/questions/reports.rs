//! The HTML reports on tests and dependencies.

use crate::support::{Sandbox, assert_contains, files_below};

tests![test_results_become_a_page, the_project_report_writes_its_files];

const SCRIPT: &str = "plugins { id 'java' }
repositories { mavenCentral() }
dependencies { testImplementation 'junit:junit:4.13.2' }
test { exclude 'Loud*'; ignoreFailures = true }
task loud(type: Test) {
    include 'Loud*'
    reports.html.required = false
    reports.junitXml.required = false
}
task both(type: TestReport) {
    destinationDirectory = layout.buildDirectory.dir('both')
    testResults.from(test, loud.binaryResultsDirectory)
}
task nothing(type: TestReport) { destinationDirectory = layout.buildDirectory.dir('nothing') }
";

const MIXED: &str = r#"public class MixedTest {
    @org.junit.Test public void passes() { System.out.println("<b>said</b> ]]>"); }
    @org.junit.Test public void fails() { throw new AssertionError("<script>wrong</script>"); }
    @org.junit.Ignore @org.junit.Test public void rests() {}
}"#;

fn test_results_become_a_page() {
    let sandbox = Sandbox::with_script(SCRIPT);
    sandbox.share_downloads();
    sandbox.write("src/test/java/MixedTest.java", MIXED);
    sandbox.write(
        "src/test/java/LoudTest.java",
        "public class LoudTest { @org.junit.Test public void shouts() { System.out.print(\"<\".repeat(1 << 20)); } }",
    );
    let finished = sandbox.run("both nothing").expect_code(0);
    let page = "build/reports/tests/test/index.html";
    let course = finished.stdout + &finished.stderr;
    assert_contains(&course, &format!("See the report at: file://{}", sandbox.path(page).display()));
    assert_contains(&course, ":nothing NO-SOURCE");
    let report = sandbox.read(page);
    for expected in ["<b>3</b> tests", "<b>1</b> failed", "<b>1</b> skipped", "MixedTest &rsaquo; fails"] {
        assert_contains(&report, expected);
    }
    assert_contains(&report, "AssertionError: &lt;script&gt;wrong&lt;/script&gt;");
    assert_contains(&report, "&lt;b&gt;said&lt;/b&gt; ]]&gt;");
    assert!(!sandbox.path("build/reports/tests/loud").exists() && !sandbox.path("build/test-results/loud").exists());

    let both = sandbox.read("build/both/index.html");
    for expected in ["<b>4</b> tests", "<td>shouts</td><td>passed</td>", "Too long for this page"] {
        assert_contains(&both, expected);
    }
    assert_contains(&sandbox.succeed("both"), ":both UP-TO-DATE");
}

fn the_project_report_writes_its_files() {
    let sandbox = Sandbox::with_script(
        "plugins { id 'project-report' }\nconfigurations { tools { description = '<i>' } }\n\
         dependencies { tools 'g:missing:1' }\next.answer = 42\ntaskReport.showDetail = true",
    );
    let course = sandbox.succeed("projectReport");
    assert_contains(&course, "> Task :taskReport\nSee the report at: file://");
    let files = ["dependencies.txt", "dependencies/index.html", "properties.txt", "tasks.txt"];
    assert_eq!(files_below(&sandbox.path("build/reports/project")), files.map(std::path::PathBuf::from));
    let expected =
        ["tools - <i>\n\\--- g:missing:1 FAILED", "tools - &lt;i&gt;</summary>", "answer: 42", "taskReport - "];
    for (file, expected) in files.into_iter().zip(expected) {
        assert_contains(&sandbox.read(&format!("build/reports/project/{file}")), expected);
    }
}
