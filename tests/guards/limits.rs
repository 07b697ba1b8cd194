//! The limits that docs/security.md lists. Each refusal leaves the same daemon running.

use kiln_proto::run_request::Kind;
use kiln_proto::{Invocation, StartBuild};

use super::{FETCHING, UNPACKING, assert_refused, gzip, pom, publish, tar_header, zip_of};
use crate::support::{Reply, Sandbox, assert_contains, serve};

tests![
    scripts_have_a_size_and_a_depth,
    metadata_and_downloads_have_a_size,
    lines_of_parents_end,
    redirects_and_properties_end,
    boms_may_import_each_other_along_many_paths,
    archives_may_expand_only_so_far,
    requests_have_a_size,
    cache_entries_have_a_size
];

fn write_too_large(sandbox: &Sandbox, file: &str) {
    sandbox.write(file, "");
    std::fs::File::options().write(true).open(sandbox.path(file)).unwrap().set_len((32 << 20) + 1).unwrap();
}

fn scripts_have_a_size_and_a_depth() {
    let sandbox = Sandbox::with_script("apply from: part");
    sandbox.write("empty.gradle", "");
    sandbox.succeed("help -Ppart=empty.gradle");
    let daemon = sandbox.daemon_pid();
    for (file, variable) in [("part.gradle", "def"), ("part.gradle.kts", "val")] {
        let arguments = format!("help -Ppart={file}");
        for (opening, closing) in [("(", ")"), ("run { ", " }"), ("!", ""), ("", " + 1"), ("", ".a"), ("\"${", "}\"")] {
            sandbox.write(file, format!("{variable} x = {}1{}", opening.repeat(20_000), closing.repeat(20_000)));
            assert_refused(&sandbox, &arguments, "nested too deeply");
        }
        sandbox.write(file, format!("{variable} x = {}1{}{}", "(".repeat(30), ")".repeat(30), " + 1".repeat(400)));
        sandbox.succeed(&arguments);
        sandbox.write(file, "x".repeat((16 << 20) + 1));
        assert_refused(&sandbox, &arguments, "this script is larger than 16 MB");
    }
    for (script, reason) in [
        ("def again; again = { again() }; again()", "recursed too deeply"),
        ("apply from: part", "An applied script"),
        ("new groovy.json.JsonSlurper().parseText('[' * 100000)", "JSON"),
    ] {
        sandbox.write("part.gradle", script);
        assert_refused(&sandbox, "help -Ppart=part.gradle", reason);
    }
    sandbox.write("part.gradle", "copy { from 'part.gradle.kts'; into 'out'; expand(a: 1) }");
    assert_refused(&sandbox, "help -Ppart=part.gradle", "larger than 16 MB");
    sandbox.write("gradle/libs.versions.toml", format!("a = {}", "[".repeat(100_000)));
    assert_refused(&sandbox, "help -Ppart=empty.gradle", "libs.versions.toml");
    for file in ["gradle/libs.versions.toml", "settings.gradle", "gradle.properties"] {
        write_too_large(&sandbox, file);
        assert_refused(&sandbox, "help", &format!("{file}: it is larger than the 32 MB"));
    }
    assert_eq!(sandbox.daemon_pid(), daemon);
}

fn metadata_and_downloads_have_a_size() {
    const REASON: &str = "larger than the 32 MB that kiln allows";
    let sandbox = Sandbox::with_script(FETCHING);
    publish(&sandbox, pom("<!-- do_not_remove: published-with-gradle-metadata -->"));
    sandbox.write(
        "repo/acme/kit/1/kit-1.module",
        format!("{{\"component\":{{\"attributes\":{{\"a\":{}", "[".repeat(100_000)),
    );
    assert_refused(&sandbox, "fetch", "recursion limit exceeded");
    for (file, version) in [
        ("repo/acme/kit/1/kit-1.module", "1"),
        ("repo/acme/kit/2/kit-2.pom", "2"),
        ("ivy/acme/kit/3/ivy-3.xml", "3"),
        ("repo/acme/kit/4-SNAPSHOT/maven-metadata.xml", "4-SNAPSHOT"),
    ] {
        write_too_large(&sandbox, file);
        assert_refused(&sandbox, &format!("fetch -Pwant=acme:kit:{version}"), REASON);
    }
    let server = serve(|_| Reply::Body(vec![b' '; 33 << 20]));
    sandbox.write("build.gradle", FETCHING.replace("file('repo')", &format!("'{server}'")));
    assert_refused(&sandbox, "fetch", REASON);
    sandbox.write("build.gradle", format!("apply from: '{server}/a.gradle'"));
    assert_refused(&sandbox, "help", REASON);
}

fn id(name: &str, version: u32) -> String {
    format!("<groupId>acme</groupId><artifactId>{name}</artifactId><version>{version}</version>")
}

fn lines_of_parents_end() {
    let sandbox = Sandbox::with_script(FETCHING);
    for version in 1..=65 {
        let parent = if version == 1 { String::new() } else { format!("<parent>{}</parent>", id("kit", version - 1)) };
        let pom = format!("<project>{parent}{}<packaging>pom</packaging></project>", id("kit", version));
        sandbox.write(format!("repo/acme/kit/{version}/kit-{version}.pom"), pom);
    }
    sandbox.succeed("fetch -Pwant=acme:kit:64");
    assert_refused(&sandbox, "fetch -Pwant=acme:kit:65", "parents and imports nest too deeply");
    let own = "organisation='acme' module='loop' revision='1'";
    sandbox.write("ivy/acme/loop/1/ivy-1.xml", format!("<ivy-module><info {own}><extends {own}/></info></ivy-module>"));
    assert_refused(&sandbox, "fetch -Pwant=acme:loop:1", "its parents form a cycle");
}

