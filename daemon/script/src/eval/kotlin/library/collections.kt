// Lists, sets, arrays, and anything else that can be iterated. Sequences are lists, and so are computed at once.
package kotlin

fun <T> listOf(vararg elements: T) = elements.toList()
fun <T> mutableListOf(vararg elements: T) = elements.toList()
fun <T> arrayListOf(vararg elements: T) = elements.toList()
fun <T> sequenceOf(vararg elements: T) = elements.toList()
fun <T> listOfNotNull(vararg elements: T?) = elements.filterNotNull()
fun <T> emptyList() = ArrayList<T>()
fun <T> emptySequence() = ArrayList<T>()
fun <T> setOf(vararg elements: T) = elements.toSet()
fun <T> mutableSetOf(vararg elements: T) = elements.toSet()
fun <T> linkedSetOf(vararg elements: T) = elements.toSet()
fun <T> hashSetOf(vararg elements: T) = elements.toHashSet()
fun <T> sortedSetOf(vararg elements: T) = elements.toSortedSet()
fun <T> setOfNotNull(vararg elements: T?) = elements.filterNotNull().toSet()
fun <T> emptySet() = LinkedHashSet<T>()
fun <T> arrayOf(vararg elements: T) = elements
fun intArrayOf(vararg elements: Int) = elements
fun byteArrayOf(vararg elements: Number) = elements
fun <T> emptyArray() = arrayOf<T>()
fun <T> List(size: Int, init: (Int) -> T) = (0 until size).map(init)
fun <T> buildList(builderAction: MutableList<T>.() -> Unit) = ArrayList<T>().apply(builderAction)
fun <T> buildSet(builderAction: MutableSet<T>.() -> Unit) = LinkedHashSet<T>().apply(builderAction)

fun <T, C> Iterable<T>.toCollection(destination: C): C { for (item in this) destination.add(item); return destination }
fun <T> Iterable<T>.toList() = toCollection(ArrayList<T>())
fun <T> Iterable<T>.toMutableList() = toList()
fun <T> Iterable<T>.asList() = toList()
fun <T> Iterable<T>.asSequence() = toList()
fun <T> Iterable<T>.asIterable() = toList()
fun <T> Iterable<T>.toSet() = toCollection(LinkedHashSet<T>())
fun <T> Iterable<T>.toMutableSet() = toSet()
fun <T> Iterable<T>.toHashSet() = HashSet(toList())
fun <T> Iterable<T>.toSortedSet() = toCollection(TreeSet<T>())
fun <T> Iterable<T>.toTypedArray() = arrayOf(*toList())
fun <T> Iterable<T>.orEmpty() = this
fun <T> Iterable<T>?.isNullOrEmpty() = this == null || none()
fun <T> Iterable<T>.isNotEmpty() = any()
fun <T, R> Iterable<T>.ifEmpty(defaultValue: () -> R) = if (none()) defaultValue() else this
fun <T> Iterable<T>.contentToString() = toList().toString()
fun <T> Iterable<T>.contentEquals(other: Iterable<T>) = toList() == other.toList()

@Explicit val <T> Iterable<T>.indices get() = 0 until count()
@Explicit val <T> Iterable<T>.lastIndex get() = count() - 1
@Explicit val <T> Iterable<T>.size get() = count()
@Explicit val <T> Iterable<T>.first get() = first()
@Explicit val <T> Iterable<T>.last get() = last()
operator fun <T> Iterable<T>.component1() = elementAt(0)
operator fun <T> Iterable<T>.component2() = elementAt(1)
operator fun <T> Iterable<T>.component3() = elementAt(2)
operator fun <T> Iterable<T>.component4() = elementAt(3)
operator fun <T> Iterable<T>.component5() = elementAt(4)
fun <T> Iterable<T>.elementAt(index: Int) = toList()[index]
fun <T> Iterable<T>.getOrElse(index: Int, defaultValue: (Int) -> T) =
    if (index >= 0 && index < count()) elementAt(index) else defaultValue(index)
