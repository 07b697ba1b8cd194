//! No script panics or hangs the parser, overflows a stack, or leaks.

use std::rc::Rc;

use kiln_script::{Closure, Map, Value};

use crate::cases::{self, CLASSES, LIBRARY, SYNTAX};
use crate::harness::{evaluate, run, run_on, transcript};

/// A xorshift generator, so that a failure repeats.
pub struct Random(pub u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 % bound as u64) as usize
    }
}

pub fn mutate(script: &str, random: &mut Random) -> String {
    let fragments: Vec<_> =
        "( ) { } [ ] \" ' \"\"\" ${ $ / $/ \\ \\u -> . ? : , < > = @ * é 0x 1e \n new class case def ` fun by when /*"
            .split(' ')
            .collect();
    let mut characters: Vec<_> = script.chars().collect();
    for _ in 0..=random.below(3) {
        let start = random.below(characters.len() + 1);
        let end = characters.len().min(start + random.below(2) * random.below(12));
        let fragment = if random.below(3) == 0 { "" } else { fragments[random.below(fragments.len())] };
        characters.splice(start..end, fragment.chars());
    }
    characters.into_iter().collect()
}

#[test]
fn damaged_scripts_parse_or_fail_with_a_position() {
    parse_damaged("build.gradle", &[SYNTAX, CLASSES, LIBRARY]);
}

pub fn parse_damaged(path: &str, files: &[&str]) {
    let mut random = Random(0x5eed);
    for (_, script, _) in files.iter().copied().flat_map(cases::split) {
        for _ in 0..150 {
            let damaged = mutate(script, &mut random);
            if let Err(error) = kiln_syntax::parse(path, &damaged) {
                assert!(error.location.line() as usize <= damaged.lines().count() + 1, "{damaged}");
                assert!(damaged.contains(error.location.source_line()) && error.location.column() > 0, "{damaged}");
            }
        }
    }
}

#[test]
fn deep_nesting_is_a_syntax_error() {
    let shapes = [
        ("(", ")"),
        ("[", "]"),
        ("f {", "}"),
        ("f(", ")"),
        ("!", ""),
        ("a ? b : ", ""),
        ("x -> ", ""),
        ("\"${", "}\""),
        ("", ".a"),
        ("", " + 1"),
        ("if (a) ", ""),
        ("a = ", ""),
        ("new A() { def b = ", "}"),
        ("{ a = ", " -> }"),
    ];
    for (opening, closing) in shapes {
        let script = format!("{}x{}", opening.repeat(5000), closing.repeat(5000));
        let error = kiln_syntax::parse("build.gradle", script).unwrap_err();
        assert!(error.message.contains("too deeply"), "{opening}{closing}: {error}");
    }
}

#[test]
fn endless_recursion_is_an_error() {
    let scripts = [
        "def f() { f() }; f()",
        "def c = { -> unknown }; c.delegate = c; c()",
        "def a = [], b = [a]; a << b; println a",
        "class A { A other = new A() }; new A()",
        "class A { String toString() { \"$this\" } }; println new A()",
        "def m = [:]; m.m = m; groovy.json.JsonOutput.toJson(m)",
    ];
    for script in scripts {
        let output = transcript(script);
        assert!(output.contains("recursed too deeply"), "{script}: {output}");
    }
}

#[test]
fn cancelling_stops_a_loop_that_catches_everything() {
    evaluate(|host| {
        host.is_cancelled.set(true);
        assert!(run("while (true) { try { [1].each { } } catch (Throwable e) { } }").unwrap_err().is_cancelled());
    });
}

#[test]
fn cycles_are_freed_when_the_evaluation_ends() {
    let witness = std::sync::Arc::new(());
    let held = witness.clone();
    evaluate(move |_| {
        let held = Rc::new(held);
        let keep = Closure::native(move |_| Ok(Rc::strong_count(&held).into()));
        let script = "class A { def a }
            def list = [keep]; list << list
            def map = [k: keep]; map.self = map
            def kept = keep, code; code = { kept; code }; code.delegate = code
            def object = new A(); object.a = [object, keep]";
        run_on(Value::from(Map::from_iter([("keep", keep)])), script).unwrap();
    });
    assert_eq!(std::sync::Arc::strong_count(&witness), 1);
}

#[test]
fn no_library_method_panics_on_extreme_arguments() {
    evaluate(|_| {
        let receivers =
            "{ -> ['é😀a', '', [1, 'a', null], [], [1] as Set, [1] as int[], [a: 1], Long.MIN_VALUE, 2.5, 3..1,
            new StringBuilder('é'), 'éa' =~ /(a)?/, new Date(0), java.time.Duration.ofDays(9), Calendar.instance] }";
        let receivers: Closure = run(receivers).unwrap().to().unwrap();
        let arguments = "def values = [-1, Long.MAX_VALUE, Long.MIN_VALUE, 'é', '', null, [], -1..5]
            [[]] + values.collect { [it] } + [[1, -1], [1, Long.MAX_VALUE], ['é', Long.MIN_VALUE], [Long.MAX_VALUE, 'é']]";
        let argument_lists: Vec<Vec<Value>> = run(arguments).unwrap().to().unwrap();
        let fresh = || receivers.call(&[]).unwrap().to::<Vec<Value>>().unwrap();
        let mut answered = 0;
        for (index, receiver) in fresh().iter().enumerate() {
            let members = receiver.type_of().host_class().unwrap().members();
            for (name, _) in members.into_iter().filter(|(name, _)| *name != "execute") {
                let receiver = &fresh()[index];
                let results = argument_lists.iter().map(|arguments| receiver.call_declared(name, arguments));
                answered += results.filter(|result| matches!(result, Ok(Some(_)))).count();
            }
        }
        assert!(answered > 1000, "only {answered} calls reached a method");
    });
}
