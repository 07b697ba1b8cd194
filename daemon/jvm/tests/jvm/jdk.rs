//! Finding JDKs.

use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use kiln_model::{BuildRequest, Failure, Jdk, JdkQuery};

use crate::fixture::{JVM, Project, assert_has};

fn executable(project: &Project, path: &str, script: &str) {
    let file = project.write(path, script);
    std::fs::set_permissions(file, std::fs::Permissions::from_mode(0o755)).unwrap();
}

fn install(project: &Project, home: &str, version: &str, vendor: &str, tools: &[&str]) -> PathBuf {
    project.write(&format!("{home}/release"), &format!("JAVA_VERSION=\"{version}\"\nIMPLEMENTOR=\"{vendor}\"\n"));
    tools.iter().for_each(|tool| executable(project, &format!("{home}/bin/{tool}"), ""));
    project.root.join(home)
}

fn find(project: &Project, query: &JdkQuery, variables: &[(&str, &str)]) -> Result<Jdk, Failure> {
    let environment =
        variables.iter().map(|(name, path)| (name.to_string(), project.root.join(path).display().to_string()));
    JVM.find_jdk(query, &BuildRequest { environment: environment.collect(), ..(*project.build.request).clone() })
}

#[test]
fn the_request_decides_and_an_upgrade_is_seen() {
    let (project, any) = (Project::new(&[]), JdkQuery::default());
    let home = install(&project, "old", "1.8.0_402", "Temurin", &["java", "javac"]);
    install(&project, "new", "21.0.1", "Temurin", &["java", "javac"]);
    let jdk = find(&project, &any, &[("JAVA_HOME", "old"), ("PATH", "new/bin")]).unwrap();
    assert_eq!((jdk.home, jdk.major), (home, 8));
    assert_eq!(find(&project, &any, &[("PATH", "new/bin")]).unwrap().version, "21.0.1");
    install(&project, "new", "21.0.10", "Temurin", &[]);
    assert_eq!(find(&project, &any, &[("PATH", "new/bin")]).unwrap().version, "21.0.10");
}

#[test]
fn a_shim_on_the_path_is_asked() {
    let project = Project::new(&[]);
    executable(&project, "shims/java", &format!("exec '{}' \"$@\"", project.action.jdk.tool("java").display()));
    assert_eq!(find(&project, &JdkQuery::default(), &[("PATH", "shims")]).unwrap(), project.action.jdk);
}

#[test]
fn a_toolchain_is_the_newest_jdk_that_suits() {
    let project = Project::new(&[]);
    let corretto = install(&project, ".jdks/a", "98.0.9", "Amazon.com Inc.", &["java", "javac"]);
    let newest = install(&project, ".sdkman/candidates/java/b", "98.0.10", "Eclipse Adoptium", &["java", "javac"]);
    install(&project, ".jdks/runtime", "98.1", "Eclipse Adoptium", &["java"]);
    let toolchain = |major, vendor: Option<&str>| {
        let query = JdkQuery { major: Some(major), vendor: vendor.map(String::from), ..JdkQuery::default() };
        find(&project, &query, &[("HOME", "")])
    };
    assert_eq!(toolchain(98, None).unwrap().home, newest);
    assert_eq!(toolchain(98, Some("AMAZON")).unwrap().home, corretto);
    let message = toolchain(99, None).unwrap_err().message;
    assert_has(&message, "JDK 99, and none is installed");
    assert_has(&message, "Found JRE 98.1");
}

#[test]
fn a_missing_jdk_gets_a_sentence_and_a_hint() {
    let mut project = Project::new(&[("A", "class A {}")]);
    let nothing = find(&project, &JdkQuery::default(), &[("PATH", "nowhere")]).unwrap_err();
    assert_has(&nothing.message, "No JDK was found");
    assert_has(&nothing.hints[0], "Install a JDK");
    assert_has(&find(&project, &JdkQuery::default(), &[("JAVA_HOME", "src")]).unwrap_err().message, "is not a JDK");

    install(&project, "runtime", "17", "Temurin", &["java"]);
    project.action.jdk = find(&project, &JdkQuery::default(), &[("JAVA_HOME", "runtime")]).unwrap();
    assert_has(&project.try_compile(&JVM).unwrap_err().message, "a Java runtime without 'javac'");
}
