//! Copy, Sync and Delete.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use kiln_model::*;

use crate::support::{Task, Workspace, includes};

fn mode(workspace: &Workspace, relative: &str) -> u32 {
    fs::metadata(workspace.path(relative)).unwrap().permissions().mode() & 0o777
}

#[test]
fn patterns_choose_files_and_empty_directories_are_optional() {
    for (include_empty_dirs, expected) in
        [(true, &["top/", "top/a.txt", "top/d/"][..]), (false, &["top/", "top/a.txt"])]
    {
        let workspace = Workspace::new();
        for file in ["in/a.txt", "in/a.txt~", "in/d/b.bin"] {
            workspace.write(file, "1");
        }
        let source = CopySource {
            patterns: includes("**/*.txt*"),
            into: "top".into(),
            include_empty_dirs,
            ..workspace.from("in")
        };
        let host = workspace.plan([Task::copy("c", [source], CopyTarget::Directory(workspace.path("out")))]);
        workspace.run(&host);
        assert_eq!(workspace.list("out"), expected);
        workspace.write("in/d/b.bin", "2");
        assert_eq!(workspace.run(&host), "c=UpToDate");
    }
}

#[test]
fn modes_are_kept_or_set_and_a_read_only_file_is_replaced() {
    let workspace = Workspace::new();
    workspace.write("in/run", "1");
    let fixed =
        CopySource { into: "fixed".into(), file_mode: Some(0o400), dir_mode: Some(0o700), ..workspace.from("in") };
    let host =
        workspace.plan([Task::copy("c", [workspace.from("in"), fixed], CopyTarget::Directory(workspace.path("out")))]);
    workspace.run(&host);
    fs::set_permissions(workspace.path("in/run"), Permissions::from_mode(0o750)).unwrap();
    workspace.run(&host);
    assert_eq!(["out/run", "out/fixed", "out/fixed/run"].map(|path| mode(&workspace, path)), [0o750, 0o700, 0o400]);
    workspace.write("in/run", "2");
    workspace.run(&host);
    assert_eq!(workspace.read("out/fixed/run"), "2");
}

#[test]
fn duplicates_follow_the_strategy() {
    let workspace = Workspace::new();
    workspace.write("one/x", "first");
    workspace.write("two/x", "second");
    let plan = |duplicates| {
        let sources = ["one", "two"].map(|source| CopySource { duplicates, ..workspace.from(source) });
        workspace.plan([Task::copy("c", sources, CopyTarget::Directory(workspace.path("out")))])
    };
    assert!(workspace.fail(&plan(Duplicates::Undecided)).contains("Entry x is a duplicate"));
    assert!(workspace.fail(&plan(Duplicates::Fail)).contains("DuplicatesStrategy.FAIL"));
    assert!(workspace.list("out").is_empty());
    workspace.run(&plan(Duplicates::Exclude));
    assert_eq!(workspace.read("out/x"), "first");
    assert!(workspace.attempt(&plan(Duplicates::Warn)).output.contains("duplicate path \"x\""));
    assert_eq!(workspace.read("out/x"), "second");
}

#[test]
fn a_hook_renames_rewrites_and_excludes() {
    let workspace = Workspace::new();
    workspace.write("in/d/a", "text");
    workspace.write("in/_b", "text");
    let source = CopySource { hook: Some("shout".into()), include_empty_dirs: false, ..workspace.from("in") };
    let mut task = Task::copy("c", [source], CopyTarget::Directory(workspace.path("out")));
    task.copy_hook = |file| {
        let changed = CopiedFile { path: "/flat//a".into(), content: file.content.to_ascii_uppercase(), ..file };
        (!changed.source_path.starts_with('_')).then_some(changed)
    };
    workspace.run(&workspace.plan([task]));
    assert_eq!(workspace.list("out"), ["flat/", "flat/a"]);
    assert_eq!(workspace.read("out/flat/a"), "TEXT");
}

#[test]
fn copying_a_directory_onto_itself_loses_nothing() {
    let workspace = Workspace::new();
    workspace.write("in/a", "1");
    workspace.run(&workspace.plan([workspace.copy("c", "in", "in")]));
    assert_eq!(workspace.read("in/a"), "1");
}

#[test]
fn sync_removes_all_else_but_not_through_links() {
    let workspace = Workspace::new();
    for file in ["in/a/x", "in/b", "out/a", "out/b/x", "out/old/x", "out/mine.local", "out/.git/config", "precious/x"] {
        workspace.write(file, "1");
    }
    symlink(workspace.path("precious"), workspace.path("out/link")).unwrap();
    let target = CopyTarget::Sync { directory: workspace.path("out"), preserve: Some(includes("*.local")) };
    workspace.run(&workspace.plan([Task::copy("s", [workspace.from("in")], target)]));
    assert_eq!(workspace.list("out"), ["b", "mine.local", "a/", "a/x"]);
    assert!(workspace.path("out/.git/config").exists() && workspace.path("precious/x").exists());
}

#[test]
fn resources_lose_their_own_stale_files_and_keep_those_of_others() {
    let workspace = Workspace::new();
    workspace.write("in/d/a", "1");
    workspace.write("info/build.properties", "1");
    let resources = Task::copy("r", [workspace.from("in")], CopyTarget::Resources(workspace.path("build/r")));
    let host = workspace.plan([workspace.copy("i", "info", "build/r/META-INF"), resources]);
    workspace.run(&host);
    workspace.remove("in/d");
    workspace.write("in/d", "now a file");
    assert_eq!(workspace.run(&host), "i=UpToDate r=Executed");
    assert_eq!(workspace.list("build/r"), ["d", "META-INF/", "META-INF/build.properties"]);
}

#[test]
fn delete_follows_links_only_when_asked() {
    for (follow_links, survivors) in [(false, &["x"][..]), (true, &[])] {
        for as_tree in [false, true] {
            let workspace = Workspace::new();
            workspace.write("precious/x", "1");
            workspace.write("junk/d/x", "1");
            symlink(workspace.path("precious"), workspace.path("junk/link")).unwrap();
            symlink(workspace.path("junk"), workspace.path("junk/d/circle")).unwrap();
            let junk = workspace.path("junk");
            let targets = vec![if as_tree { FileSource::directory(junk, Vec::new()) } else { FileSource::Path(junk) }];
            let host = workspace.plan([Task::action("d", Action::Delete { targets, follow_links })]);
            assert_eq!(workspace.run(&host), "d=Executed");
            assert!(!workspace.path("junk/d/x").exists());
            assert_eq!(workspace.path("junk").exists(), as_tree);
            assert_eq!(workspace.list("precious"), survivors);
            assert_eq!(workspace.run(&host), "d=UpToDate");
        }
    }
}
