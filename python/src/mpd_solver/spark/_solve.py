"""Splits a DataFrame into independent parts, and sums up their solutions."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from .._command import Report, Rules, Workspace, warn
from .._errors import InputError, MpdError
from .._frames import TABLE, inspect
from .._results import Status
from . import _consensus, _tasks
from ._columns import KEEP, PART, REPORT, Rule, as_double, column, materialized, values
from ._components import KNOWN, with_parts


class ComponentTooLargeError(MpdError):
    """Rows that must be solved together are more than `max_component_rows`."""


@dataclass(frozen=True)
class SparkSolution:
    """The fields mean what the keys of `mpd solve --json` do. The world's rows are in no order."""

    world: DataFrame
    status: Status
    exact: bool
    rows: int
    log_probability: float
    log_probability_bound: float


def solve(
    table: DataFrame,
    rules: Rules,
    *,
    prob: str | None = None,
    scale: Literal["probability", "logit", "log2-odds"] = "probability",
    clamp: float | Decimal | str | None = None,
    nulls: Literal["equal", "ignore"] = "equal",
    effort: float | None = None,
    require_optimal: bool = False,
    rows_per_call: int = 2_000_000,
    max_component_rows: int = 20_000_000,
    ship: bool = True,
) -> SparkSolution:
    """Finds the most probable subset of the rows that obeys the rules, on the executors.

    A task holds about `rows_per_call` rows at a time, and always a whole component. With
    `ship`, the driver sends its own binary and package to the executors; without, they use
    the ones that they have installed.
    """
    options: dict[str, object] = {"prob": prob, "scale": scale, "clamp": clamp, "nulls": nulls, "effort": effort}
    prob, bound = bind(table, rules, options)
    context = table.sparkSession.sparkContext
    threads = context.getConf().get("spark.task.cpus", "1")
    options |= {"prob": prob, "require_optimal": require_optimal, "threads": threads}
    if ship:
        _tasks.ship(context)
    job = Job(_tasks.Runner(options, max(rows_per_call, 1), ship), max_component_rows)

    # A null that agrees with anything belongs to every class, so then a consensus cannot be split off.
    agreed, rest = _consensus.split_off(bound) if nulls == "equal" else ([], bound)
    if not rest:
        # Nothing conflicts, so any split will do; it is stored so that a retry sees the same one.
        parts = materialized(table.withColumn(PART, sf.shiftright(sf.monotonically_increasing_id(), 10)))
    else:
        if not set.intersection(*(set(rule.left) for rule in rest)):
            table = materialized(table)  # It is read several times, and must not differ between them.
        likely = sf.coalesce(as_double(prob) >= (0.5 if scale == "probability" else 0), sf.lit(True))
        parts = with_parts(table, rest, agreed, likely)
    kept, reports = job.run(parts, [Rule((*agreed, *rule.left), rule.right) for rule in rest])
    log_probability = math.fsum(report["log_probability"] for report in reports)
    if agreed:
        classes = _consensus.contenders(kept, agreed, prob, scale, float(clamp or 0))
        kept, lost_weight = job.keep_heaviest(kept, agreed, prob, classes)
        log_probability -= lost_weight
    gap = math.fsum(report["log_probability_bound"] - report["log_probability"] for report in reports)
    if doubts := [warning for report in reports for warning in report["warnings"] if rest]:
        warn([f"in one task's rows, {doubts[0]}"])
    return SparkSolution(
        world=kept.select(*map(column, table.columns)),
        status="optimal" if all(report["status"] == "optimal" for report in reports) else "feasible",
        exact=all(report["exact"] for report in reports),
        rows=sum(report["rows"] for report in reports),
        log_probability=log_probability,
        log_probability_bound=min(log_probability + gap, 0.0),
    )


def bind(table: DataFrame, rules: Rules, options: dict[str, object]) -> tuple[str, list[Rule]]:
    """Returns the probability column, and the rules in exact names and with no trivial part."""
    if taken := {name.lower() for name in table.columns} & {PART, KEEP, REPORT, KNOWN, _consensus.CLASS}:
        raise InputError(f'{TABLE}: already has a column "{min(taken)}", which mpd would add; rename or drop it first')
    with Workspace(rules) as workspace:
        found = inspect(workspace, table.columns, "solve", options)
    warn(found["warnings"])
    bound = [Rule(tuple(r["left"]), tuple(n for n in r["right"] if n not in r["left"])) for r in found["rules"]]
    return found["probability_column"], [rule for rule in bound if rule.right]


@dataclass(frozen=True)
class Job:
    runner: _tasks.Runner
    max_component_rows: int

    def run(self, parts: DataFrame, rules: list[Rule]) -> tuple[DataFrame, list[Report]]:
        sizes = parts.groupBy(PART).count().agg(sf.sum("count"), sf.max("count")).collect()[0]
        rows, largest = sizes[0] or 0, sizes[1] or 0
        if rules and largest > self.max_component_rows:
            raise ComponentTooLargeError(
                f"{largest:,} rows must be solved together on one executor, and max_component_rows is "
                f"{self.max_component_rows:,}; raise it if an executor has the memory, or add a column to the left "
                "of every rule"
            )
        tasks = max(parts.sparkSession.sparkContext.defaultParallelism, rows // self.runner.rows_per_call)
        return self.runner.run(parts, list(map(str, rules)), tasks)

    def keep_heaviest(
        self, kept: DataFrame, agreed: list[str], prob: str, classes: DataFrame
    ) -> tuple[DataFrame, float]:
        """Returns the rows of the heaviest class, and the weight of all others."""
        classes = materialized(classes)
        if classes.count() > 1:
            needed = map(column, dict.fromkeys([*agreed, prob]))
            tied = _consensus.among(kept, agreed, classes).select(*needed, sf.lit(0).alias(PART))
            winners, _ = self.run(tied, [Rule((), tuple(agreed))])
            classes = winners.select(values(agreed).alias(_consensus.CLASS)).distinct()
        _, losers = self.run(_consensus.among(kept, agreed, classes, "anti").select(column(prob), PART), [])
        return _consensus.among(kept, agreed, classes), math.fsum(report["kept_weight"] for report in losers)
