"""`solve` for Spark DataFrames. It needs the package's `spark` extra."""

from ._solve import ComponentTooLargeError, SparkSolution, solve

__all__ = ["ComponentTooLargeError", "SparkSolution", "solve"]
