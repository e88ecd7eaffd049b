"""Timing whole commands, start-up included, as their user would."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import IO

import psutil

SCRIPTS = Path(sys.executable).parent
# nbgrader runs `alembic` by name, and `make` does not activate the environment.
ACTIVATED = os.environ | {"PATH": os.pathsep.join([str(SCRIPTS), os.environ["PATH"]])}


@dataclass(frozen=True)
class Cost:
    seconds: float
    mib: float  # the peak over the command and all its processes, shared pages counted once


def seconds(*command: object, cwd: Path | None = None) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), cwd=cwd, env=ACTIVATED, check=True, capture_output=True)
    return time.perf_counter() - start


def medians(commands: list[list[object]], runs: int, cwd: Path | None = None) -> list[float]:
    """The commands take turns, so that a slow spell of the machine falls on all alike."""
    times = [[seconds(*command, cwd=cwd) for command in commands] for _ in range(runs)]
    return list(map(median, zip(*times, strict=True)))


def cost(*command: object) -> Cost:
    with tempfile.TemporaryFile() as log:
        return _cost(command, log)


def _cost(command: tuple[object, ...], log: IO[bytes]) -> Cost:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=log)
    while True:
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.5):
                log.seek(0)
                raise RuntimeError(f"{command} failed: {log.read().decode()}")
            return Cost(time.perf_counter() - start, peak / 2**20)
        peak = max(peak, sum(map(_memory, [process, *process.children(recursive=True)])))


def _memory(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        memory = process.memory_full_info()
        return getattr(memory, "pss", memory.rss)
    return 0
