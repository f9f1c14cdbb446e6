"""One run of `solve` or `repair`, on a frame or on files."""

import atexit
import os
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from ._command import Mask, Report, Rules, Workspace, warn
from ._errors import InputError
from ._frames import Frame, wrap

Options = dict[str, object]
Parts = tuple[Report, Mask, Callable[[], Any], Callable[[], Any]]


def answer(command: str, table: object, rules: Rules, output: str | os.PathLike[str] | None, options: Options) -> Parts:
    if not isinstance(rules, str | os.PathLike):
        rules = list(rules)
    if isinstance(table, str | os.PathLike):
        parts = on_files(command, os.path.abspath(table), rules, output, options)
    elif output is None:
        parts = on_frame(command, wrap(table), rules, options)
    else:
        raise InputError("output= is for a table given by its path; write `result.world` with its own library")
    warn(parts[0]["warnings"])
    return parts


def update(workspace: Workspace, table: str, options: Options) -> tuple[Report, Mask]:
    report = workspace.run("repair", table, options | {"changes": "changes.parquet"})
    report["changes"] = [
        change | {"row": int(change["row"]), "fresh": change["fresh"] == "true"}
        for change in pq.read_table(workspace.folder / "changes.parquet").to_pylist()
    ]
    return report, np.ones(report["rows"], np.bool_)


def on_frame(command: str, frame: Frame, rules: Rules, options: Options) -> Parts:
    with Workspace(rules) as workspace:
        table = frame.send(workspace, command, options)
        if not options.get("update"):
            report, keep = workspace.run_for_mask(command, table, options)
            return report, keep, lambda: frame.filter(keep), lambda: frame.filter(~keep)
        report, keep = update(workspace, table, options | {"output": "world.parquet"})
        rows = defaultdict(list)
        for change in report["changes"]:
            rows[change["column"]].append(change["row"] - 1)
        world = frame.updated(pq.read_table(workspace.folder / "world.parquet"), rows)
        return report, keep, lambda: world, lambda: frame.filter(~keep)


def write_temporary(name: str, like: str, write: Callable[[Path], Any]) -> tuple[Path, Any]:
    """Has a file written in the format of another, to last until the interpreter exits."""
    folder = tempfile.mkdtemp(prefix="mpd-")
    text = re.search(r"(\.[ct]sv)(\.gz|\.zst)?$", like.lower())
    path = Path(folder, name + (text[1] if text else ".parquet"))
    try:
        result = write(path)
    except BaseException:
        shutil.rmtree(folder)
        raise
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return path, result


def on_files(command: str, table: str, rules: Rules, output: str | os.PathLike[str] | None, options: Options) -> Parts:
    def run(**outputs: object) -> tuple[Report, Mask]:
        with Workspace(rules) as workspace:
            if options.get("update"):
                return update(workspace, table, options | outputs)
            return workspace.run_for_mask(command, table, options | outputs)

    if output is None:
        world, (report, keep) = write_temporary("world", table, lambda path: run(output=path))
    else:
        world = Path(output).absolute()
        report, keep = run(output=world)

    def removed() -> Path:
        path, (_, again) = write_temporary("removed", table, lambda path: run(removed=path))
        if not np.array_equal(again, keep):
            raise InputError(f"{table}: a second run kept other rows; the input changed, or time_limit ended a search")
        return path

    return report, keep, lambda: world, removed
