//! What descriptors, layouts and the order of repositories come to.

use kiln_model::FileRead;
use kiln_repository::{ContentRule, IvyPattern, RepositoryDefinition, RepositoryKind, RuleSyntax};
use kiln_resolve::{ConfigurationMapping, MetadataFormat};

use crate::fixture::{self, Fixture, assert_fails_with, dependencies, elements, variant};

const MARKER: &str = "<!-- do_not_remove: published-with-gradle-metadata -->";

/// Each entry is `name:version`, optionally followed by a space and more elements.
fn list(entries: &[&str]) -> String {
    let entries = entries.iter().map(|entry| entry.split_once(' ').unwrap_or((entry, "")));
    let entries: String =
        entries.map(|(id, more)| format!("<dependency>{}{more}</dependency>", elements(id))).collect();
    format!("<dependencies>{entries}</dependencies>")
}

fn managed(entries: &[&str]) -> String {
    format!("<dependencyManagement>{}</dependencyManagement>", list(entries))
}

fn parent(coordinates: &str) -> String {
    format!("<parent>{}</parent>", elements(coordinates))
}

#[test]
fn a_pom_takes_from_its_parent_its_imports_and_its_profiles() {
    let (mut fixture, _server) = Fixture::remote();
    let inherited = list(&["log:${log}", "sibling:${project.version}"]);
    fixture.publish(
        "parent:1",
        &format!("<properties><log>1</log></properties>{inherited}{}", managed(&["a:1", "b:1 <scope>runtime</scope>"])),
    );
    fixture.publish("first:1", &managed(&["a:2"]));
    fixture.publish("second:1", &managed(&["a:3", "c:[3]", "app:9"]));
    let imports = managed(&["first:1 <scope>import</scope>", "second:1 <scope>import</scope>"]);
    let profile =
        format!("<activation><activeByDefault>true</activeByDefault></activation>{}", list(&["extra:RELEASE"]));
    let own = list(&["a", "b", "c", "check:1 <scope>test</scope>", "maybe:1 <optional>true</optional>"]);
    let body = format!(
        "<name>&eacute;</name><properties><log>2</log></properties><profiles><profile>{profile}</profile></profiles>"
    );
    fixture.publish("app:2", &format!("{}{imports}{own}{body}", parent("parent:1")));
    let app = fixture.component("app:2").unwrap();
    assert_eq!(dependencies(&app, "compile"), "a:2 c:3 log:2 sibling:1 extra:latest.release");
    assert_eq!(dependencies(&app, "runtime"), "a:2 b:1 c:3 log:2 sibling:1 extra:latest.release");
    assert_eq!(dependencies(&app, "platform-compile"), "a:2 b:1 c:3");
    assert!(variant(&app, "enforced-platform-runtime").dependencies.iter().all(|constraint| constraint.force));
    fixture.restart();
    assert_eq!(fixture.component("app:2").unwrap(), app);
}

#[test]
fn a_parent_may_be_a_range() {
    let fixture = Fixture::local();
    ["1", "2", "3"]
        .iter()
        .for_each(|version| fixture.publish(&format!("parent:{version}"), &list(&["log:${version}"])));
    let versions = "<version>1</version><version>2</version><version>3</version>";
    fixture.write(
        "repo/acme/parent/maven-metadata.xml",
        format!("<metadata><versioning><versions>{versions}</versions></versioning></metadata>"),
    );
    fixture.publish("app:1", &parent("parent:[1,3)"));
    assert_eq!(dependencies(&fixture.component("app:1").unwrap(), "runtime"), "log:2");
}

#[test]
fn packaging_and_relocation_decide_the_file() {
    let fixture = Fixture::local();
    fixture.publish("odd:1", "<packaging>orbit</packaging>");
    assert!(fixture.jar("odd:1").unwrap().ends_with("odd-1.jar"));
    fixture.write("repo/acme/odd/1/odd-1.orbit", "");
    assert!(fixture.jar("odd:1").unwrap().ends_with("odd-1.orbit"));
    fixture.publish("group:1", "<packaging>pom</packaging>");
    std::fs::remove_file(fixture.path("repo/acme/group/1/group-1.jar")).unwrap();
    assert_eq!(fixture.jar("group:1").unwrap_err(), "absent");
    fixture.publish(
        "old:1",
        "<distributionManagement><relocation><artifactId>new</artifactId></relocation></distributionManagement>",
    );
    let old = fixture.component("old:1").unwrap();
    assert_eq!((dependencies(&old, "runtime").as_str(), variant(&old, "runtime").artifacts.len()), ("new:1", 0));
}

