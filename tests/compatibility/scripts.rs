//! Idioms of public builds that no recorded case can show.

use crate::support::{Sandbox, assert_contains};

tests![
    a_script_comes_from_a_server_and_stays_for_offline_builds,
    an_anonymous_type_token_finds_an_extension,
    old_wrappers_have_looser_classpaths,
    a_precompiled_script_lends_its_classes,
    options_of_implemented_plugins
];

fn a_script_comes_from_a_server_and_stays_for_offline_builds() {
    let (address, requests) = super::serve(|_, _| b"ext.greeting = 'from afar'".to_vec());
    let sandbox = Sandbox::with_script(&format!("apply from: '{address}/shared.gradle'\ntask hi\nprintln greeting"));
    assert_contains(&sandbox.fail("--offline hi"), "No copy of");
    for command in ["-q hi", "-q hi", "-q --offline hi"] {
        assert_eq!(sandbox.succeed(command), "from afar\n");
    }
    assert_eq!(*requests.lock().unwrap(), ["/shared.gradle"; 2]);
}

fn an_anonymous_type_token_finds_an_extension() {
    let script = "plugins { id 'java' }\nprintln extensions.getByType(new TypeOf<SourceSetContainer>() {}).names";
    assert_eq!(Sandbox::with_script(script).succeed("-q clean"), "[main, test]\n");
}

fn old_wrappers_have_looser_classpaths() {
    let sandbox = Sandbox::with_script(
        "plugins { id 'java' }
         targetCompatibility = sourceCompatibility = 1.6
         dependencies { compileClasspath files('a.jar') }
         def target = TargetJvmVersion.TARGET_JVM_VERSION_ATTRIBUTE
         println \"${configurations.compileClasspath*.name} ${configurations.compileClasspath.attributes.getAttribute(target) == 6}\"",
    );
    let wrap = |version| {
        sandbox.write("gradle/wrapper/gradle-wrapper.properties", format!("distributionUrl=gradle-{version}-bin.zip"));
    };
    for (version, expected) in [("7.6", "[a.jar] true\n"), ("4.10", "[a.jar] false\n")] {
        wrap(version);
        assert_eq!(sandbox.succeed("-q clean"), expected);
    }
    wrap("8.5");
    assert_contains(&sandbox.fail("clean"), "can not be declared against the `compileClasspath`");
}

fn a_precompiled_script_lends_its_classes() {
    let sandbox = Sandbox::new();
    sandbox.write("buildSrc/build.gradle.kts", "plugins { `kotlin-dsl` }");
    sandbox.write("buildSrc/src/main/kotlin/my-kit.gradle.kts", "class Part(val name: String)");
    sandbox.write("build.gradle.kts", "import My_kit_gradle.Part\nplugins { base }\nprintln(Part(\"a\").name)");
    assert_eq!(sandbox.succeed("-q clean"), "a\n");
}

fn options_of_implemented_plugins() {
    let sandbox = Sandbox::with_script(
        "plugins {
             id 'java'
             id 'maven-publish'
             id 'com.gradleup.shadow' version '9.1.0'
             id 'org.jetbrains.kotlin.jvm' version '2.0.21' apply false
         }
         shadow.addShadowVariantIntoJavaComponent = false
         println \"${org.jetbrains.kotlin.gradle.dsl.jvm.JvmTargetValidationMode.WARNING}\"
         group = 'acme'
         publishing.publications.create('jar', MavenPublication) { from components.java }",
    );
    assert_eq!(sandbox.succeed("-q generateMetadataFileForJarPublication"), "WARNING\n");
    let metadata = sandbox.read("build/publications/jar/module.json");
    assert!(metadata.contains("runtimeElements") && !metadata.contains("shadowRuntimeElements"), "{metadata}");
}
