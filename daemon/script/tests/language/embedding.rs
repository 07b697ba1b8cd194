//! Scripts against objects that are implemented in Rust.

use std::cell::RefCell;
use std::sync::LazyLock;

use kiln_script::{
    Callback, Class, Gc, List, Map, Object, Rest, Result, ScriptRun, Type, Value, expand_template, object,
};

use crate::harness::{evaluate, run, run_on};

/// Logs every call that it does not know.
#[derive(Default)]
struct Recorder {
    calls: List,
    title: RefCell<String>,
    slot: std::cell::OnceCell<Gc<Slot>>,
}

static RECORDER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("test.Recorder", |class| {
        type This = Gc<Recorder>;
        class.constructor(|| Value::object(Recorder::default()));
        class.mutable(
            "title",
            |this: This| this.title.borrow().clone(),
            |this: This, title: String| this.title.replace(title),
        );
        class.property("slot", |this: This| *this.slot.get_or_init(|| Gc::new(Slot::default())));
        class.method("configure", |this: Value, action: Callback| action.configure(&this));
        class.method("line", |_: Value, _: Rest| kiln_script::current_location().map(|location| location.line()));
    })
});

impl Object for Recorder {
    fn class(&self) -> &'static Class {
        &RECORDER
    }

    fn call_missing(&self, this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if !matches!(name, "task" | "leftShift" | "first" | "note") {
            return Ok(None);
        }
        let shown =
            arguments.iter().map(|argument| if let Value::Closure(_) = argument { &Value::Null } else { argument });
        self.calls.push(format!("{name}{}", Value::from(shown.collect::<List>()).text()?));
        Ok(Some(this.clone()))
    }
}

#[derive(Default)]
struct Slot(RefCell<Value>);
object!(Slot, SLOT);

static SLOT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("test.Slot", |class| {
        class.constructor(|| Value::object(Slot::default()));
        class.method("set", |this: Gc<Slot>, value: Value| this.0.replace(value));
        class.method("get", |this: Gc<Slot>| this.0.borrow().clone());
    })
});

/// The script's result, and the calls that its target recorded.
fn outcome(script: &'static str) -> (String, String) {
    evaluate(move |host| {
        host.classes.replace(vec![Type::host(&RECORDER), Type::host(&SLOT), Type::named("test.Action")]);
        let recorder = Gc::new(Recorder::default());
        let result = run_on(recorder.into(), script).unwrap();
        (result.text().unwrap(), Value::from(recorder.calls.clone()).text().unwrap())
    })
}

#[test]
fn task_declarations_become_calls_with_a_name() {
    let (_, calls) = outcome(
        "task a\ntask b(type: 1) { }\ntask c << { }\ntask \"d${1}\"(x: 2)\ndef e = 'local'\ntask(e)\ntask f { }",
    );
    let expected =
        "[task[a], task[[type:1], b, null], task[c], leftShift[null], task[[x:2], d1], task[local], task[f, null]]";
    assert_eq!(calls, expected);
}

#[test]
fn one_declaration_gives_every_way_to_use_a_property() {
    let script = "def seen = []
        title = 1; seen << getTitle(); setTitle('b'); seen << title; title 'c'; seen << this['title']
        slot = 'lazy'; seen << slot.get(); slot { set 'inside' }; seen << slot.get() << line(
        )";
    assert_eq!(outcome(script).0, "[1, b, c, lazy, inside, 3]");
}

#[test]
fn script_classes_extend_host_classes_and_get_managed_properties() {
    let script = "abstract class Base extends Recorder { abstract Slot getInput() }
        class Own extends Base { String getTitle() { 'own ' + super.title } }
        def own = new Own(); own.title = 't'; own.input = 5
        own.configure(new Action() { void execute(it) { it.note 1 } })
        [own.title, own.input.get(), own instanceof Recorder]";
    assert_eq!(outcome(script).0, "[own t, 5, true]");
}

#[test]
fn blocks_run_first_and_once() {
    evaluate(|_| {
        let recorder = Gc::new(Recorder::default());
        let script = kiln_syntax::parse("build.gradle", "note 1\nfirst { }\nboolean isOn() { true }").unwrap();
        let run = ScriptRun::new(script, recorder.into());
        run.run_blocks(&["first"]).and_then(|()| run.run()).unwrap();
        assert_eq!(Value::from(recorder.calls.clone()).text().unwrap(), "[first[null], note[1]]");
        assert!(run.functions().get("on").unwrap().truthy().unwrap());
        assert!(run.functions().try_get("title").unwrap().is_none());
    });
}

#[test]
fn classes_describe_their_members() {
    evaluate(|_| {
        let script = "abstract class A { @Input(level = 2) List<String> names; @Output abstract File getTarget(); @Run void go() {} }; A";
        let class: Type = run(script).unwrap().to().unwrap();
        let [names, target] = &class.properties().unwrap()[..] else { panic!("two properties were declared") };
        assert_eq!(names.declared_type.as_ref().unwrap().arguments[0].class.name(), "java.lang.String");
        assert!(names.annotations[0].arguments.get("level").unwrap().same(&2.into()));
        assert_eq!((&*target.name, &*target.annotations[0].name, target.is_abstract), ("target", "Output", true));
        assert_eq!(class.methods().unwrap()[1].annotations[0].name, "Run");
    });
}

#[test]
fn every_outside_read_is_observed() {
    evaluate(|host| {
        let script = "def f = new File('f'); f.exists(); try { f.text } catch (e) { }; f.text = 'x'; f.bytes
            new File('d').listFiles(); System.env.HOME; System.currentTimeMillis()";
        run(script).unwrap();
        let expected = [
            "kind f",
            "no content f",
            "volatile a change to a file",
            "content f",
            "kind d",
            "listing d",
            "env HOME",
            "volatile the clock",
        ];
        assert_eq!(host.observations.take(), expected);
    });
}

#[test]
fn templates_expand_names_expressions_and_code() {
    evaluate(|_| {
        let expand = |text| expand_template(text, Map::from_iter([("name", "kiln")]));
        let text = "\"$name\" ${name.replace(\"k\", 'K')} \\$5 <%= 1 + 1 %><% 2.times { %>!<% } %>\n";
        assert_eq!(expand(text).unwrap(), "\"kiln\" Kiln $5 2!!\n");
        assert_eq!(
            expand("\n$nmae").unwrap_err().hints(),
            ["Did you mean 'name'?", "This is in line 2 of the template."]
        );
    });
}

#[test]
fn scripts_are_decoded_from_their_usual_encodings() {
    assert_eq!(kiln_syntax::decode(b"\xEF\xBB\xBF#!/bin/sh\r\na\r\n"), "\na\n");
    assert_eq!(kiln_syntax::decode(b"\xFF\xFEa\0\xE9\0"), "aé");
}
