//! `kiln bsp`: with the protocol's own client library, and by hand for what that library cannot send.

use serde_json::{Value, json};

use super::{copy, shop};
use crate::support::{Running, Sandbox, assert_contains, eventually};

tests![an_editor_works_through_bsp4j, malformed_messages_get_an_error, a_program_reads_input_and_is_cancelled];

fn an_editor_works_through_bsp4j() {
    let sandbox = Sandbox::new();
    sandbox.share_downloads();
    copy(&sandbox, "shop", "the shöp");
    copy(&sandbox, "bsp4j", "editor");
    sandbox.succeed("-p 'the shöp/app' bsp install");
    let mut editor = sandbox.command(&format!("-p editor -q run \"--args='{}'\"", sandbox.path("the shöp").display()));
    let seen = Running::start(editor.env("LC_ALL", "C.UTF-8")).finish().expect_code(0);
    let expected = sandbox.read("editor/expected.txt");
    assert!(seen.stdout == expected, "{}", similar::TextDiff::from_lines(&expected, &seen.stdout).unified_diff());
    assert_eq!(seen.stderr, "");
}

fn framed(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn request(id: u32, method: &str, params: Value) -> String {
    framed(&json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }).to_string())
}

fn notification(method: &str, params: Value) -> String {
    framed(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string())
}

fn initialize(sandbox: &Sandbox) -> String {
    let root = format!("file:{}", sandbox.root.display());
    let capabilities = json!({ "languageIds": ["java"] });
    request(1, "build/initialize", json!({ "rootUri": root, "bspVersion": "2.2.0", "capabilities": capabilities }))
}

fn messages(output: &str) -> Vec<Value> {
    let bodies = output.split("Content-Length: ").skip(1).map(|message| message.split_once("\r\n\r\n").unwrap());
    bodies
        .inspect(|(length, body)| assert_eq!(length.parse(), Ok(body.len())))
        .map(|it| it.1.parse().unwrap())
        .collect()
}

fn malformed_messages_get_an_error() {
    let sandbox = Sandbox::with_script("apply plugin: 'java'\nprintln 'noise'");
    let mut server = sandbox.start("bsp");
    let exchanges = [
        (request(2, "workspace/buildTargets", Value::Null), json!([2, -32002])),
        (request(3, "build/initialize", json!({ "rootUri": 7 })), json!([3, -32602])),
        (initialize(&sandbox), json!([1, null])),
        (framed("{not JSON"), json!([null, -32700])),
        ("Content-Length: many\r\n\r\n{}".to_owned(), json!([null, -32700])),
        (framed("[]"), json!([null, -32600])),
        (framed(r#"{"jsonrpc":"2.0","id":4}"#), json!([4, -32600])),
        (notification("no/such", Value::Null) + &request(5, "no/such", Value::Null), json!([5, -32601])),
        (request(6, "buildTarget/sources", json!({ "targets": 1 })), json!([6, -32602])),
        (request(7, "buildTarget/compile", json!({ "targets": [{ "uri": "file:///none" }] })), json!([7, -32602])),
        (request(8, "buildTarget/inverseSources", json!({ "textDocument": { "uri": "a b" } })), json!([8, -32602])),
        (request(9, "workspace/buildTargets", Value::Null), json!([9, null])),
        (request(10, "build/shutdown", Value::Null), json!([10, null])),
        (request(11, "workspace/buildTargets", Value::Null), json!([11, -32600])),
    ];
    exchanges.iter().for_each(|(message, _)| server.send(message));
    server.expect(r#""id":10"#);
    server.send(&notification("build/exit", Value::Null));
    let answers = messages(&server.finish().expect_code(0).stdout);
    let sorted = |mut outcomes: Vec<Value>| {
        outcomes.sort_by_key(Value::to_string);
        outcomes
    };
    assert_eq!(
        sorted(answers.iter().map(|answer| json!([answer["id"], answer["error"]["code"]])).collect()),
        sorted(exchanges.into_iter().map(|(_, outcome)| outcome).collect())
    );

    let mut server = sandbox.start("bsp");
    server.send("Content-Length: 50\r\n\r\n{");
    assert_eq!(server.finish().expect_code(1).stdout, "");
}

fn a_program_reads_input_and_is_cancelled() {
    let sandbox = shop();
    let target = json!({ "uri": format!("file://{}/app/?project=:app&sourceSet=main", sandbox.root.display()) });
    let main_class = json!({ "class": "shop.Main", "arguments": ["by class"], "jvmOptions": [] });
    let runs = [
        (2, "by task", json!({ "target": target, "originId": "by task", "arguments": ["by task"] })),
        (
            3,
            "by class",
            json!({ "target": target, "originId": "by class", "dataKind": "scala-main-class", "data": main_class }),
        ),
    ];
    let mut server = sandbox.start("bsp");
    server.send(&initialize(&sandbox));
    for (id, origin, params) in runs {
        server.send(&request(id, "buildTarget/run", params));
        server.expect(&format!("total 6 for {origin}"));
        server.send(&notification("run/readStdin", json!({ "originId": origin, "message": format!("{origin}\n") })));
        server.expect(&format!("heard {origin}"));
        server.send(&notification("$/cancelRequest", json!({ "id": id })));
        server.expect(&format!(r#""id":{id},"result":{{"originId":"{origin}","statusCode":3}}"#));
    }
    server.send(&request(4, "buildTarget/run", json!({ "target": target, "originId": "last", "arguments": ["last"] })));
    server.expect("total 6 for last");
    assert_contains(&sandbox.succeed("--status"), "(1 build)");
    server.signal(rustix::process::Signal::KILL);
    assert_contains(&server.finish().stdout, "run/printStdout");
    eventually(|| sandbox.succeed("--status").contains("idle for"), || "the build outlived its client".to_owned());
}
