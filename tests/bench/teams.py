#!/usr/bin/env python3
"""Time a second checkout with each kind of shared cache, and with an executor, and print the table of docs/teams.md.

Every run has a new checkout at another path, a new daemon, and a KILN_HOME that holds only the build's downloads.
It needs nginx, bubblewrap and buildbox-casd, which .ci/run puts into target/ci/python/bin, on the PATH. bazel-remote is
timed too if it is there.
"""

import argparse
import hashlib
import os
import re
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from contender import CheckFailed, Contender, Tool, check
from make_build import write_build
from table import duration, markdown

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
NGINX = """daemon off; master_process off; pid pid; events {{}}
http {{
    access_log off; client_body_temp_path body; client_max_body_size 0;
    server {{ listen 127.0.0.1:{port}; root .; dav_methods PUT; create_full_put_path on; }}
}}"""
# The same in Groovy and Kotlin.
HTTP_CACHE = '\nbuildCache {{ remote({type}) {{ setUrl("http://127.0.0.1:{port}/cache/"); setPush(true) }} }}\n'
WORK = re.compile(r"^> Task \S*:(compile\w*Java|test)$", re.MULTILINE)


@dataclass(frozen=True)
class Setup:
    options: list[str] = field(default_factory=list)
    http_port: int | None = None


@dataclass(frozen=True)
class Run:
    seconds: float
    output: str
    has_workers: bool
    # The digest of each class file, and the totals of the tests.
    results: tuple[dict[Path, str], Counter[str]]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def serving(port: int, *command: str | Path) -> Iterator[None]:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        while True:
            check(process.poll() is None, f"{command[0]} did not start.")
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.02)
        yield
    finally:
        process.terminate()
        process.wait()


def start_servers(stack: ExitStack, scratch: Path) -> tuple[dict[str, Setup], Setup]:
    """Returns the caches by name, and the executor."""
    http, casd, bazel = free_port(), free_port(), free_port()
    (scratch / "nginx.conf").write_text(NGINX.format(port=http))
    nginx = shutil.which("nginx") or "/usr/sbin/nginx"
    stack.enter_context(serving(http, nginx, "-e", "stderr", "-c", "nginx.conf", "-p", scratch))
    staging = "--runner-arg=--staging-mode=copy-or-link"
    stack.enter_context(serving(casd, DEPLOY / "buildbox-casd.sh", str(casd), scratch / "casd", "--jobs=2", staging))
    caches = {
        "nginx": Setup(["--build-cache"], http),
        "buildbox-casd": Setup([f"--remote-cache=grpc://127.0.0.1:{casd}"]),
    }
    if shutil.which("bazel-remote"):
        text = (DEPLOY / "bazel-remote.yaml").read_text().replace("/var/cache/kiln", str(scratch))
        (scratch / "bazel.yaml").write_text(text.replace(":9092", f":{bazel}").replace(":9090", f":{free_port()}"))
        stack.enter_context(serving(bazel, "bazel-remote", "--config_file", scratch / "bazel.yaml"))
        caches["bazel-remote"] = Setup([f"--remote-cache=grpc://127.0.0.1:{bazel}"])
    return caches, Setup([f"--remote-executor=grpc://127.0.0.1:{casd}", "--remote-jobs=2", "--info"])


def results_of(root: Path) -> tuple[dict[Path, str], Counter[str]]:
    classes = {file.relative_to(root): hashlib.sha256(file.read_bytes()).hexdigest() for file in root.rglob("*.class")}
    totals: Counter[str] = Counter()
    for report in root.rglob("test-results/*/TEST-*.xml"):
        suite = ElementTree.parse(report).getroot()
        totals.update({name: int(suite.attrib[name]) for name in ("tests", "failures", "skipped")})
    return classes, totals