fun <T> Iterable<T>.getOrNull(index: Int) = getOrElse(index) { null }
fun <T> Iterable<T>.elementAtOrNull(index: Int) = getOrNull(index)

private fun absent(predicate: Any?): Nothing = throw NoSuchElementException(
    if (predicate == null) "List is empty." else "Collection contains no element matching the predicate."
)
fun <T> Iterable<T>.first(predicate: ((T) -> Boolean)? = null): T {
    for (item in this) if (predicate == null || predicate(item)) return item
    absent(predicate)
}
fun <T> Iterable<T>.firstOrNull(predicate: (T) -> Boolean = { true }): T? {
    for (item in this) if (predicate(item)) return item
    return null
}
fun <T, R> Iterable<T>.firstNotNullOfOrNull(transform: (T) -> R?): R? {
    for (item in this) return transform(item) ?: continue
    return null
}
fun <T> Iterable<T>.find(predicate: (T) -> Boolean) = firstOrNull(predicate)
fun <T> Iterable<T>.last(predicate: ((T) -> Boolean)? = null) = reversed().first(predicate)
fun <T> Iterable<T>.lastOrNull(predicate: (T) -> Boolean = { true }) = reversed().firstOrNull(predicate)
fun <T> Iterable<T>.findLast(predicate: (T) -> Boolean) = lastOrNull(predicate)
fun <T> Iterable<T>.single(predicate: ((T) -> Boolean)? = null): T {
    val found = if (predicate == null) toList() else toList().filter(predicate)
    require(found.size <= 1) {
        if (predicate == null) "List has more than one element." else "Collection contains more than one matching element."
    }
    return if (found.isEmpty()) absent(predicate) else found[0]
}
fun <T> Iterable<T>.singleOrNull(predicate: (T) -> Boolean = { true }) =
    toList().filter(predicate).takeIf { it.size == 1 }?.get(0)
fun <T> Iterable<T>.indexOfFirst(predicate: (T) -> Boolean) = withIndex().find { predicate(it.value) }?.index ?: -1
fun <T> Iterable<T>.indexOfLast(predicate: (T) -> Boolean) = withIndex().findLast { predicate(it.value) }?.index ?: -1

fun <T> Iterable<T>.any(predicate: (T) -> Boolean = { true }): Boolean {
    for (item in this) if (predicate(item)) return true
    return false
}
fun <T> Iterable<T>.none(predicate: (T) -> Boolean = { true }) = !any(predicate)
fun <T> Iterable<T>.all(predicate: (T) -> Boolean) = !any { !predicate(it) }
fun <T> Iterable<T>.count() = toList().size
fun <T> Iterable<T>.count(predicate: (T) -> Boolean) = toList().filter(predicate).size

data class IndexedValue<T>(val index: Int, val value: T)
fun <T> Iterable<T>.withIndex() = mapIndexed { index, item -> IndexedValue(index, item) }
fun <T> Iterable<T>.forEach(action: (T) -> Unit) { for (item in this) action(item) }
fun <T> Iterable<T>.forEachIndexed(action: (Int, T) -> Unit) { var index = 0; for (item in this) action(index++, item) }
fun <T> Iterable<T>.onEach(action: (T) -> Unit): Iterable<T> { forEach(action); return this }
fun <T, R, C> Iterable<T>.mapTo(destination: C, transform: (T) -> R): C {
    for (item in this) destination.add(transform(item))
    return destination
}
fun <T, R> Iterable<T>.map(transform: (T) -> R) = mapTo(ArrayList<R>(), transform)
fun <T, R> Iterable<T>.mapIndexed(transform: (Int, T) -> R): List<R> { var index = 0; return map { transform(index++, it) } }
fun <T, R> Iterable<T>.mapNotNull(transform: (T) -> R?) = map(transform).filterNotNull()
fun <T, R> Iterable<T>.flatMap(transform: (T) -> Iterable<R>) = map(transform).flatten()
fun <T> Iterable<Iterable<T>>.flatten(): List<T> { val all = ArrayList<T>(); for (part in this) part.toCollection(all); return all }
fun <T, C> Iterable<T>.filterTo(destination: C, predicate: (T) -> Boolean): C {
    for (item in this) if (predicate(item)) destination.add(item)
    return destination
}
fun <T> Iterable<T>.filter(predicate: (T) -> Boolean) = filterTo(ArrayList<T>(), predicate)
fun <T> Iterable<T>.filterNot(predicate: (T) -> Boolean) = toList().filter { !predicate(it) }
fun <T> Iterable<T?>.filterNotNull() = toList().filter { it != null }
fun <T> Iterable<T>.filterIndexed(predicate: (Int, T) -> Boolean): List<T> { var index = 0; return toList().filter { predicate(index++, it) } }
fun <reified R> Iterable<*>.filterIsInstance() = toList().filter { it is R }
fun Iterable<*>.filterIsInstance(klass: Class<*>) = toList().filter { klass.isInstance(it) }
fun <T> Iterable<T>.partition(predicate: (T) -> Boolean) = groupBy(predicate).let { (it[true] ?: emptyList()) to (it[false] ?: emptyList()) }
fun <T> Iterable<T>.distinct() = toSet().toList()
fun <T, K> Iterable<T>.distinctBy(selector: (T) -> K) = groupBy(selector).values.map { it[0] }

