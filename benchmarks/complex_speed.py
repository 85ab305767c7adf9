"""Time to a fidelity of 0.9999, against a PennyLane VQLS with dense A, backpropagation and L-BFGS.

PennyLane is stopped the moment it gets there, by a look at the true solution. stabvqls has no such look,
and runs to its default threshold.
"""

import statistics
from contextlib import suppress
from functools import partial

import numpy as np
import pennylane as qml
from common import print_table, race
from complex_accuracy import gaussian, random_matrix
from pennylane import numpy as pnp
from scipy.optimize import minimize

import stabvqls as sv

FIDELITY = 0.9999


def fidelity(x, solution):
    return abs(np.vdot(x, solution)) ** 2 / np.vdot(x, x).real / np.vdot(solution, solution).real


def by_pennylane(matrix, target, solution, layers):
    qubits = len(matrix).bit_length() - 1
    shape = qml.StronglyEntanglingLayers.shape(layers, qubits)

    @qml.qnode(qml.device("default.qubit", wires=qubits), diff_method="backprop")
    def state(angles):
        qml.StronglyEntanglingLayers(pnp.reshape(angles, shape), wires=range(qubits))
        return qml.state()

    def cost(angles):
        x = state(angles)
        if fidelity(qml.math.unwrap([x])[0], solution) >= FIDELITY:
            raise StopIteration
        image = pnp.dot(matrix, x)
        return 1 - pnp.abs(pnp.dot(target.conj(), image)) ** 2 / pnp.sum(pnp.abs(image) ** 2)

    def cost_and_gradient(angles):
        gradient = qml.grad(cost)
        slope = gradient(pnp.array(angles, requires_grad=True))
        return float(gradient.forward), np.asarray(slope)

    starts = np.random.default_rng(0).uniform(0, 2 * np.pi, (20, np.prod(shape)))
    with suppress(StopIteration):
        for start in starts:
            minimize(
                cost_and_gradient, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-14, "gtol": 1e-10}
            )
        raise SystemExit("PennyLane did not converge")


def compare(size, depths):
    times = []
    for _ in range(7):
        matrix, target = random_matrix(size, size, size, 3), gaussian(size)
        target /= np.linalg.norm(target)
        solution = np.linalg.solve(matrix, target)
        if fidelity(sv.solve_complex(matrix, target).x, solution) < FIDELITY:
            raise SystemExit("stabvqls did not converge")
        contenders = {layers: partial(by_pennylane, matrix, target, solution, layers) for layers in depths}
        times.append(race({"ours": partial(sv.solve_complex, matrix, target), **contenders}, rounds=1))
    ours, *theirs = (statistics.median(each[name] for each in times) for name in times[0])
    return (
        f"{size}×{size}",
        f"{1000 * ours:.1f} ms",
        f"{1000 * min(theirs):.0f} ms",
        f"{min(theirs) / ours:.0f}×",
    )


if __name__ == "__main__":
    print_table(
        ["system", "stabvqls", "PennyLane, best depth", "ratio"], [compare(4, (2, 3)), compare(8, (3, 4))]
    )
