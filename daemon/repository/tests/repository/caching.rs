//! What is downloaded when, and for how long it is believed.

use std::path::Path;
use std::time::{Duration, SystemTime};

use kiln_repository::RepositoryDefinition;

use crate::fixture::{self, Fixture, assert_fails_with, elements};
use crate::server::Server;

fn publish_snapshot(fixture: &Fixture, build: u32) {
    let snapshot =
        format!("<snapshot><timestamp>20200101.100000</timestamp><buildNumber>{build}</buildNumber></snapshot>");
    fixture.write(
        "repo/acme/kit/1-SNAPSHOT/maven-metadata.xml",
        format!("<metadata><versioning>{snapshot}</versioning></metadata>"),
    );
    let stem = format!("repo/acme/kit/1-SNAPSHOT/kit-1-20200101.100000-{build}");
    fixture.write(&format!("{stem}.pom"), format!("<project>{}</project>", elements("kit:1-SNAPSHOT")));
    fixture.write(&format!("{stem}.jar"), format!("build {build}"));
}

fn for_each_file(directory: &Path, action: &dyn Fn(&Path)) {
    for entry in directory.read_dir().unwrap().flatten() {
        if entry.path().is_dir() { for_each_file(&entry.path(), action) } else { action(&entry.path()) }
    }
}

#[test]
fn a_release_is_downloaded_once_over_one_connection_and_never_expires() {
    let (mut fixture, server) = Fixture::remote();
    fixture.publish("kit:1", "");
    let session = fixture.open();
    fixture::component(&session, "kit:1").unwrap();
    let jar = fixture::jar(&session, "kit:1").unwrap();
    assert!(jar.starts_with(fixture.path("cache")) && jar.ends_with("kit-1.jar"));
    assert_eq!(server.take_names(), ["kit-1.pom", "kit-1.pom.sha1", "kit-1.jar", "kit-1.jar.sha1"]);
    assert_eq!((server.connections(), session.reads().expires), (1, None));
    fixture.restart();
    assert_eq!(fixture.jar("kit:1").unwrap(), jar);
    assert!(server.take_requests().is_empty());
}

#[test]
fn concurrent_builds_share_a_download() {
    let (fixture, server) = Fixture::remote();
    fixture.publish("kit:1", "");
    std::thread::scope(|scope| {
        (0..8).for_each(|_| drop(scope.spawn(|| assert_eq!(fixture.jar_text("kit:1"), "kit:1"))))
    });
    assert_eq!(server.take_requests().len(), 4);
}

#[test]
fn a_snapshot_lasts_as_long_as_the_policy_says() {
    let (mut fixture, _server) = Fixture::remote();
    publish_snapshot(&fixture, 1);
    let session = fixture.open();
    assert!(fixture::jar(&session, "kit:1-SNAPSHOT").unwrap().ends_with("kit-1-SNAPSHOT.jar"));
    assert!(session.reads().expires.unwrap() <= SystemTime::now() + fixture.options.cache_policy.changing_modules);
    publish_snapshot(&fixture, 2);
    assert_eq!(fixture.jar_text("kit:1-SNAPSHOT"), "build 1");
    fixture.options.cache_policy.changing_modules = Duration::ZERO;
    fixture.request.options.offline = true;
    assert_eq!(fixture.jar_text("kit:1-SNAPSHOT"), "build 1");
    fixture.request.options.offline = false;
    assert_eq!(fixture.jar_text("kit:1-SNAPSHOT"), "build 2");
    assert_eq!(fixture.jar_text("kit:1-20200101.100000-1"), "build 1");
}

