"""What is timed. Each scenario prepares a build, times one command, and checks from the files that it did its work."""

import itertools
import re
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


def jar_stamps(root: Path) -> dict[Path, int]:
    return {jar: jar.stat().st_mtime_ns for jar in root.glob("p*/build/libs/*.jar")}


def edited_class(root: Path) -> bytes:
    with zipfile.ZipFile(root / "p0/build/libs/p0.jar") as jar:
        return jar.read("bench/p0/C0.class")


def edit(root: Path, pattern: str, replacement: str) -> None:
    source = root / SOURCE
    source.write_text(re.sub(pattern, replacement, source.read_text()))


def no_op(contender: Contender) -> float:
    before = jar_stamps(contender.root)
    seconds, output = contender.build("assemble")
    check(re.search(r"(\d+) actionable tasks: \1 up-to-date", output) is not None, f"tasks ran:\n{output[-300:]}")
    check(jar_stamps(contender.root) == before, "a jar was written again")
    return seconds


def body_edit(contender: Contender) -> float:
    number = next(_numbers)
    edit(contender.root, r"\d+ /\* body \*/", f"{number} /* body */")
    seconds, _ = contender.build("assemble")
    check(number.to_bytes(4, "big") in edited_class(contender.root), "the jar lacks the edit")
    return seconds


def added_method(contender: Contender) -> float:
    name = f"added{next(_numbers)}"
    edit(contender.root, r"/\* members \*/", f"public void {name}() {{}}\n    /* members */")
    seconds, _ = contender.build("assemble")
    check(name.encode() in edited_class(contender.root), "the jar lacks the new method")
    return seconds


def from_clean(contender: Contender) -> float:
    contender.build("clean")
    check(not jar_stamps(contender.root), "clean left a jar")
    seconds, _ = contender.build("assemble")
    classes = 0
    for path in jar_stamps(contender.root):
        with zipfile.ZipFile(path) as jar:
            classes += sum(name.endswith(".class") for name in jar.namelist())
    sources = sum(1 for _ in contender.root.glob("p*/src/**/*.java"))
    check(classes == 2 * sources, f"{sources} sources with two classes each gave {classes} classes")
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
