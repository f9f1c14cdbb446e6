"""Consensus rules, which would otherwise make the whole table one component.

Each class of rows that agree on the consensus columns is solved apart, and the heaviest
stays. Spark's floating point only rules out the classes that are clearly lighter.
"""

import math

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf

from ._columns import Rule, as_double, values

CLASS = "mpd_class"


def split_off(rules: list[Rule]) -> tuple[list[str], list[Rule]]:
    """Returns the columns on which all kept rows must agree, and the rules without them."""
    agreed: list[str] = []
    while more := [name for rule in rules if not rule.left for name in rule.right]:
        agreed += dict.fromkeys(more)
        rules = [Rule(*(tuple(n for n in side if n not in agreed) for side in (r.left, r.right))) for r in rules]
        rules = [rule for rule in rules if rule.right]
    return agreed, rules


def weight_range(number: Column, scale: str, clamp: float) -> tuple[Column, Column]:
    """Brackets a kept row's natural log-odds, however its decimal was rounded to a double."""
    if scale == "probability":
        lower, upper = (sf.log(p) - sf.log1p(-p) for p in (number - 4e-16, number + 4e-16))
    else:
        lower = upper = number * (math.log(2) if scale == "log2-odds" else 1)
    # A certain row, or a number that Spark cannot read, has no upper limit of its own.
    lower, upper = sf.coalesce(lower, sf.lit(0.0)), sf.coalesce(upper, sf.lit(math.inf))
    if clamp > 0:
        cap = sf.lit(math.log1p(-clamp) - math.log(clamp))
        lower, upper = sf.least(lower, cap), sf.least(upper, cap)
    return lower * (1 - 1e-6) - 1e-12, upper * (1 + 1e-6) + 1e-12


def contenders(kept: DataFrame, agreed: list[str], prob: str, scale: str, clamp: float) -> DataFrame:
    """Returns the classes that may be the heaviest, in the column CLASS."""
    lower, upper = weight_range(as_double(prob), scale, clamp)
    classes = kept.groupBy(values(agreed).alias(CLASS)).agg(sf.sum(lower).alias("lower"), sf.sum(upper).alias("upper"))
    best = classes.agg(sf.max("lower").alias("best"))
    return classes.crossJoin(best).where("upper >= best").select(CLASS)


def among(table: DataFrame, agreed: list[str], classes: DataFrame, how: str = "semi") -> DataFrame:
    return table.join(classes, values(agreed).eqNullSafe(sf.col(CLASS)), how)
