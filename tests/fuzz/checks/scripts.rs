//! A script in any language gives a tree, or an error that can be shown.

pub fn check(input: &[u8]) {
    let text = kiln_syntax::decode(input);
    for name in ["build.gradle", "Task.groovy", "build.gradle.kts", "Task.kt", "Task.java"] {
        let Err(error) = kiln_syntax::parse(name, &*text) else { continue };
        let width = error.location.source_line().chars().count() as u32;
        assert!(error.location.column() <= width + 1, "{error} lies beyond its line");
        assert!(error.location.length() >= 1);
    }
}
