#!/usr/bin/env python3
"""Time kiln beside Gradle, and print a table.

Each tool gets its own copy of each build. They take turns within every round, so that a busy machine slows all alike,
and a figure is the median of its rounds. Gradle runs with and without its configuration cache, and the better counts.
The last two scenarios stop Gradle's daemon.
"""

import argparse
import os
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import scenarios
from contender import CheckFailed, Contender, Tool
from make_build import write_build

REPOSITORY = Path(__file__).resolve().parents[2]
Scenario = Callable[[Contender], float]


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{1 if seconds < 0.1 else 0}f} ms"


def measure(title: str, scenario: Scenario, contenders: list[Contender], warm_ups: int, rounds: int) -> str:
    """Returns the table's row. kiln is the first contender. Every single timing goes to standard error."""
    timings: dict[str, list[float]] = {contender.tool.name: [] for contender in contenders}
    for number in range(warm_ups + rounds):
        shift = number % len(contenders)
        for contender in contenders[shift:] + contenders[:shift]:
            try:
                seconds = scenario(contender)
            except CheckFailed as failure:
                raise CheckFailed(f"{title}, {contender.tool.name}: {failure}") from failure
            if number >= warm_ups:
                timings[contender.tool.name].append(seconds)
    for name, all_seconds in timings.items():
        print(f"{title}, {name}: {', '.join(map(duration, all_seconds))}", file=sys.stderr)
    kiln, *peers = map(statistics.median, timings.values())
    return f"| {title} | {' | '.join(map(duration, [kiln, *peers]))} | {min(peers) / kiln:.1f} |"


def memory(kiln: Contender) -> str:
    status = kiln.call("--status")
    own = re.findall(r"^memory: (.*)$", status, re.MULTILINE)
    workers = re.findall(r"\(pid \d+, (.*)\)$", status, re.MULTILINE)
    return f"After the warm builds kilnd held {own[0]}, and its workers {' + '.join(workers) or 'nothing'}."


def compare(tools: list[Tool], scratch: Path, options: argparse.Namespace) -> list[str]:
    builders = [Contender(tool, scratch / f"build{index}") for index, tool in enumerate(tools)]
    resolvers = [Contender(tool, scratch / f"graph{index}") for index, tool in enumerate(tools)]
    for builder, resolver in zip(builders, resolvers, strict=True):
        write_build(builder.root, options.projects, options.classes, kotlin=False)
        scenarios.write_graph_build(resolver.root)
        builder.build("assemble")
    warm: dict[str, Scenario] = {
        "clean `assemble`": scenarios.from_clean,
        "no-op `assemble`": scenarios.no_op,
        "one method body edited": scenarios.body_edit,
        "a public method added": scenarios.added_method,
    }
    rows = [measure(title, scenario, builders, options.warm_ups, options.rounds) for title, scenario in warm.items()]
    held = memory(builders[0])
    rows.append(measure("first no-op after a stop", scenarios.no_op_after_stop, builders, 0, options.cold_rounds))
    resolution = scenarios.FreshResolution()
    # The one warm-up downloads the graph.
    rows.append(measure("a fresh daemon resolves a graph", resolution, resolvers, 1, options.cold_rounds))
    return [
        f"| Scenario | {' | '.join(tool.name for tool in tools)} | Times faster than the better |",
        "|---|" + "--:|" * (len(tools) + 1),
        *rows,
        "",
        f"{options.projects} projects of {options.classes} classes; a graph of {len(resolution.classpath)} jars.",
        held,
    ]


def build_kiln() -> Path:
    subprocess.run(["cargo", "build", "--release"], cwd=REPOSITORY, check=True)
    return REPOSITORY / os.environ.get("CARGO_TARGET_DIR", "target") / "release/kiln"


def absolute(command: str) -> list[str]:
    """The command runs in other directories, where a relative path would lead nowhere."""
    program, *arguments = shlex.split(command)
    return [os.path.abspath(shutil.which(program) or sys.exit(f"There is no program {program}.")), *arguments]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("gradle", help="the command that runs Gradle")
    parser.add_argument("--kiln", help="the kiln to time; by default a release build is made")
    parser.add_argument("--projects", type=int, default=50)
    parser.add_argument("--classes", type=int, default=40, help="classes in each project")
    parser.add_argument("--warm-ups", type=int, default=5, help="rounds of a warm scenario that do not count")
    parser.add_argument("--rounds", type=int, default=9, help="rounds of a warm scenario that do")
    parser.add_argument("--cold-rounds", type=int, default=3, help="rounds of a scenario that starts daemons")
    options = parser.parse_args()

    gradle = absolute(options.gradle)
    kiln = absolute(options.kiln) if options.kiln else [str(build_kiln())]
    with tempfile.TemporaryDirectory(prefix="kiln-bench-") as temporary:
        scratch = Path(temporary).resolve()
        tools = [
            Tool("kiln", kiln, [], {**os.environ, "KILN_HOME": str(scratch / "home")}),
            Tool("Gradle", gradle, [], dict(os.environ)),
            Tool("Gradle, configuration cache", gradle, ["--configuration-cache"], dict(os.environ)),
        ]
        try:
            print("\n".join(compare(tools, scratch, options)))
        except CheckFailed as failure:
            sys.exit(str(failure))
        finally:
            for tool in tools[:2]:
                Contender(tool, scratch).stop()


if __name__ == "__main__":
    main()
