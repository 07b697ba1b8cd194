"""What is timed. Each scenario prepares a build, times one command, and checks from the files that it did its work."""

import itertools
import re
import shutil
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from contender import Contender, check
from make_build import write

# Everything else depends on this class.
SOURCE = "p0/src/main/java/bench/p0/C0.java"
SMALLEST_GRAPH = 150
STARTERS = "actuator amqp batch cache data-jpa data-redis mail security thymeleaf validation webflux webmvc test"
GRAPH_SCRIPT = """plugins { id 'java' }
repositories { mavenCentral() }
dependencies {
%s}
tasks.register('resolve') {
    def classpath = files(configurations.runtimeClasspath)
    doLast { classpath.each { println it.name } }
}
"""

# Too large for an instruction's operand, so each appears in the class file's constant pool.
_numbers = itertools.count(1_000_000)


def jar_stamps(contender: Contender) -> dict[Path, int]:
    return {jar: jar.stat().st_mtime_ns for jar in contender.root.glob(f"p*/{contender.tool.jar_dir}/*.jar")}


def edited_class(contender: Contender) -> bytes:
    with zipfile.ZipFile(next(contender.root.glob(f"p0/{contender.tool.jar_dir}/*.jar"))) as jar:
        return jar.read("bench/p0/C0.class")


def edit(root: Path, pattern: str, replacement: str) -> None:
    source = root / SOURCE
    source.write_text(re.sub(pattern, replacement, source.read_text()))


def no_op(contender: Contender) -> float:
    first = next(contender.root.glob(f"p0/{contender.tool.jar_dir}/*.jar"))
    before = first.stat().st_mtime_ns
    seconds, output = contender.assemble()
    if contender.tool.name == "Maven":
        check("Compiling" not in output, "Maven compiled")
    else:
        check(re.search(r"(\d+) actionable tasks: \1 up-to-date", output[-300:]) is not None, "tasks ran")
        check(first.stat().st_mtime_ns == before, "a jar was written again")
    return seconds


def edit_body(contender: Contender) -> int:
    number = next(_numbers)
    edit(contender.root, r"\d+ /\* body \*/", f"{number} /* body */")
    return number


def check_body(contender: Contender, number: int) -> None:
    check(number.to_bytes(4, "big") in edited_class(contender), "the jar lacks the edit")


def body_edit(contender: Contender) -> float:
    number = edit_body(contender)
    seconds, _ = contender.assemble()
    check_body(contender, number)
    return seconds


def added_method(contender: Contender) -> float:
    name = f"added{next(_numbers)}"
    edit(contender.root, r"/\* members \*/", f"public void {name}() {{}}\n    /* members */")
    seconds, _ = contender.assemble()
    check(name.encode() in edited_class(contender), "the jar lacks the new method")
    return seconds


def assemble_from_clean(contender: Contender, *options: str) -> tuple[float, str]:
    if contender.tool.name == "Maven":
        for target in contender.root.glob("p*/target"):
            shutil.rmtree(target)
    else:
        contender.build("clean")
    check(not jar_stamps(contender), "clean left a jar")
    seconds, output = contender.assemble(*options)
    classes = 0
    for path in jar_stamps(contender):
        with zipfile.ZipFile(path) as jar:
            classes += sum(name.endswith(".class") for name in jar.namelist())
    sources = sum(1 for _ in contender.root.glob("p*/src/**/*.java"))
    check(classes == 2 * sources, f"{sources} sources with two classes each gave {classes} classes")
    return seconds, output


def from_clean(contender: Contender) -> float:
    return assemble_from_clean(contender)[0]


@dataclass
class FromCache:
    """Each tool's first round fills its cache."""

    filled: set[str] = field(default_factory=set)

    def __call__(self, contender: Contender) -> float:
        seconds, output = assemble_from_clean(contender, "--build-cache")
        restored, projects = output.count(":compileJava FROM-CACHE"), len(jar_stamps(contender))
        check(restored == projects or contender.tool.name not in self.filled, f"only {restored} came from the cache")
        self.filled.add(contender.tool.name)
        return seconds


def script_edit(contender: Contender, command: str = "help") -> float:
    line = f"edit {next(_numbers)}"
    with next(contender.root.glob("p1/build.gradle*")).open("a") as script:
        script.write(f'println("{line}")\n')
    seconds, output = contender.build(*command.split())
    check(line in output, "the new line of the script did not run")
    return seconds


def classpath_query(kiln: Contender) -> float:
    seconds, output = kiln.time("query", "classpath", ":p9", "runtimeClasspath")
    check("p0.jar" in output, f"the classpath lacks p0:\n{output}")
    return seconds


def no_op_after_stop(contender: Contender) -> float:
    contender.stop()
    return no_op(contender)


def write_graph_build(root: Path) -> None:
    coordinates = (f"org.springframework.boot:spring-boot-starter-{name}:4.0.3" for name in STARTERS.split())
    write(root / "settings.gradle", "rootProject.name = 'graph'\n")
    write(root / "build.gradle", GRAPH_SCRIPT % "".join(f"    implementation '{each}'\n" for each in coordinates))


@dataclass
class FreshResolution:
    """Every tool has to give the classpath that the first one gave, in its order."""

    classpath: list[str] = field(default_factory=list)

    def __call__(self, contender: Contender) -> float:
        contender.stop()
        seconds, output = contender.build("-q", "resolve")
        jars = [line for line in output.splitlines() if line.endswith(".jar")]
        check(len(jars) >= SMALLEST_GRAPH, f"the graph has only {len(jars)} jars")
        self.classpath = self.classpath or jars
        check(jars == self.classpath, f"the classpaths differ in order or in {set(jars) ^ set(self.classpath)}")
        return seconds
