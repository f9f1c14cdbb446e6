"""Times mpd_solver on a table that is loaded already: from_python.py KIND TABLE RULES."""

import importlib
import json
import os
import sys
import tempfile
import time
from pathlib import Path

import mpd_solver
from harness import MPD


def on_frame(kind: str, table: str, rules: Path) -> tuple[float, float]:
    library = importlib.import_module("pyarrow.parquet" if kind == "pyarrow" else kind)
    frame = library.read_table(table) if kind == "pyarrow" else library.read_parquet(table)
    start = time.perf_counter()
    result = mpd_solver.solve(frame, rules)
    len(result.world)
    return time.perf_counter() - start, result.log_probability


def on_spark(table: str, rules: Path) -> tuple[float, float]:
    """Times from Parquet to Parquet, on two executors that a first small job has warmed."""
    from pyspark.sql import SparkSession

    from mpd_solver.spark import solve

    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_HOSTNAME": "localhost", "PYSPARK_PYTHON": sys.executable}
    settings = {"spark.ui.enabled": "false", "spark.executor.memory": "4g", "spark.sql.shuffle.partitions": "4"}
    settings |= {"spark.ui.showConsoleProgress": "false", "spark.log.level": "ERROR"}
    session = SparkSession.builder.master("local-cluster[2,1,4096]").config(map=settings).getOrCreate()
    solve(session.read.parquet(table).limit(100), rules)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = solve(session.read.parquet(table), rules)
        result.world.write.parquet(f"{folder}/world")
        seconds = time.perf_counter() - start
    session.stop()
    return seconds, result.log_probability


if __name__ == "__main__":
    os.environ["MPD_BINARY"] = str(MPD)
    kind, table, rules = sys.argv[1], sys.argv[2], Path(sys.argv[3])
    seconds, log_probability = on_spark(table, rules) if kind == "spark" else on_frame(kind, table, rules)
    print(json.dumps({"seconds": seconds, "log_probability": log_probability}))
