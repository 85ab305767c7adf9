"""The VQLS against galois, the growth of a step's cost, and how long `auto` tries."""

import statistics
from functools import partial

import galois
import numpy as np
import zoo
from common import print_table, race, seconds

import stabvqls as sv
from stabvqls.sweeps.study import random_query

rng = np.random.default_rng(0)


def against_galois():
    code = zoo.shuffled(sv.load("bb:144"), 0)
    times = []
    for seed in range(100):
        operator = random_query(code, "member", rng)
        system = galois.GF2(np.column_stack([code.to_numpy().T, np.concatenate(operator.to_numpy())]))
        contenders = {
            "vqls": lambda o=operator, s=seed: sv.check(code, o, "vqls", s),
            "galois": system.row_reduce,
        }
        times.append(race(contenders, rounds=1))
    ours, theirs = (statistics.median(each[name] for each in times) for name in ("vqls", "galois"))
    print(
        f"bb:144 member: {1000 * ours:.2f} ms, row_reduce {1000 * theirs:.2f} ms, ratio {ours / theirs:.2f}"
    )


def step_growth():
    """On searches that do not finish, so that two budgets differ by their steps alone."""
    for size in (250, 2500):
        code = zoo.generalized_bicycle(size, 0)
        run = partial(sv.check, code, random_query(code, "member", rng), "vqls")
        times = race({steps: partial(run, max_steps=steps) for steps in (5_000, 25_000)}, rounds=3)
        assert run(max_steps=25_000).verdict == "undecided"
        print(f"a step on {code.n} qubits: {1e6 * (times[25_000] - times[5_000]) / 20_000:.1f} µs")


def auto_budget():
    """On codes that are too hard for its budget, but not so plainly that it skips them."""
    noisy = {"backend": sv.Mesh(sv.Noise(shots=1000))}
    cases = [
        ("dense 28", 28, {}),
        ("dense 28, adam", 28, {"optimizer": "adam"}),
        ("dense 28, shots", 28, noisy),
    ]
    for name, size, options in cases:
        code = zoo.dense_random(size, size + 2, 0)
        operator = random_query(code, "logical", rng)
        steps = sv.check(code, operator, **options).steps
        yield name, f"{steps:,}", f"{seconds(lambda c=code, o=operator, k=options: sv.check(c, o, **k)):.1f}"


if __name__ == "__main__":
    against_galois()
    step_growth()
    print_table(["auto gives up on", "steps", "seconds"], auto_budget())
