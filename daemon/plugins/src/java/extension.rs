//! `java { }`.

use std::sync::LazyLock;

use kiln_dsl::build::{java_major, java_version};
use kiln_dsl::collections::configure;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::process::MODULARITY;
use kiln_dsl::{args, build};
use kiln_script::{Callback, Class, ClassBuilder, Gc, Result, Value};

use super::features::{FEATURE_SPEC, add_documentation, add_feature};
use super::source_set;
use super::toolchains::TOOLCHAIN_SPEC;
use crate::base::{forward, in_build_dir};
use crate::support::{configurations, configured, derived_name, each_source_set, extension, lazily};
use crate::tasks::MANIFEST;

fn default_version(java: Gc<Bean>) -> Result<Value> {
    match java.read("toolchain.languageVersion")? {
        Value::Null => Ok(build().default_jdk()?.major.into()),
        version => Ok(java_major(&version)?.into()),
    }
}

fn declare_shared_members(c: &mut ClassBuilder) {
    c.method("manifest", |this: Gc<Bean>, action: Option<Callback>| {
        configured(Bean::new(&MANIFEST, this.anchor())?, action)
    })
    .method("disableAutoTargetJvm", |this: Gc<Bean>| {
        extension(this.project()?, "java")?.write("autoTargetJvmDisabled", true)
    })
    .property("sourceSets", |this: Gc<Bean>| this.project()?.child("sourceSets"))
    .method("sourceSets", |this: Gc<Bean>, action: Callback| configure(&this.project()?.child("sourceSets")?, &action));
}

pub static JAVA_EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.JavaPluginExtension", |c| {
        let documentation = |kind: &'static str| {
            move |this: Gc<Bean>| {
                add_documentation(this.project()?, source_set(this.project()?, "main")?, kind, true).map(drop)
            }
        };
        declare_shared_members(c);
        c.extends(&BEAN)
            .field_from("sourceCompatibility", Kind::Converted(java_version), default_version)
            .field_from("targetCompatibility", Kind::Converted(java_version), |this: Gc<Bean>| {
                this.child("sourceCompatibility")
            })
            .field("autoTargetJvmDisabled", Kind::Flag)
            .nested("toolchain", &TOOLCHAIN_SPEC)
            .nested("modularity", &MODULARITY)
            .nested("consistentResolution", &CONSISTENCY)
            .lazy_from("docsDir", Kind::Directory, |this: Gc<Bean>| in_build_dir(this, "docs"))
            .lazy_from("testResultsDir", Kind::Directory, |this: Gc<Bean>| in_build_dir(this, "test-results"))
            .lazy_from("testReportDir", Kind::Directory, |this: Gc<Bean>| {
                this.project()?.invoke("reporting.file", args!["tests"])
            })
            .method("withSourcesJar", documentation("sources"))
            .method("withJavadocJar", documentation("javadoc"))
            .method("registerFeature", |this: Gc<Bean>, name: String, action: Callback| {
                add_feature(
                    this.project()?,
                    configured(Bean::named(&FEATURE_SPEC, this.anchor(), &name)?, Some(action))?,
                )
            });
    })
});

static CONSISTENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.JavaResolutionConsistency", |c| {
        let follow = |leader: &'static str, follower: &'static str| {
            move |this: Gc<Bean>| -> Result<()> {
                let all = configurations(this.project()?)?;
                let link = move |from: &str, to: &str| {
                    all.get(from)?.call("shouldResolveConsistentlyWith", &[all.get(to)?]).map(drop)
                };
                each_source_set(this.project()?, move |set| {
                    let name = set.require_text("name")?;
                    link(&derived_name("", &name, follower), &derived_name("", &name, leader))?;
                    if name == "test" { link(&derived_name("", &name, leader), leader) } else { Ok(()) }
                })
            }
        };
        c.method("useCompileClasspathVersions", follow("compileClasspath", "runtimeClasspath"))
            .method("useRuntimeClasspathVersions", follow("runtimeClasspath", "compileClasspath"));
    })
});

pub static JAVA_CONVENTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.JavaPluginConvention", |c| {
        declare_shared_members(c);
        forward(c, "sourceCompatibility", "java", "sourceCompatibility");
        forward(c, "targetCompatibility", "java", "targetCompatibility");
        for (directory, name) in [
            ("docsDir", "docsDirName"),
            ("testResultsDir", "testResultsDirName"),
            ("testReportDir", "testReportDirName"),
        ] {
            let path = move |this: Gc<Bean>| extension(this.project()?, "java")?.require_path(directory);
            let read_name =
                move |this: Gc<Bean>| Ok(path(this)?.file_name().map(|name| name.to_string_lossy().into_owned()));
            c.property(directory, path).mutable(name, read_name, move |this: Gc<Bean>, name: String| {
                let base =
                    if directory == "testReportDir" { "reporting.baseDirectory" } else { "layout.buildDirectory" };
                extension(this.project()?, "java")?
                    .write(directory, lazily(move || Ok(this.project()?.require_path(base)?.join(&name))))
            });
        }
    })
});
