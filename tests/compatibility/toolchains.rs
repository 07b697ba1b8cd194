//! Toolchains that are not installed.

use serde_json::json;
use sha2::{Digest, Sha256};

use crate::support::{Sandbox, assert_contains};

tests![a_newer_jdk_compiles_for_the_missing_one, foojay_supplies_a_missing_one];

fn a_newer_jdk_compiles_for_the_missing_one() {
    let sandbox =
        Sandbox::with_script("plugins { id 'java' }\njava.toolchain.languageVersion = JavaLanguageVersion.of(10)");
    sandbox.write("gradle.properties", "org.gradle.java.installations.auto-detect=false");
    sandbox.write("src/main/java/A.java", "class A { boolean blank = \"\".isEmpty(); }");
    let message = sandbox.fail("classes");
    assert_contains(&message, "JDK 10, and none is installed");
    assert_contains(&message, "--newer-jdk");
    assert_contains(&sandbox.run("classes --newer-jdk").expect_code(0).stderr, "JDK 10 is not installed, so JDK");
    let class_file = std::fs::read(sandbox.path("build/classes/java/main/A.class")).unwrap();
    assert_eq!(class_file[7], 54, "the class file version of Java 10");
    sandbox.write("src/main/java/A.java", "class A { boolean sinceJava11 = \"\".isBlank(); }");
    assert_contains(&sandbox.fail("classes -Pkiln.newerJdk=true"), "cannot find symbol");
}

/// A JDK 38 as far as finding it goes, whose `java` prints its arguments.
fn archive() -> Vec<u8> {
    let mut tar = tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    let program = "#!/bin/sh\necho downloaded \"$@\"\n";
    let release = "JAVA_VERSION=\"38.0.2\"\nIMPLEMENTOR=\"Eclipse Adoptium\"\n";
    for (name, content) in [("release", release), ("bin/java", program), ("bin/javac", program)] {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        header.set_mode(0o755);
        tar.append_data(&mut header, format!("jdk-38.0.2+7/{name}"), content.as_bytes()).unwrap();
    }
    tar.into_inner().unwrap().finish().unwrap()
}

/// Answers as the Disco API's documentation shows, with a wrong checksum for Zulu. Returns its address and requests.
fn start_foojay() -> (String, super::Requests) {
    let answer = |base: &str, target: &str| {
        let package = |name: &str| {
            let links = json!({ "pkg_info_uri": format!("{base}/disco/v3.0/ids/{name}") });
            json!({ "id": name, "archive_type": "tar.gz", "distribution": name, "java_version": "38.0.2+7", "links": links })
        };
        let result = match target.strip_prefix("/disco/v3.0/") {
            None => return archive(),
            Some(query) if query.starts_with("packages?version=38&") => json!([package("zulu"), package("temurin")]),
            Some(query) if query.starts_with("packages?") => json!([]),
            Some(id) => {
                let content = if id == "ids/temurin" { archive() } else { Vec::new() };
                let (uri, checksum) = (format!("{base}/jdk.tar.gz"), format!("{:x}", Sha256::digest(content)));
                json!([{ "direct_download_uri": uri, "checksum": checksum, "checksum_type": "sha256" }])
            }
        };
        json!({ "result": result, "message": "" }).to_string().into_bytes()
    };
    let (base, requests) = super::serve(answer);
    (format!("{base}/disco/v3.0"), requests)
}

fn foojay_supplies_a_missing_one() {
    let (api, requests) = start_foojay();
    let sandbox = Sandbox::with_script(
        "plugins { id 'java' }
         java.toolchain {
             languageVersion = JavaLanguageVersion.of(findProperty('jdk') ?: 38)
             if (project.hasProperty('azul')) vendor = JvmVendorSpec.AZUL
         }
         tasks.register('hello', JavaExec) { mainClass = 'Hello' }",
    );
    sandbox.write("gradle.properties", format!("kiln.foojayUrl={api}"));
    assert_contains(&sandbox.fail("hello"), "apply the plugin org.gradle.toolchains.foojay-resolver-convention");
    sandbox
        .write("settings.gradle", "plugins { id 'org.gradle.toolchains.foojay-resolver-convention' version '1.0.0' }");
    sandbox.fail("hello --offline");
    sandbox.fail("hello -Porg.gradle.java.installations.auto-download=false");
    assert_contains(&sandbox.succeed("doctor"), "kiln will download it");
    assert!(requests.lock().unwrap().is_empty());
    assert_contains(&sandbox.fail("hello -Pjdk=39"), "foojay lists no JDK 39");
    assert_contains(&sandbox.fail("hello -Pazul"), "has the SHA-256 checksum");
    assert_contains(&requests.lock().unwrap()[1], "&distro=zulu");
    requests.lock().unwrap().clear();
    for _ in 0..2 {
        assert_contains(&sandbox.succeed("hello"), "downloaded ");
        assert_eq!(requests.lock().unwrap()[1..], ["/disco/v3.0/ids/temurin", "/jdk.tar.gz"]);
    }
}
