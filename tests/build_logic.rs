//! Build logic in ways that no recorded case shows: Groovy classes beside Java ones, and what kiln refuses.

use crate::support::{Sandbox, assert_contains};

tests![
    groovy_and_java_classes_extend_each_other,
    a_kept_plan_gives_way_to_new_build_logic,
    generated_build_logic_is_refused,
    compiling_precompiled_script_plugins_is_refused,
    builds_may_include_each_other,
    included_builds_need_names_of_their_own,
    the_model_report_shows_rules_as_gradle_does,
];

fn groovy_and_java_classes_extend_each_other() {
    let sandbox = Sandbox::with_script("println new a.Last().trail()");
    sandbox.write("buildSrc/src/main/groovy/a/First.groovy", "package a; class First { String trail() { 'first' } }");
    let middle =
        "package b; public class Middle extends a.First { public String trail() { return super.trail() + 7 / 2; } }";
    sandbox.write("buildSrc/src/main/groovy/b/Middle.java", middle);
    let last = "package a; import b.*; class Last extends Middle { String trail() { \"${super.trail()} ${7 / 2}\" } }";
    sandbox.write("buildSrc/src/main/groovy/a/Last.groovy", last);
    assert_contains(&sandbox.succeed("-q help"), "first3 3.5");
}

fn a_kept_plan_gives_way_to_new_build_logic() {
    let sandbox =
        Sandbox::with_script("try { println Pins.value } catch (MissingPropertyException e) { println 'none' }");
    assert_contains(&sandbox.succeed("-q help"), "none");
    for value in ["one", "two"] {
        sandbox
            .write("buildSrc/src/main/java/Pins.java", format!("class Pins {{ static String value = \"{value}\"; }}"));
        assert_contains(&sandbox.succeed("-q help"), &format!("{value}\n"));
    }
    std::fs::remove_file(sandbox.path("buildSrc/src/main/java/Pins.java")).unwrap();
    assert_contains(&sandbox.succeed("-q help"), "none");
}

fn generated_build_logic_is_refused() {
    let sandbox = Sandbox::with_script("");
    let script = "sourceSets.main.java.srcDir tasks.register('fill', Copy) { from 'templates'; into 'build/filled' }";
    sandbox.write("buildSrc/build.gradle", script);
    assert_contains(&sandbox.fail("help"), "the task ':buildSrc:fill' generates");
}

fn compiling_precompiled_script_plugins_is_refused() {
    let sandbox = Sandbox::with_script(
        "plugins { id 'groovy-gradle-plugin' }\ncompileGroovy.classpath = files()\ncompileJava.classpath = files()",
    );
    sandbox.write("src/main/groovy/acme.kit.gradle", "");
    assert_contains(&sandbox.fail("jar"), "compiling precompiled script plugins");
}

fn builds_may_include_each_other() {
    let sandbox = Sandbox::with_script("task greet { doLast { println 'outer' } }");
    sandbox.write("settings.gradle", "includeBuild 'inner'");
    sandbox.write("inner/settings.gradle", "includeBuild('..') { name = 'outer' }");
    sandbox.write("inner/build.gradle", "task relay { dependsOn gradle.includedBuild('outer').task(':greet') }");
    assert_eq!(sandbox.succeed("-q :inner:relay"), "outer\n");
}

fn included_builds_need_names_of_their_own() {
    let sandbox = Sandbox::with_script("");
    ["a/lib/settings.gradle", "b/lib/settings.gradle"].iter().for_each(|path| sandbox.write(path, ""));
    sandbox.write("settings.gradle", "includeBuild 'a/lib'\nincludeBuild 'b/lib'");
    let message = sandbox.fail("help");
    assert_contains(&message, "have the same name, 'lib'");
    assert_contains(&message, "settings.gradle:2");
    sandbox.write("settings.gradle", "include 'lib'\nincludeBuild 'b/lib'");
    assert_contains(&sandbox.fail("help"), "Two projects have the path ':lib'");
}

/// No recorded case, since the report goes on to list tasks that only Gradle has.
fn the_model_report_shows_rules_as_gradle_does() {
    let sandbox = Sandbox::with_script(
        "@Managed interface Shelf { String getLabel(); void setLabel(String label) }
        class Rules extends RuleSource {
            @Model void shelf(Shelf shelf) { shelf.label = 'top' }
            @Mutate void rename(Shelf shelf) { shelf.label += ' left' }
        }
        apply plugin: Rules",
    );
    let shelf = [
        "+ shelf",
        "      | Type:   \tShelf",
        "      | Creator: \tRules#shelf(Shelf)",
        "      | Rules:",
        "         ⤷ Rules#rename(Shelf)",
        "    + label",
        "          | Type:   \tjava.lang.String",
        "          | Value:  \ttop left",
        "          | Creator: \tRules#shelf(Shelf)",
        "+ tasks",
    ];
    assert_contains(&sandbox.succeed("-q model"), &shelf.join("\n"));
    assert_contains(&sandbox.succeed("-q model --format=short"), "+ shelf\n    | label = top left\n+ tasks");
}
