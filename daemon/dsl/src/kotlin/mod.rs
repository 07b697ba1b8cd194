//! What Gradle adds for Kotlin: extensions on the same objects that Groovy uses, written in Kotlin.

use std::sync::LazyLock;

use kiln_script::KotlinExtensions;

/// Methods that take a `Spec` or a `Transformer`, or that only store a lambda. All others take an `Action`.
const TAKERS_OF_PLAIN_LAMBDAS: &[&str] = &[
    "cacheIf",
    "componentFilter",
    "container",
    "doNotCacheIf",
    "domainObjectContainer",
    "exclude",
    "filter",
    "flatMap",
    "include",
    "map",
    "matching",
    "onlyIf",
    "registerFactory",
    "removeAll",
    "removeIf",
    "rename",
    "retainAll",
    "set",
    "setOnlyIf",
    "upToDateWhen",
];

pub(crate) static EXTENSIONS: LazyLock<KotlinExtensions> = LazyLock::new(|| {
    let sources = [
        ("containers.kt", include_str!("containers.kt")),
        ("dependencies.kt", include_str!("dependencies.kt")),
        ("project.kt", include_str!("project.kt")),
    ];
    KotlinExtensions::new(&sources, TAKERS_OF_PLAIN_LAMBDAS)
});
