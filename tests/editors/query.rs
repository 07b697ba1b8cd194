//! `kiln query`, and through it what the model holds.

use serde_json::{Value, json};

use super::{edit, publish};
use crate::support::{Sandbox, assert_contains};

tests![
    the_model_has_what_the_scripts_say,
    a_classpath_follows_edits_and_survives_faults,
    answers_are_kept_while_their_reads_hold,
    a_task_that_a_command_hides_is_mentioned,
];

const APP: &str = "plugins { id 'application' }
repositories { maven { url = rootProject.file('repo') } }
dependencies {
    implementation project(':lib')
    implementation libs.top
    implementation('org:base:1.0') { because 'of old' }
    runtimeOnly fileTree('extra')
    testImplementation testFixtures(project(':lib'))
}
application { mainClass = 'app.Main' }
def generate = tasks.register('generate') { outputs.dir('made') }
sourceSets.main.java.srcDir(generate)
sourceSets.main.java.exclude('**/old/**')
jar.finalizedBy('distZip')
";

fn workspace() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("settings.gradle", "include 'app', 'lib'\nincludeBuild 'other'");
    sandbox.write("other/settings.gradle", "");
    sandbox.write("gradle/libs.versions.toml", "[libraries]\ntop = 'org:top:1.0'");
    sandbox.write("app/build.gradle", APP);
    sandbox.write("lib/build.gradle.kts", "plugins { `java-library`; `java-test-fixtures` }\nprintln(\"noise\")");
    publish(&sandbox, "top", "1.0", &[("base", "2.0")]);
    publish(&sandbox, "base", "1.0", &[]);
    publish(&sandbox, "base", "2.0", &[]);
    sandbox.write("repo/org/top/1.0/top-1.0-sources.jar", "");
    sandbox
}

fn short(sandbox: &Sandbox, text: &str) -> String {
    text.replace(&format!("{}/", sandbox.root.display()), "")
}

fn model(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&short(sandbox, &sandbox.run(&format!("query --json {arguments}")).stdout)).unwrap()
}

fn column<'a>(list: &'a Value, member: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|item| &item[member]).collect()
}

#[track_caller]
fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    list.as_array().unwrap().iter().find(|item| item["name"] == name).unwrap()
}

fn the_model_has_what_the_scripts_say() {
    let sandbox = workspace();
    let whole = model(&sandbox, "");
    assert_eq!(column(&whole["projects"], "path"), [":", ":app", ":lib", ":other"]);
    let app = &whole["projects"][1];
    let (main, test) = (named(&app["sourceSets"], "main"), named(&app["sourceSets"], "test"));
    assert_eq!(main["sourceDirs"], json!(["app/src/main/java", "app/made"]));
    assert_eq!(main["generatedDirs"], json!(["app/build/generated/sources/annotationProcessor/java/main", "app/made"]));
    assert_eq!((&main["isTest"], &test["isTest"]), (&json!(false), &json!(true)));
    assert!(main["compiler"]["arguments"].as_array().unwrap().contains(&json!("-g")));
    assert_eq!(main["runtimeClasspath"]["builtBy"], json!([":app:classes", ":app:compileJava", ":lib:jar"]));
    let entries = test["compileClasspath"]["entries"].as_array().unwrap();
    let origins: Vec<_> =
        entries.iter().map(|it| json!([it["project"], it["sourceSet"], it["module"]["name"]])).collect();
    for origin in [json!([":app", "main", null]), json!([":lib", "testFixtures", null]), json!(["", "", "top"])] {
        assert!(origins.contains(&origin), "{origin} is not in {origins:?}");
    }
    assert_eq!(named(&app["tasks"], "compileJava")["dependsOn"], json!([":app:generate", ":lib:compileJava"]));
    assert_eq!(named(&app["tasks"], "jar")["finalizedBy"], json!([":app:distZip"]));
    let declarations = &named(&app["configurations"], "implementation")["declarations"];
    assert_eq!(column(declarations, "location").iter().map(|at| &at["line"]).collect::<Vec<_>>(), [4, 5, 6]);
    assert_eq!(declarations[2]["reason"], "of old");

    let resolved = model(&sandbox, "app --parts graphs,launches --configuration runtimeClasspath");
    let components = &resolved["projects"][0]["configurations"][0]["graph"]["components"];
    let edge = &components[0]["dependencies"][2];
    let base = &components[edge["selected"].as_u64().unwrap() as usize];
    assert_eq!([&edge["requested"]["module"]["version"], &base["module"]["version"]], ["1.0", "2.0"]);
    assert!(column(&base["reasons"], "cause").contains(&&json!("CAUSE_CONFLICT_RESOLUTION")));
    assert_eq!(column(&resolved["projects"][0]["launches"], "mainClass"), ["app.Main", ""]);

    let files = "app/src/main/java/A.java app/src/main/java/old/A.java app/made/B.java lib/src/test/resources/c \
                 lib/build.gradle.kts /elsewhere";
    let owners = "app/src/main/java/A.java: a source of :app main\n\
                  app/src/main/java/old/A.java: a file of :app\n\
                  app/made/B.java: a generated source of :app main\n\
                  lib/src/test/resources/c: a resource of :lib test\n\
                  lib/build.gradle.kts: the build script of :lib\n\
                  /elsewhere: in no project\n";
    assert_eq!(sandbox.succeed(&format!("query owner {files}")), owners);
    assert_contains(&sandbox.succeed("query :app"), "    org:top:1.0 (app/build.gradle:5)\n");
    assert_contains(&sandbox.succeed("query --help"), "classpath");
    assert_contains(&sandbox.fail("query :apq"), "Did you mean ':app'?");
    assert_contains(&sandbox.fail("query classpath :app runtimeClaspath"), "Did you mean 'runtimeClasspath'?");
    assert_contains(&sandbox.fail("query classpath :app implementation"), "cannot be resolved");
    sandbox.run("query classpath :app").expect_code(2);
}

