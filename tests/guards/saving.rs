//! However a file was saved, it gives the clean file's result or a message that names the cause.

use super::{assert_refused, pom, publish};
use crate::support::{Sandbox, assert_contains};

tests![
    definitions_read_the_same_however_they_were_saved,
    properties_in_utf_32_are_refused,
    sources_and_resources_in_other_encodings_are_explained
];

const SCRIPT: &str = r#"plugins { id 'com.example.lint' version '1.0' }
repositories { maven { url = file('repo') } }
dependencyLocking { lockAllConfigurations(); lockMode = LockMode.STRICT }
configurations { wanted }
dependencies {
    wanted libs.kit
}
apply from: 'part.gradle.kts'
println([gradle.motto, '''é
2''', first, last, libs.versions.odd.get(), lint.level, gradle.gradleVersion].join('|'))
println configurations.wanted*.name + new groovy.xml.XmlSlurper().parse(file('repo/acme/kit/1/kit-1.pom')).name.text()
"#;

const CLEAN_RESULT: &str = "é\n3\né\n1|é\n2|é4|five six|é7|é8|7.4\n[kit-1.jar, é9]\n";

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()
}

fn utf_16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn definitions_read_the_same_however_they_were_saved() {
    let sandbox = Sandbox::new();
    publish(&sandbox, "");
    let pom = format!("<?xml version='1.0'?>\n{}\n", pom("\n    <name>é9</name>\n"));
    let files = [
        ("settings.gradle", "gradle.ext.motto = '''é\n1'''\n"),
        ("build.gradle", SCRIPT),
        ("part.gradle.kts", "println(\n    \"\"\"é\n3\"\"\")\n"),
        ("gradle/libs.versions.toml", "[versions]\nodd = 'é7'\n[libraries]\n    kit = 'acme:kit:1'\n"),
        (
            "gradle/kiln-plugins.toml",
            "[plugins.'com.example.lint']\nextensions = ['lint']\nvalues.'lint.level' = 'é8'\n",
        ),
        ("gradle.properties", "first=\\u00e94\nlast=five \\\n    six\n"),
        ("gradle/wrapper/gradle-wrapper.properties", "distributionUrl=gradle-7.4-bin.zip\n"),
        ("gradle.lockfile", "acme:kit:1=wanted\nempty=\n"),
        ("repo/acme/kit/1/kit-1.pom", &pom),
    ];
    let ways: [fn(&str) -> Vec<u8>; 10] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.replace("    ", "\t").into(),
        |text| text.trim_end().into(),
        |text| utf_16(&format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes),
        |text| utf_16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        |text| utf_16(text, u16::to_le_bytes),
        |text| utf_16(text, u16::to_be_bytes),
        |text| text.into(),
    ];
    let check = |what: &str| assert!(sandbox.succeed("-q help").starts_with(CLEAN_RESULT), "{what}");
    for (number, save) in ways.iter().enumerate() {
        files.iter().for_each(|(file, text)| sandbox.write(file, save(text)));
        check(&format!("way {number}"));
    }
    files[..3].iter().for_each(|(file, text)| sandbox.write(file, format!("#!/usr/bin/env gradle\n{text}")));
    sandbox.write("gradle.properties", latin_1("first=é4\nlast=five six"));
    publish(&sandbox, latin_1(&pom.replace("?>", " encoding='ISO-8859-1'?>")));
    check("shebangs and Latin-1");

    files[..5].iter().for_each(|(file, text)| sandbox.write(file, latin_1(text)));
    for _ in 0..2 {
        let warnings = sandbox.run("help").expect_code(0).stderr;
        for place in ["settings.gradle:1", "build.gradle:9", "part.gradle.kts:2", "versions.toml:2", "plugins.toml:3"] {
            assert_eq!(warnings.matches(&format!("{place} is not UTF-8")).count(), 1, "{place} in {warnings}");
        }
    }
}

fn properties_in_utf_32_are_refused() {
    let sandbox = Sandbox::with_script("");
    for (text, unit) in [("a=1", u32::to_be_bytes as fn(u32) -> [u8; 4]), ("\u{feff}a=1", u32::to_le_bytes)] {
        sandbox.write("gradle.properties", Vec::from_iter(text.chars().map(u32::from).flat_map(unit)));
        assert_contains(&sandbox.fail("help"), "in UTF-32");
    }
}

fn sources_and_resources_in_other_encodings_are_explained() {
    const SOURCE: &str = "class A {\n\tString text = \"é\";\n}";
    let sandbox = Sandbox::with_script(
        "plugins { id 'java' }
         processResources {
             filteringCharset = findProperty('charset') ?: 'UTF-8'
             filesMatching('*.properties') { expand(v: 1) }
         }",
    );
    sandbox.share_workers();
    let class_of = |source: Vec<u8>| {
        sandbox.write("src/main/java/A.java", source);
        let warnings = sandbox.run("compileJava").expect_code(0).stderr;
        (std::fs::read(sandbox.path("build/classes/java/main/A.class")).unwrap(), warnings)
    };
    assert_eq!(class_of(SOURCE.into()), class_of(SOURCE.replace('\n', "\r\n").into()));
    sandbox.write("src/main/java/A.java", latin_1(SOURCE));
    assert_contains(&sandbox.run("compileJava").stderr, "unmappable character (0xE9) for encoding UTF-8");
    let marked = format!("\u{feff}{SOURCE}");
    for (source, cause) in [(utf_16(&marked, u16::to_le_bytes), "in UTF-16"), (marked.into(), "a byte-order mark")] {
        sandbox.write("src/main/java/A.java", source);
        assert_refused(&sandbox, "compileJava", cause);
    }

    let (plain, copy) =
        (utf_16("\u{feff}é\r\n", u16::to_le_bytes), |name: &str| sandbox.path("build/resources/main").join(name));
    sandbox.write("src/main/resources/plain.txt", &plain);
    sandbox.write("src/main/resources/a.properties", latin_1("é=$v"));
    let warnings = sandbox.run("processResources").expect_code(0).stderr;
    assert_contains(&warnings, "a.properties is not UTF-8, so filtering damages it");
    assert_eq!(sandbox.run("processResources -Pcharset=ISO-8859-1").expect_code(0).stderr, "");
    assert_eq!(std::fs::read(copy("a.properties")).unwrap(), latin_1("é=1"));
    assert_eq!(std::fs::read(copy("plain.txt")).unwrap(), plain);
}
