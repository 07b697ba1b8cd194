// Maps, and making them from collections.
package kotlin

fun <K, V> mapOf(vararg pairs: Pair<K, V>) = pairs.toMap()
fun <K, V> mutableMapOf(vararg pairs: Pair<K, V>) = pairs.toMap()
fun <K, V> linkedMapOf(vararg pairs: Pair<K, V>) = pairs.toMap()
fun <K, V> hashMapOf(vararg pairs: Pair<K, V>) = HashMap(pairs.toMap())
fun <K, V> sortedMapOf(vararg pairs: Pair<K, V>) = TreeMap(pairs.toMap())
fun <K, V> emptyMap() = LinkedHashMap<K, V>()
fun <K, V> buildMap(builderAction: MutableMap<K, V>.() -> Unit) = emptyMap<K, V>().apply(builderAction)

fun <K, V> Iterable<Pair<K, V>>.toMap(destination: MutableMap<K, V> = emptyMap()): Map<K, V> {
    for (pair in this) destination.put(pair.first, pair.second)
    return destination
}
fun <T, K, V> Iterable<T>.associate(transform: (T) -> Pair<K, V>) = map(transform).toMap()
fun <T, K> Iterable<T>.associateBy(keySelector: (T) -> K) = associate { keySelector(it) to it }
fun <T, K, V> Iterable<T>.associateBy(keySelector: (T) -> K, valueTransform: (T) -> V) =
    associate { keySelector(it) to valueTransform(it) }
fun <K, V> Iterable<K>.associateWith(valueSelector: (K) -> V) = associate { it to valueSelector(it) }
fun <T, K> Iterable<T>.groupBy(keySelector: (T) -> K) = groupBy(keySelector) { it }
fun <T, K, V> Iterable<T>.groupBy(keySelector: (T) -> K, valueTransform: (T) -> V): Map<K, List<V>> {
    val groups = emptyMap<K, List<V>>()
    for (item in this) groups.getOrPut(keySelector(item)) { emptyList() }.add(valueTransform(item))
    return groups
}
class Grouping<T, K>(private val groups: Map<K, List<T>>) {
    fun eachCount() = groups.mapValues { it.value.size }
}
fun <T, K> Iterable<T>.groupingBy(keySelector: (T) -> K) = Grouping(groupBy(keySelector))

val <K, V> Map<K, V>.keys get() = this.keySet()
val <K, V> Map<K, V>.entries get() = this.entrySet()
operator fun <K, V> Map.Entry<K, V>.component1() = key
operator fun <K, V> Map.Entry<K, V>.component2() = value
fun <K, V> Map.Entry<K, V>.toPair() = key to value

operator fun <K, V> Map<K, V>.contains(key: K) = this.containsKey(key)
operator fun <K, V> MutableMap<K, V>.set(key: K, value: V) { this.put(key, value) }
fun <K, V> Map<K, V>.getValue(key: K) =
    if (key in this) this[key] else throw NoSuchElementException("Key $key is missing in the map.")
operator fun <V> Map<String, V>.getValue(thisRef: Any?, property: KProperty<*>) = getValue(property.name)
operator fun <V> MutableMap<String, V>.setValue(thisRef: Any?, property: KProperty<*>, value: V) = set(property.name, value)
fun <K, V> Map<K, V>.getOrElse(key: K, defaultValue: () -> V) = this[key] ?: defaultValue()
fun <K, V> MutableMap<K, V>.getOrPut(key: K, defaultValue: () -> V) = this[key] ?: defaultValue().also { this[key] = it }
fun <K, V> Map<K, V>.isNotEmpty() = !this.isEmpty()
fun <K, V> Map<K, V>.isNullOrEmpty() = this.isEmpty()
fun <K, V> Map<K, V>.orEmpty() = this

fun <K, V> Map<K, V>.toList() = entries.map { it.key to it.value }
fun <K, V> Map<K, V>.toMap() = toList().toMap()
fun <K, V> Map<K, V>.toMutableMap() = toMap()
fun <K, V> Map<K, V>.toSortedMap() = TreeMap(toMap())
fun Map<String, String>.toProperties() = Properties().also { it.putAll(this) }
fun <K, V> Map<K, V>.asSequence() = entries.toList()
fun <K, V> Map<K, V>.asIterable() = entries.toList()
// A lambda with two parameters is for Java's method of this name.
fun <K, V> Map<K, V>.forEach(action: (Map.Entry<K, V>) -> Unit) {
    for (entry in entries) if (action.maximumNumberOfParameters == 2) action(entry.key, entry.value) else action(entry)
}
fun <K, V> Map<K, V>.onEach(action: (Map.Entry<K, V>) -> Unit): Map<K, V> { entries.forEach(action); return this }
fun <K, V, R> Map<K, V>.map(transform: (Map.Entry<K, V>) -> R) = entries.map(transform)
fun <K, V, R> Map<K, V>.mapNotNull(transform: (Map.Entry<K, V>) -> R?) = entries.mapNotNull(transform)
fun <K, V, R> Map<K, V>.flatMap(transform: (Map.Entry<K, V>) -> Iterable<R>) = entries.flatMap(transform)
fun <K, V, R> Map<K, V>.mapKeys(transform: (Map.Entry<K, V>) -> R) = entries.associate { transform(it) to it.value }
fun <K, V, R> Map<K, V>.mapValues(transform: (Map.Entry<K, V>) -> R) = entries.associate { it.key to transform(it) }
fun <K, V> Map<K, V>.filter(predicate: (Map.Entry<K, V>) -> Boolean) = entries.filter(predicate).associate { it.toPair() }
fun <K, V> Map<K, V>.filterNot(predicate: (Map.Entry<K, V>) -> Boolean) = filter { !predicate(it) }
fun <K, V> Map<K, V>.filterKeys(predicate: (K) -> Boolean) = filter { predicate(it.key) }
fun <K, V> Map<K, V>.filterValues(predicate: (V) -> Boolean) = filter { predicate(it.value) }
fun <K, V> Map<K, V>.any(predicate: (Map.Entry<K, V>) -> Boolean = { true }) = entries.any(predicate)
fun <K, V> Map<K, V>.all(predicate: (Map.Entry<K, V>) -> Boolean) = entries.all(predicate)
fun <K, V> Map<K, V>.none(predicate: (Map.Entry<K, V>) -> Boolean = { true }) = entries.none(predicate)
fun <K, V> Map<K, V>.count(predicate: (Map.Entry<K, V>) -> Boolean = { true }) = entries.count(predicate)

fun <K, V> MutableMap<K, V>.putAll(pairs: Iterable<Pair<K, V>>) { pairs.toMap(this) }
operator fun <K, V> MutableMap<K, V>.plusAssign(pair: Pair<K, V>) = set(pair.first, pair.second)
operator fun <K, V> MutableMap<K, V>.plusAssign(more: Any) { this.putAll(more) }
operator fun <K, V> MutableMap<K, V>.minusAssign(key: K) { this.remove(key) }
operator fun <K, V> Map<K, V>.plus(more: Any) = toMap().also { it.plusAssign(more) }
operator fun <K, V> Map<K, V>.minus(keys: Iterable<K>) = filterKeys { it !in keys }
operator fun <K, V> Map<K, V>.minus(key: K) = filterKeys { it != key }
