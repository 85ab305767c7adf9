"""Each cost term and each step of the schedule, removed in turn. A cell is: decided (median steps)."""

from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
from common import print_table
from harness import decided, dense, median, named, study

import stabvqls as sv
from stabvqls.support.sparse import SparseRows
from stabvqls.sweeps.study import _unpickled
from stabvqls.vqls.mod2 import blocks, order

CODES = named("bb:144", "bb:288") | dense(14)
COLUMNS = [(name, query) for name in CODES for query in ("member", "logical")]
MAX_STEPS = 5000

SETTINGS = {
    "nothing": {},
    "equal-modulus term": {"equal_modulus": 0},
    "pit": {"pit": 0},
    "integer term": {"integer": 0},
    "unit-modulus term": {"unit_modulus": 0},
    "flat-bottomed activation": {"flat_bottom": False},
    "momentum": {"momentum": 0},
    "background noise": {"temperature": 0},
    "kicks": {"kick": 0},
    "graded row weights": {"grading": 1},
    "slow free unknowns": {"mobility": 1},
    "rows ahead of the violated one": {"lookahead": 0},
    "row growth (all rows on)": {"lookahead": 10**6},
    "restarts at a stall": {"patience": 10**9},
}
ordered_dual = blocks.Block.dual


def unmirrored_dual(block, target):
    """The same equations in a random order."""
    equations = ordered_dual(block, target)
    rows = SparseRows(*equations[:2], equations.unknowns)
    rows = rows.take(np.array([*np.random.default_rng(0).permutation(rows.shape[0] - 1), -1]) % rows.shape[0])
    return equations._replace(starts=rows.starts, supports=rows.columns)


def as_given(matrix, _):
    return order.Order(*map(np.arange, matrix.shape), np.zeros(0), 0, 0)


# These are no settings, so they are patched out, in this process.
PATCHES = {
    "search for a good order": mock.patch.object(order, "MAX_EDGE_VISITS", 0),
    "row order": mock.patch.object(blocks, "best_order", as_given),
    "mirrored order of the dual": mock.patch.object(blocks.Block, "dual", unmirrored_dual),
}


def cells(optimizer, **where):
    rows = study(
        CODES, 20, queries=("member", "logical"), optimizers=[optimizer], max_steps=MAX_STEPS, **where
    )
    by_column = {key[:2]: value for key, value in rows.items()}
    return [f"{decided(by_column[column])} ({median(by_column[column], 'steps'):,.0f})" for column in COLUMNS]


def table_rows():
    for name, changes in SETTINGS.items():
        yield [name, *cells(sv.Langevin(**changes))]
    for name, patch in PATCHES.items():
        _unpickled.cache_clear()
        with patch, ThreadPoolExecutor(1) as pool:
            yield [name, *cells(sv.Langevin(), executor=pool)]


if __name__ == "__main__":
    print_table(["removed", *(f"{name} {query}" for name, query in COLUMNS)], table_rows())
