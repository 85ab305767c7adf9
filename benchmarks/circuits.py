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


def shifting(x_order, y_order):
    """The gross code's polynomials on a torus of any size, and a shift of that torus by one."""
    halves = bicycle(x_order, y_order, *BICYCLES[144][2:])
    swaps = [f"{qubit - 1} {qubit}" for qubit in range(2 * x_order * y_order) if qubit % y_order]
    return lambda: sv.logical_action(
        sv.StabilizerCode.from_css(*halves), stim.Circuit("SWAP " + " ".join(swaps))
    ).tableau.inverse()


if __name__ == "__main__":
    pairs = {
        "reading a surface code memory, d = 25 and 79": (reading(25), reading(79)),
        "a shift of the gross code, and of its like on 1,440 qubits": (shifting(12, 6), shifting(24, 30)),
    }
    times = {name: race(dict(enumerate(pair)), rounds=1) for name, pair in pairs.items()}
    print_table(
        ["work", "seconds", "at ten times the qubits", "ratio"],
        (
            [name, f"{each[0]:.2g}", f"{each[1]:.2g}", f"{each[1] / each[0]:.0f}×"]
            for name, each in times.items()
        ),
    )
