//! Archive entries, coordinates and metadata cannot name a path outside their place.

use serde_json::json;

use super::{FETCHING, UNPACKING, assert_refused, gzip, pom, publish, tar_header, zip_of};
use crate::support::{Reply, Sandbox, files_below, serve};

tests![no_entry_leaves_its_directory, no_metadata_leaves_its_repository, no_downloaded_jdk_leaves_its_directory];

fn no_entry_leaves_its_directory() {
    let sandbox = Sandbox::with_script(UNPACKING);
    let outside = sandbox.path("outside");
    std::fs::create_dir(&outside).unwrap();
    for name in ["../outside/a", "b/../../outside/a", r"..\outside\a", &format!("{}/a", outside.display())] {
        sandbox.write("a.zip", zip_of(name, b"planted"));
        sandbox.write("a.tgz", gzip(&tar_header(name, 0, None)));
        for archive in ["a.zip", "a.tgz"] {
            assert_refused(&sandbox, &format!("unpack -Parchive={archive}"), "is not a safe archive entry name");
        }
    }
    let link = tar_header("link", 0, outside.to_str());
    sandbox.write("a.tar", [link.clone(), tar_header("link/a", 0, None)].concat());
    sandbox.fail("unpack -Parchive=a.tar");
    sandbox.write("a.tar", link);
    sandbox.succeed("unpack -Parchive=a.tar");
    assert!(sandbox.path("out/link").symlink_metadata().unwrap().is_file());
    assert_eq!(files_below(&outside).len(), 0);
}

fn no_metadata_leaves_its_repository() {
    const REFUSAL: &str = "cannot be part of a module's name";
    let sandbox = Sandbox::with_script(FETCHING);
    publish(&sandbox, pom(""));
    assert_eq!(sandbox.succeed("-q fetch"), "[kit-1.jar]\n");
    for coordinates in ["..:kit:1", "acme:../..:1", "acme:kit:../..", "acme:kit:1:/../../x", "acme:kit:1@/../../x"] {
        assert_refused(&sandbox, &format!("fetch -Pwant={coordinates}"), REFUSAL);
    }

    let climbing = "<groupId>acme</groupId><artifactId>../../..</artifactId><version>1</version>";
    for body in [
        format!("<parent>{climbing}</parent>"),
        format!("<dependencies><dependency>{climbing}</dependency></dependencies>"),
        format!("<distributionManagement><relocation>{climbing}</relocation></distributionManagement>"),
        "<properties><up>..</up></properties><packaging>/${up}/${up}/x</packaging>".to_owned(),
    ] {
        publish(&sandbox, pom(&body));
        assert_refused(&sandbox, "fetch", REFUSAL);
    }

    publish(&sandbox, pom("<!-- do_not_remove: published-with-gradle-metadata -->"));
    let script = sandbox.path("build.gradle");
    for (name, url, reason) in [
        ("a.jar", "../../../../build.gradle", "leads out of repository"),
        ("a.jar", script.to_str().unwrap(), "Could not find a.jar"),
        ("a.jar", &format!("file://{}", script.display()), "Could not find a.jar"),
        ("../../a.jar", "kit-1.jar", REFUSAL),
    ] {
        let variant = json!({ "name": "api", "attributes": { "a": "b" }, "files": [{ "name": name, "url": url }] });
        let module = json!({ "formatVersion": "1.1", "variants": [variant] });
        sandbox.write("repo/acme/kit/1/kit-1.module", module.to_string());
        assert_refused(&sandbox, "fetch", reason);
    }

    let snapshot = "<snapshot><timestamp>/../../..</timestamp><buildNumber>1</buildNumber></snapshot>";
    let index = format!("<metadata><versioning>{snapshot}</versioning></metadata>");
    sandbox.write("repo/acme/kit/2-SNAPSHOT/maven-metadata.xml", index);
    assert_refused(&sandbox, "fetch -Pwant=acme:kit:2-SNAPSHOT", REFUSAL);

    for attribute in ["name", "ext", "classifier"] {
        let info = "<info organisation='acme' module='kit' revision='3'/>";
        let files = format!("<publications><artifact {attribute}='/../../../../x'/></publications>");
        sandbox.write("ivy/acme/kit/3/ivy-3.xml", format!("<ivy-module>{info}{files}</ivy-module>"));
        assert_refused(&sandbox, "fetch -Pwant=acme:kit:3", REFUSAL);
    }
}

/// The server offers whatever `jdk.tgz` holds at the time, under a name that climbs.
fn no_downloaded_jdk_leaves_its_directory() {
    let sandbox = Sandbox::with_script(
        "plugins { id 'java' }
         java.toolchain.languageVersion = JavaLanguageVersion.of(38)
         tasks.register('hello', JavaExec) { mainClass = 'Hello' }",
    );
    let (archive, outside) = (sandbox.path("jdk.tgz"), sandbox.path("outside"));
    std::fs::create_dir(&outside).unwrap();
    let api = serve(move |request| {
        let links = json!({ "pkg_info_uri": format!("{}/info", request.base) });
        let result = match request.target {
            "/jdk" => return Reply::Body(std::fs::read(&archive).unwrap()),
            "/info" => json!({ "direct_download_uri": format!("{}/jdk", request.base) }),
            _ => json!({ "distribution": "../../../sample/outside/", "java_version": "38", "links": links }),
        };
        Reply::Body(json!({ "result": [result] }).to_string().into())
    });
    sandbox.write("gradle.properties", format!("kiln.foojayUrl={api}"));
    let plugin = "org.gradle.toolchains.foojay-resolver-convention";
    sandbox.write("settings.gradle", format!("plugins {{ id '{plugin}' version '1.0.0' }}"));
    for (tar, reason) in [
        (tar_header("../../../../sample/outside/a", 0, None), "is not a safe archive entry name"),
        ([tar_header("link", 0, outside.to_str()), tar_header("link/a", 0, None)].concat(), "Could not unpack"),
        (tar_header("huge", 3 << 30, None), "expands to more than 2 GB"),
        (tar_header("release", 0, None), "JDK 38"),
    ] {
        sandbox.write("jdk.tgz", gzip(&tar));
        assert_refused(&sandbox, "hello", reason);
        assert_eq!(files_below(&outside).len(), 0);
    }
}
