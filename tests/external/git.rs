//! The plugins that read a git repository.

use crate::support::{Running, Sandbox, assert_contains};

tests![axion_rules_follow_the_branch, versions_and_properties_come_from_git, reckon_follows_scopes_and_stages];

const GROOVY: &str = r"
plugins {
    id 'java'
    id 'com.palantir.git-version' version '3.1.0'
    id 'pl.allegro.tech.build.axion-release' version '1.18.16'
    id 'org.shipkit.shipkit-auto-version' version '2.1.0'
    id 'com.gorylenko.gradle-git-properties' version '2.5.4'
}
gitProperties {
    dateFormatTimeZone = 'UTC'
    customProperty 'answer', { it.head().shortMessage + it.head().dateTime.year }
}
def details = versionDetails(prefix: 'v')
println([details.lastTag, details.commitDistance, details.isCleanTag, scmVersion.version, version].join(' '))
";

const KOTLIN: &str = r#"
import com.palantir.gradle.gitversion.VersionDetails
plugins {
    id("com.palantir.git-version") version "3.1.0"
    id("pl.allegro.tech.build.axion-release") version "1.18.16"
    id("com.gorylenko.gradle-git-properties") version "2.5.4"
}
val gitVersion: groovy.lang.Closure<String> by extra
val versionDetails: groovy.lang.Closure<VersionDetails> by extra
scmVersion {
    versionIncrementer("incrementMinor")
    versionCreator { version, position -> "$version+${position.branch}" }
}
gitProperties { keys = listOf("git.dirty") }
version = gitVersion()
println(versionDetails().branchName)
"#;

fn git(sandbox: &Sandbox, arguments: &str) -> String {
    let mut command =
        sandbox.command_of("git", &format!("-c user.name=Tester -c user.email=tester@example.org {arguments}"));
    Running::start(command.env("GIT_COMMITTER_DATE", "2030-01-31T12:00:00Z")).finish().expect_code(0).stdout
}

fn versions_and_properties_come_from_git() {
    let sandbox = Sandbox::with_script(GROOVY);
    sandbox.write(".gitignore", "build/\n");
    sandbox.write("version.properties", "version=1.2.*\n");
    assert_contains(&sandbox.fail("classes"), "Cannot find '.git' directory");
    for step in ["init -b main", "add .", "commit -m First", "tag -a v1.2.3 -m Release"] {
        git(&sandbox, step);
    }
    assert_eq!(sandbox.succeed("-q classes"), "1.2.3 0 true 1.2.3 1.2.3\n");

    git(&sandbox, "remote add origin https://user:secret@example.org/app.git");
    for step in ["checkout -b fix/one", "commit --allow-empty -m Second", "commit --allow-empty -m Third"] {
        git(&sandbox, step);
    }
    assert_eq!(sandbox.succeed("-q classes"), "1.2.3 2 false 1.2.4-fix-one-SNAPSHOT 1.2.5\n");
    let (properties, commit) = (sandbox.read("build/resources/main/git.properties"), git(&sandbox, "rev-parse HEAD"));
    let lines = [
        "answer=Third2030\ngit.branch=fix/one\n",
        "git.closest.tag.commit.count=2\ngit.closest.tag.name=v1.2.3\n",
        &format!("git.commit.id={commit}"),
        "git.commit.message.short=Third\ngit.commit.time=2030-01-31T12\\:00\\:00+0000\n",
        "git.dirty=false\ngit.remote.origin.url=https\\://example.org/app.git\n",
    ];
    lines.iter().for_each(|line| assert_contains(&properties, line));
    assert_contains(&sandbox.fail("release"), "the task 'release'");

    std::fs::remove_file(sandbox.path("build.gradle")).unwrap();
    sandbox.write("build.gradle.kts", KOTLIN);
    let printed = sandbox.succeed("-q printVersion currentVersion generateGitProperties -Prelease.quiet");
    assert_eq!(printed, format!("fix/one\nv1.2.3-2-g{}.dirty\n1.3.0-fix-one-SNAPSHOT\n", &commit[..7]));
    assert_eq!(sandbox.read("build/resources/main/git.properties"), "git.dirty=true\n");
}

const RECKON: &str = r#"
plugins { id("org.ajoberstar.reckon.settings") version "0.19.2" }
extensions.configure<org.ajoberstar.reckon.gradle.ReckonExtension> {
    setDefaultInferredScope("patch")
    stages("beta", "rc", "final")
    setScopeCalc(calcScopeFromProp().or(calcScopeFromCommitMessages()))
    setStageCalc(calcStageFromProp())
}
"#;

const GRGIT: &str = r"
plugins { id 'org.ajoberstar.grgit' version '5.3.0' }
println([version, grgit.branch.current().name, grgit.describe(tags: true), grgit.status().isClean()].join(' '))
tasks.register('show')
";

fn reckon_follows_scopes_and_stages() {
    let sandbox = Sandbox::with_script(GRGIT);
    std::fs::remove_file(sandbox.path("settings.gradle")).ok();
    sandbox.write("settings.gradle.kts", RECKON);
    for step in ["init -b main", "add .", "commit -m First", "tag 1.2.3"] {
        git(&sandbox, step);
    }
    assert_eq!(sandbox.succeed("-q show"), "1.2.3 main 1.2.3 true\n");

    git(&sandbox, "commit --allow-empty -m 'minor: Second'");
    let commit = git(&sandbox, "rev-parse HEAD")[..7].to_owned();
    assert_eq!(sandbox.succeed("-q show"), format!("1.3.0-beta.0.1+{commit} main 1.2.3-1-g{commit} true\n"));
    git(&sandbox, "tag 1.3.0-rc.1");
    git(&sandbox, "commit --allow-empty -m Third");
    assert_contains(&sandbox.succeed("-q show -Preckon.stage=rc"), "1.3.0-rc.2 ");
    assert_contains(&sandbox.succeed("-q show -Preckon.stage=final -Preckon.scope=major"), "2.0.0 ");
    assert_contains(&sandbox.fail("show -Preckon.stage=gamma"), "is not one of: beta, rc, final");
    sandbox.write("notes.txt", "");
    assert_contains(&sandbox.fail("show -Preckon.stage=final"), "without a clean repo");
}

fn axion_rules_follow_the_branch() {
    let sandbox = Sandbox::with_script(
        "plugins { id 'pl.allegro.tech.build.axion-release' version '1.18.0' }
         scmVersion {
             tag.branchPrefix = ['legacy/.*': 'old-']
             branchVersionCreator = ['other': 'versionWithBranch', 'legacy/.*': 'simple']
         }",
    );
    for arguments in ["init -q -b legacy/one", "commit -q --allow-empty -m First", "tag v2.0.0", "tag old-1.0.0"] {
        git(&sandbox, arguments);
    }
    assert_eq!(sandbox.succeed("-q currentVersion -Prelease.quiet").trim(), "1.0.0");
}
