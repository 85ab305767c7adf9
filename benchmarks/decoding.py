"""The decoder beside ldpc's BP+OSD, on the same syndromes.

python benchmarks/decoding.py failures|time|ablation [HX HZ]: the files add a CSS code of your own, at p = 0.05.
"""

import sys
from collections import Counter
from functools import partial
from unittest import mock

import numpy as np
import pymatching
import stim
from common import print_table, race, seconds
from ldpc import BpOsdDecoder

import stabvqls as sv
from stabvqls.exact.completion import complete, new_completion
from stabvqls.kernels.jit import fastest, kernel
from stabvqls.support.arrays import as_bit_matrix
from stabvqls.support.confidence import rate_interval
from stabvqls.vqls.mod2 import weight

PEER_FAILURES = 200
ALONE = ("bb:72", "bb:144", "bb:288")


class Row:
    def __init__(self, checks, priors, observables, sample=None, matching=None):
        self.model, self.matching = (checks, priors, observables), matching
        self.sample = sample or self.independent_errors
        settings = {
            "bp_method": "minimum_sum",
            "ms_scaling_factor": 0.625,
            "osd_method": "osd_cs",
            "osd_order": 10,
        }
        self.peer = BpOsdDecoder(checks, error_channel=list(priors), max_iter=100, **settings)

    def independent_errors(self, rng, shots):
        return self.effects(rng.random((shots, len(self.model[1]))) < self.model[1])

    def effects(self, errors):
        return [(errors.astype(np.float32) @ matrix.T % 2).astype(np.uint8) for matrix in self.model[::2]]

    def by_peer(self, syndromes):
        return np.array([self.peer.decode(syndrome) for syndrome in syndromes])


def dense_model(decoder):
    return decoder.checks.toarray(), decoder.priors, decoder.observables.toarray()


def bit_flips(code, p):
    checks, logicals = (
        code.to_numpy()[:, code.n :],
        np.array([each.to_numpy()[1] for each in code.logical_zs], np.uint8),
    )
    return Row(checks[checks.any(axis=1)], np.full(code.n, p), logicals)


def depolarizing(code, p):
    def sample(rng, shots):
        letters = rng.choice(4, (shots, code.n), p=[p / 3, p / 3, p / 3, 1 - p])
        return row.effects((letters[:, :, None] == np.arange(3)).reshape(shots, -1))

    return (row := Row(*dense_model(sv.Decoder.from_code(code, p)), sample))


def memory(distance, rounds, p):
    noises = ["after_clifford_depolarization", "before_round_data_depolarization"]
    noises += ["before_measure_flip_probability", "after_reset_flip_probability"]
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=rounds, **dict.fromkeys(noises, p)
    )

    def sample(rng, shots):
        sampler = circuit.compile_detector_sampler(seed=int(rng.integers(2**32)))
        return [each.view(np.uint8) for each in sampler.sample(shots, separate_observables=True)]

    model = circuit.detector_error_model(decompose_errors=True)
    return Row(*dense_model(sv.Decoder.from_detector_error_model(model)), sample, pymatching.Matching(model))


def all_rows():
    rates = {"bb:72": 0.04, "bb:144": 0.05, "bb:288": 0.065, "surface:11": 0.07}
    rows = {f"{name}, p = {p}": bit_flips(sv.load(name), p) for name, p in rates.items()}
    if sys.argv[2:]:
        own = sv.load(sys.argv[2], hz=sys.argv[3])
        rows[f"[[{own.n},{own.k}]] from files, p = 0.05"] = bit_flips(own, 0.05)
    rows["bb:144, depolarizing 0.09"] = depolarizing(sv.load("bb:144"), 0.09)
    rows["bb:144, p = 0.02"] = bit_flips(sv.load("bb:144"), 0.02)
    return rows | {"surface memory, d = 5, p = 0.006": memory(5, 5, 0.006)}


def percent(failures, shots):
    low, high = rate_interval(failures, shots)
    return f"{100 * failures / shots:.3g} ({100 * low:.3g} to {100 * high:.3g})"


def failures(name, row):
    decoders = {"auto": sv.Decoder(*row.model)}
    if name.split(",")[0] in ALONE and "p = 0.02" not in name and "depolarizing" not in name:
        decoders["vqls"] = sv.Decoder(*row.model, method="vqls")
    if name == "bb:144, p = 0.05":
        decoders["10,000 shots"] = sv.Decoder(*row.model, backend=sv.Mesh(sv.Noise(shots=10_000)))
    rng, counts = np.random.default_rng(2026), Counter()
    while counts["peer"] < PEER_FAILURES:
        syndromes, flips = row.sample(rng, 500)
        counts.update(shots=500, nontrivial=syndromes.any(axis=1).sum())
        counts["peer"] += (row.effects(row.by_peer(syndromes))[1] != flips).any(axis=1).sum()
        for key, decoder in decoders.items():
            batch = decoder.decode_batch(syndromes)
            counts[key] += ((batch.observables != flips).any(axis=1) | ~batch.decided).sum()
            counts["alone"] += (batch.by_vqls & syndromes.any(axis=1)).sum() * (key == "auto")
        if row.matching:
            counts["matching"] += (row.matching.decode_batch(syndromes) != flips).any(axis=1).sum()
    others = [
        f"{key}: {percent(counts[key], counts['shots'])}"
        for key in [*decoders, "matching"][1:]
        if key in counts
    ]
    rates = [percent(counts[key], counts["shots"]) for key in ("peer", "auto")]
    share = f"{counts['alone'] / counts['nontrivial']:.0%}"
    return (
        name,
        f"{counts['shots']:,}",
        *rates,
        f"{counts['auto'] / counts['peer']:.2f}",
        share,
        "; ".join(others),
    )