#[test]
fn refreshing_asks_again_and_keeps_what_is_unchanged() {
    let (mut fixture, server) = Fixture::remote();
    let list = |fixture: &Fixture, versions: &str| {
        let index = format!("<metadata><versioning><versions>{versions}</versions></versioning></metadata>");
        fixture.write("repo/acme/kit/maven-metadata.xml", index);
    };
    fixture.publish("kit:1", "");
    list(&fixture, "<version>1</version>");
    assert_eq!((fixture.jar_text("kit:1"), fixture.versions("kit")), ("kit:1".into(), "1".into()));
    list(&fixture, "<version>1</version><version>2</version>");
    fixture.write("repo/acme/kit/1/kit-1.jar", "replaced");
    assert_eq!((fixture.jar_text("kit:1"), fixture.versions("kit")), ("kit:1".into(), "1".into()));
    server.take_requests();
    fixture.request.options.refresh_dependencies = true;
    assert_eq!(fixture.jar_text("kit:1"), "replaced");
    assert_eq!(server.take_names(), ["kit-1.pom", "kit-1.jar", "kit-1.jar.sha1"]);
    assert_eq!(fixture.versions("kit"), "1 2");
}

#[test]
fn a_miss_is_remembered_unless_no_repository_has_the_module() {
    let (mut fixture, _server) = Fixture::remote();
    let empty = Server::start(&fixture.path("empty"));
    fixture.options.repositories.insert(0, RepositoryDefinition::maven("empty", &empty.url));
    assert_fails_with(fixture.component("kit:1"), &[&format!("{}/acme/kit/1/kit-1.pom", empty.url)]);
    assert_eq!(empty.take_requests().len(), 1);
    fixture.publish("kit:1", "");
    assert!(fixture.component("kit:1").is_ok());
    empty.take_requests();
    assert!(fixture.component("kit:1").is_ok());
    assert!(empty.take_requests().is_empty());
}

#[test]
fn offline_says_what_is_not_cached() {
    let (mut fixture, server) = Fixture::remote();
    fixture.publish("kit:1", "");
    fixture.request.options.offline = true;
    assert_fails_with(fixture.component("kit:1"), &["No cached version", "kit-1.pom", "offline"]);
    assert_eq!(server.connections(), 0);
}

#[test]
fn a_damaged_cache_costs_only_a_download() {
    let (mut fixture, _server) = Fixture::remote();
    fixture.publish("kit:1", "");
    let (component, jar) = (fixture.component("kit:1").unwrap(), fixture.jar("kit:1").unwrap());
    std::fs::write(&jar, "kit").unwrap();
    assert_eq!(fixture.jar_text("kit:1"), "kit:1");
    let damages: [fn(&mut Vec<u8>); 2] =
        [|bytes| bytes.truncate(bytes.len() / 2), |bytes| *bytes.last_mut().unwrap() ^= 1];
    for damage in damages {
        for_each_file(&fixture.path("cache"), &|file| {
            let mut bytes = std::fs::read(file).unwrap();
            damage(&mut bytes);
            std::fs::write(file, bytes).unwrap();
        });
        fixture.restart();
        assert_eq!(
            (fixture.component("kit:1").unwrap(), fixture.jar_text("kit:1")),
            (component.clone(), "kit:1".into())
        );
    }
    std::fs::remove_dir_all(fixture.path("cache")).unwrap();
    assert_eq!(fixture.jar_text("kit:1"), "kit:1");
}

#[test]
fn files_of_gradle_and_maven_are_reused_when_the_checksum_matches() {
    let (mut fixture, server) = Fixture::remote();
    fixture.request.environment.insert("HOME".into(), fixture.address("home"));
    fixture.write("home/.gradle/caches/modules-2/files-2.1/acme/kit/1/abc/kit-1.jar", "kit:1");
    fixture.write("home/.m2/repository/acme/kit/2/kit-2.jar", "kit:2");
    fixture.write("home/.m2/repository/acme/kit/3/kit-3.jar", "built here");
    for module in ["kit:1", "kit:2", "kit:3"] {
        fixture.publish(module, "");
        assert_eq!(fixture.jar_text(module), module);
    }
    let jars: Vec<_> = server.take_names().into_iter().filter(|name| name.ends_with(".jar")).collect();
    assert_eq!(jars, ["kit-3.jar"]);
}
