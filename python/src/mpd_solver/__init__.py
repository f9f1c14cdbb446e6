"""The most probable subset of a table that obeys functional dependencies.

Tables are pandas or Polars frames, pyarrow tables or paths. All solving is done by the
`mpd` command, which this package installs.
"""

from ._api import check, classify, repair, solve
from ._errors import InfeasibleError, InputError, MpdError, MpdWarning, NotOptimalError
from ._results import Repair, Solution

__all__ = [
    "InfeasibleError",
    "InputError",
    "MpdError",
    "MpdWarning",
    "NotOptimalError",
    "Repair",
    "Solution",
    "check",
    "classify",
    "repair",
    "solve",
]