#[test]
fn bad_poms_name_the_file_the_repository_and_the_fault() {
    let fixture = Fixture::local();
    fixture.publish("broken:1", "<dependencies>");
    assert_fails_with(fixture.component("broken:1"), &["broken-1.pom", "repository 'main'", "dependencies"]);
    fixture.publish("hen:1", &parent("egg:1"));
    fixture.publish("egg:1", &parent("hen:1"));
    assert_fails_with(fixture.component("hen:1"), &["cycle: acme:hen:1 -> acme:egg:1 -> acme:hen:1", "'main'"]);
    fixture.publish("orphan:1", &parent("gone:1"));
    assert_fails_with(fixture.component("orphan:1"), &["Could not find acme:gone:1", "gone-1.pom", "orphan-1.pom"]);
    fixture.write("repo/acme/liar/1/liar-1.pom", format!("<project>{}</project>", elements("liar:2")));
    assert_fails_with(fixture.component("liar:1"), &["expected acme:liar:1, found acme:liar:2"]);
    let doubling: String = (0..60).map(|step| format!("<p{step}>${{p{0}}}${{p{0}}}</p{step}>", step + 1)).collect();
    fixture.publish("bomb:1", &format!("<properties>{doubling}</properties>{}", list(&["a:${p0}"])));
    assert_fails_with(fixture.component("bomb:1"), &["expands too far"]);
    fixture.publish("huge:1", &" ".repeat(33 << 20));
    assert_fails_with(fixture.component("huge:1"), &["32 MB"]);
}

