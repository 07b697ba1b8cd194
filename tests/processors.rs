//! Compiling with annotation processors does little, and leaves the files of a clean build.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use crate::support::{Sandbox, assert_contains, files_below};

tests![isolating_and_aggregating_processors_are_incremental, lombok_is_incremental, delombok_sees_its_settings_change];

/// For a `@Deprecated` class, writes a twin that lists the fields of its superclass, private ones too.
const TWINS: &str = r#"
    @SupportedAnnotationTypes("java.lang.Deprecated") public class Twins extends AbstractProcessor {
        public boolean process(java.util.Set<? extends TypeElement> types, RoundEnvironment round) {
            for (Element element : round.getElementsAnnotatedWith(Deprecated.class)) {
                Element parent = processingEnv.getTypeUtils().asElement(((TypeElement) element).getSuperclass());
                Object fields = javax.lang.model.util.ElementFilter.fieldsIn(parent.getEnclosedElements());
                try (java.io.Writer out = processingEnv.getFiler().createSourceFile(element + "Twin", element).openWriter()) {
                    out.write("class " + element + "Twin { static final String FIELDS = \"" + fields + "\"; int k = Limits.K; }");
                } catch (java.io.IOException fault) { throw new IllegalStateException(fault); }
            }
            return false;
        }
    }"#;

/// Lists every `@FunctionalInterface` with its comment.
const INDEX: &str = r#"
    @SupportedAnnotationTypes("java.lang.FunctionalInterface") public class Index extends AbstractProcessor {
        private String index = "";
        public java.util.Set<String> getSupportedOptions() {
            return java.util.Set.of("org.gradle.annotation.processing.aggregating");
        }
        public boolean process(java.util.Set<? extends TypeElement> types, RoundEnvironment round) {
            for (Element element : round.getElementsAnnotatedWith(FunctionalInterface.class))
                index += element + " " + processingEnv.getElementUtils().getDocComment(element) + "\n";
            if (round.processingOver()) try (java.io.Writer out = processingEnv.getFiler()
                    .createResource(javax.tools.StandardLocation.CLASS_OUTPUT, "", "index.txt").openWriter()) {
                out.write(index);
            } catch (java.io.IOException fault) { throw new IllegalStateException(fault); }
            return false;
        }
    }"#;

const DECLARATIONS: &str = "tools/src/main/resources/META-INF/gradle/incremental.annotation.processors";

/// An empty text deletes the file.
fn edit(sandbox: &Sandbox, class: &str, text: &str) {
    let file = format!("src/main/java/{class}.java");
    if text.is_empty() { fs::remove_file(sandbox.path(file)).unwrap() } else { sandbox.write(file, text) }
}

fn outputs(sandbox: &Sandbox, directory: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    let directory = sandbox.path(directory);
    let is_compiled = |file: &PathBuf| file.starts_with("classes") || file.starts_with("generated");
    let read = |file: PathBuf| (file.clone(), fs::read(directory.join(file)).unwrap());
    files_below(&directory).into_iter().filter(is_compiled).map(read).collect()
}

/// The project `twin` has the same sources, and is always compiled whole.
fn with_twin(dependencies: &str) -> Sandbox {
    let sandbox = Sandbox::with_script(&format!(
        "allprojects {{ apply plugin: 'java'; repositories {{ mavenCentral() }} }}
        configure([rootProject, project(':twin')]) {{ dependencies {{ {dependencies} }} }}
        project(':twin').sourceSets.main.java.srcDirs = [file('src/main/java')]"
    ));
    sandbox.write("settings.gradle", "include 'tools', 'twin'");
    sandbox
}

#[track_caller]
fn compile_and_compare(sandbox: &Sandbox, expected: &str) {
    assert_contains(&sandbox.succeed(":compileJava -i"), &format!("Compiled {expected} source files."));
    sandbox.succeed(":twin:compileJava --rerun");
    let (found, clean) = (outputs(sandbox, "build"), outputs(sandbox, "twin/build"));
    let different: Vec<_> = found.keys().chain(clean.keys()).filter(|it| found.get(*it) != clean.get(*it)).collect();
    assert!(different.is_empty() && !found.is_empty(), "{different:?} differ from a clean build's");
}

