// Containers: their accessors, their delegates, and their methods with a type argument.
package org.gradle.kotlin.dsl

typealias Elements = NamedDomainObjectCollection<Any>

// `tasks.test` is a provider, and `tasks.test { }` and `"test" { }` configure through one.
fun Elements.propertyMissing(name: String) = if (name in names) named(name) else null
fun Elements.invokeWithin(name: String, action: Action<Any>? = null) = named(name, action)
fun Elements.invokeWithin(name: String, type: KClass<*>, action: Action<Any>? = null) = named(name, type, action)
operator fun Elements.invoke(action: Action<Any>) = also(action)
operator fun Elements.get(name: String) = getByName(name)
operator fun NamedDomainObjectProvider<*>.invoke(action: Action<Any>) = configure(action)

fun <reified T> DomainObjectCollection<*>.withType(action: Action<T>? = null) = withType(T::class, action)
fun <reified T> Elements.named(name: String, action: Action<T>? = null) = named(name, T::class, action)
fun <reified T> Elements.getByName(name: String, action: Action<T>? = null) = getByName(name, T::class, action)
fun Elements.getByName(name: String, type: KClass<*>, action: Action<Any>? = null) =
    named(name, type).get().also { action?.invoke(it) }
fun <reified T> Elements.register(name: String, vararg rest: Any?) = register(name, T::class, *rest)
fun <reified T> Elements.create(name: String, vararg rest: Any?) = create(name, T::class, *rest)
fun <reified T> Elements.maybeCreate(name: String) = maybeCreate(name, T::class)
fun <reified T> Project.task(name: String, action: Action<T>? = null) = task(name, T::class, action)
fun Project.task(name: String, type: KClass<*>, action: Action<Any>? = null) =
    tasks.create(name, type).also { action?.invoke(it) }

// Finds or makes an element once the name of the variable is known.
private class ByName(private val find: (String) -> Any?) {
    operator fun provideDelegate(thisRef: Any?, property: KProperty<*>) = Found(find(property.name))
}
private class Found(private val value: Any?) {
    operator fun getValue(thisRef: Any?, property: KProperty<*>) = value
}

// Each takes an optional type, and then an optional action.
fun Elements.registering(vararg rest: Any) = ByName { register(it, *rest) }
fun Elements.creating(vararg rest: Any) = ByName { create(it, *rest) }
fun Elements.existing(vararg rest: Any) = ByName { named(it, *rest) }
fun Elements.getting(vararg rest: Any) = ByName { named(it, *rest).get() }
val Elements.registering get() = registering()
val Elements.creating get() = creating()
val Elements.existing get() = existing()
val Elements.getting get() = getting()
operator fun Elements.provideDelegate(thisRef: Any?, property: KProperty<*>) = named(property.name)
