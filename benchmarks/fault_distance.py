"""`fault_distance` beside stim's two searches and the MaxSAT solver RC2, each on one thread and with a time limit.

python benchmarks/fault_distance.py FOLDER [SECONDS], where FOLDER holds noisy .stim files. RC2 needs python-sat.
"""

import multiprocessing
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import stim
from common import print_table

import stabvqls as sv


def ours(circuit):
    result = sv.fault_distance(circuit, None, workers=1)
    return f"= {result.upper}"


def graphlike(circuit):
    return f"≤ {len(circuit.shortest_graphlike_error())}"


def heuristic(circuit):
    """With the tightest limits that find anything. They are widened only after a failure."""
    for most in range(2, 9):
        try:
            found = circuit.search_for_undetectable_logical_errors(
                dont_explore_detection_event_sets_with_size_above=most + 1,
                dont_explore_edges_with_degree_above=most,
                dont_explore_edges_increasing_symptom_degree=most < 4,
                canonicalize_circuit_errors=True,
            )
        except ValueError:
            continue
        return f"≤ {len(found)}"
    raise ValueError


def maxsat(circuit):
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    with RC2(WCNF(from_string=circuit.shortest_error_sat_problem())) as solver:
        solver.compute()
        return f"= {solver.cost}"


CONTENDERS = {"stabvqls": ours, "shortest_graphlike_error": graphlike, "search_for_undetectable…": heuristic}
CONTENDERS |= {"RC2": maxsat} if find_spec("pysat") else {}


def timed(name, path):
    circuit, start = stim.Circuit.from_file(path), time.process_time()
    try:
        return f"{CONTENDERS[name](circuit)} in {time.process_time() - start:.2g} s"
    except ValueError:
        return "finds none"


def cell(name, path, limit):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(timed, (name, path)).get(limit)
        except multiprocessing.TimeoutError:
            return f"over {limit:g} s"


if __name__ == "__main__":
    paths = sorted(Path(sys.argv[1]).glob("*.stim"), key=lambda path: path.stat().st_size)
    limit = float(sys.argv[2]) if sys.argv[2:] else 10
    # The forked processes inherit the compiled kernels.
    for name, size in (("color_code:memory_xyz", 7), ("surface_code:rotated_memory_x", 11)):
        ours(stim.Circuit.generated(name, distance=size, rounds=size, after_clifford_depolarization=0.001))
    rows = ([path.stem, *(cell(name, path, limit) for name in CONTENDERS)] for path in paths)
    print_table(["circuit", *CONTENDERS], rows)