#[test]
fn module_metadata_replaces_a_marked_pom() {
    let mut fixture = Fixture::local();
    fixture.publish("kit:1", MARKER);
    fixture.publish("kit:2", "");
    let variant_text = r#"{"name": "api", "attributes": {"org.gradle.jvm.version": 8},
        "files": [{"name": "pretty-1-jre.jar", "url": "../2/kit-2.jar"}],
        "dependencies": [{"group": "acme", "module": "log", "version": {"strictly": "[1,2)", "prefers": "1.1"}}]}"#;
    fixture
        .write("repo/acme/kit/1/kit-1.module", format!(r#"{{"formatVersion": "1.1", "variants": [{variant_text}]}}"#));
    let kit = fixture.component("kit:1").unwrap();
    assert_eq!(dependencies(&kit, "api"), "log:{strictly [1,2); prefer 1.1}");
    assert!(kit.variants[0].attributes.has("org.gradle.jvm.version", "8"));
    assert_eq!(kit.variants[0].artifacts[0].name.classifier.as_deref(), Some("jre"));
    assert!(fixture.jar("kit:1").unwrap().ends_with("pretty-1-jre.jar"));
    assert_eq!(fixture.jar_text("kit:1"), "kit:2");
    fixture.options.repositories[0].metadata_sources.ignore_redirection = true;
    assert_eq!(fixture.component("kit:1").unwrap().format, MetadataFormat::Pom);
}

#[test]
fn nothing_leads_out_of_a_repository_or_the_cache() {
    let (fixture, server) = Fixture::remote();
    assert_fails_with(fixture.component("../kit:1"), &["'../kit' cannot be part"]);
    assert_fails_with(fixture.component("kit:.."), &["'..' cannot be part"]);
    assert!(server.take_requests().is_empty());
    for (version, name, url, fault) in
        [(1, "a.jar", "../../../../a.jar", "leads out"), (2, "../../a.jar", "kit-2.jar", "cannot be part")]
    {
        fixture.publish(&format!("kit:{version}"), MARKER);
        let variants = format!(r#"[{{"name": "api", "files": [{{"name": "{name}", "url": "{url}"}}]}}]"#);
        fixture.write(
            &format!("repo/acme/kit/{version}/kit-{version}.module"),
            format!(r#"{{"formatVersion": "1.1", "variants": {variants}}}"#),
        );
        assert_fails_with(fixture.jar(&format!("kit:{version}")), &[fault]);
    }
}

#[test]
fn ivy_configurations_inherit_and_versions_come_from_the_directory() {
    let (mut fixture, server) = Fixture::remote();
    let pattern = |template| {
        vec![IvyPattern { address: format!("{}/[module]/v[revision]/{template}", server.url), m2_compatible: false }]
    };
    let kind = RepositoryKind::Ivy {
        descriptor_patterns: pattern("ivy.xml"),
        artifact_patterns: pattern("[artifact].[ext]"),
        dynamic_mode: false,
    };
    fixture.options.repositories = vec![RepositoryDefinition::new("ivy", kind)];
    fixture.write(
        "repo/base/v1/ivy.xml",
        r#"<ivy-module><info organisation="acme" module="base" revision="1"/>
        <configurations><conf name="core"/></configurations>
        <dependencies><dependency name="log" rev="1.+" conf="core->default"/></dependencies></ivy-module>"#,
    );
    fixture.write("repo/kit/v2/ivy.xml", r#"<ivy-module>
        <info organisation="acme" module="kit" revision="2"><extends organisation="acme" module="base" revision="1"/></info>
        <configurations><conf name="default" extends="core"/><conf name="secret" visibility="private"/></configurations>
        <publications><artifact name="engine" type="zip" conf="core"/></publications>
        <dependencies><dependency name="web" rev="1" conf="default->@"/><exclude module="noise" conf="default"/></dependencies>
        </ivy-module>"#);
    fixture.write("repo/kit/v2/engine.zip", "engine");
    fixture.write("repo/kit/v3/ivy.xml", "");
    let kit = fixture.component("kit:2").unwrap();
    assert_eq!((dependencies(&kit, "core"), dependencies(&kit, "default")), ("log:1.+".into(), "log:1.+ web:1".into()));
    let default = variant(&kit, "default");
    assert_eq!(default.dependencies[1].configuration, ConfigurationMapping::Ivy(vec!["default".into()]));
    assert_eq!((kit.configurations.len(), default.excludes.len(), &*kit.status), (2, 1, "integration"));
    assert_eq!((fixture.jar_text("kit:2"), fixture.versions("kit")), ("engine".into(), "2 3".into()));
}

#[test]
fn a_bare_file_yields_to_later_metadata() {
    let mut fixture = Fixture::local();
    let flat = RepositoryDefinition::new("flat", RepositoryKind::FlatDirectories(vec![fixture.path("libs")]));
    fixture.options.repositories.insert(0, flat);
    ["kit-1.jar", "kit-2.jar", "bare.jar"].iter().for_each(|name| fixture.write(&format!("libs/{name}"), name));
    fixture.publish("kit:1", "");
    assert_eq!(["kit:1", "kit:2", "bare:"].map(|module| fixture.jar_text(module)), ["kit:1", "kit-2.jar", "bare.jar"]);
    assert_eq!(fixture.versions("kit"), "1 2");
    assert_fails_with(
        fixture.component("gone:1"),
        &["libs/gone-1.jar", "libs/gone.jar", "repo/acme/gone/1/gone-1.pom"],
    );
}

#[test]
fn maven_local_passes_over_a_pom_without_its_jar() {
    let mut fixture = Fixture::local();
    let local = RepositoryDefinition::new("local", RepositoryKind::MavenLocal(fixture.address("m2")));
    fixture.options.repositories.insert(0, local);
    fixture.publish("kit:1", "");
    fixture.write("m2/acme/kit/1/kit-1.pom", format!("<project>{}</project>", elements("kit:1")));
    let session = fixture.open();
    assert!(fixture::jar(&session, "kit:1").unwrap().starts_with(fixture.path("repo")));
    let absent = fixture.path("m2/acme/kit/1/kit-1.jar");
    assert!(session.reads().files.iter().any(|read| matches!(read, FileRead::Kind { path, .. } if *path == absent)));
    fixture.write("m2/acme/kit/1/kit-1.jar", "installed");
    assert_eq!((fixture.jar_text("kit:1"), fixture.versions("kit")), ("installed".into(), "1".into()));
}

#[test]
fn content_filters_keep_a_repository_from_being_asked() {
    let (mut fixture, server) = Fixture::remote();
    let rule = |syntax, group: &str, version: Option<&str>| ContentRule {
        syntax,
        group: group.into(),
        module: None,
        version: version.map(Into::into),
    };
    let content = &mut fixture.options.repositories[0].content;
    content.includes.push(rule(RuleSyntax::Regex, "ac.*", None));
    content.excludes.extend([rule(RuleSyntax::Plain, "acme", Some("[2,)")), rule(RuleSyntax::Subgroups, "ac", None)]);
    content.without_snapshots = true;
    ["kit:1", "kit:2", "kit:1-SNAPSHOT"].iter().for_each(|module| fixture.publish(module, ""));
    assert!(fixture.component("kit:2").is_err() && fixture.component("kit:1-SNAPSHOT").is_err());
    assert!(server.take_requests().is_empty());
    assert!(fixture.component("kit:1").is_ok());
}
