// Strings. A character is a string of length one.
package kotlin

import java.util.regex.Pattern

fun buildString(builderAction: StringBuilder.() -> Unit) = StringBuilder().apply(builderAction).toString()
fun StringBuilder.appendLine(value: Any? = "") = append(value.toString()).append("\n")
fun StringBuilder.clear() = apply { setLength(0) }
fun StringBuilder.isNotEmpty() = length > 0
fun String.format(vararg args: Any?) = String.format(this, *args)

operator fun String.get(index: Int) = charAt(index)
val String.lastIndex get() = length - 1
val String.indices get() = 0 until length
val String.code get() = codePointAt(0)
fun String.isNotEmpty() = !isEmpty()
fun String.isNotBlank() = !isBlank()
fun String?.isNullOrEmpty() = this == null || isEmpty()
fun String?.isNullOrBlank() = this == null || isBlank()
fun String.orEmpty() = this
fun <R> String.ifEmpty(defaultValue: () -> R) = if (isEmpty()) defaultValue() else this
fun <R> String.ifBlank(defaultValue: () -> R) = if (isBlank()) defaultValue() else this

fun String.lowercase(locale: Any? = null) = jvm("toLowerCase")
fun String.uppercase(locale: Any? = null) = jvm("toUpperCase")
fun String.titlecase(locale: Any? = null) = uppercase()
fun String.lowercaseChar() = lowercase()
fun String.uppercaseChar() = uppercase()
fun String.titlecaseChar() = uppercase()
fun String.replaceFirstChar(transform: (String) -> String) = if (isEmpty()) this else transform(take(1)) + drop(1)
fun String.capitalize(locale: Any? = null) = replaceFirstChar { it.uppercase() }
fun String.decapitalize(locale: Any? = null) = replaceFirstChar { it.lowercase() }
fun String.isDigit() = Pattern.matches("\\p{Nd}", this)
fun String.isLetter() = Pattern.matches("\\p{L}", this)
fun String.isLetterOrDigit() = isLetter() || isDigit()
fun String.isUpperCase() = this != lowercase()
fun String.isLowerCase() = this != uppercase()
fun String.isWhitespace() = isBlank()

private fun String.folded(ignoreCase: Boolean) = if (ignoreCase) lowercase() else this
fun String?.equals(other: String?, ignoreCase: Boolean) = this?.folded(ignoreCase) == other?.folded(ignoreCase)
fun String.startsWith(prefix: String, ignoreCase: Boolean) = folded(ignoreCase).startsWith(prefix.folded(ignoreCase))
fun String.endsWith(suffix: String, ignoreCase: Boolean) = folded(ignoreCase).endsWith(suffix.folded(ignoreCase))
fun String.contains(other: String, ignoreCase: Boolean) = folded(ignoreCase).contains(other.folded(ignoreCase))
fun String.indexOf(string: String, startIndex: Int = 0, ignoreCase: Boolean = false) =
    folded(ignoreCase).jvm("indexOf", string.folded(ignoreCase), startIndex)
fun String.replace(oldValue: String, newValue: String, ignoreCase: Boolean) =
    if (ignoreCase) Regex("(?i)" + Pattern.quote(oldValue)).replace(this) { newValue } else replace(oldValue, newValue)
fun String.replaceFirst(oldValue: String, newValue: String) =
    if (oldValue in this) substringBefore(oldValue) + newValue + substringAfter(oldValue) else this

fun String.substring(range: Iterable<Int>) = substring(range.first(), range.last() + 1)
private fun String.before(index: Int, missing: String) = if (index < 0) missing else substring(0, index)
private fun String.after(index: Int, delimiter: String, missing: String) =
    if (index < 0) missing else substring(index + delimiter.length)
fun String.substringBefore(delimiter: String, missingDelimiterValue: String = this) =
    before(indexOf(delimiter), missingDelimiterValue)
fun String.substringBeforeLast(delimiter: String, missingDelimiterValue: String = this) =
    before(lastIndexOf(delimiter), missingDelimiterValue)
fun String.substringAfter(delimiter: String, missingDelimiterValue: String = this) =
    after(indexOf(delimiter), delimiter, missingDelimiterValue)
fun String.substringAfterLast(delimiter: String, missingDelimiterValue: String = this) =
    after(lastIndexOf(delimiter), delimiter, missingDelimiterValue)
fun String.takeLast(n: Int) = takeRight(n)
fun String.dropLast(n: Int) = dropRight(n)
fun String.removePrefix(prefix: String) = if (startsWith(prefix)) drop(prefix.length) else this
fun String.removeSuffix(suffix: String) = if (endsWith(suffix)) dropLast(suffix.length) else this
fun String.removeSurrounding(prefix: String, suffix: String = prefix) =
    if (length >= prefix.length + suffix.length && startsWith(prefix) && endsWith(suffix)) drop(prefix.length).dropLast(suffix.length) else this
