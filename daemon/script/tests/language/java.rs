//! No Java source panics or hangs the parser, and what it refuses has a position.

use crate::robustness::{Random, mutate};

const CASES: [&str; 2] = [
    include_str!("../../../../tests/cases/language/buildsrc-java-language.case"),
    include_str!("../../../../tests/cases/language/buildsrc-java-conventions.case"),
];

fn sources() -> Vec<&'static str> {
    let sections = CASES.into_iter().flat_map(|case| case.split("\n-- "));
    sections.filter_map(|section| Some(section.split_once(".java --\n")?.1)).collect()
}

#[test]
fn damaged_sources_parse_or_fail_with_a_position() {
    let (mut random, mut accepted, mut refused) = (Random(0x1a7a), 0, 0);
    for source in sources() {
        for _ in 0..400 {
            let damaged = mutate(source, &mut random);
            match kiln_syntax::parse("A.java", &damaged) {
                Ok(_) => accepted += 1,
                Err(error) => {
                    refused += 1;
                    assert!(damaged.contains(error.location.source_line()) && error.location.column() > 0, "{damaged}");
                }
            }
        }
    }
    assert!(accepted > 100 && refused > 100, "{accepted} accepted, {refused} refused");
}

#[test]
fn deep_nesting_is_a_syntax_error() {
    let shapes = [
        ("(", ")"),
        ("f(", ")"),
        ("!", ""),
        ("(A) ", ""),
        ("a ? b : ", ""),
        ("x -> ", ""),
        ("", ".a()"),
        ("", " + 1"),
        ("a = ", ""),
        ("new A() { A b = ", "; }"),
        ("() -> { if (a) return ", "; }"),
        ("switch (a) { default -> ", "; }"),
    ];
    let check = move || {
        for (opening, closing) in shapes {
            let source = format!("class A {{ A a = {}x{}; }}", opening.repeat(5000), closing.repeat(5000));
            let error = kiln_syntax::parse("A.java", source).unwrap_err();
            assert!(error.message.contains("too deeply"), "{opening}{closing}: {error}");
        }
    };
    kiln_script::spawn("test", check).unwrap().join().unwrap();
}

#[test]
fn mistakes_are_named_where_they_are() {
    let mistakes = [
        ("int a = 1 }", 21, "expected ';'"),
        ("void f() { break; } }", 22, "'break' is not inside"),
        ("void f() { yield 1; } }", 28, "'yield' is not inside"),
        ("char c = 'ab'; }", 20, "exactly one character"),
        ("String s = \"\\q\"; }", 22, "invalid escape"),
        ("int a = 09; }", 19, "'09' is not a number"),
        ("class B { } class B { } }", 29, "'A.B' already"),
        ("A a = b.new C(); }", 19, "does not support"),
        ("void f() {", 20, "never closed"),
    ];
    for (members, column, message) in mistakes {
        let error = kiln_syntax::parse("A.java", format!("class A {{ {members}")).unwrap_err();
        assert!(error.message.contains(message), "{members}: {error}");
        assert_eq!(error.location.column(), column, "{members}");
    }
}
