"""What `solve` and `repair` return."""

from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import Generic, Literal, TypeVar

from ._command import Mask, Report

T = TypeVar("T")
Status = Literal["optimal", "feasible"]


class Answer(Generic[T]):
    def __init__(self, report: Report, keep: Mask, world: Callable[[], T], removed: Callable[[], T]) -> None:
        self.report = report
        """Every key of the command's JSON."""
        self.keep = keep
        """True for each kept row, by position."""
        self.status: Status = report["status"]
        self.exact: bool = report["exact"]
        self._world, self._removed = world, removed

    @cached_property
    def world(self) -> T:
        """The kept rows, made from the input when first asked for."""
        return self._world()

    @cached_property
    def removed(self) -> T:
        """The other rows, made from the input when first asked for."""
        return self._removed()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.status}, {self.report['kept']:,} of {self.report['rows']:,} rows kept>"


class Solution(Answer[T]):
    """A most probable world, or the best one found."""

    @property
    def probability(self) -> Decimal:
        """It can lie below 1e-999999, where arithmetic needs a context with `Emin=decimal.MIN_EMIN`."""
        return Decimal(self.report["probability"])

    @property
    def log_probability(self) -> float:
        return float(self.report["log_probability"])

    @property
    def log_probability_bound(self) -> float:
        """No consistent world's log probability is higher."""
        return float(self.report["log_probability_bound"])


class Repair(Answer[T]):
    """A cheapest repair, or the best one found. An update's changed cells are in `report["changes"]`."""

    @property
    def cost(self) -> float:
        return float(self.report["cost"])

    @property
    def cost_bound(self) -> float:
        """No repair costs less."""
        return float(self.report["cost_bound"])
