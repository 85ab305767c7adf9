"""How reading a circuit and `logical_action` grow at ten times the qubits."""

from functools import partial

import stim
from common import print_table, race

import stabvqls as sv
from stabvqls.groups.families import BICYCLES, bicycle


def reading(distance):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=0.001,
    )
    return partial(sv.load, circuit)


def shifting(x_order, y_order, method="auto"):
    """The gross code's polynomials on a torus of any size, and a shift of that torus by one."""
    halves = bicycle(x_order, y_order, *BICYCLES[144][2:])
    swaps = [f"{qubit - 1} {qubit}" for qubit in range(2 * x_order * y_order) if qubit % y_order]
    return lambda: sv.logical_action(
        sv.StabilizerCode.from_css(*halves), stim.Circuit("SWAP " + " ".join(swaps)), method=method
    ).tableau.inverse()


def between_blocks(distance):
    code = sv.load(f"surface:{distance}")
    circuit = stim.Circuit("CX " + " ".join(f"{qubit} {qubit + code.n}" for qubit in range(code.n)))
    return partial(sv.logical_action, code, circuit, blocks=2)


if __name__ == "__main__":
    pairs = {
        "reading a surface code memory, d = 25 and 79": (reading(25), reading(79)),
        "a shift of the gross code, and of its like on 1,440 qubits": (shifting(12, 6), shifting(24, 30)),
        "the same with `--method exact`": (shifting(12, 6, "exact"), shifting(24, 30, "exact")),
        "a CX between two surface codes, d = 11 and 35": (between_blocks(11), between_blocks(35)),
        "the same, d = 25 and 79": (between_blocks(25), between_blocks(79)),
    }
    times = {name: race(dict(enumerate(pair)), rounds=3) for name, pair in pairs.items()}
    print_table(
        ["work", "seconds", "at ten times the qubits", "ratio"],
        (
            [name, f"{each[0]:.2g}", f"{each[1]:.2g}", f"{each[1] / each[0]:.0f}×"]
            for name, each in times.items()
        ),
    )
