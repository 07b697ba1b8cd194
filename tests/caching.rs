//! The local build cache, through the real binaries.

use std::fs;
use std::path::PathBuf;

use crate::support::{Running, Sandbox, archive_entries, archive_text, assert_contains, files_below};

tests![
    another_checkout_compiles_nothing_and_then_compiles_incrementally,
    a_damaged_or_misplaced_entry_is_not_used,
    the_cache_keeps_to_its_size_and_can_be_emptied,
    a_manifest_keeps_the_paths_of_its_own_checkout,
    a_bundle_is_made_again_after_clean,
    a_restored_task_leaves_other_files_alone,
];

/// Its task `make` is cacheable, and makes an executable file and an empty directory of `in.txt`.
pub const CACHEABLE_TASK: &str = "
    tasks.register('make') {
        inputs.file('in.txt').withPathSensitivity(PathSensitivity.RELATIVE)
        outputs.dir('out')
        outputs.cacheIf { true }
        doLast {
            file('out/empty').mkdirs()
            file('out/made.txt').text = file('in.txt').text
            file('out/made.txt').setExecutable(true)
        }
    }
";

fn cacheable_task() -> Sandbox {
    let sandbox = Sandbox::with_script(CACHEABLE_TASK);
    sandbox.write("gradle.properties", "org.gradle.caching=true");
    sandbox.write("in.txt", "one");
    sandbox
}

fn entries(sandbox: &Sandbox) -> Vec<PathBuf> {
    let directory = sandbox.home.join("engine/kiln-cache-1");
    files_below(&directory).iter().map(|name| directory.join(name)).collect()
}

fn another_checkout_compiles_nothing_and_then_compiles_incrementally() {
    let sandbox = Sandbox::new();
    for checkout in ["first", "elsewhere/second"] {
        let write = |path: &str, text: &str| sandbox.write(format!("{checkout}/{path}"), text);
        write("settings.gradle", "rootProject.name = 'shop'; include 'lib', 'app'");
        write("lib/build.gradle", "plugins { id 'java-library' }");
        write("app/build.gradle", "plugins { id 'java' }; dependencies { implementation project(':lib') }");
        write("lib/src/main/java/Price.java", "public class Price { public static int of() { return 1; } }");
        write("lib/src/main/java/Old.java", "class Old { class Inner {} }");
        write("lib/src/main/java/Other.java", "class Other {}");
        write("app/src/main/java/App.java", "class App { int price = Price.of(); }");
    }
    assert!(!sandbox.succeed("-p first assemble --build-cache").contains("FROM-CACHE"));
    let second = |arguments: &str| sandbox.succeed(&format!("-p elsewhere/second {arguments}"));
    let output = second("assemble --build-cache");
    assert_contains(&output, "> Task :lib:compileJava FROM-CACHE\n");
    assert_contains(&output, "> Task :app:compileJava FROM-CACHE\n");
    assert_contains(&output, "4 actionable tasks: 2 executed, 2 from cache\n");
    assert!(archive_entries(&sandbox.path("elsewhere/second/lib/build/libs/lib.jar")).contains(&"Old.class".into()));
    assert_contains(&second("why :lib:compileJava"), ":lib:compileJava came from the build cache");
    sandbox.write("saved.json", sandbox.succeed("-p first why compileJava --json"));
    assert_contains(&second("why compileJava --compare saved.json"), ":lib:compileJava has the same cache key.");

    fs::remove_file(sandbox.path("elsewhere/second/lib/src/main/java/Old.java")).unwrap();
    let price = "public class Price { public static int of() { return 2; } }";
    sandbox.write("elsewhere/second/lib/src/main/java/Price.java", price);
    assert_contains(&second("assemble --build-cache -i"), "Compiled 1 of 2 source files.");
    let classes = files_below(&sandbox.path("elsewhere/second/lib/build/classes/java/main"));
    assert_eq!(classes, ["Other.class", "Price.class"].map(PathBuf::from));
    let compared = second("why compileJava --compare saved.json");
    assert_contains(&compared, "The cache key of :lib:compileJava differs in:\n  files source\n");

    // Back to the first version, over the outputs of the second.
    sandbox.write("elsewhere/second/lib/src/main/java/Old.java", "class Old { class Inner {} }");
    sandbox.write("elsewhere/second/lib/src/main/java/Price.java", price.replace('2', "1"));
    assert_contains(&second("assemble --build-cache"), "> Task :lib:compileJava FROM-CACHE\n");
    let class = |checkout: &str| fs::read(sandbox.path(checkout).join("lib/build/classes/java/main/Price.class"));
    assert_eq!(class("first").unwrap(), class("elsewhere/second").unwrap());

    // What every JVM reads is in the key, unless it only describes the machine.
    let is_restored_with = |options: &str| {
        let mut command = sandbox.command("-p elsewhere/second clean :lib:classes --build-cache");
        Running::start(command.env("JDK_JAVA_OPTIONS", options)).finish().expect_code(0).stdout.contains("FROM-CACHE")
    };
    assert!(is_restored_with("-Xmx1g -Dhttps.proxyPassword=secret") && !is_restored_with("-Dfile.encoding=UTF-8"));
    assert_contains(&second("why :lib:compileJava --compare saved.json"), "\n  environment JDK_JAVA_OPTIONS\n");
}

