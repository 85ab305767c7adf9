"""Success against shots and against distinguishability. It redraws the figures of docs/optics.md."""

import tempfile
from pathlib import Path

from common import print_table

import stabvqls as sv
from stabvqls.plots import plot_sweep

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def run(codes, noises, **settings):
    with tempfile.TemporaryDirectory() as folder:
        return sv.sweep(codes, Path(folder, "rows.csv"), noises=noises, **settings)


def main():
    at_target = [sv.Noise(shots=10_000)]
    both = {"optimizers": ["langevin", "adam"]}
    points = run(["paper", "five-qubit"], at_target, backend="bench", **both)
    points += run(["steane"], at_target, **both) + run(["bb:144"], at_target)
    print_table(
        ["code", "optimiser", "decided", "mean steps", "mean photons sent"],
        (
            [
                p.code,
                p.optimizer,
                f"{p.successes}/{p.runs}",
                f"{p.mean_steps:.0f}",
                f"{p.mean_photons_sent:.2g}",
            ]
            for p in points
        ),
    )

    shots = [sv.Noise(shots=count) for count in (30, 100, 300, 1000, 3000, 10_000, 100_000)]
    points = run(["golay", "bb:72", "bb:144"], shots, seeds=50, max_steps=1000)
    plot_sweep(points, str(IMAGES / "shots.png"))
    # Four unknowns can be guessed, so only a short budget shows what the measurements contribute.
    flaws = [sv.Noise(shots=10_000, distinguishability=value / 10) for value in (0, 1, 2, 3, 4, 6, 8, 10)]
    points = run(["five-qubit"], flaws, backend="bench", seeds=200, max_steps=20, **both)
    plot_sweep(points, str(IMAGES / "distinguishability.png"))


if __name__ == "__main__":
    main()
