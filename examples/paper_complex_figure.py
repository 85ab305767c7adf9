"""The paper's six complex experiments, on systems of our own and the noisy bench. Writes paper_complex.png."""

import numpy as np
from matplotlib.figure import Figure

import stabvqls as sv

REGULAR = np.array([[2, 1j, 0, 0], [0, 2, -1, 0], [0.5, 0, 2j, 0], [0, 0, 0.5, -2]])
SINGULAR = np.array([[1, 1j, 0, 0], [0, 1, 1, -1], [1, 1 + 1j, 1, -1], [0, 0, 1j, 1]])
REACHABLE, UNREACHABLE = SINGULAR @ [1, 0.5, 1j, -1], np.array([2, 1j, -1, 1])
PLAIN, REGULARIZED = {"tikhonov": "never"}, {"tikhonov": "always", "delta": 0.2}
PANELS = [
    ("one solution", REGULAR, np.array([1, 2j, -1, 1]), PLAIN),
    ("infinitely many", SINGULAR, REACHABLE, PLAIN),
    ("none", SINGULAR, UNREACHABLE, PLAIN),
    ("one solution, another b", REGULAR, np.array([-2, 1, 1j, 1 + 1j]), PLAIN),
    ("infinitely many, δ = 0.2", SINGULAR, REACHABLE, REGULARIZED),
    ("none, δ = 0.2", SINGULAR, UNREACHABLE, REGULARIZED),
]
bench = sv.Bench(sv.Noise(shots=200_000, distinguishability=0.01))

figure = Figure((15, 5.6), layout="constrained")
for panel, (title, A, b, options) in zip(figure.subfigures(2, 3).flat, PANELS, strict=True):
    result = sv.solve_complex(A, b, backend=bench, max_steps=130, **options)
    print(f"{title}: {result.status}, residual {result.residual:.2f}")
    (trace,) = result.history
    if options is REGULARIZED:
        A, b = A.conj().T @ A + 0.2 * np.linalg.norm(A, 2) ** 2 * np.eye(4), A.conj().T @ b
    # The cost of a flawless device at the same angles: −log cos² of the angle between A x and b.
    images = trace.amplitudes @ A.T
    ideal = -2 * np.log(np.abs(images @ b.conj()) / np.linalg.norm(images, axis=1) / np.linalg.norm(b))

    cost, plane = panel.subplots(1, 2)
    panel.suptitle(f"{title}: residual {result.residual:.2f}")
    cost.plot(trace.steps, trace.cost, ".", color="tab:blue", markersize=3, label="measured")
    cost.plot(trace.steps, ideal, color="tab:red", linewidth=1, label="ideal")
    cost.set(xlabel="step", ylabel="cost", ylim=(0, 1.1 * trace.cost.max()))
    cost.legend(fontsize=8)
    for path, goal in zip(trace.amplitudes.T, np.linalg.pinv(A) @ b, strict=True):
        (line,) = plane.plot(path.real, path.imag, linewidth=1)
        plane.plot(path[-1].real, path[-1].imag, "o", color=line.get_color(), markersize=4)
        plane.plot(goal.real, goal.imag, "x", color=line.get_color(), markersize=9)
    plane.set(xlabel="Re", ylabel="Im")
figure.supxlabel("dots: where each amplitude ends; crosses: the least-norm solution of the panel's system")
figure.savefig("paper_complex.png", dpi=100)
