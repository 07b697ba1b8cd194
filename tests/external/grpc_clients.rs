//! The gRPC API from clients that share no code with kiln. They need `grpcurl`, and a `python3` that has the packages
//! `grpcio` and `grpcio-reflection`.

use serde_json::{Value, json};

use crate::editors::{edit, shop};
use crate::support::{Running, assert_contains};

tests![grpcurl_finds_its_way_by_reflection, the_python_example_works];

fn grpcurl_finds_its_way_by_reflection() {
    let sandbox = shop();
    sandbox.succeed("help");
    let grpcurl = |data: Value, words: &str| {
        let mut command = sandbox.command_of("grpcurl", "-plaintext -unix");
        command.args(if data.is_null() { vec![] } else { vec!["-d".to_owned(), data.to_string()] });
        Running::start(command.arg(format!("unix://{}/daemon/socket", sandbox.home.display())).args(words.split(' ')))
            .finish()
    };
    let answer = |data, words| grpcurl(data, words).expect_code(0).stdout;
    let services = answer(Value::Null, "list");
    for service in ["kiln.v1.Builds", "kiln.v1.Daemon", "kiln.v1.Model", "grpc.health.v1.Health"] {
        assert_contains(&services, service);
    }
    assert_contains(&answer(Value::Null, "describe kiln.v1.Model"), "// The answer is kept");
    for service in ["", "kiln.v1.Model"] {
        assert_contains(&answer(json!({ "service": service }), "grpc.health.v1.Health/Check"), "\"SERVING\"");
    }

    let invocation = json!({ "workingDir": sandbox.root, "environment": { "PATH": std::env::var("PATH").unwrap() } });
    let query = json!({ "invocation": invocation, "projects": [":app"], "parts": ["PART_CLASSPATHS"] });
    assert_contains(&answer(query, "kiln.v1.Model/Query"), "prices/build/libs/prices.jar");
    let start = json!({ "start": { "invocation": invocation, "taskArguments": [":app:processResources"] } });
    assert_contains(&answer(start, "kiln.v1.Builds/Run"), "OUTCOME_NO_SOURCE");
    assert_contains(&grpcurl(json!({}), "kiln.v1.Model/Query").stderr, "InvalidArgument");
}

fn the_python_example_works() {
    let sandbox = shop();
    sandbox.succeed("help");
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/python/kiln_client.py");
    let start =
        |arguments: &str| Running::start(&mut sandbox.command_of("python3", &format!("'{example}' {arguments}")));
    assert_contains(&start("classpaths").finish().expect_code(0).stdout, "junit-4.13.2.jar\n");
    let tested = start("run :prices:test").finish().expect_code(1).stdout;
    assert_contains(&tested, "multiplies VERDICT_PASSED\n");
    assert_contains(&tested, "failsOnPurpose VERDICT_FAILED\n");
    edit(&sandbox, "prices/src/main/java/prices/Prices.java", "* price", "* prize");
    assert_contains(&start("run classes").finish().expect_code(1).stdout, "Prices.java:7: cannot find symbol");

    let mut watching = start("watch");
    watching.expect("watching 3 projects");
    edit(&sandbox, "gradle/libs.versions.toml", "4.13.2", "4.13.1");
    watching.expect(":prices CHANGE_KIND_CHANGED PART_CONFIGURATIONS");
}
