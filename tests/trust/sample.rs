//! A tiny build of two projects, in which everything that a user can change is a knob with a few values.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::process::Command;

use zip::write::SimpleFileOptions;

use super::Random;
use crate::support::Sandbox;

/// The home of a second JDK, to switch to and from.
pub const OTHER_JDK: &str = "KILN_TEST_OTHER_JDK";

/// Values are mostly of one length, so that an edit keeps its file's size.
const KNOBS: &[(&str, &[&str])] = &[
    ("body", &["a", "b", "c"]),
    ("constant", &["1", "2", "3"]),
    ("overload", &["", "public static String pick(int n) { return \"int\"; }"]),
    ("parameter", &["left", "last"]),
    ("names", &["'-parameters'", "'-Xlint:none'"]),
    ("init", &["i", "j"]),
    ("extra", &["Extra", "Other", ""]),
    ("greeting", &["hello", "howdy"]),
    ("resource", &["a.txt", "b.txt", "deep/a.txt", ""]),
    ("text", &["one", "two"]),
    ("leaflet", &["leaflet.txt", ""]),
    ("spec", &["", "SecondTest", "ThirdTest"]),
    ("settings", &["x", "y"]),
    ("script", &["p", "q"]),
    ("applied", &["m", "n"]),
    ("debug", &["true", "false"]),
    ("reading", &["'none'", "file('note.txt').text"]),
    ("note", &["soon", "late"]),
    ("words", &["1", "2"]),
    ("library", &["old", "new"]),
    ("colour", &["red", "tan"]),
    ("shade", &["dark", "pale"]),
    ("logic", &["<", ">"]),
    ("datum", &["first.csv", "other.csv"]),
    ("figure", &["10", "20"]),
    ("flavour", &["mint", "lime", ""]),
    ("size", &["", "-Psize=1", "-Psize=2"]),
    ("mode", &["", "-Dmode=fast"]),
    ("jdk", &["", "other"]),
    ("slip", &["", "?"]),
    ("answer", &["4", "5"]),
];

/// A file whose name comes out empty is left out.
const FILES: &[(&str, &str)] = &[
    ("settings.gradle", "rootProject.name = 'sample'\ninclude 'lib'\nprintln 'seen %settings%'"),
    ("gradle.properties", "colour=%colour%"),
    ("../gradle-home/gradle.properties", "shade=%shade%"),
    ("../gradle-home/init.d/greet.gradle", "println 'seen %init%'"),
    ("gradle/libs.versions.toml", "[libraries]\nwords = 'org.example:words:%words%'\njunit = 'junit:junit:4.13.2'"),
    ("gradle/applied.gradle", "jar { manifest { attributes 'Applied': '%applied%' } }"),
    ("libs/words-1.jar", "first %library%"),
    ("libs/words-2.jar", "second %library%"),
    ("note.txt", "%note%"),
    ("data/%datum%", "%figure%"),
    (
        "build.gradle",
        r#"plugins { id 'java' }
        apply from: 'gradle/applied.gradle'
        repositories { flatDir { dirs 'libs' }; mavenCentral() }
        dependencies { implementation project(':lib'); runtimeOnly libs.words; testImplementation libs.junit }
        println "seen ${%reading%} ${findProperty('shade')}"
        tasks.register('stamp', Stamp) {
            text = "${System.getenv('FLAVOUR')} ${findProperty('size')}".toString()
            target = layout.buildDirectory.file('stamp.txt')
        }
        def summary = tasks.register('summary') {
            def (data, mode, target) = [file('data'), System.getProperty('mode', 'slow'), file('build/summary/all.txt')]
            inputs.dir data
            inputs.property 'mode', mode
            outputs.file target
            doLast { target.text = "%script% $mode " + data.listFiles().collect { it.name + it.text }.sort() }
        }
        processResources {
            from summary
            inputs.property 'colour', colour
            filesMatching('app.properties') { expand(colour: colour) }
        }
        tasks.register('dist', Sync) { from jar, configurations.runtimeClasspath, zipTree('libs/words-1.jar'); into 'build/dist' }
        assemble.dependsOn 'stamp', 'dist'
        compileJava.options.compilerArgs << %names%
        test { systemProperty 'size', "${findProperty('size')}" }"#,
    ),
    ("buildSrc/build.gradle", "plugins { id 'java' }"),
    (
        "buildSrc/src/main/java/Stamp.java",
        r#"import org.gradle.api.tasks.*;
        public abstract class Stamp extends org.gradle.api.DefaultTask {
            @Input public abstract org.gradle.api.provider.Property<String> getText();
            @OutputFile public abstract org.gradle.api.file.RegularFileProperty getTarget();
            @TaskAction public void write() throws Exception {
                java.nio.file.Files.writeString(getTarget().get().getAsFile().toPath(), "%logic%" + getText().get());
            }
        }"#,
    ),
    ("lib/build.gradle", "plugins { id 'java-library' }\ncompileJava.options.debug = %debug%"),
    (
        "lib/src/main/java/lib/Lib.java",
        r#"package lib;
        public class Lib {
            public static final int LIMIT = %constant%;
            public static String pick(long n) { return "%body%"; }
            public void accept(String %parameter%) {}
            %overload%
        }"#,
    ),
    ("lib/src/main/java/lib/%extra%.java", "package lib; public class %extra% { class Inner {} }"),
    ("lib/src/main/resources/%leaflet%", "read me"),
    (
        "src/main/java/App.java",
        r#"class App { static String text() { return "%greeting%" + lib.Lib.LIMIT + lib.Lib.pick(1); } }%slip%"#,
    ),
    ("src/main/java/Sink.java", "class Sink extends lib.Lib implements java.util.function.Consumer<String> {}"),
    ("src/main/resources/app.properties", "colour=$colour"),
    ("src/main/resources/%resource%", "%text%"),
    (
        "src/test/java/AppTest.java",
        r#"public class AppTest {
            @org.junit.Test public void tells() throws Exception {
                System.out.println(App.text() + System.getProperty("size") + System.getProperty("java.version"));
                for (String name : "app.properties all.txt a.txt leaflet.txt words.txt".split(" ")) {
                    java.io.InputStream found = AppTest.class.getResourceAsStream(name);
                    System.out.println(found == null ? "no " + name : new String(found.readAllBytes()));
                }
                org.junit.Assert.assertEquals(%answer%, 2 + 2);
            }
        }"#,
    ),
    ("src/test/java/%spec%.java", "public class %spec% { @org.junit.Test public void passes() {} }"),
];

