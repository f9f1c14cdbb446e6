"""Times whole processes, and generates each workload once."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BENCH = Path(__file__).resolve().parent
MPD = BENCH.parent / "bin" / "mpd"
DATA = Path(os.environ.get("MPD_BENCH_DATA", BENCH / "data"))
WORKLOADS = Path(os.environ.get("MPD_WORKLOADS", BENCH.parent.parent / "shared" / "workloads"))

Command = list[str | Path]


@dataclass
class Run:
    seconds: float
    mebibytes: float
    report: dict[str, Any]  # The JSON that the process printed, if any.


def run(command: Command) -> Run:
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=output)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != 0:
            raise subprocess.CalledProcessError(child.returncode, command)
        output.seek(0)
        return Run(seconds, usage.ru_maxrss / 1024, json.loads(output.read() or "{}"))


def medians(commands: list[Command], repeats: int) -> list[Run]:
    """Runs the commands in turn, so that a slow spell of the machine falls on all of them.

    A peer that reports `seconds` is timed by that: its solve alone.
    """
    runs: list[list[Run]] = [[] for _ in commands]
    for _ in range(repeats):
        for own, command in zip(runs, commands, strict=True):
            for argument in command:
                if isinstance(argument, Path) and argument.name.startswith("out-"):
                    argument.unlink(missing_ok=True)
            os.sync()
            own.append(run(command))
    return [
        Run(
            statistics.median(r.report.get("seconds", r.seconds) for r in own),
            max(r.mebibytes for r in own),
            own[-1].report,
        )
        for own in runs
    ]


def peer(*arguments: str | Path) -> Command:
    """Peers, and DuckDB as a generator, run apart so that this process stays small."""
    return [sys.executable, BENCH / "peers.py", *arguments]


def solve(table: Path, rules: Path, *flags: str | Path) -> Command:
    return [MPD, "solve", table, rules, "--json", *flags]


def from_sql(name: str, sql: str) -> Path:
    """Runs SQL that writes to $OUT, unless it has before."""
    path = DATA / name
    if not path.exists():
        DATA.mkdir(parents=True, exist_ok=True)
        partial = path.with_name("partial-" + name)
        run(peer("sql", sql.replace("$OUT", str(partial))))
        partial.rename(path)
    return path


def tractable(name: str, rows: int) -> tuple[Path, Path]:
    sql = (WORKLOADS / f"{name}.sql").read_text().replace("$ROWS", str(rows))
    return from_sql(f"{name}-{rows}.parquet", sql), WORKLOADS / f"{name}.fds"


def hard(name: str, rows: int, seed: int = 1) -> tuple[Path, Path]:
    prefix = DATA / f"{name}-{rows}-{seed}"
    if not prefix.with_suffix(".csv").exists():
        DATA.mkdir(parents=True, exist_ok=True)
        run([sys.executable, WORKLOADS / "hard.py", name, str(rows), str(seed), prefix])
    return prefix.with_suffix(".csv"), prefix.with_suffix(".fds")


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
