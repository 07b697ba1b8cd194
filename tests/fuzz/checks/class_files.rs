//! Every reader of class files takes the input or declines it, and renaming nothing changes nothing.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_jvm::{InputFile, Jvm, MainClass, Sight};
use kiln_model::Digest;

static DIRECTORY: LazyLock<PathBuf> = LazyLock::new(super::scratch_directory);

pub fn check(input: &[u8]) {
    let path = DIRECTORY.join("Input.class");
    std::fs::write(&path, input).unwrap();
    // No state can be kept below a file, so snapshots don't pile up.
    let jvm = Jvm::new(path.join("state"));
    jvm.directory_abi(&[InputFile { path, digest: Digest::of(input) }], Sight::ParameterNames).unwrap();
    drop(kiln_jvm::usage::uses_below(&DIRECTORY));
    drop(MainClass::read(input, "java.lang.Deprecated"));
    if let Some(same) = kiln_jvm::rename_in_class(input, &mut |_| None) {
        assert_eq!(same, input);
    }
    drop(kiln_jvm::rename_in_class(input, &mut |name| Some(format!("shaded/{name}"))));
}
