"""Spark against the single machine, on real executor processes."""

import glob
import os
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import mpd_solver

SparkSession = pytest.importorskip("pyspark.sql").SparkSession

from mpd_solver.spark import _components, _tasks  # noqa: E402

pytestmark = pytest.mark.spark

SHORT_LIVED_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_HOSTNAME": "localhost", "PYSPARK_PYTHON": sys.executable}
    binary = os.environ.pop("MPD_BINARY")  # The executors must make do with the shipped one.
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.task.maxFailures": "2",
        # On tables this small, planning and compiling cost far more than they save.
        "spark.sql.adaptive.enabled": "false",
        "spark.sql.codegen.wholeStage": "false",
        "spark.driver.extraJavaOptions": SHORT_LIVED_JVM,
        "spark.executor.extraJavaOptions": SHORT_LIVED_JVM,
        "spark.sql.execution.arrow.maxRecordsPerBatch": "97",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    if jars := glob.glob(os.environ.get("GRAPHFRAMES_JARS", "")):
        settings["spark.jars"] = ",".join(jars)
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    os.environ["MPD_BINARY"] = binary
    yield session
    session.stop()


def sample(rows=1500, spread=900):
    rng = np.random.default_rng(7)
    columns = {"a": rng.integers(spread, size=rows), "b.b": rng.integers(spread, size=rows)}
    columns |= {"c": rng.integers(3, size=rows).astype(str), "d": rng.integers(4, size=rows) / 2}
    return pd.DataFrame(columns | {"id": range(rows), "p": rng.uniform(0.3, 0.99, rows)})


def assert_agrees(spark, frame, rules, table=None, **options):
    alone = mpd_solver.solve(frame, rules, **options)
    table = table or spark.createDataFrame(pa.table(frame))
    result = mpd_solver.spark.solve(table, rules, rows_per_call=400, **options)
    assert result.log_probability == pytest.approx(alone.log_probability, rel=1e-10)
    assert result.log_probability <= result.log_probability_bound < result.log_probability + 1e-5
    assert (result.status, result.rows, result.world.schema) == ("optimal", len(frame), table.schema)
    assert sorted(row.id for row in result.world.collect()) == alone.world.id.tolist()


@pytest.fixture
def joins_only(monkeypatch):
    monkeypatch.setattr(_components, "has_graphframes", lambda session: False)


@pytest.mark.parametrize(
    "rules",
    [
        pytest.param(["a -> c, d"], id="key"),
        pytest.param(["a <-> b.b"], id="marriage"),
        pytest.param(["a -> c", "b.b -> c"], id="hard"),
        pytest.param(["-> c"], id="consensus"),
        pytest.param(["-> c", "c -> d", "a, c -> b.b"], id="consensus and key"),
    ],
)
def test_equals_the_single_machine(spark, joins_only, rules):
    assert_agrees(spark, sample(), rules)


def test_graphframes_finds_the_same_components(spark):
    if not _components.has_graphframes(spark):
        pytest.skip("GraphFrames is not in this session; set GRAPHFRAMES_JARS")
    assert_agrees(spark, sample(600), ["a <-> b.b"])


def test_nulls_and_signed_zeros(spark, joins_only):
    frame = sample(300, 150)
    frame["d"] = frame.d.where(frame.id % 2 == 0, -frame.d)
    frame["c"] = frame.c.where(frame.id % 5 > 0)
    assert_agrees(spark, frame, ["a, d -> c", "b.b, c -> d"], nulls="ignore")
    assert_agrees(spark, frame, ["d -> a"])


def test_consensus_settles_a_near_tie_exactly(spark):
    p = [Decimal("0.75"), Decimal("0.75"), Decimal("0.9" + "0" * 25 + "1"), Decimal("0.6")]
    assert_agrees(spark, pd.DataFrame({"id": range(4), "c": [*"xxyz"], "p": p}), ["-> c"])


def test_a_task_that_fails_once(spark, joins_only, tmp_path, monkeypatch):
    marker = tmp_path / "failed"

    class Flaky(_tasks.Runner):
        def solve_task(self, batches, rules):
            for batch in super().solve_task(batches, rules):
                yield batch
                if not marker.exists():
                    marker.touch()
                    raise OSError("the first attempt fails midway")

    monkeypatch.setattr(_tasks, "Runner", Flaky)
    frame = sample(600)
    assert_agrees(spark, frame, ["a <-> b.b"], spark.createDataFrame(pa.table(frame)).repartition(3))
    assert marker.exists()


def test_errors_reach_the_driver_by_kind(spark):
    table = spark.createDataFrame(pa.table(sample(300).assign(one=1)))
    with pytest.raises(mpd_solver.spark.ComponentTooLargeError, match="300 rows must be solved together"):
        mpd_solver.spark.solve(table, "one -> c", max_component_rows=100)
    with pytest.raises(mpd_solver.InfeasibleError, match="both certain"):
        mpd_solver.spark.solve(table, "c -> d", prob="one")
    with pytest.raises(mpd_solver.InputError, match='did you mean "one"'):
        mpd_solver.spark.solve(table, "ome -> d")
    assert mpd_solver.spark.solve(table.limit(0), "c -> d").log_probability == 0