/// All the inputs of a build: the value of each knob.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State(Vec<&'static str>);

/// Deals the knobs in a random order, all of them before any comes again.
#[derive(Default)]
pub struct Deck(Vec<usize>);

impl Deck {
    pub const SIZE: usize = KNOBS.len();

    fn deal(&mut self, random: &mut Random) -> usize {
        if self.0.is_empty() {
            self.0.extend(0..KNOBS.len());
        }
        self.0.swap_remove(random.below(self.0.len()))
    }
}

impl State {
    pub fn first() -> Self {
        Self(KNOBS.iter().map(|(_, values)| values[0]).collect())
    }

    fn with(&self, name: &str, value: &'static str) -> Self {
        let mut state = self.clone();
        state.0[position(name)] = value;
        state
    }

    /// Without what breaks the build or a test.
    pub fn mended(&self) -> Self {
        self.with("slip", "").with("answer", "4")
    }

    /// This one with `count` knobs turned.
    pub fn varied(&self, count: usize, deck: &mut Deck, random: &mut Random) -> Self {
        let mut state = self.clone();
        for knob in (0..count).map(|_| deck.deal(random)).collect::<Vec<_>>() {
            let others: Vec<_> = KNOBS[knob].1.iter().copied().filter(|value| *value != state.0[knob]).collect();
            state.0[knob] = others[random.below(others.len())];
        }
        if std::env::var_os(OTHER_JDK).is_some() { state } else { state.with("jdk", "") }
    }

    pub fn compiles(&self) -> bool {
        self.value("slip").is_empty()
    }

    pub fn passes_tests(&self) -> bool {
        self.value("answer") == "4"
    }

    /// The knobs that differ from those of `former`.
    pub fn changes_since(&self, former: &Self) -> String {
        let changed = KNOBS.iter().zip(&self.0).zip(&former.0).filter(|((_, now), before)| now != before);
        changed.map(|(((name, _), now), _)| format!(" {name}={now:?}")).collect()
    }

    pub fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let file = |(path, text): &(&str, &str)| {
            let (path, text) = (self.fill(path), self.fill(text));
            let bytes = if path.ends_with(".jar") { jar_with(&text) } else { text.into_bytes() };
            (!path.ends_with('/') && !path.ends_with("/.java")).then_some((path, bytes))
        };
        FILES.iter().filter_map(file).collect()
    }

    pub fn command(&self, sandbox: &Sandbox, arguments: &str) -> Command {
        let mut command = sandbox.command(&self.fill(&format!("{arguments} %size% %mode%")));
        match self.value("flavour") {
            "" => command.env_remove("FLAVOUR"),
            flavour => command.env("FLAVOUR", flavour),
        };
        command.envs(std::env::var_os(OTHER_JDK).filter(|_| self.value("jdk") == "other").map(|it| ("JAVA_HOME", it)));
        command
    }

    fn value(&self, name: &str) -> &'static str {
        self.0[position(name)]
    }

    fn fill(&self, template: &str) -> String {
        template.split('%').enumerate().map(|(at, part)| if at % 2 == 0 { part } else { self.value(part) }).collect()
    }
}

fn position(knob: &str) -> usize {
    KNOBS.iter().position(|(name, _)| *name == knob).unwrap()
}

fn jar_with(words: &str) -> Vec<u8> {
    let mut jar = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    jar.start_file("words.txt", options.last_modified_time(zip::DateTime::default())).unwrap();
    jar.write_all(words.as_bytes()).unwrap();
    jar.finish().unwrap().into_inner()
}
