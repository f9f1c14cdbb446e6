"""Runs the binary on executors, many parts to a call."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyspark import SparkContext, SparkFiles
from pyspark.sql import DataFrame
from pyspark.sql.types import BooleanType, StringType, StructField, StructType

from .._command import Report, Workspace, binary
from .._errors import InfeasibleError, InputError, NotOptimalError
from .._frames import TABLE, ArrowFrame
from ._columns import KEEP, PART, REPORT, materialized

SHIPPED_BINARY = "mpd-solver-binary"
# A retry would not mend these, so they travel to the driver as reports.
FINAL_ERRORS = (InputError, InfeasibleError, NotOptimalError)


def ship(context: SparkContext) -> None:
    """Sends the binary and this package to the executors, once for each context."""
    if any(name.endswith(SHIPPED_BINARY) for name in context.listFiles):
        return
    folder = Path(tempfile.mkdtemp(dir=SparkFiles.getRootDirectory()))  # Spark removes it on stopping.
    package = Path(__file__).parent.parent
    context.addPyFile(shutil.make_archive(str(folder / package.name), "zip", package.parent, package.name))
    context.addFile(str(shutil.copy(binary(), folder / SHIPPED_BINARY)))


def cut_between_parts(batches: Iterable[pa.RecordBatch], rows: int) -> Iterator[pa.Table]:
    """Regroups batches, sorted by part, into tables of whole parts and at least `rows` rows, the last aside."""
    held: list[pa.RecordBatch] = []
    count = 0
    for batch in filter(len, batches):
        if count >= rows:
            rest = int(np.searchsorted(batch[PART].to_numpy(), held[-1][PART][-1].as_py(), "right"))
            if rest < len(batch):
                yield pa.Table.from_batches([*held, batch.slice(0, rest)])
                held, count, batch = [], 0, batch.slice(rest)
        held.append(batch)
        count += len(batch)
    if held:
        yield pa.Table.from_batches(held)


@dataclass(frozen=True)
class Runner:
    options: dict[str, object]
    rows_per_call: int
    shipped: bool

    def run(self, parts: DataFrame, rules: list[str], tasks: int) -> tuple[DataFrame, list[Report]]:
        """Returns the kept rows and the report of each call."""
        # mapInArrow cannot take a name with a dot in it, so the columns go by position.
        names = parts.columns
        arranged = parts.repartition(tasks, PART).sortWithinPartitions(PART).toDF(*(f"c{i}" for i in range(len(names))))
        schema = StructType([*arranged.schema, StructField(KEEP, BooleanType()), StructField(REPORT, StringType())])

        def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for batch in self.solve_task((batch.rename_columns(names) for batch in batches), rules):
                yield batch.rename_columns(schema.names)

        solved = materialized(arranged.mapInArrow(task, schema))
        reports = [json.loads(row[0]) for row in solved.select(REPORT).dropna().collect()]
        for kind in FINAL_ERRORS:
            for report in reports:
                if kind.__name__ in report:
                    raise kind(report[kind.__name__])
        return solved.where(KEEP).drop(KEEP, REPORT).toDF(*names), reports

    def solve_task(self, batches: Iterable[pa.RecordBatch], rules: list[str]) -> Iterator[pa.RecordBatch]:
        """Yields the kept rows, and for each call one more that only carries its report."""
        for table in cut_between_parts(batches, self.rows_per_call):
            try:
                with Workspace(rules, SparkFiles.get(SHIPPED_BINARY) if self.shipped else None) as workspace:
                    sent = ArrowFrame(table).send(workspace, "solve", self.options)
                    report, keep = workspace.run_for_mask("solve", sent, self.options)
                yield from marked(table.filter(keep), None)
            except FINAL_ERRORS as error:
                report = {type(error).__name__: str(error).replace(TABLE, "one task's rows", 1)}
            yield from marked(table.slice(0, 1), json.dumps(report))


def marked(table: pa.Table, report: str | None) -> list[pa.RecordBatch]:
    table = table.append_column(KEEP, pa.repeat(report is None, len(table)))
    return list(table.append_column(REPORT, pa.repeat(pa.scalar(report, pa.string()), len(table))).to_batches())
