//! Idioms of public builds that no recorded case can show.

use crate::support::{Sandbox, assert_contains};

tests![a_script_comes_from_a_server_and_stays_for_offline_builds, an_anonymous_type_token_finds_an_extension];

fn a_script_comes_from_a_server_and_stays_for_offline_builds() {
    let (address, requests) = super::serve(|_, _| b"ext.greeting = 'from afar'".to_vec());
    let sandbox = Sandbox::with_script(&format!("apply from: '{address}/shared.gradle'\ntask hi\nprintln greeting"));
    assert_contains(&sandbox.fail("--offline hi"), "No copy of");
    for command in ["-q hi", "-q hi", "-q --offline hi"] {
        assert_eq!(sandbox.succeed(command), "from afar\n");
    }
    assert_eq!(*requests.lock().unwrap(), ["/shared.gradle"; 2]);
}

fn an_anonymous_type_token_finds_an_extension() {
    let script = "plugins { id 'java' }\nprintln extensions.getByType(new TypeOf<SourceSetContainer>() {}).names";
    assert_eq!(Sandbox::with_script(script).succeed("-q clean"), "[main, test]\n");
}
