"""Run `sinter.collect` with this decoder beside PyMatching, and plot the curves. An argument sets the shots."""

import sys

import sinter
import stim
from matplotlib.figure import Figure

import stabvqls as sv


def memory(distance, p):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=3,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )


def main(shots):
    tasks = [
        sinter.Task(circuit=memory(d, p), json_metadata={"d": d, "p": p})
        for d in (3, 5)
        for p in (0.004, 0.007, 0.012)
    ]
    statistics = sinter.collect(
        tasks=tasks,
        decoders=["stabvqls", "pymatching"],
        custom_decoders=sv.sinter_decoders(),
        max_shots=shots,
        max_errors=100,
        num_workers=2,
    )
    for each in sorted(statistics, key=lambda each: (*each.json_metadata.values(), each.decoder)):
        print(f"{each.json_metadata} {each.decoder}: {each.errors} errors in {each.shots} shots")

    figure = Figure((6, 4.5), layout="constrained")
    axes = figure.subplots()
    sinter.plot_error_rate(
        ax=axes,
        stats=statistics,
        x_func=lambda each: each.json_metadata["p"],
        group_func=lambda each: f"d = {each.json_metadata['d']}, {each.decoder}",
    )
    axes.set(xlabel="physical error rate", ylabel="logical errors a shot, over 3 rounds", yscale="log")
    axes.legend()
    figure.savefig("sinter_curves.png", dpi=110)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
