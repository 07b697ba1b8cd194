//! XML, from a repository or read by a script, has no external entities and cannot exhaust the daemon.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{FETCHING, assert_refused, pom, publish};
use crate::support::{Reply, Sandbox, assert_contains, serve};

tests![external_entities_are_never_read, nesting_and_entities_are_bounded];

const POM: &str = "repo/acme/kit/1/kit-1.pom";

fn sandbox() -> Sandbox {
    Sandbox::with_script(&format!(
        "{FETCHING}
         tasks.register('slurp') {{ doLast {{ println new groovy.xml.XmlSlurper().parse(file('{POM}')).name.text() }} }}
         tasks.register('parse') {{ doLast {{ println new groovy.xml.XmlParser().parse(file('{POM}')).name.text() }} }}"
    ))
}

fn external_entities_are_never_read() {
    let (sandbox, was_asked) = (sandbox(), Arc::new(AtomicBool::new(false)));
    let flag = was_asked.clone();
    let server = serve(move |_| {
        flag.store(true, Ordering::Relaxed);
        Reply::Body("<!ENTITY e 'private'>".into())
    });
    sandbox.write("note", "private");
    let body = pom("<name>&e;</name><dependencies><dependency>\
                    <groupId>acme</groupId><artifactId>&e;</artifactId><version>1</version></dependency></dependencies>");
    for doctype in [
        format!("[<!ENTITY e SYSTEM 'file://{}'>]", sandbox.path("note").display()),
        format!("[<!ENTITY e SYSTEM '{server}/e'>]"),
        format!("[<!ENTITY % all SYSTEM '{server}/all'> %all;]"),
        format!("SYSTEM '{server}/pom.dtd'"),
    ] {
        publish(&sandbox, format!("<!DOCTYPE project {doctype}>{body}"));
        for task in ["fetch", "slurp", "parse"] {
            let message = sandbox.fail(task);
            assert!(!message.contains("private"), "{message}");
        }
    }
    assert!(!was_asked.load(Ordering::Relaxed));

    publish(&sandbox, format!("<!DOCTYPE project [<!-- it's --><!ENTITY e 'a > b'>]>{}", pom("<name>&e;</name>")));
    assert_eq!(sandbox.succeed("-q fetch slurp"), "[kit-1.jar]\na > b\n");
}

fn nesting_and_entities_are_bounded() {
    let sandbox = sandbox();
    let many = |text: &str| text.repeat(100_000);
    let laughs: String =
        (1..10).map(|level| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10))).collect();
    for (document, reason) in [
        (pom(&many("<a>")), "nest more than 200 deep"),
        (pom(&many("<a b='/>'>")), "nest more than 200 deep"),
        (pom(&many("<a><!--></a>-->")), "nest more than 200 deep"),
        (format!("<!DOCTYPE project [<!ENTITY e '<!--'>]>{}", pom(&many("<a>"))), "a declaration with markup"),
        (format!("<!DOCTYPE project [<!ENTITY e '{}'>]>{}", many("x"), pom(&many("&e;"))), "more than 32 MB"),
        (format!("<!DOCTYPE project [<!ENTITY e0 'ha'>{laughs}]>{}", pom("&e9;")), "entity reference loop"),
    ] {
        publish(&sandbox, document);
        assert_refused(&sandbox, "fetch", reason);
        assert_refused(&sandbox, "slurp", reason);
    }
    publish(&sandbox, pom(&format!("{}{}", "<a>".repeat(199), "</a>".repeat(199))));
    assert_contains(&sandbox.succeed("fetch slurp"), "[kit-1.jar]");
}
