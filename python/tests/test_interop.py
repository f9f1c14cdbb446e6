"""What mpd writes, as other libraries read it."""

import datetime
import json
import math
import uuid
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mpd_solver


def test_public_parquet_files_come_through_whole(shared, mpd, tmp_path):
    (rules := tmp_path / "none.fds").touch()
    out, judged = tmp_path / "out.parquet", 0
    for path in [*(shared / "parquet/copy").iterdir(), *(shared / "parquet/writers").glob("*.parquet")]:
        mpd("repair", path, rules, "-o", tmp_path / "out.csv")
        mpd("repair", path, rules, "-o", out)
        for read, failure in ((by_arrow, pa.ArrowException), (by_duckdb, duckdb.Error)):
            try:
                before = read(path)
            except failure:
                continue
            assert read(out) == before, path.name
            judged += 1
    assert judged > 130
    for folder in ("spark_partitioned", "spark_unpartitioned_with_empty_part"):
        mpd("repair", shared / "parquet/writers" / folder, rules, "-o", out)
        assert by_duckdb(out) == by_duckdb(shared / "parquet/writers" / folder / "**/*.parquet")


def by_arrow(path):
    table = pq.read_table(path)
    return table.schema.remove_metadata(), [column.to_string(window=10**9) for column in whole_columns(table)]


def whole_columns(table):
    return [column.combine_chunks() for column in table.columns]


def by_duckdb(path):
    return [duckdb.sql(q.format(path)).fetchall() for q in ("DESCRIBE FROM '{}'", "SELECT t::TEXT FROM '{}' t")]


def typed_columns(codes):
    """Each flat type, with one distinct value for each code and null for 0."""
    day, second = datetime.date(2024, 1, 1), datetime.datetime(2024, 1, 1)
    makers = {
        pa.int8(): lambda i: -i,
        pa.uint32(): lambda i: 2**32 - i,
        pa.int64(): lambda i: (-1) ** i * i * 2**50,
        pa.uint64(): lambda i: 2**64 - i,
        pa.float16(): lambda i: np.float16(i / 4),
        pa.float32(): lambda i: -i / 4,
        pa.float64(): lambda i: i / 3,
        pa.decimal128(9, 2): lambda i: Decimal(-i) / 4,
        pa.decimal128(30, 2): lambda i: Decimal(i) * 10**20,
        pa.string(): lambda i: "é" * i,
        pa.binary(): lambda i: bytes([255, i]),
        pa.binary(3): lambda i: bytes([255, 0, i]),
        pa.uuid(): lambda i: uuid.UUID(int=i).bytes,
        pa.date32(): lambda i: day + datetime.timedelta(i),
        pa.time64("us"): lambda i: datetime.time(0, i),
        pa.timestamp("ns", "Europe/Paris"): lambda i: second + datetime.timedelta(i),
    }
    return {
        f"c{n}": pa.array([make(int(i)) if i else None for i in codes], t) for n, (t, make) in enumerate(makers.items())
    }


WRITERS = [
    {},
    {"use_dictionary": False, "compression": "zstd", "data_page_version": "2.0", "store_decimal_as_integer": True},
    {"dictionary_pagesize_limit": 64, "data_page_size": 64, "write_batch_size": 16, "compression": "brotli"},
]


@pytest.mark.parametrize("writer", WRITERS)
def test_rows_of_every_type_are_filtered_exactly(mpd, tmp_path, writer):
    rng = np.random.default_rng(1)
    codes = rng.integers(40, size=3000)
    nested = [[{"x": [int(i), None][: i % 3]}] * (i % 4) if i % 5 else None for i in codes]
    extra = {"nested": nested, "flag": [bool(i % 2) if i else None for i in codes], "v": rng.integers(3, size=3000)}
    table = pa.table(typed_columns(codes) | extra | {"p": rng.uniform(0.3, 1, 3000)})
    pq.write_table(table, source := tmp_path / "in.parquet", row_group_size=1100, **writer)
    keep = mpd_solver.solve(pa.table({"k": codes, "v": table["v"], "p": table["p"]}), "k -> v").keep
    for name in typed_columns([]):
        mpd("solve", source, "--fd", f"{name} -> v", "-o", out := tmp_path / "out.parquet", "--mask", tmp_path / "m")
        assert (tmp_path / "m").read_bytes() == np.packbits(keep, bitorder="little").tobytes(), name
    written = pq.ParquetFile(out)
    assert written.read().equals(table.filter(keep))
    for name in ("c0", "c1", "c2", "c3", "c5", "c6", "c9", "c13"):
        index, values = table.column_names.index(name), written.read_row_group(0)[name]
        bounds, present = written.metadata.row_group(0).column(index).statistics, values.drop_null().to_pylist()
        assert (bounds.min, bounds.max, bounds.null_count) == (min(present), max(present), values.null_count), name


@pytest.mark.parametrize("writer", WRITERS)
def test_fresh_values_fit_every_type(mpd, tmp_path, writer):
    for name, column in typed_columns([1, 1, 1, 2, 0]).items():
        table = pa.table({name: column, "x": [1, 1, 2, 3, 4], "y": [1, 1, 2, 3, 4]})
        pq.write_table(table, source := tmp_path / "in.parquet", **writer)
        mpd("repair", source, "--fd", f"{name} -> x, y", "--update", "-o", out := tmp_path / "out.parquet")
        after = pq.read_table(out)
        assert after.schema == table.schema and after.take([0, 1, 3, 4]).equals(table.take([0, 1, 3, 4]))
        assert after[name][2].as_py() not in column.to_pylist(), name


