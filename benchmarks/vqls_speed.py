"""The VQLS against galois, the growth of a step's cost, and how long `auto` tries."""

import statistics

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
    """On logical queries, which take enough steps to hide the rest of a query's cost."""
    per_step = []
    for name in ("surface:11", "surface:35"):
        code = zoo.shuffled(sv.load(name), 0)
        operators = [random_query(code, "logical", rng) for _ in range(5)]
        steps = sum(sv.check(code, operator, "vqls").steps for operator in operators)
        times = race({"all": lambda c=code, o=operators: [sv.check(c, each, "vqls") for each in o]}, rounds=3)
        per_step.append(1e6 * times["all"] / steps)
    small, large = per_step
    print(f"a step: {small:.0f} µs on surface:11, {large:.0f} µs on surface:35, ratio {large / small:.1f}")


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