fn a_damaged_or_misplaced_entry_is_not_used() {
    use std::os::unix::fs::PermissionsExt;
    let sandbox = cacheable_task();
    let make_afresh = |arguments: &str| {
        fs::remove_dir_all(sandbox.path("out")).ok();
        let output = sandbox.succeed(arguments);
        assert_eq!(sandbox.read("out/made.txt"), sandbox.read("in.txt"));
        assert_ne!(fs::metadata(sandbox.path("out/made.txt")).unwrap().permissions().mode() & 0o100, 0);
        assert!(sandbox.path("out/empty").is_dir());
        output.contains("FROM-CACHE")
    };
    assert!(!make_afresh("make"));
    assert!(make_afresh("make"));
    assert!(!make_afresh("make --no-build-cache"));
    assert!(!make_afresh("make --rerun-tasks"));

    let [entry] = &entries(&sandbox)[..] else { panic!("there is not one entry") };
    let whole = fs::read(entry).unwrap();
    let flipped = |position: usize| [&whole[..position], &[!whole[position]], &whole[position + 1..]].concat();
    for damaged in [flipped(whole.len() - 1), flipped(whole.len() / 2), whole[..whole.len() - 1].to_vec(), Vec::new()] {
        fs::write(entry, damaged).unwrap();
        assert!(!make_afresh("make"));
    }
    assert!(make_afresh("make"));

    sandbox.write("in.txt", "two");
    assert!(!make_afresh("make"));
    entries(&sandbox).iter().for_each(|entry| fs::write(entry, &whole).unwrap());
    assert!(!make_afresh("make"));
}

fn the_cache_keeps_to_its_size_and_can_be_emptied() {
    let sandbox = cacheable_task();
    sandbox.write("gradle.properties", "org.gradle.caching=true\nkiln.cache.maxSize=25k");
    let make = |letter: &str| {
        sandbox.write("in.txt", letter.repeat(10_000));
        sandbox.succeed("make").contains("FROM-CACHE")
    };
    assert_eq!(["a", "b", "a", "c", "a", "b"].map(make), [false, false, true, false, true, false]);
    assert_contains(&sandbox.succeed("cache info"), "entries: 2\n");
    assert_contains(&sandbox.succeed("cache prune"), "removed: 0 ");
    assert_contains(&sandbox.succeed("cache prune -Pkiln.cache.maxSize=15k"), "removed: 1 ");
    assert_contains(&sandbox.succeed("cache clean --json"), r#""removedEntries": "1""#);
    assert!(entries(&sandbox).is_empty());

    assert_contains(&sandbox.fail("make -Pkiln.cache.maxSize=lots"), "kiln.cache.maxSize is 'lots'");
    sandbox.run("cache burn").expect_code(2);
    sandbox.write("settings.gradle", "buildCache { local { directory = 'shelf' } }");
    assert_contains(&sandbox.succeed("cache"), "/sample/shelf/kiln-cache-1\n");
    sandbox.write("shelf", "a file in the directory's place");
    sandbox.write("in.txt", "new");
    assert_contains(&sandbox.run("make").expect_code(0).stderr, "The local build cache cannot be written to.");
}

fn a_manifest_keeps_the_paths_of_its_own_checkout() {
    let sandbox = Sandbox::new();
    for checkout in ["first", "second"] {
        let script = "plugins { id 'java' }; jar.manifest.attributes Place: sourceSets.main.output.resourcesDir.path";
        for (file, text) in
            [("settings.gradle", "rootProject.name = 'a'"), ("build.gradle", script), ("src/main/resources/a", "")]
        {
            sandbox.write(format!("{checkout}/{file}"), text);
        }
        sandbox.succeed(&format!("-p {checkout} jar --build-cache"));
        let manifest = archive_text(&sandbox.path(format!("{checkout}/build/libs/a.jar")), "META-INF/MANIFEST.MF");
        assert_contains(&manifest.replace("\r\n ", ""), &format!("/{checkout}/build"));
    }
}

/// bnd reads files that the task does not declare.
fn a_bundle_is_made_again_after_clean() {
    let sandbox = Sandbox::with_script("plugins { id 'biz.aQute.bnd.builder' version '7.0.0' }");
    sandbox.share_downloads();
    sandbox.write("bnd.bnd", "-includeresource: NOTICE");
    for text in ["one", "two"] {
        sandbox.write("NOTICE", text);
        sandbox.succeed("clean jar --build-cache");
        assert_eq!(archive_text(&sandbox.path("build/libs/sample.jar"), "NOTICE"), text);
    }
}

fn a_restored_task_leaves_other_files_alone() {
    let sandbox = cacheable_task();
    sandbox.succeed("make");
    sandbox.write("in.txt", "two");
    sandbox.succeed("make");

    sandbox.write("precious.txt", "precious");
    fs::remove_file(sandbox.path("out/made.txt")).unwrap();
    std::os::unix::fs::symlink("../precious.txt", sandbox.path("out/made.txt")).unwrap();
    sandbox.write("in.txt", "one");
    assert_contains(&sandbox.succeed("make"), "FROM-CACHE");
    assert_eq!([sandbox.read("out/made.txt"), sandbox.read("precious.txt")], ["one", "precious"]);

    sandbox.write("out/mine.txt", "mine");
    sandbox.write("in.txt", "two");
    assert_contains(&sandbox.succeed("make -i"), "out/mine.txt is not its own.");
    assert_eq!([sandbox.read("out/made.txt"), sandbox.read("out/mine.txt")], ["two", "mine"]);
}
