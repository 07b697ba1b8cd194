//! `verification-metadata.xml`.

use std::sync::Arc;

use kiln_model::Event;
use kiln_repository::Verification;

use crate::fixture::{Fixture, assert_fails_with};
use crate::server::sha1;

const ONLY_FILES: &str = "<verify-metadata>false</verify-metadata>";

fn verify(fixture: &mut Fixture, configuration: &str, checksums: &str, is_lenient: bool) {
    let component = format!(
        "<component group='acme' name='kit' version='1'><artifact name='kit-1.jar'>{checksums}</artifact></component>"
    );
    let text = format!(
        "<verification-metadata><configuration>{configuration}</configuration><components>{component}</components></verification-metadata>"
    );
    fixture.options.verification = Some(Arc::new(Verification::parse(text.as_bytes(), is_lenient).unwrap()));
}

#[test]
fn cached_files_and_descriptors_are_held_to_their_checksums() {
    let (mut fixture, _server) = Fixture::remote();
    fixture.publish("kit:1", "");
    fixture.jar("kit:1").unwrap();
    let right = format!("<sha1 value='0'><also-trust value='{}'/></sha1>", sha1(b"kit:1"));
    verify(&mut fixture, ONLY_FILES, &right, false);
    assert!(fixture.jar("kit:1").is_ok());
    verify(&mut fixture, "", &right, false);
    assert_fails_with(fixture.jar("kit:1"), &["kit-1.pom (acme:kit:1) from repository 'main'", "missing"]);
    verify(&mut fixture, r"<trusted-artifacts><trust file='.*\.pom' regex='true'/></trusted-artifacts>", &right, false);
    assert!(fixture.jar("kit:1").is_ok());
    verify(&mut fixture, ONLY_FILES, "<sha256 value='abc'/>", false);
    assert_fails_with(fixture.jar("kit:1"), &["kit-1.jar", "'sha256' checksum of 'abc'"]);
    verify(&mut fixture, &format!("{ONLY_FILES}<verify-signatures>true</verify-signatures>"), "", false);
    assert_fails_with(fixture.jar("kit:1"), &["cannot verify signatures"]);
}

#[test]
fn lenient_verification_only_warns() {
    let mut fixture = Fixture::local();
    fixture.publish("kit:1", "");
    verify(&mut fixture, ONLY_FILES, "<md5 value='abc'/>", true);
    assert!(fixture.jar("kit:1").is_ok());
    assert!(
        matches!(&fixture.events.0.lock()[..], [Event::Output { bytes, .. }] if bytes.starts_with(b"Dependency verification failed"))
    );
}
