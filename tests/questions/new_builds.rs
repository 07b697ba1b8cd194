//! `kiln init`.

use crate::support::{Sandbox, assert_contains, files_below};

tests![new_builds_run_and_pass_their_tests, nothing_is_overwritten];

fn new_builds_run_and_pass_their_tests() {
    let sandbox = Sandbox::new();
    sandbox.share_downloads();
    sandbox.succeed("init -p one --use-defaults --no-split-project --project-name 'costs $5'");
    assert_eq!(sandbox.succeed("-q -p one test run"), "Hello World!\n");
    assert!(sandbox.path("one/app/build/test-results/test/TEST-org.example.AppTest.xml").exists());
    assert_contains(&sandbox.succeed("-q -p one projects"), "Root project 'costs $5'");

    sandbox.succeed("init -p \"it's\" --type java-library --dsl=groovy --test-framework junit --package a.b");
    assert_contains(&sandbox.succeed("-q -p \"it's\" build projects"), "Root project 'it's'");
    assert_contains(
        &sandbox.read("it's/lib/build/test-results/test/TEST-a.b.LibraryTest.xml"),
        "tests=\"1\" skipped=\"0\" failures=\"0\"",
    );
}

fn nothing_is_overwritten() {
    let sandbox = Sandbox::new();
    for arguments in ["--type pom", "--package a.class", "--project-name a/b", "--java-version 3", "--overwrite"] {
        sandbox.run(&format!("init {arguments}")).expect_code(2);
    }
    assert_contains(&sandbox.succeed("init --dry-run"), "app/build.gradle.kts\n");
    sandbox.write("app/src/main/java/org/example/App.java", "mine");
    assert_contains(&sandbox.fail("init"), "App.java exists, so nothing was written.");
    assert_eq!(files_below(&sandbox.root).len(), 1);

    sandbox.write(".gitignore", "mine");
    assert_eq!(sandbox.succeed("init --type basic --dsl groovy"), "settings.gradle\nbuild.gradle\n");
    assert_eq!(sandbox.read(".gitignore"), "mine");
    assert_contains(&sandbox.fail("init --type java-library"), "settings.gradle exists");
}
