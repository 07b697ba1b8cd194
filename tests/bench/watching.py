"""kiln in watch mode, timed from a save to the line that follows the build."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager

import scenarios
from contender import CheckFailed, Contender
from table import Timed


@contextmanager
def saves(kiln: Contender) -> Iterator[Timed]:
    command = [*kiln.tool.command, "--console=plain", "--continuous", "assemble"]
    with subprocess.Popen(
        command, cwd=kiln.root, env=kiln.tool.environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as watch:

        def await_build() -> None:
            if not any(line.startswith("Waiting for changes") for line in watch.stdout or []):
                raise CheckFailed("watch mode ended")

        def save() -> float:
            # As a person would, it leaves the last build behind before it saves again.
            time.sleep(0.1)
            number = scenarios.edit_body(kiln)
            started = time.perf_counter()
            await_build()
            seconds = time.perf_counter() - started
            scenarios.check_body(kiln, number)
            return seconds

        try:
            await_build()
            yield save
        finally:
            watch.communicate("q")
