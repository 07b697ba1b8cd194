//! The machine as a script on a JVM would see it.

use std::sync::LazyLock;

use kiln_model::Jdk;
use kiln_platform::IS_MAC;
use kiln_script::{Class, Gc, Result, Value};

use super::{Build, build, java_version};
use crate::files::Anchor;
use crate::objects::Bean;

const OS_NAME: &str = if IS_MAC { "Mac OS X" } else { "Linux" };

type Standard = (&'static str, fn(&Build) -> Option<String>);

fn of_jdk(build: &Build, pick: fn(Jdk) -> String) -> Option<String> {
    build.default_jdk().ok().map(pick)
}

fn specification(jdk: Jdk) -> String {
    super::java_version_text(jdk.major)
}

fn locale_part(build: &Build, index: usize) -> Option<String> {
    let locale = ["LC_ALL", "LANG"].iter().find_map(|name| build.env(name)).filter(|locale| locale.contains('_'));
    locale.as_deref().unwrap_or("en").split('.').next()?.split('_').nth(index).map(str::to_owned)
}

const STANDARD: [Standard; 24] = [
    ("file.encoding", |_| Some("UTF-8".into())),
    ("file.separator", |_| Some("/".into())),
    ("java.class.version", |build| of_jdk(build, |jdk| format!("{}.0", jdk.major + 44))),
    ("java.home", |build| of_jdk(build, |jdk| jdk.home.display().to_string())),
    ("java.io.tmpdir", |_| Some("/tmp".into())),
    ("java.runtime.name", |_| Some("OpenJDK Runtime Environment".into())),
    ("java.runtime.version", |build| of_jdk(build, |jdk| jdk.version)),
    ("java.specification.version", |build| of_jdk(build, specification)),
    ("java.vendor", |build| of_jdk(build, |jdk| jdk.vendor)),
    ("java.version", |build| of_jdk(build, |jdk| jdk.version)),
    ("java.vm.name", |_| Some("OpenJDK 64-Bit Server VM".into())),
    ("java.vm.specification.version", |build| of_jdk(build, specification)),
    ("java.vm.vendor", |build| of_jdk(build, |jdk| jdk.vendor)),
    ("java.vm.version", |build| of_jdk(build, |jdk| jdk.version)),
    ("line.separator", |_| Some("\n".into())),
    ("os.arch", |_| {
        Some(if IS_MAC { std::env::consts::ARCH.into() } else { std::env::consts::ARCH.replace("x86_64", "amd64") })
    }),
    ("os.name", |_| Some(OS_NAME.into())),
    ("os.version", |_| Some(rustix::system::uname().release().to_string_lossy().into_owned())),
    ("path.separator", |_| Some(":".into())),
    ("user.country", |build| locale_part(build, 1)),
    ("user.dir", |build| Some(build.context.request.working_dir.display().to_string())),
    ("user.home", |build| build.env("HOME").or_else(|| Some(std::env::home_dir()?.display().to_string()))),
    ("user.language", |build| locale_part(build, 0)),
    ("user.name", |build| ["USER", "LOGNAME"].iter().find_map(|name| build.env(name)).or_else(account_name)),
];

fn account_name() -> Option<String> {
    let id = rustix::process::getuid().as_raw().to_string();
    let accounts = std::fs::read_to_string("/etc/passwd").ok()?;
    accounts.lines().find(|line| line.split(':').nth(2) == Some(&id))?.split(':').next().map(str::to_owned)
}

impl Build {
    pub fn system_property(&self, name: &str) -> Option<String> {
        let set = self.properties.system.borrow().get(name).cloned();
        set.unwrap_or_else(|| STANDARD.iter().find(|(known, _)| *known == name).and_then(|(_, compute)| compute(self)))
    }

    pub fn set_system_property(&self, name: &str, value: Option<&str>) {
        self.properties.system.borrow_mut().insert(name.to_owned(), value.map(str::to_owned));
    }

    /// Those that the request or a script has set, or cleared.
    pub(crate) fn assigned_system_properties(&self) -> std::collections::BTreeMap<String, Option<String>> {
        self.properties.system.borrow().clone()
    }

    pub fn system_properties(&self) -> Vec<(String, String)> {
        let mut names: std::collections::BTreeSet<String> = self.properties.system.borrow().keys().cloned().collect();
        names.extend(STANDARD.iter().map(|(name, _)| (*name).to_owned()));
        names.into_iter().filter_map(|name| self.system_property(&name).map(|value| (name, value))).collect()
    }
}

fn singleton(class: &'static Class, name: &str) -> Gc<Bean> {
    Bean::bare(class, Anchor::Build).with_name(name)
}

pub(super) static OPERATING_SYSTEM: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.internal.os.OperatingSystem", |c| {
        c.function("current", || singleton(&OPERATING_SYSTEM, OS_NAME))
            .property("name", |_: Value| OS_NAME)
            .property("familyName", |_: Value| if IS_MAC { "os x" } else { "linux" })
            .property("windows", |_: Value| false)
            .property("unix", |_: Value| true)
            .property("linux", |_: Value| !IS_MAC)
            .property("macOsX", |_: Value| IS_MAC)
            .methods(&["getExecutableName", "getScriptName"], |_: Value, name: String| name);
    })
});

pub(super) static NATIVE_PLATFORM: LazyLock<Class> = LazyLock::new(|| {
    static ARCHITECTURE: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.nativeplatform.platform.Architecture", |c| {
            c.property("name", |_: Value| std::env::consts::ARCH.replace('_', "-"))
                .property("amd64", |_: Value| cfg!(target_arch = "x86_64"))
                .property("arm64", |_: Value| cfg!(target_arch = "aarch64"))
                .property("arm", |_: Value| cfg!(target_arch = "aarch64"))
                .property("i386", |_: Value| false);
        })
    });
    static SYSTEM: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.nativeplatform.platform.OperatingSystem", |c| {
            c.extends(&OPERATING_SYSTEM).method("toFamilyName", |_: Value| if IS_MAC { "macos" } else { "linux" });
        })
    });
    Class::build("org.gradle.nativeplatform.platform.internal.DefaultNativePlatform", |c| {
        c.function("getCurrentOperatingSystem", || singleton(&SYSTEM, OS_NAME))
            .function("getCurrentArchitecture", || singleton(&ARCHITECTURE, std::env::consts::ARCH));
    })
});

pub(super) static ANT_OS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.apache.tools.ant.taskdefs.condition.Os", |c| {
        for (constant, family) in [("FAMILY_WINDOWS", "windows"), ("FAMILY_UNIX", "unix"), ("FAMILY_MAC", "mac")] {
            c.constant(constant, move || family);
        }
        c.function("isFamily", |family: String| family == "unix" || (family == "mac" && IS_MAC));
    })
});

pub(super) static JVM: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.internal.jvm.Jvm", |c| {
        let tool = |name: &str| -> Result<_> { Ok(build().default_jdk()?.tool(name)) };
        c.function("current", || Ok(singleton(&JVM, &build().default_jdk()?.version)))
            .property("javaHome", |_: Value| Ok(build().default_jdk()?.home))
            .property("javaVersion", |_: Value| java_version(&build().default_jdk()?.major.into()))
            .property("javaExecutable", move |_: Value| tool("java"))
            .method("getExecutable", move |_: Value, name: String| tool(&name));
    })
});
