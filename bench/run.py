"""Generates the workloads, runs mpd and its peers in turn, and prints Markdown tables."""

import argparse
import math
import sys
from pathlib import Path

from harness import (
    BENCH,
    DATA,
    WORKLOADS,
    Command,
    Run,
    hard,
    heading,
    medians,
    peer,
    row,
    run,
    solve,
    tractable,
)
from proofs import budget, proofs, seeds
from shapes import contested_links, shapes

OURS, THEIRS = DATA / "out-mpd.parquet", DATA / "out-peer.parquet"
SOLVER_SECONDS = 60


def cost(result: Run) -> str:
    return f"{result.seconds:.2f} s, {result.mebibytes:,.0f} MiB"


def require_same(ours: float, theirs: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=1e-9):
        raise SystemExit(f"mpd reached {ours} and its peer {theirs}")


def weight(world: Path) -> float:
    return float(run(peer("weigh", world)).report["weight"])


def against_queries(repeats: int) -> None:
    for name in ("key", "chain"):
        table, rules = tractable(name, 10_000_000)
        query = (WORKLOADS / f"{name}.peer.sql").read_text().replace("$IN", str(table))
        rivals = {"DuckDB": peer("sql", query.replace("$OUT", str(THEIRS)))}
        if name == "key":
            rivals["Polars"] = peer("polars_key", table, THEIRS)
        for rival, command in rivals.items():
            ours, theirs = medians([solve(table, rules, "-o", OURS), command], repeats)
            require_same(weight(OURS), weight(THEIRS))
            note = f"output {OURS.stat().st_size / THEIRS.stat().st_size:.2f}x the size"
            row(f"`{name}`, 10M", cost(ours), rival, cost(theirs), f"{ours.seconds / theirs.seconds:.3f}", note)


def build_lemon() -> Path:
    program = DATA / "lemon_matching"
    run(["g++", "-O3", "-w", "-o", program, BENCH / "lemon_matching.cc", "-llemon"])
    return program


def against_matching(repeats: int) -> None:
    table, rules = tractable("links", 5_000_000)
    rivals = {"LEMON": peer("lemon", table, build_lemon()), "OR-Tools min-cost flow": peer("min_cost_flow", table)}
    ours, *others = medians([solve(table, rules, "-o", OURS), *rivals.values()], repeats)
    for rival, theirs in zip(rivals, others, strict=True):
        require_same(weight(OURS), theirs.report["weight"])
        ratio = f"{ours.seconds / theirs.seconds:.3f}"
        row("`links`, 5M", cost(ours), rival, f"{theirs.seconds:.2f} s", ratio, "peer's solve alone")


def against_solvers(repeats: int) -> None:
    for name, rows in (("addresses", 100_000), ("labels", 200_000), ("timetable", 20_000)):
        table, rules = hard(name, rows)
        (ours,) = medians([solve(table, rules, "-o", DATA / "out-mpd.csv")], repeats)
        for rival in ("HiGHS", "CP-SAT"):
            command = peer("integer_program", rival, table, rules, str(SOLVER_SECONDS))
            theirs, note = run(command), f"peer's solve alone, stopped unproven at {SOLVER_SECONDS} s"
            theirs.seconds = theirs.report["seconds"]
            if theirs.seconds < SOLVER_SECONDS:
                (theirs,), note = medians([command], repeats), "peer's solve alone"
                require_same(ours.report["log_probability"], theirs.report["value"])
            ratio = f"{ours.seconds / theirs.seconds:.3f}"
            row(f"`{name}`, {rows:,}", cost(ours), rival, f"{theirs.seconds:.2f} s", ratio, note)


def peers(repeats: int) -> None:
    heading("workload", "mpd", "peer", "peer's cost", "time ratio", "note")
    against_queries(repeats)
    against_matching(repeats)
    against_solvers(repeats)


