//! Toolchains: asking for a JDK by version and vendor.

use std::sync::LazyLock;

use kiln_dsl::build;
use kiln_dsl::build::java_major;
use kiln_dsl::files::FileLocation;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_model::{Jdk, JdkQuery};
use kiln_script::{Callback, Class, Gc, Object, Result, Value};

use crate::support::lazily;

pub fn apply(project: Gc<Project>) -> Result<()> {
    project.extensions().create("javaToolchains", &TOOLCHAIN_SERVICE).map(drop)
}

pub fn classes() -> Vec<&'static Class> {
    vec![&TOOLCHAIN_SERVICE, &TOOLCHAIN_SPEC, &LANGUAGE_VERSION, &VENDOR, &IMPLEMENTATION, &LAUNCHER]
}

struct LanguageVersion(u32);

impl Object for LanguageVersion {
    fn class(&self) -> &'static Class {
        &LANGUAGE_VERSION
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.0.to_string()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.downcast::<Self>().is_some_and(|other| other.0 == self.0)))
    }
}

static LANGUAGE_VERSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.jvm.toolchain.JavaLanguageVersion", |c| {
        type This = Gc<LanguageVersion>;
        c.implements("java.lang.Comparable")
            .function("of", |version: Value| java_major(&version).map(|major| Gc::new(LanguageVersion(major))))
            .function("current", || build().default_jdk().map(|jdk| Gc::new(LanguageVersion(jdk.major))))
            .method("asInt", |this: This| this.0)
            .method("canCompileOrRun", |this: This, other: Value| Ok(this.0 >= java_major(&other)?))
            .method("compareTo", |this: This, other: This| this.0.cmp(&other.0) as i64);
    })
});

/// A vendor is its constant's name, or the text to look for.
static VENDOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.jvm.toolchain.JvmVendorSpec", |c| {
        let vendors = [
            "ADOPTIUM",
            "ADOPTOPENJDK",
            "AMAZON",
            "APPLE",
            "AZUL",
            "BELLSOFT",
            "GRAAL_VM",
            "HEWLETT_PACKARD",
            "IBM",
            "IBM_SEMERU",
            "JETBRAINS",
            "MICROSOFT",
            "ORACLE",
            "SAP",
            "TENCENT",
        ];
        for vendor in vendors {
            c.constant(vendor, move || vendor);
        }
        c.function("matching", |text: String| text);
    })
});

static IMPLEMENTATION: LazyLock<Class> =
    LazyLock::new(|| Class::enumeration("org.gradle.jvm.toolchain.JvmImplementation", &["VENDOR_SPECIFIC", "J9"]));

pub static TOOLCHAIN_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.jvm.toolchain.JavaToolchainSpec", |c| {
        c.extends(&BEAN)
            .lazy("languageVersion", Kind::Any)
            .lazy("vendor", Kind::Text)
            .lazy("nativeImageCapable", Kind::Flag)
            .lazy("implementation", Kind::Enum(&IMPLEMENTATION));
    })
});

/// One program of a JDK. It is its own `metadata`.
struct Tool {
    jdk: Jdk,
    program: &'static str,
    /// The version that the build asked for, if this JDK is newer.
    in_place_of: Option<u32>,
}

kiln_script::object!(Tool, LAUNCHER);

static LAUNCHER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.jvm.toolchain.JavaLauncher", |c| {
        type This = Gc<Tool>;
        c.property("metadata", |this: This| this)
            .property("executablePath", |this: This| FileLocation::file(this.jdk.tool(this.program)))
            .property("installationPath", |this: This| FileLocation::directory(this.jdk.home.clone()))
            .property("languageVersion", |this: This| Gc::new(LanguageVersion(this.jdk.major)))
            .property("vendor", |this: This| this.jdk.vendor.clone())
            .property("javaRuntimeVersion", |this: This| this.jdk.version.clone())
            .property("currentJvm", |this: This| Ok(build().default_jdk()?.home == this.jdk.home))
            .property("jvmVersion", |this: This| this.jdk.version.clone());
    })
});

fn find(spec: Option<Value>, program: &'static str) -> Result<Gc<Tool>> {
    let mut query = JdkQuery::default();
    if let Some(spec) = spec.filter(|spec| !spec.read("languageVersion").is_ok_and(|version| version.is_null())) {
        query.major = Some(java_major(&spec.read("languageVersion")?)?);
        // GraalVM alone builds native images, and IBM alone ships OpenJ9.
        let implied = match spec.read("implementation")?.enum_name() {
            Some("J9") => Some("IBM"),
            _ => spec.read_flag("nativeImageCapable")?.then_some("GRAAL_VM"),
        };
        query.vendor = spec.read_text("vendor")?.or(implied.map(str::to_owned));
    }
    let (wanted, jdk) = (query.major, build().find_jdk(query)?);
    Ok(Gc::new(Tool { in_place_of: wanted.filter(|wanted| *wanted != jdk.major), jdk, program }))
}

/// A tool of the project's toolchain, or else of the build's own JDK.
pub fn project_tool(task: Gc<Bean>) -> Result<Value> {
    let spec = task.project()?.extensions().find("java").map(|java| java.get("toolchain")).transpose()?;
    Ok(find(spec, "java")?.into())
}

pub fn jdk_of(tool: &Value) -> Result<Jdk> {
    Ok(tool.to::<Gc<Tool>>()?.jdk.clone())
}

/// The version of the missing toolchain that this tool replaces.
pub(super) fn replaced_version(tool: &Value) -> Result<Option<u32>> {
    Ok(tool.to::<Gc<Tool>>()?.in_place_of)
}

static TOOLCHAIN_SERVICE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.jvm.toolchain.JavaToolchainService", |c| {
        for (method, program) in [("launcherFor", "java"), ("compilerFor", "javac"), ("javadocToolFor", "javadoc")] {
            let provide = move |spec: Gc<Bean>| lazily(move || find(Some(spec.this()), program));
            c.method(method, move |_: Value, spec: Gc<Bean>| provide(spec)).method(
                method,
                move |this: Gc<Bean>, action: Callback| {
                    let spec = this.child_bean(&TOOLCHAIN_SPEC)?;
                    action.configure(&spec.this()).map(|_| provide(spec))
                },
            );
        }
    })
});
