// Dependencies, repositories and plugins.
package org.gradle.kotlin.dsl

// `implementation(…)`, `"implementation"(…)` and `configuration(…)`.
fun DependencyHandler.invokeWithin(target: String, notation: Any, action: Action<Any>? = null) = add(target, notation, action)
fun DependencyHandler.invokeWithin(
    target: String,
    group: String,
    name: String,
    version: String? = null,
    configuration: String? = null,
    classifier: String? = null,
    ext: String? = null,
    action: Action<Any>? = null,
) = add(target, create(group, name, version, configuration, classifier, ext), action)
fun DependencyHandler.invokeWithin(target: Configuration, notation: Any, action: Action<Any>? = null) =
    add(target.name, notation, action)
fun DependencyHandler.invokeWithin(
    target: Configuration,
    group: String,
    name: String,
    version: String? = null,
    configuration: String? = null,
    classifier: String? = null,
    ext: String? = null,
    action: Action<Any>? = null,
) = invokeWithin(target.name, group, name, version, configuration, classifier, ext, action)
fun DependencyHandler.invokeWithin(target: NamedDomainObjectProvider<*>, notation: Any, action: Action<Any>? = null) =
    add(target.name, notation, action)
fun DependencyConstraintHandler.invokeWithin(target: Any, notation: String, action: Action<Any>? = null) =
    add(if (target is String) target else target.name, notation, action)
operator fun DependencyHandler.invoke(action: Action<Any>) = also(action)

private fun given(vararg entries: Pair<String, Any?>) = entries.filter { it.second != null }.toMap()
fun DependencyHandler.create(
    group: String,
    name: String,
    version: String? = null,
    configuration: String? = null,
    classifier: String? = null,
    ext: String? = null,
) = create(
    given(
        "group" to group,
        "name" to name,
        "version" to version,
        "configuration" to configuration,
        "classifier" to classifier,
        "ext" to ext,
    )
)
fun DependencyHandler.project(path: String) = project(java.util.Map.of("path", path))
fun DependencyHandler.project(path: String, configuration: String?) =
    project(given("path" to path, "configuration" to configuration))
fun DependencyHandler.kotlin(module: String, version: String? = null) =
    "org.jetbrains.kotlin:kotlin-$module" + if (version == null) "" else ":$version"
fun <reified T> DependencyHandler.registerTransform(action: Action<Any>) = registerTransform(T::class, action)
fun <reified T> ComponentMetadataHandler.all(vararg action: Action<Any>) = all(T::class, *action)
fun <reified T> ComponentMetadataHandler.withModule(id: Any, vararg action: Action<Any>) = withModule(id, T::class, *action)
fun ModuleDependency.exclude(group: String? = null, module: String? = null) = exclude(given("group" to group, "module" to module))
fun Configuration.exclude(group: String? = null, module: String? = null) = exclude(given("group" to group, "module" to module))
fun NamedDomainObjectProvider<Configuration>.extendsFrom(other: Provider<Configuration>) = configure { extendsFrom(other.get()) }

fun RepositoryHandler.maven(url: Any, action: Action<Any>? = null) = maven { setUrl(url); action?.invoke(this) }
fun RepositoryHandler.ivy(url: Any, action: Action<Any>? = null) = ivy { setUrl(url); action?.invoke(this) }
operator fun RepositoryHandler.invoke(action: Action<Any>) = also(action)

typealias PluginRequests = org.gradle.plugin.use.PluginDependenciesSpec

// Other plain words are properties of the project, such as a catalog.
private val plainPluginIds = ("antlr application assembler base checkstyle codenarc distribution ear eclipse groovy idea " +
    "jacoco java pmd publishing scala signing war").split(" ")
fun PluginRequests.propertyMissing(name: String) = if ("-" in name || "." in name || name in plainPluginIds) id(name) else null
fun PluginRequests.kotlin(module: String) = id("org.jetbrains.kotlin.$module")
// That of Gradle 8.11.1.
val embeddedKotlinVersion get() = "2.0.20"
val expectedKotlinDslPluginsVersion get() = "5.1.1"
fun PluginRequests.embeddedKotlin(module: String) = kotlin(module).version(embeddedKotlinVersion)
fun DependencyHandler.embeddedKotlin(module: String) = kotlin(module, embeddedKotlinVersion)
fun DependencyHandler.gradleKotlinDsl() = gradleApi()
fun <reified T> Project.apply() = pluginManager.apply(T::class)
fun <reified T> Settings.apply() = pluginManager.apply(T::class)
fun <reified T> Gradle.apply() = pluginManager.apply(T::class)
fun <reified T> PluginContainer.apply() = apply(T::class)
fun <reified T> PluginContainer.hasPlugin() = hasPlugin(T::class)
fun <reified T> PluginContainer.findPlugin() = findPlugin(T::class)
fun <reified T> PluginContainer.getPlugin() = getPlugin(T::class)
