//! Making and reading zips, jars and tars.

use std::fs::{self, File, Permissions};
use std::io::{Cursor, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use kiln_model::*;
use zip::write::SimpleFileOptions;

use crate::support::{Task, Workspace, from, includes};

fn tree(root: TreeRoot) -> CopySource {
    from(FileSource::Tree(FileTree { root, filters: Vec::new() }))
}

fn jar_tool(workspace: &Workspace) -> Command {
    let mut command =
        Command::new(workspace.engine.find_jdk(&JdkQuery::default(), &workspace.request()).unwrap().tool("jar"));
    command.current_dir(workspace.path(""));
    command
}

/// As the JDK reads it.
fn jar_listing(workspace: &Workspace, relative: &str) -> Vec<String> {
    let list = |command: &mut Command| {
        let output = command.output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect::<Vec<_>>()
    };
    let by_directory = list(jar_tool(workspace).arg("tf").arg(workspace.path(relative)));
    let as_stream = list(jar_tool(workspace).arg("t").stdin(File::open(workspace.path(relative)).unwrap()));
    assert_eq!(by_directory, as_stream);
    by_directory
}

fn zip_of(entries: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in entries {
        writer.start_file(name, SimpleFileOptions::default()).unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn a_jar_starts_with_its_own_manifest_and_may_repeat_a_name() {
    let workspace = Workspace::new();
    workspace.write("in/p/A", "own");
    workspace.write("lib/p/A", "theirs");
    workspace.write("lib/q/B", "b");
    assert!(jar_tool(&workspace).args(["cf", "lib.jar", "-C", "lib", "."]).status().unwrap().success());
    let library = CopySource { duplicates: Duplicates::Include, ..tree(TreeRoot::Zip(workspace.path("lib.jar"))) };
    workspace.run(&workspace.plan([Task::copy("j", [workspace.from("in"), library], workspace.jar("build/a.jar"))]));
    assert_eq!(
        jar_listing(&workspace, "build/a.jar"),
        ["META-INF/", "META-INF/MANIFEST.MF", "p/", "p/A", "p/A", "q/", "q/B"]
    );
    let unpacked = workspace.engine.unpack(&TreeRoot::Zip(workspace.path("build/a.jar"))).unwrap();
    assert_eq!(fs::metadata(unpacked.join("q/B")).unwrap().permissions().mode(), 0o100644);
    let read = |name: &str| fs::read_to_string(unpacked.join(name)).unwrap();
    assert_eq!([read("META-INF/MANIFEST.MF"), read("q/B")], ["Manifest-Version: 1.0\r\n\r\n", "b"]);
}

#[test]
fn a_jar_that_reuses_entries_equals_a_fresh_one() {
    let workspace = Workspace::new();
    for (name, content) in
        [("in/same", "abc".repeat(9000)), ("in/é", "1".into()), ("in/empty", String::new()), ("in/edited", "1".into())]
    {
        workspace.write(name, content);
    }
    let host = workspace.plan([Task::copy("j", [workspace.from("in")], workspace.jar("build/a.jar"))]);
    workspace.run(&host);
    workspace.write("in/edited", "2");
    fs::set_permissions(workspace.path("in/same"), Permissions::from_mode(0o755)).unwrap();
    workspace.run(&host);
    let reused = fs::read(workspace.path("build/a.jar")).unwrap();
    workspace.remove("build");
    workspace.run(&host);
    assert_eq!(reused, fs::read(workspace.path("build/a.jar")).unwrap());
}

#[test]
fn a_zip_may_have_more_than_65535_entries() {
    let workspace = Workspace::new();
    let names: Vec<String> = (0..330).map(|number| number.to_string()).collect();
    workspace.write("lib.zip", zip_of(&names.iter().map(|name| (name.as_str(), "")).collect::<Vec<_>>()));
    let copy =
        |number: usize| CopySource { into: number.to_string(), ..tree(TreeRoot::Zip(workspace.path("lib.zip"))) };
    let format = ArchiveFormat::Zip { manifest: None, compressed: false };
    let target = CopyTarget::Archive { file: workspace.path("big.zip"), format, preserve_timestamps: false };
    workspace.run(&workspace.plan([Task::copy("z", (0..200).map(copy).collect::<Vec<_>>(), target)]));
    assert_eq!(jar_listing(&workspace, "big.zip").len(), 200 * 331);
}

#[test]
fn every_format_can_be_read_back_with_modes_and_long_names() {
    let tars = [TarCompression::None, TarCompression::Gzip, TarCompression::Bzip2].map(ArchiveFormat::Tar);
    for format in tars.into_iter().chain([ArchiveFormat::Zip { manifest: None, compressed: true }]) {
        let workspace = Workspace::new();
        let long_name = format!("d/{}", "n".repeat(150));
        workspace.write(&format!("in/{long_name}"), "long");
        workspace.write("in/run", "script");
        fs::create_dir(workspace.path("in/empty")).unwrap();
        fs::set_permissions(workspace.path("in/run"), Permissions::from_mode(0o755)).unwrap();
        let file = workspace.path("build/archive");
        let root = if matches!(format, ArchiveFormat::Tar(_)) { TreeRoot::Tar } else { TreeRoot::Zip }(file.clone());
        let pack =
            Task::copy("pack", [workspace.from("in")], CopyTarget::Archive { file, format, preserve_timestamps: true });
        let host =
            workspace.plan([pack, Task::copy("unpack", [tree(root)], CopyTarget::Directory(workspace.path("out")))]);
        workspace.run(&host);
        assert_eq!(workspace.list("out"), workspace.list("in"));
        assert_eq!(workspace.read(&format!("out/{long_name}")), "long");
        assert_eq!(fs::metadata(workspace.path("out/run")).unwrap().permissions().mode() & 0o777, 0o755);
        assert_eq!(workspace.run(&host), "pack=UpToDate unpack=UpToDate");
    }
}

#[test]
fn another_filter_on_an_archive_is_a_change() {
    let workspace = Workspace::new();
    workspace.write("lib.zip", zip_of(&[("a", "1"), ("b", "1")]));
    for pattern in ["a", "b"] {
        let files = FileSource::Tree(FileTree {
            root: TreeRoot::Zip(workspace.path("lib.zip")),
            filters: vec![includes(pattern)],
        });
        let target = CopyTarget::Sync { directory: workspace.path("out"), preserve: None };
        workspace.run(&workspace.plan([Task::copy("s", [from(files)], target)]));
        assert_eq!(workspace.list("out"), [pattern]);
    }
}

#[test]
fn a_bad_archive_is_an_error_that_keeps_the_former_output() {
    let workspace = Workspace::new();
    workspace.write("lib.zip", zip_of(&[("a", "1")]));
    let host = workspace.plan([Task::copy(
        "j",
        [tree(TreeRoot::Zip(workspace.path("lib.zip")))],
        workspace.jar("build/a.jar"),
    )]);
    workspace.run(&host);
    let former = fs::read(workspace.path("build/a.jar")).unwrap();
    for (content, message) in [
        (zip_of(&[("../escaped", "1")]), "'../escaped' is not a safe archive entry name"),
        (zip_of(&[("/absolute", "1")]), "'/absolute' is not a safe archive entry name"),
        (b"rubbish".to_vec(), "Could not expand"),
    ] {
        workspace.write("lib.zip", content);
        assert!(workspace.fail(&host).contains(message));
    }
    workspace.remove("lib.zip");
    assert!(workspace.fail(&host).contains("as it does not exist"));
    assert_eq!(fs::read(workspace.path("build/a.jar")).unwrap(), former);
}

#[test]
fn a_tar_cannot_write_through_a_link() {
    let workspace = Workspace::new();
    fs::create_dir(workspace.path("precious")).unwrap();
    let mut builder = tar::Builder::new(Vec::new());
    let header = |kind| {
        let mut header = tar::Header::new_gnu();
        header.set_entry_type(kind);
        header.set_size(0);
        header
    };
    builder.append_link(&mut header(tar::EntryType::Symlink), "link", workspace.path("precious")).unwrap();
    builder.append_data(&mut header(tar::EntryType::Regular), "link/planted", std::io::empty()).unwrap();
    workspace.write("a.tar", builder.into_inner().unwrap());
    assert!(workspace.engine.unpack(&TreeRoot::Tar(workspace.path("a.tar"))).is_err());
    assert!(workspace.list("precious").is_empty());
}