fun <T> Iterable<T>.take(n: Int) = filterIndexed { index, _ -> index < n }
fun <T> Iterable<T>.drop(n: Int) = filterIndexed { index, _ -> index >= n }
fun <T> Iterable<T>.takeLast(n: Int) = drop(count() - n)
fun <T> Iterable<T>.dropLast(n: Int) = take(count() - n)
fun <T> Iterable<T>.takeWhile(predicate: (T) -> Boolean): List<T> {
    val taken = ArrayList<T>()
    for (item in this) if (predicate(item)) taken.add(item) else break
    return taken
}
fun <T> Iterable<T>.dropWhile(predicate: (T) -> Boolean) = drop(takeWhile(predicate).size)
fun <T> Iterable<T>.dropLastWhile(predicate: (T) -> Boolean) = reversed().dropWhile(predicate).reversed()
fun <T> Iterable<T>.slice(indices: Iterable<Int>) = toList().let { items -> indices.map { items[it] } }
infix fun <T> Iterable<T>.step(step: Int) = filterIndexed { index, _ -> index % step == 0 }
fun <T> Iterable<T>.chunked(size: Int) = toList().collate(size)
fun <T> Iterable<T>.windowed(size: Int, step: Int = 1, partialWindows: Boolean = false) = toList().collate(size, step, partialWindows)
fun <T, R, V> Iterable<T>.zip(other: Iterable<R>, transform: (T, R) -> V = { a, b -> a to b }): List<V> {
    val others = other.toList()
    return take(others.size).mapIndexed { index, item -> transform(item, others[index]) }
}
fun <T> Iterable<T>.zipWithNext() = zip(drop(1))
fun <A, B> Iterable<Pair<A, B>>.unzip() = map { it.first } to map { it.second }

fun <T> Iterable<T>.reversed() = toList().jvm("reverse")
fun <T> Iterable<T>.asReversed() = reversed()
fun <T> Iterable<T>.sortedWith(comparator: Any) = toList().jvm("sort", { a: T, b: T -> comparator.compare(a, b) })
fun <T> Iterable<T>.sorted() = toList().jvm("sort")
fun <T> Iterable<T>.sortedDescending() = sortedWith(reverseOrder())
fun <T> Iterable<T>.sortedBy(selector: (T) -> Any?) = sortedWith(compareBy(selector))
fun <T> Iterable<T>.sortedByDescending(selector: (T) -> Any?) = sortedWith(compareByDescending(selector))
private fun <T> MutableList<T>.become(items: List<T>) { clear(); addAll(items) }
fun <T> MutableList<T>.reverse() = become(reversed())
fun <T> MutableList<T>.sortWith(comparator: Any) = become(sortedWith(comparator))
fun <T> MutableList<T>.sortBy(selector: (T) -> Any?) = become(sortedBy(selector))
fun <T> MutableList<T>.sortDescending() = become(sortedDescending())
fun <T> MutableList<T>.sortByDescending(selector: (T) -> Any?) = become(sortedByDescending(selector))
// Unlike Java's, it takes an element and never an index.
fun <T> MutableList<T>.remove(element: T) = removeElement(element)

