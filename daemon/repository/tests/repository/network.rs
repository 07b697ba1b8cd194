//! Credentials, certificates, proxies and mirrors.

use kiln_repository::{Credentials, MavenSettings, RepositoryDefinition};

use crate::fixture::{Fixture, assert_fails_with};
use crate::server::{Reply, Server};

const POM: &str = "acme/kit/1/kit-1.pom";

fn header_values(server: &Server, name: &str) -> Vec<String> {
    server.take_requests().iter().filter_map(|request| request.headers.get(name).cloned()).collect()
}

#[test]
fn credentials_follow_a_redirect_only_within_their_origin() {
    let basic = Credentials::Basic { username: "user".into(), password: "secret".into() };
    let token = Credentials::Header { name: "Private-Token".into(), value: "secret".into() };
    for (credentials, header, value) in
        [(basic, "authorization", "Basic dXNlcjpzZWNyZXQ="), (token, "private-token", "secret")]
    {
        let (mut fixture, server) = Fixture::remote();
        let other = Server::start(&fixture.path("repo"));
        fixture.publish("kit:1", "");
        fixture.options.repositories[0].credentials = Some(credentials);
        server.plan(POM, [Reply::Redirect("/moved".into())]);
        server.plan("moved", [Reply::Redirect(format!("{}/{POM}", other.url))]);
        fixture.component("kit:1").unwrap();
        assert_eq!(header_values(&server, header), [value; 3]);
        assert_eq!((header_values(&other, header).len(), other.connections()), (0, 1));
        assert!(!format!("{:?}", fixture.options).contains("secret"));
    }
}

#[test]
fn a_password_in_the_url_is_sent_and_never_shown() {
    let (mut fixture, server) = Fixture::remote();
    fixture.options.repositories =
        vec![RepositoryDefinition::maven("main", server.url.replace("//", "//user:secret@"))];
    server.plan(POM, [Reply::Status(401)]);
    assert!(!fixture.component("kit:1").unwrap_err().contains("secret"));
    assert_eq!(header_values(&server, "authorization"), ["Basic dXNlcjpzZWNyZXQ="]);
}

#[test]
fn plain_http_has_to_be_allowed() {
    let (mut fixture, server) = Fixture::remote();
    fixture.publish("kit:1", "");
    let by_name = server.url.replace("127.0.0.1", "localhost");
    server.plan(POM, [Reply::Redirect(format!("{by_name}/{POM}"))]);
    assert_fails_with(fixture.component("kit:1"), &["allowInsecureProtocol"]);
    fixture.options.repositories = vec![RepositoryDefinition::maven("main", by_name)];
    assert!(fixture.try_open().err().unwrap().hints[0].contains("allowInsecureProtocol"));
    fixture.options.repositories[0].allow_insecure_protocol = true;
    assert!(fixture.component("kit:1").is_ok());
}

#[test]
fn certificates_and_proxies_come_from_the_request() {
    let mut fixture = Fixture::local();
    let ((server, certificate), proxy) = (Server::start_with_tls(&fixture.path("repo")), Server::start_proxy());
    fixture.options.repositories = vec![RepositoryDefinition::maven("main", &server.url)];
    ["kit:1", "kit:2", "kit:3"].iter().for_each(|module| fixture.publish(module, ""));
    assert_fails_with(fixture.component("kit:1"), &["No secure connection", "certificate"]);
    fixture.write("roots.pem", certificate);
    fixture.request.environment.insert("SSL_CERT_FILE".into(), fixture.address("roots.pem"));
    fixture.request.environment.insert("https_proxy".into(), proxy.url.replace("//", "//user:secret@"));
    assert_eq!(fixture.jar_text("kit:1"), "kit:1");
    assert_eq!(header_values(&proxy, "proxy-authorization"), ["Basic dXNlcjpzZWNyZXQ="]);
    fixture.request.environment.insert("no_proxy".into(), "127.0.0.1".into());
    assert_eq!((fixture.jar_text("kit:2"), proxy.connections()), ("kit:2".into(), 1));
    fixture.set_property("https.proxyHost", "127.0.0.1");
    fixture.set_property("https.proxyPort", proxy.url.rsplit(':').next().unwrap());
    fixture.set_property("http.nonProxyHosts", "");
    assert_eq!((fixture.jar_text("kit:3"), proxy.connections()), ("kit:3".into(), 2));
}

#[test]
fn a_mirror_takes_the_place_of_a_repository_with_its_own_credentials() {
    let (mut fixture, original) = Fixture::remote();
    let mirror = Server::start(&fixture.path("repo"));
    fixture.publish("kit:1", "");
    let settings = format!(
        "<settings><mirrors><mirror><id>team</id><url>{}</url><mirrorOf>*,!spared</mirrorOf></mirror></mirrors>
        <servers><server><id>team</id><username>user</username><password>${{env.TOKEN}}</password></server></servers></settings>",
        mirror.url
    );
    let settings =
        MavenSettings::parse(settings.as_bytes(), &|name| (name == "env.TOKEN").then(|| "secret".into())).unwrap();
    let mut spared = RepositoryDefinition::maven("spared", &original.url);
    settings.apply_mirror(&mut spared).unwrap();
    assert_eq!(spared, RepositoryDefinition::maven("spared", &original.url));
    settings.apply_mirror(&mut fixture.options.repositories[0]).unwrap();
    fixture.component("kit:1").unwrap();
    assert_eq!(
        (header_values(&mirror, "authorization")[0].as_str(), original.connections()),
        ("Basic dXNlcjpzZWNyZXQ=", 0)
    );
}
