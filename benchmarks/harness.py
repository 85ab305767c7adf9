"""Runs `stabvqls.sweep` on reshuffled copies of codes, and pools the rows."""

import csv
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import zoo

import stabvqls as sv

COPIES = 5

Maker = Callable[[int], sv.StabilizerCode]
Rows = list[dict[str, str]]


def named(*names: str) -> dict[str, Maker]:
    return {name: lambda _, name=name: sv.load(name) for name in names}


def dense(*sizes: int) -> dict[str, Maker]:
    return {f"dense, {m} generators": lambda seed, m=m: zoo.dense_random(m, m + 2, seed) for m in sizes}


def study(makers: dict[str, Maker], queries_each: int, **settings: Any) -> dict[tuple[str, str, str], Rows]:
    """The rows for each (code, query, optimizer). Every copy of a code is made and shuffled with its own seed."""
    codes = {
        f"{name}#{seed}": zoo.shuffled(make(seed), seed)
        for name, make in makers.items()
        for seed in range(COPIES)
    }
    pooled = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        sv.sweep(codes, path := Path(folder, "rows.csv"), seeds=queries_each // COPIES, **settings)
        for row in csv.DictReader(path.read_text().splitlines()):
            if row["verdict"] not in (row["query"], "undecided"):
                raise SystemExit(f"a wrong answer: {row}")
            pooled[row["code"].split("#")[0], row["query"], row["optimizer"]].append(row)
    return pooled


def decided(rows: Rows) -> str:
    return f"{sum(int(row['success']) for row in rows)}/{len(rows)}"


def median(rows: Rows, column: str) -> float:
    return statistics.median(float(row[column]) for row in rows)