fn a_classpath_follows_edits_and_survives_faults() {
    const QUERY: &str = "query classpath :app runtimeClasspath";
    let sandbox = workspace();
    let usual = "lib/build/libs/lib.jar\nrepo/org/top/1.0/top-1.0.jar\nrepo/org/base/2.0/base-2.0.jar\n";
    assert_eq!(short(&sandbox, &sandbox.succeed(QUERY)), usual);
    let with_sources = short(&sandbox, &sandbox.succeed(&format!("{QUERY} --sources")));
    assert_eq!(with_sources, usual.replace("top-1.0.jar", "top-1.0.jar\trepo/org/top/1.0/top-1.0-sources.jar"));
    sandbox.write("app/extra/x.jar", "");
    let usual = format!("app/extra/x.jar\n{usual}");
    assert_eq!(short(&sandbox, &sandbox.succeed(QUERY)), usual);

    edit(&sandbox, "app/build.gradle", "    runtimeOnly", "    runtimeOnly 'org:late:1.0'\n    runtimeOnly");
    let lacking = sandbox.run(QUERY).expect_code(1);
    assert_eq!(short(&sandbox, &lacking.stdout), usual);
    assert_contains(&lacking.stderr, "org:late:1.0");
    assert_contains(&lacking.stderr, "app/build.gradle:7");
    let app = &model(&sandbox, ":app --parts classpaths")["projects"][0];
    assert_eq!(column(&app["sourceSets"][0]["runtimeClasspath"]["entries"], "file").len(), 6);
    publish(&sandbox, "late", "1.0", &[]);
    let mended = sandbox.succeed(QUERY);
    assert_contains(&mended, "late-1.0.jar");

    edit(&sandbox, "app/build.gradle", "application {", "aplication {");
    let stale = sandbox.run(QUERY).expect_code(1);
    assert_eq!(stale.stdout, mended);
    assert_contains(&stale.stderr, "stale");
    let never_asked = model(&sandbox, ":lib --parts tasks");
    assert_eq!((&never_asked["stale"], &never_asked["failure"]["location"]["line"]), (&json!(true), &json!(11)));
    named(&never_asked["projects"][0]["tasks"], "testFixturesJar");
    sandbox.succeed("--stop");
    assert_eq!(sandbox.run(QUERY).expect_code(1).stdout, "");
}

fn answers_are_kept_while_their_reads_hold() {
    let sandbox = Sandbox::with_script(
        "version = System.getenv('RELEASE') ?: findProperty('release') ?: 'none'
         description = 'of kiln'
         tasks.register('broken') { throw new GradleException('not today') }",
    );
    let version = |arguments: &str, variable: Option<&str>| {
        let mut command = sandbox.command(&format!("query --json --parts projects {arguments}"));
        let output = command.envs(variable.map(|value| ("RELEASE", value))).output().unwrap();
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["projects"][0]["version"].clone()
    };
    let versions = [version("", None), version("", Some("1")), version("-Prelease=2", None), version("", None)];
    assert_eq!(versions, ["none", "1", "2", "none"]);
    for _ in 0..2 {
        let root = &model(&sandbox, "--parts tasks")["projects"][0];
        named(&root["tasks"], "help");
        assert_contains(&root["failures"].to_string(), "not today");
    }

    sandbox.write("build.gradle", "version = System.nanoTime()");
    assert_ne!(version("", None), version("", None));
}

fn a_task_that_a_command_hides_is_mentioned() {
    let sandbox =
        Sandbox::with_script("['query', 'bsp'].each { name -> task(name) { doLast { println 'the task' } } }");
    for (word, arguments) in [("query", "--parts projects"), ("bsp", "install")] {
        let command = sandbox.run(&format!("{word} {arguments}")).expect_code(0);
        assert_contains(&command.stderr, &format!("runs as kiln :{word}\n"));
        assert!(!command.stdout.contains("the task"));
        assert_eq!(sandbox.succeed(&format!("-q :{word}")), "the task\n");
    }
    assert_eq!(sandbox.succeed("-q query"), "the task\n");
    assert_eq!(sandbox.succeed("-q :bsp query"), "the task\nthe task\n");
    assert_contains(&sandbox.run("query -t").expect_code(2).stderr, "kiln -t :query");
    sandbox.write("build.gradle", "");
    assert_eq!(sandbox.run("query").expect_code(0).stderr, "");
}