def growth(repeats: int) -> None:
    heading("workload", "rows", "cost", "ten times the rows", "time ratio", "status")
    for name, make, rows in (("key", tractable, 10**7), ("links", tractable, 5 * 10**6), ("addresses", hard, 10**5)):
        small, big = medians([solve(*make(name, n), "-o", OURS) for n in (rows, 10 * rows)], repeats)
        row(
            f"`{name}`", f"{rows:,}", cost(small), cost(big), f"{big.seconds / small.seconds:.1f}", big.report["status"]
        )


def awkward(repeats: int) -> None:
    heading("workload", "shape", "cost", "time against plain")
    plain = math.nan
    for workload, what, table, rules in shapes():
        (result,) = medians([solve(table, rules, "-o", OURS)], repeats)
        plain = result.seconds if what == "plain" else plain
        row(workload, what, cost(result), f"{result.seconds / plain:.1f}")


def matchings(repeats: int) -> None:
    heading("links", "mpd", "LEMON, solve alone", "time ratio")
    program = build_lemon()
    for what, table in contested_links():
        lemon = peer("lemon", table, program, str(SOLVER_SECONDS))
        ours, theirs = medians([solve(table, WORKLOADS / "links.fds", "-o", OURS), lemon], repeats)
        if "weight" in theirs.report:
            require_same(weight(OURS), theirs.report["weight"])
            row(what, cost(ours), f"{theirs.seconds:.2f} s", f"{ours.seconds / theirs.seconds:.2f}")
        else:
            row(what, cost(ours), f"stopped at {SOLVER_SECONDS} s", "")


def extras(repeats: int) -> None:
    heading("run", "cost", "time against the first")
    key = solve(*tractable("key", 10_000_000), "-o", OURS)
    reasons: Command = ["--removed", DATA / "out-removed.parquet", "--report", DATA / "out-report.html"]
    plain, full = medians([key, key + reasons], repeats)
    row("`key`, 10M, with `-o`", cost(plain), "1.0")
    row("and with `--removed` and `--report`", cost(full), f"{full.seconds / plain.seconds:.1f}")
    office = BENCH.parent / "testdata" / "office"
    (start,) = medians([solve(office.with_suffix(".csv"), office.with_suffix(".fds"))], 50)
    row("start-up and the four Office rows", f"{1000 * start.seconds:.1f} ms", "")


def frames(repeats: int) -> None:
    heading("`key`, 10M, from Python", "`solve` and `world`", "the command with `-o`", "time ratio")
    table, rules = tractable("key", 10_000_000)
    kinds = ["pandas", "polars", "pyarrow"]
    calls: list[Command] = [[sys.executable, BENCH / "from_python.py", kind, table, rules] for kind in kinds]
    command, *results = medians([solve(table, rules, "-o", OURS), *calls], repeats)
    for kind, result in zip(kinds, results, strict=True):
        require_same(command.report["log_probability"], result.report["log_probability"])
        row(kind, f"{result.seconds:.2f} s", f"{command.seconds:.2f} s", f"{result.seconds / command.seconds:.2f}")


def spark(repeats: int) -> None:
    heading("workload", "rows", "Spark", "the command", "time ratio")
    for name, rows in (("key", 10**5), ("key", 10**7), ("links", 10**6)):
        table, rules = tractable(name, rows)
        call: Command = [sys.executable, BENCH / "from_python.py", "spark", table, rules]
        command, result = medians([solve(table, rules, "-o", OURS), call], repeats)
        require_same(command.report["log_probability"], result.report["log_probability"])
        ratio = f"{result.seconds / command.seconds:.0f}"
        row(f"`{name}`", f"{rows:,}", f"{result.seconds:.1f} s", f"{command.seconds:.2f} s", ratio)


if __name__ == "__main__":
    usual = peers, growth, awkward, matchings, extras, frames, proofs, seeds, budget
    suites = {suite.__name__: suite for suite in usual}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(suites), help=", ".join(suites) + ", or spark")
    suites["spark"] = spark
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    for suite in arguments.suites:
        suites[suite](arguments.repeats)
