//! One whole build with awkward text in every place, in awkward directories and an ASCII locale.

use std::fs;
use std::path::{Path, PathBuf};

use super::assert_refused;
use crate::support::{Running, Sandbox, archive_text, assert_contains};

tests![text_stays_text_in_any_directory_and_locale, a_line_break_starts_no_attribute_and_no_command];

const AWKWARD: &str = r#"<b>&amp; ]]> 'it' "$(touch planted)" `id` \ %PATH% #@ *"#;

const SCRIPT: &str = r#"
    plugins { id 'application'; id 'maven-publish' }
    repositories { mavenCentral() }
    dependencies { testImplementation 'junit:junit:4.13.2' }
    def text = file('src/test/resources/awkward.txt').text
    group = 'acme'
    application { mainClass = 'Hi'; applicationDefaultJvmArgs = ["-Dtext=$text"] }
    jar.manifest.attributes(Text: text)
    javadoc.options.windowTitle = text
    test { systemProperty 'text', text; ignoreFailures = true }
    publishing.publications.create('jar', MavenPublication) { pom.description = text }
    def pom = tasks.generatePomFileForJarPublication
    pom.doLast { println new groovy.xml.XmlSlurper().parse(pom.destination).description.text() }
    tasks.register('bridge') { doLast { println new java.util.zip.CRC32().value } }"#;

const PROGRAM: &str = r#"public class Hi {
    public static void main(String[] arguments) {
        System.out.println(System.getProperty("text") + (Hi.class.getResource("/\u00e9.txt") != null));
    }
}"#;

const TEST: &str = r#"public class HiTest {
    @org.junit.Test public void caf\u00e9() { Hi.main(null); org.junit.Assert.fail(System.getProperty("text") + '\0'); }
}"#;

