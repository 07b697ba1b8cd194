// Regular expressions, on the JDK's.
package kotlin

import java.util.regex.Matcher
import java.util.regex.Pattern

enum class RegexOption(val flag: String) { IGNORE_CASE("i"), MULTILINE("m"), DOT_MATCHES_ALL("s"), COMMENTS("x") }

class Regex(val pattern: String, options: Any = emptySet<RegexOption>()) {
    private val flags = (emptyList<RegexOption>() + options).joinToString("") { "(?${it.flag})" }
    private val compiled = Pattern.compile(flags + pattern)

    fun toPattern() = compiled
    infix fun matches(input: CharSequence) = compiled.matcher(input).matches()
    fun containsMatchIn(input: CharSequence) = compiled.matcher(input).find()
    fun matchEntire(input: CharSequence) = compiled.matcher(input).takeIf { it.matches() }?.let { MatchResult(it) }
    fun find(input: CharSequence, startIndex: Int = 0) =
        compiled.matcher(input).takeIf { it.find(startIndex) }?.let { MatchResult(it) }
    fun findAll(input: CharSequence): List<MatchResult> {
        val (found, matcher) = emptyList<MatchResult>() to compiled.matcher(input)
        while (matcher.find()) found.add(find(input, matcher.start()))
        return found
    }
    fun replace(input: CharSequence, replacement: String) = compiled.matcher(input).replaceAll(replacement)
    fun replaceFirst(input: CharSequence, replacement: String) = compiled.matcher(input).replaceFirst(replacement)
    fun replace(input: CharSequence, transform: (MatchResult) -> CharSequence): String {
        var (text, end) = "" to 0
        for (match in findAll(input)) {
            text += input.substring(end, match.start) + transform(match)
            end = match.start + match.value.length
        }
        return text + input.substring(end)
    }
    fun split(input: CharSequence, limit: Int = 0) = compiled.split(input, if (limit == 0) -1 else limit).toList()
    override fun toString() = pattern

    companion object {
        fun escape(literal: String) = Pattern.quote(literal)
        fun escapeReplacement(literal: String) = Matcher.quoteReplacement(literal)
        fun fromLiteral(literal: String) = Regex(escape(literal))
    }
}

data class MatchGroup(val value: String)

class MatchGroupCollection(private val matcher: Matcher) {
    val size get() = matcher.groupCount() + 1
    operator fun get(indexOrName: Any) = matcher.group(indexOrName)?.let { MatchGroup(it) }
}

class MatchResult(private val matcher: Matcher) {
    val start get() = matcher.start()
    val value get() = matcher.group()
    val range get() = start until matcher.end()
    val groups get() = MatchGroupCollection(matcher)
    val groupValues get() = (0..matcher.groupCount()).map { matcher.group(it) ?: "" }
    val destructured get() = groupValues.drop(1)
}

fun String.toRegex(options: Any = emptySet<RegexOption>()) = Regex(this, options)
fun String.toPattern() = Pattern.compile(this)
infix fun String.matches(regex: Regex) = regex.matches(this)
operator fun String.contains(regex: Regex) = regex.containsMatchIn(this)
fun String.replace(regex: Regex, replacement: Any) = regex.replace(this, replacement)
fun String.replaceFirst(regex: Regex, replacement: String) = regex.replaceFirst(this, replacement)
fun String.split(regex: Regex, limit: Int = 0) = regex.split(this, limit)
