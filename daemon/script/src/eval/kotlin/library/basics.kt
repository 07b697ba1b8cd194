// Scope functions, checks, pairs, delegates, numbers and comparators.
package kotlin

fun println(message: Any? = "") = System.out.println(message.toString())
fun print(message: Any?) = System.out.print(message.toString())

fun <T, R> T.let(block: (T) -> R) = block(this)
fun <T, R> T.run(block: T.() -> R) = block(this)
fun <R> run(block: () -> R) = block()
fun <T, R> with(receiver: T, block: T.() -> R) = block(receiver)
fun <T> T.apply(block: T.() -> Unit): T { block(this); return this }
fun <T> T.also(block: (T) -> Unit): T { block(this); return this }
fun <T> T.takeIf(predicate: (T) -> Boolean) = if (predicate(this)) this else null
fun <T> T.takeUnless(predicate: (T) -> Boolean) = if (predicate(this)) null else this
fun <T, R> T.use(block: (T) -> R) = try { block(this) } finally { this?.close() }
fun repeat(times: Int, action: (Int) -> Unit) { for (index in 0 until times) action(index) }
// Scripts run on one thread.
fun <R> synchronized(lock: Any, block: () -> R) = block()

fun error(message: Any): Nothing = throw IllegalStateException(message.toString())
fun TODO(reason: String = "") = throw Error("An operation is not implemented" + if (reason == "") "." else ": $reason")
fun require(value: Boolean, lazyMessage: () -> Any = { "Failed requirement." }) {
    if (!value) throw IllegalArgumentException(lazyMessage().toString())
}
fun check(value: Boolean, lazyMessage: () -> Any = { "Check failed." }) { if (!value) error(lazyMessage()) }
fun <T> requireNotNull(value: T?, lazyMessage: () -> Any = { "Required value was null." }) =
    value ?: throw IllegalArgumentException(lazyMessage().toString())
fun <T> checkNotNull(value: T?, lazyMessage: () -> Any = { "Required value was null." }) = value ?: error(lazyMessage())
// The JVM's assertions are off while a build is configured.
fun assert(value: Boolean, lazyMessage: (() -> Any)? = null) {}

class Result<T>(private val value: T?, private val failure: Throwable?) {
    val isSuccess get() = failure == null
    val isFailure get() = failure != null
    fun getOrNull() = value
    fun exceptionOrNull() = failure
    fun getOrThrow() = if (isSuccess) value else throw failure
    fun getOrDefault(defaultValue: T) = if (isSuccess) value else defaultValue
    fun getOrElse(onFailure: (Throwable) -> T) = if (isSuccess) value else onFailure(failure)
    fun <R> map(transform: (T) -> R) = if (isSuccess) Result(transform(value), null) else this
    fun <R> mapCatching(transform: (T) -> R) = if (isSuccess) attempt { transform(value) } else this
    fun <R> fold(onSuccess: (T) -> R, onFailure: (Throwable) -> R) = if (isSuccess) onSuccess(value) else onFailure(failure)
    fun onSuccess(action: (T) -> Unit): Result<T> { if (isSuccess) action(value); return this }
    fun onFailure(action: (Throwable) -> Unit): Result<T> { if (isFailure) action(failure); return this }
}
private fun <R> attempt(block: () -> R) = try { Result(block(), null) } catch (failure: Throwable) { Result(null, failure) }
fun <R> runCatching(block: () -> R) = attempt(block)
fun <T, R> T.runCatching(block: T.() -> R) = attempt { block(this) }

data class Pair<A, B>(val first: A, val second: B) {
    fun toList() = listOf(first, second)
    override fun toString() = "($first, $second)"
}
data class Triple<A, B, C>(val first: A, val second: B, val third: C) {
    fun toList() = listOf(first, second, third)
    override fun toString() = "($first, $second, $third)"
}
infix fun <A, B> A.to(that: B) = Pair(this, that)

// `isRequired` says that the property's declared type excludes null.
class KProperty<T>(val name: String, val isRequired: Boolean)
class Lazy<T>(private var initializer: (() -> T)?) {
    private var stored: T? = null
    val value: T get() {
        if (initializer != null) { stored = initializer!!(); initializer = null }
        return stored
    }
    fun isInitialized() = initializer == null
    operator fun getValue(thisRef: Any?, property: KProperty<*>) = value
}
fun <T> lazy(mode: Any? = null, initializer: () -> T) = Lazy(initializer)
enum class LazyThreadSafetyMode { SYNCHRONIZED, PUBLICATION, NONE }