fn redirects_and_properties_end() {
    let sandbox = Sandbox::with_script(FETCHING);
    let dependency =
        "<dependency><groupId>acme</groupId><artifactId>other</artifactId><version>${all}</version></dependency>";
    for (part, count) in [(String::new(), 1_000), ("x".repeat(60_000), 3)] {
        let properties = format!("<properties><part>{part}</part><all>{}</all></properties>", "${part}".repeat(count));
        publish(&sandbox, pom(&format!("{properties}<dependencies>{dependency}</dependencies>")));
        assert_refused(&sandbox, "fetch", "the property 'part' expands too far");
    }
    let server = serve(|request| match request.target[1..].parse::<u32>().unwrap() {
        0 => Reply::Body(b"task fetch".into()),
        left => Reply::Redirect(format!("/{}", left - 1)),
    });
    sandbox.write("build.gradle", format!("apply from: \"{server}/$hops\""));
    sandbox.succeed("fetch -Phops=10");
    assert_refused(&sandbox, "fetch -Phops=11", "redirected more than 10 times");
}

/// Both BOMs of each level import both of the next.
fn boms_may_import_each_other_along_many_paths() {
    let sandbox = Sandbox::with_script(
        "plugins { id 'java'; id 'io.spring.dependency-management' version '1.1.6' }
         repositories { maven { url = file('repo') } }
         dependencyManagement.imports { mavenBom 'acme:left:0' }
         println dependencyManagement.managedVersions['acme:kit']",
    );
    for (level, name) in (0..=40).flat_map(|level| [(level, "left"), (level, "right")]) {
        let import =
            |name| format!("<dependency>{}<type>pom</type><scope>import</scope></dependency>", id(name, level + 1));
        let entries = if level == 40 {
            format!("<dependency>{}</dependency>", id("kit", 7))
        } else {
            import("left") + &import("right")
        };
        let managed = format!("<dependencyManagement><dependencies>{entries}</dependencies></dependencyManagement>");
        let file = format!("repo/acme/{name}/{level}/{name}-{level}.pom");
        sandbox.write(file, format!("<project>{}{managed}</project>", id(name, level)));
    }
    assert_eq!(sandbox.succeed("-q clean"), "7\n");
}

fn archives_may_expand_only_so_far() {
    const REASON: &str = "expands to more than 2 GB and more than 100 times its size";
    let sandbox = Sandbox::with_script(UNPACKING);
    let zeros = zip_of("zeros", &[0; 1 << 20]);
    let declaring = |size: u32| {
        let mut zip = zeros.clone();
        let central_header = zip.windows(4).rposition(|mark| mark == b"PK\x01\x02").unwrap();
        zip[central_header + 24..][..4].copy_from_slice(&size.to_le_bytes());
        zip
    };
    sandbox.write("a.zip", declaring(3 << 30));
    assert_refused(&sandbox, "unpack -Parchive=a.zip", REASON);
    sandbox.write("a.zip", declaring(10));
    assert_refused(&sandbox, "unpack -Parchive=a.zip", "zeros");
    sandbox.write("a.tgz", gzip(&tar_header("huge", 3 << 30, None)));
    assert_refused(&sandbox, "unpack -Parchive=a.tgz", REASON);
    assert!(!sandbox.path("out/zeros").exists() && !sandbox.path("out/huge").exists());

    sandbox.write("a.zip", &zeros);
    sandbox.succeed("unpack -Parchive=a.zip");
    assert_eq!(sandbox.read("out/zeros").len(), 1 << 20);
    let endless = || std::io::repeat(0);
    assert_contains(&kiln_model::read_parsed_entry(endless()).unwrap_err().to_string(), "larger than 64 MB");
    let mut stream = kiln_model::Expansion::of(&sandbox.path("a.tgz")).limit(endless());
    let mut buffer = vec![0; 1 << 20];
    let refusal = (0..3 << 10).find_map(|_| std::io::Read::read(&mut stream, &mut buffer).err());
    assert_contains(&refusal.unwrap().to_string(), REASON);
}

fn cache_entries_have_a_size() {
    let sandbox = Sandbox::with_script(
        "tasks.register('make', Exec) {
            inputs.property 'size', size
            outputs.file 'made'
            outputs.cacheIf { true }
            commandLine 'dd', 'if=/dev/null', 'of=made', 'bs=1', \"seek=$size\"
        }",
    );
    for (size, is_cached) in [(1 << 20, true), ((512 << 20) + 1, false)] {
        let arguments = format!("make --build-cache -i -Psize={size}");
        let is_refused = sandbox.succeed(&arguments).contains("its outputs are larger than 512 MB");
        std::fs::remove_file(sandbox.path("made")).unwrap();
        assert_eq!((sandbox.succeed(&arguments).contains("FROM-CACHE"), is_refused), (is_cached, !is_cached));
        assert_eq!(sandbox.path("made").metadata().unwrap().len(), size);
    }
}

fn requests_have_a_size() {
    let sandbox = Sandbox::with_script("");
    sandbox.succeed("help");
    let call = |megabytes: usize| {
        let environment = [("LARGE".to_owned(), "x".repeat(megabytes << 20))].into();
        let working_dir = sandbox.root.display().to_string();
        let invocation = Some(Invocation { working_dir, environment, ..Invocation::default() });
        let start = Kind::Start(Box::new(StartBuild { invocation, ..StartBuild::default() }));
        crate::client::protocol::call(&sandbox, vec![start], None)
    };
    assert_contains(call(17).unwrap_err().message(), "the limit is: 16777216 bytes");
    call(8).unwrap();
}
