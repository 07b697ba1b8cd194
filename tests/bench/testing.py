"""An edit, and then the result of one test class."""

import re
import shutil
import time
from dataclasses import dataclass
from pathlib import Path

from contender import Contender, check
from make_build import write

SCRIPT = """plugins { id 'java' }
repositories { mavenCentral() }
dependencies {
    testImplementation 'org.junit.jupiter:junit-jupiter:5.10.2'
    testRuntimeOnly 'org.junit.platform:junit-platform-launcher'
}
test { useJUnitPlatform() }
"""
SOURCE = "class Sum {\n    static int of(int a, int b) { return a + b; }\n}\n"
TEST = """import org.junit.jupiter.api.*;
class SumTest {
    @Test void adds() { Assertions.assertEquals(3, Sum.of(1, 2)); }
}
"""
# Nobody edits again the moment that a result appears, and daemons use the pause.
SECONDS_TO_EDIT = 1.5


@dataclass(frozen=True)
class TestLoop:
    """Without a directory to copy, the build is a small one of its own."""

    directory: Path | None = None
    source: str = "src/main/java/Sum.java"
    test_class: str = "SumTest"

    def write(self, root: Path) -> None:
        if self.directory:
            shutil.copytree(self.directory, root, ignore=shutil.ignore_patterns(".gradle"))
            return
        write(root / "settings.gradle", "rootProject.name = 'tested'\n")
        write(root / "build.gradle", SCRIPT)
        write(root / self.source, SOURCE)
        write(root / "src/test/java/SumTest.java", TEST)

    def __call__(self, contender: Contender) -> float:
        time.sleep(SECONDS_TO_EDIT)
        source = contender.root / self.source
        # This moves every line, so the class file changes and its ABI does not.
        source.write_bytes(b"\n" + source.read_bytes())
        seconds, _ = contender.build(":test", "--tests", self.test_class)
        results = list(contender.root.glob(f"**/TEST-{self.test_class}.xml"))
        check(len(results) == 1 and results[0].stat().st_mtime >= source.stat().st_mtime, "the tests did not run")
        check(re.search(r'tests="[1-9].*failures="0"', results[0].read_text()) is not None, "no test passed")
        return seconds
