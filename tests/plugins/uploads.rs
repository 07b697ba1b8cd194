//! Publishing to a server and to the local repository.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use crate::support::{Reply, Sandbox, assert_contains, files_below};

tests![snapshots_are_numbered_and_a_failed_upload_says_how_far_it_got, a_plugin_is_installed_with_its_marker];

type Files = Arc<Mutex<BTreeMap<String, Vec<u8>>>>;

/// A repository for `miller:flour`, which takes no sources of version 2.
fn serve() -> (String, Files) {
    let files = Files::default();
    let stored = files.clone();
    let url = crate::support::serve(move |request| {
        let (path, mut files) = (request.target, stored.lock().unwrap());
        if request.header("authorization") != Some("Basic bWlsbGVyOmZsb3Vy") {
            Reply::Status(401)
        } else if request.method == "GET" {
            files.get(path).cloned().map_or(Reply::Status(404), Reply::Body)
        } else if path.ends_with("-2-sources.jar") && !path.contains("SNAPSHOT") {
            Reply::Status(409)
        } else {
            files.insert(path.to_owned(), request.body.to_vec());
            Reply::Status(201)
        }
    });
    (url, files)
}

fn snapshots_are_numbered_and_a_failed_upload_says_how_far_it_got() {
    let (url, files) = serve();
    let repository = format!("maven {{ name = 'mill'; url = '{url}'; credentials(PasswordCredentials) }}");
    let sandbox = Sandbox::with_script(&format!(
        "plugins {{ id 'java'; id 'maven-publish' }}
        group = 'acme'
        java.withSourcesJar()
        publishing {{
            publications {{ kit(MavenPublication) {{ from components.java; artifactId = 'kit' }} }}
            repositories {{ {repository} }}
        }}
        repositories {{ {repository} }}
        configurations {{ back }}
        dependencies {{ back 'acme:kit:1-SNAPSHOT' }}
        tasks.register('show') {{ doLast {{ println zipTree(configurations.back.singleFile)*.name.sort() }} }}"
    ));
    assert_contains(&sandbox.fail("publish"), "millUsername, millPassword");
    sandbox.write("gradle.properties", "version=1-SNAPSHOT\nmillUsername=miller\nmillPassword=flour");
    let refused = sandbox.fail("publish -PmillPassword=chaff");
    ["Nothing was published", "401"].iter().for_each(|expected| assert_contains(&refused, expected));
    assert!(!refused.contains("chaff"));
    assert_contains(&sandbox.fail("publish --offline"), "this build is offline");

    sandbox.succeed("publish");
    sandbox.write("src/main/resources/second.txt", "");
    sandbox.succeed("publish");
    let text = |path: &str| String::from_utf8(files.lock().unwrap()[&format!("/acme/kit/{path}")].clone()).unwrap();
    assert_contains(&text("1-SNAPSHOT/maven-metadata.xml"), "<buildNumber>2</buildNumber>");
    assert_eq!(sandbox.succeed("-q show"), "[MANIFEST.MF, second.txt]\n");

    let broken = sandbox.fail("publish -Pversion=2");
    let (published, missing) = broken.split_once("Not published:").unwrap();
    ["409", "acme/kit/2/kit-2.jar\n", "acme/kit/2/kit-2.pom\n"].iter().for_each(|it| assert_contains(published, it));
    ["kit-2-sources.jar", "kit-2.module", "maven-metadata.xml"].iter().for_each(|it| assert_contains(missing, it));
    sandbox.succeed("publish -Pversion=3");
    let index: String = text("maven-metadata.xml").split_whitespace().collect();
    assert_contains(
        &index,
        "<release>3</release><versions><version>1-SNAPSHOT</version><version>3</version></versions>",
    );
    assert_contains(&sandbox.fail("publish -Pversion=.."), "'..' cannot be part of a module's name");
}

fn a_plugin_is_installed_with_its_marker() {
    let sandbox = Sandbox::with_script(
        "plugins { id 'java-gradle-plugin'; id 'maven-publish'; id 'signing' }
        group = 'acme'
        version = '1-SNAPSHOT'
        gradlePlugin.plugins { kit { id = 'acme.kit'; implementationClass = 'Kit' } }
        signing { required = { project.hasProperty('release') }; sign publishing.publications }
        compileJava.classpath = files()",
    );
    sandbox.succeed("publishToMavenLocal");
    let local = "../user/.m2/repository/acme";
    let names: Vec<_> =
        files_below(&sandbox.path(local).join("sample")).iter().map(|it| it.display().to_string()).collect();
    let expected = [
        "1-SNAPSHOT/maven-metadata-local.xml",
        "1-SNAPSHOT/sample-1-SNAPSHOT.jar",
        "1-SNAPSHOT/sample-1-SNAPSHOT.module",
        "1-SNAPSHOT/sample-1-SNAPSHOT.pom",
        "maven-metadata-local.xml",
    ];
    assert_eq!(names, expected);
    let marker =
        sandbox.read(&format!("{local}/kit/acme.kit.gradle.plugin/1-SNAPSHOT/acme.kit.gradle.plugin-1-SNAPSHOT.pom"));
    assert_contains(&marker, "<artifactId>sample</artifactId>");
    assert_contains(&sandbox.fail("publishToMavenLocal -Prelease"), "it has no configured signatory");
}