fn isolating_and_aggregating_processors_are_incremental() {
    let sandbox = with_twin("annotationProcessor project(':tools')");
    let imports = "import javax.annotation.processing.*; import javax.lang.model.element.*;";
    sandbox.write("tools/src/main/java/Twins.java", format!("{imports}{TWINS}"));
    sandbox.write("tools/src/main/java/Index.java", format!("{imports}{INDEX}"));
    sandbox.write("tools/src/main/resources/META-INF/services/javax.annotation.processing.Processor", "Twins\nIndex");
    sandbox.write(DECLARATIONS, "Twins,isolating\nIndex,dynamic");
    edit(&sandbox, "Base", "class Base { private int a; }");
    edit(&sandbox, "Child", "@Deprecated class Child extends Base {}");
    edit(&sandbox, "User", "class User { String fields = ChildTwin.FIELDS; }");
    edit(&sandbox, "Limits", "interface Limits { int K = 1; }");
    edit(&sandbox, "Plain", "class Plain {}");
    edit(&sandbox, "Bystander", "class Bystander {}");
    compile_and_compare(&sandbox, "6 of 6");
    for (class, text, expected) in [
        ("Plain", "class Plain { Object o = new Object() {}; }", "1 of 6"),
        // The twin changes with a private field, and with it a constant that `User` has inlined.
        ("Base", "class Base { private int a, b; }", "3 of 6"),
        // Only the generated source names it.
        ("Limits", "interface Limits { int K = 2; }", "2 of 6"),
        ("Plain", "@Deprecated class Plain {}", "1 of 6"),
        ("Plain", "/** first */ @FunctionalInterface interface Plain { void f(); }", "1 of 6"),
        ("Second", "/** second */ @FunctionalInterface interface Second { void f(); }", "2 of 7"),
        ("Plain", "", "1 of 6"),
        ("Second", "", "0 of 5"),
    ] {
        edit(&sandbox, class, text);
        compile_and_compare(&sandbox, expected);
    }
    edit(&sandbox, "Child", "class Child {}");
    assert_contains(&sandbox.fail(":compileJava"), "ChildTwin");
    edit(&sandbox, "Child", "@Deprecated class Child {}");
    compile_and_compare(&sandbox, "5 of 5");

    sandbox.write(DECLARATIONS, "Index,dynamic");
    compile_and_compare(&sandbox, "5 of 5");
    edit(&sandbox, "Bystander", "class Bystander { int n; }");
    compile_and_compare(&sandbox, "5 of 5");
}

fn lombok_is_incremental() {
    let lombok = "'org.projectlombok:lombok:1.18.42'";
    let sandbox = with_twin(&format!("compileOnly {lombok}; annotationProcessor {lombok}"));
    sandbox.share_downloads();
    edit(&sandbox, "Item", "@lombok.Data @lombok.Builder class Item { private int size; }");
    edit(&sandbox, "User", "class User { long size = Item.builder().size(1).build().getSize(); }");
    edit(&sandbox, "Other", "class Other { @lombok.SneakyThrows void f() { throw new Exception(); } }");
    compile_and_compare(&sandbox, "3 of 3");
    edit(&sandbox, "Other", "class Other { @lombok.SneakyThrows void f() { throw new Throwable(); } }");
    compile_and_compare(&sandbox, "1 of 3");
    edit(&sandbox, "Item", "@lombok.Data @lombok.Builder class Item { private long size; }");
    compile_and_compare(&sandbox, "2 of 3");
}

fn delombok_sees_its_settings_change() {
    let sandbox = Sandbox::with_script(
        "plugins { id 'java'; id 'io.freefair.lombok' version '8.11' }\nrepositories { mavenCentral() }",
    );
    sandbox.share_downloads();
    sandbox.write("src/main/java/Item.java", "class Item { @lombok.Getter int size; }");
    for (is_fluent, getter) in [(false, "int getSize()"), (true, "int size()"), (false, "int getSize()")] {
        sandbox.write("lombok.config", format!("lombok.accessors.fluent = {is_fluent}"));
        sandbox.succeed("delombok");
        assert_contains(&sandbox.read("build/generated/sources/delombok/java/main/Item.java"), getter);
    }
}