fn text_stays_text_in_any_directory_and_locale() {
    let mut sandbox = Sandbox::with_script("println System.getProperty('java.home')");
    let installed = PathBuf::from(sandbox.succeed("-q --no-daemon help").lines().next().unwrap());
    let base = sandbox.root.with_file_name("ünï 日本");
    (sandbox.root, sandbox.home) = (base.join("9 pröjects"), base.join("kiln's hömé"));
    let jdk = base.join("jdk é");
    install_again(&installed, &jdk);
    sandbox.share_downloads();
    for (file, content) in [
        ("settings.gradle", ""),
        ("build.gradle", SCRIPT),
        ("src/main/java/Hi.java", PROGRAM),
        ("src/main/resources/é.txt", ""),
        ("src/test/java/HiTest.java", TEST),
        ("src/test/resources/awkward.txt", AWKWARD),
    ] {
        sandbox.write(file, content);
    }
    let run = |program: &Path, arguments: &str, locale: &str| {
        let mut command = sandbox.command_of(program, arguments);
        command.env("JAVA_HOME", &jdk).env("LANG", locale).env_remove("LC_ALL").env_remove("LC_CTYPE");
        Running::start(&mut command).finish().expect_code(0).stdout
    };
    let (kiln, greeting) = (Path::new(crate::support::KILN), format!("{AWKWARD}true\n"));
    let all = "-q bridge generatePomFileForJarPublication test javadoc installDist";
    let output = run(kiln, all, "C");
    assert_contains(&output, &format!("0\n{AWKWARD}\n"));
    assert_eq!(run(kiln, "-q run", "xx_YY.UTF-8"), greeting, "in a locale that is not installed");
    assert_eq!(run(&sandbox.path("build/install/9 pröjects/bin/9 pröjects"), "", "C.UTF-8"), greeting);
    assert!(!sandbox.path("planted").exists());

    let batch = sandbox.read("build/scripts/9 pröjects.bat");
    assert_contains(&batch, r#"="-Dtext=<b>&amp; ]]> 'it' ""$(touch planted)"" `id` \ %%PATH%% #@ *""#);
    assert_contains(&batch, "%9_PR_JECTS_OPTS%");
    let manifest = archive_text(&sandbox.path("build/libs/9 pröjects.jar"), "META-INF/MANIFEST.MF");
    assert_contains(&manifest, &format!("Text: {AWKWARD}\r\n"));
    let results = sandbox.read("build/test-results/test/TEST-HiTest.xml");
    let results = kiln_xml::parse(&results).unwrap();
    let element = |name: &str| results.descendants().find(|node| node.has_tag_name(name)).unwrap();
    assert_eq!(element("testcase").attribute("name"), Some("café"));
    assert!(element("failure").attribute("message").unwrap().ends_with(&format!("{AWKWARD}?")));
    assert_eq!(element("system-out").text(), Some(&*greeting));
    let page = sandbox.read("build/reports/tests/test/index.html");
    assert!(page.contains("&lt;b&gt;&amp;amp; ]]&gt;") && !page.contains("<b>&amp;"), "{page}");
    assert_contains(&sandbox.read("build/docs/javadoc/Hi.html"), r#"'it' "$(touch planted)" `id` \ %PATH% #@ *"#);

    #[cfg(target_os = "linux")]
    assert_nothing_listens(&sandbox);
}

/// A JVM finds its home from the true paths of a few files, so only those are copied.
fn install_again(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        let (source, target) = (entry.path(), to.join(entry.file_name()));
        match entry.file_name().to_str().unwrap().split('.').next().unwrap() {
            "bin" | "lib" | "server" if source.is_dir() => install_again(&source, &target),
            "java" | "javac" | "javadoc" | "libjli" | "libjvm" => drop(fs::copy(source, target).unwrap()),
            _ => std::os::unix::fs::symlink(source, target).unwrap(),
        }
    }
}

/// Neither the daemon nor a JVM that it keeps.
#[cfg(target_os = "linux")]
fn assert_nothing_listens(sandbox: &Sandbox) {
    const LISTENING: &str = "0A";
    let read = |file: &str| fs::read_to_string(file).unwrap_or_default();
    let tables = read("/proc/net/tcp") + &read("/proc/net/tcp6");
    let rows = tables.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let listeners: Vec<_> =
        rows.filter(|row| row[3] == LISTENING).map(|row| PathBuf::from(format!("socket:[{}]", row[9]))).collect();
    let daemon = sandbox.daemon_pid().unwrap();
    let is_ours = |process: &PathBuf| {
        let status = read(&format!("{}/status", process.display()));
        status.contains(&format!("\nPid:\t{daemon}\n")) || status.contains(&format!("\nPPid:\t{daemon}\n"))
    };
    let entries = |directory: &Path| directory.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let processes: Vec<_> = entries(Path::new("/proc")).filter(is_ours).collect();
    assert!(processes.len() > 1, "{processes:?}");
    for descriptor in processes.iter().flat_map(|process| entries(&process.join("fd"))) {
        assert!(!descriptor.read_link().is_ok_and(|it| listeners.contains(&it)), "{} listens", descriptor.display());
    }
}

fn a_line_break_starts_no_attribute_and_no_command() {
    let sandbox = Sandbox::with_script(
        r#"plugins { id 'application' }
        def text = { name -> (findProperty(name) ?: 'plain').replace('|', '\n') }
        jar.manifest.attributes(A: text('value'), B: 'last')
        jar.manifest.attributes([C: 'c'], text('section'))
        application { mainClass = text('main'); applicationDefaultJvmArgs = [text('option')] }
        startScripts.classpath = files(text('library'))"#,
    );
    for property in ["value", "section"] {
        assert_refused(&sandbox, &format!("jar '-P{property}=a|Main-Class: Other'"), "cannot hold the line break");
    }
    sandbox.succeed("jar '-Pvalue=one,|  two|'");
    let manifest = archive_text(&sandbox.path("build/libs/sample.jar"), "META-INF/MANIFEST.MF");
    assert_contains(&manifest, "A: one, two\r\nB: last\r\n");
    for property in ["main", "option"] {
        assert_refused(&sandbox, &format!("startScripts '-P{property}=a|b'"), "cannot hold the line break");
    }
    sandbox.succeed(r#"startScripts '-Pmain=a&b' '-Plibrary=c"&d|e.jar'"#);
    let (batch, shell) = (sandbox.read("build/scripts/sample.bat"), sandbox.read("build/scripts/sample"));
    assert_contains(&batch, r#"set "CLASSPATH=%APP_HOME%\lib\c_&d_e.jar""#);
    assert_contains(&batch, r#""%CLASSPATH%" "a&b" %*"#);
    assert_contains(&shell, "CLASSPATH=$APP_HOME/lib/'c\"&d\ne.jar'");
    assert_contains(&shell, r#""$CLASSPATH" 'a&b' "$@""#);
}
