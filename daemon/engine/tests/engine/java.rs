//! Classpaths as inputs, with a real compiler.

use std::fs::File;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use kiln_model::*;

use crate::support::{Task, Workspace};

fn compile(workspace: &Workspace, name: &str, classpath: Vec<FileSource>) -> Task {
    let action = CompileAction {
        jdk: workspace.engine.find_jdk(&JdkQuery::default(), &workspace.request()).unwrap(),
        sources: vec![FileSource::directory(workspace.path(name), Vec::new())],
        classpath,
        processor_path: Vec::new(),
        destination: workspace.path(&format!("build/{name}")),
        generated_sources: None,
        headers: None,
        arguments: Vec::new(),
        infer_module_path: false,
        jvm_arguments: Vec::new(),
        working_dir: workspace.path(""),
        fail_on_error: true,
    };
    Task::action(name, Action::Compile(Box::new(action)))
}

#[test]
fn a_consumer_recompiles_only_for_a_change_of_abi() {
    let workspace = Workspace::new();
    let edit = |members: &str| workspace.write("lib/Lib.java", format!("public class Lib {{ {members} }}"));
    edit("public int one() { return 1; }");
    workspace.write("dir/A.java", "class A extends Lib {}");
    workspace.write("jarred/A.java", "class A extends Lib {}");
    let host = workspace.plan([
        compile(&workspace, "lib", Vec::new()),
        Task::copy("pack", [workspace.from("build/lib")], workspace.jar("build/libs/lib.jar")),
        compile(&workspace, "dir", vec![FileSource::Path(workspace.path("build/lib"))]),
        compile(&workspace, "jarred", vec![FileSource::directory(workspace.path("build/libs"), Vec::new())]),
    ]);
    workspace.run(&host);
    edit("public int one() { return 2; } private void hidden() {}");
    assert_eq!(workspace.run(&host), "dir=UpToDate jarred=UpToDate lib=Executed pack=Executed");
    edit("public long one() { return 2; }");
    assert_eq!(workspace.run(&host), "dir=Executed jarred=Executed lib=Executed pack=Executed");
    assert_eq!(workspace.reason("dir"), "Input property 'classpath' file build/lib has changed.");
    edit("broken");
    workspace.fail(&host);
    edit("public long one() { return 2; }");
    assert_eq!(workspace.run(&host), "dir=UpToDate jarred=UpToDate lib=UpToDate pack=UpToDate");
    workspace.write("build/lib/Lib.class", "rubbish");
    assert_eq!(workspace.run(&host), "dir=UpToDate jarred=UpToDate lib=Executed pack=UpToDate");
}

#[test]
fn a_jar_on_a_runtime_classpath_counts_by_its_entries() {
    let workspace = Workspace::new();
    workspace.write("in/a", "1");
    let plan = |jar: &str| {
        let format = ArchiveFormat::Zip { manifest: None, compressed: true };
        let target = CopyTarget::Archive { file: workspace.path(jar), format, preserve_timestamps: true };
        let mut user = Task::action("use", Action::Write { file: workspace.path("build/used"), content: Vec::new() });
        let (files, normalization) = (vec![FileSource::Path(workspace.path(jar))], Normalization::Classpath);
        Arc::make_mut(&mut user.spec).input_files.push(InputFiles { files, normalization, ..InputFiles::default() });
        workspace.plan([Task::copy("pack", [workspace.from("in")], target), user])
    };
    workspace.run(&plan("build/a-1.jar"));
    File::open(workspace.path("in/a")).unwrap().set_modified(SystemTime::now() - Duration::from_secs(3600)).unwrap();
    assert_eq!(workspace.run(&plan("build/a-2.jar")), "pack=Executed use=UpToDate");
    workspace.write("in/a", "2");
    assert_eq!(workspace.run(&plan("build/a-2.jar")), "pack=Executed use=Executed");
}
