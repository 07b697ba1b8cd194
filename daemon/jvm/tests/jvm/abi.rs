//! What counts as ABI.

use crate::fixture::{JVM, Project, abi};

fn differs(before: &str, after: &str) -> bool {
    let mut project = Project::compiled(&[("A", before)]);
    let first = (abi(&JVM, &project.classes()), abi(&JVM, &project.jar("")));
    project.source("A", after);
    project.compile();
    let second = (abi(&JVM, &project.classes()), abi(&JVM, &project.jar("")));
    assert_eq!(first.0 == second.0, first.1 == second.1, "directory and jar disagree about {after}");
    first != second
}

#[test]
fn implementation_is_not_abi() {
    let before = r#"class A { static final String K = "k"; @Deprecated int f() { return 1; } }"#;
    for addition in [
        "private int count; private void g() {}",
        r#"private String text = "shifts the pool"; static { System.out.println(); }"#,
        "private Runnable lambda = () -> {}; private Object anonymous = new Object() { class Member {} };",
        "private void g() { class Local {} assert false; }",
        "private static class Hidden { public int size; class Deeper {} }",
    ] {
        let after = before.replace("class A {", &format!("class A {{ {addition}")).replace("return 1", "return 2");
        assert!(!differs(before, &after), "{after}");
    }
}

#[test]
fn all_that_a_compiler_sees_is_abi() {
    for (template, first, second) in [
        ("class A { # }", "", "void packagePrivate() {}"),
        ("class A { static final long K = #; }", "1", "2"),
        ("class A { java.util.List<#> items; }", "String", "Long"),
        ("class A { void f() # {} }", "", "throws Exception"),
        ("class A { void f(int# values) {} }", "[]", "..."),
        ("class A { # class B {} }", "public", "protected"),
        ("@interface A { int[] value() default {#}; }", "1", "2"),
        ("@interface N { String value(); } class A { void f(@N(\"#\") int n) {} }", "a", "b"),
        (
            "import java.lang.annotation.*; @Target(ElementType.TYPE_USE) @interface N {} class A { int #[] n; }",
            "",
            "@N",
        ),
        ("sealed interface A permits # {} final class B implements A {} final class C implements A {}", "B, C", "C, B"),
        ("record A(#) {}", "int x, int y", "int y, int x"),
        ("class A { private static class Base { # } static class Open extends Base {} }", "", "int inherited;"),
    ] {
        assert!(differs(&template.replace('#', first), &template.replace('#', second)), "{template}");
    }
}

#[test]
fn module_descriptors_and_names_are_abi() {
    let mut project = Project::compiled(&[("module-info", "module m {}"), ("a/A", "public class A {}")]);
    let closed = abi(&JVM, &project.classes());
    project.source("module-info", "module m { exports a; }");
    project.compile();
    assert_ne!(closed, abi(&JVM, &project.classes()));

    let plain = abi(&JVM, &project.jar("Built-By: one\n"));
    assert_eq!(plain, abi(&JVM, &project.jar("Built-By: another\n")));
    assert_ne!(plain, abi(&JVM, &project.jar("Automatic-Module-Name: m\n")));
}

#[test]
fn damaged_classes_and_jars_count_byte_for_byte() {
    let project = Project::compiled(&[("A", "@Deprecated class A<T> { class B {} static final long K = 1; }")]);
    let file = project.classes().join("A.class");
    let bytes = std::fs::read(&file).unwrap();
    let truncated = |length| {
        std::fs::write(&file, &bytes[..length]).unwrap();
        abi(&JVM, &project.classes())
    };
    let digests: std::collections::BTreeSet<_> = (0..bytes.len()).map(truncated).collect();
    assert_eq!(digests.len(), bytes.len());
    assert_ne!(abi(&JVM, &project.write("a.jar", "one")), abi(&JVM, &project.write("a.jar", "two")));
}