def time(name, row):
    syndromes, _ = row.sample(np.random.default_rng(1), 100 if row.matching else 600)
    contenders = {"ours": partial(sv.Decoder(*row.model).decode_batch, threads=1), "peer": row.by_peer}
    contenders |= {"matching": row.matching.decode_batch} if row.matching else {}
    times = race({key: partial(decode, syndromes) for key, decode in contenders.items()}, rounds=1)
    cells = [
        f"{1000 * times[key] / len(syndromes):.3g}" if key in times else ""
        for key in ("ours", "peer", "matching")
    ]
    return name, *cells, f"{times['ours'] / times['peer']:.1f}×"


@kernel
def completions_alone(columns, costs, scores, syndromes, room, ranking, candidate, solutions):
    """The decoder's completion, with its loyalty to the lightest so far, from rankings that ignore the syndrome."""
    for shot in range(len(syndromes)):
        lightest = 1e300
        for trial in range(len(scores)):
            for column in range(len(costs)):
                ranking[column] = scores[trial, column] + trial % 2 * solutions[shot, column]
            complete(columns, costs, ranking, syndromes[shot], room, candidate)
            cost = 0.0
            for column in range(len(costs)):
                cost += costs[column] * candidate[column]
            if cost < lightest:
                lightest = cost
                for column in range(len(costs)):
                    solutions[shot, column] = candidate[column]


def ablation(name, row, shots):
    rng, (checks, priors, _) = np.random.default_rng(3), row.model
    syndromes, flips = row.sample(rng, shots)
    columns, costs = as_bit_matrix(checks, "checks").transposed(), np.log(1 / priors - 1)

    def without_descent(trials, noise):
        # The priors' ranking needs some noise to break its ties, or every trial would be the same.
        scores = noise * rng.random((trials, len(costs))) + (1 - noise) * (1 - costs / costs.max())
        solutions = np.zeros((shots, len(costs)), np.uint8)
        room = new_completion(*checks.shape), np.zeros(len(costs)), np.zeros(len(costs), np.uint8)
        fastest(completions_alone, np.inf)(columns, costs, scores, syndromes, *room, solutions)
        return solutions

    def with_descent(method):
        return sv.Decoder(*row.model, method=method).decode_batch(syndromes, threads=1)

    def failed(corrections):
        return (np.hstack(row.effects(corrections)) != np.hstack([syndromes, flips])).any(axis=1).sum()

    sloping, took = [with_descent("auto"), with_descent("vqls")], seconds(partial(with_descent, "auto"))
    without_descent(1, 1)
    trials = int(10 * took / seconds(partial(without_descent, 10, 1)))
    flat = {key: getattr(weight, key)._replace(slope=0.0) for key in ("FINISHING", "RANKING")}
    with mock.patch.multiple(weight, **flat):
        level = [with_descent("auto"), with_descent("vqls")]
    cells = [
        f"{failed(batch.corrections)} ({batch.steps.mean():,.0f})"
        for pair in zip(sloping, level, strict=True)
        for batch in pair
    ]
    return name, f"{shots:,}", *cells, *(failed(without_descent(trials, noise)) for noise in (1, 0.3)), trials


if __name__ == "__main__":
    rows = all_rows()
    if sys.argv[1] == "failures":
        header = ["failures in %", "shots", "BP+OSD", "`auto`", "ratio", "by the VQLS alone", "others"]
        print_table(header, (failures(*item) for item in rows.items()))
    elif sys.argv[1] == "time":
        print_table(
            ["ms a shot", "`auto`", "BP+OSD", "matching", "ratio"], (time(*item) for item in rows.items())
        )
    else:
        sizes = {
            "bb:144, p = 0.05": 2000,
            "bb:288, p = 0.065": 1000,
            "surface:11, p = 0.07": 2000,
            list(rows)[-1]: 300,
        }
        header = [
            "failures (mean steps)",
            "shots",
            "`auto`",
            "no slope",
            "`vqls`",
            "no slope",
            "random rankings",
            "priors alone",
            "completions a shot",
        ]
        print_table(header, (ablation(name, rows[name], shots) for name, shots in sizes.items()))
