"""Rules and probabilities in Spark's terms."""

from collections.abc import Iterable
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf

PART, KEEP, REPORT = "mpd_part", "mpd_kept", "mpd_report"


@dataclass(frozen=True)
class Rule:
    left: tuple[str, ...]
    right: tuple[str, ...]

    def __str__(self) -> str:
        sides = (", ".join('"' + name.replace('"', '""') + '"' for name in side) for side in (self.left, self.right))
        return " -> ".join(sides)


def column(name: str) -> Column:
    return sf.col("`" + name.replace("`", "``") + "`")


def values(names: Iterable[str]) -> Column:
    return sf.struct(*(column(name).alias(f"c{i}") for i, name in enumerate(names)))


def identity(names: Iterable[str], salt: int = 0) -> Column:
    """Numbers rows by their values, so a retried task gives the same numbers. A collision only joins two parts."""
    return sf.xxhash64(sf.lit(salt), *map(column, names))


def as_double(name: str) -> Column:
    """Reads a number as the solver does, to the nearest double, or gives null."""
    return column(name).cast("string").try_cast("double")


def materialized(frame: DataFrame) -> DataFrame:
    """Computes a frame once, on reliable storage if the session has a checkpoint folder."""
    if frame.sparkSession.sparkContext.getCheckpointDir():
        return frame.checkpoint()
    return frame.localCheckpoint()
