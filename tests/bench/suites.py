"""The groups of scenarios. Each writes its own builds, and adds its rows to the report."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import memory
import scenarios
import watching
from contender import Contender, Tool
from make_build import write_build
from table import Report, Rounds, Timed, medians
from testing import TestLoop

Scenario = Callable[[Contender], float]
# kiln's processes shrink after 15 s.
SECONDS_UNTIL_IDLE = 35
# A command of milliseconds needs many rounds, and can afford them.
MANY_ROUNDS = Rounds(10, 101)


@dataclass(frozen=True)
class Bench:
    """kiln is the first of the tools that read Gradle's scripts, and plain Gradle the second."""

    tools: list[Tool]
    maven: Tool | None
    scratch: Path
    projects: int
    classes: int
    warm: Rounds
    cold: Rounds
    test_loop: TestLoop
    report: Report

    def copies(self, name: str, write: Callable[[Path], None]) -> list[Contender]:
        contenders = [Contender(tool, self.scratch / f"{name}{index}") for index, tool in enumerate(self.tools)]
        for contender in contenders:
            write(contender.root)
        return contenders

    def built(self, tool: Tool, name: str, scale: int = 1) -> Contender:
        """The generated build, written and assembled on first use."""
        contender = Contender(tool, self.scratch / f"{name}-{tool.name.replace(' ', '')}")
        if not contender.root.exists():
            write_build(contender.root, self.projects * scale, self.classes, kotlin=False)
            contender.assemble()
        return contender

    def compare(self, title: str, scenario: Scenario, contenders: list[Contender], rounds: Rounds) -> None:
        self.report.compare(title, medians(title, runs(scenario, contenders), rounds))


def runs(scenario: Scenario, contenders: list[Contender]) -> dict[str, Timed]:
    return {contender.tool.name: partial(scenario, contender) for contender in contenders}


def edits(bench: Bench) -> None:
    builders = [bench.built(tool, "build") for tool in bench.tools]
    maven = [bench.built(bench.maven, "build")] if bench.maven else []
    for title, scenario in [
        ("Clean `assemble`, warm", scenarios.from_clean),
        ("No-op `assemble`", scenarios.no_op),
        ("One method body edited", scenarios.body_edit),
        ("A public method added to `p0`'s `C0`", scenarios.added_method),
    ]:
        seconds = medians(title, runs(scenario, builders), bench.warm)
        # Maven has no daemon to warm, and is too slow to be a near thing.
        bench.report.compare(title, seconds | (medians(title, runs(scenario, maven), Rounds(0, 1)) if maven else {}))
    cache_rounds = Rounds(max(1, bench.warm.warm_ups), bench.warm.counted)
    bench.compare("Clean `assemble` from the build cache", scenarios.FromCache(), builders, cache_rounds)
    pids = [memory.daemon_pid(builder) for builder in builders[:2]]
    # kiln has shrunk while the others took their turns.
    for _ in range(2):
        scenarios.from_clean(builders[0])
    busy = [memory.mebibytes(pid) for pid in pids]
    time.sleep(SECONDS_UNTIL_IDLE)
    idle = [memory.mebibytes(pid) for pid in pids]
    bench.report.remarks.append(
        f"With their workers, kiln held {busy[0]} MiB after these builds and Gradle {busy[1]} MiB. "
        f"After {SECONDS_UNTIL_IDLE} idle seconds they held {idle[0]} and {idle[1]} MiB."
    )


def tests(bench: Bench) -> None:
    testers = bench.copies("tested", bench.test_loop.write)
    bench.compare("An edit, then one test class's result", bench.test_loop, testers, bench.warm)


def scripts(bench: Bench) -> None:
    """Gradle's figure for the Groovy form is the peer of both of kiln's."""
    write = partial(write_build, projects=bench.projects * 10, classes=2)
    evaluators = bench.copies("scripts", partial(write, kotlin=False))
    in_kotlin = Contender(bench.tools[0], bench.scratch / "kotlin")
    write(in_kotlin.root, kotlin=True)
    all_runs = runs(scenarios.script_edit, evaluators) | {"Kotlin": partial(scenarios.script_edit, in_kotlin)}
    seconds = medians("A script edited", all_runs, bench.warm)
    title, of_kotlin = f"script edited, {bench.projects * 10} projects", seconds.pop("Kotlin")
    bench.report.compare(f"A Groovy {title}", seconds)
    bench.report.compare(f"A Kotlin {title}", seconds | {"kiln": of_kotlin})
    planning = partial(scenarios.script_edit, command="assemble --dry-run")
    bench.compare("The same, planning every project's tasks", planning, evaluators, Rounds(2, bench.cold.counted))


def alone(bench: Bench) -> None:
    kiln, large = bench.built(bench.tools[0], "build"), bench.built(bench.tools[0], "large", scale=10)
    quick: dict[str, Timed] = {
        "status": lambda: kiln.time("--status")[0],
        "no-op": partial(scenarios.no_op, kiln),
        "large no-op": partial(scenarios.no_op, large),
        "query": partial(scenarios.classpath_query, kiln),
        "large query": partial(scenarios.classpath_query, large),
    }
    seconds, size = medians("kiln", quick, MANY_ROUNDS), f"{bench.projects * 10} projects"
    for title, name, other, other_name in [
        ("No-op", "no-op", "`kiln --status`", "status"),
        (f"No-op, {size}", "large no-op", f"No-op, {bench.projects} projects", "no-op"),
        ("Query for a classpath", "query", "No-op", "no-op"),
        (f"Query for a classpath, {size}", "large query", f"No-op, {size}", "large no-op"),
    ]:
        bench.report.relate(title, seconds[name], other, seconds[other_name])
    with watching.saves(bench.built(bench.tools[0], "watched")) as save:
        seconds = medians(
            "A body edit", {"watched": save, "by hand": partial(scenarios.body_edit, kiln)}, Rounds(10, 21)
        )
    bench.report.relate("A save in watch mode", seconds["watched"], "The edit built by hand", seconds["by hand"])


def restarts(bench: Bench) -> None:
    builders = [bench.built(tool, "build") for tool in bench.tools]
    bench.compare("First no-op after the daemon was stopped", scenarios.no_op_after_stop, builders, bench.cold)
    resolvers, resolution = bench.copies("graph", scenarios.write_graph_build), scenarios.FreshResolution()
    # The one warm-up downloads the graph.
    seconds = medians("A fresh resolution", runs(resolution, resolvers), Rounds(1, bench.cold.counted))
    bench.report.compare(f"A fresh daemon resolves {len(resolution.classpath)} jars", seconds)


SUITES = {suite.__name__: suite for suite in [edits, tests, scripts, alone, restarts]}
