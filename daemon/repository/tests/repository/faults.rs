//! Servers that fail.

use kiln_repository::RepositoryDefinition;

use crate::fixture::{self, Fixture, assert_fails_with};
use crate::server::{Reply, Server};

const POM: &str = "acme/kit/1/kit-1.pom";
const JAR: &str = "acme/kit/1/kit-1.jar";

fn published() -> (Fixture, Server) {
    let (fixture, server) = Fixture::remote();
    fixture.publish("kit:1", "");
    (fixture, server)
}

#[test]
fn passing_faults_are_retried() {
    let (fixture, server) = published();
    server.plan(POM, [Reply::Status(429), Reply::Status(503)]);
    server.plan(JAR, [Reply::CutOff, Reply::Body(b"garbled".into())]);
    assert_eq!(fixture.jar_text("kit:1"), "kit:1");
}

#[test]
fn lasting_faults_name_the_module_and_the_repository_and_leave_nothing_behind() {
    let faults = [
        (Reply::Status(401), "401 Unauthorized"),
        (Reply::Status(429), "429 Too Many Requests"),
        (Reply::Status(500), "500 Internal Server Error"),
        (Reply::CutOff, "broke off"),
        (Reply::Body(b"garbled".into()), "checksum"),
    ];
    for (reply, words) in faults {
        let (fixture, server) = published();
        server.plan(JAR, vec![reply; 3]);
        assert_fails_with(fixture.jar("kit:1"), &["acme:kit:1", "repository 'main'", &server.url, words]);
        assert_eq!(fixture.path("cache/v1/incoming").read_dir().unwrap().count(), 0);
        assert_eq!(fixture.path("cache/v1/files/acme/kit/1").read_dir().unwrap().count(), 1, "only the POM");
        server.plan(JAR, []);
        assert_eq!(fixture.jar_text("kit:1"), "kit:1");
    }
}

#[test]
fn a_failing_server_stops_the_search_and_a_refusing_one_does_not() {
    let (mut fixture, _server) = published();
    let first = Server::start(&fixture.path("empty"));
    fixture.options.repositories.insert(0, RepositoryDefinition::maven("first", &first.url));
    first.plan(POM, [500, 502, 503].map(Reply::Status));
    assert_fails_with(fixture.component("kit:1"), &["repository 'first'", "503"]);
    for status in [400, 401, 403, 410, 429] {
        first.plan(POM, vec![Reply::Status(status); 3]);
        let session = fixture.open();
        assert_eq!(fixture::component(&session, "kit:1").unwrap().repository.as_deref(), Some("main"));
        assert!(session.reads().expires.is_some(), "a later build has to ask again");
    }
}

#[test]
fn a_silent_server_is_given_up_on() {
    let mut fixture = Fixture::local();
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    fixture.options.repositories =
        vec![RepositoryDefinition::maven("silent", format!("http://{}", silent.local_addr().unwrap()))];
    fixture.set_property("org.gradle.internal.http.socketTimeout", "20");
    assert_fails_with(fixture.component("kit:1"), &["repository 'silent'", "timeout"]);
}

#[test]
fn a_wrong_published_checksum_can_be_overruled() {
    let (mut fixture, server) = published();
    server.plan(JAR, [Reply::Body(b"as served".into())]);
    fixture.set_property("kiln.checksums", "false");
    assert_eq!(fixture.jar_text("kit:1"), "as served");
}

#[test]
fn endless_redirects_end() {
    let (fixture, server) = published();
    server.plan(POM, (0..20).map(|_| Reply::Redirect("kit-1.pom".into())));
    assert_fails_with(fixture.component("kit:1"), &["redirected more than 10 times"]);
}
