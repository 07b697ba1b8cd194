"""The resident memory of a tool's daemon, with all its workers."""

import re
import subprocess

from contender import Contender
from make_build import write

PRINT_PID = "println 'pid: ' + ProcessHandle.current().pid()\n"


def daemon_pid(contender: Contender) -> int:
    """kiln runs a script's Java calls in a worker, so it is asked in another way."""
    if contender.tool.name == "kiln":
        output = contender.call("--status")
    else:
        write(contender.root / "pid.init.gradle", PRINT_PID)
        output = contender.call("-q", "-I", "pid.init.gradle", "help")
    return int(re.findall(r"^pid: (\d+)$", output, re.MULTILINE)[0])


def mebibytes(pid: int) -> int:
    listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid=,rss="], capture_output=True, text=True, check=True).stdout
    processes = [tuple(map(int, line.split())) for line in listing.splitlines()]
    family = [pid]
    for member in family:
        family.extend(child for child, parent, _ in processes if parent == member)
    return sum(kibibytes for process, _, kibibytes in processes if process in family) // 1024
