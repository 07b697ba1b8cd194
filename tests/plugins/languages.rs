//! Groovy and Scala.

use crate::support::{Sandbox, assert_contains};

tests![spock_tests_a_groovy_library_from_another_project, scala_compiles_with_the_java_beside_it];

fn spock_tests_a_groovy_library_from_another_project() {
    let sandbox = Sandbox::with_script(
        "plugins { id 'groovy' }
        allprojects { repositories { mavenCentral() } }
        dependencies { implementation project(':lib') }
        testing.suites.test { useSpock('2.3-groovy-3.0') }",
    );
    sandbox.share_downloads();
    sandbox.write("settings.gradle", "include 'lib'");
    let library = "plugins { id 'groovy'; id 'java-library' }
        compileGroovy.groovyOptions.configurationScript = file('static.groovy')
        ";
    sandbox.write("lib/build.gradle", library);
    sandbox.write("lib/static.groovy", "withConfig(configuration) { ast(groovy.transform.CompileStatic) }");
    let source = "lib/src/main/groovy/sums/Adder.groovy";
    sandbox
        .write(source, "package sums\n/** Adds up. */\nclass Adder { static int add(int a, int b) { a.and(b, b) } }");
    sandbox.write("src/main/java/Twice.java", "class Twice { static int of(int n) { return sums.Adder.add(n, n); } }");
    sandbox.write(
        "src/test/groovy/TwiceSpec.groovy",
        "class TwiceSpec extends spock.lang.Specification {
            def 'twice #n'() { expect: Twice.of(n) == n * 2; where: n << [1, 2] }
        }",
    );
    assert_contains(&sandbox.fail("test"), "its classpath has no Groovy jar");
    sandbox.write("lib/build.gradle", format!("{library} dependencies {{ api 'org.codehaus.groovy:groovy:3.0.22' }}"));
    assert_contains(&sandbox.fail("test"), "[Static type checking] - Cannot find matching method");

    sandbox.write(source, sandbox.read(source).replace("a.and(b, b)", "a + b"));
    sandbox.write("lib/src/main/groovy/Gone.groovy", "class Gone {}");
    sandbox.succeed("test");
    assert_contains(&sandbox.read("build/test-results/test/TEST-TwiceSpec.xml"), "name=\"twice 2\"");
    std::fs::remove_file(sandbox.path("lib/src/main/groovy/Gone.groovy")).unwrap();
    sandbox.succeed(":lib:groovydoc");
    assert!(!sandbox.path("lib/build/classes/groovy/main/Gone.class").exists());
    assert_contains(&sandbox.read("lib/build/docs/groovydoc/sums/Adder.html"), "Adds up.");
}

fn scala_compiles_with_the_java_beside_it() {
    let sandbox = Sandbox::with_script(
        "plugins { id 'scala'; id 'application' }
        repositories { mavenCentral() }
        dependencies { implementation 'org.scala-lang:scala-library:2.13.16' }
        compileScala.scalaCompileOptions.additionalParameters = ['-Xfatal-warnings']
        application.mainClass = 'Main'",
    );
    sandbox.share_downloads();
    sandbox.write("src/main/java/Named.java", "public interface Named { String name(); }");
    sandbox.write("src/main/scala/Sign.java", "class Sign { static String of(Town town) { return town.name(); } }");
    let town = "case class Town(name: String) extends Named\n";
    sandbox.write(
        "src/main/scala/Main.scala",
        format!("{town}object Main extends App {{ println(Sign.of(Town(\"Ely\"))) }}"),
    );
    assert_eq!(sandbox.succeed("-q run"), "Ely\n");
    sandbox.write("src/main/scala/Main.scala", format!("{town}object Main {{ def idle(): Unit = {{ 1; () }} }}"));
    assert_contains(&sandbox.fail("-q classes"), "Main.scala:2: warning: a pure expression does nothing");
}
