//! The build that newcomers try first.

use std::path::Path;

use crate::support::{Sandbox, assert_contains, files_below};

tests![hello_is_tested_and_runs];

fn hello_is_tested_and_runs() {
    let sandbox = Sandbox::new();
    sandbox.share_downloads();
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/hello");
    for file in files_below(&example).iter().filter(|file| file.iter().all(|name| name != "build")) {
        sandbox.write(file, std::fs::read(example.join(file)).unwrap());
    }
    sandbox.succeed("build");
    let results = sandbox.read("greeting/build/test-results/test/TEST-hello.greeting.GreetingTest.xml");
    assert_contains(&results, r#"tests="2" skipped="0" failures="0""#);
    assert_eq!(sandbox.succeed("-q run --args=kiln"), "Hello, kiln!\n");
}