@dataclass(frozen=True)
class Subject:
    kiln: Path
    source: Path
    scratch: Path

    def run(self, setup: Setup) -> Run:
        with tempfile.TemporaryDirectory(dir=self.scratch) as place:
            root, home, downloads = Path(place, self.source.name), Path(place, "home"), self.scratch / "downloads"
            shutil.copytree(self.source, root, ignore=made_by_builds, symlinks=True)
            home.mkdir(mode=0o700)
            downloads.mkdir(exist_ok=True)
            (home / "repository").symlink_to(downloads)
            if setup.http_port:
                script = next(root.glob("settings.gradle*"), root / "settings.gradle")
                kind = "HttpBuildCache::class" if script.suffix == ".kts" else "HttpBuildCache"
                with script.open("a") as settings:
                    settings.write(HTTP_CACHE.format(type=kind, port=setup.http_port))
            options = ["--console=plain", *setup.options]
            kiln = Contender(Tool("kiln", [str(self.kiln)], options, {**os.environ, "KILN_HOME": str(home)}), root)
            try:
                seconds, output = kiln.build("assemble", "test")
                has_workers = "workers: 0" not in kiln.call("--status")
            finally:
                kiln.stop()
            check("warning: The remote" not in output, f"A server failed:\n{output[-3000:]}")
            print(f"{self.source.name} {' '.join(setup.options)}: {duration(seconds)}", file=sys.stderr, flush=True)
            return Run(seconds, output, has_workers, results_of(root))


def made_by_builds(directory: str, names: list[str]) -> list[str]:
    return [] if "src" in Path(directory).parts else [name for name in names if name in ("build", ".gradle", ".git")]


def median(runs: list[Run]) -> float:
    return statistics.median(run.seconds for run in runs)


def measure(subject: Subject, caches: dict[str, Setup], executor: Setup, rounds: int) -> dict[str, str]:
    # The runs that fill the caches come first, and the first of them downloads.
    filling = [subject.run(setup) for setup in caches.values()]
    local = [subject.run(Setup(["--no-build-cache"])) for _ in range(rounds)]
    classes, totals = local[0].results
    check(bool(classes) and bool(WORK.search(local[0].output)), "The build compiles nothing.")
    cells = {"Class files, tests": f"{len(classes):,}, {totals['tests']}", "No server": duration(median(local))}
    cells["Filling a cache"] = duration(median(filling[1:]))
    for name, setup in caches.items():
        runs = [subject.run(setup) for _ in range(rounds)]
        check(not any(WORK.search(run.output) or run.has_workers for run in runs), f"{name} left work to do.")
        check(all(run.results == local[0].results for run in runs), f"The results from {name} differ.")
        cells[f"From {name}"] = f"{duration(median(runs))}, {median(local) / median(runs):.1f} times faster"
    executed = subject.run(executor)
    stayed = re.findall(r"Task .* runs on this machine.*", executed.output)
    check("runs on the executor" in executed.output and not stayed, f"Not all ran on the executor: {stayed}")
    check(executed.results == local[0].results, "The executor's results differ.")
    return {**cells, "Executed by buildbox-casd, two actions at a time": duration(executed.seconds)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("build", type=Path, help="a real build with tests that pass; it is copied")
    parser.add_argument("--kiln", type=Path, required=True, help="the kiln to time")
    parser.add_argument("--projects", type=int, default=50, help="of the synthetic build")
    parser.add_argument("--rounds", type=int, default=3, help="a figure is their median")
    options = parser.parse_args()
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="kiln-teams-")))
        write_build(scratch / "synthetic", options.projects, 40, kotlin=False)
        sources = [scratch / "synthetic", options.build.resolve()]
        try:
            caches, executor = start_servers(stack, scratch)
            subjects = [Subject(options.kiln.resolve(), source, scratch) for source in sources]
            columns = [measure(subject, caches, executor, options.rounds) for subject in subjects]
        except CheckFailed as failure:
            sys.exit(str(failure))
    rows = [[title, *(column[title] for column in columns)] for title in columns[0]]
    print(markdown(["`kiln assemble test`", *(source.name for source in sources)], rows))


if __name__ == "__main__":
    main()