// Null has no type to choose an overload by. An empty string can be iterated like an empty collection.
fun Nothing?.orEmpty() = ""

// Calls the JDK's or Groovy's method where an extension has taken its name.
private fun Any.jvm(name: String, vararg arguments: Any?) = this.invokeMethod(name, arguments)

@Explicit val Class<*>.java get() = this
@Explicit val Class<*>.javaObjectType get() = this
@Explicit val Class<*>.kotlin get() = this
@Explicit val Class<*>.qualifiedName get() = this.name
@Explicit val Class<*>.entries get() = this.values().toList()
val Any.javaClass get() = this.getClass()
fun <reified T> enumValues() = T.values()
fun <reified T> enumValueOf(name: String) = T.valueOf(name)

fun Number.toInt() = intValue()
fun Number.toLong() = longValue()
fun Number.toDouble() = doubleValue()
fun Number.toFloat() = doubleValue()
fun Number.toString(radix: Int) = Long.toString(this, radix)
fun Number.roundToInt() = Math.round(this)
fun Number.roundToLong() = Math.round(this)
fun Number.pow(exponent: Number) = Math.pow(this, exponent)
fun Number.mod(other: Number) = (this % other + other) % other
fun Number.div(other: Number) = this / other
fun Number.times(other: Number) = this * other
fun Number.rem(other: Number) = this % other
fun Number.inc() = this + 1
fun Number.dec() = this - 1
fun Number.unaryMinus() = 0 - this
fun Number.unaryPlus() = this
fun Number.inv() = bitwiseNegate()
infix fun Number.downTo(last: Number) = (last..this).reversed()
val Number.absoluteValue get() = Math.abs(this)
fun Boolean.not() = !this
fun abs(x: Number) = Math.abs(x)
fun ceil(x: Number) = Math.ceil(x)
fun floor(x: Number) = Math.floor(x)
fun sqrt(x: Number) = Math.sqrt(x)
fun max(a: Number, b: Number) = maxOf(a, b)
fun min(a: Number, b: Number) = minOf(a, b)
fun <T> maxOf(first: T, vararg others: T) = others.fold(first) { best, next -> if (next > best) next else best }
fun <T> minOf(first: T, vararg others: T) = others.fold(first) { best, next -> if (next < best) next else best }
fun <T> T.coerceAtLeast(minimumValue: T) = maxOf(this, minimumValue)
fun <T> T.coerceAtMost(maximumValue: T) = minOf(this, maximumValue)
fun <T> T.coerceIn(minimumValue: T, maximumValue: T) = minOf(maxOf(this, minimumValue), maximumValue)

// Null comes first.
fun <T> compareValues(a: T?, b: T?) = when {
    a == null -> if (b == null) 0 else -1
    b == null || a > b -> 1
    else -> if (a < b) -1 else 0
}
fun <T> compareValuesBy(a: T, b: T, vararg selectors: (T) -> Any?): Int {
    for (selector in selectors) {
        val order = compareValues(selector(a), selector(b))
        if (order != 0) return order
    }
    return 0
}
fun <T> compareBy(vararg selectors: (T) -> Any?) = { a: T, b: T -> compareValuesBy(a, b, *selectors) }
fun <T> compareByDescending(selector: (T) -> Any?) = { a: T, b: T -> compareValuesBy(b, a, selector) }
fun <T> naturalOrder() = { a: T, b: T -> compareValues(a, b) }
fun <T> reverseOrder() = { a: T, b: T -> compareValues(b, a) }
@Explicit fun <T> Any.then(next: Any) = { a: T, b: T -> this.compare(a, b).takeIf { it != 0 } ?: next.compare(a, b) }
@Explicit fun <T> Any.thenBy(selector: (T) -> Any?) = this.then(compareBy(selector))
@Explicit fun <T> Any.thenByDescending(selector: (T) -> Any?) = this.then(compareByDescending(selector))

fun <T> java.util.Optional<T>.getOrNull() = orElse(null)
