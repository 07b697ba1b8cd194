// Extensions, properties, object factories, and maps written as pairs.
package org.gradle.kotlin.dsl

// Every object has extensions at run time, but few have them in their static type. Only those are implicit receivers.
@Explicit fun <reified T> ExtensionAware.the() = the(T::class)
@Explicit fun ExtensionAware.the(type: KClass<*>) = extensions.getByType(type)
@Explicit fun <reified T> ExtensionAware.configure(action: Action<T>) { action(this.the<T>()) }
@Explicit val ExtensionAware.extra get() = extensions.extraProperties
fun <reified T> Project.the() = this.the(T::class)
fun <reified T> Task.the() = this.the(T::class)
fun <reified T> Settings.the() = this.the(T::class)
fun Project.the(type: KClass<*>) = extensions.getByType(type)
fun <reified T> Project.configure(action: Action<T>) { action(the<T>()) }
fun <reified T> Task.configure(action: Action<T>) { action(the<T>()) }
fun <reified T> Settings.configure(action: Action<T>) { action(the<T>()) }
val Project.extra get() = extensions.extraProperties
val Task.extra get() = extensions.extraProperties
val Settings.extra get() = extensions.extraProperties
val Gradle.extra get() = extensions.extraProperties
val SourceSet.extra get() = extensions.extraProperties

operator fun ExtensionContainer.get(name: String) = getByName(name)
operator fun ExtensionContainer.getValue(thisRef: Any?, property: KProperty<*>) = getByName(property.name)
fun <reified T> ExtensionContainer.create(name: String, vararg arguments: Any?) = create(name, T::class, *arguments)
fun <reified T> ExtensionContainer.getByType() = getByType(T::class)
fun <reified T> ExtensionContainer.findByType() = findByType(T::class)
fun <reified T> ExtensionContainer.configure(action: Action<T>) = configure(T::class, action)
fun <reified T> BuildCacheConfiguration.remote() = remote(T::class)
fun <reified T> BuildCacheConfiguration.remote(action: Action<T>) = remote(T::class, action)
fun <reified T> typeOf() = T::class

private fun Any.required(value: Any?, property: KProperty<*>) = value ?: if (!property.isRequired) null else
    throw InvalidUserCodeException("Cannot get non-null property '${property.name}' on $this as it does not exist")
operator fun Project.getValue(thisRef: Any?, property: KProperty<*>) = required(findProperty(property.name), property)
operator fun Settings.getValue(thisRef: Any?, property: KProperty<*>) =
    required(extra.find(property.name) ?: providers.gradleProperty(property.name).orNull, property)
operator fun ExtraPropertiesExtension.getValue(thisRef: Any?, property: KProperty<*>) =
    if (property.isRequired) get(property.name) else find(property.name)
operator fun ExtraPropertiesExtension.setValue(thisRef: Any?, property: KProperty<*>, value: Any?) = set(property.name, value)
private class InitialExtra(private val extra: ExtraPropertiesExtension, private val value: Any?) {
    operator fun provideDelegate(thisRef: Any?, property: KProperty<*>) = extra.also { it.set(property.name, value) }
}
operator fun ExtraPropertiesExtension.invoke(initialValue: Any?) = InitialExtra(this, initialValue)
operator fun ExtraPropertiesExtension.invoke(initialValueProvider: () -> Any?) = InitialExtra(this, initialValueProvider())

operator fun <T> Provider<T>.getValue(thisRef: Any?, property: KProperty<*>) = get()
operator fun <T> Provider<T>.setValue(thisRef: Any?, property: KProperty<*>, value: T) = set(value)
fun <T> Provider<T>.assign(value: Any?) = set(value)
operator fun ConfigurableFileCollection.getValue(thisRef: Any?, property: KProperty<*>) = this
operator fun ConfigurableFileCollection.setValue(thisRef: Any?, property: KProperty<*>, value: Any) = setFrom(value)

fun <reified T> ObjectFactory.newInstance(vararg parameters: Any?) = newInstance(T::class, *parameters)
fun <reified T> ObjectFactory.named(name: String) = named(T::class, name)
// The type that Kotlin would infer is that of the attribute which takes the value.
fun ObjectFactory.named(name: String) = named(org.gradle.api.Named::class, name)
fun <reified T> ObjectFactory.property() = property(T::class)
fun <reified T> ObjectFactory.listProperty() = listProperty(T::class)
fun <reified T> ObjectFactory.setProperty() = setProperty(T::class)
fun <reified K, reified V> ObjectFactory.mapProperty() = mapProperty(K::class, V::class)
fun ObjectFactory.property() = property(Any::class)
fun ObjectFactory.listProperty() = listProperty(Any::class)
fun ObjectFactory.setProperty() = setProperty(Any::class)
fun ObjectFactory.mapProperty() = mapProperty(Any::class, Any::class)
fun <reified T> Project.container(vararg factory: Any) = container(T::class, *factory)
fun <reified T> Project.serviceOf() = services.get(T::class)

@Explicit fun Any.filter(filterType: KClass<*>, vararg properties: Pair<String, Any?>) = this.filter(properties.toMap(), filterType)
fun <reified T> CopySpec.filter(vararg properties: Pair<String, Any?>) = this.filter(properties.toMap(), T::class)
fun <reified T> CopySpec.filter(properties: Map<String, Any?>) = this.filter(properties, T::class)
fun CopySpec.filter(filterType: KClass<*>, vararg properties: Pair<String, Any?>) = this.filter(properties.toMap(), filterType)
// These need at least one pair, which keeps them apart from any other method of their name.
fun Any.expand(first: Pair<String, Any?>, vararg more: Pair<String, Any?>) = expand(mapOf(first, *more))
fun Any.attributes(first: Pair<String, Any?>, vararg more: Pair<String, Any?>) = attributes(mapOf(first, *more))
fun Any.environment(first: Pair<String, Any?>, vararg more: Pair<String, Any?>) = environment(mapOf(first, *more))
fun Any.systemProperties(first: Pair<String, Any?>, vararg more: Pair<String, Any?>) = systemProperties(mapOf(first, *more))
fun Any.properties(first: Pair<String, Any?>, vararg more: Pair<String, Any?>) = properties(mapOf(first, *more))
fun Any.fileTree(first: Pair<String, Any?>, vararg more: Pair<String, Any?>) = fileTree(mapOf(first, *more))
fun Any.dir(dir: Any, first: Pair<String, Any?>, vararg more: Pair<String, Any?>) = dir(mapOf(first, *more), dir)
fun Any.flatDir(first: Pair<String, Any?>, vararg more: Pair<String, Any?>) = flatDir(mapOf(first, *more))
fun Any.attributes(sectionName: String, first: Pair<String, Any?>, vararg more: Pair<String, Any?>) =
    attributes(mapOf(first, *more), sectionName)

fun <T> closureOf(action: T.() -> Unit) = action
fun <T> delegateClosureOf(action: T.() -> Unit) = action
fun <V> KotlinClosure0(function: () -> V) = function
fun <T, V> KotlinClosure1(function: T.() -> V) = function
fun <T, U, V> KotlinClosure2(function: (T, U) -> V) = function
fun String.capitalized() = replaceFirstChar { it.uppercase() }
fun String.uppercaseFirstChar() = capitalized()
