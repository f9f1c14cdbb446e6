"""The kinds of table in memory, behind the few operations that the solver needs of them."""

import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ._command import Mask, Report, Workspace
from ._errors import InputError

TABLE = "table"
PART_ROWS, GROUP_ROWS = 1 << 20, 1 << 17


def write_parts(table: pa.Table, folder: Path) -> None:
    """Writes on all cores, with no compression and no dictionary that would not pay."""
    text = [field.name for field in table.schema if not pa.types.is_primitive(field.type)]

    def write(start: int) -> None:
        pq.write_table(
            table.slice(start, PART_ROWS),
            folder / f"{start:012}.parquet",
            row_group_size=GROUP_ROWS,
            compression="none",
            use_dictionary=text,
            write_statistics=False,
        )

    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        list(pool.map(write, range(0, max(table.num_rows, 1), PART_ROWS)))
    finally:
        pool.shutdown(cancel_futures=True)


def inspect(workspace: Workspace, names: list[str], command: str, options: Mapping[str, object]) -> Report:
    """Has the command match the rules and options to some column names."""
    header = workspace.folder / TABLE
    # Making any Arrow array would import pandas, which takes longer than most solves.
    pq.ParquetWriter(header, pa.schema([(name, pa.string()) for name in names])).close()
    found = workspace.run("inspect", TABLE, {name: options.get(name) for name in ("prob", "scale", "weight")})
    if command == "solve" and not found["probability_column"]:
        workspace.run(command, TABLE, options)  # Raises, with the reason.
    header.unlink()
    return found


def needed_columns(found: Report, command: str) -> list[str]:
    names = [name for rule in found["rules"] for name in rule["left"] + rule["right"]]
    number = found["probability_column" if command == "solve" else "weight_column"]
    return list(dict.fromkeys([*names, number] if number else names))


class Frame(ABC):
    def __init__(self, data: Any) -> None:
        self.data = data

    @abstractmethod
    def names(self) -> list[str]: ...

    @abstractmethod
    def write(self, names: list[str], folder: Path) -> None: ...

    @abstractmethod
    def filter(self, keep: Mask) -> Any: ...

    @abstractmethod
    def updated(self, columns: pa.Table, rows: Mapping[str, list[int]]) -> Any:
        """Returns a copy that takes the given rows of each column from `columns`."""

    def send(self, workspace: Workspace, command: str, options: Mapping[str, object]) -> str:
        """Writes only the columns that the command will read, and returns where."""
        names = needed_columns(inspect(workspace, self.names(), command, options), command)
        folder = workspace.folder / TABLE
        folder.mkdir()
        if names:
            self.write(names, folder)
        else:
            write_parts(pa.table({"row": pa.nulls(len(self.data))}), folder)
        return TABLE


class ArrowFrame(Frame):
    def names(self) -> list[str]:
        return list(self.data.column_names)

    def write(self, names: list[str], folder: Path) -> None:
        write_parts(self.data.select(names).replace_schema_metadata(), folder)

    def filter(self, keep: Mask) -> Any:
        return self.data.filter(keep)

    def updated(self, columns: pa.Table, rows: Mapping[str, list[int]]) -> Any:
        table = self.data
        for name in rows:
            field = table.field(name)
            table = table.set_column(table.column_names.index(name), field, columns[name].cast(field.type))
        return table


class PolarsFrame(Frame):
    def names(self) -> list[str]:
        return list(self.data.columns)

    def write(self, names: list[str], folder: Path) -> None:
        chosen = type(self.data)([self.data.get_column(name) for name in names])
        chosen.write_parquet(folder / "0.parquet", compression="uncompressed", statistics=False)

    def filter(self, keep: Mask) -> Any:
        return self.data.filter(keep)

    def updated(self, columns: pa.Table, rows: Mapping[str, list[int]]) -> Any:
        import polars as pl

        try:
            return self.data.with_columns(pl.Series(name, columns[name]).cast(self.data.schema[name]) for name in rows)
        except pl.exceptions.InvalidOperationError as error:
            raise InputError(f"a fresh value does not fit its column; widen the type: {error}") from error


class PandasFrame(Frame):
    """Named index levels count as columns. NaN is null, as it is to pandas."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.coded: set[str] = set()

    def names(self) -> list[str]:
        columns = [str(label) for label in self.data.columns]
        return columns + [name for name in self.data.index.names if isinstance(name, str) and name not in columns]

    def column(self, name: str) -> pa.Array:
        position = self.names().index(name)
        stored = position < len(self.data.columns)
        values = self.data.iloc[:, position] if stored else self.data.index.get_level_values(name)
        try:
            return pa.array(values, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            # Objects that Arrow has no type for: equal ones get the text of the first, made unique.
            self.coded.add(name)
            codes, distinct = values.factorize()
            texts: dict[str, None] = {}
            for text in map(str, distinct):
                while text in texts:
                    text += " "
                texts[text] = None
            return pa.array(list(texts), pa.string()).take(pa.array(codes, mask=codes < 0))

    def write(self, names: list[str], folder: Path) -> None:
        write_parts(pa.table({name: self.column(name) for name in names}), folder)

    def filter(self, keep: Mask) -> Any:
        """Taking from an Arrow-backed column would first join its chunks, so those are masked apart."""
        pandas = sys.modules["pandas"]
        arrays = (series.array for _, series in self.data.items())
        apart = {i: array for i, array in enumerate(arrays) if isinstance(array, pandas.arrays.ArrowExtensionArray)}
        rest = self.data.copy(deep=False)
        for position in apart:
            rest.isetitem(position, keep)  # Any light column holds the place.
        kept = rest.take(keep.nonzero()[0])
        for position, array in apart.items():
            kept.isetitem(position, array[keep])
        return kept

    def updated(self, columns: pa.Table, rows: Mapping[str, list[int]]) -> Any:
        frame = self.data.copy()
        for name, positions in rows.items():
            position = self.names().index(name)
            if position >= len(frame.columns) or name in self.coded:
                raise InputError(f'cannot update "{name}"; make it a column, not an index, and give it one type')
            series, values = frame.iloc[:, position].copy(), columns[name].take(positions).to_pylist()
            if series.dtype == "category":
                fresh = [v for v in dict.fromkeys(values) if v is not None and v not in series.cat.categories]
                series = series.cat.add_categories(fresh)
            series.iloc[positions] = sys.modules["pandas"].array(values, dtype=series.dtype)
            frame.isetitem(position, series)
        return frame


def wrap(table: object) -> Frame:
    """Looks only at libraries that are loaded already, so neither is a dependency."""
    for module, kind in (("pandas", PandasFrame), ("polars", PolarsFrame)):
        if module in sys.modules and isinstance(table, sys.modules[module].DataFrame):
            return kind(table)
    if isinstance(table, pa.Table):
        return ArrowFrame(table)
    raise TypeError(
        f"expected a pandas or Polars DataFrame, a pyarrow Table or a path, not {type(table).__name__}; "
        "collect a lazy frame first, and give a Spark one to mpd_solver.spark.solve"
    )
