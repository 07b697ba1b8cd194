"""Taking turns, and writing the figures down."""

import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass

from contender import CheckFailed

Timed = Callable[[], float]


@dataclass(frozen=True)
class Rounds:
    warm_ups: int
    counted: int


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{1 if seconds < 0.1 else 0}f} ms"


def medians(title: str, runs: dict[str, Timed], rounds: Rounds) -> dict[str, float]:
    """Each round starts with another of the runs. Every single timing goes to standard error."""
    names = list(runs)
    timings: dict[str, list[float]] = {name: [] for name in names}
    for number in range(rounds.warm_ups + rounds.counted):
        shift = number % len(names)
        for name in names[shift:] + names[:shift]:
            try:
                seconds = runs[name]()
            except CheckFailed as failure:
                raise CheckFailed(f"{title}, {name}: {failure}") from failure
            if number >= rounds.warm_ups:
                timings[name].append(seconds)
    for name, all_seconds in timings.items():
        print(f"{title}, {name}: {', '.join(map(duration, all_seconds))}", file=sys.stderr, flush=True)
    return {name: statistics.median(all_seconds) for name, all_seconds in timings.items()}


class Report:
    """kiln beside its peers, kiln beside itself, and remarks."""

    def __init__(self, tools: list[str]) -> None:
        self.tools = tools
        self.beside_peers: list[list[str]] = []
        self.beside_itself: list[list[str]] = []
        self.remarks: list[str] = []

    def compare(self, title: str, seconds: dict[str, float]) -> None:
        best = min(figure for name, figure in seconds.items() if name != "kiln")
        cells = [duration(seconds[name]) if name in seconds else "" for name in self.tools]
        self.beside_peers.append([title, *cells, f"{best / seconds['kiln']:.1f}"])

    def relate(self, title: str, seconds: float, other: str, other_seconds: float) -> None:
        cells = [title, duration(seconds), other, duration(other_seconds), f"{seconds / other_seconds:.2f}"]
        self.beside_itself.append(cells)

    def __str__(self) -> str:
        peers = markdown(["Scenario", *self.tools, "Times faster than the best"], self.beside_peers)
        itself = markdown(["kiln", "Time", "Beside", "Time", "Ratio"], self.beside_itself)
        return "\n\n".join(filter(None, [peers, itself, *self.remarks]))


def markdown(head: list[str], rows: list[list[str]]) -> str:
    rule = ["---" if index == 0 or name == "Beside" else "--:" for index, name in enumerate(head)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [head, rule, *rows]) if rows else ""
