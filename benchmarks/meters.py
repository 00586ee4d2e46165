"""Time, memory and writes, of a call or of a process."""

import os
import re
import statistics
import subprocess
import time
from pathlib import Path

from tests.support.sites import WINDMAST


def seconds(call, repeats=1):
    """Return the median time of a call."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def counter(process, file, name):
    found = re.search(rf"^{name}:\s+(\d+)", Path(f"/proc/{process.pid}/{file}").read_text(), re.M)
    return int(found[1]) if found else 0


def megabytes(process, name="VmRSS"):
    return counter(process, "status", name) * 1024 / 1e6


def cpu_seconds(process):
    ticks = Path(f"/proc/{process.pid}/stat").read_text().split()[13:15]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def cost(*words, program=WINDMAST):
    """Return the seconds and the peak megabytes of a command."""
    began, peak = time.perf_counter(), 0
    with subprocess.Popen([*program, *map(str, words)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, megabytes(process, "VmHWM"))
            time.sleep(0.01)
    assert process.returncode == 0
    return time.perf_counter() - began, peak
