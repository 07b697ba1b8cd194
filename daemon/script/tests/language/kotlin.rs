//! Kotlin scripts. The expectations follow Kotlin's documentation; no compiler recorded them.

use kiln_script::{ScriptRun, Value};

use crate::cases::check_with;
use crate::harness::{evaluate, run_kotlin, transcript_of};
use crate::robustness::parse_damaged;

const CASES: &str = include_str!("cases/kotlin.txt");

#[test]
fn language_and_library() {
    check_with(|script| transcript_of(run_kotlin, script), CASES);
}

#[test]
fn damaged_scripts_parse_or_fail_with_a_position() {
    parse_damaged("build.gradle.kts", &[CASES, CASES, CASES]);
}

#[test]
fn deep_nesting_is_a_syntax_error() {
    let shapes = [
        ("(", ")"),
        ("f {", "}"),
        ("f(", ")"),
        ("a[", "]"),
        ("!", ""),
        ("\"${", "}\""),
        ("", ".a"),
        ("", " + 1"),
        ("if (a) ", ""),
        ("when { a -> ", "}"),
        ("class A { ", "}"),
        ("fun f() { ", "}"),
        ("object : A { val b = ", "}"),
        ("@A(", ") x"),
        ("f { a: @A(", ") B -> }"),
    ];
    for (opening, closing) in shapes {
        let script = format!("{}x{}", opening.repeat(5000), closing.repeat(5000));
        let error = evaluate(|_| kiln_syntax::parse("build.gradle.kts", script).unwrap_err());
        assert!(error.message.contains("too deeply") || opening.contains(": @"), "{opening}{closing}: {error}");
    }
}

#[test]
fn endless_recursion_is_an_error() {
    let failure =
        evaluate(|_| run_kotlin("fun f(): Int = listOf(1).sumOf { f() }\nf()").unwrap_err().class_name().to_owned());
    assert_eq!(failure, "java.lang.StackOverflowError");
}

#[test]
fn declarations_of_other_files_are_seen_through_imports() {
    let results = evaluate(|_| {
        let file = "package house\nval stem = \"v\" + 1\nfun String.tagged() = \"$this-$stem\"";
        ScriptRun::new(kiln_syntax::parse("House.kt", file).unwrap(), Value::Null);
        ["import house.*\n\"a\".tagged() + stem", "import house.tagged\n\"b\".tagged()", "\"c\".tagged()"]
            .map(|script| run_kotlin(script).and_then(|value| value.text()).ok())
    });
    assert_eq!(results, [Some("a-v1v1".to_owned()), Some("b-v1".to_owned()), None]);
}
