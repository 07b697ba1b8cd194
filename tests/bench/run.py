#!/usr/bin/env python3
"""Time kiln beside Gradle and Maven, and print the tables of docs/performance.md.

Each tool gets its own copy of each build. They take turns within every round, so that a busy machine slows all alike,
and a figure is the median of its rounds. Gradle runs with and without its configuration cache, and the better counts.
Gradle's daemon is stopped several times, and at the end.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from contender import CheckFailed, Contender, Tool
from suites import SUITES, Bench
from table import Report, Rounds
from testing import TestLoop

REPOSITORY = Path(__file__).resolve().parents[2]


def build_kiln() -> Path:
    subprocess.run(["cargo", "build", "--release"], cwd=REPOSITORY, check=True)
    return REPOSITORY / os.environ.get("CARGO_TARGET_DIR", "target") / "release/kiln"


def absolute(command: str) -> list[str]:
    """The command runs in other directories, where a relative path would lead nowhere."""
    program, *arguments = shlex.split(command)
    return [os.path.abspath(shutil.which(program) or sys.exit(f"There is no program {program}.")), *arguments]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("gradle", help="the command that runs Gradle")
    parser.add_argument("--maven", help="the command that runs Maven")
    parser.add_argument("--kiln", help="the kiln to time; by default a release build is made")
    parser.add_argument("--only", action="append", choices=SUITES, help="run only this group of scenarios")
    parser.add_argument("--projects", type=int, default=50, help="at least 10")
    parser.add_argument("--classes", type=int, default=40, help="classes in each project")
    parser.add_argument("--warm-ups", type=int, default=5, help="rounds of a warm scenario that do not count")
    parser.add_argument("--rounds", type=int, default=9, help="rounds of a warm scenario that do")
    parser.add_argument("--cold-rounds", type=int, default=3, help="rounds of a scenario that starts daemons")
    parser.add_argument(
        "--tested",
        nargs=3,
        metavar=("DIR", "SOURCE", "CLASS"),
        help="time the test loop on a copy of this build: the file to edit, and a test class of its root",
    )
    return parser.parse_args()


def prepare(options: argparse.Namespace, scratch: Path) -> Bench:
    gradle, plain, environment = absolute(options.gradle), "--console=plain", dict(os.environ)
    kiln = absolute(options.kiln) if options.kiln else [str(build_kiln())]
    tools = [
        Tool("kiln", kiln, [plain], environment | {"KILN_HOME": str(scratch / "home")}),
        Tool("Gradle", gradle, [plain], environment),
        Tool("Gradle, configuration cache", gradle, [plain, "--configuration-cache"], environment),
    ]
    maven_options = ["--batch-mode", "--threads=1C", "-Dmaven.test.skip"]
    maven = options.maven and Tool("Maven", absolute(options.maven), maven_options, environment, "package", "target")
    return Bench(
        tools=tools,
        maven=maven,
        scratch=scratch,
        projects=options.projects,
        classes=options.classes,
        warm=Rounds(options.warm_ups, options.rounds),
        cold=Rounds(0, options.cold_rounds),
        test_loop=TestLoop(Path(options.tested[0]), *options.tested[1:]) if options.tested else TestLoop(),
        report=Report([tool.name for tool in [*tools, maven] if tool]),
    )


def main() -> None:
    options = parse_arguments()
    with tempfile.TemporaryDirectory(prefix="kiln-bench-") as temporary:
        bench = prepare(options, Path(temporary).resolve())
        try:
            for name in options.only or SUITES:
                SUITES[name](bench)
        except CheckFailed as failure:
            sys.exit(str(failure))
        finally:
            print(bench.report)
            for tool in bench.tools[:2]:
                Contender(tool, bench.scratch).stop()


if __name__ == "__main__":
    main()