fun String.padStart(length: Int, padChar: String = " ") = padLeft(length, padChar)
fun String.padEnd(length: Int, padChar: String = " ") = padRight(length, padChar)
fun String.reversed() = reverse()

fun String.trimStart(predicate: (String) -> Boolean) = dropWhile(predicate)
fun String.trimEnd(predicate: (String) -> Boolean) = dropLastWhile(predicate)
fun String.trim(predicate: (String) -> Boolean) = trimStart(predicate).trimEnd(predicate)
fun String.trimStart(vararg chars: String) = if (chars.none()) stripLeading() else trimStart { it in chars }
fun String.trimEnd(vararg chars: String) = if (chars.none()) stripTrailing() else trimEnd { it in chars }
fun String.trim(vararg chars: String) = trimStart(*chars).trimEnd(*chars)

fun String.split(vararg delimiters: String, ignoreCase: Boolean = false, limit: Int = 0) =
    Regex(delimiters.joinToString("|", if (ignoreCase) "(?i)" else "") { Pattern.quote(it) }).split(this, limit)
fun String.splitToSequence(vararg delimiters: String) = split(*delimiters)
fun String.lines() = split("\r\n", "\n", "\r")
fun String.lineSequence() = lines()
private fun String.innerLines(): List<String> {
    val all = lines()
    return all.filterIndexed { index, line -> line.isNotBlank() || (index > 0 && index < all.lastIndex) }
}
fun String.trimIndent(): String {
    val indent = lines().filter { it.isNotBlank() }.minOfOrNull { it.length - it.trimStart().length } ?: 0
    return innerLines().joinToString("\n") { it.drop(indent) }
}
fun String.trimMargin(marginPrefix: String = "|") = innerLines().joinToString("\n") {
    if (it.trimStart().startsWith(marginPrefix)) it.substringAfter(marginPrefix) else it
}
fun String.prependIndent(indent: String = "    ") = lines().joinToString("\n") {
    if (it.isNotBlank()) indent + it else if (it.length < indent.length) indent else it
}

fun String.first() = toList().first()
fun String.last() = toList().last()
fun String.firstOrNull(predicate: (String) -> Boolean = { true }) = toList().firstOrNull(predicate)
fun String.lastOrNull(predicate: (String) -> Boolean = { true }) = toList().lastOrNull(predicate)
fun String.getOrNull(index: Int) = toList().getOrNull(index)
fun String.indexOfFirst(predicate: (String) -> Boolean) = toList().indexOfFirst(predicate)
fun String.any(predicate: (String) -> Boolean = { true }) = toList().any(predicate)
fun String.none(predicate: (String) -> Boolean = { true }) = toList().none(predicate)
fun String.all(predicate: (String) -> Boolean) = toList().all(predicate)
fun String.count(predicate: (String) -> Boolean = { true }) = toList().count(predicate)
fun String.forEach(action: (String) -> Unit) = toList().forEach(action)
fun <R> String.map(transform: (String) -> R) = toList().map(transform)
fun String.filter(predicate: (String) -> Boolean) = toList().filter(predicate).joinToString("")
fun String.filterNot(predicate: (String) -> Boolean) = filter { !predicate(it) }
fun String.dropLastWhile(predicate: (String) -> Boolean) = toList().dropLastWhile(predicate).joinToString("")
fun String.takeLastWhile(predicate: (String) -> Boolean) = reversed().takeWhile(predicate).reversed()
fun String.chunked(size: Int) = toList().chunked(size).map { it.joinToString("") }

fun String.toInt(radix: Int = 10) = Integer.parseInt(this, radix)
fun String.toLong(radix: Int = 10) = Long.parseLong(this, radix)
fun String.toIntOrNull(radix: Int = 10) = try { toInt(radix) } catch (_: NumberFormatException) { null }
fun String.toLongOrNull(radix: Int = 10) = try { toLong(radix) } catch (_: NumberFormatException) { null }
fun String.toDoubleOrNull() = try { toDouble() } catch (_: NumberFormatException) { null }
fun String.digitToInt() = toInt()
fun String?.toBoolean() = equals("true", ignoreCase = true)
fun String.toBooleanStrictOrNull() = if (this == "true") true else if (this == "false") false else null
fun String.toBooleanStrict() =
    requireNotNull(toBooleanStrictOrNull()) { "The string doesn't represent a boolean value: $this" }
fun String.toByteArray(charset: Any = Charsets.UTF_8) = getBytes(charset)
fun String.encodeToByteArray() = toByteArray()
fun ByteArray.toString(charset: Any) = String(this, charset)
fun ByteArray.decodeToString() = String(this, Charsets.UTF_8)
fun charset(charsetName: String) = java.nio.charset.Charset.forName(charsetName)
