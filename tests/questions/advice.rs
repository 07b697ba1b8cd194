//! `kiln advise`.

use super::{items, json, text};
use crate::support::{Sandbox, assert_contains};

tests![advice_covers_each_kind_and_following_it_leaves_none];

/// Each is a project with one public type `NAME.T`, or with none.
const LIBRARIES: [(&str, &str); 14] = [
    ("hidden", "class T {}"),
    ("shown", "class T {}"),
    ("leaked", "class T {}"),
    ("inherited", "class T extends Exception {}"),
    ("idle", "class T {}"),
    ("carrier", "class T {}"),
    ("carried", "class T {}"),
    ("forTests", "class T {}"),
    ("constants", "class T { public static final String NAME = \"n\"; }"),
    ("marks", "@interface T {}"),
    ("provider", "class T {}"),
    ("processor", "class T {}"),
    ("starter", ""),
    ("started", "class T {}"),
];

const DECLARATIONS: &str = "dependencies {
    api project(':hidden')
    api project(':shown')
    implementation project(':leaked')
    implementation project(':inherited')
    implementation project(':idle')
    implementation project(':carrier')
    implementation project(':forTests')
    implementation project(':constants')
    implementation project(':provider')
    implementation project(':starter')
    implementation 'org.opentest4j:opentest4j:1.3.0'
    compileOnly project(':marks')
    annotationProcessor project(':processor')
    testImplementation 'junit:junit:4.13.2'
}
println 'noise'
";

const MAIN: &str = "import constants.T;
class Base { public void run() throws inherited.T {} }
public class Main extends Base {
    private hidden.T own;
    protected shown.T field;
    @Deprecated(since = T.NAME)
    public java.util.List<leaked.T> list() { return null; }
    Object[] all() { return new Object[] { new carrier.T(), new carried.T(), new started.T() }; }
}";

fn advice_covers_each_kind_and_following_it_leaves_none() {
    let sandbox = Sandbox::new();
    sandbox.share_downloads();
    sandbox.write("settings.gradle", format!("include 'lib', '{}'", LIBRARIES.map(|it| it.0).join("', '")));
    sandbox.write("build.gradle", "subprojects { apply plugin: 'java-library'; repositories { mavenCentral() } }");
    for (name, source) in LIBRARIES.iter().filter(|(_, source)| !source.is_empty()) {
        sandbox.write(format!("{name}/src/main/java/T.java"), format!("package {name}; public {source}"));
    }
    sandbox.write("provider/src/main/resources/META-INF/services/java.lang.Object", "provider.T");
    sandbox.write("carrier/build.gradle", "dependencies { api project(':carried') }");
    sandbox.write("starter/build.gradle", "dependencies { api project(':started') }");
    sandbox.write("lib/build.gradle", DECLARATIONS);
    sandbox.write("lib/src/main/java/Main.java", MAIN);
    sandbox.write(
        "lib/src/test/java/Check.java",
        "class Check { forTests.T a; carried.T b; org.junit.Assert c; org.hamcrest.Matcher<?> d; }",
    );

    let answer = json(&sandbox.succeed("advise lib --json"));
    let summary = |advice: &serde_json::Value| {
        let kind = text(&advice["kind"]).trim_start_matches("ADVICE_KIND_");
        format!(
            "{} {kind} {} > {}",
            advice["location"]["line"],
            text(&advice["dependency"]),
            text(&advice["wantedConfiguration"])
        )
    };
    let mut found: Vec<_> = items(&answer["advice"]).iter().map(summary).collect();
    found.sort();
    assert_eq!(
        found,
        [
            "12 UNUSED org.opentest4j:opentest4j:1.3.0 > ",
            "15 UNDECLARED org.hamcrest:hamcrest-core:1.3 > testImplementation",
            "2 NEEDLESS_API :hidden > implementation",
            "4 LEAKED_IMPLEMENTATION :leaked > api",
            "5 LEAKED_IMPLEMENTATION :inherited > api",
            "6 UNUSED :idle > ",
            "7 UNDECLARED :carried > implementation",
            "8 UNUSED :forTests > testImplementation",
        ]
    );
    let report = sandbox.run("advise :lib --check").expect_code(1).stdout;
    for expected in
        ["Main shows leaked.T", "lib/build.gradle:4", "Add: implementation project(':carried')", "8 changes"]
    {
        assert_contains(&report, expected);
    }

    let edits = [
        ("api project(':hidden')", "implementation project(':hidden')"),
        ("implementation project(':leaked')", "api project(':leaked')"),
        ("implementation project(':inherited')", "api project(':inherited')"),
        ("project(':idle')", "project(':carried')"),
        ("implementation project(':forTests')", "testImplementation project(':forTests')"),
        ("implementation 'org.opentest4j:opentest4j:1.3.0'", "testImplementation 'org.hamcrest:hamcrest-core:1.3'"),
    ];
    sandbox.write(
        "lib/build.gradle",
        edits.iter().fold(DECLARATIONS.to_owned(), |script, (old, new)| script.replace(old, new)),
    );
    assert_eq!(sandbox.succeed("advise lib --check"), "The declared dependencies match what the classes use.\n");

    sandbox.write("lib/src/main/java/Main.java", "class Main {");
    assert_contains(&sandbox.fail("advise lib"), "Main.java:1");
    assert_contains(&sandbox.fail("advise nowhere"), "nowhere");
}
