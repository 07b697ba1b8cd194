//! `kiln graph`, and `kiln why` for a module.

use super::{items, json, text};
use crate::support::{Sandbox, assert_contains};

tests![graphs_are_drawn_in_every_format, why_names_who_asked_and_what_chose];

/// Markup in every format, as a version may hold it.
const ODD_VERSION: &str = "1<!--<script>\"]&amp;";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("settings.gradle", "include 'app', 'lib', 'checks'");
    sandbox.write(
        "build.gradle",
        "subprojects {\n apply plugin: 'java-library'\n repositories { maven { url rootProject.file('repo') } }\n}",
    );
    sandbox.write("lib/build.gradle", "dependencies {\n    api 'g:web:1'\n}");
    sandbox.write(
        "app/build.gradle",
        "dependencies {\n    implementation project(':lib')\n    implementation('g:text:1') { because 'it is small' }\n    \
         testImplementation project(':checks')\n}\ntask tidy\ntask ship(dependsOn: jar) { finalizedBy tidy }",
    );
    for (name, version, needs) in
        [("web", "1", "json:1"), ("json", "1", "text:2"), ("text", "1", ""), ("text", "2", "")]
    {
        let coordinates =
            |name, version| format!("<groupId>g</groupId><artifactId>{name}</artifactId><version>{version}</version>");
        let needs = needs
            .split_once(':')
            .map(|(name, version)| format!("<dependency>{}</dependency>", coordinates(name, version)));
        let pom = format!(
            "<project>{}<dependencies>{}</dependencies></project>",
            coordinates(name, version),
            needs.unwrap_or_default()
        );
        sandbox.write(format!("repo/g/{name}/{version}/{name}-{version}.pom"), pom);
    }
    sandbox
}

/// As `from > to kind labels`, sorted.
fn edges(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    let graph = json(&sandbox.succeed(&format!("graph {arguments} --json")));
    let id = |position: &serde_json::Value| text(&graph["nodes"][position.as_u64().unwrap() as usize]["id"]);
    let describe = |edge: &serde_json::Value| {
        let labels: Vec<_> = items(&edge["labels"]).iter().map(text).collect();
        format!("{} > {} {} {}", id(&edge["from"]), id(&edge["to"]), text(&edge["kind"]), labels.join(","))
            .trim()
            .to_owned()
    };
    let mut edges: Vec<_> = items(&graph["edges"]).iter().map(describe).collect();
    edges.sort();
    edges
}

fn graphs_are_drawn_in_every_format() {
    let sandbox = sandbox();
    assert_eq!(
        edges(&sandbox, ""),
        [":app > :checks test testImplementation", ":app > :lib dependency implementation"]
    );
    assert_eq!(
        edges(&sandbox, "dependencies :app compileClasspath"),
        [
            ":app > :lib dependency",
            ":app > g:text:2 dependency asks for 1",
            ":lib > g:web:1 dependency",
            "g:json:1 > g:text:2 dependency",
            "g:web:1 > g:json:1 dependency"
        ]
    );
    let tasks = edges(&sandbox, "tasks ship").join("\n");
    assert_contains(&tasks, ":app:compileJava > :lib:compileJava dependency");
    assert_contains(&tasks, ":app:ship > :app:jar dependency\n:app:ship > :app:tidy finalizer finalizedBy");
    assert!(!tasks.contains("test"), "{tasks}");
    assert_contains(&sandbox.fail("graph tasks shap"), "Did you mean ship?");
    assert_contains(&sandbox.fail("graph dependencies :app api"), "'api' cannot be resolved");
    sandbox.run("graph --format png").expect_code(2);

    // What cannot be resolved is drawn and reported, and its name stays text.
    sandbox.write("checks/build.gradle", format!("dependencies {{ api 'g:web:1', 'g:odd:{ODD_VERSION}' }}"));
    let draw = |arguments: &str| sandbox.run(&format!("graph dependencies checks {arguments}")).expect_code(1);
    let dot = draw("");
    assert_contains(&dot.stderr, "g:odd");
    assert_contains(&dot.stdout, r#"[label="g:odd:1<!--<script>\"]&amp;amp;" color="#);
    assert_contains(&dot.stdout, "n0 -> n1\n");
    assert_contains(
        &draw("--format mermaid").stdout,
        "[\"g:odd:1#60;#33;--#60;script#62;#34;#93;#38;amp#59;\"]:::failed",
    );
    assert_eq!(draw("--output graph.html").stdout, "");
    let page = sandbox.read("graph.html");
    assert_eq!(page.matches("<script").count(), 2);
    let data = page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    assert!(items(&json(data)["nodes"]).iter().any(|node| node["id"] == format!("g:odd:{ODD_VERSION}")));

    sandbox.write("lib/build.gradle", "oops(");
    let broken = sandbox.run("graph").expect_code(1);
    assert_contains(&broken.stderr, "lib/build.gradle:1");
    assert_eq!(broken.stdout, "");
}

fn why_names_who_asked_and_what_chose() {
    let sandbox = sandbox();
    assert_eq!(
        sandbox.succeed("why g:text --project app --configuration compileClasspath --configuration runtimeClasspath"),
        "g:text:2 in compileClasspath, runtimeClasspath of project :app
  chosen by a request: it is small
  chosen by conflict resolution: between versions 2 and 1
  project :app asks for 1
    because it is small
    from app/build.gradle:3
  g:json:1 asks for 2
    through project :lib > g:web:1
    from lib/build.gradle:2
"
    );
    let answer = json(&sandbox.succeed("why g:json --json"));
    let projects: Vec<_> = items(&answer["uses"]).iter().map(|it| text(&it["project"])).collect();
    assert_eq!(projects, [":app", ":lib"]);
    assert_eq!(answer["uses"][1]["requests"][0]["path"], json(r#"[":lib", "g:web:1"]"#));
    assert_contains(&sandbox.fail("why g:jsno"), "Did you mean g:json?");

    sandbox.write(
        "checks/build.gradle",
        "dependencies { api 'g:old:1', 'g:gone:1' }\nconfigurations.all { resolutionStrategy.dependencySubstitution { \
         substitute module('g:old') using module('g:text:1') } }",
    );
    assert_contains(&sandbox.succeed("why g:old"), "g:old, replaced by g:text:1, in compileClasspath");
    assert_contains(&sandbox.succeed("why g:gone"), "failed: Could not find g:gone:1");
}