fun <T, R> Iterable<T>.fold(initial: R, operation: (R, T) -> R): R {
    var result = initial
    for (item in this) result = operation(result, item)
    return result
}
fun <T> Iterable<T>.reduce(operation: (T, T) -> T) = drop(1).fold(first(), operation)
fun <T> Iterable<T>.reduceOrNull(operation: (T, T) -> T) = if (none()) null else reduce(operation)
fun Iterable<Number>.sum() = fold(0) { sum, item -> sum + item }
fun <T> Iterable<T>.sumOf(selector: (T) -> Number) = map(selector).sum()
fun Iterable<Number>.average() = sum().toDouble() / count()
fun <T> Iterable<T>.minByOrNull(selector: (T) -> Any) = sortedBy(selector).firstOrNull()
fun <T> Iterable<T>.maxByOrNull(selector: (T) -> Any) = sortedByDescending(selector).firstOrNull()
fun <T> Iterable<T>.minBy(selector: (T) -> Any) = sortedBy(selector).first()
fun <T> Iterable<T>.maxBy(selector: (T) -> Any) = sortedByDescending(selector).first()
fun <T> Iterable<T>.minOrNull() = sorted().firstOrNull()
fun <T> Iterable<T>.maxOrNull() = sortedDescending().firstOrNull()
fun <T> Iterable<T>.min() = sorted().first()
fun <T> Iterable<T>.max() = sortedDescending().first()
fun <T, R> Iterable<T>.minOf(selector: (T) -> R) = map(selector).min()
fun <T, R> Iterable<T>.maxOf(selector: (T) -> R) = map(selector).max()
fun <T, R> Iterable<T>.minOfOrNull(selector: (T) -> R) = map(selector).minOrNull()
fun <T, R> Iterable<T>.maxOfOrNull(selector: (T) -> R) = map(selector).maxOrNull()

private fun <T> Iterable<T>.sameKind(items: List<T>) =
    if (this is Set<*>) items.toSet() else if (this is Array<*>) items.toTypedArray() else items
operator fun <T> Iterable<T>.plus(elements: Iterable<T>) = sameKind(elements.toCollection(toList()))
operator fun <T> Iterable<T>.plus(element: T) = sameKind(listOf(element).toCollection(toList()))
operator fun <T> Iterable<T>.minus(elements: Iterable<T>) = elements.toSet().let { gone -> sameKind(filterNot { it in gone }) }
operator fun <T> Iterable<T>.minus(element: T) = sameKind(toList().also { it.remove(element) })
// A file collection is not changed in place: its `+=` makes a new one.
operator fun <T> java.util.Collection<T>.plusAssign(elements: Iterable<T>) { elements.toCollection(this) }
operator fun <T> java.util.Collection<T>.plusAssign(element: T) { add(element) }
operator fun <T> java.util.Collection<T>.minusAssign(elements: Iterable<T>) { removeAll(elements.toList()) }
operator fun <T> java.util.Collection<T>.minusAssign(element: T) { remove(element) }
infix fun <T> Iterable<T>.union(other: Iterable<T>) = toSet() + other
infix fun <T> Iterable<T>.subtract(other: Iterable<T>) = toSet() - other
infix fun <T> Iterable<T>.intersect(other: Iterable<T>) = other.toSet().let { kept -> toList().filter { it in kept }.toSet() }

fun <T> Iterable<T>.joinToString(
    separator: String = ", ",
    prefix: String = "",
    postfix: String = "",
    limit: Int = -1,
    truncated: String = "...",
    transform: (T) -> Any? = { it },
): String {
    val parts = (if (limit < 0) this else take(limit)).map { transform(it).toString() }
    if (limit >= 0 && count() > limit) parts.add(truncated)
    return prefix + parts.join(separator) + postfix
}
