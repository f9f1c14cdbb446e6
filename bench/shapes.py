"""Tables of awkward shapes, each a variation on a plain workload of the same size."""

from collections.abc import Iterator
from pathlib import Path

from harness import from_sql, tractable

PARQUET = "FORMAT parquet"
THREE = "* REPLACE ([0.6, 0.75, 0.9][1 + (hash(p) % 3)::INT]::DOUBLE AS p)"
NEAR = "* REPLACE (least(round(p, 1), 0.9) + (hash(p) % 2) * 2e-16 AS p)"
WIDE = "*, " + ", ".join(f"(hash(id, {i}) % 1000)::INTEGER AS x{i}" for i in range(200))

# What varies, the workload, its rows, the columns, and how they are written.
VARIATIONS = [
    ("plain", "key", 10_000_000, "", ""),
    ("all probabilities equal", "key", 10_000_000, "* REPLACE (0.9::DOUBLE AS p)", PARQUET),
    ("FLOAT probabilities", "key", 10_000_000, "* REPLACE (p::FLOAT AS p)", PARQUET),
    ("one giant group", "key", 10_000_000, "* REPLACE (1 AS user_id, user_id AS segment)", PARQUET),
    ("unique 36-character keys", "key", 10_000_000, "* REPLACE (md5(id::TEXT)::UUID::TEXT AS user_id)", PARQUET),
    ("random 64-bit keys", "key", 10_000_000, "* REPLACE (hash(user_id) AS user_id)", PARQUET),
    ("one row group", "key", 10_000_000, "*", PARQUET + ", ROW_GROUP_SIZE 10000000"),
    ("4,000 small files", "key", 10_000_000, "*, id // 2500 AS part", PARQUET + ", PARTITION_BY part"),
    ("CSV input", "key", 10_000_000, "*", "FORMAT csv"),
    ("plain", "key", 1_000_000, "", ""),
    ("200 payload columns", "key", 1_000_000, WIDE, PARQUET),
    ("plain", "links", 5_000_000, "", ""),
    ("all probabilities equal", "links", 5_000_000, "* REPLACE (0.9::DOUBLE AS p)", PARQUET),
    ("two-digit probabilities", "links", 5_000_000, "* REPLACE (least(round(p, 2), 0.99) AS p)", PARQUET),
    ("three distinct probabilities", "links", 5_000_000, THREE, PARQUET),
    ("near-ties throughout", "links", 5_000_000, NEAR, PARQUET),
    ("1,000 right records", "links", 5_000_000, "* REPLACE (right_id % 1000 AS right_id)", PARQUET),
    ("1,000 left records", "links", 5_000_000, "* REPLACE (hash(id) % 1000 AS left_id)", PARQUET),
]


def shapes() -> Iterator[tuple[str, str, Path, Path]]:
    for what, workload, rows, columns, options in VARIATIONS:
        table, rules = tractable(workload, rows)
        if columns:
            name = "".join(filter(str.isalnum, workload + what)) + (".csv" if "csv" in options else ".parquet")
            table = from_sql(name, f"COPY (SELECT {columns} FROM '{table}') TO '$OUT' ({options})")
        yield f"`{workload}`, {rows:,}", what, table, rules


def contested_links() -> Iterator[tuple[str, Path]]:
    """Matchings in which no link stands out, so that augmenting paths grow long."""
    random = "i // 5 AS left_id, (hash(i, 1) % 200000)::BIGINT AS right_id"
    complete = "i // 1000 AS left_id, i % 1000 AS right_id"
    by_record, by_pair = "0.51 + hash({}) % 480000 / 1e6", "0.51 + hash(i, 2) % 480000 / 1e6"
    logistic = "1 / (1 + exp(-({})))"
    both = "0.1 + hash(left_id, 3) % 1000 / 500 + hash(right_id, 4) % 1000 / 500"
    for what, ends, p in (
        ("random, 0.51 to 0.99", random, by_pair),
        ("random, all equal", random, "0.9"),
        ("random, 0.90 to 0.91", random, "0.9 + hash(i, 2) % 1000000 / 1e8"),
        ("random, scored by the left record", random, by_record.format("left_id")),
        ("random, scored by the right record", random, by_record.format("right_id")),
        ("the same, with 0.005 of noise", random, by_record.format("right_id") + " + hash(i, 5) % 1000 / 2e5"),
        ("random, log-odds the sum of both records' scores", random, logistic.format(both)),
        ("complete, 0.51 to 0.99", complete, by_pair),
        (
            "complete, log-odds the product of the ids",
            complete,
            logistic.format("(left_id + 1) * (right_id + 1) / 2e5"),
        ),
    ):
        query = f"SELECT {ends}, ({p})::DOUBLE AS p FROM range(1000000) t(i)"
        yield what, from_sql("".join(filter(str.isalnum, what)) + ".parquet", f"COPY ({query}) TO '$OUT'")
