"""The paper's mod-2 experiment on the noisy bench: factorize XY over YZ and ZX. Writes paper_mod2.png."""

import numpy as np
from matplotlib.figure import Figure

import stabvqls as sv

# Columns are YZ, ZX and two operators that complete the basis, as [X|Z] vectors. b is XY.
A = np.array([[1, 0, 1, 1], [0, 1, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1]]).T
b = np.array([1, 1, 0, 1])

adam = sv.Adam(learning_rate=0.015, gamma_rate=0.05, min_steps=120)
bench = sv.Bench(sv.Noise(shots=50_000, distinguishability=0.02, angle_error=0.002))
result = sv.solve_mod2(A, b, optimizer=adam, backend=bench, seed=1)
trace = result.history[0]
print(
    f"{result.status}: x = {result.x}, and {sv.check(sv.load('YZ,ZX'), 'XY').phase} is the phase that mod 2 drops"
)

# The cost of a flawless device at the same angles. The terms in γ alone are classical, and so the same.
x = trace.amplitudes
s2, s4, s6 = ((x**power).sum(axis=1) for power in (2, 4, 6))
ideal = (np.sin(np.pi / 2 * (x @ A.T + b)) ** 2).sum(axis=1)
ideal += adam.equal_modulus * (s2 * s6 - s4**2) / np.maximum(trace.gamma, 1)
ideal += trace.terms["pit"] + trace.terms["integer"]

figure = Figure((6.5, 5.5), layout="constrained")
top, bottom = figure.subplots(2, sharex=True)
top.semilogy(trace.steps, trace.cost, ".", color="tab:blue", label="measured")
top.semilogy(trace.steps, ideal, color="tab:red", label="ideal, at the same angles")
top.set(ylabel="cost", title="S = ⟨YZ, ZX⟩, M = XY on the noisy bench")
top.legend()
for index, moduli in enumerate(np.abs(x).T):
    bottom.plot(trace.steps, moduli, label=f"|x̃{index}|")
bottom.plot(trace.steps, trace.gamma, color="black", label="γ")
for level in {*result.x, result.x.sum()}:
    bottom.axhline(level, color="grey", linestyle=":")
bottom.set(xlabel="step", ylabel="value")
figure.legend(*bottom.get_legend_handles_labels(), loc="outside lower center", ncols=5)
figure.savefig("paper_mod2.png", dpi=110)
