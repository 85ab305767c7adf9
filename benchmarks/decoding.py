"""The decoder beside ldpc's BP+OSD, on the same syndromes.

python benchmarks/decoding.py failures|time|device [HX HZ]: the files add a CSS code of your own, at p = 0.05.
"""

import sys
from collections import Counter
from functools import partial

import numpy as np
import pymatching
from common import memory, percent, print_table, race
from ldpc import BpOsdDecoder

import stabvqls as sv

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


def noisy(circuit):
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
    return rows | {"surface memory, d = 5, p = 0.006": noisy(memory(5, 5, 0.006))}


def failures(name, row):
    decoders = {"auto": sv.Decoder(*row.model)}
    if name.split(",")[0] in ALONE and "p = 0.02" not in name and "depolarizing" not in name:
        decoders["vqls"] = sv.Decoder(*row.model, method="vqls")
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
    share = f"{counts['alone'] / counts['nontrivial']:.1%}"
    return (
        name,
        f"{counts['shots']:,}",
        *rates,
        f"{counts['auto'] / counts['peer']:.2f}",
        share,
        "; ".join(others),
    )


def on_a_noisy_mesh(row, shots=150):
    """Each step of each lane is sampled, so this takes far longer."""
    syndromes, flips = row.sample(np.random.default_rng(2026), shots)
    for name, device in {
        "flawless": sv.Mesh(),
        "10,000 photons a setting": sv.Mesh(sv.Noise(shots=10_000)),
    }.items():
        batch = sv.Decoder(*row.model, backend=device).decode_batch(syndromes)
        failed = (batch.observables != flips).any(axis=1).sum()
        yield (
            name,
            percent(failed, shots),
            f"{batch.by_vqls.mean():.0%}",
            f"{batch.corrections.sum() / shots:.2f}",
        )


def time(name, row):
    syndromes, _ = row.sample(np.random.default_rng(1), 300 if row.matching else 3000)
    contenders = {"ours": partial(sv.Decoder(*row.model).decode_batch, threads=1), "peer": row.by_peer}
    contenders |= {"matching": row.matching.decode_batch} if row.matching else {}
    times = race({key: partial(decode, syndromes) for key, decode in contenders.items()}, rounds=1)
    cells = [
        f"{1000 * times[key] / len(syndromes):.3g}" if key in times else ""
        for key in ("ours", "peer", "matching")
    ]
    return name, *cells, f"{times['ours'] / times['peer']:.1f}×"


if __name__ == "__main__":
    rows = all_rows()
    if sys.argv[1] == "failures":
        header = ["failures in %", "shots", "BP+OSD", "`auto`", "ratio", "by the VQLS alone", "others"]
        print_table(header, (failures(*item) for item in rows.items()))
    elif sys.argv[1] == "device":
        header = ["bb:144, p = 0.05", "failures in %", "by the VQLS alone", "mean weight"]
        print_table(header, on_a_noisy_mesh(rows[header[0]]))
    else:
        print_table(
            ["ms a shot", "`auto`", "BP+OSD", "matching", "ratio"], (time(*item) for item in rows.items())
        )
