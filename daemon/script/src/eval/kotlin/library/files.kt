// Files, paths and streams.
package kotlin

import java.nio.file.Files
import java.nio.file.Path

val File.extension get() = name.substringAfterLast(".", "")
val File.nameWithoutExtension get() = name.substringBeforeLast(".")
val File.invariantSeparatorsPath get() = path
fun File.resolve(relative: Any) = toPath().resolve(relative.toString()).toFile()
fun File.resolveSibling(relative: Any) = toPath().resolveSibling(relative.toString()).toFile()
fun File.normalize() = toPath().normalize().toFile()
fun File.relativeTo(base: File) = base.toPath().normalize().relativize(toPath().normalize()).toFile()
fun File.relativeToOrSelf(base: File) = if (isAbsolute == base.isAbsolute) relativeTo(base) else this
fun File.toRelativeString(base: File) = relativeTo(base).path
fun File.startsWith(other: Any) = toPath().startsWith(other.toString())
fun File.endsWith(other: Any) = toPath().endsWith(other.toString())

private fun nameOf(charset: Any) = charset.toString()
fun File.readText(charset: Any = "UTF-8") = getText(nameOf(charset))
fun File.writeText(text: String, charset: Any = "UTF-8") { write(text, nameOf(charset)) }
fun File.appendText(text: String, charset: Any = "UTF-8") { append(text, nameOf(charset)) }
fun File.writeBytes(array: ByteArray) { bytes = array }
fun File.forEachLine(action: (String) -> Unit) = readLines().forEach(action)
fun <T> File.useLines(block: (List<String>) -> T) = block(readLines())
fun File.inputStream() = newInputStream()
fun File.outputStream() = newOutputStream()
fun File.reader(charset: Any = "UTF-8") = newReader(nameOf(charset))
fun File.bufferedReader(charset: Any = "UTF-8") = reader(charset)
fun File.writer(charset: Any = "UTF-8") = newWriter(nameOf(charset))
fun File.bufferedWriter(charset: Any = "UTF-8") = writer(charset)
fun File.printWriter(charset: Any = "UTF-8") = newPrintWriter(nameOf(charset))

class FileTreeWalk(
    private val start: File,
    private val isTopDown: Boolean,
    private val deepest: Int = Int.MAX_VALUE,
    private val enters: (File) -> Boolean = { true },
) : Iterable<File> {
    fun maxDepth(depth: Int) = FileTreeWalk(start, isTopDown, depth, enters)
    fun onEnter(function: (File) -> Boolean) = FileTreeWalk(start, isTopDown, deepest, function)
    override fun iterator() = visit(start, 0).iterator()
    private fun visit(file: File, depth: Int): List<File> {
        if (!file.isDirectory) return if (file.exists()) listOf(file) else emptyList()
        if (!enters(file)) return emptyList()
        val below = if (depth < deepest) file.listFiles().flatMap { visit(it, depth + 1) } else emptyList()
        return if (isTopDown) listOf(file) + below else below + file
    }
}
fun File.walkTopDown() = FileTreeWalk(this, true)
fun File.walkBottomUp() = FileTreeWalk(this, false)
fun File.walk() = walkTopDown()
fun File.deleteRecursively() = if (isDirectory) deleteDir() else delete() || !exists()
fun File.copyTo(target: File, overwrite: Boolean = false): File {
    if (target.exists() && !overwrite) throw IOException("$this -> $target: The destination file already exists.")
    target.parentFile?.mkdirs()
    if (isDirectory) target.mkdirs() else target.writeBytes(readBytes())
    return target
}
fun File.copyRecursively(target: File, overwrite: Boolean = false): Boolean {
    for (source in walk()) {
        val copy = target.resolve(source.relativeTo(this))
        if (source.isDirectory) copy.mkdirs() else source.copyTo(copy, overwrite)
    }
    return true
}

fun Path(path: String, vararg subpaths: String) = java.nio.file.Paths.get(path, *subpaths)
val Path.name get() = toFile().name
val Path.extension get() = toFile().extension
val Path.nameWithoutExtension get() = toFile().nameWithoutExtension
val Path.pathString get() = this.toString()
operator fun Path.div(other: Any) = resolve(other.toString())
fun Path.absolutePathString() = toAbsolutePath().toString()
fun Path.relativeTo(base: Path) = base.relativize(this)
fun Path.exists() = Files.exists(this)
fun Path.isDirectory() = Files.isDirectory(this)
fun Path.isRegularFile() = Files.isRegularFile(this)
fun Path.createDirectories() = Files.createDirectories(this)
fun Path.deleteIfExists() = Files.deleteIfExists(this)
fun Path.readText(charset: Any = "UTF-8") = toFile().readText(charset)
fun Path.writeText(text: String, charset: Any = "UTF-8") = toFile().writeText(text, charset)
fun Path.inputStream() = toFile().inputStream()

fun InputStream.reader(charset: Any = "UTF-8") = InputStreamReader(this, nameOf(charset))
fun InputStream.bufferedReader(charset: Any = "UTF-8") = BufferedReader(reader(charset))
fun InputStream.buffered() = this
fun InputStream.copyTo(out: OutputStream) = transferTo(out)
fun OutputStream.writer(charset: Any = "UTF-8") = OutputStreamWriter(this, nameOf(charset))
fun OutputStream.bufferedWriter(charset: Any = "UTF-8") = writer(charset)
fun OutputStream.buffered() = this
fun Reader.readText() = getText()
fun Reader.buffered() = BufferedReader(this)
fun Reader.lineSequence() = readLines()
fun Reader.forEachLine(action: (String) -> Unit) = readLines().forEach(action)
fun <T> Reader.useLines(block: (List<String>) -> T) = block(readLines())
fun Writer.appendLine(value: Any? = "") = append("$value\n")
fun String.reader() = StringReader(this)
fun String.byteInputStream() = ByteArrayInputStream(toByteArray())
fun URL.readText() = getText()
