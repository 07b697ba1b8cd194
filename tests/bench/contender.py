"""A build tool with its own copy of a build, and the means to time it."""

import subprocess
import time
from dataclasses import dataclass
from pathlib import Path


class CheckFailed(Exception):
    """A tool failed, or did not do the work that it was timed for."""


def check(condition: bool, complaint: str) -> None:
    if not condition:
        raise CheckFailed(complaint)


@dataclass(frozen=True)
class Tool:
    name: str
    command: list[str]
    # Given to builds only.
    options: list[str]
    environment: dict[str, str]
    assemble: str = "assemble"
    # Where a project's jar lies.
    jar_dir: str = "build/libs"


@dataclass(frozen=True)
class Contender:
    tool: Tool
    root: Path

    def call(self, *arguments: str) -> str:
        command = [*self.tool.command, *arguments]
        done = subprocess.run(
            command,
            cwd=self.root,
            env=self.tool.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        check(done.returncode == 0, f"{' '.join(command)} exited with {done.returncode}:\n{done.stdout[-3000:]}")
        return done.stdout

    def time(self, *arguments: str) -> tuple[float, str]:
        """Returns the seconds from the start of the process to its end, and what it printed."""
        started = time.perf_counter()
        output = self.call(*arguments)
        return time.perf_counter() - started, output

    def build(self, *arguments: str) -> tuple[float, str]:
        return self.time(*self.tool.options, *arguments)

    def assemble(self, *options: str) -> tuple[float, str]:
        return self.build(self.tool.assemble, *options)

    def stop(self) -> None:
        self.call("--stop")
