//! Incremental compilation does little, and leaves the bytes of a clean one.

use kiln_model::LogLevel;

use crate::fixture::{JVM, Project, assert_has, contents};

/// Compiles as the project is, then from nothing. Gives the number of files that the first took, unless it failed.
#[track_caller]
fn compile_and_compare(project: &mut Project, story: &str) -> Option<usize> {
    let compiled = project.try_compile(&JVM).ok();
    let mut clean = Project::new(&[]);
    std::os::unix::fs::symlink(project.root.join("src"), clean.root.join("src")).unwrap();
    clean.classpath.clone_from(&project.classpath);
    clean.action.arguments.clone_from(&project.action.arguments);
    let succeeds = clean.try_compile(&JVM).is_ok();
    assert_eq!(compiled.is_some(), succeeds, "{story}\n{}", clean.console.take(LogLevel::Error));
    let (found, expected) = (contents(&project.classes()), contents(&clean.classes()));
    let different: Vec<_> =
        found.keys().chain(expected.keys()).filter(|name| found.get(*name) != expected.get(*name)).collect();
    assert!(!succeeds || different.is_empty(), "{story}\n{different:?} differ from a clean build's");
    compiled
}

/// Edits the first source. One more file, which nothing affects, is added.
#[track_caller]
fn after_edit(sources: &[(&str, &str)], edited: &str) -> Option<usize> {
    let mut project = Project::compiled(&[sources, &[("z/Bystander", "class Bystander {}")]].concat());
    project.source(sources[0].0, edited);
    compile_and_compare(&mut project, edited)
}

#[test]
fn a_body_edit_compiles_one_file() {
    let sources = [("A", "class A { int f() { return 1; } }"), ("B", "class B extends A {}")];
    assert_eq!(after_edit(&sources, "class A { private int n; int f() { return n; } }"), Some(1));
}

#[test]
fn constants_travel_through_other_constants() {
    let sources =
        [("A", "interface A { int K = 1; }"), ("B", "interface B { int K = A.K; }"), ("C", "class C { int k = B.K; }")];
    assert_eq!(after_edit(&sources, "interface A { int K = 2; }"), Some(3));
}

#[test]
fn a_supertype_reaches_callers_that_never_name_it() {
    let caller = "class C { void f(Object o) {} void f(Cloneable c) {} { f(Maker.make()); } }";
    let sources = [
        ("A", "class A {}"),
        ("B", "class B extends A {}"),
        ("Maker", "class Maker { static B make() { return null; } }"),
        ("C", caller),
    ];
    assert_eq!(after_edit(&sources, "class A implements Cloneable {}"), Some(4));
}

#[test]
fn a_new_class_shadows_an_import() {
    let sources = [
        ("a/A", "class A {}"),
        ("a/B", "import java.util.*; class B { List<B> all; }"),
        ("b/C", "import java.util.*; class C { List<C> all; }"),
    ];
    assert_eq!(after_edit(&sources, "class A {} class List<T> {}"), Some(2));
}

#[test]
fn anonymous_classes_keep_the_parameter_names_of_their_superclass() {
    let (base, user) = (("A", "class A { A(int size) {} }"), ("B", "class B { Object a = new A(1) {}; }"));
    assert_eq!(after_edit(&[user, base], "class B { Object a = new A(2) {}; }"), Some(2));
    assert_eq!(after_edit(&[base, user], "class A { A(int length) {} }"), Some(2));
}

#[test]
fn they_keep_those_of_a_superclass_upstream_too() {
    let mut library = Project::compiled(&[("l/A", "public class A { public A(int size) {} }")]);
    let mut project = Project::new(&[("B", "class B { Object a = new l.A(1) {}; }")]);
    project.classpath = vec![library.classes()];
    project.action.arguments.push("-parameters".into());
    project.compile();
    library.source("l/A", "public class A { public A(int length) {} }");
    library.compile();
    assert_eq!(compile_and_compare(&mut project, "a renamed parameter"), Some(1));
}

#[test]
fn a_parameter_renamed_upstream_reaches_a_bridge_only_where_names_are_kept() {
    let base = |name: &str| format!("public class A {{ public void accept(String {name}) {{}} }}");
    let mut library = Project::compiled(&[("l/A", &base("text"))]);
    let mut projects = [true, false].map(|keeps_names| {
        let user = ("B", "class B extends l.A implements java.util.function.Consumer<String> {}");
        let mut project = Project::new(&[user, ("C", "class C {}")]);
        project.classpath = vec![library.classes()];
        project.action.arguments.extend(keeps_names.then(|| "-parameters".into()));
        project.compile();
        project
    });
    library.source("l/A", &base("words"));
    library.compile();
    assert_eq!(projects.each_mut().map(|it| compile_and_compare(it, "a renamed parameter")), [Some(1), Some(0)]);
}

#[test]
fn errors_in_untouched_files_are_found() {
    let top = ("Top", "class Top { int size; }");
    for (before, other, after) in [
        ("class A {}", "class B {}", "class A {} class B {}"),
        ("class A {} class Gone {}", "class B { void f() { Gone unused; } }", "class A {}"),
        ("@interface A {}", "class B { void f() { @A int n; } }", "@interface A { int value(); }"),
        ("class A extends Top {}", "class B { int n = new A().size; }", "class A extends Top { private int size; }"),
        ("enum A { X }", "class B { int f(A a) { return switch (a) { case X -> 1; }; } }", "enum A { X, Y }"),
        ("sealed class A permits B {}", "final class B extends A {}", "sealed class A {} final class C extends A {}"),
        ("class A { static int n; }", r"class B { int n = \u0041.n; }", "class A {}"),
    ] {
        assert_eq!(after_edit(&[("A", before), ("B", other), top], after), None, "{after}");
    }
}

