"""How often the VQLS alone decides random queries, with its default settings.

python benchmarks/reach.py [HX HZ]: the files add a CSS code of your own.
"""

import resource
import sys
from functools import partial

import zoo
from common import print_table
from harness import Rows, decided, dense, median, named, study

import stabvqls as sv

BOTH = ("member", "logical")


def summary(rows: Rows) -> list[str]:
    return [decided(rows), f"{median(rows, 'steps'):,.0f}", f"{1000 * median(rows, 'seconds'):,.1f}"]


def report(makers: dict, queries_each: int, **settings: object) -> None:
    rows = study(makers, queries_each, queries=BOTH, **settings)
    optimizer = next(iter(rows))[2]
    print_table(
        ["code", "members", "steps", "ms", "logicals", "steps", "ms"],
        (
            [name, *summary(rows[name, "member", optimizer]), *summary(rows[name, "logical", optimizer])]
            for name in makers
        ),
    )


def main() -> None:
    small = named("five-qubit", "steane", "shor", "8-3-3", "surface:3")
    makers = small | named(
        "golay", "surface:11", "surface:25", "toric:12", "bb:72", "bb:144", "bb:288", "bb:360", "bb:756"
    )
    makers["bb:144 after Cliffords"] = lambda seed: zoo.after_cliffords(sv.load("bb:144"), seed)
    makers["hypergraph product, n = 400"] = lambda seed: zoo.hypergraph_product(16, 100 + seed)
    makers["hypergraph product, n = 900"] = lambda seed: zoo.hypergraph_product(24, 100 + seed)
    makers["generalized bicycle, n = 126"] = lambda seed: zoo.generalized_bicycle(63, 100 + seed)
    if sys.argv[1:]:
        own = sv.load(sys.argv[1], hz=sys.argv[2])
        makers[f"from files, [[{own.n},{own.k}]]"] = lambda _: own
    report(makers | dense(14), 100)
    report(
        {"hypergraph product, n = 1600": lambda seed: zoo.hypergraph_product(32, 100 + seed)} | dense(24), 20
    )
    print(
        f"\nPeak memory of a worker: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB"
    )

    print("\nThe paper's optimiser, in 10,000 steps:")
    report(small | named("golay", "bb:72", "bb:144"), 50, optimizers=["adam"], max_steps=10_000)
    print("\nWhere it stops, in 500,000 steps:")
    bicycles = {
        f"generalized bicycle, n = {2 * size}": partial(zoo.generalized_bicycle, size)
        for size in (127, 255, 500)
    }
    report(dense(28, 32) | bicycles, 5, max_steps=500_000)
    print("\nA [[900,50]] generalized bicycle code, with the default budget:")
    published = {"": lambda _: zoo.cyclic_bicycle(450, [0, 97, 372, 425], [0, 50, 265, 390])}
    print("members, steps, ms:", *map(summary, study(published, 5).values()))


if __name__ == "__main__":
    main()