def test_a_type_with_no_value_to_spare():
    table = pa.table({"flag": [True, True, False], "x": [1, 2, 3], "y": [1, 2, 3]})
    with pytest.raises(mpd_solver.InputError, match=r'column "flag" .* boolean, has only 0 to spare'):
        mpd_solver.repair(table, "flag -> x, y", update=True)


@pytest.mark.parametrize(
    "p",
    [
        pa.array([0.9, 0.75, 0.75], pa.float32()),
        pa.array(np.array([0.9, 0.75, 0.75], np.float16)),
        pa.array([Decimal("0.9"), Decimal("0.75"), Decimal("0.75")], pa.decimal128(38, 30)),
        pa.array([Decimal("0.9"), Decimal("0.75"), Decimal("0.75")], pa.decimal128(4, 3)),
        pa.array(["90%", " 7.5e-1", "0,75"]).dictionary_encode(),
    ],
)
def test_probability_types_mean_the_same_decimal(mpd, tmp_path, p):
    table = pa.table({"k": [1, 1, 1], "v": [1, 2, 2], "p": p})
    pq.write_table(table, source := tmp_path / "in.parquet", store_decimal_as_integer=True)
    assert json.loads(mpd("solve", source, "--fd", "k -> v", "--json", "--exact"))["probability"] == "0.05625"


def test_nan_equals_nan_and_zero_has_no_sign():
    table = pa.table({"k": [math.nan, -math.nan, 0.0, -0.0], "v": [1, 2, 1, 2], "p": [0.6, 0.7, 0.8, 0.9]})
    assert mpd_solver.solve(table, "k -> v").keep.tolist() == [False, True, False, True]


@pytest.mark.filterwarnings("ignore:.*deprecated")
@pytest.mark.parametrize("engine", ["pyarrow", "fastparquet"])
@pytest.mark.parametrize("index", [pd.Index([*"wxyz"], name="key"), pd.RangeIndex(10, 18, 2, name="id"), None])
def test_zones_categoricals_and_index_survive_added_columns(mpd, root, tmp_path, engine, index):
    frame = pd.read_csv(root / "testdata/office.csv").assign(
        city=lambda f: pd.Categorical(f.city, ["Paris", "unused", "Madrid", "London"]),
        seen=pd.date_range("2024-01-01", periods=4, tz="Asia/Tokyo", unit="us"),
    )
    frame = frame if index is None else frame.set_axis(index)
    frame.to_parquet(source := tmp_path / "in.parquet", engine=engine)
    world, removed, every = (tmp_path / f"{name}.parquet" for name in ("world", "removed", "every"))
    mpd("solve", source, root / "testdata/office.fds", "-o", world, "--removed", removed)
    mpd("solve", source, root / "testdata/office.fds", "-o", every, "--annotate")
    before = pd.read_parquet(source)
    kept = before.iloc[1:].reset_index(drop=True) if index is None else before.iloc[1:]
    pd.testing.assert_frame_equal(pd.read_parquet(world), kept, check_index_type="equiv")
    annotated = pd.read_parquet(every)
    pd.testing.assert_frame_equal(annotated[frame.columns], before)
    assert annotated.mpd_keep.tolist() == [False, True, True, True]
    assert (
        pl.read_parquet(every).select(frame.columns.tolist()).equals(pl.read_parquet(source, columns=[*frame.columns]))
    )
    assert pl.read_parquet(every).schema["seen"] == pl.read_parquet(source).schema["seen"]
    reasons, expected = (
        ["mpd_row", "mpd_reason", "mpd_rule", "mpd_conflicts_with"],
        (1, "conflict", "facility -> city", 2),
    )
    assert tuple(pd.read_parquet(removed)[reasons].iloc[0]) == expected
    assert pl.read_parquet(removed).select(reasons).row(0) == expected
    assert duckdb.sql(f"SELECT {', '.join(reasons)} FROM '{removed}'").fetchall() == [expected]


def test_polars_enums_survive(mpd, tmp_path):
    frame = pl.DataFrame({"k": [1, 1], "v": ["b", "a"], "p": [0.6, 0.9]}, schema_overrides={"v": pl.Enum([*"cba"])})
    frame.write_parquet(source := tmp_path / "in.parquet")
    mpd("solve", source, "--fd", "k -> v", "-o", out := tmp_path / "out.parquet", "--annotate")
    assert pl.read_parquet(out).filter("mpd_keep").select(frame.columns).equals(frame[1:])
    assert pl.read_parquet(out).schema["v"] == frame.schema["v"]


def test_csv_spells_values_as_people_expect(mpd, tmp_path):
    duckdb.sql(f"""COPY (SELECT DATE '1969-07-20' AS d, TIMESTAMPTZ '2024-02-29 12:00:00.25+00' AS t,
        TIME '23:59:01' AS c, -0.05::DECIMAL(20, 3) AS n, 18446744073709551615::UBIGINT AS u,
        0.1::FLOAT AS f, [1, NULL] AS l,
        '123e4567-e89b-12d3-a456-426614174000'::UUID AS id, INTERVAL 36 HOUR AS i) TO '{tmp_path}/in.parquet'""")
    assert mpd("repair", tmp_path / "in.parquet", "--fd", "d -> t", "-o", "-").splitlines()[1] == (
        '1969-07-20,2024-02-29 12:00:00.25+00:00,23:59:01,-0.050,18446744073709551615,0.1,"[1,null]",'
        "123e4567-e89b-12d3-a456-426614174000,P0M0DT129600S"
    )