#[test]
fn an_import_of_a_package_that_went_is_an_error() {
    let mut project = Project::compiled(&[("a/A", "public class A {}"), ("b/B", "import a.*; class B {}")]);
    project.delete("a/A");
    assert_has(&project.fail(), "package a does not exist");
}

#[test]
fn a_change_upstream_compiles_only_the_files_that_it_reaches() {
    let mut library = Project::compiled(&[("l/Used", "public class Used {}"), ("l/Unused", "public class Unused {}")]);
    let mut project = Project::new(&[("p/A", "class A { l.Used used; }"), ("p/Used", "class Used {}")]);
    project.classpath = vec![library.classes()];
    project.compile();
    for (name, expected) in [("Unused", 0), ("Used", 1)] {
        library.source(&format!("l/{name}"), &format!("public class {name} {{ public int n; }}"));
        library.compile();
        assert_eq!(project.compile(), expected);
    }
}

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }
}

/// The first half of the classes is a library, and the second half uses it.
const CLASSES: usize = 16;

/// Each part of a class has these forms. `@` is some earlier class, and `#` a digit.
const PARTS: &[&[&str]] = &[
    &[
        "",
        "",
        "extends @",
        "extends @ implements Cloneable",
        "extends @ implements java.util.function.Supplier<String>",
    ],
    &["public static final int K = #;", "public static final int K = @.K + #;", "public static int K = #;"],
    &["public SELF() {} public SELF(int p#) {}", "public SELF() {} public SELF(final long q#) {}"],
    &["", "public String get() { return \"#\"; }", "public String get() { return \"\" + @.K; }"],
    &["public static Object make#() { return null; }", "public static @ other() { return null; }", ""],
    &["", "public static void take(Cloneable c) {}", "public static void take(@ other) {}"],
    &["", "private void call() { @.take(new @()); }", "private void call() { @.take(@.other()); }"],
    &["", "", "private Object anonymous = new @(#) { };", "private Runnable lambda = () -> new @().toString();"],
    &["", "public enum Kind { A, B# }", "public static class Kind extends @ {}", "private static class Kind {}"],
    &["", "", "private List<String> shadowed;", "@Deprecated public <T extends @> void generic(T... all) {}"],
];

fn class_name(index: usize) -> String {
    format!("p{}/C{index}", index / 4)
}

fn random_part(random: &mut Random, class: usize, part: usize) -> String {
    let forms = PARTS[part];
    let form = if class == 0 { forms[0] } else { forms[random.below(forms.len())] };
    let spell = |letter| match letter {
        '@' => class_name(random.below(class)).replace('/', "."),
        '#' => random.below(3).to_string(),
        other => other.to_string(),
    };
    let spelled: String = form.replace("@Deprecated", "~").chars().map(spell).collect();
    spelled.replace('~', "@Deprecated").replace("SELF", &format!("C{class}"))
}

fn write_class(projects: &[Project; 2], class: usize, parts: &[String]) {
    let (header, members) = (&parts[0], parts[1..].join("\n"));
    let text = format!(
        "import java.util.*;\npublic class C{class} {header} {{\npublic static void take(Object o) {{}}\n{members}\n}}"
    );
    projects[class * 2 / CLASSES].source(&class_name(class), &text);
}

/// `KILN_TEST_EDITS` and `KILN_TEST_SEED` make a longer or a different run.
#[test]
fn random_edits_leave_the_bytes_of_a_clean_build() {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (edits, seed) = (setting("KILN_TEST_EDITS", 60), setting("KILN_TEST_SEED", 1));
    let random = &mut Random(seed);
    let mut projects = [Project::new(&[]), Project::new(&[])];
    projects[1].classpath = vec![projects[0].classes()];
    projects[seed as usize % 2].action.arguments.push("-parameters".into());
    let mut classes: Vec<Vec<_>> =
        (0..CLASSES).map(|class| (0..PARTS.len()).map(|part| random_part(random, class, part)).collect()).collect();
    // Only these parts can be wrong, so the start is a build that compiles.
    for (class, parts) in classes.iter_mut().enumerate() {
        parts[3] = PARTS[3][1].to_owned();
        parts[4].clear();
        parts[6].clear();
        write_class(&projects, class, parts);
    }
    let mut partial = 0;
    for edit in 0..edits {
        let (class, part) = (1 + random.below(CLASSES - 1), random.below(PARTS.len()));
        let before = std::mem::replace(&mut classes[class][part], random_part(random, class, part));
        write_class(&projects, class, &classes[class]);
        let (home, shadow) = (&projects[class * 2 / CLASSES], format!("p{}/List", class / 4));
        match random.below(8) {
            0 => home.source(&shadow, "public class List<T> {}"),
            1 if home.root.join(format!("src/{shadow}.java")).exists() => home.delete(&shadow),
            _ => {}
        }
        let story = format!("seed {seed}, edit {edit}: C{class} got {:?} for {before:?}", classes[class][part]);
        match projects.iter_mut().map(|project| compile_and_compare(project, &story)).collect::<Option<Vec<_>>>() {
            Some(counts) => partial += u64::from(counts.iter().all(|count| *count < CLASSES / 2)),
            None => {
                classes[class][part] = before;
                write_class(&projects, class, &classes[class]);
            }
        }
    }
    assert!(partial > edits / 3, "only {partial} of {edits} edits were compiled incrementally");
}
